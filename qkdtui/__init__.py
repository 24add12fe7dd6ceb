"""Plan a least-cost QKD backbone on an existing fibre plant."""

__version__ = "1.0.0"
