"""Runs, and what can be done with their results."""
