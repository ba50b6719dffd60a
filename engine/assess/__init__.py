"""Comparison, fairness, money, grid impact and validation."""
