"""Leaves only the rows of data in a table of links, demands, spans or sites."""

from itertools import pairwise
from math import fsum, isclose

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import name_key
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.quantities import SPREADSHEET_ERRORS, is_number, read_digits, split_unit
from qkdtui.formats.read.tables import headings
from qkdtui.formats.read.tables.columns import ENDS
from qkdtui.formats.read.tables.grid import Faulty, Role, Row, SheetTable, Stored
from qkdtui.formats.read.tables.values import name, unquoted

_STARTS_OF_TOTALS = frozenset(total[:2] for total in headings.TOTALS)


def keep_data_rows(table: SheetTable, role: Role, draft: Draft) -> None:
    """Drops totals, captions, remarks and rows that were commented out. Both ends must be set."""
    keys = ENDS[role]
    _join_continued(table, draft)
    first, second = (table.cells(key) for key in keys)
    skipped = []
    strangers = _totals(table, first, second, draft) | _parameters(table, first, second)
    names = {end for a, b in zip(first, second, strict=True) if a and b for end in (a, b)}
    listed = set(map(name_key, names)) if any(a[:1] == "#" for a in first) else set()
    for index, (row, a, b) in enumerate(zip(table.body, first, second, strict=True)):
        if index in strangers:
            skipped.append(row)
        elif (
            a
            and b
            and a[0] != "#"
            and not (b[0] in "-0123456789" and _sums_up(a, b, first, second))
        ):
            continue
        elif _is_remark(row.cells, a, b, names, listed, draft) or _is_beside(row, table):
            skipped.append(row)
        elif not (a and b):
            cause = f"{table.heading(keys[bool(a)]) or keys[bool(a)]} is empty"
            cause = cause if table.shape != "edges" else "has only one site"
            raise InputError(cause, place=table.sheet.place(row.number))
    _skip(table, skipped, draft)
    _check_widths(table, draft)
    for index, ends in enumerate(zip(*map(table.cells, keys), strict=True)):
        if not (SPREADSHEET_ERRORS.isdisjoint(ends) or draft.as_saved or table.sheet.name):
            cause = (
                f"an end is the spreadsheet's error {min(SPREADSHEET_ERRORS.intersection(ends))}"
            )
            raise InputError(cause, place=table.place(index))


def keep_span_rows(table: SheetTable, draft: Draft) -> None:
    """Drops the total of the table or of one link, and remarks. Any link may be named Total."""
    links = {name_key(text) for link in draft.links for text in (link.name, draft.ends(link))}
    skipped = []
    columns = map(table.cells, ("link", "span", "from", "to"))
    for row, link, span, start, end in zip(table.body, *columns, strict=True):
        filled = [cell for cell in row.cells if cell]
        if link and name_key(unquoted(link)) in links:
            label = span or ("" if end else start)
            remark = headings.is_total(label)
        elif start and end and not any(map(is_number, (start, end))) and span.isdigit():
            remark = headings.is_only_total(link)
        else:
            figures = not link and not span and all(map(is_number, filled))
            remark = figures or len(filled) == 1 or any(map(headings.is_total, filled))
        if remark:
            skipped.append(row)
    _skip(table, skipped, draft)


def keep_site_rows(table: SheetTable, draft: Draft) -> None:
    skipped = []
    for row, site, relay in zip(table.body, table.cells("site"), table.cells("relay"), strict=True):
        filled = [cell for cell in row.cells if cell]
        remark = filled[0].startswith("# ") or headings.is_only_total(filled[0])
        is_site = relay and not (relay.isdecimal() and int(relay[:9]) > 1)
        if remark and not is_site and (row is table.body[-1] or len(filled) == 1):
            skipped.append(row)
        elif not site:
            raise InputError("a site has no name", place=table.sheet.place(row.number))
    _skip(table, skipped, draft)


def _skip(table: SheetTable, skipped: list[Row], draft: Draft) -> None:
    gone = {id(row) for row in skipped}
    table.body = [row for row in table.body if id(row) not in gone] if gone else table.body
    table.footnotes += skipped
    where = f'of sheet "{table.sheet.name}" ' if table.sheet.name else ""
    draft.note(
        [str(row.number) for row in skipped], "row", f"{where}skipped as a total or a remark"
    )


def _sums_up(a: str, b: str, first: list[str], second: list[str]) -> bool:
    """Whether a row is like "Total, 23 links, 4284", whose first cells are sites nowhere else."""
    return len(a) > 2 and headings.is_total(a) and b not in first and second.count(b) == 1


def _figures(table: SheetTable) -> list[str]:
    return table.cells("km" if "km" in table.columns else "rate")


def _totals(table: SheetTable, first: list[str], second: list[str], draft: Draft) -> set[int]:
    """Finds the rows that name no site, and begin with "Total" or end with the column's sum."""
    starts = (cells[0] or next(filter(None, cells)) for _, cells in table.body)
    found = {
        index
        for index, text in enumerate(starts)
        if text[:2].lower() in _STARTS_OF_TOTALS and headings.is_only_total(text)
    }
    if len(first) > 2 and _may_sum_up(first[-1], second[-1]):
        *figures, last = (
            (read_digits(split_unit(cell)[0]) or (0.0,))[0] for cell in _figures(table)
        )
        if last and isclose(fsum(figures), last, rel_tol=0.01):
            found.add(len(first) - 1)
    if not found or len(found) == len(first):
        return set()
    pairs = enumerate(zip(first, second, strict=True))
    sites = {end for index, pair in pairs if index not in found for end in pair if end}
    return {
        index
        for index in found
        if sites.isdisjoint(ends := (first[index], second[index]))
        and not all(map(draft.is_site, ends))
    }


def _may_sum_up(a: str, b: str) -> bool:
    return not (a and b) or a == b or headings.is_total(a) or headings.is_total(b)


def _parameters(table: SheetTable, first: list[str], second: list[str]) -> set[int]:
    """Finds rows such as "Discount, 5" below the last empty row, whose second site is a figure."""
    body = table.body
    gaps = (i for i in range(len(body) - 1, 0, -1) if body[i].number > body[i - 1].number + 1)
    start = next(gaps, 0)
    if not start or not any(map(is_number, second[start:])) or any(map(is_number, second[:start])):
        return set()
    apart = {*first[:start], *second[:start]}.isdisjoint(
        filter(None, first[start:] + second[start:])
    )
    lacking = not any(map(is_number, _figures(table)[start:]))
    return set(range(start, len(body))) if apart and lacking else set()


def _is_beside(row: Row, table: SheetTable) -> bool:
    """A row of some other table that stands to the right, past an empty column."""
    header, last = table.header.cells, max(table.columns.values())
    gap = next((i for i in range(last, len(header)) if not header[i]), len(header))
    return not any(row.cells[:gap])


def _join_continued(table: SheetTable, draft: Draft) -> None:
    """Where a row's ends and figure are merged over the next, both are one link or demand.

    As two rows they would be a false parallel link, or twice the rate.
    """
    ducts = [index for key, index in table.columns.items() if key.partition(" ")[0] == "ducts"]
    joined = set()
    figures = _figures(table) if table.sheet.name else []
    others = [index for index in table.columns.values() if index not in ducts]
    for index, (above, below) in reversed(list(enumerate(pairwise(figures)))):
        if above is not below or not isinstance(above, Stored):  # a merge repeats the very cell
            continue
        top, cells = table.body[index].cells, table.body[index + 1].cells
        if all(cells[i] in ("", top[i]) for i in others if i < len(cells)):
            joined.add(index + 1)
            for at in (at for at in ducts if cells[at]):
                top[at] = "|".join(filter(None, (name(top[at]), name(cells[at]))))
    numbers = [str(table.body[index].number) for index in sorted(joined)]
    draft.note(numbers, "row", "taken as part of the row above, as their cells are merged")
    table.body = [row for index, row in enumerate(table.body) if index not in joined]


def _is_remark(
    cells: list[str], a: str, b: str, names: set[str], listed: set[str], draft: Draft
) -> bool:
    filled = [cell for cell in cells if cell]
    for end in (a, b):
        if isinstance(end, Faulty) and not any(map(headings.is_total, filled)):
            raise end.error()
    if a and b:
        if draft.is_site(a) and draft.is_site(b):
            return False
        if a[0] != "#":
            return True
        return name_key(a[1:]) in listed or (a[:2] == "# " and not any(map(is_number, filled)))
    if filled[0].startswith("#") or any(map(headings.is_total, filled)):
        return True
    if not a and not b:
        return len(filled) == 1 or all(map(is_number, filled))
    # A lone cell is a caption or a footnote, unless it is a site: then the row was cut short.
    return len(filled) == 1 and bool(a) and a not in names and not _is_a_row(a, names)


def _is_a_row(text: str, names: set[str]) -> bool:
    """A whole row that was typed with another delimiter."""
    pieces = text.replace(";", ",").replace("\t", ",").replace("|", ",").split(",")
    pieces = pieces if len(pieces) > 1 else text.split()
    return (
        len(pieces) > 1
        and not names.isdisjoint(map(str.strip, pieces[:2]))
        and is_number(pieces[-1].strip())
    )


def _check_widths(table: SheetTable, draft: Draft) -> None:
    """Refuses a row such as A,B,12,5, whose length would otherwise be read as 12."""
    width = len(table.header.cells)
    wide = [row for row in table.body if len(row.cells) > width and any(row.cells[width:])]
    for row in wide if table.sheet.delimiter == "," else ():
        for index in table.columns.values():
            whole, rest = row.cells[index], row.cells[index + 1]
            if whole.lstrip("-").replace(".", "").isdigit() and rest[:1].isdigit():
                cause = f"has more cells than the header; if {whole},{rest} is one number, quote it"
                raise InputError(f"{cause} or use a point", place=table.sheet.place(row.number))
    draft.note([str(row.number) for row in wide], "row", "with cells beyond the header, ignored")
