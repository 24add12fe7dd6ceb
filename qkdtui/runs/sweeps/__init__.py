"""Where the points of a sweep are solved: on this host, or on a Dask cluster.

`attempts` defines a pool, which takes points and gives results. `local` is the pool of this host's
cores, and `cluster` that of a Dask scheduler, whose workers run `cluster_task`. Both reuse the
processes of `solvers`. `claim` lets one process at a time run a sweep, and `pace` estimates its
end.
"""
