"""Each path as the sites and huts that relay it.

Where the chains of one arc have different repeaters, they share its key as they share its
capacity, and a path that crosses the arc is split among them.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from qkdtui.domain.design import Design, Path
from qkdtui.domain.inputs import Inputs

_NO_SHARE = 1e-9


class RelayedPath(NamedTuple):
    places: tuple[str, ...]
    """The source, every relay and the target."""
    rate: float
    hops: tuple[int, ...]
    """The hop that leads from each place to the next."""


class Relays:
    def __init__(self, inputs: Inputs, design: Design) -> None:
        self._inputs = inputs
        capacities: dict[tuple[int, bool], dict[tuple[str, ...], float]] = defaultdict(dict)
        for chains in (chains for chains in design.chains if chains.total):
            for forward in (
                (True, False) if inputs.settings.model == "shared" else (chains.forward,)
            ):
                own, huts = capacities[chains.hop, forward], chains.kind.repeaters
                huts = huts if forward else huts[::-1]
                own[huts] = own.get(huts, 0.0) + chains.total * chains.kind.rate
        self._shares = {arc: _running_shares(own) for arc, own in capacities.items()}

    def of(self, source: int, path: Path) -> Iterator[RelayedPath]:
        """Its key is laid along the shares of all its arcs at once, so its parts stay few."""
        site, steps = self._inputs.network.site, list(self._inputs.steps(source, path))
        arcs = [self._shares[hop.id, here == hop.a] for hop, here, _ in steps]
        for low, high in pairwise(sorted({0.0, *(upto for arc in arcs for upto, _ in arc)})):
            if high - low > _NO_SHARE:
                chosen = tuple(next(huts for upto, huts in arc if upto >= high) for arc in arcs)
                places, hops = [site[source].name], list[int]()
                for huts, (hop, _, there) in zip(chosen, steps, strict=True):
                    places += *huts, site[there].name
                    hops += [hop.id] * (len(huts) + 1)
                yield RelayedPath(tuple(places), path.rate * (high - low), tuple(hops))


def _running_shares(
    capacities: dict[tuple[str, ...], float],
) -> list[tuple[float, tuple[str, ...]]]:
    """Each line of repeaters, with the share of it and all before it. The last has 1."""
    lines = sorted(capacities)
    sums = list(accumulate(capacities[huts] for huts in lines))
    return [(upto / sums[-1], huts) for upto, huts in zip(sums, lines, strict=True)]
