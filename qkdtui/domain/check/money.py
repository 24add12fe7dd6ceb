"""The checker's own reckoning of phases, present values and the budget."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.demands import demand_name
from qkdtui.domain.design import Chains, Design, Route
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.designs import left_out
from qkdtui.domain.plant import Demand, DemandKey

_SAME = 1e-9
"""Relative, and far tighter than for rates: the status compares a cost with a bound."""
_ROUNDING = 1e-13


def _labels(inputs: Inputs) -> list[int]:
    budgeted = sorted(dict(inputs.settings.phase_budget))
    return budgeted or sorted({row.phase or 0 for row in inputs.phased}) or [0]


def timing_faults(inputs: Inputs, design: Design) -> Iterator[str]:
    """What keeps the design from being split into its phases."""
    count = len(_labels(inputs))
    if len(design.earlier_routes) != count - 1:
        yield f"it has routes for {len(design.earlier_routes) + 1} phases, but there are {count}"
    listed = Counter((c.hop, c.forward, c.kind, c.phase) for c in design.chains)
    for chains in design.chains:
        where = f'chains on "{inputs.hop[chains.hop].name}"'
        if chains.phase not in range(count):
            yield f"{where} are bought in a phase that the plan does not have"
        elif chains.phase and chains.existing:
            yield f"{where} are installed already, but listed in a later phase"
        elif count > 1 and not (chains.new >= 0 and chains.new % 1 == 0):
            yield f"{where}: {chains.new} new chains is not a whole number of 0 or more"
        elif count > 1 and listed[chains.hop, chains.forward, chains.kind, chains.phase] > 1:
            yield f"{where} are listed twice in one phase"


def phase_designs(inputs: Inputs, design: Design) -> Iterator[tuple[str, Inputs, Design]]:
    """Yields each phase as a design of its own, for the demands that it must serve.

    The text starts the lines about that phase.
    """
    if not design.earlier_routes:
        if design.unserved and inputs.settings.has_budget:
            unserved = left_out(inputs, design)
            served = (demand for demand in inputs.demands if demand not in unserved)
            inputs = replace(inputs, demands=tuple(served))
        yield "", inputs, design
        return
    needed: dict[DemandKey, Demand] = {}
    standing: dict[object, Chains] = {}
    every_routes = (*design.earlier_routes, design.routes)
    for phase, (label, routes) in enumerate(zip(_labels(inputs), every_routes, strict=True)):
        for row in inputs.phased:
            if row.phase == label:
                before = needed.get(row.key, row._replace(rate=0.0))
                needed[row.key] = row._replace(rate=before.rate + row.rate, phase=None)
        for chains in design.chains:
            if chains.phase == phase:
                key = chains.hop, chains.forward, chains.kind
                had = standing.get(key, chains._replace(new=0, phase=0))
                standing[key] = had._replace(new=had.new + chains.new)
        owed = _served(inputs, label, routes) if inputs.settings.phase_budget else needed.values()
        then = replace(inputs, demands=tuple(owed))
        yield f"phase {label}: ", then, Design(tuple(standing.values()), routes, 0.0)


def _served(inputs: Inputs, label: int, routes: Iterable[Route]) -> list[Demand]:
    """Returns the demands that are due by that phase, and that these routes claim to serve."""
    routed = {(route.source, route.target, route.terms) for route in routes}
    if inputs.settings.model != "forced":
        routed |= {(target, source, terms) for source, target, terms in routed}
    due = (demand for demand in inputs.demands if (demand.phase or 0) <= label)
    return [d for d in due if (d.source, d.target, inputs.terms(d)) in routed]


def early_purchase_faults(inputs: Inputs, design: Design) -> Iterator[str]:
    """Chains that the phase which buys them does not route over. The routes must be valid.

    Under phase budgets that is no fault, since a later phase may lack the money.
    """
    pooled = inputs.settings.model == "shared"
    for phase, routes in enumerate(() if inputs.settings.phase_budget else design.earlier_routes):
        used = {
            (hop.id, pooled or start == hop.a)
            for route in routes
            for path in route.paths
            for hop, start, _ in inputs.steps(route.source, path)
        }
        for chains in design.chains:
            if chains.new and chains.phase == phase and (chains.hop, chains.forward) not in used:
                yield (
                    f"phase {_labels(inputs)[phase]}: it buys chains on "
                    f'"{inputs.hop[chains.hop].name}", but routes no key over them'
                )


def cost_faults(inputs: Inputs, design: Design) -> Iterator[str]:
    settings, labels = inputs.settings, _labels(inputs)
    paid_places, paid_links = _in_use(inputs, inputs.installed)
    huts, sites = Huts(inputs.network), inputs.network.sites
    prices = huts.costs | {site.name: site.site_cost or 0.0 for site in sites}
    rents = huts.rents | {site.name: site.rent or 0.0 for site in sites}
    opened: set[str] = set()
    leased: set[int] = set()
    freed: Counter[str | None] = Counter()
    for retired in inputs.retired:
        freed[retired.kind.device] += retired.number * retired.kind.pairs
    # A saving is taken off a sum of prices, and may leave nothing but that sum's rounding.
    noise = _ROUNDING * sum(c.new * c.kind.price for c in design.chains) if inputs.retired else 0.0
    cost, budgets = 0.0, dict(settings.phase_budget)
    for phase, label in enumerate(labels):
        bought = [chains for chains in design.chains if chains.new > 0 and chains.phase == phase]
        places, links = _in_use(inputs, bought)
        start = label - labels[0]
        price = sum(chains.new * chains.kind.price for chains in bought)
        price -= _saved_by_moves(inputs, bought, freed)
        fresh = places - opened - paid_places
        price += sum(prices.get(name, settings.site_price or 0.0) for name in fresh)
        price += sum(inputs.network.link[k].build_cost or 0.0 for k in links - leased - paid_links)
        if price > budgets.get(label, math.inf) * (1 + _SAME) + noise:
            yield f"phase {label}: it spends {price:.12g} of a budget of {budgets[label]:.12g}"
        cost += price * (1 + settings.discount) ** -start
        if settings.years:
            yearly = _upkeep(inputs, bought)
            yearly += sum(rents.get(name, settings.site_rent or 0.0) for name in fresh)
            for link in map(inputs.network.link.__getitem__, links - leased - paid_links):
                by_km = (link.km or 0.0) * (settings.km_lease or 0.0)
                yearly += by_km if link.lease is None else link.lease
            for year in range(start, settings.years):
                cost += yearly * (1 + settings.discount) ** -year
        opened |= places
        leased |= links
    if not math.isclose(design.cost, cost, rel_tol=_SAME, abs_tol=noise):
        yield f"the cost is given as {design.cost:.12g}, but it adds up to {cost:.12g}"
    if settings.budget is not None and cost > settings.budget * (1 + _SAME) + noise:
        yield f"it costs {cost:.12g}, which is over the budget of {settings.budget:.12g}"


def _in_use(inputs: Inputs, chains: Iterable[Chains]) -> tuple[set[str], set[int]]:
    """The ends and repeaters of these chains, and the links that they run over."""
    places: set[str] = set()
    links: set[int] = set()
    for one in chains:
        hop = inputs.hop[one.hop]
        places.update(one.kind.repeaters, (inputs.network.site[end].name for end in (hop.a, hop.b)))
        links.update(hop.links)
    return places, links


def _pair_price(inputs: Inputs, model: str | None) -> float:
    usual = 1.0 if inputs.settings.pair_price is None else inputs.settings.pair_price
    own = (d.pair_price for d in inputs.devices if d.name == model and d.pair_price is not None)
    return next(own, usual)


def _saved_by_moves(inputs: Inputs, bought: list[Chains], freed: Counter[str | None]) -> float:
    """Returns what the `freed` pairs save on these chains, and takes those pairs out of it."""
    move_price, saved = inputs.settings.move_price, 0.0
    for chains in bought:
        model = chains.kind.device
        if move_price is not None and move_price < _pair_price(inputs, model):
            moved = min(freed[model], chains.new * chains.kind.pairs)
            freed[model] -= moved
            saved += moved * (_pair_price(inputs, model) - move_price)
    return saved


def _upkeep(inputs: Inputs, bought: list[Chains]) -> float:
    pairs = sum(c.new * c.kind.pairs * _pair_price(inputs, c.kind.device) for c in bought)
    return inputs.settings.upkeep * pairs


def worth_faults(inputs: Inputs, design: Design) -> Iterator[str]:
    if not inputs.settings.has_budget:
        if design.unserved or design.worth is not None:
            yield "it has a worth or leaves demands out, but there is no budget"
        return
    unserved = left_out(inputs, design)
    if len(unserved) != len(design.unserved):
        yield "it leaves out a demand twice, or one that is not asked for"
    fates: defaultdict[object, set[bool]] = defaultdict(set)
    served = {demand for demand in inputs.demands if demand not in unserved}
    worth, labels = 0.0, _labels(inputs)
    every_routes = (*design.earlier_routes, design.routes)
    for label, routes in reversed(list(zip(labels, every_routes, strict=True))):
        now = set(_served(inputs, label, routes)) if design.earlier_routes else served
        for demand in sorted(now - served, key=lambda demand: demand.key):
            name = demand_name(inputs.network, demand)
            yield f"phase {label}: it serves the demand {name}, which is left out after that"
        if label == labels[-1] and served - now:
            name = demand_name(inputs.network, min(served - now, key=lambda demand: demand.key))
            yield f"the demand {name} has no route, but is not listed as left out"
        worth += math.fsum(1.0 if demand.worth is None else demand.worth for demand in now)
        served = now
    for demand in inputs.demands:
        ends = demand.source, demand.target
        together = fates[frozenset(ends), inputs.terms(demand)]
        together.add(demand in unserved)
        if len(together) > 1 and inputs.settings.model != "forced":
            a, b = (inputs.network.site[end].name for end in ends)
            yield f"the demands between {a} and {b} are summed, but only one of them is served"
    if design.worth is None or not math.isclose(design.worth, worth, rel_tol=_SAME):
        given = "missing" if design.worth is None else f"given as {design.worth:.12g}"
        yield f"the worth is {given}, but it adds up to {worth:.12g}"
