"""The checker, which shares no code with the solvers."""
