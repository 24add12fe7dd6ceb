"""The routes of a formulation with openings, stated as a flow for each commodity and arc.

A flow counts paths, so a tiny commodity's is as large as any other, and no tolerance can lose it.
"""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
from scipy import sparse

from qkdtui.solve.milp.formulation import Formulation, PhaseVariables, Rows
from qkdtui.solve.milp.matrices import for_each, incidence
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.graph import UNLIMITED, PathSet
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.paths.listing import SetLister

ListedSets = Sequence[tuple[int, PathSet]]
"""Every set of paths of one phase, each with its way."""


def listed_sets(model: Formulation, most: int) -> list[ListedSets] | None:
    """By phase. None where the last phase has more than `most`."""
    lister, known, last = SetLister(model.problem.graph, most), {}, model.phases[-1].space.ways
    for k, source, target, _ in zip(*(column.tolist() for column in last), strict=True):
        known[k, source] = lister.sets(source, target, model.problem.commodities[k].rule)
        if known[k, source] is None:
            return None
    by_phase = (
        zip(phase.space.ways.commodity, phase.space.ways.source, strict=True)
        for phase in model.phases
    )
    return [
        [(way, s) for way, key in enumerate(ways) for s in known[key] or ()] for ways in by_phase
    ]


def state_flows(model: Formulation, listed: Sequence[ListedSets] | None) -> None:
    """With `listed` sets, each flow is a mix of them, and the model is complete as it stands."""
    for number, phase in enumerate(model.phases):
        problem = phase.problem
        if not problem.commodities:
            continue
        uses = np.array([problem.graph.most_uses(*commodity) for commodity in problem.commodities])
        usable = problem.graph.usable[[commodity.rule.access for commodity in problem.commodities]]
        bounds = [np.zeros(problem.flows), (np.repeat(uses, 2, axis=1) * usable).ravel()]
        phase.flow = cp.Variable(
            problem.flows, integer=problem.unsplit, bounds=bounds, name=f"flow{number}"
        )
        model.rows += [*conserve_flow(phase), *keep_to_open_pools(phase, uses), *cover_loads(phase)]
        model.rows += limit_lengths(phase) if listed is None else mix_sets(phase, listed[number])


def conserve_flow(phase: PhaseVariables) -> Rows:
    """N units go from a served way's source to its target, through sites that are in use.

    Rows for each commodity and site. A site that is a risk passes one unit at most.
    """
    problem, ways, graph = phase.problem, phase.space.ways, phase.problem.graph
    count, sites = len(problem.commodities), graph.sites
    leaving, entering = (
        for_each(count, incidence(ends, sites)) for ends in (graph.tail, graph.head)
    )
    starts, ends = (
        incidence(ways.commodity * sites + at, count * sites, 1.0 * ways.paths)
        for at in (ways.source, ways.target)
    )
    is_end = (starts + ends).sum(axis=1) > 0
    own, transit = np.flatnonzero(is_end), np.flatnonzero(~is_end)
    most = np.concatenate([_most_transit(problem, k) for k in range(count)])[transit]
    return [
        (leaving - entering) @ phase.flow == (starts - ends) @ phase.served,
        entering[own] @ phase.flow == ends[own] @ phase.served,
        entering[transit] @ phase.flow <= cp.multiply(most, phase.site[transit % sites]),
    ]


def _most_transit(problem: Problem, k: int) -> Floats:
    graph, commodity = problem.graph, problem.commodities[k]
    paths = np.where(graph.exempt(*commodity)[graph.site_risk], commodity.rule.paths, 1)
    return paths * graph.relay[commodity.rule.access]


def keep_to_open_pools(phase: PhaseVariables, uses: Floats) -> Rows:
    """A commodity crosses only open pools. One row for each commodity and pool."""
    graph, count = phase.problem.graph, len(phase.problem.commodities)
    opened = phase.open[np.tile(np.arange(graph.pools), count)]
    by_pool = for_each(count, incidence(graph.pool, graph.pools))
    return [by_pool @ phase.flow <= cp.multiply(uses[:, graph.pool_edge].ravel(), opened)]


def cover_loads(phase: PhaseVariables) -> Rows:
    """A pool's chains carry its load. One row for each pool that could be open and too small."""
    problem, pool, added = phase.problem, phase.space.choices.pool, phase.space.added
    most = problem.heaviest.sum()
    installed = np.minimum(problem.purchases.installed, most)
    largest, least = installed.copy(), np.where(installed > 0, installed, np.inf)
    np.maximum.at(largest, pool, added)
    np.minimum.at(least, pool[added > 0], added[added > 0])
    tight = np.flatnonzero((least < most) & (installed < most))
    scale = sparse.diags_array(1 / largest[tight], shape=(len(tight),) * 2)
    arcs = scale @ incidence(problem.graph.pool, problem.pools)[tight]
    load = sparse.csr_array(sparse.kron(problem.shares / problem.leeway, arcs))
    bought = scale @ incidence(pool, problem.pools, added)[tight]
    return [load @ phase.flow <= bought @ phase.bought + installed[tight] / largest[tight]]


def limit_lengths(phase: PhaseVariables) -> Rows:
    """A commodity's paths together are no longer than N paths may be. One row for each limit."""
    problem, longest = phase.problem, np.array([c.rule.longest for c in phase.problem.commodities])
    limited = np.flatnonzero(longest < UNLIMITED)
    lengths = for_each(len(longest), sparse.csr_array(np.repeat(problem.graph.length, 2)[None]))
    return [lengths[limited] @ phase.flow <= (longest * problem.paths)[limited]]


def mix_sets(phase: PhaseVariables, listed: ListedSets) -> Rows:
    """A served way is a mix of its listed sets, which make up its flow.

    Rows by way, and by flow.
    """
    ways, arcs, name = phase.space.ways, phase.problem.graph.arcs, f"mix{phase.space.phase}"
    phase.mix = cp.Variable(len(listed), boolean=phase.problem.unsplit, name=name)
    uses = [
        (ways.commodity[way] * arcs + arc, column)
        for column, (way, paths) in enumerate(listed)
        for path in paths
        for arc in path
    ]
    shape = phase.flow.size, len(listed)
    by_arc = sparse.csr_array(
        (np.ones(len(uses)), tuple(np.array(uses, int).reshape(-1, 2).T)), shape
    )
    by_way = incidence(np.array([way for way, _ in listed], int), len(ways.commodity))
    return [phase.mix >= 0, by_way @ phase.mix == phase.served, by_arc @ phase.mix == phase.flow]
