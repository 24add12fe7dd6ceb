"""The one numeric form that every method takes. Rates are in units of a typical chain."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.arrays import Bools, Floats, Ints
from qkdtui.solve.model.bundles import Catalogue
from qkdtui.solve.model.graph import UNLIMITED, Graph, PathRule, pools_by_arc
from qkdtui.solve.model.prices import ItemPrices, common_measure
from qkdtui.solve.model.purchases import Purchases
from qkdtui.solve.params import Params


class Commodity(NamedTuple):
    source: int
    target: int
    rule: PathRule


class Method(Protocol):
    """A heuristic or a bound."""

    name: str

    def supports(self, problem: "Problem") -> bool: ...


@dataclass(frozen=True, eq=False)
class Problem:
    """Buy items so that, in each phase, every commodity fits on sets of paths under its rule."""

    graph: Graph
    purchases: Purchases
    commodities: tuple[Commodity, ...]
    """Those that start in an earlier phase come first."""
    shares: Floats
    """By phase and commodity: what each path of a set carries. It is 0 before the first phase."""
    worth: Floats | None = None
    """By phase and commodity: what serving it counts for, where commodities may be left out.

    A plan of more worth is then better at any cost, and a commodity stays served once it is.
    """
    reversible: bool = False
    """Whether a commodity may flow, as a whole, from its target to its source."""
    unsplit: bool = False
    """Whether a commodity must take one set of paths, and not a mix of several."""
    fixed_cost: Fraction = Fraction(0)
    """What every plan pays. It is left out of the prices here, and of plans' costs and bounds."""
    params: Params = field(default_factory=Params)

    def uses(self, method: Method) -> bool:
        """Whether a heuristic or a bound supports this problem, and is switched on."""
        return method.name not in self.params.without and method.supports(self)

    def serving(self, chosen: Sequence[int]) -> "Problem":
        """The problem of these commodities alone, each of which must be served."""
        commodities = tuple(self.commodities[k] for k in chosen)
        return replace(self, commodities=commodities, shares=self.shares[:, chosen], worth=None)

    @cached_property
    def phases(self) -> tuple["Problem", ...]:
        """Each phase as a problem of its own. Their least costs add up to a bound on the whole."""
        if len(self.shares) == 1:
            return (self,)
        counts = np.count_nonzero(self.shares, axis=1).tolist()
        return tuple(
            replace(
                self,
                purchases=self.purchases.in_phase(phase),
                commodities=self.commodities[:count],
                shares=self.shares[phase : phase + 1, :count],
                worth=None if self.worth is None else self.worth[phase : phase + 1, :count],
                fixed_cost=Fraction(0),
            )
            for phase, count in enumerate(counts)
        )

    @cached_property
    def at_once(self) -> "Problem":
        """The last phase, with everything at the price of buying it in the first."""
        if len(self.shares) == 1:
            return self
        last = self.phases[-1]
        purchases = replace(last.purchases, price=self.purchases.paid[:1])
        return replace(last, purchases=purchases, fixed_cost=self.fixed_cost)

    @cached_property
    def undirected(self) -> "Problem":
        """The relaxation in which the two arcs of an edge draw on one pool."""
        graph, purchases = self.graph, self.purchases
        if graph.two_way:
            return self
        pooled, _ = purchases.regrouped(
            graph.pool_edge, self.twins >= np.arange(purchases.chain_items)
        )
        return replace(
            self, graph=replace(graph, pool=pools_by_arc(graph.edges, True)), purchases=pooled
        )

    @cached_property
    def twins(self) -> Ints:
        """By chain item: the same chain in the other direction, or itself if there is none."""
        pool = self.purchases.pool
        counts = np.bincount(pool, minlength=self.graph.pools)
        opposite = self.graph.pool[self.graph.pool_arc[pool] ^ 1]
        return np.arange(len(pool)) + np.sign(opposite - pool) * counts[opposite]

    @property
    def paired_items(self) -> tuple[Ints, Ints]:
        """By chain item of `undirected`: the item here, and its twin."""
        first = np.flatnonzero(self.twins >= np.arange(len(self.twins)))
        return first, self.twins[first]

    @property
    def pools(self) -> int:
        return self.graph.pools

    @property
    def prices(self) -> ItemPrices:
        return self.purchases.prices

    @cached_property
    def share(self) -> Floats:
        """By commodity, in the last phase. Kernels are compiled for contiguous arrays."""
        return np.ascontiguousarray(self.shares[-1])

    @cached_property
    def source(self) -> Ints:
        return np.array([commodity.source for commodity in self.commodities], np.int64)

    @cached_property
    def target(self) -> Ints:
        return np.array([commodity.target for commodity in self.commodities], np.int64)

    @cached_property
    def paths(self) -> Ints:
        return np.array([commodity.rule.paths for commodity in self.commodities], np.int64)

    @cached_property
    def rules(self) -> frozenset[PathRule]:
        return frozenset(commodity.rule for commodity in self.commodities)

    @cached_property
    def has_exempt_risks(self) -> Bools:
        """By commodity: whether several paths of one set may cross one edge."""
        return np.array([bool(commodity.rule.exempt) for commodity in self.commodities], bool)

    @cached_property
    def heaviest(self) -> Floats:
        """By phase and commodity: the most that it can put on one pool."""
        return self.shares * np.where(self.has_exempt_risks, self.paths, 1)

    @cached_property
    def has_length_limits(self) -> bool:
        return any(rule.longest < UNLIMITED for rule in self.rules)

    @cached_property
    def is_flow(self) -> bool:
        """Whether every flow of N units, within 1 on each edge and site, is a mix of valid sets."""
        limited = self.has_length_limits or self.has_exempt_risks.any()
        return not limited and not self.graph.has_shared_risks

    @property
    def is_one_network(self) -> bool:
        """Whether there is one phase, which must serve every commodity."""
        return len(self.shares) == 1 and self.worth is None

    @property
    def flows(self) -> int:
        """How many variables it takes to state every commodity's flow in every phase."""
        return int(np.count_nonzero(self.shares)) * self.graph.arcs

    @property
    def directed(self) -> bool:
        """Whether each commodity has a direction to choose, and the choice matters."""
        return self.reversible and not (self.graph.two_way and self.graph.symmetric)

    def directions(self, commodity: Commodity) -> Sequence[tuple[int, int]]:
        """The ends between which its paths may run, where that can make a difference."""
        source, target, _ = commodity
        return ((source, target), (target, source)) if self.directed else ((source, target),)

    @cached_property
    def has_few_chains(self) -> bool:
        """Whether the cost turns on where chains stand, more than on how many there are.

        It does if all commodities together fill only a few chains of the cheapest kinds. Where many
        compete for a chain, or each chooses a direction, it turns on their routing instead.
        """
        params = self.params.auto
        is_plain = self.is_flow and len(self.shares) == 1
        if self.worth is not None or (not is_plain and self.flows <= params.exact_flows):
            return True
        if self.unsplit and self.flows > self.params.milp.most_flows:
            return False
        has_many = len(self.commodities) > params.few_commodities
        reasons = [has_many and is_plain, self.reversible and (is_plain or has_many)]
        return self.chains_filled <= params.most_chains[sum(reasons)]

    @cached_property
    def chains_filled(self) -> float:
        """How many of a typical pool's cheapest chains all commodities together would fill."""
        purchases = self.purchases
        first = np.setdiff1d(purchases.cheapest(-purchases.rate), [-1])
        rate = np.median(purchases.rate[first] if len(first) else purchases.installed)
        return float(self.share.sum() / rate) if rate > 0 else np.inf

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.purchases, self.heaviest.sum(axis=1))

    @cached_property
    def most_chains(self) -> Floats:
        """By chain item: no best plan needs more, since this many carry all that could come."""
        purchases, load = self.purchases, self.heaviest[-1].sum()
        most = np.ceil(np.maximum(load - purchases.installed[purchases.pool], 0) / purchases.rate)
        if self.graph.two_way and self.reversible:  # Each of the pooled arcs may need all of it.
            most = 2 * np.ceil(load / purchases.rate)
        return np.minimum(np.maximum(most, purchases.may_buy_early), purchases.most)

    @cached_property
    def unit_price(self) -> Floats:
        """By pool: the least that a unit of new capacity costs, the same in both directions."""
        purchases, price = self.purchases, np.full(self.graph.edges, np.inf)
        edge = self.graph.pool_edge[purchases.pool]
        np.minimum.at(price, edge, purchases.chain_price / purchases.rate)
        return np.where(price < np.inf, price, 0.0)[self.graph.pool_edge]

    def opening_prices(self, charge_price: Floats) -> Floats:
        """By edge: the least that a first chain costs with its charges at these prices.

        It is 0 where chains are installed.
        """
        purchases = self.purchases
        edge = self.graph.pool_edge
        price = np.full(self.graph.edges, np.inf)
        item, charge = purchases.needs
        due = np.bincount(item, charge_price[charge], purchases.chain_items)
        np.minimum.at(price, edge[purchases.pool], purchases.chain_price + due)
        price[edge[purchases.installed > 0]] = 0
        return price

    @cached_property
    def worths(self) -> ItemPrices:
        """The price of leaving out each commodity, phase after phase."""
        return ItemPrices([] if self.worth is None else self.worth.ravel().tolist())

    def lost_worth(self, served: Iterable[Iterable[object]]) -> Fraction:
        """`served` is by phase and commodity."""
        count = len(self.commodities)
        return self.worths.cost(
            (phase * count + k, 1)
            for phase, own in enumerate(served if self.worth is not None else ())
            for k, is_served in enumerate(own)
            if not is_served
        )

    @cached_property
    def leeway(self) -> float:
        """What a MILP lets a chain carry, as a factor on its rate.

        A solver's tolerance is absolute and ours is relative, so without this it would prove that
        a load of 100.00005 needs 101 chains. Rates on a coarse grid never come so near a whole
        number without meeting it, and their model stays as the paper has it.
        """
        purchases = self.purchases
        rates = np.unique(np.concatenate([*self.shares, purchases.rate, purchases.installed]))
        coarse = common_measure(rates.tolist()) > 100 * TOLERANCE * float(self.share @ self.paths)
        return 1.0 if coarse else 1 + 0.9 * TOLERANCE
