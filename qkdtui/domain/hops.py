"""Hops: the stretches of fibre that chains stand on, and that paths are made of."""

import hashlib
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import name_key

_MOST_JUNCTIONS_NAMED = 3


@dataclass(frozen=True, slots=True)
class Hop:
    """A simple path of links, with a chain's two ends at its sites `a` and `b`."""

    id: int
    """Of a hop of one link, that link's. Of a longer one, `hop_id` of its links."""
    name: str
    a: int
    b: int
    links: tuple[int, ...]
    """Link ids, in order from `a`."""
    km: float | None
    passes: tuple[int, ...] = ()
    """The sites between its links, in order from `a`. They patch the light through."""
    km_estimated: bool = False
    one_way: bool = False
    ducts: tuple[str, ...] = ()
    """Of all its links."""

    @classmethod
    def of_link(cls, link: Link) -> "Hop":
        return cls(
            link.id, link.name, link.a, link.b, (link.id,), link.km,
            km_estimated=link.km_estimated, one_way=link.one_way, ducts=link.ducts,
        )  # fmt: skip

    @property
    def title(self) -> str:
        """The hop's name in messages. Users know a hop of one link as that link."""
        return f'{"hop" if self.passes else "link"} "{self.name}"'

    def rooms_passed(self, network: Network) -> int:
        """How many of the sites that it passes count towards `--bypass`: all but the junctions."""
        return sum(not network.site[site].is_junction for site in self.passes)

    def other_end(self, site: int) -> int:
        return self.b if site == self.a else self.a

    def course(self, start: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Returns its links and the sites that it bypasses, in order from the end `start`."""
        step = 1 if start == self.a else -1
        return self.links[::step], self.passes[::step]


def hop_id(links: Sequence[int]) -> int:
    """The id of the hop over these links, given in order from its site `a`.

    A longer hop's is a negative digest. So it is no link's, and is the same in every run on one
    network, whichever other hops that run allows.
    """
    if len(links) == 1:
        return links[0]
    digest = hashlib.blake2b(repr(tuple(links)).encode(), digest_size=8).digest()
    return -1 - (int.from_bytes(digest, "big") >> 2)


def sites_along(network: Network, start: int, links: Sequence[int]) -> list[int]:
    """The sites that these links reach from `start`, which comes first."""
    sites = [start]
    for link in map(network.link.__getitem__, links):
        if sites[-1] not in (link.a, link.b):
            name = network.site[sites[-1]].name
            raise InputError(f'link "{link.name}" does not go on from {name}')
        sites.append(link.other_end(sites[-1]))
    return sites


class HopMaker:
    """Makes the hop over a path of links. Its direction and name follow from names alone, so an
    export, which is read back with other ids, has the same hops."""

    def __init__(self, network: Network, follows_one_way: bool) -> None:
        self._network = network
        self._follows_one_way = follows_one_way
        self._key = {site.id: name_key(site.name) for site in network.sites}
        ends = Counter(frozenset((link.a, link.b)) for link in network.links)
        self._parallel = {k.id for k in network.links if ends[frozenset((k.a, k.b))] > 1}
        self._link_names = {name_key(link.name) for link in network.links}
        self._has_plain_names = not any(map(_could_mislead, self._key.values()))

    def is_forward(self, sites: Sequence[int], links: Sequence[int]) -> bool | None:
        """Whether the hop runs in the order given. None where one-way links oppose each other."""
        if self._follows_one_way:
            steps = zip(sites, map(self._network.link.__getitem__, links), strict=False)
            if ways := {link.a == start for start, link in steps if link.one_way}:
                return ways.pop() if len(ways) == 1 else None
        return self._key[sites[0]] < self._key[sites[-1]]

    def over(self, start: int, links: Sequence[int]) -> Hop | None:
        """The hop whose fibre is these links from `start`. None where no light can cross it."""
        network = self._network
        sites = sites_along(network, start, links)
        if len(links) == 1:
            return Hop.of_link(network.link[links[0]])
        if len(set(sites)) < len(sites):
            raise InputError("its fibre passes the same site twice")
        forward = self.is_forward(sites, links)
        if forward is None:
            return None
        step = 1 if forward else -1
        sites, ids = sites[::step], tuple(links[::step])
        fibre = [network.link[link] for link in ids]
        lengths = [link.km for link in fibre if link.km is not None]
        return Hop(
            id=hop_id(ids),
            name=self._name(sites, fibre),
            a=sites[0],
            b=sites[-1],
            links=ids,
            km=round(math.fsum(lengths), 9) if len(lengths) == len(fibre) else None,
            passes=tuple(sites[1:-1]),
            km_estimated=any(link.km_estimated for link in fibre),
            one_way=self._follows_one_way and any(link.one_way for link in fibre),
            ducts=tuple(dict.fromkeys(duct for link in fibre for duct in link.ducts)),
        )

    def _name(self, sites: Sequence[int], fibre: Sequence[Link]) -> str:
        """Returns a name such as "A-D via B, C", with its links if the sites are ambiguous."""
        along = [self._network.site[site] for site in sites]
        junctions = sum(site.is_junction for site in along[1:-1])
        is_long = junctions > _MOST_JUNCTIONS_NAMED
        named = [along[0], *(s for s in along[1:-1] if not (is_long and s.is_junction)), along[-1]]
        first, *passed, last = (site.name for site in named)
        if not self._has_plain_names:
            first, last, *passed = map(_quoted, (first, last, *passed))
        passed += [f"{junctions} junctions"] if is_long else []
        name = f"{first}-{last} via {', '.join(passed)}"
        if is_long:  # a digest of its links tells it from other such hops
            links = "\n".join(link.name for link in fibre).encode(errors="replace")
            name += f" [{hashlib.blake2b(links, digest_size=4).hexdigest()}]"
        elif choices := [_quoted(k.name, always=True) for k in fibre if k.id in self._parallel]:
            name += f" over {', '.join(choices)}"
        while name_key(name) in self._link_names:
            name += " (hop)"
        return name


def _could_mislead(key: str) -> bool:
    return any(mark in key for mark in ("-", ",", '"', " via ", " over ", "(hop)"))


def _quoted(name: str, always: bool = False) -> str:
    """Assumed huts are named after their hop, so two hops must never have one name."""
    if always or _could_mislead(name_key(name)):
        return '"' + name.replace('"', '""') + '"'
    return name
