"""All that this package takes from the rest of the solver.

That is the capacity of the installed chains, each commodity's ends and protection, and the cheapest
set of paths for a commodity under given prices. The rules that paths obey are known only here.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from qkdtui.domain.design import Protection, Route
from qkdtui.domain.failures.elements import RouteKey, route_key
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.text import counted
from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.model.connectivity import granted, reaches
from qkdtui.solve.model.designs import routes_of
from qkdtui.solve.model.graph import PathFinder, PathSet
from qkdtui.solve.model.problem import Floats, Ints, Problem, problem_of
from qkdtui.solve.model.solution import Column, Routing
from qkdtui.solve.model.topology import Commodity, Topology, commodities_of, topology_of
from qkdtui.solve.model.warm_start import _columns
from qkdtui.solve.routing.lp import Router

__all__ = [
    "Column",
    "Floats",
    "InstalledNetwork",
    "Ints",
    "PathSet",
    "Routing",
    "installed_network",
    "kernel",
]


def installed_network(
    inputs: Inputs, plant: Inputs, known: Mapping[RouteKey, Protection]
) -> tuple["InstalledNetwork | None", dict[RouteKey, str]]:
    """Returns the network with the commodities that have their paths, and why others lack them.

    `inputs` has nothing on sale, and `plant` is the same with what would be. Under `--short
    reduce`, a demand is owed the protection in `known`, or else as many paths as `plant` has.
    """
    topology, owed = topology_of(inputs), _owed(plant, known)
    found = reaches(topology, [c._replace(asked=c.granted) for c in owed])
    able, shortest, causes, finder = [], [], {}, PathFinder(topology.graph)
    for commodity, reach in zip(owed, found, strict=True):
        if len(reach.paths) < commodity.granted.paths:
            cause = _too_few_paths(inputs, topology, finder, commodity, len(reach.paths))
            causes[_key(inputs, topology, commodity)] = cause
        else:
            able.append(commodity)
            shortest.append([Column(1.0, reach.paths)])
    network = InstalledNetwork(problem_of(inputs, topology, able), shortest) if able else None
    return network, causes


class InstalledNetwork:
    """Installed chains, and commodities that have enough disjoint paths over them."""

    def __init__(self, problem: Problem, start: Routing) -> None:
        self._problem = problem
        self.inputs = problem.inputs
        self.start = start
        """A valid routing of every commodity, which may overload the chains."""
        self.capacity: Floats = problem.installed * problem.rate_scale
        """By pool."""
        self.share: Floats = problem.share * problem.rate_scale
        """By commodity: the rate that each of its disjoint paths carries."""
        self.rates = [commodity.rate for commodity in problem.commodities]
        self.pool_of_arc: Ints = np.arange(problem.graph.arcs) >> problem.pool_shift
        self.takes_one_set = problem.exact_paths
        """Whether each commodity must use a single set of paths."""
        self.chooses_direction = problem.directed
        """Whether each commodity must choose one of its two directions."""

    @cached_property
    def keys(self) -> list[RouteKey]:
        problem = self._problem
        return [_key(self.inputs, problem.topology, c) for c in problem.commodities]

    def hop(self, pool: int) -> Hop:
        return self._problem.topology.hops[self._problem.pool_hop[pool]]

    def is_forward(self, pool: int) -> bool:
        """Whether the pool's key flows from its hop's site `a`, as a shared pool's is said to."""
        return self._problem.pool_shift == 1 or pool % 2 == 0

    def source(self, paths: PathSet) -> int:
        return self._problem.graph.tail[paths[0][0]]

    def only(
        self, chosen: Collection[int], capacity: Floats | None = None, start: Routing = ()
    ) -> "InstalledNetwork":
        """Returns the network with these commodities alone, and any other capacity or start."""
        problem = self._problem
        installed = problem.installed if capacity is None else capacity / problem.rate_scale
        commodities = tuple(problem.commodities[k] for k in chosen)
        part = replace(problem, commodities=commodities, installed=installed)
        return InstalledNetwork(part, start or [self.start[k] for k in chosen])

    def in_directions_of(self, routing: Routing) -> "InstalledNetwork":
        """Returns the network in which each commodity must flow the way it does in `routing`."""
        problem, graph = self._problem, self._problem.graph
        firsts = (columns[0].paths[0] for columns in routing)
        turned = tuple(
            commodity._replace(source=graph.tail[path[0]], target=graph.head[path[-1]])
            for commodity, path in zip(problem.commodities, firsts, strict=True)
        )
        topology = replace(problem.topology, reversible=False)
        return InstalledNetwork(replace(problem, topology=topology, commodities=turned), routing)

    def one_way_routings(self) -> tuple[Routing, Routing]:
        """Returns a routing from each source to its target, and one back.

        Where one direction has too few paths, both routings use the other.
        """
        topology = replace(self._problem.topology, reversible=False)
        there = [c._replace(asked=c.granted) for c in self._problem.commodities]
        back = [c._replace(source=c.target, target=c.source) for c in there]
        forward, backward = [], []
        for commodity, *ways in zip(
            there, reaches(topology, there), reaches(topology, back), strict=True
        ):
            able = [way.paths for way in ways if len(way.paths) == commodity.granted.paths]
            forward.append([Column(1.0, able[0])])
            backward.append([Column(1.0, able[-1])])
        return forward, backward

    def starting_from(self, routes: Mapping[int, Route]) -> "InstalledNetwork":
        """Returns the network with these routes in its `start`, where they are valid sets."""
        problem, start = self._problem, list(self.start)
        site = {site_id: number for number, site_id in enumerate(problem.topology.site_ids)}
        hop = {hop.id: number for number, hop in enumerate(problem.topology.hops)}
        for k, route in routes.items():
            ends = site[route.source], site[route.target]
            start[k] = _columns(problem, k, route, *ends, hop) or start[k]
        return InstalledNetwork(problem, start)

    def routes(self, routing: Mapping[int, Sequence[Column]]) -> tuple[Route, ...]:
        return tuple(routes_of(self.only(routing)._problem, list(routing.values())))

    def cheaper_sets(self, prices: Floats, ceilings: Floats) -> dict[int, PathSet]:
        """Returns, by commodity, a set of paths that costs less than its ceiling under `prices`.

        It is quick, and so may miss a set where hops share a duct, a link or a passed site.
        """
        _, cost = self._price(prices)
        return {k: self._best_known(k) for k in np.flatnonzero(cost < ceilings).tolist()}

    def least_costs(self, prices: Floats, should_stop: Callable[[], bool]) -> Floats:
        """Returns the cost of each commodity's cheapest set, or a lower bound if it is stopped.

        Afterwards `cheaper_sets` misses nothing under the same prices.
        """
        least, cost = self._price(prices)
        topology, by_arc = self._problem.topology, prices[self.pool_of_arc].tolist()
        for k in np.flatnonzero(cost > least * (1 + 1e-9)).tolist() if topology.risks else ():
            if should_stop():
                break
            source, target, *_, protection = self._problem.commodities[k]
            ways = [(source, target), (target, source)][: 1 + self.chooses_direction]
            found = (topology.path_set(w, protection.paths, by_arc, cheapest=True) for w in ways)
            costs = {s: sum(by_arc[arc] for path in s for arc in path) for s in found if s}
            best = min(costs, key=costs.__getitem__)
            least[k], self._router.columns.key[k] = costs[best], self._router.add(k, best)
        return least

    def _price(self, prices: Floats) -> tuple[Floats, Floats]:
        """Returns a lower bound for each commodity, and the cost of its best known set."""
        router, table = self._router, self._router.columns
        router.price(prices, 0.0)
        filled = np.arange(table.length.max()) < table.length[:, :, None]
        by_arc = prices[self.pool_of_arc][table.arcs[:, :, : filled.shape[2]]]
        cost = np.where(table.length > 0, by_arc.sum(axis=2, where=filled), np.inf)
        table.key[:] = cost.argmin(axis=1)
        return np.minimum(router.least, cost.min(axis=1)), cost.min(axis=1)

    def _best_known(self, k: int) -> PathSet:
        return self._router.paths(k, self._router.columns.key[k])

    @cached_property
    def _router(self) -> Router:
        """Only its pricing is used. It has room for the best set, and for those of one pricing."""
        tries = int(self._problem.paths.max()) if self._problem.topology.risks else 1
        slots = 1 + tries * (1 + self.chooses_direction)
        return Router(self._problem, self.start, seed=0, slots=slots, any_length=True)


def _owed(plant: Inputs, known: Mapping[RouteKey, Protection]) -> list[Commodity]:
    commodities = commodities_of(plant)
    if plant.settings.short != "reduce":
        return commodities
    topology, owed = topology_of(plant), []
    for commodity in commodities:
        given = known.get(_key(plant, topology, commodity))
        paths = given.paths if given else len(next(reaches(topology, [commodity])).paths)
        owed.append(granted(commodity, max(paths, 1)))
    return owed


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
