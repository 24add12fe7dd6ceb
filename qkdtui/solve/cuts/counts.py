"""The cuts on counts of chains that need no LP, for one phase with many commodities."""

from qkdtui.solve.cuts.cutsets import CutSets
from qkdtui.solve.cuts.directions import DirectionCuts
from qkdtui.solve.cuts.partitions import PartitionCuts
from qkdtui.solve.cuts.sides import grown_sides
from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.model.arrays import Floats


class CountCuts:
    def __init__(self, space: CutSpace, load: Floats) -> None:
        """`load` is that of any good routing, by pool. It tells which cuts may be tight."""
        problem = space.problem
        sides, self._space = grown_sides(problem, load), space
        self._cut_sets = CutSets(space, sides)
        self._directions = DirectionCuts(space, sides) if problem.reversible else None
        is_a_tree = problem.graph.two_way and not problem.reversible and problem.paths.min() == 1
        self._partitions = PartitionCuts(space) if is_a_tree else None

    def violated(self, chains: Floats, whole: bool = False) -> list[Cut]:
        cuts = self._cut_sets.violated(chains, whole)
        if self._directions is not None:
            cuts += self._directions.violated(chains)
        if self._partitions is not None and self._space.opened(chains).min() < 1:
            cuts += self._partitions.violated(chains)
        return cuts
