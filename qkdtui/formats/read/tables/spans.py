"""Reads a table of the spans between the huts of links."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import HUT_COLUMNS, LINK_COLUMNS, Span
from qkdtui.domain.text import name_key
from qkdtui.formats.read import quantities
from qkdtui.formats.read.draft.draft import Draft, SpanList, clean_name
from qkdtui.formats.read.tables import columns
from qkdtui.formats.read.tables.grid import SheetTable
from qkdtui.formats.read.tables.losses import settle_losses
from qkdtui.formats.read.tables.plant_columns import read_columns, records
from qkdtui.formats.read.tables.rows import keep_span_rows
from qkdtui.formats.read.tables.values import Figures, name

_COLUMNS = {
    "loss_db": LINK_COLUMNS["loss_db"],
    **HUT_COLUMNS,
    "huts_unknown": PlantColumn("switch", key="huts_unknown", if_unknown="assume"),
}


def read_spans(table: SheetTable, draft: Draft, file: str) -> None:
    columns.assign(table, "spans", draft)
    for key in ("link", "km"):
        if key not in table.columns:
            raise columns.which(table, key, columns.unused(table))
    keep_span_rows(table, draft)
    spans = span_values(table, draft)
    order = Figures(table, draft).field("span", PlantColumn("whole"))
    labels, starts, ends = ([name(c) for c in table.cells(key)] for key in ("link", "from", "to"))
    by_link: dict[str, list[int]] = defaultdict(list)
    for index, label in enumerate(labels):
        if not label:
            raise InputError("a span has no link", place=table.place(index))
        by_link[name_key(label)].append(index)
    for rows in by_link.values():
        rows.sort(key=lambda index: order[index] or 0)
        huts = [_hut_between(table, order, ends[i], starts[j], i, j) for i, j in pairwise(rows)]
        own = [replace(spans[i], hut=hut) for i, hut in zip(rows, [*huts, None], strict=True)]
        first, last = rows[0], rows[-1]
        listed = SpanList(labels[first], starts[first], ends[last], own, file, table.place(first))
        draft.span_lists.append(listed)
    columns.note_ignored(table, "spans", draft)


def span_values(table: SheetTable, draft: Draft) -> list[Span]:
    """Reads each row as a span, without the name of its hut."""
    figures = Figures(table, draft)
    lengths, unit_known = figures.row_lengths()
    unit = "km" if unit_known else draft.options.length_unit or "km"
    values = read_columns(table, _COLUMNS, draft)
    settle_losses(values, lengths, unit_known, figures)
    spans = []
    for index, (length, own) in enumerate(zip(lengths, records(values, len(lengths)), strict=True)):
        if length is None:
            raise InputError("a span has no length", place=table.place(index))
        km = quantities.in_km(length, unit)
        own |= {key: round(each * km, 9) for key, each in own.pop("per_km", {}).items()}
        spans.append(Span(km, **own))
    return spans


def _hut_between(
    table: SheetTable, order: list[int | None], end: str, start: str, before: int, after: int
) -> str | None:
    place = table.place(after)
    if order[before] is not None and order[after] != (order[before] or 0) + 1:
        cause = f"span {order[after]} follows span {order[before]} of its link"
        raise InputError(cause, place=place)
    if end and start and name_key(end) != name_key(start):
        cause = f'this span starts at "{start}", but the last ends at "{end}"'
        raise InputError(cause, place=place)
    return clean_name(end or start, place) or None
