"""Presolve on the inputs themselves: a smaller scenario with the same least cost.

`unused` finds the hops that no demand can cross and the kinds of chain that never pay. `bundles`
joins parallel links into one with all their kinds. A `Reduction` applies both, and carries designs
from one scenario to the other.
"""

from dataclasses import replace

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.solve.reduction.bundles import Bundles
from qkdtui.solve.reduction.unused import dead_ends, undominated


class Reduction:
    def __init__(self, whole: Inputs) -> None:
        unused = dead_ends(whole)
        self._idle = tuple(chains for chains in whole.installed if chains.hop in unused)
        self._bundles = Bundles(
            replace(
                whole,
                kinds={hop: () if hop in unused else kinds for hop, kinds in whole.kinds.items()},
                installed=tuple(chains for chains in whole.installed if chains.hop not in unused),
            )
        )
        joined = self._bundles.inputs
        kinds = {hop: undominated(joined, hop) for hop in joined.kinds}
        self.inputs = replace(joined, kinds=kinds)
        """The same network, with nothing on sale or installed on the hops that are left out."""

    def reduced(self, design: Design) -> Design:
        """A design of the whole scenario or a related one, as a start for the smaller one."""
        return self._bundles.joined(design)

    def restored(self, design: Design) -> Design:
        """A design of the smaller scenario, as one of the whole at the same cost."""
        split = self._bundles.split(design)
        if split is design and not self._idle:
            return design
        chains = sorted(split.chains + self._idle, key=lambda c: (c.hop < 0, c.hop, not c.forward))
        return replace(split, chains=tuple(chains))
