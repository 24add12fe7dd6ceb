"""Raises the bound through ever tighter models, the last of which is the whole problem."""

import time
from collections.abc import Callable
from dataclasses import replace

from qkdtui.solve.bounds.benders import BendersMaster, as_constraints
from qkdtui.solve.bounds.lagrangian_tree import LagrangianTree
from qkdtui.solve.engines.paper import solve_formulation
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.caps import blame_caps
from qkdtui.solve.milp.formulation import formulate
from qkdtui.solve.milp.run import prove
from qkdtui.solve.model.problem import Floats
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import Routing, obeys, plan_for
from qkdtui.solve.routing.inequalities import Inequality
from qkdtui.solve.scheduler import Scheduler, Task


class Prover:
    """Runs the Lagrangian, the Benders master and the full MILP in turn on one core.

    Between their steps it lends that core to `search`, the more so once the bound has stalled.
    """

    def __init__(
        self, incumbent: Incumbent, relaxation: Relaxation, search: Callable[[], None], jobs: int
    ) -> None:
        self._incumbent, self._relaxation, problem = incumbent, relaxation, relaxation.problem
        params = problem.params.auto
        by_jobs = {1: params.search_share_one_core, 2: params.search_share_two_cores}
        self._shares = params.search_share_small if problem.small else by_jobs.get(jobs, (0, 0))
        self._searching = Scheduler([Task(search, self._search_share, 0.3 * self._shares[0])])
        self._bound, self._rose_at = incumbent.bound, 0.0
        self._tree: LagrangianTree | None = None

    def run(self) -> None:
        """Returns when the solve is finished, or there is no stronger model to try."""
        incumbent, problem = self._incumbent, self._relaxation.problem
        multipliers = len(problem.commodities) * problem.pools
        if len(problem.offer_pool) and multipliers <= problem.params.lagrangian.most_multipliers:
            self._tree = tree = LagrangianTree(self._relaxation, lambda: incumbent.finished)
            while not tree.rooted and self._go_on():
                self._grow(tree)
        cuts = [] if incumbent.finished else self._solve_master()
        most_flows = problem.params.auto.flows_per_second * max(incumbent.seconds_left, 5)
        if incumbent.finished or problem.flows > most_flows:
            return
        formulation = formulate(problem)
        purchase = formulation.purchase
        known = [*as_constraints(cuts, purchase), *purchase.at_least(incumbent.bound)]
        formulation = replace(formulation, constraints=formulation.constraints + known)
        solve_formulation(incumbent, formulation, "the full MILP", cut_off=True, go_on=self._go_on)

    def _go_on(self) -> bool:
        self._searching.lend(lambda: self._incumbent.finished)
        return not self._incumbent.finished

    def _search_share(self) -> float:
        incumbent, problem = self._incumbent, self._incumbent.problem
        seconds, params = self._searching.host_seconds, problem.params.auto
        if incumbent.bound > self._bound * 1.0005:
            self._bound, self._rose_at = incumbent.bound, seconds
        near = incumbent.cost - incumbent.bound < params.near_steps * problem.cost_step
        return self._shares[not near and seconds > max(params.stall_seconds, 4 * self._rose_at)]

    def _grow(self, tree: LagrangianTree) -> None:
        incumbent = self._incumbent
        tree.grow(incumbent.cost if incumbent.plan else 1.5 * max(incumbent.bound, tree.bound))
        bound = incumbent.problem.prices.round_up(tree.bound)
        incumbent.raise_bound(bound, "the Lagrangian relaxation")
        if tree.rooted:
            incumbent.relaxed_chains = tree.chains

    def _beside(self, master: BendersMaster) -> Callable[[], bool]:
        """What the master calls between its steps, to try undecided counts and grow the tree.

        The master's nodes are far cheaper, so it keeps the core unless its bound trails the tree's.
        """
        tree, first, incumbent = self._tree, self._relaxation.bound, self._incumbent
        params = incumbent.problem.params.lagrangian
        share = incumbent.problem.params.orientation.share

        def tree_share() -> float:
            if tree is None or tree.finished or tree.bound <= first:
                return 0.0
            if others.host_seconds < params.master_lead_seconds:
                return 0.0
            lag = min(max((tree.bound - master.bound) / (tree.bound - first), 0), 1)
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
            return not master.is_stuck(incumbent.exact_cost)

        growing = Task(grow, tree_share)
        trying = Task(try_again, lambda: share * (master.in_the_way() is not None))
        others = Scheduler([growing, trying])
        return go_on

    def _solve_master(self) -> list[Inequality]:
        """Returns the cuts that it made."""
        incumbent, relaxation, problem = self._incumbent, self._relaxation, self._incumbent.problem
        origin = "the Benders master"

        def keep(routing: Routing, chains: Floats) -> None:
            if obeys(problem, routing):
                incumbent.submit(plan_for(problem, routing, chains), origin)

        def out_of_time() -> bool:
            return not incumbent.seconds_left

        given = relaxation.routing, relaxation.unit_price, out_of_time
        # A small problem keeps half its time for the full MILP.
        until = time.monotonic() + (0.5 if problem.small else 1.0) * incumbent.seconds_left
        master = BendersMaster(problem, *given, keep)
        with master.scip as scip:
            outcome = prove(
                incumbent, scip, master.purchase, origin, lambda _: None, self._beside(master),
                seconds=until - time.monotonic(), held_down=master.held_down,
            )  # fmt: skip
        while master.in_the_way() is not None and time.monotonic() < until and self._go_on():
            master.try_again()
            incumbent.raise_bound(master.held_down(), origin)
        impossible = outcome == "infeasible" and not master.has_undecided
        if impossible and incumbent.plan is None and not incumbent.infeasible:
            blame_caps(incumbent, lambda limited: BendersMaster(limited, *given, None).scip)
        return master.cuts
