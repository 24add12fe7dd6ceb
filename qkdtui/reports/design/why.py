"""Why a design has a link's chains or a relay: who needs them, and what they would lose."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from qkdtui.domain.design import Chains, Design, Route
from qkdtui.domain.errors import InputError
from qkdtui.domain.failures.elements import Element, Elements
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.numbers import TOLERANCE, ceiling
from qkdtui.domain.text import counted, did_you_mean, inert, listing, name_key
from qkdtui.reports.design.chains import arc_of, pool_loads
from qkdtui.reports.design.reliance import hop_element, loss_words
from qkdtui.reports.failures.effects import Effects
from qkdtui.reports.outcome import rate, routes_counted
from qkdtui.reports.table import Column, Table, tidy

_COLUMNS = (
    Column("source"),
    Column("target"),
    Column("customer"),
    Column("demand_rate", "rate", "demand"),
    Column("load", "rate", "here"),
    Column("share", "share", "of load"),
    Column("running_total", "rate", "so far"),
    Column("rate_left", "rate", "left without"),
)


@dataclass(frozen=True)
class Why:
    title: str
    element: Element
    """What it is about, which a what-if may avoid."""
    without: str
    """What the demands would lose without it."""
    lines: list[str]
    """How their load leads to its chains."""
    table: Table
    """The demands that need it, those that need it most first."""
    routes: list[Route]
    """One for each row."""


def why(inputs: Inputs, design: Design, hop_id: int, forward: bool = True) -> Why:
    """`forward` is from the hop's site `a`. In `shared` both directions fill one pool."""
    network, pooled = inputs.network, inputs.settings.model == "shared"
    hop = inputs.hop[hop_id]
    start, end = (hop.a, hop.b) if forward or pooled else (hop.b, hop.a)
    filling = []
    for route in design.routes:
        paths = [path for path in route.paths if hop_id in path.hops]
        if not pooled:
            step = (hop, start, end)
            paths = [path for path in paths if step in inputs.steps(route.source, path)]
        if paths:
            ends = (network.site[route.source].name, network.site[route.target].name)
            others = math.fsum(path.rate for path in route.paths if path not in paths)
            here, left = math.fsum(path.rate for path in paths), min(others, route.rate)
            filling.append((tidy(here), ends, tidy(left), route))
    filling.sort(key=lambda entry: (-entry[0], entry[1]))

    load, so_far, rows = math.fsum(here for here, *_ in filling), 0.0, []
    for here, ends, left, route in filling:
        so_far += here
        figures = here, here / load, tidy(so_far), left
        rows.append((*ends, route.terms.customer, route.rate, *figures))
    arc = (hop_id, forward or pooled)
    chains = [c for c in design.chains if c.total and arc_of(inputs, c) == arc]
    way = f"{network.site[start].name} {'<->' if pooled else '->'} {network.site[end].name}"
    title = inert(f"Why {counted(sum(c.total for c in chains), 'chain')} on {way}?")
    lines = [_course(inputs, hop, start)] if hop.passes else []
    if inputs.names_kinds and len({c.kind.name for c in chains}) > 1:
        lines += _reasons_by_kind(inputs, design, chains, load, len(rows))
    else:
        lines += _reasons(chains, load, len(rows), inputs)
    if design.earlier_routes and (bought := sorted(c.phase for c in chains if c.new)):
        years = dict.fromkeys(str(phase_labels(inputs)[phase]) for phase in bought)
        lines.append(f"Bought in phase {' and '.join(years)}.")
    lines += dict.fromkeys(_built_of(c, start == hop.a, inputs) for c in chains if c.kind.device)
    table = Table(_COLUMNS, rows, title).without_empty_columns()
    rates = ((row[3], row[-1]) for row in rows)
    without = loss_words(rates, "these chains", partial(routes_counted, inputs=inputs))
    element = hop_element(inputs, hop_id)
    return Why(title, element, without, lines, table, [route for *_, route in filling])


def why_place(inputs: Inputs, design: Design, element: Element) -> Why:
    """Explains a site or a hut. The demands that end at a site are not listed."""
    table, routes = Effects(inputs, design).table((element,))
    rates = table.only("rate", "rate_left").rows if routes else []
    return Why(inert(f"Why {' '.join(element)}?"), element, loss_words(rates), [], table, routes)


def explain(inputs: Inputs, design: Design, name: str) -> list[Why]:
    """Explains each hop and direction of the link of that name, or else the site or the hut."""
    try:
        hops = hops_named(inputs, design, name)
    except InputError:
        huts = (each for each in Elements(inputs, design).in_use() if each[0] == "hut")
        places = [*(("site", site.name) for site in inputs.network.sites), *huts]
        if found := [place for place in places if name_key(place[1]) == name_key(name)]:
            return [why_place(inputs, design, found[0])]
        known = [*(link.name for link in inputs.network.links), *(place for _, place in places)]
        raise InputError(f'unknown link, site or hut "{name}"{did_you_mean(name, known)}') from None
    ways = (True,) if inputs.settings.model == "shared" else (True, False)
    return [why(inputs, design, hop, forward) for hop in hops for forward in ways]


def hops_named(inputs: Inputs, design: Design, name: str) -> list[int]:
    """The longer hop of that name, or else each hop with chains over the link of that name."""
    built = dict.fromkeys(chains.hop for chains in design.chains if chains.total)
    for hop in map(inputs.hop.__getitem__, built):
        if hop.passes and name_key(hop.name) == name_key(name):
            return [hop.id]
    link = inputs.network.link_named(name).id
    return [hop for hop in built if link in inputs.hop[hop].links] or [link]


def _course(inputs: Inputs, hop: Hop, start: int) -> str:
    links, passes = hop.course(start)
    fibre = ", ".join(inputs.network.link[link].name for link in links)
    sites = ", ".join(inputs.network.site[site].name for site in passes)
    return inert(f"It is patched through {sites}, with no equipment there, over the links {fibre}.")


def _reasons(chains: list[Chains], load: float, demands: int, inputs: Inputs) -> list[str]:
    unit = inputs.rate_unit
    total, installed = sum(c.total for c in chains), sum(c.existing for c in chains)
    capacity = math.fsum(c.total * c.kind.rate for c in chains)
    rates = sorted({c.kind.rate for c in chains})
    lines = ["No demand passes here."]
    if demands:
        lines = [f"It carries {rate(load, unit)} for {routes_counted(demands, inputs)}."]
    if demands and len(rates) == 1:
        needed = counted(ceiling(load / rates[0]), "chain")
        lines.append(f"One chain yields {rate(rates[0], unit)}, so that takes {needed}.")
    elif demands:
        parts = " + ".join(f"{c.total} x {rate(c.kind.rate)}" for c in chains)
        lines.append(f"Its chains yield {parts} = {rate(capacity, unit)}.")
    if installed:
        lines.append(f"Installed already: {installed} of {total}.")
    spare = capacity - load
    if demands and spare > capacity * TOLERANCE:
        lines.append(f"{rate(spare, unit)} is spare.")
    smallest = min((c.kind.rate for c in chains if c.new), default=0.0)
    if smallest > spare:
        lines.append(f"With {rate(smallest - spare, unit)} less, it would need a chain fewer.")
    return lines


def _reasons_by_kind(
    inputs: Inputs, design: Design, chains: list[Chains], load: float, demands: int
) -> Iterator[str]:
    """Under a rule of trust, one kind's spare capacity may be of no use to another's paths."""
    unit, loads = inputs.rate_unit, pool_loads(inputs, design)
    yield f"It carries {rate(load, unit)} for {routes_counted(demands, inputs)}."
    yield "Under the rules of trust, each path draws on one kind of its chains."
    for name in dict.fromkeys(c.kind.name for c in chains):
        capacity = math.fsum(c.total * c.kind.rate for c in chains if c.kind.name == name)
        own = loads.get((arc_of(inputs, chains[0]), name), 0.0)
        kind = " with ".join(filter(None, [name.device, counted(len(name.repeaters), "repeater")]))
        yield inert(f"Those of {kind} carry {rate(own)} of their {rate(capacity, unit)}.")


def _built_of(chains: Chains, forward: bool, inputs: Inputs) -> str:
    """What to order and where it stands, for which a narrow table has no room."""
    kind = chains.kind
    huts = kind.repeaters if forward else kind.repeaters[::-1]
    repeaters = counted(len(huts), "repeater") if huts else "no repeater"
    if huts:
        repeaters += ", evenly spaced" if kind.assumed else f", at {listing(huts)}"
    made = f"{counted(kind.pairs, 'pair')} of {kind.device}"
    return inert(f"A chain of {rate(kind.rate, inputs.rate_unit)} is {made} with {repeaters}.")
