"""Raises the bound through ever tighter models, the last of which is the whole problem."""

import time
from collections.abc import Callable

from qkdtui.domain.result import FAULT
from qkdtui.solve.bounds.any_length import AnyLength
from qkdtui.solve.bounds.benders import BendersMaster
from qkdtui.solve.bounds.exact import blame_limits, branch_and_cut
from qkdtui.solve.bounds.lagrangian_tree import LagrangianTree
from qkdtui.solve.bounds.phases import PhasesApart
from qkdtui.solve.cuts.space import FalseCut
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.scip import TooLarge
from qkdtui.solve.milp.stages import Watch
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.solution import Routing, is_whole, solution_for
from qkdtui.solve.scheduler import Scheduler, Task


class Prover:
    """Runs the bounds that support a problem, in turn, on one core.

    Between their steps it lends that core to `search`, the more so once the bound has stalled.
    """

    def __init__(self, incumbent: Incumbent, search: Callable[[], object], jobs: int) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        params, head_start = self._problem.params.auto, 0.0
        by_jobs = {1: params.search_share_one_core, 2: params.search_share_two_cores}
        if self._problem.has_few_chains:
            by_jobs = {1: params.search_share_few_chains}
            head_start = params.prover_head_start_seconds
        elif self._problem.flows <= params.small_flows:
            by_jobs = {jobs: params.search_share_small}
        self._shares = by_jobs.get(jobs, (0, 0))
        self._searching = Scheduler(
            [Task(search, self._search_share, (0.3 - head_start) * self._shares[0])]
        )
        self._bound, self._rose_at = incumbent.bound, 0.0
        self._tree: LagrangianTree | None = None

    def run(self) -> None:
        """Returns when the solve is finished, or there is no stronger model to try."""
        incumbent, problem = self._incumbent, self._problem
        try:
            if problem.uses(AnyLength):
                AnyLength(incumbent, self._prove).run()
            if problem.uses(PhasesApart):
                PhasesApart(incumbent, self._prove).run(self._go_on)
            if not problem.has_few_chains:
                self._relaxations()
            most_flows = problem.params.auto.flows_per_second * max(incumbent.seconds_left, 5)
            is_in_reach = problem.has_few_chains or problem.flows <= most_flows
            if (
                is_in_reach
                and not incumbent.finished
                and "branch and cut" not in problem.params.without
            ):
                branch_and_cut(incumbent, "branch and cut", self._go_on)
        except TooLarge:  # The search goes on, and the bound stays as it is.
            pass
        except FalseCut as fault:
            incumbent.log(f"{FAULT}{fault}, so the bound is raised no further.")

    def _relaxations(self) -> None:
        incumbent, problem = self._incumbent, self._problem
        if problem.uses(LagrangianTree):
            self._tree = tree = LagrangianTree(incumbent.relaxation, lambda: incumbent.finished)
            while not tree.rooted and self._go_on():
                self._grow(tree)
        if problem.uses(BendersMaster) and not incumbent.finished:
            self._solve_master()
        while (
            self._tree
            and not self._tree.finished
            and not problem.uses(BendersMaster)
            and self._go_on()
        ):
            self._grow(self._tree)

    def _prove(self, subproblem: Incumbent) -> None:
        Prover(subproblem, self._go_on, 0).run()

    def _go_on(self) -> bool:
        self._searching.lend(lambda: self._incumbent.finished)
        return not self._incumbent.finished

    def _search_share(self, idle: float) -> float:
        incumbent, problem = self._incumbent, self._problem
        seconds, params = self._searching.host_seconds, problem.params.auto
        if incumbent.bound > self._bound * 1.0005:
            self._bound, self._rose_at = incumbent.bound, seconds
        near = incumbent.cost - incumbent.bound < params.near_steps * problem.prices.step
        return self._shares[not near and seconds > max(params.stall_seconds, 4 * self._rose_at)]

    def _grow(self, tree: LagrangianTree) -> None:
        incumbent = self._incumbent
        tree.grow(incumbent.cost if incumbent.best else 1.5 * max(incumbent.bound, tree.bound))
        incumbent.raise_bound(self._problem.prices.round_up(tree.bound), tree.name)
        if tree.rooted:
            incumbent.relaxed_chains = tree.chains

    def _beside(self, master: BendersMaster) -> Callable[[], bool]:
        """What the master calls between its steps, to try undecided counts and grow the tree.

        The master's nodes are far cheaper, so it keeps the core unless its bound trails the tree's.
        """
        tree, incumbent, first = self._tree, self._incumbent, self._incumbent.relaxation.bound
        params, share = self._problem.params.lagrangian, self._problem.params.orientation.share

        def tree_share(idle: float) -> float:
            if tree is None or tree.finished or tree.bound <= first:
                return 0.0
            if others.host_seconds < params.master_lead_seconds:
                return 0.0
            lag = min(max((tree.bound - master.tree_bound) / (tree.bound - first), 0), 1)
            return params.share[tree.bound < (1 - params.wide_gap) * incumbent.cost] * lag**2

        def grow() -> None:
            if tree is not None and not tree.finished:
                self._grow(tree)
            else:
                growing.credit = 0

        def try_again() -> None:
            master.try_again()
            if master.in_the_way() is None:
                trying.credit = min(trying.credit, 0)

        def go_on() -> bool:
            others.lend(lambda: not self._go_on())
            return not master.is_stuck(incumbent.exact_cost) and not incumbent.finished

        growing = Task(grow, tree_share)
        trying = Task(try_again, lambda _: share * (master.in_the_way() is not None))
        others = Scheduler([growing, trying])
        return go_on

    def _solve_master(self) -> None:
        incumbent, problem, origin = self._incumbent, self._problem, BendersMaster.name

        def keep(routing: Routing, chains: Floats) -> None:
            if is_whole(problem, routing):
                incumbent.submit(solution_for(problem, routing, chains), origin)

        given = incumbent.relaxation.routing, lambda: not incumbent.seconds_left
        # A small problem keeps half its time for branch and cut.
        is_small = problem.flows <= problem.params.auto.small_flows
        until = time.monotonic() + (0.5 if is_small else 1.0) * incumbent.seconds_left
        with BendersMaster(problem, *given, keep, lambda: incumbent.best) as master:
            watch = Watch(
                lambda: incumbent.exact_cost,
                lambda bound: incumbent.raise_bound(master.held_down(bound), origin),
                lambda _: None,
                self._beside(master),
            )
            outcome = master.least_cost(watch, until - time.monotonic())
        while master.in_the_way() is not None and time.monotonic() < until and self._go_on():
            master.try_again()
            incumbent.raise_bound(master.held_down(), origin)
        if not master.has_undecided:
            blame_limits(incumbent, outcome)
