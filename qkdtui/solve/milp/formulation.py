"""MForced, MFree and `shared` as one MILP, and the routes in its solutions."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from qkdtui.solve.milp import constraints as rules
from qkdtui.solve.milp.scip import ScipModel, TooLarge
from qkdtui.solve.model.decompose import decompose_flow
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.path_sets import PathSets
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.risks import RiskSearch
from qkdtui.solve.model.solution import Column, Plan, Routing, plan_for

MOST_FLOWS = 1_000_000
MOST_PATH_SETS = 100_000


class PurchaseModel:
    """The variables that cost money, with the constraints that concern them alone."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        # cvxpy has no empty variables, so a problem with nothing on sale gets a spare one.
        offers = len(problem.offer_pool)
        self.variable = cp.Variable(max(offers, 1), integer=True, name="chains")
        self.chains = self.variable if offers else np.zeros(0)
        sites = len(problem.charge_price)
        self.opened = cp.Variable(sites, boolean=True, name="opened") if sites else None
        self.cost = rules.device_cost(self.chains, self.opened, problem)
        self.constraints = [self.variable >= 0]
        if offers:
            self.constraints += rules.cap_chains(self.chains, problem)
            self.constraints += rules.open_sites(self.chains, self.opened, problem)

    def at_least(self, bound: float) -> list[cp.Constraint]:
        """A bound that is already proven, unless its row would be too uneven to be safe."""
        problem = self.problem
        dearest = max(
            problem.offer_price.max(initial=0), problem.charge_price.max(initial=0), bound
        )
        even = 0 < dearest < 1e7 * problem.price_scale
        return [self.cost >= bound * (1 - 1e-7) / problem.price_scale] if even and bound > 0 else []

    def bought(self, scip: ScipModel, solution: Any) -> Floats:
        return np.round(scip.values(solution, self.variable))[: len(self.problem.offer_pool)]


@dataclass(frozen=True)
class Formulation:
    problem: Problem
    purchase: PurchaseModel
    routing: cp.Variable
    """Flows by commodity and arc, or with shared risks the weight of each path set."""
    flow: cp.Expression
    path_sets: list[tuple[int, PathSet]] | None
    constraints: list[cp.Constraint]

    def stated(self) -> cp.Problem:
        return cp.Problem(cp.Minimize(self.purchase.cost), self.constraints)

    def plan(self, scip: ScipModel, solution: Any) -> Plan | None:
        routing = self.routing_in(scip, solution)
        chains = self.purchase.bought(scip, solution)
        return None if routing is None else plan_for(self.problem, routing, chains)

    def routing_in(self, scip: ScipModel, solution: Any) -> Routing | None:
        """None where SCIP's tolerances let through something that is no flow."""
        problem, values = self.problem, scip.values(solution, self.routing)
        routing: list[list[Column]]
        if self.path_sets is None:
            flows = values.reshape(len(problem.commodities), -1)
            routing = [decompose_flow(problem, k, flow) for k, flow in enumerate(flows)]
        else:
            routing = [[] for _ in problem.commodities]
            for (owner, paths), weight in zip(self.path_sets, values.tolist(), strict=True):
                if weight > 2e-6:
                    routing[owner].append(Column(weight, paths))
            totals = [sum(column.weight for column in columns) for columns in routing]
            routing = [
                [Column(weight / total, paths) for weight, paths in columns]
                for columns, total in zip(routing, totals, strict=True)
            ]
        return routing if all(routing) else None


def formulate(problem: Problem, most_path_sets: int = MOST_PATH_SETS) -> Formulation:
    if problem.flows > MOST_FLOWS:
        raise TooLarge(f"{problem.flows:,} flow variables (the limit is {MOST_FLOWS:,})")
    purchase, whole = PurchaseModel(problem), problem.exact_paths
    count = len(problem.commodities)
    forward = cp.Variable(count, boolean=True, name="forward") if problem.directed else None
    if problem.topology.risks is None:
        path_sets = None
        flow = routing = cp.Variable(problem.flows, boolean=whole, name="flow")
        rows = [rules.spread_over_paths(flow, problem)]
        rows += rules.conserve_flow(flow, problem) + rules.limit_transit(flow, problem)
        if forward is None:
            rows += rules.meet_demands(flow, problem) + rules.forbid_end_loops(flow, problem)
        else:
            rows += rules.choose_direction(flow, forward, problem)
    else:
        path_sets = _every_path_set(problem, problem.topology.risks, most_path_sets)
        routing = cp.Variable(len(path_sets), boolean=whole, name="mix")
        flow = _flow_of_sets(problem, path_sets) @ routing
        owner = np.array([k for k, _ in path_sets])
        start = np.array([problem.graph.tail[paths[0][0]] for _, paths in path_sets])
        rows = rules.mix_path_sets(routing, owner, start != problem.source[owner], forward, problem)
    rows += [routing >= 0, rules.cover_loads(flow, purchase.chains, problem, problem.leeway)]
    rows += rules.carry_tiny_demands(flow, purchase.chains, problem)
    return Formulation(problem, purchase, routing, flow, path_sets, purchase.constraints + rows)


def _every_path_set(problem: Problem, risks: RiskSearch, most: int) -> list[tuple[int, PathSet]]:
    counted: list[tuple[int, PathSets]] = []
    room = most
    for k, (source, target, _, _, granted) in enumerate(problem.commodities):
        for ends in [(source, target), (target, source)][: 1 + problem.directed]:
            counted.append((k, PathSets(risks, *ends, granted.paths, room)))
            room -= counted[-1][1].count
            if room < 0:
                raise TooLarge(f"over {most:,} sets of disjoint paths")
    return [(k, paths) for k, sets in counted for paths in sets]


def _flow_of_sets(problem: Problem, path_sets: list[tuple[int, PathSet]]) -> sparse.csr_array:
    entries = [
        (k * problem.graph.arcs + arc, column)
        for column, (k, paths) in enumerate(path_sets)
        for path in paths
        for arc in path
    ]
    shape = (problem.flows, len(path_sets))
    return sparse.csr_array((np.ones(len(entries)), tuple(np.array(entries).T)), shape=shape)
