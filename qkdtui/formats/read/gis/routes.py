"""Points and lines on a map, as GeoJSON and KML have them, joined into a network."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from math import ceil, cos, radians, sin
from typing import Any

from qkdtui.domain.errors import InputError, Question
from qkdtui.formats.read import geo, quantities
from qkdtui.formats.read.documents import as_text
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables import columns, headings

_SNAP_KM = 0.5
_SAME_PLACE_KM = 0.05


@dataclass
class Feature:
    values: Mapping[str, Any]
    place: str
    parts: list[list[geo.Point]]
    """One point for a site, or a line's parts. Empty where it is not drawn."""


def point(position: Any, place: str) -> geo.Point:
    """From longitude, latitude and perhaps a height."""
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"{quantities.shown(position)} is not a position", place=place)
    lon, lat = (quantities.number(v, "a coordinate", place, signed=True) for v in position[:2])
    return lat, lon


def add_features(marks: list[Feature], lines: list[Feature], draft: Draft) -> None:
    draft.directions = "edges"
    marks = [mark for mark in marks if not mark.values.get("qkd_hut")]  # an exported design's
    _require_degrees(marks, lines, draft)
    nodes = []
    for number, mark in enumerate(marks, 1):
        where = dict(zip(("lat", "lon"), mark.parts[0][0], strict=True)) if mark.parts else {}
        code = as_text(graphs.by_words(mark.values).get("id")) or f"P{number}"
        own = {k: v for k, v in mark.values.items() if k not in where}
        nodes.append(graphs.Node(f"{number}", where | {"title": code} | own, mark.place))
        draft.aliases.setdefault(code.casefold(), number)
    graphs.add_nodes(nodes, draft)
    graphs.add_edges(_Joiner(draft).edges(lines), draft)
    whole = (link for link in draft.links if draft.splices.isdisjoint((link.a, link.b)))
    straight = [draft.ends(k) for k in whole if k.km is None and len(k.geometry) == 2]
    draft.note(straight, "route", "drawn as one straight line, which real fibre exceeds")


def _require_degrees(marks: list[Feature], lines: list[Feature], draft: Draft) -> None:
    features = marks + lines
    stray = next(
        (f for f in features if not all(geo.is_degrees(p) for part in f.parts for p in part)), None
    )
    if stray is None:
        return
    if not all(_named_ends(line, draft) for line in lines):
        cause = "coordinates are not degrees; save the file in WGS 84 (EPSG:4326)"
        raise InputError(cause, place=stray.place)
    draft.positions = "drawing"
    for feature in features:
        feature.parts = []


def _named_ends(line: Feature, draft: Draft) -> tuple[str, str] | None:
    keys = [key for key, value in line.values.items() if as_text(value)]
    chosen = columns.chosen_columns(draft.options)
    found = [keys[side[0]] if side else "" for side in headings.end_columns(keys)]
    first, second = (chosen.get(key, own) for key, own in zip(("from", "to"), found, strict=True))
    if first not in keys or second not in keys:
        return None
    return as_text(line.values[first]), as_text(line.values[second])


class _Map:
    """Finds the nearest site within a reach, by a grid of cubes around the earth."""

    def __init__(self, reach_km: float) -> None:
        self.reach_km = max(reach_km, 1e-3)
        self.cubes: dict[tuple[int, ...], list[tuple[int, geo.Point]]] = defaultdict(list)

    def _axes(self, at: geo.Point) -> Iterator[float]:
        lat, lon = radians(at[0]), radians(at[1])
        scale = geo.EARTH_KM / (2 * self.reach_km)
        return (scale * x for x in (cos(lat) * cos(lon), cos(lat) * sin(lon), sin(lat)))

    def add(self, site: int, at: geo.Point) -> None:
        for cube in product(*({round(x - 0.5), round(x), round(x + 0.5)} for x in self._axes(at))):
            self.cubes[cube].append((site, at))

    def nearest(self, at: geo.Point) -> int | None:
        near = self.cubes.get(tuple(map(round, self._axes(at))), ())
        km, site = min(((geo.great_circle_km(at, p), s) for s, p in near), default=(0, None))
        return site if km <= self.reach_km else None


class _Joiner:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.marked = len(draft.sites)
        snap_km = draft.options.snap_km
        self.sites = _Map(_SNAP_KM if snap_km is None else snap_km)
        self.joints = _Map(self.sites.reach_km)
        self.loose: dict[int, tuple[geo.Point, str]] = {}
        self.seams: dict[geo.Point, int | None] = {}
        for site in draft.sites:
            if (at := draft.point(site)) is not None:
                self.sites.add(site, at)

    def edges(self, lines: list[Feature]) -> list[graphs.Edge]:
        self.seams = self._seams(lines)
        edges = [edge for line in lines for edge in self._line(line)]
        ends = {site for edge in edges for site in (edge.a, edge.b)}
        passing: list[str] = []
        edges = [piece for edge in edges for piece in self._split(edge, ends, passing)]
        self.draft.note(passing, "route", "passing a site without ending there")
        self._settle_loose_ends(edges)
        return edges

    def _seams(self, lines: list[Feature]) -> dict[geo.Point, int | None]:
        """Where a short piece of a route meets the next. Snapping would lose the piece's length."""
        touching: dict[geo.Point, list[float]] = defaultdict(list)
        for part in (part for line in lines for part in line.parts):
            for end in (part[0], part[-1]):
                touching[_rounded(end)].append(geo.great_circle_km(part[0], part[-1]))
        nearest: dict[int, tuple[float, geo.Point]] = {}
        for at in touching:
            if (site := self.sites.nearest(at)) is not None:
                found = geo.great_circle_km(at, self.draft.point(site) or at), at
                nearest[site] = min(nearest.get(site, found), found)
        at_sites = {at for _, at in nearest.values()}
        return {
            at: None
            for at, pieces in touching.items()
            if len(pieces) == 2 and min(pieces) <= 2 * self.sites.reach_km and at not in at_sites
        }

    def _line(self, line: Feature) -> Iterator[graphs.Edge]:
        named = _named_ends(line, self.draft)
        if named and (not self.marked or not line.parts or any(map(self.draft.find, named))):
            yield self._between(named, line)
        elif not line.parts:
            raise InputError("a link has neither a line nor from and to", place=line.place)
        else:
            for route in [_chained(line.parts)] if _states_length(line.values) else line.parts:
                a, b = self._end(route[0], line.place), self._end(route[-1], line.place)
                yield graphs.Edge(a, b, line.values, line.place, {"geometry": tuple(route)})

    def _between(self, names: tuple[str, str], line: Feature) -> graphs.Edge:
        """Its properties name the ends, whichever way the line was drawn."""
        draft = self.draft
        a, b = ((draft.known_site if self.marked else draft.site)(n, line.place) for n in names)
        route = _chained(line.parts) if line.parts else []
        ours = "route_known" in line.values  # written from its first end to its second
        for site, end in ((a, 0), (b, -1)) if route and not ours else ():
            if (at := draft.point(site)) is not None:
                if geo.great_circle_km(at, route[end]) > geo.great_circle_km(at, route[-1 - end]):
                    route.reverse()
                break
        for site, at in zip((a, b), (*route[:1], *route[-1:]), strict=False):
            if not self.marked and draft.point(site) is None:
                draft.change_site(site, lat=at[0], lon=at[1])
        drawn = line.values.get("route_known") is not False
        return graphs.Edge(
            a, b, line.values, line.place, {"geometry": tuple(route) if drawn else ()}
        )

    def _end(self, at: geo.Point, place: str) -> int:
        is_seam = _rounded(at) in self.seams
        site = (
            self.seams[_rounded(at)]
            if is_seam
            else self.sites.nearest(at) or self.joints.nearest(at)
        )
        if site is None:
            site = self.draft.add_site(f"J{len(self.loose) + 1}", place)
            self.draft.change_site(site, lat=at[0], lon=at[1])
            self.loose[site] = at, place
            if is_seam:
                self.seams[_rounded(at)] = site
            else:
                self.joints.add(site, at)
        return site

    def _split(self, edge: graphs.Edge, ends: set[int], passing: list[str]) -> list[graphs.Edge]:
        """A line is cut at the sites that only it could serve, and a ring at all that it passes."""
        route = edge.known["geometry"]
        closest: dict[int, tuple[float, int]] = {}
        for index, at in enumerate(route[1:-1], 1):
            site = self.sites.nearest(at)
            if site is not None and site not in (edge.a, edge.b):
                km = geo.great_circle_km(at, self.draft.point(site) or at)
                closest[site] = min(closest.get(site, (km, index)), (km, index))
        whole = _states_length(edge.values) or "route_known" in edge.values
        cuts = [(i, s) for s, (_, i) in closest.items() if s not in ends or edge.a == edge.b]
        if whole or not cuts:
            on = [s for s, (km, _) in closest.items() if km < _SAME_PLACE_KM]
            passing += [f"{edge.place} at {self.draft.sites[site].name}" for site in on]
            return [edge]
        stops = [(0, edge.a), *sorted(cuts), (len(route) - 1, edge.b)]
        self.draft.notices.append("lines are cut into links at the sites that they pass")
        return [
            graphs.Edge(a, b, edge.values, edge.place, {"geometry": route[i : j + 1]})
            for (i, a), (j, b) in pairwise(stops)
        ]

    def _settle_loose_ends(self, edges: list[graphs.Edge]) -> None:
        """Away from a site, two lines that meet are one link, and more are a junction."""
        draft = self.draft
        degree = Counter(site for edge in edges for site in (edge.a, edge.b))
        marked = [(s, at) for s in range(1, self.marked + 1) if (at := draft.point(s)) is not None]
        reached = any(degree[site] for site, _ in marked)
        seams = set(self.seams.values())
        for site, (at, place) in self.loose.items() if marked else ():
            if site in seams:
                draft.splices.add(site)
                continue
            km, near = min((geo.great_circle_km(at, p), s) for s, p in marked)
            if (
                degree[site] == 1
                or not reached
                or (not degree[near] and km < 10 * self.sites.reach_km)
            ):
                raise Question(
                    f"a line ends {km:.2f} km from the nearest site, {draft.sites[near].name};"
                    " add a point there, or allow that distance",
                    flag="--snap-km",
                    choices=(f"{ceil(km * 10 + 0.01) / 10:g}",),
                    place=place,
                )
            if degree[site] == 2:
                draft.splices.add(site)
        made = [draft.sites[site].name for site in self.loose if site not in draft.splices]
        draft.note(made, "site", "added where lines end and the file has no point")


def _rounded(at: geo.Point) -> geo.Point:
    """To about a metre."""
    return round(at[0], 5), round(at[1], 5)


def _states_length(values: Mapping[str, Any]) -> bool:
    keys = [key for key, value in values.items() if as_text(value) and not columns.is_measure(key)]
    return bool(headings.candidates("km", keys))


def _chained(parts: list[list[geo.Point]]) -> list[geo.Point]:
    """One line from parts that may each have been drawn in either direction."""
    route = list(parts[0])
    for part in parts[1:]:
        _, flip_route, flip_part = min(
            (geo.great_circle_km(route[0 if r else -1], part[-1 if p else 0]), r, p)
            for r, p in product((False, True), repeat=2)
        )
        route = (route[::-1] if flip_route else route) + (part[::-1] if flip_part else part)
    return route
