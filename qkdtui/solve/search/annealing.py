"""Solutions by annealing: whole runs, and reheating one region of the current solution."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from qkdtui.solve.kernels.annealing import anneal
from qkdtui.solve.kernels.state import AnnealingState
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, SetShare, loads
from qkdtui.solve.paths.relaxation import Relaxation
from qkdtui.solve.routing.lp import Router
from qkdtui.solve.search.levels import LevelChoice


class Annealer:
    """Local search over routings, with each commodity, or piece of a large one, unsplit."""

    def __init__(
        self, relaxation: Relaxation, rng: np.random.Generator, should_stop: Callable[[], bool]
    ) -> None:
        self._problem, self._rng, self._should_stop = relaxation.problem, rng, should_stop
        self._params, self._pieces = self._problem.params.annealing, _pieces(self._problem)
        self._owner = np.repeat(np.arange(len(self._pieces)), self._pieces)
        divided = replace(self._problem, shares=self._problem.shares / self._pieces)
        problem = divided.serving(self._owner.tolist())
        routing = [relaxation.routing[k] for k in self._owner.tolist()]
        seed = int(rng.integers(2**31))
        self._router = router = Router(problem, routing, seed, self._params.columns)
        self._load = loads(self._problem, relaxation.routing)
        self.levels = LevelChoice(problem, self._load, router.slack)
        self._unit_price = problem.unit_price / self.levels.cost_unit
        floats, ints = partial(np.zeros, problem.pools), partial(np.zeros, problem.pools, np.int64)
        self._state = AnnealingState(
            self._load.copy(), ints(), floats(), floats(), floats(),
            floats(), ints(), floats(), np.zeros(64), rng.integers(2**62, size=1),
        )  # fmt: skip
        self._all = np.arange(len(routing))
        self._keys = router.columns.key.copy()
        self.cost, self._visits, self._reheats = math.inf, self._params.first_visits, 0

        # A move's energy goes with the part of a step that the commodity fills.
        step = min(1.0, float(np.mean(self._load[self._load > 0])))
        part = np.minimum(router.columns.share / step, 1.0)
        scale = part**0.7 * np.average(part, weights=part) ** 0.3
        # Heat sends some of them on detours, and on a crowded pool those add up to whole chains.
        cooler = np.clip(self._params.crowd * problem.pools / len(routing), 0.2, 1)
        self._temperature_scale = cooler * np.minimum(scale, 0.3 * scale**0.5)
        for _ in range(min(24, 2 + 100_000 // len(routing))):
            router.price(self._unit_price * self._noise(0.5) + 1e-6, math.inf)

    def adopt(self, routing: Routing) -> None:
        self._router.adopt([routing[k] for k in self._owner.tolist()])
        self._keys = self._router.columns.key.copy()
        self.cost = self._sweep(np.ones(len(self._load)), self._all, 0.1, self._keys, math.inf, 0)
        self._load = self._state.load.copy()

    def routing(self) -> Routing:
        routing: list[dict[tuple[tuple[int, ...], ...], float]] = [{} for _ in self._pieces]
        for piece, k in enumerate(self._owner.tolist()):
            paths = self._router.paths(piece, self._keys[piece])
            routing[k][paths] = routing[k].get(paths, 0) + 1
        return [
            [SetShare(count / pieces, paths) for paths, count in counts.items()]
            for counts, pieces in zip(routing, self._pieces.tolist(), strict=True)
        ]

    def forget(self) -> None:
        """Makes the next whole run's solution the current one, whatever it costs."""
        self.cost, self._visits = math.inf, max(self._params.first_visits + 1, self._visits // 3)

    def run(self) -> None:
        """A whole run from hot, kept if it ends no more than a step or two worse."""
        rng, params, stages = self._rng, self._params, self._params.stages
        first = self._visits == params.first_visits
        sweeps = math.ceil(min(self._visits / len(self._all), self._visits / 600) / stages)
        self._visits = min(int(self._visits * params.growth), 200 * params.first_visits)
        temperature = params.temperature * (1 if first else 2 ** rng.uniform(-1, 1))
        last_power = 0.4 if first else rng.uniform(*params.last_power)
        self.levels.share_side_rows(self.levels.needed(self._load), rng)
        best, cost = self._keys.copy(), math.inf
        for done in np.linspace(0, 1, stages):
            if self._should_stop():
                break
            power = np.full(len(self._load), 0.95 + (last_power - 0.95) * done)
            now = temperature * params.cooling**done
            cost = self._sweep(power, self._all, now, best, cost, sweeps)
            if sweeps >= 10 or rng.random() < 0.2:
                self._new_columns(best)
        self._consider(best, cost, leeway=1.0)

    def start_near(self, capacity: Floats) -> None:
        """Starts again as if `capacity` were paid for, on paths that keep to it where they can."""
        table = self.levels.table
        cost = table.cost.copy()
        paid = (table.capacity <= capacity[:, None] * (1 + 1e-9)).sum(axis=1) - 1
        table.cost[:] = np.maximum(cost, self.levels.at(cost, paid)[:, None])
        weights = (self._unit_price + 1e-6) * np.where(capacity > 0, 1, 30)
        for _ in range(8):
            self._router.price(weights * self._noise(0.6), math.inf)
        self.forget()
        self.run()
        table.cost[:] = cost
        self.cost = self._sweep(self._state.power, self._all, 1.0, self._keys, math.inf, 0)

    def reheat(self) -> None:
        """Softens the steps in one region, so that its chains can change, then hardens them."""
        rng, pools, columns = self._rng, len(self._load), self._router.columns
        params, self._reheats = self._params, self._reheats + 1
        if self._reheats % max(4, len(self._all) // 200) == 0:
            self._new_columns(self._keys)
        self.levels.share_side_rows(self.levels.needed(self._load), rng)
        region = self.levels.region(int(2 ** rng.uniform(*params.reheat_pools_log2)), rng)
        movable = self._all
        if len(movable) > 2000:
            inside = np.zeros(pools, dtype=bool)
            inside[region] = True
            used = columns.pools[movable, self._keys]
            real = np.arange(used.shape[1]) < columns.length[movable, self._keys][:, None]
            near = (inside[used] & real).any(axis=1)
            movable = np.flatnonzero(near | (rng.random(len(movable)) < 0.1))
        temperature = params.reheat_temperature * 2 ** rng.uniform(-1.2, 1.5)
        hard = rng.uniform(*params.reheat_power_outside)
        soft, sweeps = rng.uniform(*params.reheat_power_inside), int(rng.integers(3, 10))
        best, cost = self._keys.copy(), math.inf
        for done in np.linspace(0, 1, 16):
            power = np.full(pools, hard)
            power[region] = soft + (hard - soft) * done
            cost = cost if done > 0.3 else math.inf
            cost = self._sweep(power, movable, temperature * (1 - 0.5 * done), best, cost, sweeps)
        self._consider(best, cost, leeway=-params.reheat_leeway * math.log(1 - rng.random()))

    def _sweep(
        self, power: Floats, movable: Ints, temperature: float, best: Ints, cost: float, sweeps: int
    ) -> float:
        self._state.power[:] = power
        state = self._router.columns, self.levels.table, self._state
        return anneal(*state, movable, temperature * self._temperature_scale, sweeps, best, cost)

    def _consider(self, keys: Ints, cost: float, leeway: float) -> None:
        columns = self._router.columns
        if cost <= self.cost + leeway:
            self._keys = keys if cost < math.inf else columns.key.copy()
            columns.key[:] = self._keys
            self._sweep(self._state.power, self._all, 1.0, keys, math.inf, 0)
            self.cost, self._load = cost, self._state.load.copy()
        columns.key[:] = self._keys

    def _new_columns(self, keep: Ints) -> None:
        """Prices columns at roughly each pool's marginal cost, so unused pools are avoided."""
        table, load, columns = self.levels.table, self._state.load, self._router.columns
        levels = self.levels.needed(load)
        capacity = self.levels.at(table.capacity, levels)
        fill = np.minimum(load / np.maximum(capacity, 1e-12), 1)
        weights = self._unit_price * (0.5 + 0.5 * fill) + 1e-3
        weights *= np.where(load < 1e-12, 2 ** self._rng.uniform(0, 5), 1)
        overflowing = load > self.levels.at(table.capacity, table.top) * (1 + 1e-7)
        weights[overflowing] += table.overflow_price
        # A column that is marked as basic keeps its slot.
        columns.position[self._all, keep] = columns.position[self._all, self._keys] = 0
        self._router.price(weights * self._noise(0.5), math.inf)
        columns.position[:] = -1

    def _noise(self, spread: float) -> Floats:
        return self._rng.uniform(1 - spread, 1 + spread, len(self._load))


def _pieces(problem: Problem) -> Ints:
    """Where flows may split, a commodity that fills much of a chain moves in several pieces."""
    if problem.unsplit or problem.directed:
        return np.ones(len(problem.share), dtype=np.int64)
    size, most = problem.params.annealing.piece, 2 * len(problem.share) + 200
    while (pieces := np.ceil(problem.share / size - 1e-6).clip(1, 32)).sum() > most:
        size *= 1.5
    return pieces.astype(np.int64)
