"""One name for every place along a link where a repeater could stand."""

import re
from fractions import Fraction
from functools import lru_cache

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import did_you_mean, name_key

_ASSUMED = re.compile(r" @(\d+)/([1-9]\d*)(?: \(hut\))*$")


class Huts:
    """No hut has a site's name, and two links share a hut only where both name it."""

    def __init__(self, network: Network) -> None:
        self.costs: dict[str, float] = {}
        """The huts that have a price of their own."""
        self.rents: dict[str, float] = {}
        """The huts that have a rent of their own."""
        self.links: dict[str, list[Link]] = {}
        """The links that pass each named hut."""
        self.renamed: dict[str, str] = {}
        """The huts that were given a site's name, each with the name that it has instead."""
        sites = {name_key(site.name) for site in network.sites}
        given: dict[str, str] = {}
        # By name, so that the spelling that wins does not depend on the order of the rows.
        for link in sorted(network.links, key=lambda link: link.name):
            for span in link.spans[:-1]:
                if span.hut:
                    given.setdefault(name_key(span.hut), span.hut)
        self._taken = sites | given.keys()
        for key, name in given.items():
            if key in sites:
                given[key] = self._unused(name)
                self._taken.add(name_key(given[key]))
                self.renamed[name] = given[key]
        self._may_clash = any("@" in key for key in self._taken)
        self._listed = {link.id: self._list(link, given) for link in network.links}

    def listed(self, link: Link) -> tuple[str, ...]:
        """The huts between its listed spans, in order from `a`."""
        if link.id not in self._listed:  # a longer hop's spans already have these names
            return tuple(span.hut or "" for span in link.spans[:-1])
        return self._listed[link.id]

    def assumed(self, link: Link, position: Fraction) -> str:
        """The hut supposed at this fraction of the way from `a`."""
        name = link.name + _suffix(position)
        return self._unused(name) if self._may_clash else name

    def equally_spaced(self, link: Link, spans: int) -> tuple[str, ...]:
        """The `assumed` huts that cut it into so many equal spans, in order from `a`."""
        names = [link.name + suffix for suffix in _suffixes(spans)]
        return tuple(map(self._unused, names) if self._may_clash else names)

    def _unused(self, name: str) -> str:
        while name_key(name) in self._taken:
            name += " (hut)"
        return name

    def _list(self, link: Link, given: dict[str, str]) -> tuple[str, ...]:
        names: dict[str, None] = {}
        for number, span in enumerate(link.spans[:-1], 1):
            if span.hut:
                name = given[name_key(span.hut)]
                self.links.setdefault(name, []).append(link)
            else:
                name = self._unused(f"{link.name} hut {number}")
            if name in names:
                raise InputError(f'it passes hut "{name}" twice', place=f'link "{link.name}"')
            names[name] = None
            cost = span.hut_cost
            if cost is not None and self.costs.setdefault(name, cost) != cost:
                cause = f"it has two costs, {plain(self.costs[name])} and {plain(cost)}"
                raise InputError(cause, place=f'hut "{name}"')
            if span.hut_rent is not None:
                self.rents[name] = max(span.hut_rent, self.rents.get(name, 0.0))
        return tuple(names)


def _suffix(position: Fraction) -> str:
    return f" @{position.numerator}/{position.denominator}"


@lru_cache(maxsize=256)
def _suffixes(spans: int) -> tuple[str, ...]:
    return tuple(_suffix(Fraction(hut, spans)) for hut in range(1, spans))


def possible_relays(network: Network) -> list[str]:
    """The names of its sites, and then of the huts that its links list."""
    huts = Huts(network)
    listed = (hut for link in network.links for hut in huts.listed(link))
    return [*(site.name for site in network.sites), *dict.fromkeys(listed)]


def relay_named(network: Network, name: str) -> str:
    """A site or a hut as the network spells it. Only a scenario can tell its assumed huts."""
    if network.has_site(name):
        return network.site_named(name).name
    known = {name_key(place): place for place in possible_relays(network)}
    if name_key(name) not in known and not assumed_position(name):
        noun = "site or hut" if len(known) > len(network.sites) else "site"
        raise InputError(f'unknown {noun} "{name}"{did_you_mean(name, known.values())}')
    return known.get(name_key(name), name)


def assumed_position(name: str) -> Fraction | None:
    """The position from which `Huts.assumed` made this name."""
    found = _ASSUMED.search(name)
    return Fraction(int(found[1]), int(found[2])) if found else None


def check_spans(link: Link, place: str | None = None) -> None:
    """Spans that fall well short of their link would buy too few repeaters."""
    if link.spans and link.km is not None and not link.km_estimated:
        spans_km = round(sum(span.km for span in link.spans), 9)
        if abs(spans_km - link.km) > max(1.0, 0.05 * link.km):
            cause = f'the spans of "{link.name}" add up to {plain(spans_km)} km'
            raise InputError(f"{cause}, but the link has {plain(link.km)} km", place=place)
