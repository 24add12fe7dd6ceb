"""A design's planned routes on the chains, and for the demands, of today."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from qkdtui.domain.check.checker import routing_faults
from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design, KindName, Path, Protection, Route
from qkdtui.domain.failures.elements import demands_by_route
from qkdtui.domain.failures.today import Today
from qkdtui.domain.inputs import Inputs, RouteKey, route_key
from qkdtui.domain.named_kinds import Restater
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.trust import SharedElement, shared_elements

Pool = tuple[int, bool, KindName | None]
"""A hop id, whether key flows forward, and the kind of chain where paths must name one.

In `shared`, all of a hop's key counts as forward.
"""

_DOWN = Path((), 0.0)


class Owed(NamedTuple):
    """The protection that a demand was planned with, which no later cut makes less."""

    granted: Protection
    shared: set[SharedElement]
    """The links and sites that its paths were planned to share, by today's ids."""


def planned_routes(design: Design, today: Today) -> dict[RouteKey, Route]:
    """The routes of the demands that are still asked for, scaled to today's rates.

    A path that lacks a working chain, or needs a site that may no longer relay it, has no hops.
    """
    inputs, site = today.inputs, today.inputs.network.site
    demands, restate = demands_by_route(inputs), Restater(inputs, inputs.installed)
    working = _capacities(inputs).keys()
    standing = [(c.recorded, c.now) for c in today.chains if c.now and c.is_working]
    hop_now = {then.hop: now.hop.id for then, now in standing}
    kind_now = {(then.hop, then.kind.name): now.kind.name for then, now in standing}

    def path_now(route: Route, path: Path) -> Path:
        named = list(zip(path.hops, path.kinds, strict=False))
        if not (hop_now.keys() >= set(path.hops) and kind_now.keys() >= set(named)):
            return _DOWN
        hops, kinds = map(hop_now.__getitem__, path.hops), map(kind_now.__getitem__, named)
        moved = path._replace(hops=tuple(hops), kinds=tuple(kinds))
        reached = [there for _, _, there in inputs.steps(route.source, moved)]
        relayed = all(site[relay].may_relay(route.terms.customer) for relay in reached[:-1])
        return moved if relayed and working >= set(_pools(inputs, route.source, moved)) else _DOWN

    routes = {}
    for _, route in _between_todays_sites(design, today):
        route = restate(route._replace(paths=tuple(path_now(route, p) for p in route.paths)))
        if (key := route_key(inputs, route)) in demands:
            rate = math.fsum(demand.rate for demand in demands[key])
            paths = (path._replace(rate=path.rate * (rate / route.rate)) for path in route.paths)
            routes[key] = route._replace(rate=rate, paths=tuple(paths))
    return routes


def _between_todays_sites(design: Design, today: Today) -> Iterator[tuple[Route, Route]]:
    """Yields each route whose ends still exist, and a copy with today's ids for them."""
    site = today.sites
    for route in design.routes:
        if route.source in site and route.target in site:
            yield route, route._replace(source=site[route.source], target=site[route.target])


def protection_owed(built: Inputs, design: Design, today: Today) -> dict[RouteKey, Owed]:
    """Returns the protection owed to each of today's routes that the design has.

    It is empty under `--short fail`.
    """
    inputs, owed = today.inputs, dict[RouteKey, Owed]()
    if inputs.settings.short == "fail":
        return owed
    dependencies, restate = Dependencies(built, design), Restater(inputs, ())
    ids = {"site": today.sites, "link": today.links}
    for route, moved in _between_todays_sites(design, today):
        shared = shared_elements(built, dependencies, route)
        kept = ((kind, ids[kind].get(int(own))) for kind, own in shared if kind in ids)
        key = route_key(inputs, restate(moved._replace(paths=())))
        owed[key] = Owed(route.granted, {(kind, own) for kind, own in kept if own is not None})
    return owed


def sound_routes(inputs: Inputs, planned: Mapping[RouteKey, Route]) -> dict[RouteKey, Route]:
    """Returns the routes that have all their paths, overload no chain, and keep the rules."""
    whole = {key: route for key, route in planned.items() if _is_whole(route)}
    capacity, load = _capacities(inputs), _loads(inputs, whole.values())
    if over := {pool for pool in load if load[pool] > capacity[pool] * (1 + TOLERANCE)}:
        whole = {
            key: route
            for key, route in whole.items()
            if all(over.isdisjoint(_pools(inputs, route.source, path)) for path in route.paths)
        }
    # Today's survey may show a shared duct, or today's settings ask for more.
    return {} if route_faults(inputs, list(whole.values())) else whole


def _is_whole(route: Route) -> bool:
    """Whether it has all its paths, and none of them is past today's limit on relays."""
    limit = route.terms.max_relays
    relays = (sum(len(kind.repeaters) + 1 for kind in path.kinds) - 1 for path in route.paths)
    return all(path.hops for path in route.paths) and (limit is None or max(relays) <= limit)


def route_faults(inputs: Inputs, routes: Sequence[Route]) -> list[str]:
    """What the checker finds wrong with these routes on the installed chains."""
    demands = demands_by_route(inputs)
    keys = (route_key(inputs, route) for route in routes)
    served = tuple(demand for key in keys for demand in demands[key])
    return routing_faults(replace(inputs, demands=served), routes)


def in_spare_capacity(
    inputs: Inputs, served: Sequence[Route], others: Sequence[Route]
) -> list[Route]:
    """Reduces `others` to the capacity that `served` leave.

    A hop gives each path the same fraction.
    """
    capacity, taken = _capacities(inputs), _loads(inputs, served)
    fraction = {}
    for pool, asked in _loads(inputs, others).items():
        spare = capacity[pool] - taken.get(pool, 0.0)
        if asked > spare + TOLERANCE * capacity[pool]:
            fraction[pool] = spare / asked if spare > TOLERANCE * capacity[pool] else 0.0

    def reduced(source: int, path: Path) -> Path:
        least = min((fraction.get(each, 1.0) for each in _pools(inputs, source, path)), default=0.0)
        return path._replace(rate=path.rate * least) if least else _DOWN

    return [r._replace(paths=tuple(reduced(r.source, p) for p in r.paths)) for r in others]


def _loads(inputs: Inputs, routes: Iterable[Route]) -> dict[Pool, float]:
    load: defaultdict[Pool, float] = defaultdict(float)
    for route in routes:
        for path in route.paths:
            for pool in _pools(inputs, route.source, path):
                load[pool] += path.rate
    return dict(load)


def _capacities(inputs: Inputs) -> dict[Pool, float]:
    """Each arc has one pool of all its chains, and one for each kind."""
    shared = inputs.settings.model == "shared"
    capacity: dict[Pool, float] = {}
    for chains in inputs.installed:
        if shared or chains.forward or not inputs.hop[chains.hop].one_way:
            for kind in None, chains.kind.name:
                pool = chains.hop, shared or chains.forward, kind
                capacity[pool] = capacity.get(pool, 0.0) + chains.total * chains.kind.rate
    return capacity


def _pools(inputs: Inputs, source: int, path: Path) -> list[Pool]:
    shared = inputs.settings.model == "shared"
    steps = zip_longest(inputs.steps(source, path), path.kinds)
    return [(hop.id, shared or here == hop.a, kind) for (hop, here, _), kind in steps]
