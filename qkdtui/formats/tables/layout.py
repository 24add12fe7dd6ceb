"""Finds the tables on a sheet: below titles, above totals, with or without a header."""

import re
from collections import Counter

from qkdtui.domain.text import name_key
from qkdtui.formats.quantities import LENGTH_UNITS, PLACEHOLDERS, is_number, without_rate_unit
from qkdtui.formats.tables import headings
from qkdtui.formats.tables.grid import Role, Row, Sheet, Table

NO_ENTRY = PLACEHOLDERS | {"x", "inf", "infinity", "∞", "nan", "\\", "/", ".", "*"}
"""What a matrix holds where there is no link or no demand."""

_MOST_TITLE_ROWS = 100
_RULE = re.compile(r"[-=_:+| ]*[-=_]{3}[-=_:+| ]*")


def find_tables(sheet: Sheet, named: frozenset[str]) -> list[Table]:
    """`named` are the keys of the headings that the user has given with --column."""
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
) -> tuple[Table, int] | None:
    for index in range(start, min(len(rows), start + _MOST_TITLE_ROWS)):
        cells = rows[index].cells
        titles = " ".join(cell for row in rows[start:index] for cell in row.cells if cell)
        if (header := _matrix_header(rows, index)) is not None:
            end = _end(rows, index, None)
            return Table(sheet, header, rows[index + 1 : end], titles, "matrix"), end
        filled = _filled(cells)
        chosen = len(filled) > 1 and not named.isdisjoint(map(name_key, filled))
        if (chosen or headings.is_header(cells)) and not _is_title(rows, index):
            header, first = _with_units(rows, index)
            end = _end(rows, index, cells)
            body = [row for row in rows[first:end] if row.cells != cells]
            return Table(sheet, header, body, titles, role=_role(header.cells)), end
        if _is_data(rows, index):
            return None
    return None


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _is_title(rows: list[Row], index: int) -> bool:
    """Such as "Sites", or a title with commas in it, above a header that says more."""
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


def _with_units(rows: list[Row], index: int) -> tuple[Row, int]:
    """The header with any row of units beneath it, and the index of the first row of data."""
    header = rows[index]
    below = rows[index + 1].cells if index + 1 < len(rows) else []
    said = [word for cell in below for word in headings.words(without_rate_unit(cell))]
    ends = [i for side in headings.end_columns(header.cells) for i in side if i < len(below)]
    units = all(word in LENGTH_UNITS or word in ("db", "deg", "in") for word in said)
    if not below or not ends or not units or any(below[i] not in ("", "-") for i in ends):
        return header, index + 1
    below = below + [""] * len(header.cells)
    cells = [f"{cell} {unit}".strip(" -") for cell, unit in zip(header.cells, below, strict=False)]
    return Row(header.number, cells), index + 2


def _end(rows: list[Row], index: int, header: list[str] | None) -> int:
    """Where the next table begins: at a different header after a gap or a caption."""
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
    """None where the headings leave it open."""

    def has(key: str) -> bool:
        return bool(headings.candidates(key, cells))

    if has("link") and any(headings.rank("span", cell) == 0 for cell in cells):
        return "spans"
    if not all(headings.end_columns(cells)):
        if headings.is_sites_header(_filled(cells)) and (has("lat") or not has("km")):
            return "sites"
        return "links" if has("km") else None
    if has("km") or has("pairs_per_chain") or has("spans_km") or has("geometry"):
        return "links"
    return "demands" if has("rate") else None


def is_entry(cell: str) -> bool:
    return cell.lower() in NO_ENTRY or is_number(cell)


def _matrix_header(rows: list[Row], index: int) -> Row | None:
    """The row as a matrix's top edge, if the names in it also run down the left edge."""
    header, body = rows[index], rows[index + 1 : index + 2001]
    if not body or len(_filled(header.cells)) < 2:
        return None
    edge = next(i for i, cell in enumerate(body[0].cells) if cell)
    labels = [name_key(row.cells[edge]) for row in body if edge < len(row.cells)]
    cells = header.cells
    if _width(body[0].cells) == len(cells) + 1 and [*map(name_key, cells)] == labels[: len(cells)]:
        cells = ["", *cells]  # no cell for the corner
    corner = cells[edge] if edge < len(cells) else ""
    names = {name_key(cell) for cell in _filled(cells[edge + 1 :])}
    if len(names) < 2 or is_number(corner) or (corner and name_key(corner) in names | {*labels}):
        return None
    entries = [cell for row in body[: min(5, len(names))] for cell in row.cells[edge + 1 :][:50]]
    filled = _filled(entries)
    if not filled or sum(map(is_entry, filled)) < 0.75 * len(filled):
        return None
    shared = len(names.intersection(labels))
    blank = not corner or re.search(r"\w\s*[\\/]\s*\w\w", corner) is not None
    if shared >= 2 and 2 * shared >= min(len(names), len(set(labels))):
        return Row(header.number, cells)
    if (
        blank
        and not headings.is_header(cells)
        and not is_number(body[0].cells[edge] + "x" * shared)
    ):
        return Row(header.number, cells)
    return None


def _without_known_header(sheet: Sheet, rows: list[Row]) -> list[Table]:
    rows = [row for row in rows if not _filled(row.cells)[0].startswith(("#", "%", "//"))]
    if sheet.delimiter == "\t" and all(is_number(c) for r in rows[:50] for c in _filled(r.cells)):
        rows = [Row(row.number, _filled(row.cells)) for row in rows]  # tabs that line figures up
    widths = Counter(_width(row.cells) for row in rows[:1000])
    width = max(widths, key=lambda w: (widths[w] * (w > 1), w), default=0)
    if width < 2 or 2 * widths[width] + 2 < min(len(rows), 1000):
        return []
    first = next(i for i, row in enumerate(rows) if _width(row.cells) >= width)
    titles = " ".join(cell for row in rows[:first] for cell in row.cells if cell)
    top, rest = rows[first], rows[first + 1 :]
    figures = any(is_number(cell) for row in rest[:20] for cell in row.cells)
    linked = {name_key(cell) for row in rest[:1000] for cell in row.cells if cell}
    named_again = any(name_key(cell) in linked for cell in top.cells[:2])
    if figures and not any(map(is_number, top.cells)) and not named_again:
        return [Table(sheet, top, rest, titles, "unknown")]
    body = [top, *rest]
    numbers = [str(number) for number in range(1, width + 1)]
    if width == len(body) > 2 and all(
        _width(row.cells) == width and row.cells[i] in ("0", "0.0", "-") and is_entry(row.cells[0])
        for i, row in enumerate(body)
    ):
        body = [Row(row.number, [n, *row.cells]) for n, row in zip(numbers, body, strict=True)]
        return [Table(sheet, Row(top.number, ["", *numbers]), body, titles, "matrix")]
    return [Table(sheet, Row(top.number, numbers), body, titles, "edges")]


def _width(cells: list[str]) -> int:
    return next(len(cells) - i for i, cell in enumerate(reversed(cells)) if cell)
