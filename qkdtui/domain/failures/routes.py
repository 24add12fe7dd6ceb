"""A design's planned routes on the chains, and for the demands, of today."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Design, Path, Route
from qkdtui.domain.failures.elements import demands_by_route
from qkdtui.domain.failures.today import Today
from qkdtui.domain.inputs import Inputs, RouteKey, route_key
from qkdtui.domain.numbers import TOLERANCE

Arc = tuple[int, bool]
"""A hop id, and whether key flows forward. In `shared`, all of a hop's counts as forward."""

_DOWN = Path((), 0.0)


def planned_routes(design: Design, today: Today) -> dict[RouteKey, Route]:
    """The routes of the demands that are still asked for, scaled to today's rates.

    A path that lacks a working chain, or needs a site that may no longer relay, has no hops.
    """
    inputs, site = today.inputs, today.sites
    demands, working = demands_by_route(inputs), _capacities(inputs).keys()
    hop_now = {c.recorded.hop: c.now.hop.id for c in today.chains if c.now and c.is_working}

    def path_now(source: int, path: Path, factor: float) -> Path:
        if not hop_now.keys() >= set(path.hops):
            return _DOWN
        moved = path._replace(hops=tuple(hop_now[h] for h in path.hops), rate=path.rate * factor)
        reached = [there for _, _, there in inputs.steps(source, moved)]
        relayed = all(inputs.network.site[relay].relay for relay in reached[:-1])
        return moved if relayed and working >= set(_arcs(inputs, source, moved)) else _DOWN

    routes = {}
    for route in design.routes:
        if route.source not in site or route.target not in site:
            continue
        source, target = site[route.source], site[route.target]
        route = route._replace(source=source, target=target)
        if (key := route_key(inputs, route)) in demands:
            rate = math.fsum(demand.rate for demand in demands[key])
            paths = tuple(path_now(source, path, rate / route.rate) for path in route.paths)
            routes[key] = route._replace(rate=rate, paths=paths)
    return routes


def sound_routes(inputs: Inputs, planned: Mapping[RouteKey, Route]) -> dict[RouteKey, Route]:
    """Those that have all their paths, overload no chain, and still keep the rules."""
    whole = {key: route for key, route in planned.items() if _DOWN not in route.paths}
    capacity, load = _capacities(inputs), arc_loads(inputs, whole.values())
    if over := {arc for arc in load if load[arc] > capacity[arc] * (1 + TOLERANCE)}:
        whole = {
            key: route
            for key, route in whole.items()
            if all(over.isdisjoint(_arcs(inputs, route.source, path)) for path in route.paths)
        }
    # Today's survey may show a shared duct, or today's settings ask for more.
    return {} if route_faults(inputs, list(whole.values())) else whole


def route_faults(inputs: Inputs, routes: Sequence[Route]) -> list[str]:
    """What the checker finds wrong with these routes on the installed chains."""
    demands = demands_by_route(inputs)
    keys = (route_key(inputs, route) for route in routes)
    served = tuple(demand for key in keys for demand in demands[key])
    return faults(replace(inputs, demands=served), Design(inputs.installed, tuple(routes), 0.0))


def in_spare_capacity(
    inputs: Inputs, served: Sequence[Route], others: Sequence[Route]
) -> list[Route]:
    """`others`, cut down to what `served` leave. A hop gives each path the same fraction."""
    capacity, taken = _capacities(inputs), arc_loads(inputs, served)
    fraction = {}
    for arc, asked in arc_loads(inputs, others).items():
        spare = capacity[arc] - taken.get(arc, 0.0)
        if asked > spare + TOLERANCE * capacity[arc]:
            fraction[arc] = spare / asked if spare > TOLERANCE * capacity[arc] else 0.0

    def reduced(source: int, path: Path) -> Path:
        least = min((fraction.get(arc, 1.0) for arc in _arcs(inputs, source, path)), default=0.0)
        return path._replace(rate=path.rate * least) if least else _DOWN

    return [r._replace(paths=tuple(reduced(r.source, p) for p in r.paths)) for r in others]


def arc_loads(inputs: Inputs, routes: Iterable[Route]) -> dict[Arc, float]:
    load: defaultdict[Arc, float] = defaultdict(float)
    for route in routes:
        for path in route.paths:
            for arc in _arcs(inputs, route.source, path):
                load[arc] += path.rate
    return dict(load)


def _capacities(inputs: Inputs) -> dict[Arc, float]:
    shared = inputs.settings.model == "shared"
    capacity: dict[Arc, float] = {}
    for chains in inputs.installed:
        if shared or chains.forward or not inputs.hop[chains.hop].one_way:
            arc = chains.hop, shared or chains.forward
            capacity[arc] = capacity.get(arc, 0.0) + chains.total * chains.kind.rate
    return capacity


def _arcs(inputs: Inputs, source: int, path: Path) -> list[Arc]:
    shared = inputs.settings.model == "shared"
    return [(hop.id, shared or here == hop.a) for hop, here, _ in inputs.steps(source, path)]
