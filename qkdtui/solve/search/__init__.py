"""Heuristics that find designs. They prove nothing."""
