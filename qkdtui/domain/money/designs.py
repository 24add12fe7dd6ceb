"""A design's cost and worth, which follow from its chains and routes."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from qkdtui.domain.design import Chains, Design, Route, Unserved
from qkdtui.domain.inputs import Inputs, RouteKey, route_key
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.money.phases import phases
from qkdtui.domain.plant import Demand

OVER_BUDGET = "the budget is spent on other demands, or is too small for this one"
SERVED_LATER = "it is served from a later phase"


def priced_design(
    inputs: Inputs,
    chains: Iterable[Chains],
    routes: Sequence[Iterable[Route]],
    obstacle: Callable[[Demand], str | None] = lambda demand: None,
    costs: Costs | None = None,
) -> Design:
    """Builds a design with its cost.

    `routes` holds those of each phase. Under a budget, a demand with none is left out.

    `obstacle` says why the plant cannot serve a demand at any price, where that is so. `costs`
    saves making them again for each design.
    """
    chains = tuple(chains)
    *earlier, last = map(tuple, routes)
    design = Design(chains, last, (costs or Costs(inputs)).total(chains), tuple(earlier))
    if not inputs.settings.has_budget:
        return design
    worths, unserved, count = [], [], len(earlier) + 1
    for demand, phase in served_from(inputs, design).items():
        if phase is not None:
            worths += [demand.worth or 0.0] * (count - phase)
        else:
            reason = obstacle(demand) or (OVER_BUDGET if demand.worth else "its worth is 0")
            unserved.append(Unserved(demand.source, demand.target, reason, inputs.terms(demand)))
    return replace(design, worth=math.fsum(worths), unserved=tuple(unserved))


def served_from(inputs: Inputs, design: Design) -> dict[Demand, int | None]:
    """Returns, for each demand, the index of the first phase that routes it, or None."""
    first: dict[RouteKey, int] = {}
    for phase, routes in enumerate((*design.earlier_routes, design.routes)):
        for route in routes:
            first.setdefault(route_key(inputs, route), phase)
    return {demand: first.get(route_key(inputs, demand)) for demand in inputs.demands}


def left_out(inputs: Inputs, design: Design) -> dict[Demand, str]:
    """Returns each of `inputs.demands` that the design does not serve, with the reason."""
    reasons = {(one.source, one.target, one.terms): one.reason for one in design.unserved}
    return {
        demand: reasons[key]
        for demand in (inputs.demands if reasons else ())
        for terms in (None, inputs.terms(demand))
        if (key := (demand.source, demand.target, terms)) in reasons
    }


def until(inputs: Inputs, design: Design, phase: int) -> tuple[Inputs, Design]:
    """The roll-out as it stands in the phase of this index, as if no later one were planned."""
    if phase >= len(design.earlier_routes):
        return inputs, design
    label, _, demands = phases(inputs)[phase]
    rows = tuple(row for row in inputs.phased if (row.phase or 0) <= label)
    settings = replace(inputs.settings, phase_budget=inputs.settings.phase_budget[: phase + 1])
    then = replace(inputs, demands=demands, phased=rows, settings=settings)
    chains = (chains for chains in design.chains if chains.phase <= phase)
    reasons = left_out(inputs, design)
    routes = design.earlier_routes[: phase + 1]
    return then, priced_design(then, chains, routes, lambda d: reasons.get(d, SERVED_LATER))
