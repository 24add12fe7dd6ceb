"""View 6: sweeps."""
