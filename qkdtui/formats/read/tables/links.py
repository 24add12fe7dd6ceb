"""Reads a table of links."""

import re
from collections import defaultdict
from itertools import chain, product

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.numbers import KBPS
from qkdtui.domain.plant import LINK_COLUMNS, Span
from qkdtui.domain.text import name_key
from qkdtui.formats.read import geo, quantities
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import columns, headings, inventory, netbox
from qkdtui.formats.read.tables.ducts import read_ducts
from qkdtui.formats.read.tables.grid import SheetTable
from qkdtui.formats.read.tables.losses import settle_losses
from qkdtui.formats.read.tables.plant_columns import Values, read_columns, records
from qkdtui.formats.read.tables.rates import read_rates
from qkdtui.formats.read.tables.rows import keep_data_rows
from qkdtui.formats.read.tables.sites import read_points
from qkdtui.formats.read.tables.values import Figures, name
from qkdtui.formats.write.csv_writer import Record

_REGIONS = {"state", "province", "country", "region"}
_LINE = re.compile(r"(?:SRID=4326;)?\s*(?:MULTI)?LINESTRING\s*Z?M?\s*\((.*)\)", re.I | re.DOTALL)


def read_links(table: SheetTable, draft: Draft, *, spans_follow: bool = False) -> None:
    columns.assign(table, "links", draft)
    is_netbox = netbox.kind_of(table.header.cells) is not None
    if is_netbox:
        netbox.keep_terminated(table, draft)
    keep_data_rows(table, "links", draft)
    if table.shape != "edges":
        inventory.drop_patch_cables(table, draft)
        inventory.drop_absent_links(table, draft)
    _drop_row_numbers(table, draft, spans_follow)
    lengths, unit_known, details = link_values(table, draft)
    texts = zip(*_end_names(table, draft), table.cells("link"), table.cells("km"), strict=True)
    ends = []
    for index, (first, second, label, length) in enumerate(texts):
        place = table.place(index)
        a, b = draft.site(first, place), draft.site(second, place)
        if a == b and table.shape != "edges":
            raise InputError(f'a link from "{draft.sites[a].name}" to itself', place=place)
        if length and lengths[index] is None:
            place += f': "{length}"'
        values = details[index]
        draft.add_link(a, b, place, lengths[index], name(label), unit_known=unit_known, **values)
        ends.append((a, b))
    for side, prefix in enumerate(("from_", "to_")):
        for pair, point in zip(ends, read_points(Figures(table, draft), prefix), strict=True):
            if point and draft.point(pair[side]) is None:
                draft.change_site(pair[side], lat=point[0], lon=point[1])
    if not is_netbox and "km" not in {*table.columns, *columns.chosen_columns(draft.options)}:
        draft.length_candidates = [table.label(i) for i in columns.unused(table, numeric=True)]
    columns.note_ignored(table, "links", draft)


def link_values(table: SheetTable, draft: Draft) -> tuple[list[float | None], bool, list[Record]]:
    """Returns each row's length, whether their unit is known, and each row's other values."""
    figures = Figures(table, draft)
    lengths, unit_known = figures.row_lengths()
    if "km" in table.columns and "km" not in columns.chosen_columns(draft.options):
        draft.are_lengths_straight = headings.is_straight(table.heading("km"))
    details = _details(table, figures, draft)
    settle_losses(details, lengths, unit_known, figures)
    return lengths, unit_known, records(details, len(lengths))


def _end_names(table: SheetTable, draft: Draft) -> list[list[str]]:
    """The names at each end. Portland in Oregon and Portland in Maine may be two sites."""
    names = [list(map(name, table.cells(key))) for key in ("from", "to")]
    regions: dict[str, list[int]] = defaultdict(lambda: [-1, -1])
    for index in columns.unused(table):
        said = headings.words(table.header.cells[index])
        for region, side in product(_REGIONS.intersection(said), (0, 1)):
            end = " ".join(word for word in said if word != region)
            if headings.rank(("from", "to")[side], end) is not None:
                regions[region][side] = index
    for indexes in (pair for pair in regions.values() if -1 not in pair):
        cells = [table.column(index) for index in indexes]
        found: dict[str, set[str]] = defaultdict(set)
        for site, region in zip(chain(*names), chain(*cells), strict=True):
            found[name_key(site)] |= {name_key(region)} - {""}
        shared = [site for site in chain(*names) if len(found[name_key(site)]) > 1]
        if shared and draft.options.namesakes is None:
            cause = f'"{shared[0]}" is in several regions: is it one site, or one in each?'
            raise Question(cause, flag="--namesakes", choices=("apart", "merge"))
        if draft.options.namesakes == "apart":
            names = [
                [
                    f"{n} ({r})" if r and len(found[name_key(n)]) > 1 else n
                    for n, r in zip(*end, strict=True)
                ]
                for end in zip(names, cells, strict=True)
            ]
    return names


def _drop_row_numbers(table: SheetTable, draft: Draft, spans_follow: bool) -> None:
    """An ID of 1, 2, 3 names no link: it must not make two directions pass for two links."""
    if "link" in table.columns and "link" not in columns.chosen_columns(draft.options):
        numbered = headings.words(table.heading("link")) == ("id",)
        if numbered and not spans_follow and all(map(str.isdigit, table.cells("link"))):
            table.columns["row"] = table.columns.pop("link")


def _details(table: SheetTable, figures: Figures, draft: Draft) -> Values:
    details = read_columns(table, LINK_COLUMNS, draft)
    units = table.cells("rate_unit")
    if "chain_rate" in table.columns:
        cells, heading = table.cells("chain_rate"), table.heading("chain_rate")
        rates, in_kbps = read_rates(figures, cells, heading, table.place, units)
        if 0 in rates:
            cause = "chain_rate must be above 0; max_chains 0 closes a link"
            raise InputError(cause, place=table.place(rates.index(0)))
        details["chain_rate"] = rates
        draft.chain_rate_unit = KBPS if in_kbps else None
    elif any(units) and table.heading("rate_unit") == "rate_unit":
        draft.chain_rate_unit = KBPS
    if "ducts" in table.columns:
        details["ducts"] = read_ducts(table, draft)
    if "geometry" in table.columns:
        cells = table.cells("geometry")
        details["geometry"] = [_line_string(name(c), table.place(i)) for i, c in enumerate(cells)]
    if "spans_km" in table.columns:
        details["spans"] = _spans_in_cells(table, figures)
    return details


def _line_string(text: str, place: str) -> tuple[geo.Point, ...]:
    """Reads a line in well-known text and in degrees. Any other geometry gives no route."""
    line = _LINE.fullmatch(text)
    if line is None:
        return ()
    points = []
    for vertex in re.sub(r"[()]", " ", line.group(1)).split(","):
        x, y = [*vertex.split(), "", ""][:2]
        lon, lat = (quantities.number(v, "a coordinate", place, signed=True) for v in (x, y))
        points.append((lat, lon))
    return tuple(points) if all(map(geo.is_degrees, points)) else ()


def _spans_in_cells(table: SheetTable, figures: Figures) -> list[tuple[Span, ...]]:
    listed = [
        (index, piece.rstrip(","))
        for index, cell in enumerate(table.cells("spans_km"))
        if cell.lower() not in quantities.PLACEHOLDERS
        for piece in re.split(r"[\s|;+]+", name(cell).strip("|;+"))
    ]
    pieces = [piece for _, piece in listed]
    lengths, _ = figures.lengths(pieces, "km", lambda n: table.place(listed[n][0]))
    spans: list[tuple[Span, ...]] = [()] * len(table.body)
    for (index, _), km in zip(listed, lengths, strict=True):
        if km is None:
            raise InputError("spans_km lacks the length of a span", place=table.place(index))
        spans[index] += (Span(km),)
    return spans
