"""The ways to solve a scenario, each from start to end."""
