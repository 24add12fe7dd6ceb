"""Designs with no solver: each commodity in turn takes the paths that add least to the cost."""

from collections.abc import Callable

import numpy as np

from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.restriction import renumbered
from qkdtui.solve.model.sizing import HEADROOM
from qkdtui.solve.model.solution import Column, Plan, plan_for
from qkdtui.solve.model.topology import Topology, by_ends

_SEARCH_NODES = 12


class Construction:
    """A pool gets chains of one kind here. `plan_for` may then mix kinds, if that is cheaper."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        needs = [(o, charge) for o, own in enumerate(problem.offer_charges) for charge in own]
        self._needing, self._needed = np.array(needs, dtype=int).reshape(-1, 2).T
        # A path pays for a relay on the way in and on the way out, so each hop bears half.
        names = {site.name for site in problem.inputs.network.sites}
        self._part = np.array([0.5 if key in names else 1.0 for key in problem.charged])
        self._first_phase = np.full(len(problem.commodities), len(problem.earlier))
        number = by_ends(problem.inputs, problem.commodities)
        for n, phase in reversed(list(enumerate(problem.earlier))):
            self._first_phase[[number[c.source, c.target, c.asked] for c in phase.commodities]] = n
        priced = problem.offer_price[problem.offer_price > 0]
        self._idle = 1e-6 * (priced.min() if len(priced) else 1.0)
        """The weight of a pool that costs nothing more, so that paths stay short."""
        self._clear()

    def _clear(self) -> None:
        problem = self._problem
        self._load, self._chains = np.zeros(problem.pools), np.zeros(len(problem.offer_pool))
        self._routing: list[list[Column]] = [[] for _ in problem.commodities]
        self._built: tuple[bytes, Topology] | None = None

    def build(
        self, should_stop: Callable[[], bool], favour: Floats | None = None, passes: int = 2
    ) -> Plan | None:
        """`favour` is a factor on each pool's price. Later passes reroute each commodity."""
        problem, count = self._problem, len(self._problem.commodities)
        self._clear()
        self._favour = np.ones(problem.pools) if favour is None else favour
        urgency = (
            problem.share * problem.paths if problem.worth is None else np.array(problem.worth)
        )
        order = np.lexsort((-urgency * self._rng.uniform(0.5, 1, count), self._first_phase))
        best = None
        for _ in range(passes if count <= problem.params.few_sites.rerouted_commodities else 1):
            for k in order.tolist():
                if should_stop():
                    return best
                if problem.worth is None or problem.worth[k]:
                    self._reroute(k)
                if not self._routing[k] and problem.worth is None:
                    return best
            best = plan_for(problem, list(self._routing), self._chains.copy())
            self._favour = np.ones(problem.pools)
        return best

    def _reroute(self, k: int) -> None:
        """Keeps what it had, unless the new paths fit the caps and budget, and are no dearer."""
        problem, before = self._problem, (self._load.copy(), self._chains.copy(), self._routing[k])
        for column in self._routing[k]:
            self._shift(column.paths, -problem.share[k])
        paths = self._on_spare_room(k) or self._cheapest(k)
        if paths and self._shift(paths, problem.share[k]):
            self._routing[k] = [Column(1.0, paths)]
            most = problem.exact_cost(before[1]) if before[2] else problem.budget
            if most is None or problem.exact_cost(self._chains) <= most:
                return
        self._load, self._chains, self._routing[k] = before

    def _on_spare_room(self, k: int) -> PathSet | None:
        """The pools with room are few, so this spares most commodities a search of all hops."""
        problem, shift = self._problem, self._problem.pool_shift
        fits = problem.capacity(self._chains) * HEADROOM >= self._load + problem.share[k]
        fits &= problem.capacity(self._chains) > 0
        hops = np.unique(problem.pool_hop[fits])
        arcs = np.column_stack([2 * hops, 2 * hops + 1]).ravel()
        if self._built is None or self._built[0] != fits.tobytes():
            self._built = (
                fits.tobytes(),
                problem.topology.only(hops.tolist(), fits[arcs >> shift].tolist()),
            )
        paths = self._paths(self._built[1], k, [1.0] * len(arcs), [])
        return paths and renumbered([[Column(1.0, paths)]], arcs.tolist())[0][0].paths

    def _cheapest(self, k: int) -> PathSet | None:
        problem = self._problem
        price = self._prices(self._load + problem.share[k], self._part)[1]
        dearer, now = np.full(problem.pools, np.inf), np.zeros(problem.pools)
        np.minimum.at(dearer, problem.offer_pool, price)
        np.add.at(now, problem.offer_pool, self._chains * problem.offer_price)
        fits = problem.capacity(self._chains) * HEADROOM >= self._load + problem.share[k]
        extra = np.where(fits, 0, np.maximum(dearer - now, 0)) * self._favour + self._idle
        weights = np.repeat(extra, 1 << problem.pool_shift)
        banned = np.flatnonzero(~np.isfinite(weights))
        weights[banned] = 0
        return self._paths(problem.topology, k, weights.tolist(), banned.tolist())

    def _paths(
        self, topology: Topology, k: int, weights: list[float], banned: list[int]
    ) -> PathSet | None:
        source, target, *_, granted = self._problem.commodities[k]
        ways = [(source, target), (target, source)][: 1 + self._problem.directed]
        found = (
            topology.path_set(way, granted.paths, weights, banned, most_nodes=_SEARCH_NODES)
            for way in ways
        )
        return min(
            filter(None, found), key=lambda s: sum(weights[a] for p in s for a in p), default=None
        )

    def _prices(self, load: Floats, part: Floats | float) -> tuple[Floats, Floats]:
        """By offer: the chains that would carry its pool's `load`, and their price with charges."""
        problem, (hops, links) = self._problem, self._problem.crossings
        lacking = np.maximum(load / HEADROOM - problem.installed, 0)[problem.offer_pool]
        count = np.ceil(lacking / problem.offer_rate)
        unpaid = problem.charge_price * part
        unpaid[self._needed[self._chains[self._needing] > 0]] = 0
        due = np.bincount(self._needing, unpaid[self._needed], len(count))
        price = count * problem.offer_price + (count > 0) * due
        if np.isfinite(problem.link_room).any():
            on_pool = np.bincount(problem.offer_pool, self._chains, problem.pools)
            on_hop, room = (
                np.bincount(problem.pool_hop, on_pool),
                np.full(len(problem.room), np.inf),
            )
            np.minimum.at(
                room,
                hops,
                (problem.link_room - np.bincount(links, on_hop[hops], len(problem.link_room)))[
                    links
                ],
            )
            price[count > room[problem.offer_hop] + on_pool[problem.offer_pool]] = np.inf
        return count, price

    def _shift(self, paths: PathSet, share: float) -> bool:
        """Adds `share` to the pools of these paths, and sizes them anew. False if caps forbid."""
        problem = self._problem
        pools = [arc >> problem.pool_shift for path in paths for arc in path]
        self._load[pools] += share
        self._load[np.abs(self._load) < 1e-9 * problem.share.min()] = 0
        room = problem.capacity(self._chains) * HEADROOM
        for pool in pools:
            if share < 0 or self._load[pool] > room[pool]:
                offers = problem.offers_of[pool]
                self._chains[offers] = 0
                count, price = (own[offers] for own in self._prices(self._load, 1.0))
                if np.isfinite(price.min(initial=np.inf)):
                    self._chains[offers[price.argmin()]] = count[price.argmin()]
                elif self._load[pool] > problem.installed[pool] * HEADROOM:
                    return False
        return True
