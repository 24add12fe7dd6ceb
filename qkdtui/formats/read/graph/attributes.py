"""Reads nodes and edges with free attributes, as in GML, GraphML, node-link JSON and GeoJSON.

Edges' attributes are read as a table's columns are, so units and --column work alike.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import LINK_COLUMNS, Span
from qkdtui.domain.text import joined, name_key
from qkdtui.formats.read import existence, limits, quantities
from qkdtui.formats.read.documents import as_text, mapping, objects
from qkdtui.formats.read.draft.draft import Draft, clean_name
from qkdtui.formats.read.draft.facts import (
    looks_like,
    name_text,
    note_unread,
    printed_list,
)
from qkdtui.formats.read.draft.rooms import Clues, types_in
from qkdtui.formats.read.tables import columns, headings, inventory, vocabulary
from qkdtui.formats.read.tables.demands import add_demand_rows
from qkdtui.formats.read.tables.grid import Row, Sheet, SheetTable, Stored
from qkdtui.formats.read.tables.headings import FIELDS
from qkdtui.formats.read.tables.links import link_values
from qkdtui.formats.read.tables.sites import HUT_KINDS, site_values
from qkdtui.formats.read.tables.spans import span_values
from qkdtui.formats.write.csv_writer import guarded

_NAMES = ("site", "label", "name", "site name", "node name", "title", "city")
_OWN_COLUMNS = {*LINK_COLUMNS, "bypass_db"} - {"km", "km_estimated", "aliases"}
_NO_FACTS_WITHIN = ("spans", "graphics")
_NO_LENGTH = re.compile(r"id|key|speed|capacity|bandwidth|.label|colou?r|width|shape", re.I)


@dataclass
class Node:
    id: Any
    values: Mapping[str, Any]
    place: str
    groups: tuple[str, ...] | None = None
    """The layer or the folders of a map's point. It is None for the node of a graph."""


@dataclass
class Edge:
    a: int
    b: int
    values: Mapping[str, Any]
    place: str
    known: dict[str, Any] = field(default_factory=dict)
    """The values of `Link` that the format itself gives. A free attribute beats them."""


class NodeIds(dict[str, int]):
    """Maps the file's own id of each node to the draft's site."""

    def add(self, id: str, site: int, place: str) -> None:
        if self.setdefault(id, site) != site:
            raise InputError(f'two nodes have the id "{quantities.shown(id)}"', place=place)

    def site(self, id: Any, place: str) -> int:
        text = as_text(id)
        if text not in self:
            cause = (
                f'no node has the id "{quantities.shown(text)}"' if text else "an end is missing"
            )
            raise InputError(cause, place=place)
        return self[text]


def _is_blank(value: Any) -> bool:
    return as_text(value).lower() in ("", "nan", "none", "null", "n/a")


def by_words(values: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes that are set, by their names in lower case with spaces between words."""
    return {" ".join(headings.words(key)): v for key, v in values.items() if v not in (None, "")}


def add_nodes(nodes: Sequence[Node], draft: Draft, *, x_y_are_degrees: bool = False) -> NodeIds:
    ids = NodeIds()
    chosen = " ".join(headings.words(columns.chosen_columns(draft.options).get("site", "")))
    found: dict[str, dict[int, tuple[float, float]]] = {"degrees": {}, "maybe": {}, "x-y": {}}
    rows = []
    for node, own in zip(nodes, _site_values(nodes, draft), strict=True):
        values, place = by_words(node.values), node.place
        labels = (_label(values, key, "nodes", draft) for key in (chosen, *_NAMES) if key in values)
        label = next(filter(None, (clean_name(label, place) for label in labels)), None)
        named = "" if node.groups is None else label or ""
        rows.append((node, own, values, label, Clues(types_in(values), named, node.groups or ())))
    # Passive points come last, so that a site keeps a name which one of them has too.
    for node, own, values, label, clues in sorted(rows, key=_is_passive):
        place = node.place
        site = draft.add_site(label or name_text(node.id, "a node's id", place), place)
        ids.add(as_text(node.id), site, place)
        draft.change_site(site, **own)
        draft.clues[site] = clues
        if as_text(values.get("kind")).lower() in HUT_KINDS:
            draft.huts.add(site)
        elif values.get("kind") == "junction" or as_text(values.get("hyperedge")) == "1":
            draft.change_site(site, kind="junction")
        if position := _position(values):
            said, x, y = position
            x, y = (quantities.number(v, "a coordinate", place, signed=True) for v in (x, y))
            found["degrees" if x_y_are_degrees else said][site] = x, y
    if found["degrees"]:
        draft.locate(found["degrees"], "degrees")
    else:
        draft.locate(found["maybe"] or found["x-y"], "maybe" if found["maybe"] else "x-y")
    return ids


def _is_passive(row: tuple[Any, ...]) -> bool:
    *_, values, _, clues = row
    return clues.is_room is False and values.get("kind") != "junction"


def _site_values(nodes: Sequence[Node], draft: Draft) -> list[dict[str, Any]]:
    table = as_table(nodes)
    columns.assign_site_facts(table, draft)
    labels = (by_words(node.values) for node in nodes)
    names = [next((as_text(v[key]) for key in _NAMES if key in v), "") for v in labels]
    values = site_values(
        table, [n or as_text(x.id) for n, x in zip(names, nodes, strict=True)], draft
    )
    note_unread(draft, _unread(nodes, table), "nodes")
    return values


def add_site_facts(nodes: Mapping[int, Node], draft: Draft) -> None:
    """Reads prices and permissions from the free attributes of sites that a reader has added."""
    own = [Node(draft.sites[s].name, facts_in(n.values, draft), n.place) for s, n in nodes.items()]
    for site, values in zip(nodes, _site_values(own, draft), strict=True):
        draft.change_site(site, **values)


def facts_in(values: Mapping[str, Any], draft: Draft) -> dict[str, Any]:
    """Picks those of a fixed format's further attributes that could change a plan."""
    chosen = columns.chosen_columns(draft.options).values()
    return {
        key: value
        for key, value in values.items()
        if key in chosen or _is_fact(key) or existence.may_tell(key, draft)
    }


def _is_fact(heading: str) -> bool:
    is_ours = heading in _OWN_COLUMNS
    return is_ours or any(vocabulary.fit(k, heading) for k in vocabulary.KEYS)


def _label(values: Mapping[str, Any], key: str, of: str, draft: Draft) -> str:
    if not isinstance(values.get(key), dict | list):
        return as_text(values.get(key))
    draft.notices.append(f'"{key}" of some {of} is a list or an object, so it is not their name')
    return ""


def _unread(items: Sequence[Edge | Node], table: SheetTable) -> list[str]:
    """The attributes that no column took, with those within others as `outer.inner`."""
    taken = {name_key(table.header.cells[index]) for index in table.columns.values()}
    found = (
        key
        for item in items
        for outer, value in item.values.items()
        if not (outer == "spans" and _lists_spans(value))
        for key in _leaves(outer, value)
    )
    return [key for key in dict.fromkeys(found) if name_key(key) not in taken]


def _leaves(key: str, value: Any) -> Iterator[str]:
    if isinstance(value, dict) and "value" not in value:
        for inner, item in value.items():
            yield from _leaves(f"{key}.{inner}", item)
    elif isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        for item in value:
            yield from _leaves(key if isinstance(item, dict) else f"{key}[]", item)
    elif value not in (None, "", []):
        yield key


def _position(values: dict[str, Any]) -> tuple[str, Any, Any] | None:
    for where in (values, by_words(mapping(values.get("location")))):
        lat, lon = (
            next((v for k, v in where.items() if headings.rank(axis, k) is not None), None)
            for axis in ("lat", "lon")
        )
        if not _is_blank(lat) and not _is_blank(lon):
            return "degrees", lon, lat
    pair = values.get("pos", values.get("position", values.get("coordinates")))
    if isinstance(pair, str):
        pair = re.findall(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?", pair)
    if isinstance(pair, list) and len(pair) in (2, 3) and not any(map(_is_blank, pair[:2])):
        return "maybe", pair[0], pair[1]
    for where in (values, mapping(pair), mapping(values.get("graphics"))):
        if not _is_blank(where.get("x")) and not _is_blank(where.get("y")):
            return "x-y", where["x"], where["y"]
    return None


@dataclass
class EdgeFacts:
    """What the attributes of edges say, each list by the edge's index."""

    places: list[str]
    lengths: list[float | None]
    unit_known: bool
    details: list[dict[str, Any]]
    """Other attributes of `Link`."""
    names: list[str]


def read_edges(
    edges: Sequence[Edge], draft: Draft, about: Mapping[str, Any] | None = None
) -> EdgeFacts:
    """Reads the edges' attributes.

    `about` are the whole graph's attributes, which may give the unit of lengths.
    """
    chosen = columns.chosen_columns(draft.options)
    table = as_table(edges, [heading for heading in chosen.values() if "." in heading])
    table.titles = _unit_of_graph(about or {}, draft)
    columns.assign_attributes(table, "links", draft)
    if "km" not in table.columns and "km" not in chosen:
        _take_labels_as_lengths(table, draft)
    lengths, unit_known, details = link_values(table, draft)
    for values, spans in zip(details, _spans(edges, draft), strict=True):
        if spans:
            values["spans"] = spans
    label = table.heading("link") if "link" in table.columns else None
    names = [_label(edge.values, label, "links", draft) if label else "" for edge in edges]
    unread = _unread(edges, table)
    if "km" not in table.columns and "km" not in chosen:
        spare = [table.label(index) for index in columns.unused(table, numeric=True)]
        inner = [key for key in unread if "." in key and looks_like(key) == "a length"]
        draft.length_candidates = [name for name in spare if not _NO_LENGTH.search(name)] + inner
    note_unread(draft, (key for key in unread if not existence.reads(key)))
    return EdgeFacts([e.place for e in edges], lengths, unit_known, details, names)


def existing_edges(edges: Sequence[Edge], draft: Draft) -> list[Edge]:
    """The edges that are fibre which exists, by the rule of `existence`."""

    def ends(index: int) -> list[str]:
        return [draft.sites[site].name for site in (edges[index].a, edges[index].b)]

    fields = existence.fields_of([edge.values for edge in edges], draft)
    kept = existence.existing_links(fields, len(edges), lambda i: "-".join(ends(i)), draft)
    gone = sorted(set(range(len(edges))).difference(kept))
    draft.ends_left_out += [name for index in gone for name in ends(index)]
    for index in gone:
        names = ("-".join(ends(index)), *map(edges[index].values.get, ("link", "name")))
        draft.names_left_out.update(name_key(as_text(name)) for name in names if name)
    return [edges[index] for index in kept]


def add_edges(edges: Sequence[Edge], draft: Draft, about: Mapping[str, Any] | None = None) -> None:
    limits.check_count(len(edges), limits.LINKS, "links")
    edges = existing_edges(edges, draft)
    facts = read_edges(edges, draft, about)
    for index, edge in enumerate(edges):
        if edge.a != edge.b and draft.find(as_text(edge.values.get("from"))) == edge.b:
            edge.a, edge.b = edge.b, edge.a  # an undirected graph keeps no order of the ends
        own: dict[str, Any] = {"km": facts.lengths[index], "name": facts.names[index]}
        own |= facts.details[index]
        values = edge.known | {key: value for key, value in own.items() if value not in (None, "")}
        if "ducts" in own:
            values["ducts"] = tuple(dict.fromkeys((*edge.known.get("ducts", ()), *own["ducts"])))
        unit_known = facts.unit_known or own["km"] is None
        draft.add_link(edge.a, edge.b, edge.place, unit_known=unit_known, **values)


def _unit_of_graph(about: Mapping[str, Any], draft: Draft) -> str:
    """Returns the graph's unit of length as a table's title would state it."""
    units = {
        key: value
        for key, value in about.items()
        if headings.rank("length_unit", key) is not None
        and as_text(value).lower() in quantities.LENGTH_UNITS
    }
    note_unread(draft, (key for key, value in about.items() if value and key not in units), "graph")
    return "\n".join(f"unit: {as_text(unit)}" for unit in units.values())


def _take_labels_as_lengths(table: SheetTable, draft: Draft) -> None:
    """Reads edge labels as lengths, since people write "40 km" on an edge in yEd."""
    for index, heading in enumerate(table.header.cells):
        texts = filter(None, table.column(index)) if heading.lower() == "label" else ()
        split = [(quantities.split_unit(text)[1].lower(), text) for text in texts]
        if split and all(
            u in quantities.LENGTH_UNITS and quantities.is_number(t) for u, t in split
        ):
            table.columns["km"] = index
            draft.notices.append("the edges' labels are taken as their lengths")


def add_demands(demands: Sequence[Edge], draft: Draft) -> None:
    """Demands with free attributes, read as a demand list's columns are."""
    table = as_table(demands)
    columns.assign_attributes(table, "demands", draft)
    ends = [(demand.a, demand.b) for demand in demands]

    def name(index: int) -> str:
        return " to ".join(draft.sites[site].name for site in ends[index])

    kept = inventory.drop_withdrawn_demands(table, name, draft)
    add_demand_rows(table, [ends[index] for index in kept], draft)
    note_unread(draft, _unread(demands, table), "demands")


def as_table(edges: Sequence[Edge | Node], inner: Sequence[str] = ()) -> SheetTable:
    """Makes a column of each attribute, and of each fact within one, such as `fibre.loss_db`.

    `inner` are further columns that lie within other attributes.
    """
    # Files that were edited by hand spell one attribute in several ways.
    spelling: dict[str, str] = {}
    keys = dict.fromkeys(key for edge in edges for key in edge.values)
    spelt = {key: spelling.setdefault(name_key(key), key) for key in keys}
    header = list(spelling.values())
    limits.check_count(len(header) * len(edges), limits.CELLS, "attributes of edges, set or not")
    nested = (
        leaf
        for edge in edges
        for key, value in edge.values.items()
        if isinstance(value, dict | list) and key not in _NO_FACTS_WITHIN
        for leaf in _leaves(key, value)
    )
    facts = (path for path in dict.fromkeys(nested) if "." in path and _is_fact(path))
    paths = dict.fromkeys((*inner, *islice(facts, limits.NESTING)))
    inner = [path for path in paths if any(_within(e.values, path) is not None for e in edges)]
    rows = []
    for number, edge in enumerate(edges):
        cells = {spelt[key]: value for key, value in edge.values.items()}
        values = [*map(cells.get, header), *(_within(edge.values, path) for path in inner)]
        rows.append(Row(number, list(map(_cell, values))))
    places = [edge.place for edge in edges]
    return SheetTable(Sheet(rows, delimiter=",", places=places), Row(0, header + inner), rows)


def _within(values: Any, path: str) -> Any:
    for key in path.split("."):
        if isinstance(values, list):
            values = [mapping(item)[key] for item in values if key in mapping(item)] or None
        else:
            values = mapping(values).get(key)
    return values


def _cell(value: Any) -> str:
    if isinstance(value, str) and value[:1] in "[({":
        value = printed_list(value)
    if isinstance(value, list) and not any(isinstance(item, dict | list) for item in value):
        return guarded(joined(map(as_text, value)))
    if isinstance(value, dict) and "value" in value:
        return f"{as_text(value['value'])} {as_text(value.get('unit', value.get('units')))}".strip()
    if isinstance(value, dict | list) or as_text(value).lower() in ("nan", "none", "null"):
        return ""
    if value is None or isinstance(value, str):
        return guarded(as_text(value))
    return str(value).lower() if isinstance(value, bool) else Stored(as_text(value))


def _lists_spans(value: Any) -> bool:
    if isinstance(value, str):
        return value.startswith("[{")
    return isinstance(value, list) and bool(value) and "km" in mapping(value[0])


def _spans(edges: Sequence[Edge], draft: Draft) -> list[tuple[Span, ...]]:
    """Reads each edge's spans as qkdtui writes them: as objects, or as JSON text in GraphML."""
    owners, rows = [], []
    for index, edge in enumerate(edges):
        value = edge.values.get("spans")
        if isinstance(value, str) and value.startswith("[{"):
            try:
                value = json.loads(value)
            except (ValueError, RecursionError):
                raise InputError("spans is not valid JSON", place=edge.place) from None
        for item, _ in objects(value, f"{edge.place}, spans") if _lists_spans(value) else ():
            owners.append(index)
            rows.append(Node(None, item, edge.place))
    table = as_table(rows)
    table.columns = {key: at for at, key in enumerate(table.header.cells) if key in FIELDS["spans"]}
    spans: list[list[Span]] = [[] for _ in edges]
    for index, row, span in zip(owners, rows, span_values(table, draft), strict=True):
        hut = clean_name(name_text(row.values.get("hut"), "a hut", row.place), row.place)
        spans[index].append(replace(span, hut=hut or None))
    return list(map(tuple, spans))


def note_traffic(draft: Draft, unit: str = "") -> None:
    if any(demand.rate for demand in draft.demands) and not draft.demand_unit:
        figures = "traffic figures" + (f" in {quantities.shown(unit)}" if unit.strip() else "")
        draft.notices.append(f"its demands are {figures}, taken as key rates as they stand")
