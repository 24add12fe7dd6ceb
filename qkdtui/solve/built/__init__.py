"""Routing on chains that are already installed, where nothing is bought.

A *pool* is capacity that flows share: that of one direction of a hop, or in the `shared` model
that of the whole hop. A *commodity* is a demand, or the summed demands of a pair of sites.

- `adapter`: all that this package takes from the rest of the solver.
- `path_lp`: a linear program over sets of paths, solved by HiGHS with column generation.
- `concurrent_flow`: the largest factor by which protected demands can grow together.
- `growth`: the same where each demand must also choose a direction.
- `headroom`: that factor for a new design's summary, where it is quick to find.
- `service`: which demands can be served with their protection, and why the others cannot.
- `rerouting`: the most demand that the chains left after a failure carry, without protection.
- `balancing`: the compiled inner loops of `rerouting`.

Every function that may take long has a `should_stop`. Once that says yes, the function returns
what it has found so far.
"""
