"""The fibre plant and the key that its sites need.

A new column of links, sites or demands is one more field here, with a `PlantColumn` and a default.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, NamedTuple, TypeVar

from qkdtui.domain.columns import (
    ANY,
    GREATEST,
    LEAST,
    UNION,
    PlantColumn,
    Unread,
    added,
    columns_of,
    exact_sum,
    mean_by_length,
    of_values,
)
from qkdtui.domain.errors import InputError
from qkdtui.domain.text import did_you_mean, name_key

LONGEST_LINK_KM = 100_000
_MOST_DB = 999


def _all_pairs(pairs: Sequence[int | None], _: Sequence[float]) -> int | None:
    return None if None in pairs else sum(filter(None, pairs))


def _all_worth(worths: Sequence[float | None], _: Sequence[float]) -> float:
    return exact_sum(1 if worth is None else worth for worth in worths)


_ALIASES = PlantColumn(
    "names",
    "Alternative names, such as those of the points or lines that were merged into it.",
    "A,B,...",
    end_to_end=UNION,
    repeated=UNION,
)


# fmt: off
@dataclass(frozen=True, slots=True)
class Site:
    id: int
    """Unique in its network, and kept through a rename."""
    name: str
    lat: Annotated[float | None, PlantColumn(
        "number", "The latitude, in degrees north.", "DEGREES",
        least=-90, most=90, own_reader=True)] = None
    lon: Annotated[float | None, PlantColumn(
        "number", "The longitude, in degrees east.", "DEGREES",
        least=-180, most=180, own_reader=True)] = None
    relay: Annotated[bool, PlantColumn(
        "switch", "Whether the site may be a trusted relay, which sees the keys of other sites.",
        if_unknown="no")] = True
    site_cost: Annotated[float | None, PlantColumn(
        "number", "A one-off cost, which is paid if any chain ends here.", "PRICE",
        unit="price")] = None
    bypass: Annotated[bool, PlantColumn(
        "switch", "Whether a chain may bypass the site optically. See --bypass.",
        if_unknown="no", needs=("bypass",))] = True
    bypass_db: Annotated[float | None, PlantColumn(
        "number", "The loss of bypassing this site. It overrides the scenario's setting.", "DB",
        headings=("bypass loss",), unit="dB", most=_MOST_DB, needs=("bypass",))] = None
    rent: Annotated[float | None, PlantColumn(
        "number",
        "The yearly rent, which is paid if a chain ends here. It counts only with --years.",
        "PRICE",
        unit="price", needs=("years",))] = None
    unread: Unread = ()
    kind: Annotated[str, PlantColumn(
        "choice", "A junction is a passive point, such as a manhole, and holds no equipment.",
        choices=("site", "junction"), own_reader=True,
        headings=("type", "site type", "node type", "typ", "point type", "structure type",
                  "facility type", "asset type", "feature type", "structure", "category"))] = "site"
    aliases: Annotated[tuple[str, ...], _ALIASES] = ()
    relay_for: Annotated[tuple[str, ...], PlantColumn(
        "names",
        "The customers whose keys the site may relay. If empty, it may relay for everyone.",
        "A,B,...",
        headings=("relays for", "trusted by"))] = ()

    def may_relay(self, customer: str | None) -> bool:
        """Whether it may see the key of this customer's demands."""
        if not self.relay_for or not self.relay:
            return self.relay
        return customer is not None and name_key(customer) in map(name_key, self.relay_for)

    @property
    def is_junction(self) -> bool:
        """Whether fibres only meet here, with no room for a device, a relay or a demand's end."""
        return self.kind == "junction"


@dataclass(frozen=True, slots=True)
class Span:
    """The fibre between two neighbouring places where a repeater could stand."""

    km: float
    loss_db: float | None = None
    hut: str | None = None
    """The name of the amplifier hut at its far end. None for the last span or an unnamed hut."""
    hut_cost: Annotated[float | None, PlantColumn(
        "number", unit="price", filled_by="site_price")] = None
    """That hut's own price as a trusted repeater site."""
    huts_unknown: bool = False
    """It has huts that nobody listed, so a scenario cuts it by `span_km`."""
    hut_rent: Annotated[float | None, PlantColumn(
        "number", unit="price", needs=("years",), filled_by="site_rent")] = None
    """That hut's own rent for a year."""
    hut_relay: Annotated[bool, PlantColumn("switch", if_unknown="no")] = True
    """Whether that hut may hold a trusted repeater."""
    unread: Unread = ()

    def with_hut_of(self, other: "Span") -> "Span":
        """Returns this span's fibre, ending at the other span's hut."""
        return replace(other, km=self.km, loss_db=self.loss_db, huts_unknown=self.huts_unknown)


@dataclass(frozen=True, slots=True)
class Link:
    """A fibre route from site `a` to site `b`. Its own values beat the scenario's."""

    id: int
    name: str
    a: int
    b: int
    km: Annotated[float | None, PlantColumn(
        "number", "The length of the fibre.", "KM",
        unit="km", most=LONGEST_LINK_KM, end_to_end=added, repeated=GREATEST, own_reader=True)]
    km_estimated: Annotated[bool, PlantColumn(
        "switch", if_unknown="assume", end_to_end=ANY, repeated=None)] = False
    pairs_per_chain: Annotated[int | None, PlantColumn(
        "whole", "The number of device pairs in one chain, if it is known.", "L",
        headings=("device pairs per chain",), least=1, if_unknown="assume",
        end_to_end=_all_pairs, repeated=GREATEST)] = None
    chain_rate: Annotated[float | None, PlantColumn(
        "rate", "The key rate of one chain on this link. It overrides the scenario's setting.", "Q",
        above_zero=True, end_to_end=LEAST, repeated=LEAST, own_reader=True)] = None
    one_way: Annotated[bool, PlantColumn(
        "switch", "Key flows only from the first site to the second.",
        end_to_end=ANY)] = False
    loss_db: Annotated[float | None, PlantColumn(
        "number", "The measured loss from end to end.", "DB",
        unit="dB", most=_MOST_DB, if_unknown="assume", end_to_end=None, repeated=GREATEST)] = None
    spans: tuple[Span, ...] = ()
    """In order from `a`. Empty where the huts are unknown."""
    ducts: Annotated[tuple[str, ...], PlantColumn(
        "names", "The ducts that it shares with other links, with commas between them.", "A,B,...",
        end_to_end=UNION, repeated=UNION, own_reader=True)] = ()
    existing_chains: Annotated[int, PlantColumn(
        "whole",
        "The number of chains already installed from the first site to the second.", "CHAINS",
        headings=("installed chains", "chains installed"), if_unknown="assume",
        repeated=GREATEST)] = 0
    max_chains: Annotated[int | None, PlantColumn(
        "whole",
        "The maximum number of chains in both directions together, including installed ones. "
        "0 closes the link.", "CHAINS",
        end_to_end=LEAST, repeated=LEAST)] = None
    geometry: tuple[tuple[float, float], ...] = ()
    """The route as (lat, lon) points from `a`, where a file gave it."""
    lease: Annotated[float | None, PlantColumn(
        "number",
        "The yearly lease of the whole link, or 0 for your own fibre. It counts only with "
        "--years.",
        "PRICE", unit="price", filled_by="km_lease",
        end_to_end=added, repeated=GREATEST, needs=("years",))] = None
    cuts_per_1000km: Annotated[float | None, PlantColumn(
        "number",
        "This link's cuts per year and 1,000 km. It overrides the scenario's setting.", "N",
        headings=("cuts per 1000 km", "cuts 1000 km", "cuts 1000km"), if_unknown="assume",
        end_to_end=mean_by_length, repeated=GREATEST,
        needs=("cuts_per_1000km", "repair_hours", "pair_availability", "site_availability",
               "duct_availability", "failures"))] = None
    unread: Unread = ()
    aliases: Annotated[tuple[str, ...], _ALIASES] = ()
    lit: Annotated[bool, PlantColumn(
        "switch", "The link has no spare dark fibre, so only a device with a lit_db can use it.",
        end_to_end=ANY, repeated=ANY, needs=("device",))] = False
    build_cost: Annotated[float | None, PlantColumn(
        "number",
        "The one-off cost of building fibre that does not exist yet. It is paid if a chain "
        "uses the link.",
        "PRICE", unit="price", end_to_end=of_values(exact_sum), repeated=GREATEST,
        needs=("pair_price",))] = None
    # fmt: on

    @property
    def is_unbuilt(self) -> bool:
        """Whether its fibre has yet to be built, at a known or an unknown cost."""
        return bool(self.build_cost) or any(cell[0] == "build_cost" for cell in self.unread)

    def other_end(self, site: int) -> int:
        return self.b if site == self.a else self.a


_Named = TypeVar("_Named", Site, Link)


def _by_names(things: Sequence[_Named]) -> dict[str, _Named]:
    """Indexes things by the keys of their names and aliases.

    An alias is left out if it is also a name, or if two things share it.
    """
    aliases = [(key, each) for each in things for key in set(map(name_key, each.aliases))]
    uses = Counter(key for key, _ in aliases)
    unshared = {key: each for key, each in aliases if uses[key] == 1}
    return unshared | {name_key(each.name): each for each in things}


def _twins(things: Sequence[_Named]) -> dict[str, dict[str, _Named]]:
    """The things whose names in their file differ only in case, by key and then by spelling.

    The second of two such things has a number after its name, and its own spelling as an alias.
    """
    found: dict[str, dict[str, _Named]] = {}
    for each in things:
        if each.aliases and (spelt := each.name.rpartition(" #")[0]) in each.aliases:
            found.setdefault(name_key(spelt), {})[spelt] = each
    for each in things if found else ():
        found.get(name_key(each.name), {})[each.name] = each
    return found


def _exactly(name: str, twins: dict[str, dict[str, _Named]]) -> _Named | None:
    rivals = twins.get(name_key(name), {})
    if len(rivals) > 1 and name.strip() not in rivals:
        spellings = " or ".join(f'"{spelt}"' for spelt in sorted(rivals))
        raise InputError(f'"{name}" could be {spellings}; spell it exactly')
    return rivals.get(name.strip())


@dataclass(frozen=True)
class Network:
    """Site names are distinct under `name_key`, and so are link names.

    A site or a link is also found by its aliases.
    """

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
    def rooms(self) -> tuple[Site, ...]:
        """The sites that can hold equipment, which are all but the junctions."""
        return tuple(site for site in self.sites if not site.is_junction)

    @cached_property
    def _sites_by_key(self) -> dict[str, Site]:
        return _by_names(self.sites)

    @cached_property
    def _links_by_key(self) -> dict[str, Link]:
        return _by_names(self.links)

    @cached_property
    def _site_twins(self) -> dict[str, dict[str, Site]]:
        return _twins(self.sites)

    @cached_property
    def _link_twins(self) -> dict[str, dict[str, Link]]:
        return _twins(self.links)

    def has_site(self, name: str) -> bool:
        return name_key(name) in self._sites_by_key

    def has_link(self, name: str) -> bool:
        return name_key(name) in self._links_by_key

    def site_named(self, name: str) -> Site:
        site = _exactly(name, self._site_twins) or self._sites_by_key.get(name_key(name))
        if site is None and self.has_link(name) and self.link_named(name).name != name:
            link = self.link_named(name).name
            remedy = "to make it one, import the file with --site-points"
            raise InputError(f'"{name}" is part of the link "{link}", and is not a site; {remedy}')
        if site is None:
            hint = did_you_mean(name, (site.name for site in self.sites))
            raise InputError(f'unknown site "{name}"{hint}')
        return site

    def link_named(self, name: str) -> Link:
        link = _exactly(name, self._link_twins) or self._links_by_key.get(name_key(name))
        if link is None:
            hint = did_you_mean(name, (link.name for link in self.links))
            raise InputError(f'unknown link "{name}"{hint}')
        return link


# fmt: off
class Demand(NamedTuple):
    """Key needed from one site id to another."""

    source: int
    target: int
    rate: Annotated[float, PlantColumn(
        "rate", "The key rate needed, such as 2 or 256 b/s. 0 means no demand.", "RATE",
        repeated=of_values(lambda rates: float(f"{sum(rates):.15g}")), own_reader=True)]
    paths: Annotated[int | None, PlantColumn(
        "whole",
        "The number of disjoint paths. It overrides the scenario's setting.",
        "N", least=1)] = None
    tolerate: Annotated[int | None, PlantColumn(
        "whole",
        "The number of paths that may fail. It overrides the scenario's setting.", "T")] = None
    phase: Annotated[int | None, PlantColumn(
        "whole",
        "With --rollout, the year from which it is served. The default is the first phase.",
        "YEAR",
        headings=("year", "from year", "start year", "rollout phase"), most=9999,
        if_unknown="assume", needs=("rollout",))] = None
    worth: Annotated[float | None, PlantColumn(
        "number",
        "The value of serving this demand, which decides what a --budget buys. The default "
        "is 1.", "WORTH",
        unit="price", repeated=_all_worth, needs=("budget", "phase_budget"))] = None
    unread: Unread = ()
    customer: Annotated[str | None, PlantColumn(
        "text",
        "The customer that the demand belongs to. Different customers' demands are never "
        "summed.", "NAME",
        headings=("customer name", "client", "tenant"))] = None
    max_relays: Annotated[int | None, PlantColumn(
        "whole",
        "The maximum number of trusted relays on a path. It overrides the scenario's setting.",
        "R",
        headings=("relay limit", "maximum relays", "max trusted relays"))] = None
    # fmt: on

    @property
    def key(self) -> "DemandKey":
        """What tells it from all other demands, apart from its own rows of other phases."""
        return self.source, self.target, self.customer or ""


DemandKey = tuple[int, int, str]


@dataclass(frozen=True)
class DemandMatrix:
    """At most one demand per ordered pair, customer and phase, each with a rate above zero."""

    demands: tuple[Demand, ...] = ()
    rate_unit: str | None = None


SITE_COLUMNS = columns_of(Site)
HUT_COLUMNS = columns_of(Span)
LINK_COLUMNS = columns_of(Link)
DEMAND_COLUMNS = columns_of(Demand)
