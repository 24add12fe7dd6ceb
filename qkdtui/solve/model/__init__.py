"""The problem and its solutions as numbers, with the graph algorithms that need no solver."""
