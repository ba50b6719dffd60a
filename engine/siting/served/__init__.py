"""Served demand."""
