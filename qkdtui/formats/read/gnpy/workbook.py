"""Reads GNPy's workbook, which has sheets of Nodes and Links, and perhaps of Eqpt and Service."""

from dataclasses import replace

from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import parts
from qkdtui.domain.unread import is_unknown
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gnpy.spans import DB_PER_KM, SPLICE_DB, fibre_span, settle_spans
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables.columns import unused
from qkdtui.formats.read.tables.grid import Sheet, SheetTable, text_of
from qkdtui.formats.read.tables.headings import TOTALS, is_total, rank, words
from qkdtui.formats.read.tables.values import Figures

_EMPTY_DISTANCE_KM = 80.0
_HEADINGS = (
    *("node a", "node z", "distance", "lineic att", "con in", "con out", "cable id"),
    *("city", "state", "latitude", "longitude", "type", "amp type"),
    *("source", "destination", "path bandwidth"),
)
"""GNPy finds a column by a part of its heading, so a unit may follow these."""


def recognises(sheets: list[Sheet]) -> bool:
    links = _table(sheets, "links", "node a", "node z")
    if links is None or _table(sheets, "nodes", "city") is None:
        return False
    return "east" in words(links.titles[-200:]) or "lineic att" in links.columns


def _table(sheets: list[Sheet], name: str, *required: str) -> SheetTable | None:
    """Columns go by their heading's words. The second of two alike is the west direction's."""
    for sheet in (sheet for sheet in sheets if sheet.name.strip().lower() == name):
        for index, header in enumerate(sheet.rows[:30]):
            columns: dict[str, int] = {}
            for column, key in enumerate(map(_field, header.cells)):
                if key:
                    columns.setdefault(f"west {key}" if key in columns else key, column)
            if all(key in columns for key in required):
                first = columns[required[0]]
                body = [row for row in sheet.rows[index + 1 :] if any(row.cells[first:][:2])]
                return SheetTable(sheet, header, body, text_of(sheet.rows[:index]), columns=columns)
    return None


def _field(heading: str) -> str | None:
    said = " ".join(words(heading)) + " "
    known = (key for key in _HEADINGS if said.startswith(f"{key} "))
    return next(known, None if rank("loss_db", heading) is None else "loss")


def read(sheets: list[Sheet], draft: Draft) -> None:
    draft.format, draft.directions = "gnpy-workbook", "links"
    nodes, links = _table(sheets, "nodes", "city"), _table(sheets, "links", "node a", "node z")
    assert nodes and links
    kinds = _read_nodes(nodes, draft)
    _read_links(links, draft)
    _mark_huts(kinds, _table(sheets, "eqpt", "node a", "amp type"), draft)
    fused = {site for site in draft.splices if kinds[site] == "FUSED"}
    for index, link in enumerate(draft.links):
        per_km = dict(draft.per_km.get(link.id, {}))
        own = per_km.pop("loss_db", 0) * (link.km or 0) or link.loss_db or 0
        draft.per_km[link.id] = per_km
        loss_db = own + SPLICE_DB / 2 * len({link.a, link.b} & fused)
        draft.links[index] = replace(link, spans=(fibre_span(link.km or 0, loss_db),), loss_db=None)
    settle_spans(draft, amplified=bool(draft.huts))
    if service := _table(sheets, "service", "source", "destination", "path bandwidth"):
        rates = Figures(service, draft).numbers("path bandwidth")
        for index, ends in enumerate(
            zip(*map(service.cells, ("source", "destination")), strict=True)
        ):
            place = service.place(index)
            a, b = (draft.known_site(name, place) for name in ends)
            if is_unknown(cell := service.cell(index, service.columns["path bandwidth"])):
                raise InputError(f'the bandwidth "{cell}" is not a number', place=place)
            draft.add_demand(a, b, rates[index] or 0.0, place)
        graphs.note_traffic(draft)


def _others(table: SheetTable, indexes: list[int], row: int) -> dict[str, str]:
    """A row's cells in the columns that a user has added to GNPy's own."""
    return {table.header.cells[index]: table.cell(row, index) for index in indexes}


def _read_nodes(table: SheetTable, draft: Draft) -> dict[int, str]:
    """Returns each site's type."""
    figures = Figures(table, draft)
    lats, lons = (figures.numbers(key, most=0, signed=True) for key in ("latitude", "longitude"))
    kinds, points, nodes, added = {}, {}, {}, unused(table)
    for index, (city, kind) in enumerate(
        zip(table.cells("city"), table.cells("type"), strict=True)
    ):
        if index == len(table.body) - 1 and not kind and " ".join(words(city)) in TOTALS:
            break
        site = draft.site(city, table.place(index))
        kinds[site] = " ".join(words(kind)).upper()
        nodes[site] = graphs.Node(city, _others(table, added, index), table.place(index))
        if (lat := lats[index]) is not None and (lon := lons[index]) is not None:
            points[site] = lon, lat
    draft.locate(points, "maybe")
    graphs.add_site_facts(nodes, draft)
    return kinds


def _read_links(table: SheetTable, draft: Draft) -> None:
    """An empty west cell is the east one. A link gets the worse of its two directions."""
    figures = Figures(table, draft)

    def column(key: str) -> list[float | None]:
        if key.endswith("distance") and key in table.columns:
            return figures.lengths(table.cells(key), table.heading(key), table.place)[0]
        return figures.numbers(key, most=999)

    def both_ways(key: str, default: float) -> list[tuple[float, float]]:
        east = [default if v is None else v for v in column(key)]
        west = column(f"west {key}")
        return [(e, e if w is None else w) for e, w in zip(east, west, strict=True)]

    lengths, slopes = both_ways("distance", _EMPTY_DISTANCE_KM), both_ways("lineic att", DB_PER_KM)
    entering, leaving = both_ways("con in", 0), both_ways("con out", 0)
    measured = both_ways("loss", -1)
    keys = ("node a", "node z", "distance", "cable id", "west cable id")
    assumed, uneven, edges, added = [], [], [], unused(table)
    for i, (first, second, stated, *cables) in enumerate(zip(*map(table.cells, keys), strict=True)):
        place = table.place(i)
        if not second and is_total(first):
            continue
        loss = max(
            measured[i][w]
            if measured[i][w] >= 0
            else lengths[i][w] * slopes[i][w] + entering[i][w] + leaving[i][w]
            for w in (0, 1)
        )
        if is_unknown(stated):
            raise InputError(f'the distance "{stated}" is not a number', place=place)
        is_assumed = not any(map(str.isdigit, stated))
        known = {"km": max(lengths[i]), "km_estimated": is_assumed, "loss_db": round(loss, 9)}
        ducts = {"ducts": tuple(dict.fromkeys(filter(None, cables)))}
        a, b = (draft.known_site(end, place) for end in (first, second))
        others = graphs.facts_in(_others(table, added, i), draft)
        edges.append(graphs.Edge(a, b, others, place, {**known, **ducts}))
        if is_assumed:
            assumed.append(f"{first}-{second}")
        if lengths[i][0] != lengths[i][1]:
            uneven.append(f"{first}-{second}")
    graphs.add_edges(edges, draft)
    if any(max(losses) >= 0 for losses in measured):
        heading = table.heading("loss")
        draft.notices.append(f'"{heading}" is not a GNPy column; it is taken as the whole loss')
    draft.note(assumed, "empty distance", "taken as 80 km, as GNPy does")
    draft.note(uneven, "link", "with a different length in each direction, given the longer one")


def _mark_huts(kinds: dict[int, str], equipment: SheetTable | None, draft: Draft) -> None:
    """Marks nodes of degree two as amplifier huts unless they say otherwise, as GNPy does."""
    degree = draft.degrees()
    fused = _without_amplifier(equipment, draft) if equipment else set()
    passed = {site for site, kind in kinds.items() if kind != "ROADM" and degree[site] == 2}
    # GNPy's rule would leave a plain list of cities in a ring with no site at all.
    untyped = []
    for part in parts(list(kinds), [(link.a, link.b) for link in draft.links]):
        if len(set(part) - passed) < 2:
            untyped += [s for s in part if s in passed and kinds[s] not in ("ILA", "FUSED")]
    passed.difference_update(untyped)
    what = "without a type taken as sites, since a network cannot consist only of huts"
    draft.note([draft.sites[site].name for site in sorted(untyped)], "node", what)
    promoted = []
    for site, kind in kinds.items():
        if site in passed:
            (draft.splices if kind == "FUSED" or site in fused else draft.huts).add(site)
        elif kind in ("ILA", "FUSED"):
            promoted.append(draft.sites[site].name)
    odd = sorted(set(kinds.values()) - {"", "ROADM", "ILA", "FUSED"})
    draft.note(odd, "unknown node type", "read as an empty one, as GNPy does")
    draft.note(promoted, "amplifier or splice", "without exactly two links, taken as a site")


def _without_amplifier(equipment: SheetTable, draft: Draft) -> set[int | None]:
    """An amplifier of type `fused` is a joint with no loss, unlike a node of that type."""
    rows = zip(*map(equipment.cells, ("node a", "amp type", "west amp type")), strict=True)
    return {
        draft.find(name)
        for name, *types in rows
        if {kind.lower() for kind in types if kind} == {"fused"}
    }
