"""Raises the bound through ever tighter models, the last of which is the whole problem."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qkdtui.solve.bounds.benders import BendersMaster, as_constraints
from qkdtui.solve.bounds.lagrangian_tree import LagrangianTree
from qkdtui.solve.engines.paper import solve_formulation
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.caps import blame_caps
from qkdtui.solve.milp.formulation import TooLarge, formulate
from qkdtui.solve.milp.run import prove
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.model.problem import Floats, Ints, Problem
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import Routing, obeys, plan_for
from qkdtui.solve.routing.inequalities import Inequality

_MOST_MULTIPLIERS = 1_000_000
_MASTERS_LEAD_SECONDS = 1.5
_WIDE_GAP = 0.03
_MULTIPLIERS_PARTS = (1.0, 20.0)
"""The Lagrangian's seconds for each of a master that gains nothing: narrow gap, wide gap."""
_FLOWS_PER_SECOND = 2000
"""The whole formulation is only worth building with a second left for every so many flows."""


def raise_bound(
    incumbent: Incumbent, relaxation: Relaxation, go_on: Callable[[], bool], small: bool
) -> None:
    """Returns when the solve is finished, or there is no stronger model to try.

    On a `small` problem the whole model is the likeliest to finish, above all where directions are
    to be chosen, so the others leave it time.
    """
    problem = relaxation.problem
    part = 1.0 if not small else 0.02 if problem.directed else 0.5
    cuts: list[Inequality] = []
    lagrangian = _LagrangianBound(incumbent, relaxation, go_on)
    lagrangian.root()
    if problem.topology.reversible and not incumbent.finished:
        pooled = problem.by_link()
        found = _solve_master(
            incumbent, relaxation, pooled, [], "the Benders master by link", lagrangian, part
        )
        twin = _same_offer(problem, pooled)
        cuts = [Inequality(cut.coefficients[twin], cut.least) for cut in found]
    if not incumbent.finished:
        cuts += _solve_master(
            incumbent, relaxation, problem, cuts, "the Benders master", lagrangian, part
        )
    if incumbent.finished or problem.flows > _FLOWS_PER_SECOND * max(incumbent.seconds_left, 5):
        return
    try:
        formulation = formulate(problem)
    except TooLarge:
        return
    purchase = formulation.purchase
    known = [*as_constraints(cuts[:500], purchase), purchase.at_least(incumbent.bound)]
    formulation = replace(formulation, constraints=formulation.constraints + known)
    solve_formulation(incumbent, formulation, "the full MILP", cut_off=True, go_on=go_on)


class _LagrangianBound:
    """Grows the Lagrangian tree: its root at once, and its branches while a master trails."""

    def __init__(
        self, incumbent: Incumbent, relaxation: Relaxation, go_on: Callable[[], bool]
    ) -> None:
        self._incumbent, self._go_on, problem = incumbent, go_on, relaxation.problem
        fits = (
            len(problem.offer_pool)
            and len(problem.commodities) * problem.pools <= _MOST_MULTIPLIERS
        )
        self._tree = LagrangianTree(relaxation, lambda: incumbent.finished) if fits else None
        self._first_bound = relaxation.bound

    def root(self) -> None:
        while (
            self._tree and not self._tree.rooted and not self._incumbent.finished and self._go_on()
        ):
            self._grow(self._tree)

    def beside(self, master: BendersMaster) -> Callable[[], bool]:
        """What the master is to call between its steps. Its nodes are far cheaper than the tree's,
        so it keeps the core unless the gap is wide and it lacks much of the tree's gain."""
        tree, incumbent = self._tree, self._incumbent
        if tree is None:
            return self._go_on
        owed, resumed = 0.0, time.monotonic() + _MASTERS_LEAD_SECONDS

        def take_turn() -> bool:
            nonlocal owed, resumed
            if (began := time.monotonic()) > resumed and tree.bound > self._first_bound:
                lag = (tree.bound - master.bound) / (tree.bound - self._first_bound)
                part = _MULTIPLIERS_PARTS[tree.bound < (1 - _WIDE_GAP) * incumbent.cost]
                owed += (began - resumed) * part * min(max(lag, 0), 1) ** 2
            while owed > 0 and not (tree.finished or incumbent.finished) and self._go_on():
                began = time.monotonic()
                self._grow(tree)
                owed -= time.monotonic() - began
            going, resumed = self._go_on(), max(resumed, time.monotonic())
            return going

        return take_turn

    def _grow(self, tree: LagrangianTree) -> None:
        incumbent = self._incumbent
        tree.grow(incumbent.cost if incumbent.plan else 1.5 * max(incumbent.bound, tree.bound))
        incumbent.raise_bound(incumbent.problem.round_up(tree.bound), "the Lagrangian relaxation")
        if tree.rooted:
            incumbent.relaxed_chains = tree.chains


def _solve_master(
    incumbent: Incumbent,
    relaxation: Relaxation,
    problem: Problem,
    known: list[Inequality],
    origin: str,
    lagrangian: _LagrangianBound,
    part_of_time: float,
) -> list[Inequality]:
    def keep(routing: Routing, chains: Floats) -> None:
        whole = relaxation.problem
        if problem is whole and obeys(whole, routing):
            incumbent.submit(plan_for(whole, routing, chains), origin)

    def master_for(problem: Problem, known: list[Inequality], priced: bool) -> BendersMaster:
        price = relaxation.unit_price[:: 1 << (problem.pool_shift - incumbent.problem.pool_shift)]
        on_routing = keep if priced else lambda routing, chains: None
        routing = relaxation.routing
        return BendersMaster(
            problem, routing, price, known, lambda: not incumbent.seconds_left, on_routing, priced
        )

    def without_prices(limited: Problem) -> ScipModel:
        return master_for(
            limited if problem is incumbent.problem else limited.by_link(), [], False
        ).scip

    master = master_for(problem, known, True)
    with master.scip as scip:
        seconds, go_on = part_of_time * incumbent.seconds_left, lagrangian.beside(master)
        impossible = prove(
            incumbent, scip, master.purchase, origin, lambda solution: None, go_on, seconds=seconds
        )
    if impossible and incumbent.plan is None and not incumbent.infeasible:
        blame_caps(incumbent, without_prices)
    return master.cuts


def _same_offer(problem: Problem, pooled: Problem) -> Ints:
    """For each offer, the offer of `pooled` with the same link and kind."""
    rank = np.arange(len(problem.offer_pool)) - np.searchsorted(
        problem.offer_pool, problem.offer_pool
    )
    return np.searchsorted(pooled.offer_pool, problem.offer_link) + rank
