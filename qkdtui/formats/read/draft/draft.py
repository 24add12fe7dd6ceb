"""What a reader found in a file, before the rules that all formats share are applied."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Demand, Link, Network, Site, Span
from qkdtui.domain.text import counted, did_you_mean, listing, name_key
from qkdtui.formats.read import geo, limits
from qkdtui.formats.read.draft.rooms import Clues
from qkdtui.formats.read.joins import Join
from qkdtui.formats.read.options import ReadOptions

PADDING = (
    " \t\n\r\x0b\x0c\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff\u200b"
    + "".join(map(chr, range(0x2000, 0x200B)))
)
"""White space, and the invisible marks that come along with pasted text."""

Directions = Literal["rows", "edges", "arcs", "links"]
"""How a format lists links: as rows that people write, as undirected edges, as one-way arcs, or
as links that each hold both directions by the format's own rule."""


@dataclass
class SpanList:
    """The spans that a table lists for one link, between two named ends."""

    link: str
    first: str
    last: str
    spans: list[Span]
    file: str
    place: str


@dataclass
class Draft:
    """Ids count from 1 in the order of adding. A link's name is empty where it has none."""

    options: ReadOptions
    format: str = ""
    file: str = ""
    """The name of the file that is being read."""
    directions: Directions = "rows"
    notices: list[str] = field(default_factory=list)
    sites: dict[int, Site] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    demand_places: list[str] = field(default_factory=list)
    span_lists: list[SpanList] = field(default_factory=list)
    chain_rate_unit: str | None = None
    demand_unit: str | None = None
    as_saved: bool = False
    """We wrote the file ourselves, so its figures were settled then and are not doubted again."""
    lists_customers: bool = False
    """Its table of sites names the customer of each, which becomes that site's `relay_for`."""
    unitless: set[str] = field(default_factory=set)
    """The options, such as `rate_unit`, that some figures depend on for stating no unit."""
    holds: Literal["network", "demands", "sites"] = "network"

    columns: dict[str, dict[str, int]] = field(default_factory=dict)
    """By the role of each table that was read: its `Table.columns`."""

    huts: set[int] = field(default_factory=set)
    """Sites that only join two links, and may hold a repeater."""
    splices: set[int] = field(default_factory=set)
    """Sites that only join two links, and may not."""
    merged: set[int] = field(default_factory=set)
    """Sites that another at the same place stands for."""
    ends_left_out: list[str] = field(default_factory=list)
    """The names of the sites at the ends of the links that were left out for not existing."""
    names_left_out: set[str] = field(default_factory=set)
    """The keys of those links' names, which a table of spans may still list."""
    stranded: list[Site] = field(default_factory=list)
    """The sites that were left out with them."""
    clues: dict[int, Clues] = field(default_factory=dict)
    """By site: what the file says of whether it has a room. A site without an entry has one."""
    cables: dict[int, frozenset[tuple[str, str]]] = field(default_factory=dict)
    """By link: the facts, such as its owner, that tell it from another cable along its route."""
    is_drawn: bool = False
    """Its lines are joined by where they lie, so two points may have the same name."""
    joins: list[Join] = field(default_factory=list)
    listed: set[int] = field(default_factory=set)
    """The sites that a sites table has a row for."""
    aliases: dict[str, int] = field(default_factory=dict)
    """By `name_key`: codes by which other tables may refer to a site."""
    site_places: dict[int, str] = field(default_factory=dict)
    link_places: dict[int, str] = field(default_factory=dict)
    without_unit: set[int] = field(default_factory=set)
    """Links whose length is a bare number."""
    per_km: dict[int, Mapping[str, float]] = field(default_factory=dict)
    """By link: the fields, such as `lease`, that the file gives for each km of it."""
    are_lengths_straight: bool = False
    """The stated lengths are distances as the crow flies, which the fibre exceeds."""
    length_candidates: list[str] = field(default_factory=list)
    """Unused numeric columns or attributes, to ask about if no link has a length."""
    positions: Literal["", "assumed", "drawing", "unsure"] = ""
    """What is known of positions that the file does not call degrees. `assumed` ones count."""
    drawing: dict[int, geo.Point] = field(default_factory=dict)
    """By site: a position that was not taken as degrees."""
    against: Network = field(default_factory=Network)
    """The network whose sites a file of demands refers to."""

    respelled: dict[str, str] = field(default_factory=dict)
    told_apart: list[str] = field(default_factory=list)
    twins: list[str] = field(default_factory=list)
    """For a notice: each point that was merged, and into which."""
    _by_text: dict[str, int] = field(default_factory=dict)
    _by_key: dict[str, int] = field(default_factory=dict)
    _labels: set[str] = field(default_factory=set)
    _repeats: dict[str, int] = field(default_factory=dict)

    def find(self, name: str, *, by_alias: bool = True) -> int | None:
        """The site of this name, across case, spacing and Unicode form, or of this alias."""
        found = self._by_text.get(name)
        if found is None:
            key = name_key(clean_name(name))
            found = self._by_key.get(key)
            if found is None:
                return self.aliases.get(key) if by_alias else None
            if clean_name(name) != self.sites[found].name:
                self.respelled[name] = self.sites[found].name
            self._by_text[name] = found
        return found

    def is_site(self, name: str) -> bool:
        """Whether this is a known site, however much it looks like a total or a remark."""
        return self.find(name) is not None or self.against.has_site(name)

    def site(self, name: str, place: str) -> int:
        """The site of this name, which is added if it is new."""
        if name not in self._by_text and self.against.has_site(name):
            # The network may have two sites whose names differ only in case.
            theirs = self.against.site_named(name)
            if name in theirs.aliases and theirs.name.startswith(f"{name} #"):
                self._by_text[name] = self.site(theirs.name, place)
        return self._by_text.get(name) or self.find(name) or self.add_site(name, place)

    def known_site(self, name: str, place: str) -> int:
        found = self._by_text.get(name) or self.find(name)
        if found is None:
            hint = did_you_mean(name, (site.name for site in self.sites.values()))
            raise InputError(f'unknown site "{name}"{hint}', place=place)
        return found

    def add_site(self, name: str, place: str) -> int:
        """A new site. Where its name is taken, it gets a number."""
        limits.check_count(len(self.sites) + 1, limits.SITES, "sites")
        name = label = clean_name(name, place)
        if not name:
            raise InputError("a site has no name", place=place)
        while name_key(name) in self._by_key:
            self._repeats[label] = self._repeats.get(label, 1) + 1
            name = f"{label} #{self._repeats[label]}"
        if name != label:
            self.told_apart.append(name)
        site = Site(len(self.sites) + 1, name)
        if name != label and label not in self._labels:  # Only its case differs from another's.
            site = replace(site, aliases=(label,))
            self._by_text[label] = site.id
            self.respelled.pop(label, None)
        self._labels.add(label)
        self.sites[site.id] = site
        self._by_text[name] = self._by_key[name_key(name)] = site.id
        self.site_places[site.id] = place
        return site.id

    def change_site(self, site: int, **values: Any) -> None:
        self.sites[site] = replace(self.sites[site], **values)

    def merge_sites(self, kept: int, other: int) -> None:
        """The other's name then stands for the one that is kept, and so does its ban on relays."""
        site, name = self.sites[kept], self.sites[other].name
        is_passive = self.clues.get(other, Clues()).is_room is False
        relay = site.relay and (self.sites[other].relay or is_passive)
        self.change_site(kept, relay=relay, aliases=(*site.aliases, *self.names_of(other)))
        self._by_text[name] = self._by_key[name_key(name)] = kept
        self.merged.add(other)
        self.twins.append(f"{name} into {site.name}")
        self.joins += [Join("two points", *at) for at in filter(None, [self.point(other)])]

    def names_of(self, site: int) -> tuple[str, ...]:
        """Returns a site's name and aliases, but not a name that was numbered to make it unique."""
        name, aliases = self.sites[site].name, self.sites[site].aliases
        return aliases if name.rpartition(" #")[0] in self._repeats else (name, *aliases)

    def point(self, site: int) -> geo.Point | None:
        lat, lon = self.sites[site].lat, self.sites[site].lon
        return None if lat is None or lon is None else (lat, lon)

    def add_link(
        self,
        a: int,
        b: int,
        place: str,
        km: float | None = None,
        name: str = "",
        *,
        unit_known: bool = True,
        per_km: Mapping[str, float] | None = None,
        **values: Any,
    ) -> None:
        limits.check_count(len(self.links) + 1, limits.LINKS, "links")
        link = Link(len(self.links) + 1, clean_name(name, place), a, b, km, **values)
        self.links.append(link)
        self.link_places[link.id] = place
        if per_km:
            self.per_km[link.id] = per_km
        if km is not None and not unit_known:
            self.without_unit.add(link.id)

    def add_demand(self, source: int, target: int, rate: float, place: str) -> None:
        self.demands.append(Demand(source, target, rate))
        self.demand_places.append(place)

    def links_by_site(self) -> dict[int, list[Link]]:
        at: dict[int, list[Link]] = defaultdict(list)
        for link in self.links:
            at[link.a].append(link)
            at[link.b].append(link)
        return at

    def degrees(self) -> Counter[int]:
        return Counter(site for link in self.links for site in (link.a, link.b))

    def ends(self, link: Link) -> str:
        return f"{self.sites[link.a].name}-{self.sites[link.b].name}"

    def note(self, items: Sequence[str], noun: str, what: str) -> None:
        """Adds one notice for all of `items`, if there are any: "2 links dropped: A-A, B-B"."""
        if items:
            self.notices.append(f"{counted(len(items), noun)} {what}: {listing(items)}")

    def locate(
        self, points: dict[int, tuple[float, float]], said: Literal["degrees", "maybe", "x-y"]
    ) -> None:
        """Takes (x, y) positions as longitude and latitude, unless they are only a drawing.

        `said` is the format's word on them: always degrees, often degrees, or seldom.
        """
        answer = self.options.coordinates
        if not points:
            return
        swap = answer == "lat-lon" and said != "degrees"
        degrees = {site: (x, y) if swap else (y, x) for site, (x, y) in points.items()}
        if answer == "drawing" or not all(map(geo.is_degrees, degrees.values())):
            self.positions, self.drawing = "drawing", degrees
        elif answer is None and said != "degrees" and (said == "x-y" or _like_a_grid(points)):
            self.positions, self.drawing = "unsure", degrees
        else:
            self.positions = "assumed" if answer is None and said != "degrees" else ""
            for site, (lat, lon) in degrees.items():
                self.change_site(site, lat=lat, lon=lon)


def _like_a_grid(points: dict[int, tuple[float, float]]) -> bool:
    """Whole numbers are pixels, and layout programs fill the square from -1 to 1."""
    values = [value for point in points.values() for value in point]
    return all(value == int(value) for value in values) or all(abs(v) <= 1 for v in values)


def clean_name(text: str, place: str | None = None) -> str:
    if len(text) > limits.NAME_LENGTH:
        cause = f"a name has more than {limits.NAME_LENGTH:,} characters, which is the limit"
        raise InputError(cause, place=place)
    if not text.isprintable():  # JSON can spell what no file or database can hold
        text = text.replace("\x00", "").encode("utf-8", "replace").decode()
    return text.strip(PADDING)


def reversed_link(link: Link) -> Link:
    """The same fibre, seen from its other end."""
    back = link.spans[::-1]
    spans = tuple(map(Span.with_hut_of, back, [*back[1:], Span(0)]))
    return replace(link, a=link.b, b=link.a, spans=spans, geometry=link.geometry[::-1])
