"""View 5: comparisons."""
