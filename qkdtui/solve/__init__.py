"""From resolved inputs to designs and lower bounds. Nothing here sees the store.

The problem is capacitated multicommodity network design: buy whole chains on links so that each
demand fits on its N disjoint paths. `methods.run_method` is the way in. From the top down:

reduction   presolve: a smaller scenario with the same least cost
engines     one for each `--method`; they decide what runs when, on which core
survivable  where chains are few: branch and cut, with hops, phases and a budget
search      primal heuristics          bounds     the Lagrangian and the Benders master
milp        cvxpy models on SCIP       routing    the routing LP, and separation of cuts
kernels     compiled inner loops       incumbent  the best design and bound so far
model       the problem as arrays      params     tuning values; `scheduler` shares a core

`built` is apart from all that: it routes on chains that stand already, for an assessment.
"""


def versions() -> dict[str, str]:
    """Of the libraries that a result depends on."""
    from importlib.metadata import version

    from pyscipopt import Model

    scip = Model()
    found = {"scip": f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"}
    return found | {name: version(name) for name in ("pyscipopt", "cvxpy", "numba", "numpy")}
