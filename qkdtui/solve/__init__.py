"""From resolved inputs to designs and lower bounds. Nothing here sees the store.

The problem is capacitated multicommodity network design. `methods.run_method` is the way in. It
compiles a scenario into purchases and rules for paths, and all else reads only those.

These nouns are used throughout. A site, a link, a hop and a chain are the manual's.

edge       Chains between two sites that no rule tells apart. It has an *arc* in each direction.
pool       The capacity that key draws on. Each arc has one, or an edge's two arcs share one.
item       A thing on sale: a chain for one pool, or a *charge*, which is paid once if any chain
           requires it. A *rebate* is a charge for what the chains fail to claim of an allowance.
side row   A limit on a weighted sum of the items that are bought.
bundle     Several chains for one pool. A *level* is a bundle's place in a list by rising cost.
commodity  Key that needs a route: a demand, or a pair's summed demands. Its *share* is what each of
           its N paths carries. A *way* is a commodity in one of its directions.
risk       A thing that two paths of one *set* must not both touch, such as a link or a site.
solution   The items that each phase owns, and each commodity's mix of sets.

The packages, from the top down:

reporting  Tells the caller of each better design and bound.
engines    One for each `--method`. They decide what runs when, and on which core.
compile    From a scenario to a problem, and from a solution to a design.
presolve   A smaller problem with the same least cost.
search     Heuristics.                       bounds     Relaxations, and the exact MILP.
milp       The formulation, on SCIP.         cuts       Valid inequalities.
routing    The routing LP.                   paths      The path oracle.
kernels    Compiled inner loops.             model      The problem and its solutions.

`incumbent` holds the best solution and bound, `params` has the tuning values, and `scheduler`
shares a core. `built` routes on chains that stand already, for an assessment.
"""

SLOW_LIBRARIES = "numba", "scipy.sparse.csgraph", "cvxpy"
"""All but the smallest solves load these, in this order."""


def versions() -> dict[str, str]:
    """Of the libraries that a result depends on."""
    from importlib.metadata import version

    from pyscipopt import Model

    scip = Model()
    found = {"scip": f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"}
    return found | {name: version(name) for name in ("pyscipopt", "cvxpy", "numba", "numpy")}
