"""Reads the JSON topologies of the quantum network simulators SeQUeNCe, QKDNetSim and QNET.

All three give lengths in metres, and list classical routes or applications beside the fibres.
"""

from typing import Any

from qkdtui.domain.text import counted
from qkdtui.formats.read import quantities
from qkdtui.formats.read.documents import mapping, objects
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import name_text
from qkdtui.formats.read.graph import attributes as graphs

Items = list[tuple[dict[str, Any], str]]

_SEQUENCE = {"qchannels": ("source", "destination"), "qconnections": ("node1", "node2")}


def recognises(document: Any) -> bool:
    top = mapping(document)
    return not top.keys().isdisjoint(("qkd_links", *_SEQUENCE)) or _is_qnet(top)


def _is_qnet(top: dict[str, Any]) -> bool:
    links = top.get("links")
    return isinstance(links, list) and any(
        mapping(mapping(link).get("qchannel")) and "node1" in link for link in links
    )


def read(document: dict[str, Any], draft: Draft) -> None:
    if "qkd_links" in document:
        _read_qkdnetsim(document, draft)
    elif _is_qnet(document):
        _read_qnet(document, draft)
    else:
        _read_sequence(document, draft)


def _read_sequence(document: dict[str, Any], draft: Draft) -> None:
    """A station for Bell-state measurements joins the two channels that lead to it."""
    draft.format = "sequence"
    nodes = _add_nodes(document, draft)
    edges = []
    for key, ends in _SEQUENCE.items():
        for channel, place in objects(document.get(key) or [], key):
            km, per_metre = _km(channel, "distance", place), _figure(channel, "attenuation", place)
            loss_db = _loss(km, None if per_metre is None else per_metre * 1000)
            others = _others(channel, ("distance", "attenuation", *ends), draft)
            a, b = _sites(channel, ends, draft, place)
            edges.append(graphs.Edge(a, b, others, place, {"km": km, "loss_db": loss_db}))
    graphs.add_edges(edges, draft)
    degree = draft.degrees()
    draft.splices |= {
        site
        for site, (node, _) in enumerate(nodes, 1)
        if node.get("type") == "BSMNode" and degree[site] == 2
    }


def _read_qkdnetsim(document: dict[str, Any], draft: Draft) -> None:
    draft.format = "qkdnetsim"
    links = objects(document["qkd_links"], "qkd_links")
    edges = []
    for link, place in links:
        km = _km(link, "srcDstDistance", place)
        loss_db = _loss(km, _figure(link, "fiberAttenuationDbPerKm", place))
        a, b = _sites(link, ("srcNodeId", "dstNodeId"), draft, place)
        others = _others(link, ("srcDstDistance", "fiberAttenuationDbPerKm"), draft)
        edges.append(graphs.Edge(a, b, others, place, {"km": km, "loss_db": loss_db}))
    graphs.add_edges(edges, draft)
    if any("keyRate" in link for link, _ in links):
        draft.notices.append("keyRate is that of the simulated devices, and is not read")
    applications = [objects(document.get(key) or [], key) for key in ("etsi_004", "etsi_014")]
    if count := sum(map(len, applications)):
        what = (
            "not read: an application is not a link, and its rate is a traffic rate, not a key rate"
        )
        draft.notices.append(f"{counted(count, 'ETSI application')} {what}")


def _read_qnet(document: dict[str, Any], draft: Draft) -> None:
    draft.format = "qnet"
    _add_nodes(document, draft)
    classical, edges = [], []
    for link, place in objects(document["links"], "links"):
        a, b = _sites(link, ("node1", "node2"), draft, place)
        if channel := mapping(link.get("qchannel")):
            others = _others(link | channel, ("distance", "qchannel", "cchannel"), draft)
            edges.append(graphs.Edge(a, b, others, place, {"km": _km(channel, "distance", place)}))
        else:
            classical.append(f"{draft.sites[a].name}-{draft.sites[b].name}")
    draft.note(classical, "link", "with no quantum channel, left out")
    graphs.add_edges(edges, draft)


def _add_nodes(document: dict[str, Any], draft: Draft) -> Items:
    nodes = objects(document.get("nodes") or [], "nodes")
    graphs.add_nodes([graphs.Node(str(i), *node) for i, node in enumerate(nodes)], draft)
    draft.listed.update(draft.sites)
    return nodes


def _sites(
    item: dict[str, Any], keys: tuple[str, str], draft: Draft, place: str
) -> tuple[int, int]:
    named = draft.known_site if draft.listed else draft.site
    a, b = (named(name_text(item.get(key), key, place), place) for key in keys)
    return a, b


def _figure(item: dict[str, Any], key: str, place: str) -> float | None:
    return None if item.get(key) is None else quantities.number(item[key], key, place)


def _km(item: dict[str, Any], key: str, place: str) -> float | None:
    metres = _figure(item, key, place)
    return None if metres is None else quantities.in_km(metres, "m")


def _loss(km: float | None, db_per_km: float | None) -> float | None:
    return None if km is None or db_per_km is None else round(km * db_per_km, 9)


def _others(item: dict[str, Any], read: tuple[str, ...], draft: Draft) -> dict[str, Any]:
    """The facts that a user has added to a link, beside those that its format defines."""
    return graphs.facts_in({key: value for key, value in item.items() if key not in read}, draft)
