"""Nodes and edges with free attributes, as GML, GraphML, node-link JSON and GeoJSON have them.

Edges' attributes are read as a table's columns are, so units and --column work alike.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import SITE_COLUMNS, Span
from qkdtui.domain.text import name_key
from qkdtui.formats.read import limits, quantities
from qkdtui.formats.read.documents import as_text, mapping, objects
from qkdtui.formats.read.draft.draft import Draft, clean_name
from qkdtui.formats.read.tables import columns, headings
from qkdtui.formats.read.tables.demands import add_demand_rows
from qkdtui.formats.read.tables.grid import Row, Sheet, Stored, Table
from qkdtui.formats.read.tables.links import link_values
from qkdtui.formats.read.tables.plant_columns import read_columns, records
from qkdtui.formats.read.tables.sites import HUT_KINDS
from qkdtui.formats.write.csv_writer import guarded

_NAMES = ("site", "label", "name", "site name", "node name", "title", "city")
_NO_LENGTH = re.compile(r"id|key|speed|capacity|bandwidth|label|colou?r|width|shape", re.I)


@dataclass
class Node:
    id: str
    values: Mapping[str, Any]
    place: str


@dataclass
class Edge:
    a: int
    b: int
    values: Mapping[str, Any]
    place: str
    known: dict[str, Any] = field(default_factory=dict)
    """Attributes of `Link` that the format itself gives."""


class NodeIds(dict[str, int]):
    """By the file's own id: the draft's site."""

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
    for node, own in zip(nodes, _site_values(nodes, draft), strict=True):
        values, place = by_words(node.values), node.place
        labels = (
            clean_name(as_text(values[key]), place) for key in (chosen, *_NAMES) if key in values
        )
        site = draft.add_site(next(filter(None, labels), node.id), place)
        ids.add(node.id, site, place)
        draft.change_site(site, **own)
        if as_text(values.get("kind")).lower() in HUT_KINDS:
            draft.huts.add(site)
        if position := _position(values):
            said, x, y = position
            x, y = (quantities.number(v, "a coordinate", place, signed=True) for v in (x, y))
            found["degrees" if x_y_are_degrees else said][site] = x, y
    if found["degrees"]:
        draft.locate(found["degrees"], "degrees")
    else:
        draft.locate(found["maybe"] or found["x-y"], "maybe" if found["maybe"] else "x-y")
    return ids


def _site_values(nodes: Sequence[Node], draft: Draft) -> list[dict[str, Any]]:
    table = _as_table(nodes)
    for key, column in SITE_COLUMNS.items():
        if not column.own_reader and not column.needs:
            columns.assign_spare(table, key, draft)
    return records(read_columns(table, "sites", draft), len(nodes))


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


def add_edges(edges: Sequence[Edge], draft: Draft, about: Mapping[str, Any] | None = None) -> None:
    """`about` are the whole graph's attributes, which may give the unit of lengths."""
    limits.check_count(len(edges), limits.LINKS, "links")
    table = _as_table(edges)
    units = (v for k, v in (about or {}).items() if headings.rank("length_unit", k) is not None)
    table.titles = "\n".join(f"unit: {as_text(unit)}" for unit in units)
    columns.assign_attributes(table, "links", draft)
    lengths, unit_known, details = link_values(table, draft)
    label = table.heading("link") if "link" in table.columns else None
    for edge, km, values in zip(edges, lengths, details, strict=True):
        if spans := _spans(edge.values.get("spans"), edge.place):
            values["spans"] = spans
        name = as_text(edge.values.get(label)) if label else ""
        if edge.a != edge.b and draft.find(as_text(edge.values.get("from"))) == edge.b:
            edge.a, edge.b = edge.b, edge.a  # an undirected graph keeps no order of the ends
        values |= edge.known
        draft.add_link(edge.a, edge.b, edge.place, km, name, unit_known=unit_known, **values)
    if "km" not in table.columns and "km" not in columns.chosen_columns(draft.options):
        spare = (table.label(index) for index in columns.unused(table, numeric=True))
        draft.length_candidates = [name for name in spare if not _NO_LENGTH.search(name)]


def add_demands(demands: Sequence[Edge], draft: Draft) -> None:
    """Demands with free attributes, read as a demand list's columns are."""
    table = _as_table(demands)
    columns.assign_attributes(table, "demands", draft)
    add_demand_rows(table, [(demand.a, demand.b) for demand in demands], draft)


def _as_table(edges: Sequence[Edge | Node]) -> Table:
    # Files that were edited by hand spell one attribute in several ways.
    spelling: dict[str, str] = {}
    for key in dict.fromkeys(key for edge in edges for key in edge.values):
        spelling.setdefault(name_key(key), key)
    header = list(spelling.values())
    limits.check_count(len(header) * len(edges), limits.CELLS, "attributes of edges, set or not")
    rows = []
    for number, edge in enumerate(edges):
        cells = {spelling[name_key(key)]: value for key, value in edge.values.items()}
        rows.append(Row(number, [_cell(cells.get(key)) for key in header]))
    places = [edge.place for edge in edges]
    return Table(Sheet(rows, delimiter=",", places=places), Row(0, header), rows)


def _cell(value: Any) -> str:
    if isinstance(value, list) and not any(isinstance(item, dict | list) for item in value):
        return guarded("|".join(map(as_text, value)))
    if isinstance(value, dict) and "value" in value:
        return f"{as_text(value['value'])} {as_text(value.get('unit', value.get('units')))}".strip()
    if isinstance(value, dict | list) or _is_blank(value):
        return ""
    if isinstance(value, str):
        return guarded(value.strip())
    return str(value).lower() if isinstance(value, bool) else Stored(as_text(value))


def _spans(value: Any, place: str) -> tuple[Span, ...]:
    """As our own writers list them: objects, which GraphML holds as JSON text."""
    if isinstance(value, str) and value.startswith("[{"):
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            raise InputError("spans is not valid JSON", place=place) from None
    if not isinstance(value, list) or not value or "km" not in mapping(value[0]):
        return ()
    spans = []
    for span, _ in objects(value, f"{place}, spans"):
        loss, price = (
            None if span.get(key) is None else quantities.number(span[key], key, place)
            for key in ("loss_db", "hut_cost")
        )
        km = quantities.number(span.get("km"), "a span's km", place)
        spans.append(Span(km, loss, clean_name(as_text(span.get("hut")), place) or None, price))
    return tuple(spans)


def note_traffic(draft: Draft) -> None:
    if any(demand[2] for demand in draft.demands) and not draft.demand_unit:
        draft.notices.append("its demands are traffic figures, taken as key rates as they stand")
