"""The paper's constraints in cvxpy, one function per family, with its errata applied.

`flow[k * arcs + a]` is S of commodity k on arc a, as a fraction of the commodity's share C / N. So
a tiny demand's flow is as large as any other, and a solver's tolerances cannot lose it. Equations
(3) and (15) are left out: they are redundant at an optimum, and forbid loads just over a chain.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from qkdtui.solve.model.problem import Floats, Ints, Problem

_TINY = 1e-3
"""A share below this much of a chain could ride on no chain within a solver's tolerance."""
_SLOWEST = 1e-6
"""Rows are not magnified past this, or other demands' coefficients would grow too large."""


def incidence(rows: Ints, count: int, values: Floats | float = 1.0) -> sparse.csr_array:
    """A matrix with `count` rows whose column j holds `values[j]` in row `rows[j]`."""
    data = np.broadcast_to(np.asarray(values, dtype=float), len(rows))
    return sparse.csr_array((data, (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def device_cost(
    chains: cp.Expression, opened: cp.Expression | None, problem: Problem
) -> cp.Expression:
    """(1), (13): each chain at its price, and each charge once."""
    cost = (problem.offer_price / problem.price_scale) @ chains
    return cost if opened is None else cost + (problem.charge_price / problem.price_scale) @ opened


def cover_loads(
    flow: cp.Expression, chains: cp.Expression, problem: Problem, leeway: float = 1.0
) -> cp.Constraint:
    """(2), (14): a pool's chains carry its load.

    Where even its fastest chain is slow, a row counts in those, so that no tolerance can hide one.
    """
    fastest = np.zeros(problem.pools)
    np.maximum.at(fastest, problem.offer_pool, problem.offer_rate)
    unit = np.where(fastest > 0, fastest, problem.installed)
    unit = np.where(unit > 0, np.clip(unit, _SLOWEST, 1), 1)
    pool_of_arc = sparse.diags_array(1 / unit) @ _pool_of_arc(problem)
    load = sparse.kron(problem.share[None, :] / leeway, pool_of_arc, format="csr") @ flow
    rates = problem.offer_rate / unit[problem.offer_pool]
    bought = incidence(problem.offer_pool, problem.pools, rates) @ chains
    return load <= bought + problem.installed / unit


def carry_tiny_demands(
    flow: cp.Expression, chains: cp.Expression, problem: Problem
) -> list[cp.Constraint]:
    """(12) for tiny demands: any flow at all needs a whole chain."""
    tiny = np.flatnonzero(problem.share < _TINY * problem.offer_rate.max(initial=0))
    bare = np.flatnonzero(problem.installed == 0)
    if not len(tiny) or not len(bare):
        return []
    picked = incidence(tiny, len(problem.commodities)).T
    carried = sparse.kron(picked, _pool_of_arc(problem)[bare], format="csr") @ flow
    count = incidence(problem.offer_pool, problem.pools)[bare]
    return [carried <= sparse.kron(np.ones((len(tiny), 1)), count, format="csr") @ chains]


def conserve_flow(flow: cp.Expression, problem: Problem) -> list[cp.Constraint]:
    """(4), (16): what enters a site leaves it, at every site but the commodity's own two."""
    transit = _transit(problem)
    balance = _leaving(problem)[transit] - _entering(problem)[transit]
    return [balance @ flow == 0] if len(transit) else []


def meet_demands(flow: cp.Expression, problem: Problem) -> list[cp.Constraint]:
    """(5), (6): the whole demand leaves its source and reaches its target."""
    return [
        _leaving(problem)[_at(problem, problem.source)] @ flow >= problem.paths,
        _entering(problem)[_at(problem, problem.target)] @ flow >= problem.paths,
    ]


def forbid_end_loops(flow: cp.Expression, problem: Problem) -> list[cp.Constraint]:
    """(8), (9): nothing returns to the source or leaves the target."""
    return [
        _entering(problem)[_at(problem, problem.source)] @ flow == 0,
        _leaving(problem)[_at(problem, problem.target)] @ flow == 0,
    ]


def choose_direction(
    flow: cp.Expression, forward: cp.Expression, problem: Problem
) -> list[cp.Constraint]:
    """(17), (18), (20), (21): a pair's whole demand flows one way or the other, with no big M."""
    there, back = cp.multiply(problem.paths, forward), cp.multiply(problem.paths, 1 - forward)
    source, target = _at(problem, problem.source), _at(problem, problem.target)
    leaving, entering = _leaving(problem), _entering(problem)
    return [
        leaving[source] @ flow == there,
        entering[target] @ flow == there,
        entering[source] @ flow == back,
        leaving[target] @ flow == back,
    ]


def spread_over_paths(flow: cp.Expression, problem: Problem) -> cp.Constraint:
    """(7), (19): no arc carries more than 1/N of a demand, and a barred arc carries none."""
    return flow <= np.tile(np.array(problem.graph.usable, dtype=float), len(problem.commodities))


def limit_transit(flow: cp.Expression, problem: Problem) -> list[cp.Constraint]:
    """Beyond the paper: a transit site sees at most one share, or none if it may not relay."""
    transit = _transit(problem)
    relay = np.array(problem.graph.relay, dtype=float)[transit % problem.graph.sites]
    limited = (relay == 0) | problem.graph.site_disjoint
    if not limited.any():
        return []
    return [_entering(problem)[transit[limited]] @ flow <= relay[limited]]


def mix_path_sets(
    mix: cp.Expression, owner: Ints, reverse: Ints, forward: cp.Expression | None, problem: Problem
) -> list[cp.Constraint]:
    """Beyond the paper, for ducts: a commodity is a mix of listed path sets that run one way."""
    count = len(problem.commodities)
    whole = [incidence(owner, count) @ mix == 1]
    if forward is not None:
        whole.append(incidence(owner, count, reverse) @ mix == 1 - forward)
    return whole


def cap_chains(chains: cp.Expression, problem: Problem) -> list[cp.Constraint]:
    """Beyond the paper: the chains over a link, of every hop and both ways, stay within its cap."""
    capped, (hops, links) = np.flatnonzero(np.isfinite(problem.link_room)), problem.crossings
    over = incidence(links, len(problem.link_room))[capped] @ incidence(hops, len(problem.room)).T
    count = over @ incidence(problem.offer_hop, len(problem.room))
    return [count @ chains <= problem.link_room[capped]] if len(capped) else []


def open_sites(
    chains: cp.Expression, opened: cp.Expression | None, problem: Problem
) -> list[cp.Constraint]:
    """Beyond the paper: a chain needs each of its charges to be paid."""
    needs = [(offer, site) for offer, sites in enumerate(problem.offer_charges) for site in sites]
    if opened is None or not needs:
        return []
    offers, sites = np.array(needs).T
    most = incidence(sites, len(problem.charge_price), problem.offer_most[offers]).T
    return [incidence(offers, len(problem.offer_pool)).T @ chains <= most @ opened]


def _pool_of_arc(problem: Problem) -> sparse.csr_array:
    return incidence(np.arange(problem.graph.arcs) >> problem.pool_shift, problem.pools)


def _per_commodity(problem: Problem, site_of_arc: list[int]) -> sparse.csr_array:
    one = incidence(np.array(site_of_arc, dtype=np.int64), problem.graph.sites)
    return sparse.kron(sparse.eye_array(len(problem.commodities)), one, format="csr")


def _leaving(problem: Problem) -> sparse.csr_array:
    """Row `k * sites + v` sums commodity k's flow out of site v."""
    return _per_commodity(problem, problem.graph.tail)


def _entering(problem: Problem) -> sparse.csr_array:
    return _per_commodity(problem, problem.graph.head)


def _at(problem: Problem, sites: Ints) -> Ints:
    return np.arange(len(sites)) * problem.graph.sites + sites


def _transit(problem: Problem) -> Ints:
    ends = np.concatenate([_at(problem, problem.source), _at(problem, problem.target)])
    return np.setdiff1d(np.arange(len(problem.commodities) * problem.graph.sites), ends)
