"""Reads GraphML, as the Topology Zoo, networkx, Gephi, yEd and qkdtui write it."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from qkdtui.domain.errors import InputError
from qkdtui.formats.read.documents import line_of
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.graph import attributes as graphs

_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")
_OF_GRAPHML = ("id", "source", "target", "directed", "sourceport", "targetport", "edgedefault")


def recognises(root: Element) -> bool:
    return root.tag.lower() == "graphml"


def read(root: Element, draft: Draft) -> None:
    draft.format = "graphml"
    found = root.findall("graph")
    if not found:
        raise InputError("is GraphML without a graph")
    if len(found) > 1:
        draft.notices.append(f"only the first of {len(found)} graphs is read")
    graph, keys = found[0], _Keys(root)
    if (hyperedge := graph.find(".//hyperedge")) is not None:
        raise InputError("a hyperedge is not a link between two sites", place=line_of(hyperedge))
    about = keys.values(graph)
    keys.escaped = about.get("generator") == "qkdtui"
    nodes = [
        graphs.Node(node.get("id", "").strip(), keys.values(node), line_of(node))
        for node in graph.iter("node")
        if node.find("graph") is None  # a group only holds other nodes
    ]
    ids = graphs.add_nodes(nodes, draft, x_y_are_degrees="4326" in about.get("crs", ""))
    draft.directions = "rows" if graph.get("edgedefault") == "directed" else "edges"
    edges = []
    for edge in graph.iter("edge"):
        place = line_of(edge)
        a, b = (ids.site(edge.get(end), place) for end in ("source", "target"))
        one_way = draft.directions == "edges" and edge.get("directed") == "true"
        edges.append(
            graphs.Edge(a, b, keys.values(edge), place, {"one_way": True} if one_way else {})
        )
    graphs.add_edges(edges, draft, about)


class _Keys:
    """The attributes that the file declares."""

    def __init__(self, root: Element) -> None:
        self.escaped = False
        self.names: dict[str | None, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.findall("key"):
            name = self.names[key.get("id")] = key.get("attr.name") or key.get("id", "")
            for kind, defaults in self.defaults.items():
                if key.get("for", "all") in (kind, "all") and key.findtext("default"):
                    defaults[name] = key.findtext("default", "")

    def values(self, element: Element) -> dict[str, Any]:
        values = dict(self.defaults[element.tag])
        # Hand-written files put their figures in the tag itself.
        values |= {k: v for k, v in element.attrib.items() if k not in _OF_GRAPHML and " " not in k}
        for data in element.findall("data"):
            key = data.get("key", "")
            if len(data):  # yEd keeps the label within its drawing
                drawn = data.findtext(".//NodeLabel") or data.findtext(".//EdgeLabel") or ""
                values.setdefault("label", drawn)
            else:
                text = data.text or ""
                if self.escaped:
                    text = _ESCAPE.sub(lambda escape: chr(int(escape.group(1), 16)), text)
                values[self.names.get(key, key)] = text
        return values
