"""The Open Fibre Data Standard, as JSON, GeoJSON, GeoPackage, CSV and xlsx. Its spans are links."""

import re
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo, quantities, source
from qkdtui.formats.read.documents import as_text, mapping, objects, parse_json
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import name_text
from qkdtui.formats.read.gis import geojson, wkt
from qkdtui.formats.read.gis.building import add_lines
from qkdtui.formats.read.gis.features import Feature, Map, Parts, point
from qkdtui.formats.read.gis.lines import existing_lines
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables import delimited
from qkdtui.formats.read.tables.grid import Sheet
from qkdtui.formats.read.tables.values import name

if TYPE_CHECKING:
    from zipfile import ZipFile

_ENDS = ("start", "end")
_NOT_COLUMNS = re.compile(
    r"(?:f?id|ofds_id|network|directed|route|location|start|end|phase|type|power|deployment\w*"
    r"|supportingInfrastructure|technologies|address|internationalConnections)(?:$|/|_)"
)
"""The standard's fields that are read here, or that only look like one of our columns."""
_METRES = 100
"""A fibreLength that is this many times the map's km is in metres."""

Key = tuple[str, str]


@dataclass
class Package:
    """Each feature's `network` is the id of its network, within which its own `id` is unique."""

    nodes: list[Feature] = field(default_factory=list)
    spans: list[Feature] = field(default_factory=list)


def from_json(document: Any) -> Package | None:
    top = mapping(document)
    listed = top.get("networks", [top]) if top else document
    first = mapping(listed[0]) if isinstance(listed, list) and listed else {}
    lists_links = not first.keys().isdisjoint(("edges", "links")) and "spans" not in first
    if lists_links or not ("spans" in first or ("networks" in top and "nodes" in first)):
        return None
    if "networks" not in top and not _are_spans(first["spans"]):
        return None
    package = Package()
    for network, where in objects(listed, "networks"):
        for key, shape, side in (("nodes", "location", 0), ("spans", "route", 1)):
            for item, place in objects(network.get(key) or [], f"{where}.{key}"):
                parts = geojson.shapes(item.get(shape), place)[side]
                getattr(package, key).append(Feature(item | {"network": where}, place, parts))
    return package


def _are_spans(items: Any) -> bool:
    return isinstance(items, list) and any("id" in mapping(i) and "start" in i for i in items)


def from_map(drawn: Map) -> Package | None:
    """Reads the standard's GeoJSON form, in which a span holds its two nodes.

    They are JSON text if a GIS has saved the file again.
    """

    def is_ours(feature: Feature) -> bool:
        values = feature.values
        return (
            "id" in mapping(_object(values.get("start")))
            or {"fibreLength", "start", "network"} <= values.keys()
            or values.get("featureType") in ("span", "node")
        )

    if not any(map(is_ours, drawn.lines + drawn.marks)):
        return None
    for feature in drawn.marks + drawn.lines:
        keys = ("network", "supportingInfrastructure", *_ENDS)
        values = {key: _object(feature.values.get(key)) for key in keys}
        values["network"] = mapping(values["network"]).get("id", values["network"])
        feature.values = {**feature.values, **values}
    return Package(drawn.marks, drawn.lines)


def from_geopackage(file: Path, drawn: Map) -> Package | None:
    """Reads the standard's GeoPackage form.

    Its rows refer to nodes and to codes by row number, and lists are tables of their own.
    """
    nodes, spans = (
        [feature for feature in drawn.marks + drawn.lines if feature.groups[-1] == layer]
        for layer in ("nodes", "spans")
    )
    if not any("ofds_id" in feature.values for feature in nodes + spans):
        return None
    with closing(sqlite3.connect(file)) as db:
        tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}

        def rows(table: str, columns: str) -> list[tuple[Any, Any]]:
            return (
                db.execute(f"SELECT {columns} FROM {table}").fetchall() if table in tables else []
            )

        for features, key, relation, codelist in (
            (spans, "transmissionMedium", "spans_transmissionMedium", "closed_transmissionMedium"),
            (nodes, "type", "nodes_type", "open_nodeType"),
            (nodes, "supportingInfrastructure__type", "", "open_nodeSupportingInfrastructure"),
        ):
            codes, listed = dict(rows(f"codelist_{codelist}", "id, code")), defaultdict(list)
            for row, code in rows(f"relation_{relation}", "base_id, related_id"):
                listed[row].append(code)
            for feature in features:
                given = listed.get(feature.values["fid"]) or filter(None, [feature.values.get(key)])
                feature.values = {**feature.values, key: [codes.get(c, c) for c in given]}
    for node in nodes:
        own = {"id": node.values["fid"], "name": node.values.get("ofds_id")}
        node.values = own | dict(node.values)
    return Package(nodes, spans)


def _object(value: Any) -> Any:
    return parse_json(value) if isinstance(value, str) and re.match(r'\{\s*"', value) else value


def from_sheets(sheets: list[Sheet]) -> Package | None:
    """Reads the standard's flat tables, whose headings are paths such as `spans/0/start`."""
    package, found = Package(), False
    for sheet, kind in product(sheets, ("nodes", "spans")):
        path = re.compile(rf"(?:networks/0/)?{kind}/0/(.+)")
        header = next((row for row in sheet.rows[:20] if any(map(path.match, row.cells))), None)
        keys = [
            inner[1]
            if (inner := path.match(cell))
            else ("network" if cell in ("id", "networks/0/id") else "")
            for cell in (header.cells if header else ())
        ]
        # A table of a list within the rows, such as their providers, has only their id besides.
        if not header or all(k in ("id", "network", "") or "/0/" in k for k in keys):
            continue
        found = True
        for number, cells in sheet.rows:
            values = {k: name(cell) for k, cell in zip(keys, cells, strict=False) if k and cell}
            if (
                number > header.number
                and not cells[0].startswith("#")
                and values.keys() - {"network"}
            ):
                place = sheet.place(number)
                getattr(package, kind).append(Feature(values, place, _cell_shape(values, place)))
    return package if found else None


def from_archive(archive: "ZipFile", draft: Draft) -> Package | None:
    """The tables of the CSV form, as the standard's own tools pack them."""
    sheets = []
    for entry in archive.namelist():
        if Path(entry).name in ("nodes.csv", "spans.csv"):
            with source.unpacking("zip archive"):
                text = source.decode(archive.read(entry), draft.options.encoding, draft.notices)
            sheets.append(delimited.split(text, draft.options.delimiter))
            sheets[-1].name = Path(entry).name
    return from_sheets(sheets)


def _cell_shape(values: dict[str, str], place: str) -> Parts:
    """Well-known text, or in older tables a list: `x;y` for a point, `x,y;x,y` for a line."""
    if text := values.pop("location/coordinates", ""):
        return [[point(re.split("[;,]", text), place)]]
    if text := values.pop("route/coordinates", ""):
        return [[point(pair.split(","), place) for pair in text.split(";")]]
    spots, parts = wkt.parse(values.get("location") or values.get("route") or "", place)
    return spots or parts


def read(package: Package, draft: Draft) -> None:
    draft.format, draft.directions = "ofds", "edges"
    nodes: dict[Key, Feature] = {}
    for node in package.nodes:
        if nodes.setdefault(_key(node, node.values.get("id")), node) is not node:
            cause = f'two nodes have the id "{quantities.shown(node.values["id"])}"'
            raise InputError(cause, place=node.place)
    ends = [_ends(span, nodes, listed=bool(package.nodes)) for span in package.spans]
    Map("ofds", list(nodes.values()), package.spans).require_degrees()
    sites = _add_nodes(nodes, Counter(key for pair in ends for key in pair), draft)
    lines = [
        Feature(
            _columns(span), span.place, span.parts, (sites[at[0]], sites[at[1]]) if at else None
        )
        for span, at in zip(package.spans, ends, strict=True)
    ]
    names = [[draft.sites[site].name for site in line.sites or ()] for line in lines]
    kept = existing_lines(lines, names, draft)
    spans, lines = [package.spans[i] for i in kept], [lines[i] for i in kept]
    directed = [_switch(span.values.get("directed")) for span in spans]
    if any(directed):  # One fibre may be listed once for each direction.
        draft.directions = "rows"
    # `darkFibre` becomes the column `lit` by its heading. Where it is left out, nothing is known.
    dark_fibre = [_switch(span.values.get("darkFibre")) for span in spans]
    lit = ["-".join(names[i]) for i, dark in zip(kept, dark_fibre, strict=True) if dark is False]
    draft.note(lit, "link", "with no dark fibre available, and so marked as lit")
    for line, length, one_way in zip(lines, _lengths(lines, draft), directed, strict=True):
        line.values = {**line.values, "fibreLength": length} | ({"name": None} if one_way else {})
    add_lines(lines, draft, locate=True)
    draft.holds = "sites" if nodes and not package.spans else "network"


def as_map(package: Package) -> Map:
    """Returns only the nodes, for use beside a file of links in another format."""
    for node in package.nodes:
        node.values = _columns(node) | {"id": node.values.get("id"), "type": _type(node)}
    return Map("ofds", package.nodes)


def _columns(feature: Feature) -> dict[str, Any]:
    return {key: value for key, value in feature.values.items() if not _NOT_COLUMNS.match(key)}


def _switch(value: Any) -> bool | None:
    return quantities.yes_or_no(as_text(value))


def _type(node: Feature) -> Any:
    """What a node stands in, such as a cabinet, says more about its room than its function does."""
    values = node.values
    flat = (values.get(f"supportingInfrastructure{joint}type") for joint in ("/", "__"))
    housing = mapping(values.get("supportingInfrastructure")).get("type") or next(
        filter(None, flat), None
    )
    return housing or values.get("type")


def _key(feature: Feature, id: Any) -> Key:
    return as_text(feature.values.get("network")), name_text(id, "a node's id", feature.place)


def _ends(span: Feature, nodes: dict[Key, Feature], *, listed: bool) -> list[Key]:
    """The keys of its two nodes, or none. A node that is not listed is added to `nodes`."""
    keys = []
    for end in (span.values.get(key) for key in _ENDS):
        if end in (None, "", {}):
            return []
        keys.append(key := _key(span, end.get("id") if isinstance(end, dict) else end))
        if isinstance(end, dict) and key not in nodes:
            nodes[key] = Feature(
                end, span.place, geojson.shapes(end.get("location"), span.place)[0]
            )
        elif key not in nodes and listed:
            raise InputError(f'no node has the id "{quantities.shown(key[1])}"', place=span.place)
        elif key not in nodes:
            nodes[key] = Feature({}, span.place, [])
    return keys


def _add_nodes(nodes: dict[Key, Feature], spans_at: Counter[Key], draft: Draft) -> dict[Key, int]:
    # The standard leaves out the type of a mere junction, but many files give no types at all.
    typed = [bool(_type(node)) for key, node in nodes.items() if spans_at[key] < 3]
    gives_types = 2 * sum(typed) > len(typed)
    listed = []
    for number, (key, node) in enumerate(nodes.items()):
        label = name_text(node.values.get("name"), "a node's name", node.place) or key[1]
        values = _columns(node) | {"site": label, "type": _type(node)}
        values |= dict(zip(("lat", "lon"), node.parts[0][0], strict=True)) if node.parts else {}
        is_junction = spans_at[key] > 2 and not _type(node) and gives_types
        is_passive = is_junction or _switch(node.values.get("power")) is False
        listed.append(graphs.Node(number, values, node.place, ("passive",) if is_passive else ()))
    if any(not node.values for node in nodes.values()):
        draft.notices.append(
            "sites are named by their ids; for their real names, give the nodes as --sites"
        )
    ids = graphs.add_nodes(listed, draft)
    return {key: ids[str(number)] for number, key in enumerate(nodes)}


def _lengths(spans: list[Feature], draft: Draft) -> list[str | float | None]:
    """The standard says km, but its own example is in metres. So the map decides for each span."""
    given = [span.values.get("fibreLength") for span in spans]
    stated = [
        None
        if as_text(length).lower() in quantities.PLACEHOLDERS
        else quantities.number(length, "fibreLength", span.place) or None
        for span, length in zip(spans, given, strict=True)
    ]
    ratios = [
        km / drawn if km and (drawn := _on_the_map(span, draft)) else None
        for span, km in zip(spans, stated, strict=True)
    ]
    if draft.options.length_unit or not any(ratios):
        return list(stated)
    usual = median(filter(None, ratios))
    units = ["m" if (ratio or usual) > _METRES else "km" for ratio in ratios]
    if count := sum(unit == "m" for km, unit in zip(stated, units, strict=True) if km):
        draft.notices.append(
            f"fibreLength should be in km, but the map shows that {count} are in metres"
        )
    return [km and f"{km:.6f} {unit}" for km, unit in zip(stated, units, strict=True)]


def _on_the_map(span: Feature, draft: Draft) -> float:
    ends = [at for site in span.sites or () if (at := draft.point(site))]
    km = sum(map(geo.route_km, span.parts or [ends]))
    return km if km > 0.05 else 0  # two nodes at one place tell nothing
