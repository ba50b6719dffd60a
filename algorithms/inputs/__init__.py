"""For each kind of input, its parameters and its reader."""
