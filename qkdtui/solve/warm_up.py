"""Compiles the kernels ahead of the first solve: `python -m qkdtui.solve.warm_up`."""

import numpy as np

from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.resolve import resolve
from qkdtui.domain.settings import Settings
from qkdtui.solve.bounds.lagrangian_tree import LagrangianTree
from qkdtui.solve.bounds.orientation import Orientation
from qkdtui.solve.model.relaxation import Relaxation, relax
from qkdtui.solve.search.annealing import Annealer
from qkdtui.solve.search.chain_swaps import ChainSwaps
from qkdtui.solve.search.lp_branching import LpBranching
from qkdtui.solve.survivable.connectivity import Connectivity, Plant, Support
from qkdtui.solve.survivable.formulation import Ways


def warm_up() -> None:
    pair = Network((Site(1, "A"), Site(2, "B")), (Link(1, "A-B", 1, 2, 80.0),))
    relaxation = relax(resolve(Scenario(pair, settings=Settings(model="forced"))))
    assert isinstance(relaxation, Relaxation)
    rng = np.random.default_rng(0)
    Annealer(relaxation, rng, lambda: False).reheat()
    lp_branching = LpBranching(relaxation, rng, lambda: False)
    lp_branching.dive()
    lp_branching.routing()
    ChainSwaps(relaxation, rng, lambda: False).improve()
    LagrangianTree(relaxation, lambda: False).grow(2 * relaxation.bound)
    plant, ways = Plant(relaxation.problem.topology, 0), Ways.of(relaxation.problem)
    cuts, support = Connectivity(plant, ways, optional=False), Support(plant, np.full(2, 0.5))
    cuts.violated(support, np.ones(2), [0])
    cuts.partitions(support)
    free = relax(resolve(Scenario(pair, settings=Settings(model="free"))))
    assert isinstance(free, Relaxation)
    Orientation(free.problem, free.routing, lambda: False, lambda *found: None).verdict(np.ones(1))


if __name__ == "__main__":
    warm_up()
