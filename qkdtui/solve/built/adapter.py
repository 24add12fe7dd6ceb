"""All that this package takes from the rest of the solver.

That is the capacity of the installed chains, each commodity's ends and protection, and the cheapest
set of paths for a commodity under given prices. The rules that paths obey are known only here.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from qkdtui.domain.design import Route
from qkdtui.domain.failures.routes import Owed
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs, RouteKey, route_key
from qkdtui.domain.text import counted
from qkdtui.domain.trust import SharedElement
from qkdtui.solve.compile.designs import routes_of
from qkdtui.solve.compile.fibre import chains_of
from qkdtui.solve.compile.granting import Compiled, compiled, with_paths
from qkdtui.solve.compile.least_change import TrustRules
from qkdtui.solve.compile.shortfall import broken_rules
from qkdtui.solve.compile.warm_start import RouteReader
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Commodity, Problem
from qkdtui.solve.model.solution import Routing, SetShare, loads
from qkdtui.solve.paths.oracle import QUICK, Oracle

if TYPE_CHECKING:  # The router loads numba, which `unavoidable_load` must not wait for.
    from qkdtui.solve.routing.lp import Router


def installed_network(
    inputs: Inputs, plant: Inputs, known: Mapping[RouteKey, Owed]
) -> tuple["InstalledNetwork | None", dict[RouteKey, str]]:
    """Returns the network with the commodities that have their paths, and why others lack them.

    `inputs` has nothing on sale, and `plant` is the same with what would be. Under `--short
    reduce` or `share`, a demand is owed the protection in `known`, or else what `plant` allows.
    """
    scenario = _as_owed(compiled(inputs), plant, known)
    rules = TrustRules(scenario)
    causes = {
        route_key(inputs, scenario.drafts[k]): _too_few_paths(scenario, rules, k)
        for k in scenario.short
    }
    if not scenario.served:
        return None, causes
    relaxation = scenario.relaxation
    numbers = range(len(scenario.served))
    return InstalledNetwork(scenario, numbers, relaxation.problem, relaxation.routing), causes


class InstalledNetwork:
    """Installed chains, and commodities that have enough disjoint paths over them."""

    def __init__(
        self, scenario: Compiled, numbers: Sequence[int], problem: Problem, start: Routing
    ) -> None:
        """`numbers` gives the place of each commodity among those that the scenario serves."""
        self._scenario, self._numbers, self._problem = scenario, numbers, problem
        self._drafts = [scenario.drafts[scenario.served[k]] for k in numbers]
        self.start = start
        """A valid routing of every commodity, which may overload the chains."""
        self.capacity: Floats = problem.purchases.installed * scenario.rate_scale
        """By pool."""
        self.share: Floats = problem.share * scenario.rate_scale
        """By commodity: the rate that each of its disjoint paths carries."""
        self.rates = [draft.rates[-1] for draft in self._drafts]
        self.pool_of_arc: Ints = problem.graph.pool
        self.takes_one_set = problem.unsplit
        """Whether each commodity must use a single set of paths."""
        self.chooses_direction = problem.directed
        """Whether each commodity must choose one of its two directions."""

    @cached_property
    def keys(self) -> list[RouteKey]:
        return [route_key(self._scenario.inputs, draft) for draft in self._drafts]

    def hop(self, pool: int) -> Hop:
        return chains_of(self._problem.graph, self._problem.graph.pool_edge[pool])[0].hop

    def source(self, paths: PathSet) -> int:
        return self._problem.graph.tail[paths[0][0]]

    def only(
        self, chosen: Sequence[int], capacity: Floats | None = None, start: Routing = ()
    ) -> "InstalledNetwork":
        """Returns the network with these commodities alone, and any other capacity or start."""
        problem, purchases = self._problem, self._problem.purchases
        if capacity is not None:
            purchases = replace(purchases, installed=capacity / self._scenario.rate_scale)
        part = replace(problem.serving(chosen), purchases=purchases)
        numbers = [self._numbers[k] for k in chosen]
        return InstalledNetwork(
            self._scenario, numbers, part, start or [self.start[k] for k in chosen]
        )

    def in_directions_of(self, routing: Routing) -> "InstalledNetwork":
        """Returns the network in which each commodity must flow the way it does in `routing`."""
        turned = tuple(
            own
            if self.source(sets[0].paths) == own.source
            else own._replace(source=own.target, target=own.source)
            for own, sets in zip(self._problem.commodities, routing, strict=True)
        )
        problem = replace(self._problem, commodities=turned, reversible=False)
        return InstalledNetwork(self._scenario, self._numbers, problem, routing)

    def one_way_routings(self) -> tuple[Routing, Routing]:
        """Returns a routing from each source to its target, and one back.

        Where one direction has too few paths, both routings use the other.
        """
        oracle, forward, backward = Oracle(self._problem.graph), [], []
        for source, target, rule in self._problem.commodities:
            found = (
                oracle.any_set([ends], rule).paths for ends in ((source, target), (target, source))
            )
            able = list(filter(None, found))
            forward.append([SetShare(1.0, able[0])])
            backward.append([SetShare(1.0, able[-1])])
        return forward, backward

    def starting_from(self, routes: Iterable[Route]) -> "InstalledNetwork":
        """Returns the network with these routes in its `start`, where they are valid sets."""
        found = self._read(routes)
        start = [
            found[number] or sets for number, sets in zip(self._numbers, self.start, strict=True)
        ]
        return InstalledNetwork(self._scenario, self._numbers, self._problem, start)

    def load_of_start(self) -> Floats:
        return loads(self._problem, self.start) * self._scenario.rate_scale

    def load_of_routes(self, routes: Iterable[Route]) -> Floats:
        """Returns the load that these routes put on each pool."""
        return (
            loads(self._scenario.relaxation.problem, self._read(routes)) * self._scenario.rate_scale
        )

    def _read(self, routes: Iterable[Route]) -> Routing:
        whole = self._scenario.relaxation.problem
        return RouteReader(self._scenario, whole).routing(
            list(routes), len(whole.commodities), None
        )

    def routes(self, routing: Mapping[int, Sequence[SetShare]]) -> tuple[Route, ...]:
        whole = self._scenario.relaxation.problem
        sets = {self._numbers[k]: routing[k] for k in routing}
        listed = [sets.get(k, ()) for k in range(len(whole.commodities))]
        return tuple(routes_of(self._scenario, -1, whole, np.zeros(whole.purchases.items), listed))

    def unavoidable_load(self, pool: int) -> float:
        """Returns a load that every routing puts on this pool."""
        problem = self._problem
        oracle = Oracle(problem.graph, (self.pool_of_arc == pool).astype(float))
        found = (oracle.cheapest(problem.directions(own), own.rule) for own in problem.commodities)
        return float(self.share @ [each.bound for each in found])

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
        from qkdtui.solve.routing.lp import MOST_EFFORT

        effort, (least, cost) = QUICK, self._price(prices)
        while (cost > least * (1 + 1e-9)).any() and effort < MOST_EFFORT and not should_stop():
            least, cost = self._price(prices, effort := min(8 * effort, MOST_EFFORT))
        return least

    def _price(self, prices: Floats, effort: int = QUICK) -> tuple[Floats, Floats]:
        """Returns a lower bound for each commodity, and the cost of its best known set."""
        router, table = self._router, self._router.columns
        router.price(prices, 0.0, effort)
        filled = np.arange(table.length.max()) < table.length[:, :, None]
        by_arc = prices[table.pools[:, :, : filled.shape[2]]]
        cost = np.where(table.length > 0, by_arc.sum(axis=2, where=filled), np.inf)
        table.key[:] = cost.argmin(axis=1)
        return np.minimum(router.least, cost.min(axis=1)), cost.min(axis=1)

    def _best_known(self, k: int) -> PathSet:
        return self._router.paths(k, self._router.columns.key[k])

    @cached_property
    def _router(self) -> "Router":
        """Only its pricing is used. It has room for the best set, and for those of one pricing."""
        from qkdtui.solve.routing.lp import Router

        slots = 3 if self.chooses_direction else 2
        return Router(self._problem, self.start, seed=0, slots=slots, any_length=True)


def _as_owed(scenario: Compiled, plant: Inputs, known: Mapping[RouteKey, Owed]) -> Compiled:
    """Returns the scenario in which each commodity asks for, and needs, just what it is owed."""
    if plant.settings.short == "fail":
        return scenario
    keys = [route_key(plant, draft) for draft in scenario.drafts]
    paths = {key: owed.granted.paths for key, owed in known.items()}
    unavoidable: dict[RouteKey, set[Hashable]] = {}
    if plant.settings.short == "share" or not paths.keys() >= set(keys):
        whole = compiled(plant)
        own_keys = [route_key(plant, draft) for draft in whole.drafts]
        for key, commodity in zip(own_keys, whole.asked.commodities, strict=True):
            unavoidable[key] = {whole.asked.graph.risk_labels[r] for r in commodity.rule.exempt}
        if not paths.keys() >= set(keys):
            found = zip(own_keys, whole.found, strict=True)
            paths = {key: max(len(own.paths), 1) for key, own in found} | paths
    labels = cast(Sequence[SharedElement], scenario.asked.graph.risk_labels)

    def may_share(key: RouteKey, risk: SharedElement) -> bool:
        """A link or a site that a cut has made unavoidable was still owed protection."""
        was_protected = key in known and risk[0] in ("link", "site")
        return risk in (known[key].shared if was_protected else unavoidable[key])

    def as_owed(commodity: Commodity, key: RouteKey) -> Commodity:
        exempt = tuple(risk for risk in commodity.rule.exempt if may_share(key, labels[risk]))
        return commodity._replace(
            rule=with_paths(commodity.rule._replace(exempt=exempt), paths[key])
        )

    commodities = tuple(map(as_owed, scenario.asked.commodities, keys))
    asked = replace(scenario.asked, commodities=commodities)
    return replace(scenario, asked=asked, needs=[paths[key] for key in keys])


def _too_few_paths(scenario: Compiled, rules: TrustRules, k: int) -> str:
    has, problem = len(scenario.found[k].paths), scenario.asked
    paths, needs = counted(has, "disjoint path"), scenario.needs[k]
    lead = f"the working chains give it {paths} of the {needs} needed"
    if change := rules.blame(k):
        return f"{lead}: {broken_rules(scenario, k, change)}"
    if not has:
        return "no path of working chains joins its ends"
    commodity, oracle = problem.commodities[k], Oracle(problem.graph)
    rule = commodity.rule._replace(paths=has + 1)
    cuts = [oracle.bottleneck(*ends, rule) for ends in problem.directions(commodity)]
    if any(cut.paths > has for cut in cuts):
        return f"{lead}: any more would share a duct, a link or a passed site"
    names = [scenario.inputs.network.sites[site].name for cut in cuts for site in cut.sites]
    names += [chains_of(problem.graph, edge)[0].hop.name for cut in cuts for edge in cut.edges]
    return f"{lead}: every path crosses {' or '.join(dict.fromkeys(names))}"
