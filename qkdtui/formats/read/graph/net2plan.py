"""Net2Plan's .n2p files, from the first version, which had no layers, on."""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import listing, name_key
from qkdtui.formats.read import quantities
from qkdtui.formats.read.documents import line_of
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.graph import attributes as graphs

_FIBRES = re.compile(r"wdm|fib(?:er|re)|optic|physical|photon", re.IGNORECASE)

_ENDS = ("originNodeId", "destinationNodeId", "ingressNodeId", "egressNodeId")


def recognises(root: Element) -> bool:
    parts = ("node", "layer", "physicalTopology", "demandSet")
    return root.tag == "network" and any(root.find(tag) is not None for tag in parts)


def read(root: Element, draft: Draft) -> None:
    draft.format, draft.directions = "net2plan", "arcs"
    _drop_virtual_nodes(root, draft)
    ids = _read_nodes(root, draft)
    layers = {
        layer.get("name", "").strip() or f"layer {number}": layer
        for number, layer in enumerate(root.findall("layer"), 1)
    } or {"": root}
    # A link that is coupled to a demand is carried over other links, so it is no fibre.
    carried = {
        id
        for coupling in root
        if "Coupling" in coupling.tag
        for key in ("upperLayerLinkId", "upperLayerLinkIds", "layerLinkId")
        for id in coupling.get(key, "").split()
    }
    name = _fibre_layer(layers, carried, draft)
    links = _links(layers[name])
    if draft.options.layer is None and root.get("version", "") not in ("2", "3"):
        links = [link for link in links if link.get("id") not in carried]
    _read_links(links, _ducts(root, links), ids, draft)
    # A lower layer's demands are the lightpaths that carry the links above, not the traffic.
    upper = [n for n in layers if any(link.get("id") in carried for link in _links(layers[n]))]
    with_demands = next((n for n in (*upper[::-1], name, *layers) if _demands(layers[n])), name)
    for demand in _demands(layers[with_demands]):
        place = line_of(demand)
        a, b = (ids.site(demand.get(end), place) for end in ("ingressNodeId", "egressNodeId"))
        rate = demand.get("offeredTraffic", demand.get("offeredTrafficInErlangs"))
        draft.add_demand(a, b, quantities.number(rate, "offeredTraffic", place), place)
    if len(layers) > 1:
        also = f', and the demands are those of "{with_demands}"' if draft.demands else ""
        draft.notices.append(f'the fibres are the layer "{name}" (--layer picks another){also}')
    graphs.note_traffic(draft)


def _drop_virtual_nodes(root: Element, draft: Draft) -> None:
    """Net2Plan's IP-over-WDM library adds two nodes to stand for "any node". They are no sites."""
    virtual = [
        node
        for node in root.findall("node")
        if any("INDICATIONVIRTUAL" in tag.get("value", "") for tag in node.findall("tag"))
    ]
    ids = {node.get("id", "") for node in virtual}
    for node in virtual:
        root.remove(node)
    for layer in root.findall("layer") if virtual else ():
        layer[:] = [item for item in layer if ids.isdisjoint(map(item.get, _ENDS))]
    names = [node.get("name", "").rstrip(",") for node in virtual]
    draft.note(names, "virtual node", "dropped, with any links and demands")


def _read_nodes(root: Element, draft: Draft) -> graphs.NodeIds:
    ids, points = graphs.NodeIds(), {}
    for index, node in enumerate(root.findall("node") or root.findall("physicalTopology/node")):
        id, place = node.get("id", str(index)).strip(), line_of(node)
        ids.add(id, draft.add_site(node.get("name", "").strip() or id, place), place)
        if node.get("xCoord") and node.get("yCoord"):
            x, y = (
                quantities.number(node.get(k), k, place, signed=True) for k in ("xCoord", "yCoord")
            )
            points[ids[id]] = x, y
    draft.locate(points, "maybe")
    return ids


def _links(layer: Element) -> list[Element]:
    return [
        link for link in layer.iter("link") if "originNodeId" in link.attrib or len(link.attrib) > 3
    ]


def _demands(layer: Element) -> list[Element]:
    return layer.findall("demand") + layer.findall("demandSet/*")


def _fibre_layer(layers: dict[str, Element], carried: set[str], draft: Draft) -> str:
    if (wanted := draft.options.layer) is not None:
        for name in layers:
            if name_key(name) == name_key(wanted):
                return name
        raise InputError(f'has no layer "{wanted}"; there are {listing(list(layers), 12)}')
    linked = [name for name, layer in layers.items() if _links(layer)]
    lowest = [n for n in linked if not any(k.get("id") in carried for k in _links(layers[n]))]
    likely = lowest or linked
    if len(likely) > 1:
        likely = [name for name in likely if _FIBRES.search(name)] or likely
    if len(likely) > 1:
        raise Question("which layer holds the fibres?", flag="--layer", choices=likely)
    return likely[0] if likely else next(iter(layers))


def _ducts(root: Element, links: list[Element]) -> dict[str | None, tuple[str, ...]]:
    """By link id: its shared-risk groups, but for those that are one fibre's two directions."""
    by_id = {link.get("id"): link for link in links}
    ducts: dict[str | None, tuple[str, ...]] = defaultdict(tuple)
    for number, group in enumerate(root.iter("srg"), 1):
        listed = [*group.get("links", "").split(), *(k.get("id") for k in group.findall("link"))]
        members = [by_id[id] for id in listed if id in by_id and id is not None]
        routes = {frozenset(map(k.get, ("originNodeId", "destinationNodeId"))) for k in members}
        if len(routes) > 1 or len(members) > 2:
            for link in members:
                ducts[link.get("id")] += (f"SRG {number}",)
    return ducts


def _read_links(
    links: list[Element],
    ducts: dict[str | None, tuple[str, ...]],
    ids: graphs.NodeIds,
    draft: Draft,
) -> None:
    texts = [link.get("lengthInKm", link.get("linkLengthInKm")) for link in links]
    lengths = [
        quantities.number(text, "lengthInKm", line_of(link)) if text else None
        for link, text in zip(links, texts, strict=True)
    ]
    stated = any(lengths)  # where nobody entered any, Net2Plan writes 0
    for link, km in zip(links, lengths, strict=True):
        place = line_of(link)
        a, b = (ids.site(link.get(end), place) for end in ("originNodeId", "destinationNodeId"))
        draft.add_link(a, b, place, km if stated else None, ducts=ducts[link.get("id")])
    down = [
        draft.ends(k) for k, e in zip(draft.links, links, strict=True) if e.get("isUp") == "false"
    ]
    draft.note(down, "link", "marked as failed, and kept")
