"""The rows that the formulation leaves out: found at SCIP's points, and handed to it as cuts."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.problem import Floats, Ints, Problem
from qkdtui.solve.model.solution import Plan, Stage, carries, deferred, exact_cost, plan_for
from qkdtui.solve.survivable.capacity import CapacityCuts
from qkdtui.solve.survivable.connectivity import Connectivity, Crossing, Plant, Support
from qkdtui.solve.survivable.formulation import Formulation, PhaseModel
from qkdtui.solve.survivable.routability import NoPaths, Overload, Routability

Point = Callable[[cp.Variable], Floats]
"""Gives a variable's values, without its spare entry."""


class Row(NamedTuple):
    """The terms add up to at least `least`. Each is a variable, its entries and their factors."""

    terms: Sequence[tuple[cp.Variable, Ints, Any]]
    least: float

    def lacks(self, point: Point) -> float:
        return self.least - sum(float(np.sum(point(v)[at] * by)) for v, at, by in self.terms)


class LazyRows:
    def __init__(
        self, model: Formulation, most_lost: Fraction | None, should_stop: Callable[[], bool]
    ) -> None:
        """Under a budget, `most_lost` is the worth that a design may leave out, if that is set."""
        self._model, self._most_lost, self._should_stop = model, most_lost, should_stop
        problem, optional = model.problem, model.problem.worth is not None
        self._plant = plant = Plant(problem.topology, problem.pool_shift)
        self._paths = [Connectivity(plant, phase.ways, optional) for phase in model.phases]
        self._capacity = [
            [
                CapacityCuts(plant, model.options, phase.number, d)
                for d in (False, True)[: 1 + problem.directed]
            ]
            for phase in model.phases
            if model.options.may_overflow
        ]
        self._fibre = None
        if model.phases[-1].lit is not None and any(problem.topology.hop_passes):
            self._fibre = Plant(problem.topology.on_fibre, 1)
            self._on_fibre = [Connectivity(self._fibre, p.ways, optional) for p in model.phases]

    def separate(self, point: Point) -> list[Row]:
        """Some rows that any point violates."""
        rows: list[Row] = []
        for phase, paths in zip(self._model.phases, self._paths, strict=True):
            support, served = Support(self._plant, point(phase.open)), point(phase.served)
            spanning = paths.spanning(served)
            found = paths.violated(support, served, spanning) + paths.partitions(support)
            rows += (_crossed(phase, phase.open, cut) for cut in found)
            if self._fibre is not None and phase.lit is not None:
                lit, on_fibre = Support(self._fibre, point(phase.lit)), self._on_fibre[phase.number]
                found = on_fibre.violated(lit, served, spanning) + on_fibre.partitions(lit)
                rows += (_crossed(phase, phase.lit, cut) for cut in found)
            if self._capacity:
                rows += self._covers(phase, support, point)
        return rows

    def _covers(self, phase: PhaseModel, support: Support, point: Point) -> Iterator[Row]:
        model, count = self._model, len(phase.problem.commodities)
        bought, (summed, *directed) = point(model.bought), self._capacity[phase.number]
        left_out = point(model.left_out)[:count]  # only a plan of one phase leaves any out
        for cover in summed.violated(support, bought, left_out):
            terms = _sparse(model.bought, cover.bought), _sparse(model.left_out, cover.left_out)
            yield Row(terms, cover.least)
        for cuts in directed:
            for cover in cuts.violated(support, bought, 1 - point(phase.served)):
                terms = _sparse(model.bought, cover.bought), _sparse(phase.served, -cover.left_out)
                yield Row(terms, cover.least - cover.left_out.sum())

    def judge(self, point: Point) -> Plan | list[Row]:
        """The plan that a whole point stands for, or rows that it violates.

        With no rows, it fails by less than a solver's tolerance, and no row can cut it off.
        """
        model, problem = self._model, self._model.problem
        if rows := self.separate(point):
            return rows
        left_out = np.flatnonzero(point(model.left_out))
        if self._most_lost is not None and problem.lost_worth(left_out.tolist()) > self._most_lost:
            return [Row([(model.left_out, left_out, -1.0)], 1.0 - len(left_out))]
        stages = []
        for phase, by_option in zip(model.phases, model.options.chains, strict=True):
            found = self._stage(phase, by_option @ point(model.bought), point)
            if not isinstance(found, Stage):
                return [
                    row for row in found if row.lacks(point) > 2 * TOLERANCE * max(row.least, 1)
                ]
            stages.append(found)
        plan = _plan_of(problem, stages)
        if plan is None:
            return []
        if problem.budget is not None and exact_cost(problem, plan) > problem.budget:
            bought = np.flatnonzero(point(model.bought))
            most = model.options.most[bought].sum()
            is_all = point(model.bought)[bought].sum() == most
            return [Row([(model.bought, bought, -1.0)], 1 - most)] if is_all else []
        return plan

    def _stage(self, phase: PhaseModel, chains: Floats, point: Point) -> Stage | list[Row]:
        problem, ways, served = phase.problem, phase.ways, point(phase.served)
        way_of = {int(ways.commodity[way]): int(way) for way in np.flatnonzero(served)}
        ends = {k: (int(ways.source[way]), int(ways.target[way])) for k, way in way_of.items()}
        test = Routability(problem, chains, self._should_stop)
        if problem.exact_paths and phase.flow is not None:
            flows = point(phase.flow).reshape(len(problem.commodities), -1)
            found = test.within(ends, flows)
            if isinstance(found, NoPaths):
                k = found.commodity
                others = k * flows.shape[1] + np.flatnonzero(flows[k] == 0)
                return [
                    Row([(phase.flow, others, 1.0), (phase.served, np.array([way_of[k]]), -1.0)], 0)
                ]
            return Stage(chains, found)
        outcome = test.route(ends)
        closed = np.flatnonzero(point(phase.open) == 0)
        if isinstance(outcome, NoPaths):
            way, support = way_of[outcome.commodity], Support(self._plant, point(phase.open))
            cuts = self._paths[phase.number].violated(support, served, [way])
            return [_crossed(phase, phase.open, cut) for cut in cuts or [Crossing(closed, 1, way)]]
        if isinstance(outcome, Overload):
            return self._metric(phase, outcome, closed, way_of)
        return Stage(chains, outcome)

    def _metric(
        self, phase: PhaseModel, overload: Overload, closed: Ints, way_of: dict[int, int]
    ) -> list[Row]:
        """Either another pool opens, or the open ones get the capacity that this metric asks."""
        options, total = self._model.options, overload.least.sum()
        if not total:
            return []
        weights = overload.weights * (1 + TOLERANCE) / total
        carried = np.minimum(weights[options.pool] * options.capacity[phase.number], 1)
        asked = overload.least[list(way_of)] / total
        terms = [
            _sparse(self._model.bought, np.where(carried > 0, np.maximum(carried, 1e-8), 0)),
            (phase.open, closed, 1.0),
            (phase.served, np.array(list(way_of.values())), -asked),
        ]
        return [Row(terms, -float(weights @ phase.problem.installed))]


def _crossed(phase: PhaseModel, variable: cp.Variable, cut: Crossing) -> Row:
    if cut.way < 0:
        return Row([(variable, cut.pools, 1.0)], cut.least)
    return Row([(variable, cut.pools, 1.0), (phase.served, np.array([cut.way]), -cut.least)], 0)


def _sparse(variable: cp.Variable, factors: Floats) -> tuple[cp.Variable, Ints, Floats]:
    at = np.flatnonzero(factors)
    return variable, at, factors[at]


def _plan_of(problem: Problem, stages: Sequence[Stage]) -> Plan | None:
    """There is a stage for each phase, or for the last alone where buying early costs nothing."""
    if len(stages) == 1:
        return plan_for(problem, stages[0].routing, stages[0].chains)
    return deferred(problem, stages) if all(map(carries, problem.phases, stages)) else None
