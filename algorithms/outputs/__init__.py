"""For each kind of result, its fields and its writer."""
