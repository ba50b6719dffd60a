"""What every algorithm runs on: its base class, its run, its parameters, and safe reading and writing."""
