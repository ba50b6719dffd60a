"""Whole pipelines, and the choice of a model for them."""
