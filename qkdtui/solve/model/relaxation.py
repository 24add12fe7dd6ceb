"""Feasibility, a design and a bound from one pass of min-cost flows, with no solver loaded.

Without whole chains the problem falls apart by commodity: each takes its cheapest disjoint paths,
at every link's lowest price per unit of rate. The sum is a bound; rounding up gives a design.
"""

from dataclasses import dataclass, replace

import numpy as np

from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.result import Infeasibility
from qkdtui.solve.model.connectivity import explain_shortfall, granted, reaches
from qkdtui.solve.model.problem import Floats, Problem, problem_of
from qkdtui.solve.model.solution import Column, Routing
from qkdtui.solve.model.topology import commodities_of, topology_of
from qkdtui.solve.params import Params


@dataclass(frozen=True)
class Relaxation:
    problem: Problem
    unit_price: Floats
    """By pool: the least that a unit of capacity costs."""
    routing: Routing
    bound: float


def relax(inputs: Inputs, params: Params | None = None) -> Relaxation | Infeasibility:
    topology, commodities = topology_of(inputs), commodities_of(inputs)
    link_price = [
        min((kind.price / kind.rate for kind in inputs.kinds.get(link.id, ())), default=0.0)
        for link in topology.links
    ]
    found = list(reaches(topology, commodities, [p for p in link_price for _ in range(2)]))
    counts = [len(reach.paths) for reach in found]
    if short := explain_shortfall(inputs, topology, commodities, counts):
        return short
    commodities = [granted(*entry) for entry in zip(commodities, counts, strict=True)]
    problem = replace(problem_of(inputs, topology, commodities), params=params or Params())
    unit_price = np.array(link_price)[problem.pool_link] * problem.rate_scale
    carried = sum(c.share * reach.least for c, reach in zip(commodities, found, strict=True))
    # Installed chains have the tolerance too, which matters where they carry nearly everything.
    bound = carried - float(unit_price @ problem.installed) * (1 + TOLERANCE)
    routing = [[Column(1.0, reach.paths)] for reach in found]
    return Relaxation(problem, unit_price, routing, float(problem.prices.round_up(bound)))
