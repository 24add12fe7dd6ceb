"""Which rules of trust leave a commodity short of paths, and the least change that mends it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Literal, NamedTuple, cast

import numpy as np

from qkdtui.solve.compile.granting import Compiled, with_paths
from qkdtui.solve.model.graph import UNLIMITED, Graph, PathRule, PathSet
from qkdtui.solve.paths.oracle import Oracle
from qkdtui.solve.paths.relaxation import distinct_directions

TrustRule = Literal["max_relays", "relay_for", "vendor"]

_EFFORT = 512
"""Of the search for the fewest sites to open, once some set of them is known."""


class LeastChange(NamedTuple):
    max_relays: int | None = None
    """The smallest limit that it could meet, if its own is to blame."""
    sites: tuple[int, ...] = ()
    """The ids of the sites that would have to relay for its customer."""
    shares_vendor: bool = False


class TrustRules:
    """The rules of trust that are in force in a scenario. Commodities are those of `asked`."""

    def __init__(self, scenario: Compiled) -> None:
        self._scenario, inputs = scenario, scenario.inputs
        self._reserved = np.array([s.relay and bool(s.relay_for) for s in inputs.network.sites])
        is_on: dict[TrustRule, object] = {
            "max_relays": any(rule.longest < UNLIMITED for rule in scenario.asked.rules),
            "relay_for": self._reserved.any(),
            "vendor": inputs.separates_vendors,
        }
        self.in_force = tuple(rule for rule in is_on if is_on[rule])
        self._oracle = cache(lambda lifted: Oracle(self._graph_without(lifted)))

    def subsets(self) -> Iterator[tuple[TrustRule, ...]]:
        """The ways to lift some of them, the fewest first."""
        for size in range(1, len(self.in_force) + 1):
            yield from combinations(self.in_force, size)

    def without(self, lifted: tuple[TrustRule, ...], chosen: Sequence[int]) -> Compiled:
        """The scenario of these commodities alone, in which those rules do not hold."""
        scenario, problem = self._scenario, self._scenario.asked
        commodities = tuple(
            problem.commodities[k]._replace(rule=self._rule(k, lifted)) for k in chosen
        )
        graph, shares = self._oracle(lifted).graph, problem.shares[:, list(chosen)]
        return replace(
            scenario,
            asked=replace(problem, graph=graph, commodities=commodities, shares=shares, worth=None),
            drafts=[scenario.drafts[k] for k in chosen],
            needs=[scenario.needs[k] for k in chosen],
        )

    def blame(self, k: int) -> LeastChange | None:
        """The change to the fewest rules that gives it its paths. None if the plant lacks them."""
        return next(filter(None, (self.change(k, lifted) for lifted in self.subsets())), None)

    def change(
        self, k: int, lifted: tuple[TrustRule, ...], at_least: int = 0
    ) -> LeastChange | None:
        """The least change to just these rules, if any. No limit below `at_least` is tried."""
        problem, oracle, rule = self._scenario.asked, self._oracle(lifted), self._rule(k, lifted)
        (source, target, own), graph = problem.commodities[k], oracle.graph
        directions = distinct_directions(problem, source, target)
        is_barred = ~problem.graph.relay[rule.access]
        is_barred[[source, target]] = False
        # Opening one more site outweighs any length of path.
        length = np.repeat(np.maximum(graph.length, 1), 2).astype(float)
        oracle.weigh(length + is_barred[graph.head] * length.sum() * rule.paths)
        if not (found := oracle.any_set(directions, rule)).paths:
            return None
        paths = found.paths
        if "relay_for" in lifted:
            paths = oracle.cheapest(directions, rule, _EFFORT, found.cost).paths or paths
        opened = sorted({s for path in paths for s in graph.head[list(path)] if is_barred[s]})
        is_barred[opened] = False
        oracle.weigh(np.where(is_barred[graph.head], np.inf, length))
        low, high = max(own.longest, at_least + 1), _longest(graph, paths)
        while low < high:
            middle = (low + high) // 2
            if paths := oracle.any_set(directions, rule._replace(longest=middle)).paths:
                high = _longest(graph, paths)
            else:
                low = middle + 1
        sites = tuple(self._scenario.inputs.network.sites[site].id for site in opened)
        return LeastChange(high - 1 if high > own.longest else None, sites, "vendor" in lifted)

    def _rule(self, k: int, lifted: Sequence[TrustRule]) -> PathRule:
        rule = with_paths(self._scenario.asked.commodities[k].rule, self._scenario.needs[k])
        return rule._replace(longest=UNLIMITED) if "max_relays" in lifted else rule

    def _graph_without(self, lifted: Sequence[TrustRule]) -> Graph:
        graph = self._scenario.asked.graph
        if "relay_for" in lifted:
            graph = replace(graph, relay=graph.relay | self._reserved)
        if "vendor" in lifted:
            labels = cast(Sequence[tuple[str, object]], graph.risk_labels)
            risks = (tuple(r for r in own if labels[r][0] != "vendor") for own in graph.risks)
            graph = replace(graph, risks=tuple(risks))
        return graph


def _longest(graph: Graph, paths: PathSet) -> int:
    return max(int(graph.length[np.array(path) // 2].sum()) for path in paths)
