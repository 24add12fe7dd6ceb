"""GNPy's topologies, workbooks and service requests."""
