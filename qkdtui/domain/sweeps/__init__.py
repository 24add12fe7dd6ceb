"""Sweeps as grids of independent solves, and the specs that describe them."""
