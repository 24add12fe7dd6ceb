"""networkx's node-link JSON, which TopoHub and d3 use too."""

from typing import Any

from qkdtui.formats import graphs, quantities
from qkdtui.formats.documents import as_text, mapping, objects
from qkdtui.formats.draft import Draft
from qkdtui.formats.tables import headings


def recognises(document: Any) -> bool:
    keys = graphs.by_words(mapping(document)).keys()
    return not keys.isdisjoint(("edges", "links", "nodes"))


def read(document: dict[str, Any], draft: Draft) -> None:
    draft.format = "node-link"
    top = graphs.by_words(document)
    draft.directions = "rows" if top.get("directed", True) else "edges"
    about = graphs.by_words(mapping(top.get("graph")))
    listed = top.get("nodes", top.get("sites", []))
    if isinstance(listed, dict):
        listed = [{"id": id} | mapping(values) for id, values in listed.items()]
    if isinstance(listed, list):
        listed = [node if isinstance(node, dict) else {"id": node} for node in listed]
    nodes = [
        graphs.Node(as_text(graphs.by_words(node).get("id", index)), node, place)
        for index, (node, place) in enumerate(objects(listed, "nodes"))
    ]
    ids = graphs.add_nodes(nodes, draft, x_y_are_degrees="4326" in as_text(about.get("crs")))
    key = "edges" if "edges" in top else "links"
    edges = []
    for edge, place in objects(top.get(key, []), key):
        a, b, rest = _ends(edge, ids, draft, place)
        edges.append(graphs.Edge(a, b, rest, place))
    graphs.add_edges(edges, draft)
    _read_demands(about.get("demands", top.get("demands")), ids, draft)


def _ends(
    item: dict[str, Any], ids: graphs.NodeIds, draft: Draft, place: str
) -> tuple[int, int, dict[str, Any]]:
    """The two sites, and the other attributes."""
    keys = list(item)
    if "source" in item and "target" in item:
        ends = ["source", "target"]
    else:
        ends = [keys[side[0]] if side else "" for side in headings.end_columns(keys)]
    a, b = (_site(item.get(key), ids, draft, place) for key in ends)
    return a, b, {key: value for key, value in item.items() if key not in ends}


def _site(reference: Any, ids: graphs.NodeIds, draft: Draft, place: str) -> int:
    """By id, or else by name. A file with no list of nodes names them in its edges."""
    text = as_text(reference.get("id") if isinstance(reference, dict) else reference)
    if text and text not in ids:
        return draft.known_site(text, place) if ids else draft.site(text, place)
    return ids.site(text, place)


def _read_demands(demands: Any, ids: graphs.NodeIds, draft: Draft) -> None:
    if isinstance(demands, dict):
        for source, row in demands.items():
            for target, rate in mapping(row).items():
                place = f"demands[{source}][{target}]"
                a, b = (_site(end, ids, draft, place) for end in (source, target))
                draft.add_demand(a, b, quantities.number(rate, "the rate", place), place)
    elif isinstance(demands, list):
        for demand, place in objects(demands, "demands"):
            a, b, rest = _ends(demand, ids, draft, place)
            found = headings.candidates("rate", list(rest))
            rate = list(rest.values())[found[0]] if found else None
            draft.add_demand(a, b, quantities.number(rate, "the rate", place), place)
    graphs.note_traffic(draft)
