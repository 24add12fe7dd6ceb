"""The most demand that the chains left after a failure can carry, without protection.

Of the rules for paths it keeps only the sites that may not relay, so it is a best case.

It is a maximum multicommodity flow. It is first found with no failure, and with the spare
capacity spread evenly. Each failure starts from that flow, so its answer does not depend on the
other failures. An answer counts only once a flow and a lower bound on the loss have met.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from qkdtui.domain.design import Design
from qkdtui.domain.failures.elements import Element, Elements, every_route
from qkdtui.domain.failures.outages import Outage, share_served
from qkdtui.domain.inputs import Inputs
from qkdtui.solve.built import balancing
from qkdtui.solve.built.balancing import ArcNetwork, PathFlows, PoolState
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.solution import Routing, SetShare

_DIGITS = 7
"""The digits of a share that are reported."""
_GAP = 2e-8
"""How far the flow may be from its bound, as a share of the demands that have a path."""
_SPREADING_SWEEPS = 300
_SPREAD_ABOVE = 0.85
"""With no failure, a pool has a price once it is this full."""
_PENALTY = 10.0
_MULTIPLIER_STEP = 0.3
_SWEEPS_BETWEEN_BOUNDS = 10
_MOST_SWEEPS = 4000
"""After these, the failure is left to the simplex method."""
_GRAINS = (1, 2, 12, 1e12)
"""Optimal prices are mostly simple fractions, so rounding finds them before the sweeps do."""


def rerouted(
    inputs: Inputs, design: Design, outages: Iterable[Outage], should_stop: Callable[[], bool]
) -> Iterator[float]:
    """Yields the share of the demands that each failure leaves, until it is stopped.

    A share is never less than the planned routes leave. Failures that take the same chains are
    solved once.
    """
    network = _Rerouter(inputs, design, should_stop)
    carried: dict[frozenset[int], float | None] = {}
    for outage in outages:
        gone = network.chains_lost(outage)
        if gone not in carried:
            carried[gone] = network.carried(gone)
        if (rate := carried[gone]) is None:
            return
        share = round(share_served(outage.counted - rate, outage.counted), _DIGITS)
        yield share if share > outage.served + 10**-_DIGITS else outage.served


class _Rerouter:
    def __init__(self, inputs: Inputs, design: Design, should_stop: Callable[[], bool]) -> None:
        self._should_stop = should_stop
        shared = inputs.settings.model == "shared"
        pools: dict[tuple[int, bool], int] = {}
        self._needing: defaultdict[Element, list[int]] = defaultdict(list)
        pool_of_chains, rates, elements = [], list[float](), Elements(inputs, design)
        for chains in design.chains:
            if chains.total and (shared or chains.forward or not inputs.hop[chains.hop].one_way):
                for element in elements.of_chains(chains):
                    self._needing[element].append(len(rates))
                key = chains.hop, shared or chains.forward
                pool_of_chains.append(pools.setdefault(key, len(pools)))
                rates.append(chains.total * chains.kind.rate)
        self._net = _arc_network(inputs, design, pools)
        self._pool_of_chains = [*pool_of_chains, len(pools)]
        self._rates = np.array([*rates, 10 * self._net.rate.sum()])
        self._capacity = self._capacity_without(frozenset())
        self._penalty = _PENALTY / np.maximum(self._capacity, 1e-12 * self._net.rate.sum())
        self._flows, self._load = self._spread()

    def chains_lost(self, outage: Outage) -> frozenset[int]:
        return frozenset(place for element in outage.failure for place in self._needing[element])

    def carried(self, gone: frozenset[int]) -> float | None:
        """Returns the most key that the other chains carry, or None if it is stopped first."""
        # New paths are only added after the old ones, so the steps need no copy.
        own = ("first_path", "lost", "next_path", "flow", "made")
        flows = self._flows._replace(**{name: getattr(self._flows, name).copy() for name in own})
        pools = self._pool_state(self._capacity_without(gone), self._load.copy())
        balancing.drop_cut_paths(flows, pools)
        net = self._net
        balancing.sweep(net, flows, pools, 0, 1.0, _MULTIPLIER_STEP)
        # The first sweep has found a path for every commodity that still has one.
        net = net._replace(rate=np.where(flows.first_path < 0, 0.0, net.rate))
        flows.lost[flows.first_path < 0] = 0
        asked, bound = float(net.rate.sum()), 0.0
        if not asked:
            return 0.0
        for turn in range(1, _MOST_SWEEPS):
            if self._should_stop():
                return None
            flows = _with_room(net, flows)
            useful = balancing.sweep(net, flows, pools, turn, 1.0, _MULTIPLIER_STEP) - _GAP * asked
            for grain in _GRAINS if turn % _SWEEPS_BETWEEN_BOUNDS == 0 else ():
                if bound < useful:
                    prices = np.round(pools.multiplier * grain) / grain
                    found = balancing.least_loss(net, flows, pools.capacity, prices, useful)
                    bound = max(bound, found)
            if bound >= useful:
                return asked - bound
        return _carried_by_simplex(net, pools.capacity, self._should_stop)

    def _spread(self) -> tuple[PathFlows, Floats]:
        """Returns a flow with no failure that keeps every pool as far from full as it can."""
        net = self._net
        flows = PathFlows(
            first_path=np.full(len(net.rate), -1),
            lost=net.rate.copy(),
            next_path=np.zeros(0, int),
            flow=np.zeros(0),
            first_step=np.zeros(1, int),
            steps=np.zeros(0, np.uint32),
            made=np.zeros(1, int),
        )
        pools = self._pool_state(self._capacity * _SPREAD_ABOVE, np.zeros(len(self._capacity)))
        for turn in range(_SPREADING_SWEEPS):
            if self._should_stop():
                break
            flows = _with_room(net, flows)
            balancing.sweep(net, flows, pools, turn, 1e30, 0.0)
        return _with_room(net, flows), pools.load

    def _capacity_without(self, gone: frozenset[int]) -> Floats:
        rates = self._rates.copy()
        rates[list(gone)] = 0
        return np.bincount(self._pool_of_chains, rates).astype(float)

    def _pool_state(self, capacity: Floats, load: Floats) -> PoolState:
        zeros = np.zeros(len(load))
        return PoolState(capacity, load, zeros, self._penalty, zeros.copy(), zeros.astype(int))


def _with_room(net: ArcNetwork, flows: PathFlows) -> PathFlows:
    """Returns the flows with room for a new path, of any length, for every commodity."""
    count, commodities = int(flows.made[0]), len(net.rate)
    paths = count + commodities + 2
    steps = int(flows.first_step[count]) + commodities * len(net.distance)
    sizes = {"next_path": paths, "flow": paths, "first_step": paths, "steps": steps}
    for name, size in sizes.items():
        if len(old := getattr(flows, name)) < size:
            # Only the part in use is copied, so most of `steps` never takes any memory.
            used = flows.first_step[count] if name == "steps" else min(count + 1, len(old))
            new = np.zeros(2 * size, old.dtype)
            new[:used] = old[:used]
            flows = flows._replace(**{name: new})
    return flows


def _carried_by_simplex(
    net: ArcNetwork, capacity: Floats, should_stop: Callable[[], bool]
) -> float | None:
    from qkdtui.solve.built.path_lp import PathLp

    oracle, capacity = _ShortestPaths(net, capacity), np.append(capacity, 0.0)
    lp = PathLp(oracle, np.full(len(capacity), oracle.share.mean()), should_stop)
    lp.minimise_overflow(capacity)
    lost = np.maximum(lp.load - capacity, 0).sum()
    return None if should_stop() else float(net.rate.sum() - lost)


class _ShortestPaths:
    """A `PathOracle` whose arcs are the pools. Lost key crosses one more pool, with no capacity."""

    def __init__(self, net: ArcNetwork, capacity: Floats) -> None:
        self._net, self._is_cut = net, capacity == 0
        self._commodities = np.flatnonzero(net.rate)
        self._sources = np.searchsorted(net.first_commodity, self._commodities, "right") - 1
        self.share = net.rate[self._commodities]
        self.pool_of_arc = np.arange(len(capacity) + 1)
        self.start: Routing = [[SetShare(1.0, ((len(capacity),),))]] * len(self.share)

    def cheaper_sets(self, prices: Floats, ceilings: Floats) -> dict[int, PathSet]:
        return {k: (path,) for k, cost, path in self._cheapest(prices) if cost < ceilings[k]}

    def least_costs(self, prices: Floats, should_stop: Callable[[], bool]) -> Floats:
        return np.array([cost for _, cost, _ in self._cheapest(prices)])

    def _cheapest(self, prices: Floats) -> Iterator[tuple[int, float, tuple[int, ...]]]:
        net = self._net
        net.length[:] = np.where(self._is_cut, np.inf, prices[:-1])
        for k, source in enumerate(self._sources):
            if not k or source != self._sources[k - 1]:
                balancing.search(net, source, -1)
            node, path = net.target[self._commodities[k]], []
            cost = net.distance[node]
            while node != source:
                path.append(int(net.pool[net.reached_by[node]]))
                node = net.tail[net.reached_by[node]]
            yield k, cost, tuple(path)


def _arc_network(inputs: Inputs, design: Design, pools: dict[tuple[int, bool], int]) -> ArcNetwork:
    """Returns the arcs of these pools. One more pool is that of the arcs that are not hops."""
    sites, model = inputs.network.sites, inputs.settings.model
    # A site that may not relay is two nodes: key leaves from one, and arrives at the other.
    leaves = {site.id: node for node, site in enumerate(sites)}
    banned = (site.id for site in sites if not site.relay)
    arrives = leaves | {site: node for node, site in enumerate(banned, len(sites))}
    nodes = max(arrives.values()) + 1
    steps = []
    for (hop, forward), pool in pools.items():
        a, b = inputs.hop[hop].a, inputs.hop[hop].b
        ways = [(a, b), (b, a)] if model == "shared" else [(a, b) if forward else (b, a)]
        steps += [(start, end, pool) for start, end in ways]
    arcs = [(leaves[start], arrives[end], pool) for start, end, pool in steps]
    if model == "free":
        # Key may also flow from the target, which a mirror image of the network stands for. Each
        # site gets a node that leads into both networks, and one that both lead to.
        arcs += [(nodes + leaves[end], nodes + arrives[start], pool) for start, end, pool in steps]
        for site, node in list(leaves.items()):
            origin, destination = 2 * nodes + node, 2 * nodes + len(sites) + node
            for image in (0, nodes):
                arcs.append((origin, image + node, len(pools)))
                arcs.append((image + arrives[site], destination, len(pools)))
            leaves[site], arrives[site] = origin, destination
        nodes = 2 * nodes + 2 * len(sites)
    routes = [route for route, _ in every_route(inputs, design)]
    ends = [(leaves[route.source], arrives[route.target], route.rate) for route in routes]
    tail, head, pool_of_arc = np.array(sorted(arcs), dtype=int).reshape(-1, 3).T.copy()
    source, target, rate = np.array(sorted(ends), dtype=float).T.copy()
    return ArcNetwork(
        first_arc=np.searchsorted(tail, np.arange(nodes + 1)),
        tail=tail,
        head=head,
        pool=pool_of_arc,
        first_commodity=np.searchsorted(source, np.arange(nodes + 1)),
        target=target.astype(int),
        rate=rate,
        length=np.zeros(len(pools) + 1),
        is_wanted=np.zeros(nodes, int),
        distance=np.zeros(nodes),
        reached_by=np.zeros(nodes, int),
        heap_key=np.zeros(len(tail) + 2),
        heap_node=np.zeros(len(tail) + 2, int),
        known_cost=np.zeros(len(rate)),
    )
