"""The links under a problem's edges, as a graph of their own.

Each link is an edge here, and each site that a hop passes may relay. That is a relaxation, so a cut
of it proves that paths are lacking, and names the links and sites that a planner knows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs
from qkdtui.solve.compile.draft import ChainDraft
from qkdtui.solve.compile.features.disjoint import risks_under
from qkdtui.solve.model.graph import UNLIMITED, Graph, PathRule, pools_by_arc
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.paths.oracle import Bottleneck, Oracle


def chains_of(graph: Graph, edge: int) -> Sequence[ChainDraft]:
    return cast(Sequence[ChainDraft], graph.edge_labels[edge])


class Fibre:
    def __init__(self, inputs: Inputs, problem: Problem) -> None:
        graph, network = problem.graph, inputs.network
        number = {site.id: n for n, site in enumerate(network.sites)}
        ids = {(edge, c.hop.id) for edge in range(graph.edges) for c in chains_of(graph, edge)}
        hops = [(edge, inputs.hop[hop]) for edge, hop in ids]
        in_use = {link for _, hop in hops for link in hop.links}
        self.links = [link for link in network.links if link.id in in_use]
        place = {link.id: n for n, link in enumerate(self.links)}
        usable, relay = np.zeros((len(graph.usable), 2 * len(place)), bool), graph.relay.copy()
        pairs = [  # Each is an arc here, and an arc of the problem that runs along it.
            (
                2 * place[link] + (network.link[link].a != start),
                2 * edge + (number[hop.a] > number[hop.b]),
            )
            for edge, hop in hops
            for start, link in zip((hop.a, *hop.passes), hop.links, strict=True)
        ]
        under, over = np.array(pairs, np.int64).reshape(-1, 2).T
        for back in 0, 1:
            np.logical_or.at(usable.T, under ^ back, graph.usable.T[over ^ back])
        relay[:, list({number[site] for _, hop in hops for site in hop.passes})] = True
        labels = {risk: n for n, risk in enumerate(graph.risk_labels)}
        for site in network.sites if "site" in inputs.settings.disjoint else ():
            labels.setdefault(("site", site.id), len(labels))
        risks = tuple(
            tuple(
                sorted(
                    labels.setdefault(r, len(labels)) for r in risks_under(inputs, Hop.of_link(k))
                )
            )
            for k in self.links
        )
        ends = [(number[link.a], number[link.b]) for link in self.links]
        self.graph = replace(
            graph,
            ends=np.array(ends, np.int64).reshape(-1, 2),
            pool=pools_by_arc(len(ends), graph.two_way),
            usable=usable,
            relay=relay,
            length=np.zeros(len(ends), np.int64),
            tier=np.zeros(len(ends), np.int64),
            risks=risks,
            site_risk=np.array([labels.get(("site", site.id), -1) for site in network.sites]),
            risk_labels=tuple(labels),
            edge_labels=((),) * len(ends),
        )
        self._oracle, self._reversible = Oracle(self.graph), problem.reversible

    def cuts(self, source: int, target: int, rule: PathRule) -> Iterator[Bottleneck]:
        """A least cut in each direction that key may take."""
        rule = rule._replace(longest=UNLIMITED)
        yield self._oracle.bottleneck(source, target, rule)
        if self._reversible and not self.graph.symmetric:
            yield self._oracle.bottleneck(target, source, rule)

    def most_paths(self, source: int, target: int, rule: PathRule) -> int:
        return max(cut.paths for cut in self.cuts(source, target, rule))
