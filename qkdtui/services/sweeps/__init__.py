"""Define, run, watch and export sweeps."""
