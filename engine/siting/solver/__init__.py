"""A facility location solver that knows no model: greedy, local search, Lagrangian bounds, branching and swarms."""
