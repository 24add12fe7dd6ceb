"""The one numeric form that every method takes. Rates are in units of a typical chain."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qkdtui.domain.design import ChainKind
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.money.phases import phases
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.graph import Graph
from qkdtui.solve.model.prices import Prices, common_measure
from qkdtui.solve.model.topology import Commodity, Topology, by_ends, commodities_of
from qkdtui.solve.params import Params

Floats = NDArray[np.float64]
Ints = NDArray[Any]


@dataclass(frozen=True)
class Problem:
    """A *pool* is capacity that flows share: an arc's, or in `shared` a whole hop's.

    An *offer* is one kind of chain on sale for one pool. A *charge* is paid once, if any new chain
    needs it: for a site, a hut or a link's lease. All prices are present values.

    A roll-out is its last phase, with the others in `earlier`. Each phase holds all that is bought
    so far, priced at what buying it then costs more than buying it in the next phase. So the costs
    of the phases add up, and a bound on the last one alone is a bound on the whole.
    """

    inputs: Inputs
    topology: Topology
    commodities: tuple[Commodity, ...]
    pool_shift: int
    """Arc `a` draws on pool `a >> pool_shift`."""
    rate_scale: float
    installed: Floats
    link_room: Floats
    """By link of `topology.fibre`: how many more chains may run over it."""
    offer_pool: Ints
    offer_kind: tuple[ChainKind, ...]
    offer_price: Floats
    offer_charges: tuple[tuple[int, ...], ...]
    charged: tuple[str | int, ...]
    """By charge: the name of its site or hut, or its link's place in `topology.fibre`."""
    charge_price: Floats
    exact_paths: bool
    fixed_cost: Fraction = Fraction(0)
    """What every design pays. It is left out of the prices here, and of plans' costs and bounds."""
    params: Params = field(default_factory=Params)
    earlier: tuple["Problem", ...] = ()
    worth: tuple[float, ...] | None = None
    """By commodity, under a budget. A plan may then leave commodities out."""
    unservable: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """Under a budget, by the ids of its ends: why the plant cannot serve a demand."""

    @property
    def phases(self) -> tuple["Problem", ...]:
        return (*self.earlier, self)

    @property
    def is_phased(self) -> bool:
        """Whether it matters to the cost in which phase a chain is bought."""
        return any(p.offer_price.any() or p.charge_price.any() for p in self.earlier)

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
    def fits_routing_lp(self) -> bool:
        """Whether its dense inverse is small, or small beside what the demands take."""
        return self.pools**2 <= self.params.auto.most_lp_pools**2 + 100 * len(self.commodities)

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
    def crossings(self) -> tuple[Ints, Ints]:
        """The hop and the link, wherever one runs over the other."""
        by_hop = self.topology.hop_links
        hops = np.repeat(np.arange(len(by_hop)), [len(links) for links in by_hop])
        return hops, np.array([link for links in by_hop for link in links], dtype=np.int64)

    @cached_property
    def room(self) -> Floats:
        """By hop: how many more chains it may take, if no other hop takes any."""
        (hops, links), room = self.crossings, np.full(len(self.topology.hops), math.inf)
        np.minimum.at(room, hops, self.link_room[links])
        return room

    @cached_property
    def pool_hop(self) -> Ints:
        return np.arange(self.pools) >> (1 - self.pool_shift)

    @cached_property
    def offer_hop(self) -> Ints:
        return self.pool_hop[self.offer_pool]

    @cached_property
    def offers_of(self) -> list[Ints]:
        """By pool."""
        starts = np.searchsorted(self.offer_pool, np.arange(self.pools + 1))
        return [np.arange(starts[pool], starts[pool + 1]) for pool in range(self.pools)]

    @cached_property
    def offer_most(self) -> Floats:
        """No design needs more chains of an offer: this many carry every commodity's share."""
        lacking = np.maximum(self.share.sum() - self.installed[self.offer_pool], 0)
        most = np.ceil(lacking / self.offer_rate)
        if self.pool_shift and self.topology.reversible:  # each of the pooled arcs may need all
            most = 2 * np.ceil(self.share.sum() / self.offer_rate)
        return np.minimum(most, self.room[self.offer_hop])

    @cached_property
    def prices(self) -> Prices:
        """Of the offers, then of the charges, phase by phase from the last."""
        settings, links = self.inputs.settings, self.inputs.network.links
        parts = [settings.pair_price, *(device.pair_price for device in self.inputs.devices)]
        parts += [(settings.km_price or 0) * (link.km or 0) for link in links]
        prices = [own for p in self.phases[::-1] for own in (p.offer_price, p.charge_price)]
        return Prices(np.concatenate(prices).tolist(), filter(None, parts))

    @cached_property
    def budget(self) -> Fraction | None:
        budget = self.inputs.settings.budget
        return None if self.worth is None or budget is None else self.prices.round_down(budget)

    @cached_property
    def worths(self) -> Prices:
        """By commodity: the price of leaving it out."""
        return Prices(self.worth or ())

    def lost_worth(self, left_out: Iterable[int]) -> Fraction:
        return self.worths.cost((commodity, 1) for commodity in left_out)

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
        coarse = common_measure(rates.tolist()) > 100 * TOLERANCE * float(self.share @ self.paths)
        return 1.0 if coarse else 1 + 0.9 * TOLERANCE

    @cached_property
    def price_scale(self) -> float:
        """Prices are divided by this before a solver sees them.

        The lowest must stay well above its tolerance, however prohibitive most others are.
        """
        prices = np.concatenate([self.offer_price, self.charge_price])
        if not prices.any():
            return 1.0
        prices = prices[prices > 0]
        typical = float(min(np.median(prices), 100 * prices.min()))
        scale = self.cost_step if typical <= 1000 * self.cost_step else typical / 100
        return max(scale, float(prices.max()) / 1e14)

    def capacity(self, chains: Floats) -> Floats:
        """By pool, with `chains` of each offer."""
        return self.installed + np.bincount(self.offer_pool, chains * self.offer_rate, self.pools)

    def opened(self, chains: Floats, most: int = 1) -> Floats:
        """By pool: its chains, up to `most`. One with any installed counts as having so many."""
        count = np.bincount(self.offer_pool, chains, self.pools)
        return np.where(self.installed > 0, most, np.minimum(count, most))

    def exact_cost(self, chains: Floats, earlier: Sequence[Floats] = ()) -> Fraction:
        """Of `chains` of each offer, and the earlier phases', with the charges that they need."""
        items: list[tuple[int, float]] = []
        for number, own in enumerate([chains, *earlier[::-1]]):
            first, bought = number * (len(own) + len(self.charged)), np.flatnonzero(own).tolist()
            due = {charge for offer in bought for charge in self.offer_charges[offer]}
            items += [(first + offer, own[offer]) for offer in bought]
            items += [(first + len(own) + charge, 1) for charge in due]
        return self.prices.cost(items)

    def cost(self, chains: Floats) -> float:
        return float(self.exact_cost(chains))

    def within_caps(self, chains: Floats) -> bool:
        hops, links = self.crossings
        by_hop = np.bincount(self.offer_hop, chains, len(self.room))
        return bool((np.bincount(links, by_hop[hops], len(self.link_room)) <= self.link_room).all())

    def by_hop(self) -> "Problem":
        """The relaxation in which a hop's two arcs draw on one pool."""
        if self.pool_shift:
            return self
        forward = np.flatnonzero(self.offer_pool % 2 == 0)
        return replace(
            self,
            pool_shift=1,
            installed=self.installed.reshape(-1, 2).sum(axis=1),
            offer_pool=self.offer_pool[forward] >> 1,
            offer_kind=tuple(self.offer_kind[offer] for offer in forward),
            offer_price=self.offer_price[forward],
            offer_charges=tuple(self.offer_charges[offer] for offer in forward),
            earlier=tuple(phase.by_hop() for phase in self.earlier),
        )


def problem_of(
    inputs: Inputs,
    topology: Topology,
    commodities: Sequence[Commodity],
    params: Params | None = None,
) -> Problem:
    shift = int(inputs.settings.model == "shared")
    usable, network, costs = topology.graph.usable, inputs.network, Costs(inputs)
    rates = [kind.rate for hop in topology.hops for kind in inputs.kinds.get(hop.id, ())]
    rates = sorted(rates or [chains.kind.rate for chains in inputs.installed] or [1.0])
    scale = rates[len(rates) // 2]

    index = {hop.id: number for number, hop in enumerate(topology.hops)}
    room = {k.id: math.inf if k.max_chains is None else k.max_chains for k in network.links}
    installed = np.zeros(len(usable) >> shift)
    for chains in inputs.installed:
        for link in inputs.hop[chains.hop].links:
            room[link] = max(0, room[link] - chains.existing)
        if chains.hop in index:
            arc = 2 * index[chains.hop] + (not chains.forward)
            installed[arc >> shift] += usable[arc] * chains.existing * chains.kind.rate / scale

    leased = [n for n, link in enumerate(topology.fibre) if costs.lease(link.id)]
    keys: list[str | int] = [*inputs.site_prices, *leased]
    charged = {key: number for number, key in enumerate(keys)}
    pools, kinds, charges = [], [], []
    for arc in range(0, len(usable), 1 << shift):
        hop = topology.hops[arc >> 1]
        needs = network.site[hop.a].name, network.site[hop.b].name, *topology.hop_links[arc >> 1]
        for kind in inputs.kinds.get(hop.id, ()) if usable[arc] else ():
            pools.append(arc >> shift)
            kinds.append(kind)
            due = {charged[key] for key in (*needs, *kind.repeaters) if key in charged}
            charges.append(tuple(sorted(due)))

    def prices(phase: int) -> tuple[Floats, Floats]:
        once = [costs.place(name, phase) for name in inputs.site_prices]
        once += [costs.lease(topology.fibre[link].id, phase) for link in leased]
        return np.array([costs.chain(kind, phase) for kind in kinds], float), np.array(once, float)

    *earlier, _ = phases(inputs)
    by_phase = [prices(phase) for phase in range(len(earlier) + 1)]
    last = Problem(
        inputs=inputs,
        topology=topology,
        commodities=tuple(commodities),
        pool_shift=shift,
        rate_scale=scale,
        installed=installed,
        link_room=np.array([room[link.id] for link in topology.fibre], dtype=float),
        offer_pool=np.array(pools, dtype=np.int64),
        offer_kind=tuple(kinds),
        offer_price=by_phase[-1][0],
        offer_charges=tuple(charges),
        charged=tuple(charged),
        charge_price=by_phase[-1][1],
        exact_paths=inputs.settings.exact_paths,
        params=params or Params(),
    )
    number, before = by_ends(inputs, commodities) if earlier else {}, []
    for phase, now, later in zip(earlier, by_phase, by_phase[1:], strict=False):
        own = [
            c._replace(granted=commodities[k].granted)
            for c in commodities_of(inputs, phase.demands)
            if (k := number.get((c.source, c.target, c.asked))) is not None
        ]
        offer, charge = (np.maximum(a - b, 0) for a, b in zip(now, later, strict=True))
        before.append(replace(last, commodities=tuple(own), offer_price=offer, charge_price=charge))
    return replace(last, earlier=tuple(before))
