"""An exported design, read back from its folder."""
