"""The one numeric form that every method takes. Rates are in units of a typical chain."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qkdtui.domain.design import ChainKind
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.graph import Graph
from qkdtui.solve.model.prices import Prices, common_measure
from qkdtui.solve.model.topology import Commodity, Topology
from qkdtui.solve.params import Params

Floats = NDArray[np.float64]
Ints = NDArray[Any]


@dataclass(frozen=True)
class Problem:
    """A *pool* is capacity that flows share: an arc's, or in `shared` a whole link's.

    An *offer* is one kind of chain on sale for one pool. A *priced site* is a hut or a site that
    is paid for once, if any new chain needs it.
    """

    inputs: Inputs
    topology: Topology
    commodities: tuple[Commodity, ...]
    pool_shift: int
    """Arc `a` draws on pool `a >> pool_shift`."""
    rate_scale: float
    installed: Floats
    room: Floats
    """By link: how many more chains it may take."""
    offer_pool: Ints
    offer_kind: tuple[ChainKind, ...]
    offer_sites: tuple[tuple[int, ...], ...]
    site_price: Floats
    exact_paths: bool
    fixed_cost: Fraction = Fraction(0)
    """What every design pays. It is left out of the prices here, and of plans' costs and bounds."""
    params: Params = field(default_factory=Params)

    @property
    def graph(self) -> Graph:
        return self.topology.graph

    @property
    def pools(self) -> int:
        return self.graph.arcs >> self.pool_shift

    @property
    def flows(self) -> int:
        """The flow variables in the paper's formulation."""
        return len(self.commodities) * self.graph.arcs

    @property
    def small(self) -> bool:
        """Whether the full MILP is likely to be the quickest way to a proof."""
        return self.flows <= self.params.auto.small_flows

    @property
    def directed(self) -> bool:
        """Whether each commodity has a direction to choose, and the choice matters."""
        return self.topology.reversible and (self.pool_shift == 0 or not self.graph.symmetric)

    @property
    def splittable(self) -> bool:
        """Whether every mix of a commodity's path sets is a valid routing."""
        return not self.exact_paths and not self.directed

    @cached_property
    def source(self) -> Ints:
        return np.array([c.source for c in self.commodities], dtype=np.int64)

    @cached_property
    def target(self) -> Ints:
        return np.array([c.target for c in self.commodities], dtype=np.int64)

    @cached_property
    def paths(self) -> Ints:
        return np.array([c.granted.paths for c in self.commodities], dtype=np.int64)

    @cached_property
    def share(self) -> Floats:
        return np.array([c.share for c in self.commodities], dtype=float) / self.rate_scale

    @cached_property
    def offer_rate(self) -> Floats:
        return np.array([kind.rate for kind in self.offer_kind], dtype=float) / self.rate_scale

    @cached_property
    def offer_price(self) -> Floats:
        return np.array([kind.price for kind in self.offer_kind], dtype=float)

    @cached_property
    def pool_link(self) -> Ints:
        return np.arange(self.pools) >> (1 - self.pool_shift)

    @cached_property
    def offer_link(self) -> Ints:
        return self.pool_link[self.offer_pool]

    @cached_property
    def offers_of(self) -> list[Ints]:
        """By pool."""
        starts = np.searchsorted(self.offer_pool, np.arange(self.pools + 1))
        return [np.arange(starts[pool], starts[pool + 1]) for pool in range(self.pools)]

    @cached_property
    def offer_most(self) -> Floats:
        """No design needs more chains of an offer: this many carry every commodity's share."""
        lacking = np.maximum(self.share.sum() - self.installed[self.offer_pool], 0)
        return np.minimum(np.ceil(lacking / self.offer_rate), self.room[self.offer_link])

    @cached_property
    def prices(self) -> Prices:
        """Of the offers, then of the priced sites."""
        settings, links = self.inputs.settings, self.inputs.network.links
        parts = [settings.pair_price, *(device.pair_price for device in self.inputs.devices)]
        parts += [(settings.km_price or 0) * (link.km or 0) for link in links]
        return Prices([*self.offer_price, *self.site_price], filter(None, parts))

    @cached_property
    def cost_step(self) -> float:
        return float(self.prices.step)

    @cached_property
    def leeway(self) -> float:
        """What a MILP lets a chain carry, as a factor on its rate.

        A solver's tolerance is absolute and ours is relative, so without this it would prove that
        a load of 100.00005 needs 101 chains. Rates on a coarse grid never come so near a whole
        number without meeting it, and their model stays as the paper has it.
        """
        rates = np.unique(np.concatenate([self.share, self.offer_rate, self.installed]))
        coarse = common_measure(rates.tolist()) > 100 * TOLERANCE * (self.share @ self.paths)
        return 1.0 if coarse else 1 + 0.9 * TOLERANCE

    @cached_property
    def price_scale(self) -> float:
        """Prices are divided by this before a solver sees them.

        The lowest must stay well above its tolerance, however prohibitive most others are.
        """
        prices = np.concatenate([self.offer_price, self.site_price])
        if not prices.any():
            return 1.0
        prices = prices[prices > 0]
        typical = float(min(np.median(prices), 100 * prices.min()))
        scale = self.cost_step if typical <= 1000 * self.cost_step else typical / 100
        return max(scale, float(prices.max()) / 1e14)

    def capacity(self, chains: Floats) -> Floats:
        """By pool, with `chains` of each offer."""
        return self.installed + np.bincount(self.offer_pool, chains * self.offer_rate, self.pools)

    def exact_cost(self, chains: Floats) -> Fraction:
        """Of `chains` of each offer, with the priced sites that they need."""
        bought = np.flatnonzero(chains).tolist()
        opened = {len(chains) + site for offer in bought for site in self.offer_sites[offer]}
        return self.prices.cost([*((n, chains[n]) for n in bought), *((n, 1) for n in opened)])

    def cost(self, chains: Floats) -> float:
        return float(self.exact_cost(chains))

    def within_caps(self, chains: Floats) -> bool:
        return bool((np.bincount(self.offer_link, chains, len(self.room)) <= self.room).all())

    def by_link(self) -> "Problem":
        """The relaxation in which a link's two arcs draw on one pool."""
        if self.pool_shift:
            return self
        forward = np.flatnonzero(self.offer_pool % 2 == 0)
        return replace(
            self,
            pool_shift=1,
            installed=self.installed.reshape(-1, 2).sum(axis=1),
            offer_pool=self.offer_pool[forward] >> 1,
            offer_kind=tuple(self.offer_kind[offer] for offer in forward),
            offer_sites=tuple(self.offer_sites[offer] for offer in forward),
        )


def problem_of(inputs: Inputs, topology: Topology, commodities: Sequence[Commodity]) -> Problem:
    shift = int(inputs.settings.model == "shared")
    usable = topology.graph.usable
    index = {link.id: number for number, link in enumerate(topology.links)}
    rates = [kind.rate for link in topology.links for kind in inputs.kinds.get(link.id, ())]
    rates = sorted(rates or [chains.kind.rate for chains in inputs.installed] or [1.0])
    scale = rates[len(rates) // 2]

    installed = np.zeros(len(usable) >> shift)
    room = np.array([math.inf if k.max_chains is None else k.max_chains for k in topology.links])
    for chains in inputs.installed:
        if chains.link in index:
            arc = 2 * index[chains.link] + (not chains.forward)
            installed[arc >> shift] += usable[arc] * chains.existing * chains.kind.rate / scale
            room[arc >> 1] -= chains.existing

    priced = {name: number for number, name in enumerate(inputs.site_prices)}
    pools, kinds, sites = [], [], []
    for arc in range(0, len(usable), 1 << shift):
        link = topology.links[arc >> 1]
        ends = inputs.network.site[link.a].name, inputs.network.site[link.b].name
        for kind in inputs.kinds.get(link.id, ()) if usable[arc] else ():
            pools.append(arc >> shift)
            kinds.append(kind)
            sites.append(tuple(priced[name] for name in {*kind.repeaters, *ends} & priced.keys()))
    return Problem(
        inputs=inputs,
        topology=topology,
        commodities=tuple(commodities),
        pool_shift=shift,
        rate_scale=scale,
        installed=installed,
        room=room.astype(float),
        offer_pool=np.array(pools, dtype=np.int64),
        offer_kind=tuple(kinds),
        offer_sites=tuple(tuple(sorted(entry)) for entry in sites),
        site_price=np.array(list(inputs.site_prices.values()), dtype=float),
        exact_paths=inputs.settings.exact_paths,
    )
