"""Finds the tables on a sheet: below titles, above totals, with or without a header."""

import re
from collections import Counter

from qkdtui.domain.numbers import SECONDS
from qkdtui.domain.text import name_key
from qkdtui.formats.read.quantities import LENGTH_UNITS, PLACEHOLDERS, is_number
from qkdtui.formats.read.rate_units import without_rate_unit
from qkdtui.formats.read.tables import headings, netbox
from qkdtui.formats.read.tables.grid import Covered, Faulty, Role, Row, Sheet, SheetTable, text_of

NO_ENTRY = PLACEHOLDERS | {"x", "inf", "infinity", "∞", "nan", "\\", "/", ".", "*"}
"""What a matrix holds where there is no link or no demand."""

_MOST_TITLE_ROWS = 100
_OTHER_UNITS = ("db", "deg", "degrees", "in", "eur", "usd")
_COUNTS = ("bit", "bits", "bytes", "count")
_RULE = re.compile(r"[-=_:+| ]*[-=_]{3}[-=_:+| ]*")


def find_tables(sheet: Sheet, named: frozenset[str]) -> list[SheetTable]:
    """Finds a sheet's tables.

    `named` are the keys of the headings that the user has given with --column.
    """
    rows = sheet.rows
    if any(_is_rule(row) for row in rows[:_MOST_TITLE_ROWS]):
        rows = [row for row in rows if not _is_rule(row)]
    tables = []
    start = 0
    while (found := _next_table(sheet, rows, start, named)) is not None:
        table, start = found
        tables.append(table)
    return tables or _without_known_header(sheet, rows)


def _is_rule(row: Row) -> bool:
    return all(not cell or _RULE.fullmatch(cell) for cell in row.cells)


def _next_table(
    sheet: Sheet, rows: list[Row], start: int, named: frozenset[str]
) -> tuple[SheetTable, int] | None:
    for index in range(start, min(len(rows), start + _MOST_TITLE_ROWS)):
        cells = rows[index].cells
        titles = text_of(rows[start:index])
        if (header := _matrix_header(rows, index)) is not None:
            end = _end(rows, index, None)
            return SheetTable(sheet, header, rows[index + 1 : end], titles, "matrix"), end
        filled = _filled(cells)
        chosen = len(filled) > 1 and not named.isdisjoint(map(name_key, filled))
        known = chosen or headings.is_header(cells) or netbox.kind_of(cells)
        if known and not _is_title(rows, index):
            header, first = _with_units(sheet, rows, index)
            end = _end(rows, index, cells)
            body = [row for row in rows[first:end] if row.cells != cells]
            return SheetTable(sheet, header, body, titles, role=_role(header.cells)), end
        if _is_data(rows, index):
            return None
    return None


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _is_title(rows: list[Row], index: int) -> bool:
    """Whether the row is a title, such as "Sites", above a header that says more."""
    cells = rows[index].cells
    if all(headings.end_columns(cells)) and not cells[0].startswith("#"):
        return False
    lone = len(_filled(cells)) == 1
    for below in range(index + 1, min(len(rows), index + 6)):
        other = rows[below].cells
        if other == cells or len(_filled(other)) < 2:
            continue
        if lone or all(headings.end_columns(other)) or _matrix_header(rows, below):
            return lone or not any(map(is_number, other))
        break
    return False


def _is_data(rows: list[Row], index: int) -> bool:
    """Several rows of figures in a row: whatever follows is no header of theirs."""
    run = rows[index : index + 8]
    return len(run) == 8 and all(
        len(_filled(row.cells)) > 2 and any(map(is_number, row.cells)) for row in run
    )


def _with_units(sheet: Sheet, rows: list[Row], index: int) -> tuple[Row, int]:
    """The header with any second row of it, and the index of the first row of data."""
    header = rows[index]
    second = rows[index + 1].cells if index + 1 < len(rows) else []
    # A heading that is merged down over both rows stands in each.
    pairs = list(zip(header.cells, second + [""] * len(header.cells), strict=False))
    merged = any(len(top) > 1 and top == cell for top, cell in pairs)
    merged = merged and not sheet.delimiter and not any(map(is_figure, second))
    below = ["" if merged and top == cell else cell for top, cell in pairs]
    if not second or not (merged or is_units_row(second) or _is_subheader(header.cells, second)):
        return header, index + 1
    tops = (top.merged if isinstance(top, Covered) and cell else top for top, cell in pairs)
    cells = [f"{top} {cell}".strip(" -") for top, cell in zip(tops, below, strict=True)]
    return Row(header.number, cells), index + 2


def _is_subheader(header: list[str], below: list[str]) -> bool:
    """Whether the row continues the header.

    Under "A end" and "Z end" it has "Site" twice, or nothing, beside "Rack" or "(min)".
    """
    ends = {below[i] for side in headings.end_columns(header) for i in side if i < len(below)}
    if ends == {""}:  # S, D and H may be sites, so these count only here
        said = [word for cell in below for word in headings.words(cell)]
        return bool(said) and all(word in SECONDS or word in _COUNTS for word in said)
    return len(ends) == 1 and headings.is_filler(*ends) and not any(map(is_number, below))


def is_units_row(cells: list[str]) -> bool:
    """Whether the row holds only units, with blanks under the columns of names."""
    said = [word for cell in cells for word in headings.words(without_rate_unit(cell))]
    known = all(word in LENGTH_UNITS or word in _OTHER_UNITS for word in said)
    return known and not all(map(headings.words, cells))


def _end(rows: list[Row], index: int, header: list[str] | None) -> int:
    """Returns where the next table begins: at a different header after a gap or a caption."""
    if len(rows) > 20_000 and rows[-1].number - rows[index].number > len(rows) * 1.9:
        return len(rows)  # every other line is empty, so a gap means nothing
    for below in range(index + 2, len(rows)):
        row, above = rows[below], rows[below - 1]
        caption = len(above.cells) - above.cells.count("") == 1
        if (caption or row.number > above.number + 1) and row.cells != header:
            if len(_filled(row.cells)) < 2 or any(map(is_number, row.cells)):
                continue
            if any("\n" in cell or "\r" in cell for cell in above.cells):
                continue
            if headings.is_header(row.cells) or _matrix_header(rows, below):
                return below - 1 if caption and below > index + 2 else below
    return len(rows)


def _role(cells: list[str]) -> Role | None:
    """Returns what the table holds, or None if its headings do not tell."""

    def has(key: str) -> bool:
        return bool(headings.candidates(key, cells))

    if has("link") and any(headings.rank("span", cell) == 0 for cell in cells):
        return "spans"
    if netbox.kind_of(cells):
        return "links"
    if not all(headings.end_columns(cells)):
        if headings.is_sites_header(_filled(cells)) and (has("lat") or not has("km")):
            return "sites"
        return "links" if has("km") else None
    if has("km") or has("pairs_per_chain") or has("spans_km") or has("geometry"):
        return "links"
    return "demands" if headings.has_rates(cells) else None


def is_figure(cell: str) -> bool:
    """A number, or an error that stands in the place of one."""
    return is_number(cell) or isinstance(cell, Faulty)


def is_entry(cell: str) -> bool:
    return cell.lower() in NO_ENTRY or is_figure(cell)


def matrix_edge(header: Row, body: list[Row]) -> int:
    """The column of the rows' names: the one that shares most with the header, or the first."""
    names = {name_key(cell) for cell in header.cells if cell}
    first = min(next(i for i, cell in enumerate(row.cells) if cell) for row in body[:5])
    shared = {
        edge: len(
            names.intersection(name_key(row.cells[edge]) for row in body[:200] if row.cells[edge:])
        )
        for edge in (first, first + 1, _width(body[0].cells) - 1, len(body[0].cells) - 1)
        if edge == first or not any(is_number(c) for row in body[:5] for c in row.cells[edge:][:1])
    }
    return max(shared, key=shared.__getitem__)


def _matrix_header(rows: list[Row], index: int) -> Row | None:
    """The row as a matrix's top edge, if the names in it also run down another edge."""
    header, body = rows[index], rows[index + 1 : index + 2001]
    if body and is_units_row(body[0].cells):
        body = body[1:]
    if not body or len(_filled(header.cells)) < 2 or is_units_row(header.cells):
        return None
    cells = header.cells
    down = [name_key(row.cells[0]) for row in body[: len(cells)]]
    if _width(body[0].cells) == len(cells) + 1 and [*map(name_key, cells)] == down:
        cells = ["", *cells]  # no cell for the corner
    edge = matrix_edge(Row(0, cells), body)
    labels = {name_key(row.cells[edge]) for row in body if edge < len(row.cells)}
    corner = cells[edge] if edge < len(cells) else ""
    names = {name_key(cell) for i, cell in enumerate(cells) if cell and i != edge}
    if len(names) < 2 or is_number(corner) or (corner and name_key(corner) in names | labels):
        return None
    shared = names & labels
    square = len(shared) >= 2 and 2 * len(shared) >= min(len(names), len(labels))
    under = [
        i for i, cell in enumerate(cells[:50]) if name_key(cell) in (shared if square else names)
    ]
    entries = [row.cells[i] for row in body[:5] for i in under if any(row.cells[i:][:1])]
    if not entries or sum(map(is_entry, entries)) < 0.7 * len(entries):
        return None
    open_corner = not corner or re.search(r"\w\s*[\\/]\s*\w\w", corner) is not None
    numbered = all(map(is_number, labels)) and not shared
    if square or (open_corner and not numbered and not headings.is_header(cells)):
        return Row(header.number, cells)
    return None


def _without_known_header(sheet: Sheet, rows: list[Row]) -> list[SheetTable]:
    comments = [row for row in rows if _is_comment(row)]
    rows = [row for row in rows if not _is_comment(row)] if comments else rows
    widths = Counter(_width(row.cells) for row in rows[:1000])
    width = max(widths, key=lambda w: (widths[w] * (w > 1), w), default=0)
    if width < 2 or 2 * widths[width] + 2 < min(len(rows), 1000):
        return []
    seen = Counter(name_key(cell) for row in rows[:1000] for cell in row.cells if cell)

    def names_a_site(row: Row) -> bool:
        return any(seen[name_key(cell)] > 1 and not is_number(cell) for cell in row.cells[:2])

    first = next(
        index
        for index, row in enumerate(rows)
        if _width(row.cells) >= min(width, 3) or (len(_filled(row.cells)) > 1 and names_a_site(row))
    )
    titles = text_of(rows[:first])
    top, body = rows[first], rows[first:]
    figures = any(is_figure(cell) for row in body[:20] for cell in row.cells)
    if not figures and not (width == 2 and any(map(names_a_site, body[:20]))):
        return []
    if figures and not any(map(is_figure, top.cells)) and not names_a_site(top):
        return [SheetTable(sheet, top, body[1:], titles, "unknown", footnotes=comments)]
    numbers = [str(number) for number in range(1, width + 1)]
    if width == len(body) > 2 and all(
        _width(row.cells) == width and row.cells[i] in ("0", "0.0", "-") and is_entry(row.cells[0])
        for i, row in enumerate(body)
    ):
        body = [Row(row.number, [n, *row.cells]) for n, row in zip(numbers, body, strict=True)]
        header = Row(top.number, ["", *numbers])
        return [SheetTable(sheet, header, body, titles, "matrix", footnotes=comments)]
    return [SheetTable(sheet, Row(top.number, numbers), body, titles, "edges", footnotes=comments)]


def _is_comment(row: Row) -> bool:
    first = _filled(row.cells)[0]
    return first.startswith(("#", "%", "//")) and not isinstance(first, Faulty)


def _width(cells: list[str]) -> int:
    return next(len(cells) - i for i, cell in enumerate(reversed(cells)) if cell)
