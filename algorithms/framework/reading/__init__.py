"""Reading any layer or table into checked arrays in metres."""
