"""Where the points of a sweep are solved: on this host, or on a Dask cluster."""
