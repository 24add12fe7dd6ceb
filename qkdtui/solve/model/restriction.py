"""A problem on some of its hops alone. Its designs are designs of the whole; its bounds are not."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Column, Plan, Routing, Stage


class Restriction:
    def __init__(self, whole: Problem, hops: Iterable[int]) -> None:
        self._whole, self.hops = whole, sorted(set(hops))
        kept = np.isin(whole.pool_hop, self.hops)
        self.pools, self._offers = np.flatnonzero(kept), np.flatnonzero(kept[whole.offer_pool])
        offers, topology = self._offers.tolist(), whole.topology.only(self.hops)

        def narrowed(phase: Problem) -> Problem:
            return replace(
                phase,
                topology=topology,
                installed=whole.installed[kept],
                offer_pool=np.searchsorted(self.pools, whole.offer_pool[self._offers]),
                offer_kind=tuple(whole.offer_kind[offer] for offer in offers),
                offer_price=phase.offer_price[self._offers],
                offer_charges=tuple(whole.offer_charges[offer] for offer in offers),
                earlier=tuple(map(narrowed, phase.earlier)),
            )

        self.problem = narrowed(whole)

    def lifted(self, plan: Plan) -> Plan:
        """The same plan in the whole problem's numbers."""
        arcs = [2 * hop + way for hop in self.hops for way in (0, 1)]
        stages = []
        for own, routing in plan.stages:
            chains = np.zeros(len(self._whole.offer_pool))
            chains[self._offers] = own
            stages.append(Stage(chains, renumbered(routing, arcs)))
        return Plan(*stages[-1], plan.cost, tuple(stages[:-1]))


def renumbered(routing: Routing, arcs: list[int]) -> Routing:
    """With arc `a` as `arcs[a]`."""
    return [
        [Column(w, tuple(tuple(arcs[a] for a in path) for path in paths)) for w, paths in columns]
        for columns in routing
    ]
