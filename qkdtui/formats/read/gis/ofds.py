"""The Open Fibre Data Standard, as JSON, GeoJSON, CSV and xlsx. Its spans are our links."""

import re
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo, quantities
from qkdtui.formats.read.documents import as_text, mapping, objects, parse_json
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import is_unbuilt, name_text
from qkdtui.formats.read.gis import geojson, wkt
from qkdtui.formats.read.gis.features import Feature, Map, Parts, add_lines, point
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables.grid import Sheet
from qkdtui.formats.read.tables.values import name

_PATH = re.compile(r"(?:networks/0/)?(nodes|spans)/0/(.+)")
_ENDS = ("start", "end")
_TAKEN = {"id", "network", "status", "directed", "fibreLength", "route", "location", *_ENDS}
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
    """In GeoJSON a span holds its two nodes whole. A GIS that saved it again made text of them."""

    def is_ours(feature: Feature) -> bool:
        values = feature.values
        by_id = "fibreLength" in values and "start" in values and "network" in values
        return (
            "id" in mapping(_object(values.get("start")))
            or by_id
            or values.get("featureType") in ("span", "node")
        )

    if not any(map(is_ours, drawn.lines + drawn.marks)):
        return None
    for feature in drawn.marks + drawn.lines:
        values = {key: _object(feature.values.get(key)) for key in ("network", *_ENDS)}
        values["network"] = mapping(values["network"]).get("id", values["network"])
        feature.values = {**feature.values, **values}
    return Package(drawn.marks, drawn.lines)


def _object(value: Any) -> Any:
    return parse_json(value) if isinstance(value, str) and re.match(r'\{\s*"', value) else value


def from_sheets(sheets: list[Sheet]) -> Package | None:
    """Flat tables head each column with its path, such as `spans/0/start`."""
    package, found = Package(), False
    for sheet in sheets:
        rows = [row for row in sheet.rows if any(map(_PATH.fullmatch, row.cells))][:1]
        paths = [_PATH.fullmatch(cell) for row in rows for cell in row.cells]
        inner = {path.group(2) for path in paths if path}
        if "id" not in inner or any("/0/" in key for key in inner):
            continue
        kind, found = next(filter(None, paths)).group(1), True
        keys = [
            path.group(2) if path else "network" * (cell == "id")
            for path, cell in zip(paths, rows[0].cells, strict=True)
        ]
        for number, cells in sheet.rows:
            if number > rows[0].number and not cells[0].startswith("#"):
                values = {k: name(cell) for k, cell in zip(keys, cells, strict=False) if k and cell}
                place = sheet.place(number)
                getattr(package, kind).append(Feature(values, place, _cell_shape(values, place)))
    return package if found else None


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
    taken = _taken(package.spans, ends, nodes, draft)
    idle = {key for pair in ends for key in pair} - {key for i in taken for key in ends[i]}
    nodes = {key: node for key, node in nodes.items() if key not in idle}
    Map("ofds", list(nodes.values()), package.spans).require_degrees()
    sites = dict(zip(nodes, _add_nodes(nodes, draft), strict=True))
    lines = [package.spans[index] for index in taken]
    for line, index in zip(lines, taken, strict=True):
        line.sites = (sites[ends[index][0]], sites[ends[index][1]]) if ends[index] else None
    directed = [as_text(line.values.get("directed")).lower() == "true" for line in lines]
    if any(directed):  # one fibre may be listed once for each direction
        draft.directions = "rows"
    for line, length, one_way in zip(lines, _lengths(lines, draft), directed, strict=True):
        own = {key: v for key, v in line.values.items() if key not in _TAKEN}
        line.values = own | {"fibreLength": length} | ({"name": None} if one_way else {})
    add_lines(lines, draft, locate=True)
    draft.holds = "sites" if nodes and not package.spans else "network"


def as_map(package: Package) -> Map:
    """Its nodes, beside a file of links in another format."""
    for node in package.nodes:
        own = {key: value for key, value in node.values.items() if key not in _TAKEN}
        node.values = own | {"id": node.values.get("id")}
    return Map("ofds", package.nodes)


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


def _taken(
    spans: list[Feature], ends: list[list[Key]], nodes: dict[Key, Feature], draft: Draft
) -> list[int]:
    """The indexes of the spans that are fibre, and are built unless the user wants them all."""
    taken: list[int] = []
    said: dict[str, list[str]] = {"unbuilt": [], "dark": [], "other": []}
    for index, (span, keys) in enumerate(zip(spans, ends, strict=True)):
        label = "-".join(_name(key, nodes[key]) for key in keys) or span.place
        status = name_text(span.values.get("status"), "status", span.place)
        medium = as_text(span.values.get("transmissionMedium") or "fibre")
        # An inactive span is built, and only carries no traffic yet.
        kind = "dark" if status == "inactive" else "unbuilt" if is_unbuilt(status) else ""
        if not re.search("fib(re|er)", medium, re.IGNORECASE):
            kind, status = "other", " ".join(re.findall(r"\w+", medium))
        said.get(kind, []).append(f"{label} ({status})")
        if kind in ("", "dark") or (kind == "unbuilt" and draft.options.unbuilt == "take"):
            taken.append(index)
    left = "not built, and left out (--unbuilt take keeps them)"
    draft.note(
        said["unbuilt"], "link", "not built, but taken" if draft.options.unbuilt == "take" else left
    )
    draft.note(said["dark"], "link", "built but not yet in service, taken")
    draft.note(said["other"], "link", "not of fibre, left out")
    if said["unbuilt"] and not taken:
        raise InputError("has no span that is built; --unbuilt take reads the others")
    return taken


def _name(key: Key, node: Feature) -> str:
    return name_text(node.values.get("name"), "a node's name", node.place) or key[1]


def _add_nodes(nodes: dict[Key, Feature], draft: Draft) -> list[int]:
    listed, unbuilt = [], []
    for number, (key, node) in enumerate(nodes.items()):
        values = {k: v for k, v in node.values.items() if k not in _TAKEN} | {
            "site": _name(key, node)
        }
        values |= dict(zip(("lat", "lon"), node.parts[0][0], strict=True)) if node.parts else {}
        listed.append(graphs.Node(number, values, node.place))
        if is_unbuilt(status := as_text(node.values.get("status"))):
            unbuilt.append(f"{values['site']} ({status})")
    draft.note(unbuilt, "site", "not in service, and kept")
    if any(not node.values for node in nodes.values()):
        draft.notices.append("sites go by their ids; for their names, give the nodes as --sites")
    return list(graphs.add_nodes(listed, draft).values())


def _lengths(spans: list[Feature], draft: Draft) -> list[str | float | None]:
    """The standard says km, but its own example is in metres. So the map decides for each span."""
    given = [span.values.get("fibreLength") for span in spans]
    stated = [
        None
        if length in (None, "")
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
        draft.notices.append(f"fibreLength should be in km, but by the map {count} are in metres")
    return [km and f"{km:.6f} {unit}" for km, unit in zip(stated, units, strict=True)]


def _on_the_map(span: Feature, draft: Draft) -> float:
    ends = [at for site in span.sites or () if (at := draft.point(site))]
    km = sum(map(geo.route_km, span.parts or [ends]))
    return km if km > 0.05 else 0  # two nodes at one place tell nothing
