"""networkx's node-link JSON, which TopoHub and d3 use too."""

from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import listing
from qkdtui.formats.read import quantities
from qkdtui.formats.read.documents import as_text, mapping, objects
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import name_text
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables import headings

_IDS = ("id", "node id", "site id", "uid", "key", "code")
_WRAPPERS = ("data", "properties", "attributes", "attrs", "params", "metadata")
"""Objects in which some programs keep a node's or an edge's own attributes."""


def recognises(document: Any) -> bool:
    return bool(_graph_in(document))


def _graph_in(document: Any) -> dict[str, Any]:
    """The object with the nodes and edges: the document, or one within it, or its bare rows."""
    if isinstance(document, list):
        first = list(mapping(document[0])) if document else []
        if not all(headings.end_columns(first)):
            return {}
        rated = headings.candidates("rate", first) and not headings.candidates("km", first)
        return {"demands" if rated else "links": document}
    top = graphs.by_words(document)
    for graph in (top, *(graphs.by_words(mapping(value)) for value in top.values())):
        if any(isinstance(graph.get(key), list | dict) for key in ("edges", "links", "nodes")):
            return top | graph
    return top if isinstance(top.get("demands"), list | dict) else {}


def read(document: Any, draft: Draft) -> None:
    draft.format = "node-link"
    top = _graph_in(document)
    # Only a multigraph can say that A-B and B-A are two edges.
    parallel = not top.get("directed", True) and top.get("multigraph", True)
    draft.directions = "edges" if parallel else "rows"
    about = top | graphs.by_words(mapping(top.get("graph"))) | mapping(top.get("metadata"))
    listed = top.get("nodes", top.get("sites", []))
    if isinstance(listed, list):
        listed = [node if isinstance(node, dict) else {"id": node} for node in listed]
    nodes = _nodes(_items(listed, "nodes"))
    ids = graphs.add_nodes(nodes, draft, x_y_are_degrees="4326" in as_text(about.get("crs")))
    if not any(id.isdigit() for id in ids):  # older files refer to a node by its place in the list
        ids.update({str(index): site for index, site in enumerate(list(ids.values()))})
    key = "edges" if "edges" in top else "links"
    edges = top.get(key, [])
    if isinstance(adjacency := top.get("adjacency"), list):
        key, edges = "adjacency", _adjacent(nodes, adjacency)
    graphs.add_edges(_edges(edges, key, ids, draft), draft, about)
    _read_demands(about.get("demands"), ids, draft)


def _nodes(items: list[tuple[dict[str, Any], str]]) -> list[graphs.Node]:
    """A node with no id goes by its place in the list, unless the names are numbers too."""
    keyed = [graphs.by_words(node) for node, _ in items]
    keys = (*_IDS, "name") if all(as_text(v.get("name")).isdigit() for v in keyed) else _IDS
    return [
        graphs.Node(next((values[key] for key in keys if key in values), index), *item)
        for index, (values, item) in enumerate(zip(keyed, items, strict=True))
    ]


def _items(listed: Any, what: str) -> list[tuple[dict[str, Any], str]]:
    if isinstance(listed, dict):
        listed = [{"id": id} | mapping(values) for id, values in listed.items()]
    return [(_unwrapped(item), place) for item, place in objects(listed, what)]


def _unwrapped(item: dict[str, Any]) -> dict[str, Any]:
    wrappers = [key for key in _WRAPPERS if isinstance(item.get(key), dict)]
    inner = {k: v for key in wrappers for k, v in item[key].items()}
    return inner | {key: value for key, value in item.items() if key not in wrappers}


def _adjacent(nodes: list[graphs.Node], adjacency: list[Any]) -> list[dict[str, Any]]:
    """networkx's other JSON: for each node, its neighbours."""
    return [
        item | {"source": node.id, "target": item.get("id")}
        for node, neighbours in zip(nodes, adjacency, strict=False)
        for item, _ in objects(neighbours, "adjacency")
    ]


def _edges(listed: Any, what: str, ids: graphs.NodeIds, draft: Draft) -> list[graphs.Edge]:
    edges = []
    for item, place in _items(listed, what):
        keys = list(item)
        if "source" in item and "target" in item:
            ends = ["source", "target"]
        else:
            ends = [keys[side[0]] if side else "" for side in headings.end_columns(keys)]
        if not any(ends):
            has = f"; it has {listing(keys)}" if keys else ""
            raise InputError(f"has no source and target{has}", place=place)
        a, b = (_site(item.get(key), ids, draft, place) for key in ends)
        edges.append(graphs.Edge(a, b, {k: v for k, v in item.items() if k not in ends}, place))
    return edges


def _site(reference: Any, ids: graphs.NodeIds, draft: Draft, place: str) -> int:
    """Finds a site by id or else by name. A file with no list of nodes names them in its edges."""
    if isinstance(reference, dict):
        keyed = graphs.by_words(reference)
        reference = next((keyed[key] for key in (*_IDS, "name") if key in keyed), reference)
    text = as_text(reference)
    if text and text not in ids:
        text = name_text(reference, "an end", place)
        return draft.known_site(text, place) if ids else draft.site(text, place)
    return ids.site(text, place)


def _read_demands(demands: Any, ids: graphs.NodeIds, draft: Draft) -> None:
    if isinstance(demands, dict):
        for source, row in demands.items():
            for target, rate in mapping(row).items():
                place = f"demands[{source}][{target}]"
                a, b = (_site(end, ids, draft, place) for end in (source, target))
                draft.add_demand(a, b, quantities.number(rate, "the rate", place), place)
    elif isinstance(demands, list) and demands:
        graphs.add_demands(_edges(demands, "demands", ids, draft), draft)
    graphs.note_traffic(draft)
