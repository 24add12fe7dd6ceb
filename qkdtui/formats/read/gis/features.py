"""Points and lines with attributes, as every kind of map has them, made into sites and links."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo, limits, quantities
from qkdtui.formats.read.documents import as_text
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import name_text
from qkdtui.formats.read.gis.drawing import SNAP_KM, Route
from qkdtui.formats.read.gis.links import add_links
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables import columns, headings
from qkdtui.formats.read.tables.grid import Table

Parts = list[list[geo.Point]]


@dataclass(slots=True)
class Feature:
    values: Mapping[str, Any]
    place: str
    parts: Parts
    """One point for a site, or a line's parts. Empty where it is not drawn."""
    sites: tuple[int, int] | None = None
    """Of a line, where the file says which they are."""


@dataclass
class Map:
    format: str
    marks: list[Feature] = field(default_factory=list)
    lines: list[Feature] = field(default_factory=list)
    others: list[str] = field(default_factory=list)

    def add(self, values: Mapping[str, Any], place: str, spots: Parts, parts: Parts) -> None:
        """A feature with these points and these lines."""
        if values.get("qkd_hut"):  # in an exported design, which lists it among its link's spans
            return
        if parts or (not spots and _end_keys(_set_keys(values), "", "")):
            limits.check_count(len(self.lines) + 1, limits.PIECES, "lines")
            self.lines.append(Feature(values, place, parts))
        elif len(spots) == 1 or (not spots and "site" in values):
            self.marks.append(Feature(values, place, spots))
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
    if not all(names):
        drawn.require_degrees()
    elif drawn.stray():
        draft.positions = "drawing"
        for feature in drawn.marks + drawn.lines:
            feature.parts = []
    _add_marks(drawn.marks, draft)
    sites_first = not drawn.marks and not all(names)
    if sites_first:
        read_sites()
    marked = bool(draft.sites)
    for line, named in zip(drawn.lines, names, strict=True):
        if named and (not marked or not line.parts or any(map(draft.find, named))):
            a, b = ((draft.known_site if marked else draft.site)(n, line.place) for n in named)
            line.sites = a, b
    add_lines(drawn.lines, draft, locate=not marked)
    draft.holds = "sites" if draft.sites and not drawn.lines else "network"
    if not sites_first:
        read_sites()


def sites_table(drawn: Map) -> Table:
    """The points of a map that is given as --sites."""
    if not drawn.marks:
        raise InputError("has no points, so it places no sites")
    Map(drawn.format, drawn.marks).require_degrees()
    return graphs.as_table([graphs.Node("", _placed(mark), mark.place) for mark in drawn.marks])


def _placed(mark: Feature) -> dict[str, Any]:
    where = dict(zip(("lat", "lon"), mark.parts[0][0], strict=True)) if mark.parts else {}
    return where | {key: value for key, value in mark.values.items() if key.lower() not in where}


def _add_marks(marks: list[Feature], draft: Draft) -> None:
    nodes = []
    for number, mark in enumerate(marks, 1):
        id = graphs.by_words(mark.values).get("id")
        code = ("" if isinstance(id, dict | list) else as_text(id)) or f"P{number}"
        nodes.append(graphs.Node(f"{number}", {"title": code} | _placed(mark), mark.place))
        draft.aliases.setdefault(code.casefold(), number)
    graphs.add_nodes(nodes, draft)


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
    routes = list(_named_routes(lines, draft, locate))
    loose = [index for index, line in enumerate(lines) if line.sites is None]
    if undrawn := next((lines[index] for index in loose if not lines[index].parts), None):
        raise InputError("a link has neither a line nor from and to", place=undrawn.place)
    edges = [graphs.Edge(0, 0, line.values, line.place) for line in lines]
    facts = graphs.read_edges(edges, draft) if lines else None
    if loose and facts:
        from qkdtui.formats.read.gis.noding import node_lines

        pieces = [
            (index, part)
            for index in loose
            for part in _parts(lines[index], facts.lengths[index] is not None)
            if any(at != part[0] for at in part)
        ]
        routes = node_lines(pieces, routes, facts, draft)
    if facts:
        add_links(sorted(routes, key=lambda route: min(route.pieces)), facts, draft)


def _parts(line: Feature, states_length: bool) -> Parts:
    """Parts that follow each other under one stated length are one line, whatever their gaps."""
    if states_length and len(line.parts) > 1:
        whole = _chained(line.parts)
        if geo.route_km(whole) <= 1.25 * sum(map(geo.route_km, line.parts)):
            return [whole]
    return line.parts


def _named_routes(lines: list[Feature], draft: Draft, locate: bool) -> Iterator[Route]:
    """A route's pieces are the lines, by their index."""
    between: dict[frozenset[int], list[int]] = defaultdict(list)
    for index, line in enumerate(lines):
        if line.sites:
            between[frozenset(line.sites)].append(index)
    for indexes in between.values():
        for route in _routes_between(indexes, lines):
            ours = lines[min(route.pieces)].values.get("route_known")
            if route.points and ours is None:  # we write a route from its first end to its second
                _orient(route, draft)
            for site, at in zip(
                (route.a, route.b), route.points[:1] + route.points[-1:], strict=False
            ):
                if locate and draft.point(site) is None:
                    draft.change_site(site, lat=at[0], lon=at[1])
            if ours is False:
                route.points = []
            yield route


def _routes_between(indexes: list[int], lines: list[Feature]) -> list[Route]:
    """Lines that name the same two sites are parallel, unless they are the pieces of one route."""
    routes = []
    for index in indexes:
        points, (a, b) = _chained(lines[index].parts), lines[index].sites or (0, 0)
        routes.append(Route(a, b, points, {index: geo.route_km(points) or 1e-9}))
    drawn = all(
        route.points and "route_known" not in lines[i].values
        for i, route in zip(indexes, routes, strict=True)
    )
    if len(routes) < 2 or not drawn:
        return routes
    from qkdtui.formats.read.gis.runs import chained

    run, *others = chained([route.points for route in routes], [""] * len(routes), [], SNAP_KM)
    longest = max(geo.great_circle_km(route.points[0], route.points[-1]) for route in routes)
    if others or geo.great_circle_km(run.points[0], run.points[-1]) <= 1.02 * longest:
        return routes
    pieces = {indexes[piece]: routes[piece].km for piece in run.pieces}
    return [Route(routes[0].a, routes[0].b, run.points, pieces)]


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
