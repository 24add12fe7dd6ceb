"""Which demands given chains can serve with their protection, and why they cannot serve others."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from qkdtui.domain.design import Route
from qkdtui.domain.failures.routes import Owed
from qkdtui.domain.failures.service import Service
from qkdtui.domain.failures.today import Today
from qkdtui.domain.inputs import RouteKey
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.text import listing
from qkdtui.solve.built.adapter import InstalledNetwork, installed_network
from qkdtui.solve.built.concurrent_flow import fitted_routing, growth, growth_of_load, load_of
from qkdtui.solve.built.growth import Growth, most_growth
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.solution import Routing, SetShare

_FITS = 1 + 0.9 * TOLERANCE
_MOST_RETRIED = 20
"""Demands refused for lack of capacity that each get an LP of their own, to see if they fit."""
_MOST_COMMODITIES_RETRIED = 4000
"""The commodities in all those LPs together."""


def serve(
    today: Today,
    owed: Mapping[RouteKey, Owed],
    sound: Mapping[RouteKey, Route],
    should_stop: Callable[[], bool],
) -> Service:
    """Routes today's demands on today's chains. `owed` is the protection that each was given.

    `sound` are valid routes that fit on the chains together. They stay as they are, unless other
    demands need their capacity.
    """
    network, refused = installed_network(today.inputs, today.plant, owed)
    if network is None:
        return Service((), refused, 0.0, 0.0)
    kept = {k: sound[key] for k, key in enumerate(network.keys) if key in sound}
    network = network.starting_from(kept.values())
    most = None if refused else most_growth(network, should_stop)
    routes, full = _routes(network, kept, most, should_stop)
    for k, pools in full.items():
        hops = listing(list(dict.fromkeys(network.hop(pool).name for pool in pools)))
        cause = f"beside the demands that are served, no room was found on {hops}"
        refused[network.keys[k]] = cause
    if most is None:
        return Service(routes, refused, 0.0, 0.0)
    reached = [growth(network, most.routing)]
    if not refused:
        reached.append(growth_of_load(network, network.load_of_routes(routes)))
    limits = tuple(dict.fromkeys(network.hop(pool).id for pool in most.limits))
    return Service(routes, refused, min(max(reached), most.bound), most.bound, limits)


def _routes(
    network: InstalledNetwork,
    kept: Mapping[int, Route],
    most: Growth | None,
    should_stop: Callable[[], bool],
) -> tuple[tuple[Route, ...], dict[int, list[int]]]:
    """Returns the routes of the commodities that fit, and the pools that each of the others lacks.

    It tries the least change first: only the commodities that have no route in `kept`.
    """

    def routed(part: InstalledNetwork) -> Routing:
        return part.start if _fits(part, part.start) else fitted_routing(part, should_stop)

    others = [k for k in range(len(network.start)) if k not in kept]
    if not others:
        return tuple(kept.values()), {}
    spare = np.maximum(network.capacity - network.load_of_routes(kept.values()), 0)
    routing = dict(zip(others, routed(network.only(others, spare)), strict=True))
    admitted, full = _admitted(network, routing, spare)
    if full and (most is None or most.bound * _FITS >= 1):
        for anew in (routed(network), *([most.routing] if most else ())):
            if _fits(network, anew):
                return network.routes(dict(enumerate(anew))), {}
    known: dict[int, Sequence[SetShare]] = {k: network.start[k] for k in kept} | admitted
    for k in list(full)[: min(_MOST_RETRIED, _MOST_COMMODITIES_RETRIED // len(network.start))]:
        if should_stop():
            break
        part = network.only([*known, k], start=[*known.values(), routing[k]])
        if _fits(part, together := routed(part)):
            kept, admitted = {}, dict(zip([*known, k], together, strict=True))
            known = admitted
            del full[k]
    return (*kept.values(), *network.routes(admitted)), full


def _fits(network: InstalledNetwork, routing: Routing) -> bool:
    return growth(network, routing) * _FITS >= 1


def _admitted(
    network: InstalledNetwork, routing: Mapping[int, Sequence[SetShare]], spare: Floats
) -> tuple[dict[int, Sequence[SetShare]], dict[int, list[int]]]:
    """Takes commodities while they fit, the smallest first. The others get the pools they lack."""
    admitted: dict[int, Sequence[SetShare]] = {}
    full: dict[int, list[int]] = {}
    spare = spare * _FITS
    for k in sorted(routing, key=network.rates.__getitem__):
        load = load_of(network, k, routing[k])
        if (load <= spare).all():
            admitted[k], spare = routing[k], spare - load
        else:
            full[k] = np.flatnonzero(load > spare).tolist()
    return admitted, full
