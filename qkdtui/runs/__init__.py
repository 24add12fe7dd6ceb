"""The supervisor of solver processes, the queue of stored runs, and sweeps."""
