"""What a path depends on: everything whose failure cuts it, and whether that sees its key."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from qkdtui.domain.design import Design, KindName, Path
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs


class PathDependencies(NamedTuple):
    """Each once, in order from the path's source. A demand's own two ends are in none of them."""

    hops: tuple[int, ...]
    links: tuple[int, ...]
    ducts: tuple[str, ...]
    relays: tuple[int, ...]
    """The sites between its hops. They see the key."""
    passed: tuple[int, ...]
    """The sites that its hops pass optically. They see no key, unless they are relays too."""
    huts: tuple[str, ...]
    """Those that hold a trusted repeater of any chain that carries it. They see the key."""
    stations: tuple[str, ...]
    """The places that hold an MDI-QKD station of such a chain. They see no key."""
    vendors: tuple[str, ...]
    """Those of such chains. A flaw in their devices would show the key."""


class Supply(NamedTuple):
    """Of the chains that a path draws on at one hop. Places are in the order of its key."""

    huts: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    vendors: tuple[str, ...] = ()


_NOTHING = Supply()


class Dependencies:
    """Of the paths of one design."""

    def __init__(self, inputs: Inputs, design: Design) -> None:
        self._inputs = inputs
        self._supply: dict[tuple[int, bool, KindName | None], Supply] = {}
        """By hop, direction and kind. A path that names no kind draws on all of them."""
        pooled = inputs.settings.model == "shared"
        for chains in (chains for chains in design.chains if chains.total):
            kind = chains.kind
            for forward in (True, False) if pooled else (chains.forward,):
                step = 1 if forward else -1
                own = kind.repeaters[::step], kind.stations[::step], (inputs.vendor_of(kind),)
                for key in (chains.hop, forward, None), (chains.hop, forward, kind.name):
                    parts = zip(self._supply.get(key, Supply()), own, strict=True)
                    joined = (old + tuple(n for n in new if n not in old) for old, new in parts)
                    self._supply[key] = Supply(*joined)

    @cached_property
    def _repeaters(self) -> Counter[int] | None:
        """Returns the number of repeaters on each hop, or None if it depends on the direction.

        Large designs then need no walk along each path.
        """
        counts = {(hop, len(own.huts)) for (hop, _, kind), own in self._supply.items() if not kind}
        by_hop = Counter(dict(counts))
        return by_hop if len(by_hop) == len(counts) and self._inputs.edition >= 2 else None

    def supply(self, hop: int, forward: bool, kind: KindName | None) -> Supply:
        return self._supply.get((hop, forward, kind), _NOTHING)

    def supplies(self, source: int, path: Path) -> Iterator[tuple[Hop, int, int, Supply]]:
        """Yields each of `Inputs.steps`, with the chains that the path draws on there."""
        hops, supply, here = self._inputs.hop, self._supply, source
        for hop_id, kind in zip_longest(path.hops, path.kinds):
            hop = hops[hop_id]
            there = hop.other_end(here)
            yield hop, here, there, supply.get((hop_id, here == hop.a, kind), _NOTHING)
            here = there

    def trusted_relays(self, source: int, path: Path) -> int:
        """How many sites and huts see its key. A hut counts each time that it relays the path."""
        if self._repeaters is not None and not path.kinds:
            return len(path.hops) - 1 + sum(map(self._repeaters.__getitem__, path.hops))
        huts = [hut for *_, supply in self.supplies(source, path) for hut in supply.huts]
        return len(path.hops) - 1 + len(huts if self._inputs.edition >= 2 else set(huts))

    def of(self, source: int, path: Path) -> PathDependencies:
        links: list[int] = []
        ducts: list[str] = []
        relays: list[int] = []
        passed: list[int] = []
        huts: list[str] = []
        stations: list[str] = []
        vendors: list[str] = []
        for hop, here, there, supply in self.supplies(source, path):
            fibre, between = hop.course(here)
            links += fibre
            passed += between
            ducts += hop.ducts
            relays.append(there)
            huts += supply.huts
            stations += supply.stations
            vendors += supply.vendors
        ends = source, *relays[-1:]
        names = [self._inputs.network.site[end].name for end in ends] if stations else ()
        return PathDependencies(
            path.hops,
            tuple(dict.fromkeys(links)),
            tuple(dict.fromkeys(ducts)),
            tuple(relays[:-1]),
            tuple(dict.fromkeys(site for site in passed if site not in ends)),
            tuple(dict.fromkeys(huts)),
            tuple(dict.fromkeys(place for place in stations if place not in names)),
            tuple(dict.fromkeys(vendors)),
        )
