"""Compiles the kernels ahead of the first solve: `python -m qkdtui.solve.warm_up`."""

import math

import numpy as np

from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.resolve import resolve
from qkdtui.domain.settings import Settings
from qkdtui.solve.bounds.lagrangian_tree import LagrangianTree
from qkdtui.solve.bounds.orientation import Orientation
from qkdtui.solve.compile.granting import compiled
from qkdtui.solve.cuts.connectivity import ConnectivityCuts
from qkdtui.solve.cuts.partitions import PartitionCuts
from qkdtui.solve.cuts.space import CutSpace
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.choices import Choices
from qkdtui.solve.search.annealing import Annealer
from qkdtui.solve.search.chain_swaps import ChainSwaps
from qkdtui.solve.search.lp_branching import LpBranching
from qkdtui.solve.search.rebuilding import Rebuilding
from qkdtui.solve.search.topology import Topology


def warm_up() -> None:
    pair = Network((Site(1, "A"), Site(2, "B")), (Link(1, "A-B", 1, 2, 80.0),))
    relaxation = compiled(resolve(Scenario(pair, settings=Settings(model="free")))).relaxation
    problem, rng = relaxation.problem, np.random.default_rng(0)
    Annealer(relaxation, rng, lambda: False).reheat()
    lp_branching = LpBranching(relaxation, rng, lambda: False)
    lp_branching.dive()
    lp_branching.routing()
    ChainSwaps(relaxation, rng, lambda: False).improve()
    rebuilding = Rebuilding(Incumbent(relaxation, math.inf, lambda: False), rng)
    rebuilding.step()
    rebuilding.step()
    Topology(problem, np.arange(1), 1.0, rng)
    LagrangianTree(relaxation, lambda: False).grow(2 * relaxation.bound)
    Orientation(problem, relaxation.routing, lambda: False, lambda *found: None).verdict(np.ones(1))
    space = CutSpace(Choices.of_chains(problem), openings=True)
    ConnectivityCuts(space).violated(np.full(space.size, 0.25), [0])
    PartitionCuts(space).violated(np.full(space.size, 0.25))


if __name__ == "__main__":
    warm_up()
