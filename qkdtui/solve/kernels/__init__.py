"""The inner loops, compiled by numba. They release the GIL, so threads use every core.

`state` holds the arrays that they work on, and `jit` compiles and caches them. The routing LP is
`simplex` with `pricing`. The heuristics are `annealing`, `branching` and `covering`. The Lagrangian
is evaluated by `multipliers` and maximised by `ascent`. `orienting` searches chains' directions,
and `min_cuts` serves the branch and cut.

Each is called millions of times on arrays of a few hundred entries, where a library's cost of one
call would exceed the work. Every design that they find still passes the checker, and a cut or a
Lagrangian bound holds whatever weights they arrive at.
"""
