"""A linear program that routes commodities over sets of paths, solved by column generation.

Each commodity stays on its starting routing until a cheaper set of paths is found for it. A
variable is the part of a commodity that moves from its start to another set. So the program holds
only the commodities that matter, and paths cancel out where they overlap with the start.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Protocol

import highspy
import numpy as np
from scipy.sparse import csr_array

from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.solution import Routing, SetShare

_TOLERANCE = 1e-9
"""Each pool's row is divided by the pool's size, so this is relative."""
_PIVOTS_BETWEEN_STOPS = 500
_MOVES_PER_POOL = 2
"""A round adds at most so many variables, because a basis has room for only one for each pool."""
_TIE_BREAK = 1e-7
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "simplex_strategy": 4,  # The primal simplex, because new columns leave the basis feasible.
    "simplex_iteration_limit": _PIVOTS_BETWEEN_STOPS,
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
    "small_matrix_value": 1e-12,
}


class PathOracle(Protocol):
    """What `PathLp` needs to know of a network. `InstalledNetwork` describes each member."""

    start: Routing
    share: Floats
    pool_of_arc: Ints

    def cheaper_sets(self, prices: Floats, ceilings: Floats) -> dict[int, PathSet]: ...
    def least_costs(self, prices: Floats, should_stop: Callable[[], bool]) -> Floats: ...


class PathLp:
    def __init__(self, network: PathOracle, size: Floats, should_stop: Callable[[], bool]) -> None:
        """`size` is the positive load, by pool, that tolerances and overflows are measured in."""
        self._network, self._size, self._should_stop = network, size, should_stop
        self._start = unit_loads(network, network.start, len(size))
        self._start_load = network.share @ self._start
        self._row = np.full(len(network.share), -1)
        """By commodity: the row that keeps it from moving more than all of itself, or -1."""
        self._moves: dict[tuple[int, PathSet], None] = {}
        """The variables in order, after one for each pool's overflow and one for the congestion."""
        self.load = self._start_load
        self.prices = np.zeros(len(size))
        """By pool: what a unit of load adds to the objective."""
        self._moved = np.zeros(0)
        self._saving = np.zeros(len(network.share))
        """By commodity: how much less than its start its present routing costs."""
        self._random = np.random.default_rng(0)
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        pools = len(size)
        self._add_rows(np.zeros(pools))
        rows = np.tile(np.arange(pools), 2)
        self._add_columns(np.arange(pools + 1), rows, -np.ones(2 * pools))

    def minimise_overflow(self, capacity: Floats) -> bool:
        """Minimises the load above `capacity`, and returns whether none is left."""
        self._optimise(capacity, overflows=True)
        return bool((self.load - capacity <= 10 * _TOLERANCE * self._size).all())

    def minimise_congestion(self) -> None:
        """Minimises the largest ratio of a pool's load to its size."""
        self._optimise(np.zeros(len(self._size)), overflows=False)

    def routing(self) -> Routing:
        parts: dict[int, dict[PathSet, float]] = {}
        for (k, paths), part in zip(self._moves, self._moved.tolist(), strict=False):
            if part > _TOLERANCE:
                parts.setdefault(k, {})[paths] = part
        routing = list(self._network.start)
        for k, own in parts.items():
            if (left := 1 - sum(own.values())) > _TOLERANCE:
                for weight, paths in routing[k]:
                    own[paths] = own.get(paths, 0.0) + weight * left
            total = sum(own.values())
            routing[k] = [SetShare(round(part / total, 12), paths) for paths, part in own.items()]
        return routing

    def _optimise(self, capacity: Floats, overflows: bool) -> None:
        highs, pools = self._highs, len(self._size)
        first, endless = np.arange(pools + 1, dtype=np.int32), np.full(pools, np.inf)
        # The congestion is weighted so that the duals are about 1, as those of overflows are.
        highs.changeColsCost(pools + 1, first, np.append(np.ones(pools), pools))
        most = np.where((first < pools) == overflows, np.inf, 0.0)
        highs.changeColsBounds(pools + 1, first, np.zeros(pools + 1), most)
        room = (capacity - self._start_load) / self._size
        highs.changeRowsBounds(pools, first[:-1], -endless, room)
        while self._solve() and highs.getObjectiveValue() > _TOLERANCE:
            # Of the sets that cost the same, those that are short and have room are preferred.
            crowding = 1 + 4 * np.minimum(self.load / self._size, 1) ** 4
            tie = _TIE_BREAK * self.prices.max() * crowding / pools
            if not self._add_cheaper_sets(self.prices + tie):
                self._network.least_costs(self.prices, self._should_stop)
                if not self._add_cheaper_sets(self.prices):
                    return

    def _solve(self) -> bool:
        """Solves over the sets found so far. Returns False if it was stopped first."""
        highs, pools, states = self._highs, len(self._size), highspy.HighsModelStatus
        for is_retry in (False, True):
            status = states.kIterationLimit
            while status == states.kIterationLimit:
                if self._should_stop():
                    return False
                highs.run()
                status = highs.getModelStatus()
            if status == states.kOptimal:
                break
            if is_retry:
                raise ArithmeticError(f"HiGHS ended the routing LP with {status.name}")
            highs.clearSolver()  # The basis has become ill-conditioned.
        solution = highs.getSolution()
        values, duals = np.array(solution.col_value), -np.array(solution.row_dual)
        relief = values[:pools] + values[pools]
        self.load = self._start_load + (solution.row_value[:pools] + relief) * self._size
        self.prices = np.where(duals[:pools] > _TOLERANCE, duals[:pools], 0) / self._size
        self._moved = values[pools + 1 :]
        self._saving = np.where(self._row >= 0, duals[self._row], 0)
        return True

    def _add_cheaper_sets(self, prices: Floats) -> bool:
        network, pools = self._network, len(self._size)
        ceilings = self._start @ self.prices - (self._saving + 10 * _TOLERANCE) / network.share
        found = network.cheaper_sets(prices, ceilings).items()
        if not (moves := [move for move in found if move not in self._moves]):
            return False
        if len(moves) > (most := _MOVES_PER_POOL * pools):
            moves = [moves[n] for n in self._random.choice(len(moves), most, replace=False)]
        self._moves |= dict.fromkeys(moves)
        moving = np.array([k for k, _ in moves])
        new = moving[self._row[moving] < 0]
        self._row[new] = self._highs.getNumRow() + np.arange(len(new))
        self._add_rows(np.ones(len(new)))
        sets = [[SetShare(1.0, paths)] for _, paths in moves]
        change = unit_loads(network, sets, pools) - self._start[moving]
        values = change.data * np.repeat(network.share[moving], np.diff(change.indptr))
        ends = change.indptr[1:]
        self._add_columns(
            change.indptr[:-1] + np.arange(len(moves)),
            np.insert(change.indices, ends, self._row[moving]),
            np.insert(values / self._size[change.indices], ends, 1.0),
        )
        return True

    def _add_rows(self, most: Floats) -> None:
        none, count = np.zeros(0, np.int32), len(most)
        self._highs.addRows(count, np.full(count, -np.inf), most, 0, none, none, np.zeros(0))

    def _add_columns(self, starts: Ints, rows: Ints, values: Floats) -> None:
        zeros, endless = np.zeros(len(starts)), np.full(len(starts), np.inf)
        places = starts.astype(np.int32), rows.astype(np.int32)
        self._highs.addCols(len(starts), zeros, zeros, endless, len(rows), *places, values)


def unit_loads(network: PathOracle, routing: Iterable[Sequence[SetShare]], pools: int) -> csr_array:
    """Returns a row for each entry of `routing`: the load that a share of 1 puts on each pool."""
    arcs: list[int] = []
    weights: list[float] = []
    ends = [0]
    for columns in routing:
        for weight, paths in columns:
            arcs += chain.from_iterable(paths)
            weights += [weight] * (len(arcs) - len(weights))
        ends.append(len(arcs))
    loads = csr_array((weights, network.pool_of_arc[arcs], ends), (len(ends) - 1, pools))
    loads.sum_duplicates()
    return loads
