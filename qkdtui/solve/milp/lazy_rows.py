"""The rows that a formulation with openings leaves out, and the exact test of a whole point."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache, partial

import numpy as np

from qkdtui.solve.cuts.connectivity import ConnectivityCuts
from qkdtui.solve.cuts.cutsets import minimum_cut_sets
from qkdtui.solve.cuts.lengths import LengthCuts
from qkdtui.solve.cuts.metric import MetricCuts
from qkdtui.solve.cuts.partitions import PartitionCuts
from qkdtui.solve.cuts.routability import routing_or_cuts
from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.milp.flows import ListedSets
from qkdtui.solve.milp.formulation import Formulation, PhaseVariables
from qkdtui.solve.milp.handler import Judgement, LazyRow
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.solution import Routing, SetShare, Solution, deferred, solution_for
from qkdtui.solve.paths.oracle import Oracle
from qkdtui.solve.paths.relaxation import relax
from qkdtui.solve.routing.lp import fits_routing_lp

_SHALLOW = 1e-3
"""A fractional point that violates a row by less than this part of it is not worth the row."""


def witness_for(
    space: CutSpace, best: Callable[[], Solution | None]
) -> Callable[[], Floats | None]:
    """The point of the best solution so far, for `CutSpace.witness`."""

    @lru_cache(maxsize=1)
    def point(solution: Solution | None) -> Floats | None:
        phase = space.phase
        if solution is None:
            return None
        return space.point_of(solution.owned[phase], solution.routings[phase])

    return lambda: point(best())


@dataclass
class _Family:
    """One kind of cut in one phase."""

    cuts: Callable[[Floats], list[Cut]]
    columns: Ints
    misses: int = 0
    """The searches since it last found one of a round's deepest cuts."""
    rest: int = 0
    """The rounds that it may still sit out."""


def _families(connectivity: ConnectivityCuts) -> Iterator[Callable[[Floats], list[Cut]]]:
    space = connectivity.space

    yield lambda point: connectivity.violated(point, connectivity.spanning(point))
    yield PartitionCuts(space).violated
    if space.problem.has_length_limits:
        yield LengthCuts(space).violated
    if space.choices.may_overflow:
        yield partial(minimum_cut_sets, space)


class OpeningRows:
    def __init__(
        self,
        model: Formulation,
        scip: ScipModel,
        listed: Sequence[ListedSets] | None,
        on_solution: Callable[[Solution], object],
        should_stop: Callable[[], bool],
        most_lost: Fraction | None,
    ) -> None:
        """`most_lost` is the worth that a solution may leave out, if the model limits that."""
        self._model, self._scip, self._listed = model, scip, listed
        self._on_solution, self._should_stop, self._most_lost = on_solution, should_stop, most_lost
        self._params = model.problem.params.milp
        self._columns = [scip.columns_of(*phase.of_space) for phase in model.phases]
        self._connectivity = [ConnectivityCuts(phase.space) for phase in model.phases]
        self._families = [
            _Family(cuts, columns)
            for connectivity, columns in zip(self._connectivity, self._columns, strict=True)
            if connectivity.space.problem.commodities
            for cuts in _families(connectivity)
        ]
        self.watched = np.unique(np.concatenate(self._columns))
        routes = (v for phase in model.phases for v in (phase.flow, phase.mix))
        self.judged = np.append(
            self.watched, scip.columns_of(*routes if model.problem.unsplit else ())
        )
        self.relaxed: Floats | None = None
        """By pool: how far recent LP solutions opened it in the last phase."""

    def separate(self, point: Floats, at_root: bool, rounds: int) -> list[LazyRow]:
        opened = self._model.phases[-1].space.opened(point[self._columns[-1]])
        self.relaxed = opened if self.relaxed is None else 0.9 * self.relaxed + 0.1 * opened
        if not at_root and rounds >= self._params.node_rounds:
            return []
        for family in self._families:
            family.rest -= 1
        resting = [family for family in self._families if family.rest >= 0]
        rows = self._violated(point, [family for family in self._families if family.rest < 0])
        if at_root and not rows:
            rows = self._violated(point, resting)
        rows = [row for row in rows if row.lacks(point) > _SHALLOW * min(row.least, 10)]
        for metric, columns in zip(self._metrics, self._columns, strict=True) if not rows else ():
            cuts = metric.violated(point[columns], False) if metric else []
            rows += (LazyRow.of(cut, columns) for cut in cuts)
        return rows

    @cached_property
    def _metrics(self) -> list[MetricCuts | None]:
        """By phase. They pay only where a pool may need many chains, and no flows say how many."""
        found: list[MetricCuts | None] = []
        for phase in self._model.phases:
            space, has_many = phase.space, self._model.choices.most.max(initial=0) > 1
            is_lazy = space.problem.commodities and not phase.flow.size
            pays = has_many and is_lazy and fits_routing_lp(space.problem)
            relaxation = relax(space.problem_by_way()) if pays else None
            found.append(
                MetricCuts(space, relaxation.routing, self._should_stop) if relaxation else None
            )
        return found

    def _violated(self, point: Floats, families: Sequence[_Family]) -> list[LazyRow]:
        """The deepest cuts. A family rests for longer each time that it finds none of those."""
        rows: list[tuple[LazyRow, _Family]] = []
        for family in families:
            cuts, family.misses = family.cuts(point[family.columns]), family.misses + 1
            rows += ((LazyRow.of(cut, family.columns), family) for cut in cuts)
            family.rest = family.misses // 3
        rows.sort(
            key=lambda row: -row[0].lacks(point) / (1 + row[0].factors @ row[0].factors) ** 0.5
        )
        for _, family in rows[:3]:
            family.misses = family.rest = 0
        return [row for row, _ in rows[: self._params.cuts_a_round]]

    def judge(self, point: Floats) -> list[LazyRow] | Judgement:
        model, problem = self._model, self._model.problem
        for family in self._families:
            if rows := self._violated(point, [family]):
                return rows
        bought, routings = self._scip.columns_of(model.bought), []
        chains = model.choices.chains(point[bought])
        for phase, columns in zip(model.phases, self._columns, strict=True):
            number, own = phase.space.phase, point[columns]
            stated = partial(self._stated_routing, phase, point) if problem.unsplit else None
            connectivity = self._connectivity[number]
            routing, cuts = routing_or_cuts(
                connectivity, own, chains[number], stated, self._should_stop
            )
            if routing is None:
                rows = [LazyRow.of(cut, columns) for cut in cuts]
                return rows or self._other_flows(phase, point) or Judgement.ACCEPT
            routings.append(routing)
        # SCIP's tolerance can let a point past a row of worths or prices, which are exact here.
        if self._most_lost is not None and problem.lost_worth(routings) > self._most_lost:
            left_out = self._scip.columns_of(*(phase.unserved for phase in model.phases))
            return [_any_other(left_out, point)]
        solution = deferred(problem, chains, routings)
        if solution is not None and len(routings) == 1:
            solution = solution_for(problem, solution.routing, solution.chains)
        if solution is not None:
            self._on_solution(solution)
        elif ((point[bought] == 0) | (point[bought] == model.choices.most)).all():
            return [_any_other(bought, point)]
        return Judgement.ACCEPT

    def _stated_routing(self, phase: PhaseVariables, point: Floats) -> Routing:
        """The one set of each commodity that the point's own flows hold, if they hold one."""
        problem, routing = phase.problem, [list[SetShare]() for _ in phase.problem.commodities]
        if self._listed is not None:
            for column in np.flatnonzero(point[self._scip.columns_of(phase.mix)]).tolist():
                way, paths = self._listed[phase.space.phase][column]
                routing[phase.space.ways.commodity[way]] = [SetShare(1.0, paths)]
            return routing
        flows, oracle = point[self._scip.columns_of(phase.flow)], Oracle(problem.graph)
        for k, flow in enumerate(flows.reshape(-1, problem.graph.arcs)):
            oracle.weigh(np.where(flow > 0, 1.0, np.inf))
            found = oracle.any_set(
                problem.directions(problem.commodities[k]), problem.commodities[k].rule
            )
            routing[k] = [SetShare(1.0, found.paths)] if found.paths else []
        return routing

    def _other_flows(self, phase: PhaseVariables, point: Floats) -> list[LazyRow]:
        """A commodity whose whole flow holds no set must take some other arc, or be left out."""
        if not phase.problem.unsplit or not phase.flow.size:
            return []
        flows, rows = self._scip.columns_of(phase.flow).reshape(-1, phase.problem.graph.arcs), []
        routing = self._stated_routing(phase, point)
        unserved = self._scip.columns_of(phase.unserved)
        for k, column in zip(phase.space.ways.commodity, unserved, strict=True):
            if not point[column] and not routing[k]:
                columns = np.append(flows[k, point[flows[k]] == 0], column)
                rows.append(LazyRow(columns, np.ones(len(columns)), 1.0))
        return rows


def _any_other(columns: np.ndarray, point: Floats) -> LazyRow:
    """Excludes just these values of some variables, each of which is at one of its bounds."""
    factors = np.where(point[columns] > 0, -1.0, 1.0)
    return LazyRow(columns, factors, 1 + float(factors @ point[columns]))
