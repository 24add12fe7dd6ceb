"""A table of links, and a table of their spans."""

import re
from collections import Counter, defaultdict
from itertools import pairwise, product

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import KBPS
from qkdtui.domain.plant import LINK_COLUMNS, SITE_COLUMNS, Span
from qkdtui.domain.text import name_key, parted
from qkdtui.formats.read import geo, quantities
from qkdtui.formats.read.draft.draft import Draft, SpanList, clean_name
from qkdtui.formats.read.draft.facts import name_text, printed_list
from qkdtui.formats.read.tables import columns, headings, inventory, netbox
from qkdtui.formats.read.tables.grid import Table
from qkdtui.formats.read.tables.plant_columns import Values, read_columns, records
from qkdtui.formats.read.tables.rates import read_rates
from qkdtui.formats.read.tables.rows import keep_data_rows, keep_span_rows
from qkdtui.formats.read.tables.sites import read_points
from qkdtui.formats.read.tables.values import Figures, name
from qkdtui.formats.write.csv_writer import DUCT_SEPARATOR, NO_DUCT, Record

_STRAIGHT = {"straight", "air", "airline", "aerial", "geodesic", "circle", "luftlinie"}
_REGIONS = {"state", "province", "country", "region"}
_LINE = re.compile(r"(?:SRID=4326;)?\s*(?:MULTI)?LINESTRING\s*Z?M?\s*\((.*)\)", re.I | re.DOTALL)


def read_links(table: Table, draft: Draft, *, spans_follow: bool = False) -> None:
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
    texts = zip(*(table.cells(key) for key in ("from", "to", "link", "km")), strict=True)
    ends = []
    for index, (first, second, label, length) in enumerate(texts):
        place = table.place(index)
        a, b = draft.site(name(first), place), draft.site(name(second), place)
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
    _note_namesakes(table, ends, draft)
    if "km" in table.columns and _STRAIGHT.intersection(headings.words(table.heading("km"))):
        draft.notices.append(f'"{table.heading("km")}" is taken as the fibre, which may be longer')
    if not is_netbox and "km" not in {*table.columns, *columns.chosen_columns(draft.options)}:
        draft.length_candidates = [table.label(i) for i in columns.unused(table, numeric=True)]
    columns.note_ignored(table, "links", draft)


def link_values(table: Table, draft: Draft) -> tuple[list[float | None], bool, list[Record]]:
    """Each row's length, whether their unit is known, and each row's other `Link` attributes."""
    figures = Figures(table, draft)
    lengths, unit_known = _lengths(table, figures)
    details = _details(table, figures, draft)
    if "loss_db" in table.columns and "db" not in headings.words(table.heading("loss_db")):
        pairs = zip(details["loss_db"], lengths, strict=True)
        little = [quantities.is_too_little_loss(*pair) for pair in pairs if None not in pair]
        in_km = unit_known or max(filter(None, lengths), default=0) < 1000
        if (
            little
            and all(little)
            and in_km
            and "loss_db" not in columns.chosen_columns(draft.options)
        ):
            cause = "is too little for a link's whole loss in dB, so it is ignored"
            draft.notices.append(f'"{table.heading("loss_db")}" {cause}')
            del details["loss_db"]
    return lengths, unit_known, records(details, len(lengths))


def _note_namesakes(table: Table, ends: list[tuple[int, int]], draft: Draft) -> None:
    """Sites go by name alone, so Portland in Oregon and Portland in Maine become one."""
    regions: dict[tuple[int, str], set[str]] = defaultdict(set)
    for index in columns.unused(table):
        said = headings.words(table.header.cells[index])
        for region, side in product(_REGIONS.intersection(said), (0, 1)):
            end = " ".join(word for word in said if word != region)
            if headings.rank(("from", "to")[side], end) is not None:
                for pair, cell in zip(ends, table.column(index), strict=True):
                    regions[pair[side], region] |= {name_key(cell)} - {""}
    names = [draft.sites[site].name for (site, _), found in regions.items() if len(found) > 1]
    draft.note(list(dict.fromkeys(names)), "name", "found in several regions, taken as one site")


def _drop_row_numbers(table: Table, draft: Draft, spans_follow: bool) -> None:
    """An ID of 1, 2, 3 names no link: it must not make two directions pass for two links."""
    if "link" in table.columns and "link" not in columns.chosen_columns(draft.options):
        numbered = headings.words(table.heading("link")) == ("id",)
        if numbered and not spans_follow and all(map(str.isdigit, table.cells("link"))):
            table.columns["row"] = table.columns.pop("link")


def _lengths(table: Table, figures: Figures) -> tuple[list[float | None], bool]:
    heading = table.heading("km") if "km" in table.columns else "km"
    return figures.lengths(table.cells("km"), heading, table.place, table.cells("length_unit"))


def _details(table: Table, figures: Figures, draft: Draft) -> Values:
    details = read_columns(table, "links", draft)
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
        details["ducts"] = _ducts([name(cell) for cell in table.cells("ducts")], draft)
    if "geometry" in table.columns:
        cells = table.cells("geometry")
        details["geometry"] = [_line_string(name(c), table.place(i)) for i, c in enumerate(cells)]
    if "spans_km" in table.columns:
        details["spans"] = _spans_in_cells(table, figures)
    return details


def _ducts(cells: list[str], draft: Draft) -> list[tuple[str, ...]]:
    r"""Names between bars, where `\|` is a bar within a name. See `ducts_cell` for the rest."""
    listed = {cell: parted(cell) for cell in cells}
    loose = {cell: DUCT_SEPARATOR.split(cell) for cell in listed if "|" not in cell}
    for cell in [cell for cell in loose if isinstance(printed_list(cell), list)]:
        del loose[cell]
        listed[cell] = tuple(name_text(item, "a duct", None) for item in printed_list(cell))
    seen = Counter(
        key for cell, names in listed.items() for key in {*map(name_key, loose.get(cell, names))}
    )
    # A duct that is missed is false protection, so "D1, D2" is two where another link has either.
    split = [c for c, ns in loose.items() if len(ns) > 1 and any(seen[name_key(n)] > 1 for n in ns)]
    draft.note([f'"{cell}"' for cell in split], "cell", "of ducts split at , or ; as if at |")
    listed |= {cell: tuple(loose[cell]) for cell in split}
    listed |= {cell: () for cell in loose if cell.lower() in NO_DUCT}
    return [tuple(dict.fromkeys(filter(None, map(clean_name, listed[cell])))) for cell in cells]


def _line_string(text: str, place: str) -> tuple[geo.Point, ...]:
    """Well-known text in degrees. Any other geometry gives no route."""
    line = _LINE.fullmatch(text)
    if line is None:
        return ()
    points = []
    for vertex in re.sub(r"[()]", " ", line.group(1)).split(","):
        x, y = [*vertex.split(), "", ""][:2]
        lon, lat = (quantities.number(v, "a coordinate", place, signed=True) for v in (x, y))
        points.append((lat, lon))
    return tuple(points) if all(map(geo.is_degrees, points)) else ()


def _spans_in_cells(table: Table, figures: Figures) -> list[tuple[Span, ...]]:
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


def read_spans(table: Table, draft: Draft, file: str) -> None:
    columns.assign(table, "spans", draft)
    for key in ("link", "km"):
        if key not in table.columns:
            raise columns.which(table, key, columns.unused(table))
    keep_span_rows(table, draft)
    figures = Figures(table, draft)
    lengths, unit_known = _lengths(table, figures)
    unit = "km" if unit_known else draft.options.length_unit or "km"
    losses = figures.field("loss_db", LINK_COLUMNS["loss_db"])
    order = figures.field("span", PlantColumn("whole"))
    prices = figures.field("hut_cost", SITE_COLUMNS["site_cost"])
    rents = figures.field("hut_rent", SITE_COLUMNS["rent"])
    unknown = figures.field("huts_unknown", PlantColumn("switch"))
    labels, starts, ends = ([name(c) for c in table.cells(key)] for key in ("link", "from", "to"))
    by_link: dict[str, list[int]] = defaultdict(list)
    for index, label in enumerate(labels):
        if not label or lengths[index] is None:
            raise InputError(
                f"a span has no {'length' if label else 'link'}", place=table.place(index)
            )
        by_link[name_key(label)].append(index)
    for rows in by_link.values():
        rows.sort(key=lambda index: order[index] or 0)
        huts = [_hut_between(table, order, ends[i], starts[j], i, j) for i, j in pairwise(rows)]
        spans = [
            Span(
                quantities.in_km(lengths[i] or 0, unit),
                losses[i],
                hut,
                prices[i],
                bool(unknown[i]),
                rents[i],
            )
            for i, hut in zip(rows, [*huts, None], strict=True)
        ]
        first, last = rows[0], rows[-1]
        listed = SpanList(labels[first], starts[first], ends[last], spans, file, table.place(first))
        draft.span_lists.append(listed)
    columns.note_ignored(table, "spans", draft)


def _hut_between(
    table: Table, order: list[int | None], end: str, start: str, before: int, after: int
) -> str | None:
    place = table.place(after)
    if order[before] is not None and order[after] != (order[before] or 0) + 1:
        raise InputError(
            f"span {order[after]} follows span {order[before]} of its link", place=place
        )
    if end and start and name_key(end) != name_key(start):
        raise InputError(
            f'this span starts at "{start}", but the last ends at "{end}"', place=place
        )
    return clean_name(end or start, place) or None
