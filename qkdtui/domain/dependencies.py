"""What a path depends on: everything whose failure cuts it, and whether that sees its key."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from qkdtui.domain.design import Design, Path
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


class Dependencies:
    """Of the paths of one design."""

    def __init__(self, inputs: Inputs, design: Design) -> None:
        self._inputs = inputs
        self._huts: defaultdict[tuple[int, bool], dict[str, None]] = defaultdict(dict)
        self._stations: defaultdict[tuple[int, bool], dict[str, None]] = defaultdict(dict)
        pooled = inputs.settings.model == "shared"
        for chains in design.chains:
            ways = (True, False) if pooled else (chains.forward,)
            for forward in ways if chains.total else ():
                arc, step = (chains.hop, forward), 1 if forward else -1
                self._huts[arc] |= dict.fromkeys(chains.kind.repeaters[::step])
                self._stations[arc] |= dict.fromkeys(chains.kind.stations[::step])

    def huts(self, hop: int, forward: bool) -> tuple[str, ...]:
        """The huts that relay key which crosses a hop this way."""
        return tuple(self._huts.get((hop, forward), ()))

    def trusted_relays(self, steps: Sequence[tuple[Hop, int, int]]) -> int:
        """How many sites and huts see the key of the path with these `Inputs.steps`."""
        huts = (self._huts.get((hop.id, here == hop.a), ()) for hop, here, _ in steps)
        return len(steps) - 1 + len(set().union(*huts))

    def of(self, source: int, path: Path) -> PathDependencies:
        links: list[int] = []
        ducts: list[str] = []
        relays: list[int] = []
        passed: list[int] = []
        huts: list[str] = []
        stations: list[str] = []
        for hop, here, there in self._inputs.steps(source, path):
            fibre, between = hop.course(here)
            links += fibre
            passed += between
            ducts += hop.ducts
            relays.append(there)
            huts += self._huts.get((hop.id, here == hop.a), ())
            stations += self._stations.get((hop.id, here == hop.a), ())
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
        )
