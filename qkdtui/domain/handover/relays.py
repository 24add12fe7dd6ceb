"""Each path as the sites and huts that relay it.

Where the chains of one arc have different repeaters, they share its key as they share its
capacity, and a path that names no kind there is split among them.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from qkdtui.domain.design import Design, Path
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.named_kinds import KindShares


class RelayedPath(NamedTuple):
    places: tuple[str, ...]
    """The source, every relay and the target."""
    rate: float
    hops: tuple[int, ...]
    """The hop that leads from each place to the next."""


class Relays:
    def __init__(self, inputs: Inputs, design: Design) -> None:
        self._inputs, self._shares = inputs, KindShares(inputs, design.chains)

    def of(self, source: int, path: Path) -> Iterator[RelayedPath]:
        site, steps = self._inputs.network.site, list(self._inputs.steps(source, path))
        rates: defaultdict[tuple[tuple[str, ...], tuple[int, ...]], float] = defaultdict(float)
        for (part,) in self._shares.slices(source, [path]):
            places, hops = [site[source].name], list[int]()
            for kind, (hop, here, there) in zip(part.kinds, steps, strict=True):
                places += *kind.repeaters[:: 1 if here == hop.a else -1], site[there].name
                hops += [hop.id] * (len(kind.repeaters) + 1)
            rates[tuple(places), tuple(hops)] += part.rate
        return (RelayedPath(places, rate, hops) for (places, hops), rate in rates.items())
