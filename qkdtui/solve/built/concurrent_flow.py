"""The largest factor by which protected demands can grow together on given chains.

That is a maximum concurrent flow. Any prices on the pools bound it from above: it is at most the
price of all the capacity, divided by what the demands' cheapest sets of paths cost. Any routing
bounds it from below. The two meet unless a demand must take one set of paths, or one direction.
"""

from collections.abc import Callable, Sequence

import numpy as np

from qkdtui.solve.built.adapter import InstalledNetwork
from qkdtui.solve.built.path_lp import PathLp, unit_loads
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.solution import Routing, SetShare

_NEARLY = 1e-4
"""A pool limits growth if it cannot do with this share less capacity."""
_MOST_LIMIT_SOLVES = 10
_PASSES = 3


class ConcurrentFlow:
    """It is solved when it is made."""

    def __init__(self, network: InstalledNetwork, should_stop: Callable[[], bool]) -> None:
        self._network, self._should_stop = network, should_stop
        capacity = network.capacity
        # With this bound as the unit, the congestion is near 1 whatever the demands' sizes.
        self.prices = np.divide(1, capacity, np.zeros(len(capacity)), where=capacity > 0)
        """By pool: the prices that prove `bound`."""
        self.bound = 1 / float(congestion(network, self.prices, lambda: True).sum())
        """No routing lets the demands grow by more."""
        self._lp = PathLp(network, _sizes(capacity) / self.bound, should_stop)
        self._lp.minimise_congestion()
        proven = float(congestion(network, self._lp.prices, should_stop).sum())
        if proven * self.bound > 1:
            self.bound, self.prices = 1 / proven, self._lp.prices
        self._mixed = self._lp.routing()

    def routing(self) -> Routing:
        """Returns the valid routing that was found to let the demands grow most."""
        network = self._network
        whole = _made_whole(network, self._mixed)
        if network.chooses_direction and not network.takes_one_set:
            return ConcurrentFlow(network.in_directions_of(whole), self._should_stop).routing()
        return whole

    def limits(self) -> list[int]:
        """Returns pools that are full in every routing of the demands times `bound`."""
        capacity = self._network.capacity / self.bound
        limiting = self._lp.prices * capacity > 1e-6
        for _ in range(_MOST_LIMIT_SOLVES):
            if self._lp.minimise_overflow(capacity * np.where(limiting, 1, 1 - _NEARLY)):
                break
            if self._should_stop():
                return []
            found = (self._lp.prices * capacity > 1e-6) & ~limiting
            if not found.any():
                break
            limiting |= found
        return np.flatnonzero(limiting).tolist()


def congestion(
    network: InstalledNetwork, prices: Floats, should_stop: Callable[[], bool]
) -> Floats:
    """Returns what each commodity's cheapest set costs, as a share of all the capacity's price."""
    costs = network.share * network.least_costs(prices, should_stop)
    return costs / max(float(prices @ network.capacity), 1e-300)


def fitted_routing(network: InstalledNetwork, should_stop: Callable[[], bool]) -> Routing:
    """Returns a valid routing that overloads the chains as little as it can."""
    lp = PathLp(network, _sizes(np.maximum(network.capacity, network.share.min())), should_stop)
    lp.minimise_overflow(network.capacity)
    whole = _made_whole(network, lp.routing())
    if network.chooses_direction and not network.takes_one_set:
        return fitted_routing(network.in_directions_of(whole), should_stop)
    return whole


def growth(network: InstalledNetwork, routing: Routing) -> float:
    """Returns the factor by which the demands can grow on just these routes."""
    return growth_of_load(network, _loads(network, routing))


def growth_of_load(network: InstalledNetwork, load: Floats) -> float:
    return float((network.capacity[load > 0] / load[load > 0]).min(initial=np.inf))


def load_of(network: InstalledNetwork, k: int, columns: Sequence[SetShare]) -> Floats:
    """Returns the load that commodity `k` puts on each pool."""
    load = np.zeros(len(network.capacity))
    for weight, paths in columns:
        arcs = [arc for path in paths for arc in path]
        np.add.at(load, network.pool_of_arc[arcs], weight * network.share[k])
    return load


def _loads(network: InstalledNetwork, routing: Routing) -> Floats:
    return network.share @ unit_loads(network, routing, len(network.capacity))


def _sizes(capacity: Floats) -> Floats:
    """No path uses a pool that has no chain, so any positive size will do for it."""
    return np.where(capacity > 0, capacity, capacity.max())


def _made_whole(network: InstalledNetwork, mixed: Routing) -> Routing:
    """Gives each commodity one set of paths, or one direction, if it must choose.

    It takes whichever evens the load.
    """
    if not network.takes_one_set and not network.chooses_direction:
        return mixed
    capacity = np.maximum(network.capacity, 1e-300)
    choices: list[list[list[SetShare]]] = []
    for columns in mixed:
        groups: dict[object, list[SetShare]] = {}
        for column in sorted(columns, reverse=True):
            key = column.paths if network.takes_one_set else network.source(column.paths)
            groups.setdefault(key, []).append(column)
        choices.append([_normalised(group) for group in groups.values()])
    routing = [options[0] for options in choices]
    used = _loads(network, routing) / capacity
    for k in [k for k, options in enumerate(choices) if len(options) > 1] * _PASSES:
        used -= load_of(network, k, routing[k]) / capacity
        after = [used + load_of(network, k, option) / capacity for option in choices[k]]
        best = min(range(len(after)), key=lambda n: sorted(after[n], reverse=True))
        routing[k], used = choices[k][best], after[best]
    return routing


def _normalised(columns: list[SetShare]) -> list[SetShare]:
    total = sum(column.weight for column in columns)
    return [column._replace(weight=column.weight / total) for column in columns]
