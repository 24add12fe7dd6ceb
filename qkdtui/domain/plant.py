"""The fibre plant and the key that its sites need."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import did_you_mean, name_key


@dataclass(frozen=True, slots=True)
class Site:
    id: int
    """Unique in its network, and kept through a rename."""
    name: str
    lat: float | None = None
    lon: float | None = None
    relay: bool = True
    """False where it may end a demand but relay no key."""
    site_cost: float | None = None
    """Paid once if any chain ends here."""
    bypass: bool = True
    """False where no chain may pass it optically."""
    bypass_db: float | None = None
    """The loss of passing it, where that is not the scenario's."""


@dataclass(frozen=True, slots=True)
class Span:
    """The fibre between two neighbouring places where a repeater could stand."""

    km: float
    loss_db: float | None = None
    hut: str | None = None
    """The name of the amplifier hut at its far end. None for the last span or an unnamed hut."""
    hut_cost: float | None = None
    """That hut's own price as a trusted repeater site."""


@dataclass(frozen=True, slots=True)
class Link:
    """A fibre route from site `a` to site `b`. Its own values beat the scenario's."""

    id: int
    name: str
    a: int
    b: int
    km: float | None
    km_estimated: bool = False
    pairs_per_chain: int | None = None
    chain_rate: float | None = None
    one_way: bool = False
    loss_db: float | None = None
    spans: tuple[Span, ...] = ()
    """In order from `a`. Empty where the huts are unknown."""
    ducts: tuple[str, ...] = ()
    existing_chains: int = 0
    """Installed from `a` to `b`."""
    max_chains: int | None = None
    """Caps both directions together, installed chains included. 0 closes the link."""
    geometry: tuple[tuple[float, float], ...] = ()
    """The route as (lat, lon) points from `a`, where a file gave it."""

    def other_end(self, site: int) -> int:
        return self.b if site == self.a else self.a


@dataclass(frozen=True)
class Network:
    """Site names are distinct under `name_key`, and so are link names."""

    sites: tuple[Site, ...] = ()
    links: tuple[Link, ...] = ()
    rate_unit: str | None = None
    """The unit of the links' own chain rates: `KBPS`, or None for plain numbers."""

    @cached_property
    def site(self) -> dict[int, Site]:
        return {site.id: site for site in self.sites}

    @cached_property
    def link(self) -> dict[int, Link]:
        return {link.id: link for link in self.links}

    @cached_property
    def _sites_by_key(self) -> dict[str, Site]:
        return {name_key(site.name): site for site in self.sites}

    @cached_property
    def _links_by_key(self) -> dict[str, Link]:
        return {name_key(link.name): link for link in self.links}

    def has_site(self, name: str) -> bool:
        return name_key(name) in self._sites_by_key

    def site_named(self, name: str) -> Site:
        site = self._sites_by_key.get(name_key(name))
        if site is None:
            hint = did_you_mean(name, (site.name for site in self.sites))
            raise InputError(f'unknown site "{name}"{hint}')
        return site

    def link_named(self, name: str) -> Link:
        link = self._links_by_key.get(name_key(name))
        if link is None:
            hint = did_you_mean(name, (link.name for link in self.links))
            raise InputError(f'unknown link "{name}"{hint}')
        return link


class Demand(NamedTuple):
    """Key needed from one site id to another. `paths` and `tolerate` beat the scenario's."""

    source: int
    target: int
    rate: float
    paths: int | None = None
    tolerate: int | None = None


@dataclass(frozen=True)
class DemandMatrix:
    """At most one demand per ordered pair, each with a rate above zero."""

    demands: tuple[Demand, ...] = ()
    rate_unit: str | None = None
