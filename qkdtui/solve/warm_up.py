"""Compiles the kernels ahead of the first solve: `python -m qkdtui.solve.warm_up`."""

import numpy as np

from qkdtui.domain.failures.outages import outages
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.resolve import resolve
from qkdtui.domain.settings import Settings
from qkdtui.solve.bounds.lagrangian_tree import LagrangianTree
from qkdtui.solve.bounds.orientation import Orientation
from qkdtui.solve.built.rerouting import rerouted
from qkdtui.solve.compile.designs import design_of
from qkdtui.solve.compile.granting import compiled
from qkdtui.solve.cuts.connectivity import ConnectivityCuts
from qkdtui.solve.cuts.partitions import PartitionCuts
from qkdtui.solve.cuts.space import CutSpace
from qkdtui.solve.model.choices import Choices
from qkdtui.solve.model.solution import solution_for
from qkdtui.solve.search.annealing import Annealer
from qkdtui.solve.search.chain_swaps import ChainSwaps
from qkdtui.solve.search.lp_branching import LpBranching
from qkdtui.solve.search.topology import Topology
from qkdtui.solve.search.workshop import Workshop


def warm_up() -> None:
    twins = Link(1, "North", 1, 2, 80.0), Link(2, "South", 1, 2, 80.0)
    pair = Network((Site(1, "A"), Site(2, "B")), twins)
    scenario = compiled(resolve(Scenario(pair, settings=Settings(model="free", paths=2))))
    relaxation = scenario.relaxation
    problem, rng = relaxation.problem, np.random.default_rng(0)
    Annealer(relaxation, rng, lambda: False).reheat()
    lp_branching = LpBranching(relaxation, rng, lambda: False)
    lp_branching.dive()
    lp_branching.routing()
    ChainSwaps(relaxation, rng, lambda: False).improve()

    workshop = Workshop(problem, 2, rng)
    list(workshop.complete())
    list(workshop.anneal(1, 1.0, serves_more=False))
    workshop.keep_only(np.ones(1, bool), scaled=False)
    Topology(problem, np.arange(problem.graph.edges), 1.0, rng)
    LagrangianTree(relaxation, lambda: False).grow(2 * relaxation.bound)
    Orientation(problem, relaxation.routing, lambda: False, lambda *found: None).verdict(np.ones(2))
    space = CutSpace(Choices.of_chains(problem), openings=True)
    ConnectivityCuts(space).violated(np.full(space.size, 0.25), [0])
    PartitionCuts(space).violated(np.full(space.size, 0.25))
    solution = solution_for(problem, relaxation.routing)
    assert solution is not None
    inputs, design = scenario.inputs, design_of(scenario, problem, solution)
    list(rerouted(inputs, design, outages(inputs, design), lambda: False))


if __name__ == "__main__":
    warm_up()
