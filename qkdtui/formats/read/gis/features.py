"""Points and lines with attributes, as every kind of map has them, made into sites and links."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, product
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo, limits, quantities
from qkdtui.formats.read.documents import as_text
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import name_text
from qkdtui.formats.read.draft.rooms import Clues, types_in
from qkdtui.formats.read.gis import points
from qkdtui.formats.read.gis.drawing import FREE, Drawing, Route
from qkdtui.formats.read.gis.lines import cable_facts, existing_lines
from qkdtui.formats.read.gis.links import add_links
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables import columns, headings
from qkdtui.formats.read.tables.sites import read_sites as read_sites_table

Parts = list[list[geo.Point]]

_LAYER_KEYS = ("layer", "Layer", "LAYER", "folder", "Folder", "FolderPath")
"""Where programs note a feature's layer or folder when they merge or convert maps."""
_LINE_ENDS = {'LineString"': r"\](?:\s*\])+", "LineString>": "</LineString>", "LINESTRING": r"\)+"}
"""By the sign of a format: what closes each of its lines, also within a multi-line."""


@dataclass(slots=True)
class Feature:
    values: Mapping[str, Any]
    place: str
    parts: Parts
    """One point for a site, or a line's parts. Empty where it is not drawn."""
    sites: tuple[int, int] | None = None
    """Of a line, where the file says which they are."""
    groups: tuple[str, ...] = ()
    """Its layer, or its folders from the innermost outwards."""


@dataclass
class Map:
    format: str
    marks: list[Feature] = field(default_factory=list)
    lines: list[Feature] = field(default_factory=list)
    others: list[str] = field(default_factory=list)

    def add(
        self, values: Mapping[str, Any], place: str, spots: Parts, parts: Parts, *groups: str
    ) -> None:
        """A feature with these points and these lines, in these folders or this layer."""
        groups = (*(as_text(values[key]) for key in _LAYER_KEYS if values.get(key)), *groups)
        if values.get("qkd_hut"):  # in an exported design, which lists it among its link's spans
            return
        if parts or (not spots and _end_keys(_set_keys(values), "", "")):
            self.lines.append(Feature(values, place, parts, None, groups))
        elif len(spots) == 1 or (not spots and ("site" in values or "ofds_id" in values)):
            self.marks.append(Feature(values, place, spots, None, groups))
        else:
            name = values.get("name")
            self.others.append(name if name and isinstance(name, str) else place)

    def require_degrees(self) -> None:
        if stray := self.stray():
            cause = "coordinates are not degrees; save the file in WGS 84 (EPSG:4326)"
            raise InputError(cause, place=stray.place)

    def stray(self) -> Feature | None:
        """The first feature with a position that is not in degrees."""
        features = self.marks + self.lines
        return next((f for f in features for p in f.parts if not all(map(geo.is_degrees, p))), None)


def refuse_too_many_lines(text: str) -> None:
    """Counts the lines of GeoJSON, KML or WKT in its text, since parsing them all takes minutes."""
    if len(text) > 8 * limits.PIECES:
        for end in (end for sign, end in _LINE_ENDS.items() if sign in text):
            found = islice(re.finditer(end, text), limits.PIECES + 1)
            limits.check_count(sum(1 for _ in found), limits.PIECES, "lines")


def point(position: Any, place: str) -> geo.Point:
    """From longitude, latitude and perhaps a height."""
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"{quantities.shown(position)} is not a position", place=place)
    lon, lat = position[:2]
    if not (type(lon) is type(lat) is float and abs(lon) + abs(lat) < limits.NUMBER):
        lon, lat = (quantities.number(v, "a coordinate", place, signed=True) for v in (lon, lat))
    return lat, lon


def add_map(drawn: Map, draft: Draft, read_sites: Callable[[], None]) -> None:
    """`read_sites` adds those of --sites, on which the lines of a map with no points end."""
    draft.format, draft.directions = drawn.format, "edges"
    draft.note(drawn.others, "feature", "ignored, being neither one point nor a line")
    names = [_named_ends(line, draft) for line in drawn.lines]
    kept = existing_lines(drawn.lines, [named or () for named in names], draft)
    drawn.lines, names = [drawn.lines[i] for i in kept], [names[i] for i in kept]
    draft.is_drawn = not all(names)
    if draft.is_drawn:
        drawn.require_degrees()
    elif drawn.stray():
        draft.positions = "drawing"
        for feature in drawn.marks + drawn.lines:
            feature.parts = []
    _add_marks(drawn.marks, draft)
    if any("route_known" in line.values for line in drawn.lines):  # We wrote it, with each kind.
        draft.clues = dict.fromkeys(draft.clues, Clues(("site",)))
    if draft.is_drawn:
        read_sites()
    marked = bool(draft.sites)
    for line, named in zip(drawn.lines, names, strict=True):
        if named and (not marked or not line.parts or any(map(draft.find, named))):
            a, b = ((draft.known_site if marked else draft.site)(n, line.place) for n in named)
            line.sites = a, b
    for site in () if marked else draft.sites.values():
        draft.clues[site.id] = Clues(name=site.name)
    add_lines(drawn.lines, draft, locate=not marked)
    draft.holds = "sites" if draft.sites and not drawn.lines else "network"
    if not draft.is_drawn:
        read_sites()


def add_sites(drawn: Map, draft: Draft) -> None:
    """Adds the points of a map that is given as --sites."""
    if not drawn.marks:
        raise InputError("has no points, so it places no sites")
    Map(drawn.format, drawn.marks).require_degrees()
    if draft.is_drawn and not draft.sites:
        _add_marks(drawn.marks, draft)
    else:
        nodes = [graphs.Node("", _placed(mark), mark.place) for mark in drawn.marks]
        clues = {m.place: Clues(types_in(m.values), "", m.groups) for m in drawn.marks}
        read_sites_table(graphs.as_table(nodes), draft, clues)


def _placed(mark: Feature) -> dict[str, Any]:
    where = dict(zip(("lat", "lon"), mark.parts[0][0], strict=True)) if mark.parts else {}
    return where | {key: value for key, value in mark.values.items() if key.lower() not in where}


def _add_marks(marks: list[Feature], draft: Draft) -> None:
    nodes, codes = [], []
    for number, mark in enumerate(marks, 1):
        id = graphs.by_words(mark.values).get("id")
        codes.append(("" if isinstance(id, dict | list) else as_text(id)) or f"P{number}")
        nodes.append(
            graphs.Node(number, {"title": codes[-1]} | _placed(mark), mark.place, mark.groups)
        )
    ids = graphs.add_nodes(nodes, draft)
    for number, code in enumerate(codes, 1):
        draft.aliases.setdefault(code.casefold(), ids[str(number)])


def _set_keys(values: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(key for key, value in values.items() if value is not None and as_text(value))


@lru_cache(maxsize=256)
def _end_keys(keys: tuple[str, ...], first: str, second: str) -> tuple[str, str] | None:
    """`first` and `second` are the attributes that --column chooses, if any."""
    found = [keys[side[0]] if side else "" for side in headings.end_columns(keys)]
    first, second = first or found[0], second or found[1]
    return (first, second) if first in keys and second in keys else None


def _named_ends(line: Feature, draft: Draft) -> tuple[str, str] | None:
    chosen = columns.chosen_columns(draft.options)
    keys = _end_keys(_set_keys(line.values), chosen.get("from", ""), chosen.get("to", ""))
    if keys is None or "" in (chosen.get("from"), chosen.get("to")):
        return None
    first, second = (name_text(line.values[key], f'"{key}"', line.place) for key in keys)
    return first, second


def add_lines(lines: list[Feature], draft: Draft, *, locate: bool) -> None:
    """`locate` puts a site that has no position at the end of the first line that names it."""
    if not lines:
        return
    if undrawn := next((line for line in lines if not line.sites and not line.parts), None):
        raise InputError("a link has neither a line nor from and to", place=undrawn.place)
    facts = graphs.read_edges([graphs.Edge(0, 0, line.values, line.place) for line in lines], draft)
    cables = list(map(cable_facts, lines, facts.names))
    routes = list(_named_routes(lines, draft, locate))
    room = points.merge_into_rooms(draft, {site for r in routes for site in (r.a, r.b)})
    for route in routes:
        route.a, route.b = room.get(route.a, route.a), room.get(route.b, route.b)
    pieces = [
        Route(FREE, FREE, part, {index: km})
        for index, line in enumerate(lines)
        for part in (() if line.sites else _parts(line, facts.lengths[index] is not None))
        if (km := geo.route_km(part))
    ]
    drawn_km: Counter[int] = Counter()
    for route in routes + pieces:
        drawn_km.update(route.pieces)
    if pieces:
        from qkdtui.formats.read.gis.noding import node_lines

        routes = node_lines(pieces, routes, facts, [own.get("cable", "") for own in cables], draft)
    add_links(sorted(routes, key=lambda route: min(route.pieces)), facts, drawn_km, cables, draft)
    # A line that was drawn again leaves its name and its ducts to the link that stands for it.
    spare = set(drawn_km).difference(*(route.pieces for route in routes))
    labels = {
        index: {"aliases": [name] if name else [], "ducts": ducts}
        for index in sorted(spare)
        for name, ducts in [(facts.names[index], facts.details[index].get("ducts", ()))]
        if name or ducts
    }
    middles = [part[len(part) // 2] for index in labels for part in lines[index].parts[:1]]
    points.add_to_links(
        middles, list(labels.values()), Drawing.of((), draft.options).width_km, draft
    )
    points.require_told_apart(draft)
    points.merge_into_links(draft)


def _parts(line: Feature, states_length: bool) -> Parts:
    """Parts that follow each other under one stated length are one line, whatever their gaps."""
    if states_length and len(line.parts) > 1:
        whole = _chained(line.parts)
        if geo.route_km(whole) <= 1.25 * sum(map(geo.route_km, line.parts)):
            return [whole]
    return line.parts


def _named_routes(lines: list[Feature], draft: Draft, locate: bool) -> Iterator[Route]:
    """A route's pieces are the lines, by their index."""
    between: dict[frozenset[int], list[Route]] = defaultdict(list)
    for index, line in enumerate(lines):
        if line.sites:
            route = Route(*line.sites, _chained(line.parts), {})
            route.pieces[index] = route.km or 1e-9
            between[frozenset(line.sites)].append(route)
    for routes in between.values():
        is_ours = "route_known" in lines[routes[0].line].values
        for route in routes if is_ours else _whole(routes, draft):
            if route.points and not is_ours:  # We write a route from its first end to its second.
                _orient(route, draft)
            for site, at in zip(
                (route.a, route.b), route.points[:1] + route.points[-1:], strict=False
            ):
                if locate and draft.point(site) is None:
                    draft.change_site(site, lat=at[0], lon=at[1])
            if lines[route.line].values.get("route_known") is False:
                route.points = []
            yield route


def _whole(routes: list[Route], draft: Draft) -> list[Route]:
    """Lines that name the same two sites are parallel, unless they are the pieces of a route."""

    def extent(route: Route) -> float:
        return geo.great_circle_km(route.points[0], route.points[-1])

    if len(routes) < 2 or not all(route.km for route in routes):
        return routes
    a, b = routes[0].a, routes[0].b
    drawing = Drawing.of([at for site in (a, b) if (at := draft.point(site))], draft.options)
    tips = [at for route in routes for at in (route.points[0], route.points[-1])]
    if all(min(geo.great_circle_km(at, end) for end in tips[:2]) < drawing.snap_km for at in tips):
        return routes
    from qkdtui.formats.read.gis.runs import chained

    pieces = [Route(FREE, FREE, route.points, route.pieces) for route in routes]
    runs = chained(pieces, drawing, [""] * len(pieces), drawing.snap_km)
    if min(map(extent, runs)) < 0.98 * max(map(extent, runs + routes)):
        return routes
    return [Route(a, b, run.points, run.pieces) for run in runs]


def _orient(route: Route, draft: Draft) -> None:
    """Its attributes name the ends, whichever way the line was drawn."""
    for site, end in ((route.a, 0), (route.b, -1)):
        if (at := draft.point(site)) is not None:
            near, far = (geo.great_circle_km(at, route.points[i]) for i in (end, -1 - end))
            route.points = route.points[::-1] if near > far else route.points
            return


def _chained(parts: Parts) -> list[geo.Point]:
    """One line from parts that may each have been drawn in either direction."""
    route = list(parts[0]) if parts else []
    for part in parts[1:]:
        _, flip_route, flip_part = min(
            (geo.great_circle_km(route[0 if r else -1], part[-1 if p else 0]), r, p)
            for r, p in product((False, True), repeat=2)
        )
        if flip_route:
            route.reverse()
        route += part[::-1] if flip_part else part
    return route
