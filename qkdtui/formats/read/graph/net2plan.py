"""Reads Net2Plan's .n2p files, of every version.

| version | layers | a link is known by | a risk group's links are |
|---|---|---|---|
| 1 | none | its place in the list | `<linkEntry id>` |
| 2, 3 | `layerCoupling` | its layer's id and its own | `<link layerId linkId>` |
| 4 | `layerCouplingDemand` | its id | `<link linkId>` |
| 5, 6 | the same, and couplings within a layer | its id | `links`, or a dynamic group's rule |
"""

import re
from collections import Counter, defaultdict
from xml.etree.ElementTree import Element

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import counted, listing, name_key
from qkdtui.formats.read import quantities
from qkdtui.formats.read.documents import line_of
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.graph import attributes as graphs

_FIBRES = re.compile(r"wdm|fib(?:er|re)|optic|physical|photon", re.IGNORECASE)
_LINK_ENDS = ("originNodeId", "destinationNodeId")
_DEMAND_ENDS = ("ingressNodeId", "egressNodeId")
_LENGTHS = ("lengthInKm", "linkLengthInKm")
_NO_FACTS = (*_LENGTHS, "propagationSpeedInKmPerSecond", "description")


def recognises(root: Element) -> bool:
    parts = ("node", "layer", "physicalTopology", "demandSet")
    return root.tag == "network" and any(root.find(tag) is not None for tag in parts)


def read(root: Element, draft: Draft) -> None:
    draft.format, draft.directions = "net2plan", "arcs"
    _drop_virtual_nodes(root, draft)
    layers = _Layers(root)
    ids = _read_nodes(root, draft, alone=not any(layers.links.values()))
    name = layers.of_fibres(draft.options.layer)
    links = layers.links[name]
    if draft.options.layer is None:
        links = [link for link in links if link not in layers.carried]
    _read_links(links, _ducts(root, layers, links, draft), ids, draft)
    with_demands = layers.of_traffic(name)
    for demand in layers.demands[with_demands]:
        place = line_of(demand)
        a, b = (ids.site(demand.get(end), place) for end in _DEMAND_ENDS)
        rate = demand.get("offeredTraffic", demand.get("offeredTrafficInErlangs"))
        draft.add_demand(a, b, quantities.number(rate, "offeredTraffic", place), place)
    if len(layers.links) > 1:
        also = f', and the demands are those of "{with_demands}"' if draft.demands else ""
        draft.notices.append(f'the fibres are the layer "{name}" (--layer picks another){also}')
    if multicast := root.findall("layer/multicastDemand"):
        draft.notices.append(f"{counted(len(multicast), 'multicast demand')} not read")
    graphs.note_traffic(draft, layers.named[with_demands].get("demandTrafficUnitsName", ""))


class _Layers:
    """The links and demands of each layer by its name, and how the layers rest on each other."""

    def __init__(self, root: Element) -> None:
        self.named: dict[str, Element] = {}
        for number, layer in enumerate(root.findall("layer") or [root], 1):
            name = layer.get("name", "").strip() or f"layer {number}"
            self.named[f"{name} #{number}" if name in self.named else name] = layer
        self.links = {n: _all(k, "link", "physicalTopology/link") for n, k in self.named.items()}
        self.demands = {n: _all(k, "demand", "demandSet/*") for n, k in self.named.items()}
        self._by_id: dict[tuple[str, str | None, str | None], Element] = {}
        for name, layer in self.named.items():
            for items in (self.links[name], self.demands[name]):
                for index, item in enumerate(items):
                    id = str(index) if layer is root else item.get("id")
                    for scope in (None, layer.get("id")):
                        self._by_id[item.tag, scope, id] = item
        self.carried: set[Element | None] = set()
        """Links that a demand carries over other links, so they are no fibres."""
        self._carriers: set[Element | None] = set()
        for coupling in (child for child in root if "Coupling" in child.tag):
            self._couple(coupling)

    def link(self, id: str | None, layer: str | None = None) -> Element | None:
        return self._by_id.get(("link", layer, id))

    def _couple(self, coupling: Element) -> None:
        for key in ("upperLayerLinkId", "upperLayerLinkIds", "layerLinkId"):
            for id in coupling.get(key, "").split():
                self.carried.add(self.link(id, coupling.get("upperLayerId")))
        carrier = coupling.get("lowerLayerDemandId", coupling.get("layerDemandId"))
        demand = self._by_id.get(("demand", coupling.get("lowerLayerId"), carrier))
        if "layerDemandId" not in coupling.attrib:
            self._carriers.add(demand)
            return
        for demands in self.demands.values():  # it only spreads a bundle over its members
            demands[:] = [other for other in demands if other is not demand]

    def of_fibres(self, wanted: str | None) -> str:
        if wanted is not None:
            for name in self.named:
                if name_key(name) == name_key(wanted):
                    return name
            raise InputError(f'has no layer "{wanted}"; there are {listing(list(self.named), 12)}')
        linked = [name for name, links in self.links.items() if links]
        likely = [name for name in linked if self.carried.isdisjoint(self.links[name])] or linked
        if len(likely) > 1:
            likely = [name for name in likely if _FIBRES.search(name)] or likely
        if len(likely) > 1:
            raise Question("which layer holds the fibres?", flag="--layer", choices=likely)
        return likely[0] if likely else next(iter(self.named))

    def of_traffic(self, fibres: str) -> str:
        """A lower layer's demands are the lightpaths that carry the links above."""
        upper = [name for name, links in self.links.items() if not self.carried.isdisjoint(links)]
        likely = [name for name in (*upper[::-1], fibres, *self.named) if self.demands[name]]
        top = [name for name in likely if self._carriers.isdisjoint(self.demands[name])]
        return (*top, *likely, fibres)[0]


def _all(element: Element, *paths: str) -> list[Element]:
    return [found for path in paths for found in element.findall(path)]


def _drop_virtual_nodes(root: Element, draft: Draft) -> None:
    """Net2Plan's IP-over-WDM library adds two nodes to stand for "any node". They are no sites."""
    virtual = [
        node
        for node in root.findall("node")
        if any("INDICATIONVIRTUAL" in tag.get("value", "") for tag in node.findall("tag"))
    ]
    ids, ends = {node.get("id", "") for node in virtual}, _LINK_ENDS + _DEMAND_ENDS
    for node in virtual:
        root.remove(node)
    for layer in root.findall("layer") if virtual else ():
        layer[:] = [item for item in layer if ids.isdisjoint(map(item.get, ends))]
    names = [node.get("name", "").rstrip(",") for node in virtual]
    draft.note(names, "virtual node", "dropped, with any links and demands")


def _read_nodes(root: Element, draft: Draft, *, alone: bool) -> graphs.NodeIds:
    """`alone` says that the file has no links, so it is the traffic for another's."""
    nodes = _all(root, "node", "physicalTopology/node")
    by_place = root.find("node") is None
    keys = [str(i) if by_place else n.get("id", str(i)).strip() for i, n in enumerate(nodes)]
    names = [node.get("name", "").strip() or id for node, id in zip(nodes, keys, strict=True)]
    ids, points = graphs.NodeIds(), {}
    for node, id, name in zip(nodes, keys, _matched(names, draft) if alone else names, strict=True):
        place = line_of(node)
        ids.add(id, draft.add_site(name, place), place)
        if node.get("xCoord") and node.get("yCoord"):
            x, y = (
                quantities.number(node.get(k), k, place, signed=True) for k in ("xCoord", "yCoord")
            )
            points[ids[id]] = x, y
    draft.locate(points, "maybe")
    sites = zip(keys, nodes, strict=True)
    graphs.add_site_facts(
        {ids[id]: graphs.Node(id, _fields(n), line_of(n)) for id, n in sites}, draft
    )
    return ids


def _matched(names: list[str], draft: Draft) -> list[str]:
    """Net2Plan matches a traffic file's nodes by position. Names count where they say more."""
    ours = [site.name for site in draft.against.sites]
    if len(names) != len(ours):
        return names
    moved = [
        name
        for name, site in zip(names, ours, strict=True)
        if draft.against.has_site(name) and name_key(name) != name_key(site)
    ]
    draft.note(moved, "node", "matched by name, though Net2Plan would go by position")
    if moved or all(map(draft.against.has_site, names)):
        return names
    pairs = [f'"{name}" is {site}' for name, site in zip(names, ours, strict=True)]
    draft.note(pairs, "node", "matched by position, as Net2Plan does")
    return ours


def _fields(element: Element) -> dict[str, str]:
    """The first version keeps a user's attributes in the tag, and later ones within it."""
    within = {a.get("key", ""): a.get("value", "") for a in element.findall("attribute")}
    return {key: value for key, value in (element.attrib | within).items() if key not in _NO_FACTS}


def _ducts(
    root: Element, layers: _Layers, links: list[Element], draft: Draft
) -> dict[Element, tuple[str, ...]]:
    """Finds each link's shared-risk groups, except those of only one fibre's two directions."""
    fibres, arcs = set(links), Counter(map(_ends, links))
    ducts: dict[Element, tuple[str, ...]] = defaultdict(tuple)
    partly = []
    for number, group in enumerate(root.iter("srg"), 1):
        listed = _members(group, layers)
        members = [link for link in dict.fromkeys(listed) if link is not None and link in fibres]
        routes = {frozenset(_ends(link)) for link in members}
        if len(routes) > 1 or any(arcs[_ends(link)] > 1 for link in members):
            for link in members:
                ducts[link] += (f"SRG {number}",)
        sites = group.get("nodes", "").strip() or _all(group, "node", "nodeEntry")
        if sites or not fibres.issuperset(listed):
            partly.append(f"SRG {number}")
    draft.note(
        partly, "risk group", "with sites or other layers' links, of which only fibres count"
    )
    return ducts


def _members(group: Element, layers: _Layers) -> list[Element | None]:
    """Lists a risk group's links, with None for any that cannot be identified."""
    if group.get("isDynamic") == "true":
        *ends, index = group.get("dynamicSrgConfigString", "").split() or [""]
        by_index = {str(i): links for i, links in enumerate(layers.links.values())}
        if not group.get("dynamicSrgClassName", "").endswith("AllBidiLinksTwoNodes"):
            return [None]
        return [link for link in by_index.get(index, ()) if set(_ends(link)) == set(ends)]
    entries = _all(group, "link", "linkEntry")
    return [
        *map(layers.link, group.get("links", "").split()),
        *(layers.link(k.get("linkId", k.get("id")), k.get("layerId")) for k in entries),
    ]


def _ends(link: Element) -> tuple[str | None, ...]:
    return tuple(map(link.get, _LINK_ENDS))


def _read_links(
    links: list[Element], ducts: dict[Element, tuple[str, ...]], ids: graphs.NodeIds, draft: Draft
) -> None:
    texts = [next(filter(None, map(link.get, _LENGTHS)), None) for link in links]
    lengths = [
        quantities.number(text, "lengthInKm", line_of(link)) if text else None
        for link, text in zip(links, texts, strict=True)
    ]
    stated = any(lengths)  # where nobody entered any, Net2Plan writes 0
    edges = []
    for link, km in zip(links, lengths, strict=True):
        place, known = line_of(link), {"km": km if stated else None, "ducts": ducts[link]}
        a, b = (ids.site(end, place) for end in _ends(link))
        edges.append(graphs.Edge(a, b, graphs.facts_in(_fields(link), draft), place, known))
    graphs.add_edges(edges, draft)
