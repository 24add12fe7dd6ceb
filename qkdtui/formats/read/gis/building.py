"""Adds a map's points and lines to the draft, as sites and links."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo
from qkdtui.formats.read.documents import as_text
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.rooms import Clues, types_in
from qkdtui.formats.read.gis import points
from qkdtui.formats.read.gis.drawing import FREE, Drawing, DrawnRoute
from qkdtui.formats.read.gis.features import Feature, Map, Parts, named_ends
from qkdtui.formats.read.gis.lines import cable_facts, existing_lines
from qkdtui.formats.read.gis.links import add_links
from qkdtui.formats.read.gis.named import named_routes, one_line
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables.sites import read_sites as read_sites_table


def add_map(drawn: Map, draft: Draft, read_sites: Callable[[], None]) -> None:
    """Adds a map to the draft.

    `read_sites` adds the sites of --sites, on which the lines of a map with no points end.
    """
    draft.format, draft.directions = drawn.format, "edges"
    draft.note(drawn.others, "feature", "ignored for being neither a single point nor a line")
    names = [named_ends(line, draft) for line in drawn.lines]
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


def add_lines(lines: list[Feature], draft: Draft, *, locate: bool) -> None:
    """Adds lines as links.

    With `locate`, a site that has no position is put at the end of the first line that names it.
    """
    if not lines:
        return
    if undrawn := next((line for line in lines if not line.sites and not line.parts), None):
        raise InputError("a link has neither a line nor from and to", place=undrawn.place)
    facts = graphs.read_edges([graphs.Edge(0, 0, line.values, line.place) for line in lines], draft)
    cables = list(map(cable_facts, lines, facts.names))
    routes = list(named_routes(lines, draft, locate))
    room = points.merge_into_rooms(draft, {site for r in routes for site in (r.a, r.b)})
    for route in routes:
        route.a, route.b = room.get(route.a, route.a), room.get(route.b, route.b)
    pieces = [
        DrawnRoute(FREE, FREE, part, {index: km})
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
        whole = one_line(line.parts)
        if geo.route_km(whole) <= 1.25 * sum(map(geo.route_km, line.parts)):
            return [whole]
    return line.parts
