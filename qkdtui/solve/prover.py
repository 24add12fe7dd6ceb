"""Raises the bound through ever tighter models, the last of which is the whole problem."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qkdtui.solve.board import Board
from qkdtui.solve.caps import blame_caps
from qkdtui.solve.cuts import Inequality
from qkdtui.solve.formulation import TooLarge, formulate
from qkdtui.solve.instant import Relaxation
from qkdtui.solve.lagrangian import Lagrangian
from qkdtui.solve.master import Master, as_constraints
from qkdtui.solve.paper import solve_formulation
from qkdtui.solve.plans import Routing, obeys, plan_for
from qkdtui.solve.problem import Floats, Ints, Problem
from qkdtui.solve.proof import prove
from qkdtui.solve.scip import ScipModel

_MOST_TOLLS = 1_000_000
_FLOWS_PER_SECOND = 2000
"""The whole formulation is only worth building with a second left for every so many flows."""


def raise_bound(
    board: Board, relaxation: Relaxation, go_on: Callable[[], bool], small: bool
) -> None:
    """Returns when the board is over, or there is no stronger model to try.

    On a `small` problem the whole model is the likeliest to finish, above all where directions are
    to be chosen, so the others leave it time.
    """
    problem = relaxation.problem
    part = 1.0 if not small else 0.02 if problem.directed else 0.5
    cuts: list[Inequality] = []
    if len(problem.offer_pool) and len(problem.commodities) * problem.pools <= _MOST_TOLLS:
        _raise_tolls(board, relaxation, go_on)
    if problem.topology.reversible and not board.over:
        pooled = problem.by_link()
        found = _solve_master(board, relaxation, pooled, [], "chain counts by link", go_on, part)
        twin = _same_offer(problem, pooled)
        cuts = [Inequality(cut.coefficients[twin], cut.least) for cut in found]
    if not board.over:
        cuts += _solve_master(board, relaxation, problem, cuts, "chain counts", go_on, part)
    if board.over or problem.flows > _FLOWS_PER_SECOND * max(board.seconds_left, 5):
        return
    try:
        formulation = formulate(problem)
    except TooLarge:
        return
    purchase = formulation.purchase
    known = [*as_constraints(cuts[:500], purchase), purchase.at_least(board.bound)]
    formulation = replace(formulation, constraints=formulation.constraints + known)
    solve_formulation(board, formulation, "the whole model", cut_off=True, go_on=go_on)


def _raise_tolls(board: Board, relaxation: Relaxation, go_on: Callable[[], bool]) -> None:
    """Until the bound has all but stopped rising, or a quarter of the time is gone."""
    lagrangian, reserve = Lagrangian(relaxation), 0.75 * board.seconds_left
    while board.seconds_left > reserve:
        before = lagrangian.bound
        goal = board.cost if board.plan else 1.5 * max(board.bound, before)
        for _ in range(50):
            if board.over or not go_on():
                return
            lagrangian.step(goal)
        board.raise_bound(board.problem.round_up(lagrangian.bound), "tolls on whole chains")
        if lagrangian.pace < 0.002 and lagrangian.bound - before <= 0.005 * (goal - before):
            break
    board.promising = lagrangian.chains


def _solve_master(
    board: Board,
    relaxation: Relaxation,
    problem: Problem,
    known: list[Inequality],
    origin: str,
    go_on: Callable[[], bool],
    part_of_time: float,
) -> list[Inequality]:
    def keep(routing: Routing, chains: Floats) -> None:
        whole = relaxation.problem
        if problem is whole and obeys(whole, routing):
            board.offer(plan_for(whole, routing, chains), origin)

    def master_for(problem: Problem, known: list[Inequality], priced: bool) -> Master:
        price = relaxation.unit_price[:: 1 << (problem.pool_shift - board.problem.pool_shift)]
        on_routing = keep if priced else lambda routing, chains: None
        routing = relaxation.routing
        return Master(
            problem, routing, price, known, lambda: not board.seconds_left, on_routing, priced
        )

    def without_prices(limited: Problem) -> ScipModel:
        return master_for(
            limited if problem is board.problem else limited.by_link(), [], False
        ).scip

    master = master_for(problem, known, True)
    with master.scip as scip:
        seconds = part_of_time * board.seconds_left
        impossible = prove(
            board, scip, master.purchase, origin, lambda solution: None, go_on, seconds=seconds
        )
    if impossible and board.plan is None and not board.infeasible:
        blame_caps(board, without_prices)
    return master.cuts


def _same_offer(problem: Problem, pooled: Problem) -> Ints:
    """For each offer, the offer of `pooled` with the same link and kind."""
    rank = np.arange(len(problem.offer_pool)) - np.searchsorted(
        problem.offer_pool, problem.offer_pool
    )
    return np.searchsorted(pooled.offer_pool, problem.offer_link) + rank
