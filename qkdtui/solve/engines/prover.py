"""Raises the bound through ever tighter models, the last of which is the whole problem."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qkdtui.solve.bounds.benders import BendersMaster, as_constraints
from qkdtui.solve.bounds.lagrangian_tree import LagrangianTree
from qkdtui.solve.engines.paper import solve_formulation
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.caps import blame_caps
from qkdtui.solve.milp.formulation import formulate
from qkdtui.solve.milp.run import prove
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.model.problem import Floats, Ints, Problem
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
        cuts: list[Inequality] = []
        if problem.topology.reversible and not incumbent.finished:
            pooled = problem.by_hop()
            twin = _same_offer(problem, pooled)
            found = self._solve_master(pooled, [], "the Benders master by link")
            cuts = [Inequality(cut.coefficients[twin], cut.least) for cut in found]
        if not incumbent.finished:
            cuts += self._solve_master(problem, cuts, "the Benders master")
        most_flows = problem.params.auto.flows_per_second * max(incumbent.seconds_left, 5)
        if incumbent.finished or problem.flows > most_flows:
            return
        formulation = formulate(problem)
        purchase = formulation.purchase
        known = [*as_constraints(cuts[:500], purchase), *purchase.at_least(incumbent.bound)]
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
        """What the master calls between its steps, to let the Lagrangian tree grow.

        The master's nodes are far cheaper, so it keeps the core unless its bound trails the tree's.
        """
        tree, first, incumbent = self._tree, self._relaxation.bound, self._incumbent
        params = incumbent.problem.params.lagrangian
        if tree is None:
            return self._go_on

        def share() -> float:
            if growing.host_seconds < params.master_lead_seconds or tree.bound <= first:
                return 0.0
            lag = min(max((tree.bound - master.bound) / (tree.bound - first), 0), 1)
            return params.share[tree.bound < (1 - params.wide_gap) * incumbent.cost] * lag**2

        def go_on() -> bool:
            growing.lend(lambda: not self._go_on() or tree.finished)
            return True

        growing = Scheduler([Task(lambda: self._grow(tree), share)])
        return go_on

    def _solve_master(
        self, problem: Problem, known: list[Inequality], origin: str
    ) -> list[Inequality]:
        """`problem` is the whole one or its relaxation by link. Returns the cuts that it made."""
        incumbent, relaxation, whole = self._incumbent, self._relaxation, self._incumbent.problem
        price = relaxation.unit_price[:: 1 << (problem.pool_shift - whole.pool_shift)]

        def keep(routing: Routing, chains: Floats) -> None:
            if problem is whole and obeys(whole, routing):
                incumbent.submit(plan_for(whole, routing, chains), origin)

        def out_of_time() -> bool:
            return not incumbent.seconds_left

        def without_prices(limited: Problem) -> ScipModel:
            limited = limited if problem is whole else limited.by_hop()
            return BendersMaster(limited, relaxation.routing, price, [], out_of_time, None).scip

        # A small problem's full MILP is the likeliest to finish, above all with directions open.
        part = 1.0 if not whole.small else 0.02 if whole.directed else 0.5
        master = BendersMaster(problem, relaxation.routing, price, known, out_of_time, keep)
        with master.scip as scip:
            seconds, go_on = part * incumbent.seconds_left, self._beside(master)
            outcome = prove(
                incumbent, scip, master.purchase, origin, lambda _: None, go_on, seconds=seconds
            )
        if outcome == "infeasible" and incumbent.plan is None and not incumbent.infeasible:
            blame_caps(incumbent, without_prices)
        return master.cuts


def _same_offer(problem: Problem, pooled: Problem) -> Ints:
    """For each offer, the offer of `pooled` with the same link and kind."""
    pool = problem.offer_pool
    rank = np.arange(len(pool)) - np.searchsorted(pool, pool)
    return np.searchsorted(pooled.offer_pool, problem.offer_hop) + rank
