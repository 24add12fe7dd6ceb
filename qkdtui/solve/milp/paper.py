"""The paper's MForced and MFree, and `shared`, with one function for each family of equations.

`flow[k * arcs + a]` is S of commodity k on arc a, as a fraction of the commodity's share C / N. So
a tiny demand's flow is as large as any other, and a solver's tolerances cannot lose it. The cost
(1), (13) and the rows on chains alone are those of `formulation`. Equations (3) and (15) are left
out: they are redundant at an optimum, and forbid loads just over a chain.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from qkdtui.solve.milp.formulation import Formulation, Rows
from qkdtui.solve.milp.matrices import for_each, incidence
from qkdtui.solve.model.arrays import Ints
from qkdtui.solve.model.choices import Choices
from qkdtui.solve.model.problem import Problem

_TINY = 1e-3
"""A share below this much of a chain could ride on no chain within a solver's tolerance."""
_SLOWEST = 1e-6
"""Rows are not magnified past this, or other demands' coefficients would grow too large."""


def can_state(problem: Problem) -> bool:
    """Whether the paper's equations are the whole problem."""
    return problem.is_flow and problem.is_one_network


def paper_formulation(problem: Problem) -> Formulation:
    model = Formulation(Choices.of_chains(problem))
    chains = model.bought
    flow = model.phases[0].flow = cp.Variable(problem.flows, boolean=problem.unsplit, name="flow")
    model.rows += cover_loads(flow, chains, problem) + carry_tiny_demands(flow, chains, problem)
    ends = choose_direction if problem.directed else meet_demands
    for equations in conserve_flow, ends, spread_over_paths, limit_transit:
        model.rows += equations(flow, problem)
    return model


def cover_loads(flow: cp.Expression, chains: cp.Expression, problem: Problem) -> Rows:
    """(2), (14): a pool's chains carry its load. One row for each pool.

    Where even its fastest chain is slow, a row counts in those, so that no tolerance can hide one.
    """
    purchases, fastest = problem.purchases, np.zeros(problem.pools)
    np.maximum.at(fastest, purchases.pool, purchases.rate)
    unit = np.where(fastest > 0, fastest, purchases.installed)
    unit = np.where(unit > 0, np.clip(unit, _SLOWEST, 1), 1)
    arcs = incidence(problem.graph.pool, problem.pools, 1 / unit[problem.graph.pool])
    load = sparse.kron(problem.shares / problem.leeway, arcs, format="csr") @ flow
    bought = (
        incidence(purchases.pool, problem.pools, purchases.rate / unit[purchases.pool]) @ chains
    )
    return [load <= bought + purchases.installed / unit]


def carry_tiny_demands(flow: cp.Expression, chains: cp.Expression, problem: Problem) -> Rows:
    """(12): any flow at all needs a whole chain. One row for each tiny demand and bare pool."""
    purchases = problem.purchases
    tiny = np.flatnonzero(problem.share < _TINY * purchases.rate.max(initial=0))
    bare = np.flatnonzero(purchases.installed == 0)
    if not len(tiny) or not len(bare):
        return []
    picked = incidence(tiny, len(problem.commodities)).T
    carried = sparse.kron(picked, incidence(problem.graph.pool, problem.pools)[bare], format="csr")
    count = incidence(purchases.pool, problem.pools)[bare]
    return [carried @ flow <= sparse.vstack([count] * len(tiny), format="csr") @ chains]


def conserve_flow(flow: cp.Expression, problem: Problem) -> Rows:
    """(4), (16): what enters a site leaves it. One row for each commodity and transit site."""
    return [(_leaving(problem) - _entering(problem))[_transit(problem)] @ flow == 0]


def meet_demands(flow: cp.Expression, problem: Problem) -> Rows:
    """(5), (6), (8), (9): a demand runs from its source to its target. Rows by commodity."""
    source, target = _at(problem, problem.source), _at(problem, problem.target)
    leaving, entering = _leaving(problem), _entering(problem)
    return [
        leaving[source] @ flow >= problem.paths,
        entering[target] @ flow >= problem.paths,
        entering[source] @ flow == 0,
        leaving[target] @ flow == 0,
    ]


def choose_direction(flow: cp.Expression, problem: Problem) -> Rows:
    """(17), (18), (20), (21): a pair's whole demand flows one way. Rows by commodity, in `free`."""
    forward = cp.Variable(len(problem.commodities), boolean=True, name="forward")
    there, back = cp.multiply(problem.paths, forward), cp.multiply(problem.paths, 1 - forward)
    source, target = _at(problem, problem.source), _at(problem, problem.target)
    leaving, entering = _leaving(problem), _entering(problem)
    return [
        leaving[source] @ flow == there,
        entering[target] @ flow == there,
        entering[source] @ flow == back,
        leaving[target] @ flow == back,
    ]


def spread_over_paths(flow: cp.Expression, problem: Problem) -> Rows:
    """(7), (19): no arc carries more than 1/N of a demand, and a barred arc carries none."""
    return [flow >= 0, flow <= problem.graph.usable[_access(problem)].ravel().astype(float)]


def limit_transit(flow: cp.Expression, problem: Problem) -> Rows:
    """A protected site passes one share at most, and one that may not relay passes none.

    This is beyond the paper. It has one row for each commodity and such site.
    """
    graph, transit = problem.graph, _transit(problem)
    relay = graph.relay[_access(problem)].ravel()[transit]
    limited = ~relay | (graph.site_risk[transit % graph.sites] >= 0)
    return [_entering(problem)[transit[limited]] @ flow <= relay[limited].astype(float)]


def _access(problem: Problem) -> list[int]:
    return [commodity.rule.access for commodity in problem.commodities]


def _leaving(problem: Problem) -> sparse.csr_array:
    """Row `k * sites + v` sums commodity k's flow out of site v."""
    return for_each(len(problem.commodities), incidence(problem.graph.tail, problem.graph.sites))


def _entering(problem: Problem) -> sparse.csr_array:
    return for_each(len(problem.commodities), incidence(problem.graph.head, problem.graph.sites))


def _at(problem: Problem, sites: Ints) -> Ints:
    return np.arange(len(sites)) * problem.graph.sites + sites


def _transit(problem: Problem) -> Ints:
    ends = np.concatenate([_at(problem, problem.source), _at(problem, problem.target)])
    return np.setdiff1d(np.arange(len(problem.commodities) * problem.graph.sites), ends)
