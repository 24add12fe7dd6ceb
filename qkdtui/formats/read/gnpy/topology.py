"""Reads GNPy's JSON topology. Its ROADMs are the sites, and the lines between them the links."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from qkdtui.domain.columns import exact_sum as total
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Span
from qkdtui.formats.read import quantities
from qkdtui.formats.read.documents import as_text, mapping, objects
from qkdtui.formats.read.draft.draft import Draft, clean_name
from qkdtui.formats.read.draft.facts import name_text
from qkdtui.formats.read.gnpy import requests, yang
from qkdtui.formats.read.gnpy.spans import (
    DB_PER_KM,
    LONGEST_SPAN_KM,
    SPLICE_DB,
    settle_spans,
    site_name,
)
from qkdtui.formats.read.graph import attributes as graphs
from qkdtui.formats.read.tables import vocabulary
from qkdtui.formats.read.tables.prices import price_unit

_WAVELENGTH_1550_HZ = 193.4e12
# GNPy names a workbook's fibre after its ends and its cable. Older releases draw the arrow.
_CABLE = re.compile(r"fiber \(.*(?:→|->).*?\)-([^_].*?)(?:_\(\d+/\d+\))?")
_FAR_END = re.compile(r"fiber \(.*(?:→|->)\s*(.*?)\)-")
_KINDS = ("roadm", "transceiver", "fibre", "fused", "amplifier")
_OWN_KEYS = ("uid", "type", "type_variety", "params", "operational", "metadata", "location")
_PHYSICS = re.compile(r"loss|att_|con_|length")

Element = dict[str, Any]


def recognises(document: Any) -> bool:
    return isinstance(yang.section(document, yang.TOPOLOGY).get("elements"), list)


def read(whole: Any, draft: Draft) -> None:
    draft.format, draft.directions = "gnpy", "arcs"
    document = yang.plain(yang.section(whole, yang.TOPOLOGY))
    elements: dict[str, Element] = {}
    for element, place in objects(document["elements"], "elements"):
        uid = name_text(element.get("uid"), "uid", place)
        if not uid or elements.setdefault(uid, element) is not element:
            raise InputError(f'the uid "{uid}" is repeated' if uid else "has no uid", place=place)
    after: dict[str, list[str]] = defaultdict(list)
    for connection, place in objects(document.get("connections"), "connections"):
        ends = [as_text(connection.get(key)) for key in ("from_node", "to_node")]
        for uid in ends:
            if uid not in elements:
                raise InputError(f'no element has the uid "{uid}"', place=place)
        if ends[1] not in after[ends[0]]:
            after[ends[0]].append(ends[1])
    sites = _read_sites(elements, after, draft)
    passed: set[str] = set()
    edges = []
    for start, a in sites.items():
        for first in after[start]:
            line, end = _follow(first, elements, after, passed)
            if end in sites and (line or end != start):
                edges.append(_edge(draft, a, sites[end], [elements[uid] for uid in line]))
                passed.update(line)
    graphs.add_edges(edges, draft)
    idle = [uid for uid, e in elements.items() if _kind(e) == "fibre" and uid not in passed]
    draft.note(idle, "fibre", "dropped for not joining two sites")
    settle_spans(draft, amplified=any(len(link.spans) > 1 for link in draft.links))
    _note_assumed(elements, draft)
    if requests.recognises(whole):
        served = {uid: site for roadm, site in sites.items() for uid in after[roadm]}
        requests.add_demands(whole, served | sites, draft)


def _note_assumed(elements: dict[str, Element], draft: Draft) -> None:
    fibres = {uid: element for uid, element in elements.items() if _kind(element) == "fibre"}
    bare = [uid for uid, e in fibres.items() if not mapping(e.get("params")).get("length_units")]
    unit = draft.options.length_unit or "km"
    draft.note(bare, "fibre", f"with no length_units, taken as {unit} (--length-unit)")
    odd = [uid for uid, element in elements.items() if _kind(element) not in _KINDS]
    for uid in (uid for uid in odd if "length" in mapping(elements[uid].get("params"))):
        cause = (
            f'it has a length, but its type is "{as_text(elements[uid].get("type"))}", not Fiber'
        )
        raise InputError(cause, place=f'element "{uid}"')
    draft.note(odd, "element", "of an unknown type, skipped")


def _kind(element: Element) -> str:
    kind = as_text(element.get("type")).lower()
    if "fiber" in kind:
        return "fibre"
    return "amplifier" if "edfa" in kind or "amplifier" in kind else kind


def _location(element: Element) -> dict[str, Any]:
    return mapping(mapping(element.get("metadata")).get("location"))


def _city(element: Element) -> str:
    place = f'element "{element["uid"]}"'
    return clean_name(name_text(_location(element).get("city"), "city", place), place)


def _read_sites(
    elements: dict[str, Element], after: dict[str, list[str]], draft: Draft
) -> dict[str, int]:
    """The ROADMs, and any transceiver that ends a line by itself."""
    roadms = {uid for uid, element in elements.items() if _kind(element) == "roadm"}
    served = {uid for roadm in roadms for uid in after[roadm]}
    uids = [
        uid
        for uid, element in elements.items()
        if uid in roadms
        or (_kind(element) == "transceiver" and uid not in served and roadms.isdisjoint(after[uid]))
    ]
    cities = {uid: _city(elements[uid]) for uid in uids}
    count = Counter(cities.values())
    sites, points = {}, {}
    for uid, city in cities.items():
        place = f'element "{uid}"'
        sites[uid] = draft.add_site(city if city and count[city] == 1 else site_name(uid), place)
        where = [_location(elements[uid]).get(key) for key in ("longitude", "latitude")]
        if None not in where and "" not in where:
            x, y = (quantities.number(v, "a coordinate", place, signed=True) for v in where)
            points[sites[uid]] = x, y
    draft.locate(points, "maybe")
    nodes = {
        s: graphs.Node(uid, _others(elements[uid]), f'element "{uid}"') for uid, s in sites.items()
    }
    graphs.add_site_facts(nodes, draft)
    return sites


def _follow(
    uid: str, elements: dict[str, Element], after: dict[str, list[str]], passed: set[str]
) -> tuple[list[str], str | None]:
    """The elements from `uid` on, and the ROADM or transceiver that they lead to."""
    line: dict[str, None] = {}
    while _kind(elements[uid]) not in ("roadm", "transceiver"):
        if len(after[uid]) > 1 or uid in line or uid in passed:
            raise InputError("a line branches or loops outside a ROADM", place=f'element "{uid}"')
        line[uid] = None
        if not after[uid]:
            return list(line), None
        uid = after[uid][0]
    return list(line), uid


def _edge(draft: Draft, a: int, b: int, line: list[Element]) -> graphs.Edge:
    """Boosters and preamplifiers stand in the sites. Only an amplifier between fibres is a hut."""
    line = list(_with_amplifiers(line))
    fibres = [index for index, element in enumerate(line) if _kind(element) == "fibre"]
    spans: list[Span] = []
    lengths: list[float] = []
    losses: list[float] = []
    for element in line[fibres[0] : fibres[-1] + 1] if fibres else ():
        place, params = f'element "{element["uid"]}"', mapping(element.get("params"))
        if _kind(element) == "fibre":
            lengths.append(_km(params, draft, place))
            losses.append(_loss_db(params, lengths[-1], place))
        elif _kind(element) == "fused":
            losses.append(_number(params, "loss", SPLICE_DB, place))
        elif _kind(element) == "amplifier" and lengths:
            city = _city(element)
            taken = draft.find(city) is not None or any(span.hut == city for span in spans)
            hut = city if city and not taken else None
            spans.append(_span(lengths, losses, hut))
            lengths, losses = [], []
    spans.append(_span(lengths, losses, None))
    for element in (*line[: fibres[0]], *line[fibres[-1] + 1 :]) if fibres else ():
        place, params = f'element "{element["uid"]}"', mapping(element.get("params"))
        if _kind(element) == "fused" and _number(params, "loss", SPLICE_DB, place):
            draft.notices.append("the loss of a Fused element within a site is not counted")
    cables = (_CABLE.fullmatch(as_text(line[index]["uid"])[:500]) for index in fibres)
    ducts = tuple(dict.fromkeys(cable.group(1) for cable in cables if cable))
    known = {"km": total([span.km for span in spans]), "spans": tuple(spans), "ducts": ducts}
    place = f'element "{line[0]["uid"]}"' if line else "connections"
    return graphs.Edge(a, b, _facts_of_line([line[i] for i in fibres], draft), place, known)


def _others(element: Element) -> dict[str, Any]:
    """What a user has added to an element, or to its metadata. Its parameters are GNPy's own."""
    added = element | mapping(element.get("metadata"))
    return {key: value for key, value in added.items() if key not in _OWN_KEYS}


def _facts_of_line(fibres: list[Element], draft: Draft) -> dict[str, Any]:
    """The facts of all the fibres of one link. Leases add up, and any other fact lists them all."""
    listed: dict[str, list[Any]] = defaultdict(list)
    for fibre in fibres:
        params = {k: v for k, v in mapping(fibre.get("params")).items() if not _PHYSICS.search(k)}
        for key, value in graphs.facts_in(params | _others(fibre), draft).items():
            listed[key] += value if isinstance(value, list) else [value]
    facts: dict[str, Any] = {}
    for key, values in listed.items():
        adds_up = vocabulary.fit("lease", key) and not price_unit(key).in_a_km
        if adds_up and all(isinstance(value, int | float) for value in values):
            values = [total(values)]
        distinct = list({str(value): value for value in values}.values())
        facts[key] = distinct if distinct[1:] else next(iter(distinct), None)
    return facts


def _span(lengths: list[float], losses: list[float], hut: str | None) -> Span:
    unknown = max(lengths, default=0) > LONGEST_SPAN_KM
    return Span(total(lengths), total(losses), hut, huts_unknown=unknown)


def _with_amplifiers(line: list[Element]) -> Iterator[Element]:
    """GNPy puts an amplifier wherever one fibre leads straight into another."""
    for element, following in zip(line, [*line[1:], {}], strict=False):
        yield element
        if _kind(element) == _kind(following) == "fibre":
            far_end = _FAR_END.match(as_text(element["uid"])[:500])
            location = {"city": far_end and far_end.group(1)}
            yield {"uid": element["uid"], "type": "Edfa", "metadata": {"location": location}}


def _number(params: dict[str, Any], key: str, default: float, place: str) -> float:
    return default if params.get(key) is None else quantities.number(params[key], key, place)


def _km(params: dict[str, Any], draft: Draft, place: str) -> float:
    unit = as_text(params.get("length_units")).lower() or draft.options.length_unit or "km"
    if unit not in quantities.LENGTH_UNITS:
        raise InputError(f'length_units is "{unit}", not km or m', place=place)
    length = quantities.number(params.get("length"), "length", place)
    return quantities.in_km(length, quantities.LENGTH_UNITS[unit])


def _loss_db(params: dict[str, Any], km: float, place: str) -> float:
    """Sums the fibre, its connectors and its lumped losses. `att_in` only pads the data signal."""
    lumped = objects(params.get("lumped_losses") or [], f"{place}, lumped_losses")
    extra = [_number(loss, "loss", 0, place) for loss, _ in lumped]
    extra += [_number(params, key, 0, place) for key in ("con_in", "con_out")]
    return total([km * _db_per_km(params, place), *extra])


def _db_per_km(params: dict[str, Any], place: str) -> float:
    """Where the loss is given for each frequency, this takes the one nearest to 1550 nm."""
    table = mapping(params.get("loss_coef"))
    if isinstance(table.get("frequency"), list) and isinstance(table.get("value"), list):
        pairs = list(zip(table["frequency"], table["value"], strict=False))
    else:
        rows = objects(params.get("loss_coef_per_frequency") or [], f"{place}, loss_coef")
        pairs = [(row.get("frequency"), row.get("loss_coef_value")) for row, _ in rows]
    if not pairs:
        return _number(params, "loss_coef", DB_PER_KM, place)
    _, value = min(
        pairs, key=lambda p: abs(quantities.number(p[0], "frequency", place) - _WAVELENGTH_1550_HZ)
    )
    return quantities.number(value, "loss_coef", place)
