"""Feasibility, a design and a bound from one pass of min-cost flows, with no solver loaded.

Without whole chains the problem falls apart by commodity: each takes its cheapest disjoint paths,
at every hop's lowest price per unit of rate. The sum is a bound; rounding up gives a design.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from qkdtui.domain.design import Protection
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.result import Infeasibility
from qkdtui.solve.model.connectivity import (
    explain_shortfall,
    granted,
    is_short,
    reaches,
    shortfalls,
)
from qkdtui.solve.model.problem import Floats, Problem, problem_of
from qkdtui.solve.model.solution import Column, Routing
from qkdtui.solve.model.topology import Commodity, Topology, by_ends, commodities_of, topology_of
from qkdtui.solve.params import Params


@dataclass(frozen=True)
class Relaxation:
    problem: Problem
    unit_price: Floats
    """By pool: the least that a unit of capacity costs."""
    routing: Routing
    bound: float


def relax(inputs: Inputs, params: Params | None = None) -> Relaxation | Infeasibility:
    """Under a budget, the routing and the bound are of all that the plant can serve."""
    topology, commodities, costs = topology_of(inputs), commodities_of(inputs), Costs(inputs)
    last = len(costs.once) - 1
    hop_price = [
        min((costs.chain(k, last) / k.rate for k in inputs.kinds.get(hop.id, ())), default=0.0)
        for hop in topology.hops
    ]
    found = list(reaches(topology, commodities, [p for p in hop_price for _ in range(2)]))
    counts = [len(reach.paths) for reach in found]
    unservable: dict[tuple[int, int], str] = {}
    if inputs.settings.budget is not None:
        unservable = shortfalls(inputs, topology, commodities, counts)
        kept = [k for k, c in enumerate(commodities) if not is_short(inputs, c, counts[k])]
        commodities, found = [commodities[k] for k in kept], [found[k] for k in kept]
    elif short := explain_shortfall(inputs, topology, commodities, counts):
        return short
    commodities = [granted(c, len(own.paths)) for c, own in zip(commodities, found, strict=True)]
    problem = replace(
        problem_of(inputs, topology, commodities, params),
        worth=None if inputs.settings.budget is None else _worths(inputs, topology, commodities),
        unservable=unservable,
    )
    unit_price = np.array(hop_price)[problem.pool_hop] * problem.rate_scale
    carried = sum(c.share * reach.least for c, reach in zip(commodities, found, strict=True))
    # Installed chains have the tolerance too, which matters where they carry nearly everything.
    bound = carried - float(unit_price @ problem.installed) * (1 + TOLERANCE)
    routing = [[Column(1.0, reach.paths)] for reach in found]
    return Relaxation(problem, unit_price, routing, float(problem.prices.round_up(bound)))


def _worths(inputs: Inputs, topology: Topology, commodities: list[Commodity]) -> tuple[float, ...]:
    index = {site: number for number, site in enumerate(topology.site_ids)}
    number, parts = by_ends(inputs, commodities), [list[float]() for _ in commodities]
    for demand in inputs.demands:
        asked = Protection(demand.paths or 1, demand.tolerate or 0)
        if (k := number.get((index[demand.source], index[demand.target], asked))) is not None:
            parts[k].append(demand.worth or 0.0)
    return tuple(map(math.fsum, parts))
