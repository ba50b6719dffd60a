"""Pages, charts and sentences."""
