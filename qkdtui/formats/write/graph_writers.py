"""A network, with or without a design, as GraphML or GeoJSON. Both read back as that network."""

import json
import re
from collections import Counter
from dataclasses import asdict
from typing import Any

from qkdtui.domain.design import Design, hops
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import LINK_COLUMNS, SITE_COLUMNS, Link, Network
from qkdtui.formats.write.csv_writer import Record, link_record, site_record, wkt

# What XML cannot hold or would alter, and text that looks like the escape for it.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-F]{4})")
_XML_TYPES = {bool: "boolean", int: "long", float: "double"}
_WHOLE = [key for key, column in (SITE_COLUMNS | LINK_COLUMNS).items() if column.kind == "whole"]


def graphml_text(network: Network, design: Design | None = None) -> str:
    sites, links = _records(network, design)
    for link in network.links:
        spans = links[link.id].get("spans")
        links[link.id] |= _set(
            {"spans": spans and json.dumps(spans), "geometry": wkt(link.geometry)}
        )
    about: Record = {"generator": "qkdtui"} | ({"cost": float(design.cost)} if design else {})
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


def geojson_text(network: Network, design: Design | None = None) -> str:
    """A site without coordinates, and a link to one, is a feature without a geometry."""
    sites, links = _records(network, design)
    features = []
    for site in network.sites:
        lat, lon = sites[site.id].pop("lat", None), sites[site.id].pop("lon", None)
        shape = None if None in (lat, lon) else {"type": "Point", "coordinates": [lon, lat]}
        features.append(_feature(shape, {"site": sites[site.id].pop("label")} | sites[site.id]))
    for link in network.links:
        route = link.geometry or [
            (network.site[s].lat, network.site[s].lon) for s in (link.a, link.b)
        ]
        line = {"type": "LineString", "coordinates": [[lon, lat] for lat, lon in route]}
        drawn = all(None not in point for point in route)
        properties = links[link.id] | {"route_known": bool(link.geometry)}
        features.append(_feature(line if drawn else None, properties))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def _feature(geometry: Record | None, properties: Record) -> str:
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps(feature, ensure_ascii=False)


def _records(
    network: Network, design: Design | None
) -> tuple[dict[int, Record], dict[int, Record]]:
    """The attributes of the sites and of the links, by id."""
    sites = {s.id: _set({"label": s.name} | _floats(site_record(s))) for s in network.sites}
    links = {link.id: _link(network, link) for link in network.links}
    if design is not None:
        _add_design(network, design, sites, links)
    return sites, links


def _link(network: Network, link: Link) -> Record:
    # An undirected graph keeps no order of the ends, and one_way and the spans depend on it.
    ends = {"from": network.site[link.a].name, "to": network.site[link.b].name}
    spans = [_set(asdict(span)) for span in link.spans]
    return _set(ends | _floats(link_record(link, network.rate_unit)) | {"spans": spans or None})


def _add_design(
    network: Network, design: Design, sites: dict[int, Record], links: dict[int, Record]
) -> None:
    """`forward` is from the link's `from` to its `to`."""
    sums: Counter[tuple[int, str]] = Counter()
    ending: Counter[int] = Counter()
    loads = dict.fromkeys(links, 0.0)
    capacities = dict.fromkeys(links, 0.0)
    for chains in design.chains:
        link = network.link[chains.link]
        sums[link.id, "chains"] += chains.total
        sums[link.id, "chains_forward" if chains.forward else "chains_backward"] += chains.total
        sums[link.id, "new_chains"] += chains.new
        sums[link.id, "device_pairs"] += chains.total * chains.kind.pairs
        capacities[link.id] += chains.total * chains.kind.rate
        ending.update({link.a: chains.total, link.b: chains.total})
    for route in design.routes:
        for path in route.paths:
            for link, _, _ in hops(network, route.source, path):
                loads[link.id] += path.rate
    counts = ("chains", "chains_forward", "chains_backward", "new_chains", "device_pairs")
    for id, record in links.items():
        record |= {key: int(sums[id, key]) for key in counts}
        record |= {"capacity": float(capacities[id]), "load": float(f"{loads[id]:.12g}")}
    for id, record in sites.items():
        record["chains"] = int(ending[id])


def _floats(record: Record) -> Record:
    """An attribute has one type throughout, though a length may have been typed as 80."""
    return {
        key: float(value) if type(value) is int and key not in _WHOLE else value
        for key, value in record.items()
    }


def _set(record: Record) -> Record:
    return {key: value for key, value in record.items() if value is not None}
