"""Which demands given chains can serve with their protection, and why they cannot serve others."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qkdtui.domain.design import Protection, Route
from qkdtui.domain.failures.elements import RouteKey, route_key
from qkdtui.domain.failures.routes import arc_loads
from qkdtui.domain.failures.service import Service
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.text import counted, listing
from qkdtui.solve.built.concurrent_flow import ConcurrentFlow, growth, growth_of_load, load_of
from qkdtui.solve.built.growth import Growth, most_growth
from qkdtui.solve.model.connectivity import granted, reaches
from qkdtui.solve.model.designs import routes_of
from qkdtui.solve.model.graph import PathFinder
from qkdtui.solve.model.problem import Floats, Problem, problem_of
from qkdtui.solve.model.solution import Column, Routing
from qkdtui.solve.model.topology import Commodity, Topology, commodities_of, topology_of

_FITS = 1 + 0.9 * TOLERANCE
_MOST_RETRIED = 20
"""Demands refused for lack of capacity that each get an LP of their own, to see if they fit."""


def owed_protection(plant: Inputs, known: Mapping[RouteKey, Protection]) -> list[Commodity]:
    """Under `--short reduce`, a demand is owed what its design gave it, or what the plant has."""
    commodities = commodities_of(plant)
    if plant.settings.short != "reduce":
        return commodities
    topology, owed = topology_of(plant), []
    for commodity in commodities:
        given = known.get(_key(plant, topology, commodity))
        paths = given.paths if given else len(next(reaches(topology, [commodity])).paths)
        owed.append(granted(commodity, max(paths, 1)))
    return owed


def serve(
    inputs: Inputs, commodities: Sequence[Commodity], sound: Mapping[RouteKey, Route]
) -> Service:
    """`inputs` has nothing on sale. `sound` are valid routes that fit on the chains together.

    Those stay as they are, unless other demands need their room.
    """
    topology = topology_of(inputs)
    found = reaches(topology, [c._replace(asked=c.granted) for c in commodities])
    refused: dict[RouteKey, str] = {}
    able, shortest = [], []
    finder = PathFinder(topology.graph)
    for commodity, reach in zip(commodities, found, strict=True):
        if len(reach.paths) < commodity.granted.paths:
            cause = _too_few_paths(inputs, topology, finder, commodity, len(reach.paths))
            refused[_key(inputs, topology, commodity)] = cause
        else:
            able.append(commodity)
            shortest.append([Column(1.0, reach.paths)])
    if not able:
        return Service((), refused, 0.0, 0.0)
    problem = problem_of(inputs, topology, able)
    keys = [_key(inputs, topology, commodity) for commodity in able]
    most = None if refused else most_growth(problem, shortest)
    kept = {k: sound[key] for k, key in enumerate(keys) if key in sound}
    routes, full = _routes(problem, shortest, kept, most)
    for k, pools in full.items():
        hops = listing(list(dict.fromkeys(_hop(problem, pool).name for pool in pools)))
        refused[keys[k]] = f"beside the demands that are served, no room was found on {hops}"
    if most is None:
        return Service(routes, refused, 0.0, 0.0)
    reached = [growth(problem, most.routing)]
    if not refused:
        reached.append(growth_of_load(problem, _load(problem, routes)))
    limits = tuple(dict.fromkeys(_hop(problem, pool).id for pool in most.limits))
    return Service(routes, refused, min(max(reached), most.bound), most.bound, limits)


def _routes(
    problem: Problem, shortest: Routing, kept: Mapping[int, Route], most: Growth | None
) -> tuple[tuple[Route, ...], dict[int, list[int]]]:
    """The routes of the commodities that fit, and for each of the others the pools that it lacks.

    It tries the least change first: only the commodities that have no route in `kept`.
    """
    others = [k for k in range(len(shortest)) if k not in kept]
    if not others:
        return tuple(kept.values()), {}
    spare = np.maximum(problem.installed - _load(problem, kept.values()), 0)
    rest = replace(_only(problem, others), installed=spare)
    routing = dict(zip(others, _routing(rest, [shortest[k] for k in others]), strict=True))
    admitted, full = _admitted(problem, routing, spare)
    if full and (most is None or most.bound * _FITS >= 1):
        for anew in (_routing(problem, shortest), *([most.routing] if most else ())):
            if _fits(problem, anew):
                return _as_routes(problem, dict(enumerate(anew))), {}
    for k in list(full)[:_MOST_RETRIED]:
        tried = [*kept, *admitted, k]
        part = _only(problem, tried)
        if _fits(part, together := _routing(part, [shortest[each] for each in tried])):
            kept, admitted = {}, dict(zip(tried, together, strict=True))
            del full[k]
    return (*kept.values(), *_as_routes(problem, admitted)), full


def _routing(problem: Problem, start: Routing) -> Routing:
    return start if _fits(problem, start) else ConcurrentFlow(problem, start).routing(1.0)


def _fits(problem: Problem, routing: Routing) -> bool:
    return growth(problem, routing) * _FITS >= 1


def _admitted(
    problem: Problem, routing: Mapping[int, Sequence[Column]], spare: Floats
) -> tuple[dict[int, Sequence[Column]], dict[int, list[int]]]:
    """Takes commodities while they fit, the smallest first. The others get the pools they lack."""
    admitted: dict[int, Sequence[Column]] = {}
    full: dict[int, list[int]] = {}
    spare = spare * _FITS
    for k in sorted(routing, key=lambda k: problem.commodities[k].rate):
        load = load_of(problem, k, routing[k])
        if (load <= spare).all():
            admitted[k], spare = routing[k], spare - load
        else:
            full[k] = np.flatnonzero(load > spare).tolist()
    return admitted, full


def _as_routes(problem: Problem, routing: Mapping[int, Sequence[Column]]) -> tuple[Route, ...]:
    return tuple(routes_of(_only(problem, routing), list(routing.values())))


def _load(problem: Problem, routes: Iterable[Route]) -> Floats:
    """By pool."""
    by_arc = arc_loads(problem.inputs, routes)
    load = [
        by_arc.get((_hop(problem, pool).id, problem.pool_shift == 1 or pool % 2 == 0), 0.0)
        for pool in range(problem.pools)
    ]
    return np.array(load) / problem.rate_scale


def _only(problem: Problem, chosen: Collection[int]) -> Problem:
    return replace(problem, commodities=tuple(problem.commodities[k] for k in chosen))


def _hop(problem: Problem, pool: int) -> Hop:
    return problem.topology.hops[problem.pool_hop[pool]]


def _key(inputs: Inputs, topology: Topology, commodity: Commodity) -> RouteKey:
    ends = topology.site_ids[commodity.source], topology.site_ids[commodity.target]
    return route_key(inputs, *ends, commodity.asked)


def _too_few_paths(
    inputs: Inputs, topology: Topology, finder: PathFinder, commodity: Commodity, has: int
) -> str:
    if not has:
        return "no path of working chains joins its ends"
    needs = commodity.granted.paths
    lead = f"the working chains give it {counted(has, 'disjoint path')} of the {needs} needed"
    ways = topology.directions(commodity)
    if any(len(finder.paths(source, target, has + 1)) > has for source, target in ways):
        return f"{lead}: any more would share a duct, a link or a passed site"
    cuts = [finder.cut(*ends) for ends in ways]
    names = [inputs.network.site[topology.site_ids[s]].name for cut in cuts for s in cut.sites]
    names += [topology.hops[link].name for cut in cuts for link in cut.links]
    return f"{lead}: every path crosses {' or '.join(dict.fromkeys(names))}"
