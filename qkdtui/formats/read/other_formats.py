"""Formats that are not read. Each is refused by its name, so that none is taken for another."""

import re
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read.documents import mapping

_TABLE = "save the links as CSV with from,to,km"
_MAP = "save it as GeoJSON or GeoPackage"
_GRAPH = "save it as GraphML"

_BY_BYTES = (
    (rb"%PDF-", "a PDF document", _TABLE),
    (rb"SQLite format 3\x00", "an SQLite database", _TABLE),
    (rb"PAR1[\x00-\x1f]|ARROW1\x00", "Parquet or Arrow", _TABLE),
    (rb"\x89HDF\r\n|MATLAB \d\.\d MAT", "HDF5 or MATLAB data", _TABLE),
    (rb"\x80[\x02-\x05][\x95c}\]]", "a Python pickle", _GRAPH),
    (rb"\x00\x01\x00\x00Standard (?:Jet|ACE)", "an Access database", _TABLE),
    (rb"fgb\x03fgb", "FlatGeobuf", _MAP),
    (rb"AC10\d\d\x00", "an AutoCAD drawing (DWG)", _MAP),
    (rb"\x00\x00\x00.\n\tOSMHeader", "OpenStreetMap's PBF", _MAP),
    (rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "an archive", "unpack it first"),
)
_COMMENTS = r"(?>(?:\s|(?:#|//|%(?!YAML)).*)*)"
_BY_TEXT = (
    (_COMMENTS + r'(?:strict +)?(?:di)?graph(?: +(?:\w+|"[^"]*"))?\s*\{', "Graphviz DOT", _GRAPH),
    (_COMMENTS + r"\*(?:Network\b.*\s+\*)?(?i:vertices) +\d", "Pajek", _GRAPH),
    (r"nodedef> *name", "GUESS GDF", _GRAPH),
    (r"Topology: *\( *\d+ Nodes", "BRITE", _TABLE),
    (_COMMENTS + r"(?:(?:package|import) [\w.*]+;|network \w+\s*\{)", "OMNeT++ NED", _TABLE),
    (r"\s*(?:999\s*\n.*\n\s*)?0\s*\nSECTION\s", "an AutoCAD drawing (DXF)", _MAP),
    (r"(?i)\s*(?:!table\s|version +\d+\s+charset\b)", "MapInfo", _MAP),
)
_YAML_LINE = re.compile(r"""\s*(?:- +)?(?:[\w.-]+|"[^"]*"|'[^']*'):(?: |$)|\s*- +\S|---$|%YAML""")
_BY_TAG = {"gexf": ("GEXF", _GRAPH), "osm": ("OpenStreetMap's XML", _MAP), "gpx": ("GPX", _MAP)}
_BY_TAG["FeatureCollection"] = "Geography Markup Language", _MAP


def _refusal(what: str, remedy: str) -> InputError:
    return InputError(f"is {what}, which is not read; {remedy}")


def refuse_bytes(data: bytes) -> None:
    for pattern, what, remedy in _BY_BYTES:
        if re.match(pattern, data):
            raise _refusal(what, remedy)


def refuse_text(head: str) -> None:
    """Refuses text in a format that is not read, which would otherwise be tried as a table."""
    for pattern, what, remedy in _BY_TEXT:
        if re.match(pattern, head):
            raise _refusal(what, remedy)
    lines = [line.rstrip() for line in head.splitlines() if line.strip()[:1] not in "#"][:200]
    fitting = [line for line in lines if _YAML_LINE.match(line)]
    # A table may have "Owner: us" above it, but not a list or an indented block.
    nested = any(line[0] in " -" or line.endswith(("]", "}")) for line in fitting)
    keyed = any(":" in line for line in fitting)
    if nested and keyed and len(fitting) > 0.7 * len(lines):
        raise _refusal("YAML", f"{_TABLE}, or as node-link JSON")


def refuse_json(document: Any) -> None:
    """Refuses the kinds of JSON that could be mistaken for one that is read."""
    top = mapping(document)
    first = _first(top, "features")
    if "attributes" in first and "properties" not in first:
        raise _refusal("Esri JSON", "ask the service for f=geojson, or " + _MAP)
    if top.get("type") == "Topology" and "arcs" in top:
        raise _refusal("TopoJSON", _MAP)
    if "osm3s" in top:
        raise _refusal("OpenStreetMap's JSON", _MAP)
    if {"Edfa", "Fiber"} <= top.keys() or "gnpy-eqpt-config:equipment" in top:
        raise _refusal("GNPy's equipment library", "give its topology")
    signs = {"links": "link_endpoint_ids", "devices": "device_id", "contexts": "context_id"}
    if any(isinstance(_first(top, key).get(sign), dict | list) for key, sign in signs.items()):
        raise _refusal("a TeraFlowSDN descriptor", _TABLE)
    if any(key.endswith(":qkd_node") for key in top):
        raise _refusal("the configuration of one ETSI QKD node", _TABLE)
    if "ietf-network:networks" in top or "tapi-common:context" in top:
        raise _refusal("an IETF or TAPI topology", _TABLE)


def _first(top: dict[str, Any], key: str) -> dict[str, Any]:
    """The first object of the list under that key, or an empty one."""
    listed = top.get(key)
    return mapping(listed[0]) if isinstance(listed, list) and listed else {}


def refuse_xml(tag: str) -> None:
    if tag in _BY_TAG:
        raise _refusal(*_BY_TAG[tag])
