"""Reads SNDlib's two formats. A link's figures are capacities and costs, never a length.

Link ids are left out: directed instances list each fibre twice, under two ids.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import quantities
from qkdtui.formats.read.documents import line_of, text_of
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import looks_like, note_unread
from qkdtui.formats.read.graph import attributes as graphs

_SECTION = re.compile(r"([A-Z_]+)\s*\(\s*(\))?")
_NODE = re.compile(r"([^()]+?)\s*(?:\(\s*(?:(\S+)\s+([^\s)]+)\s*)?\))?")
_PAIR = re.compile(r"[^\s(]+\s*\(\s*(\S+)\s+([^\s)]+)\s*\)(.*)")


def read_native(text: str, draft: Draft) -> None:
    draft.format = "sndlib"
    if re.search(r"\?SNDlib[^\n]*type:\s*(?:model|solution)", text[:200]):
        raise InputError("is an SNDlib model or solution, not a network")
    ids, points = graphs.NodeIds(), {}
    for section, line, place in _lines(text):
        entry = (_NODE if section == "NODES" else _PAIR).fullmatch(line)
        if entry is None:
            cause = f'"{quantities.shown(line)}" is not a valid entry of the {section} section'
            raise InputError(cause, place=place)
        first, second, third = entry.groups()
        if section == "NODES":
            ids.add(first, draft.add_site(first, place), place)
            if second:
                points[ids[first]] = _point(second, third, place)
        elif section == "LINKS":
            draft.add_link(ids.site(first, place), ids.site(second, place), place)
        else:
            _, rate = [*third.split(), "", ""][:2]  # after the routing unit
            _add_demand(draft, ids, first, second, rate, place)
    draft.locate(points, "maybe")
    unit = re.search(r"^\s*unit\s*=\s*(\w+)", text[:20_000], re.MULTILINE)
    _finish(draft, unit.group(1) if unit else "")


def _lines(text: str) -> Iterator[tuple[str, str, str]]:
    """The entries of the three sections that matter, each with its section and its place."""
    section, depth = "", 0
    for number, raw in enumerate(text.splitlines(), 1):
        line = raw.partition("#")[0].strip()
        if not line or line.startswith("?"):
            continue
        if not section:
            if opening := _SECTION.fullmatch(line):
                section, depth = "" if opening.group(2) else opening.group(1), 1
            continue
        depth += line.count("(") - line.count(")")
        if depth <= 0:
            if line != ")" and section != "META":
                raise InputError("has an unmatched )", place=f"line {number}")
            section = ""
        elif section in ("NODES", "LINKS", "DEMANDS"):
            yield section, line[:10_000], f"line {number}"
    if section:
        raise InputError(f"ends within its {section} section")


def recognises(root: Element) -> bool:
    return root.tag == "network" and root.find("networkStructure") is not None


def read(root: Element, draft: Draft) -> None:
    draft.format = "sndlib-xml"
    ids, points, added = graphs.NodeIds(), {}, {}
    for node in root.iterfind("networkStructure/nodes/node"):
        name, place = node.get("id", "").strip(), line_of(node)
        ids.add(name, draft.add_site(name, place), place)
        added[ids[name]] = graphs.Node(name, _fields(node), place)
        x, y = text_of(node, "coordinates/x"), text_of(node, "coordinates/y")
        if x or y:
            points[ids[name]] = _point(x, y, place)
    nodes = root.find("networkStructure/nodes")
    kind = "" if nodes is None else nodes.get("coordinatesType", "").strip().lower()
    if kind == "pixel" and draft.options.coordinates is None:
        draft.positions = "drawing"
    else:
        # Its own tools call any coordinates geographical, those of a grid too.
        whole = all(value.is_integer() for point in points.values() for value in point)
        draft.locate(points, "degrees" if kind == "geographical" and not whole else "maybe")
    graphs.add_site_facts(added, draft)
    edges = []
    for link in root.iterfind("networkStructure/links/link"):
        a, b = (ids.site(text_of(link, end), line_of(link)) for end in ("source", "target"))
        edges.append(graphs.Edge(a, b, graphs.facts_in(_fields(link), draft), line_of(link)))
    graphs.add_edges(edges, draft)
    for demand in root.iterfind("demands/demand"):
        source, target, rate = (text_of(demand, tag) for tag in ("source", "target", "demandValue"))
        _add_demand(draft, ids, source, target, rate, line_of(demand))
    links = root.iterfind("networkStructure/links/link")
    fields = (key for link in links for key in _fields(link))
    note_unread(draft, (key for key in fields if looks_like(key) == "a length"))
    _finish(draft, text_of(root, "meta/unit"))


def _fields(element: Element) -> dict[str, str]:
    """A node's or a link's attributes and simple tags, among which a user may have added facts."""
    return element.attrib | {tag.tag: tag.text or "" for tag in element if len(tag) == 0}


def _point(x: str, y: str, place: str) -> tuple[float, float]:
    lon, lat = (quantities.number(value, "a coordinate", place, signed=True) for value in (x, y))
    return lon, lat


def _add_demand(
    draft: Draft, ids: graphs.NodeIds, source: str, target: str, rate: str, place: str
) -> None:
    value = quantities.number(rate, "the demand's value", place)
    draft.add_demand(ids.site(source, place), ids.site(target, place), value, place)


def _finish(draft: Draft, unit: str) -> None:
    draft.directions = "edges"
    graphs.note_traffic(draft, unit)
