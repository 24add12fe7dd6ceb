"""A network, with or without a design, as GraphML or GeoJSON. Both read back as that network."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import LINK_COLUMNS, SITE_COLUMNS, Link, Network
from qkdtui.formats.read.geo import Point, great_circle_km, route_km
from qkdtui.formats.write.csv_writer import Record, link_record, site_record, span_record, wkt
from qkdtui.formats.write.design_attributes import DesignAttributes, Hut

# What XML cannot hold or would alter, and text that looks like the escape for it.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-F]{4})")
_XML_TYPES = {bool: "boolean", int: "long", float: "double"}
_WHOLE = [key for key, column in (SITE_COLUMNS | LINK_COLUMNS).items() if column.kind == "whole"]


def graphml_text(network: Network, design: DesignAttributes | None = None) -> str:
    """A design's huts are attributes of their links, so that the graph stays the plant's."""
    sites, links = _records(network, design)
    huts = defaultdict(list)
    for hut in design.huts() if design else ():
        at = _position(network, hut)
        where = {"lat": at[0], "lon": at[1]} if at else {}
        huts[hut.link.id].append(_hut_record(hut) | where)
    for link_id, own in huts.items():
        links[link_id]["qkd_huts"] = json.dumps(own, ensure_ascii=False)
    for link in network.links:
        spans = links[link.id].get("spans")
        links[link.id] |= _set(
            {"spans": spans and json.dumps(spans), "geometry": wkt(link.geometry)}
            | {"route_known": bool(link.geometry) or None}
        )
    about: Record = {"generator": "qkdtui"} | ({"cost": design.cost} if design else {})
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ]
    for kind, records in (("graph", [about]), ("node", sites.values()), ("edge", links.values())):
        types: dict[str, str] = {}
        for key, value in (item for record in records for item in record.items()):
            name = _XML_TYPES.get(type(value), "string")
            types[key] = name if types.get(key, name) == name else "string"
        lines += [
            f'  <key id="{kind}_{key}" for="{kind}" attr.name="{key}" attr.type="{name}"/>'
            for key, name in types.items()
        ]
    lines += ['  <graph edgedefault="undirected">', *_data("graph", about, "    ")]
    for site in network.sites:
        lines += [f'    <node id="n{site.id}">', *_data("node", sites[site.id]), "    </node>"]
    for link in network.links:
        lines.append(f'    <edge id="e{link.id}" source="n{link.a}" target="n{link.b}">')
        lines += [*_data("edge", links[link.id]), "    </edge>"]
    return "\n".join([*lines, "  </graph>", "</graphml>", ""])


def _data(kind: str, record: Record, indent: str = "      ") -> list[str]:
    return [f'{indent}<data key="{kind}_{k}">{_xml(v)}</data>' for k, v in record.items()]


def _xml(value: Any) -> str:
    if not isinstance(value, str):
        return str(value).lower() if isinstance(value, bool) else plain(value)
    text = _NOT_IN_XML.sub(lambda match: f"_x{ord(match.group()):04X}_", value)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def geojson_text(network: Network, design: DesignAttributes | None = None) -> str:
    """A site without coordinates, and a link to one, is a feature without a geometry."""
    sites, links = _records(network, design)
    features = []
    for site in network.sites:
        lat, lon = sites[site.id].pop("lat", None), sites[site.id].pop("lon", None)
        shape = None if None in (lat, lon) else {"type": "Point", "coordinates": [lon, lat]}
        features.append(_feature(shape, {"site": sites[site.id].pop("label")} | sites[site.id]))
    for link in network.links:
        route = _route(network, link)
        properties = links[link.id] | {"route_known": bool(link.geometry)}
        features.append(_feature(_line(route) if route else None, properties))
    for hut in design.huts() if design else ():
        at = _position(network, hut)
        shape = {"type": "Point", "coordinates": at[::-1]} if at else None
        features.append(_feature(shape, _hut_record(hut) | {"chains": 0}))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def _route(network: Network, link: Link) -> Sequence[Point]:
    """Returns the line to draw for a link, which is empty if a site has no position."""
    ends = (network.site[site] for site in (link.a, link.b))
    line = [(s.lat, s.lon) for s in ends if s.lat is not None and s.lon is not None]
    return link.geometry or (line if len(line) == 2 else ())


def _line(route: Sequence[Point]) -> Record:
    """Cut at the antimeridian, or a map draws it round the world (RFC 7946, 3.1.9)."""
    parts = [[route[0][::-1]]]
    for (lat, lon), (next_lat, next_lon) in pairwise(route):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            east = next_lon + 2 * edge - lon
            crossing = round(lat + (next_lat - lat) * (edge - lon) / east, 9) if east else lat
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((next_lon, next_lat))
    # A point on the antimeridian itself leaves a part without any length.
    parts = [part for part in parts if len(set(part)) > 1] or parts[:1]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _hut_record(hut: Hut) -> Record:
    """Readers leave out a point with `qkd_hut`, since it is no site of the plant."""
    return {"site": hut.name, "qkd_hut": hut.role} | hut.attributes


def _position(network: Network, hut: Hut) -> Point | None:
    """Returns the point that is as far along the drawn line as the hut is along the fibre."""
    route = _route(network, hut.link)
    if not route or hut.fraction is None:
        return None
    left = hut.fraction * route_km(route)
    for start, end in pairwise(route):
        km = great_circle_km(start, end)
        if left < km:
            east = (end[1] - start[1] + 180) % 360 - 180  # the short way round
            lon = (start[1] + east * left / km + 180) % 360 - 180
            return round(start[0] + (end[0] - start[0]) * left / km, 6), round(lon, 6)
        left -= km
    return route[-1]


def _feature(geometry: Record | None, properties: Record) -> str:
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps(feature, ensure_ascii=False)


def _records(
    network: Network, design: DesignAttributes | None
) -> tuple[dict[int, Record], dict[int, Record]]:
    """The attributes of the sites and of the links, by id."""
    sites = {s.id: _set({"label": s.name} | _floats(site_record(s))) for s in network.sites}
    links = {link.id: _link(network, link) for link in network.links}
    if design is not None:
        sites = {id: own | design.of_site(network.site[id].name) for id, own in sites.items()}
        links = {id: own | design.of_link(id) for id, own in links.items()}
    return sites, links


def _link(network: Network, link: Link) -> Record:
    # An undirected graph keeps no order of the ends, and one_way and the spans depend on it.
    ends = {"from": network.site[link.a].name, "to": network.site[link.b].name}
    spans = [_set(span_record(span) | {"hut": span.hut}) for span in link.spans]
    return _set(ends | _floats(link_record(link, network.rate_unit)) | {"spans": spans or None})


def _floats(record: Record) -> Record:
    """An attribute has one type throughout, though a length may have been typed as 80."""
    return {
        key: float(value) if type(value) is int and key not in _WHOLE else value
        for key, value in record.items()
    }


def _set(record: Record) -> Record:
    return {key: value for key, value in record.items() if value is not None}
