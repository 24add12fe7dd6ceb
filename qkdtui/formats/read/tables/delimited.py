"""CSV, TSV and columns of text, whatever separates the cells.

Python's `csv` splits the rows. Finding the delimiter is ours: `csv.Sniffer` and its like go by how
regular the rows are, which titles, totals and decimal commas defeat, while we know what a header of
links looks like. Edge lists and columns lined up by hand have no delimiter in their sense at all.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft.draft import PADDING
from qkdtui.formats.read.quantities import is_number
from qkdtui.formats.read.tables.grid import Row, Sheet
from qkdtui.formats.read.tables.headings import candidates, end_columns, is_header

GAP = "  "
"""Stands for two or more spaces: columns that were lined up by hand."""

_NAMED = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COMMENT = re.compile("#|%|//")
_END_COMMENT = re.compile(r"(?<=\d)\s+#\D.*")
_EDGE = re.compile(r"^\d+[ \t]+\d+[ \t]+\d", re.MULTILINE)
_GAP = re.compile(r"\s{2,}|\t")
_WITH_DATA = re.compile(r"^(\S+) (\S+) (\{.{0,999}\})\r?$", re.MULTILINE)
_SAMPLE_ROWS = 200


def split(text: str, named: str | None) -> Sheet:
    csv.field_size_limit(limits.UNPACKED_BYTES)  # a route's geometry is one long cell
    delimiter = _NAMED.get(named or "")
    if _WITH_DATA.search(text[:1000]) and (rows := _networkx_rows(text)):
        return Sheet(rows, delimiter=" ")
    if hint := _EXCEL_HINT.match(text):
        delimiter, text = delimiter or hint.group(1), text[hint.end() :]
    delimiter = delimiter or _sniff(text[:1_000_000])
    if delimiter in (" ", GAP):
        cells = text.count(" ") // (1 if delimiter == " " else 8)
    else:
        cells = text.count(delimiter)
    limits.check_count(cells, limits.CELLS, "cells")
    _check_rows(text, delimiter)
    if delimiter == " ":
        return Sheet(_with_whole_titles(list(_rows(text, " ", strict=None))), delimiter=" ")
    try:
        return Sheet(list(_rows(text, delimiter, strict=True)), delimiter=delimiter)
    except InputError:
        # Such as a space after a closing quote, which is harmless while no cell swallows a line.
        return Sheet(list(_rows(text, delimiter, strict=False)), delimiter=delimiter)


def _check_rows(text: str, delimiter: str) -> None:
    """Counts lines, so that a table past its limit is refused before any row of it is built."""
    end = max("\n\r", key=text.count)
    lines = text.count(end)
    limits.check_count(lines, limits.ROWS, "rows")
    if lines > limits.DEMANDS:  # no kind of table may have more
        head = islice(_rows(text[:1_000_000], delimiter, strict=None), _SAMPLE_ROWS)
        above, header = next(
            ((n, r.cells) for n, r in enumerate(head, 1) if is_header(r.cells)), (0, [])
        )
        blank = sum(1 for _ in re.finditer(rf"{end}[ \t,;|\r\n]*?(?={end}|\Z)", text))
        what = "demands" if candidates("rate", header) else "rows in a table"
        limits.check_count(lines + 1 - blank - above, limits.DEMANDS, what)


def _with_whole_titles(rows: list[Row]) -> list[Row]:
    """Keeps a row whole if it has more words than any below, as "Node A Node B Length" does."""
    widest = max((len(row.cells) for row in rows[1:_SAMPLE_ROWS] if _is_edge(row)), default=0)
    for index, row in enumerate(rows[:_SAMPLE_ROWS] if widest else ()):
        if _is_edge(row):
            break
        if len(row.cells) > widest:
            rows[index] = Row(row.number, [" ".join(row.cells)])
    return rows


def _is_edge(row: Row) -> bool:
    return len(row.cells) > 2 and is_number(row.cells[2])


def _networkx_rows(text: str) -> list[Row] | None:
    """Reads lines such as `A B {'km': 80}` from networkx. Any other line makes it return None."""
    from ast import literal_eval

    edges: dict[int, dict[str, str]] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.startswith("#"):
            limits.check_count(len(edges) + 1, limits.LINKS, "links")
            if (parts := _WITH_DATA.fullmatch(line)) is None:
                return None
            try:
                values = {str(key): str(value) for key, value in literal_eval(parts[3]).items()}
            except (
                ValueError,
                SyntaxError,
                TypeError,
                AttributeError,
                MemoryError,
                RecursionError,
            ):
                return None
            edges[number] = values | {"from": parts[1], "to": parts[2]}
    header = list(dict.fromkeys(["from", "to", *(key for row in edges.values() for key in row)]))
    limits.check_count(len(header) * len(edges), limits.CELLS, "cells")
    rows = [Row(n, [values.get(key, "") for key in header]) for n, values in edges.items()]
    return [Row(0, header), *rows]


def _sniff(text: str) -> str:
    """The delimiter that shows a header, or else the most rows of three cells, or of two.

    Ties go to the one least likely to stand within a cell.
    """

    def score(delimiter: str) -> tuple[bool, int, int]:
        rows: list[list[str]] = []
        with suppress(InputError):  # the sample may end within a quote
            rows += (r.cells for r in islice(_rows(text, delimiter, strict=None), _SAMPLE_ROWS))
        if delimiter == " " and rows:
            widths = Counter(map(len, rows))
            usual = max(widths, key=lambda width: widths[width] * (width > 1))
            is_one_of_many = widths[usual] == 1 and len(rows) > 1  # as a header with long headings
            rows = [cells for cells in rows if len(cells) == usual and not is_one_of_many]
        headed = any(len(cells) > 1 and is_header(cells) for cells in rows[:50])
        return headed, sum(len(c) > 2 for c in rows), sum(len(c) > 1 for c in rows)

    if is_header([text.partition("\n")[0].strip(PADDING)]) and not _EDGE.search(text[:5000]):
        return ","  # a lone column of sites
    if not re.search(r"[^\d\s.]", re.sub("#.*", "", text[:5000])):
        return " "  # only figures, so tabs and spaces are all one
    present = [d for d in ("\t", ";", ",", "|", GAP) if d in text]
    return max([*present, " "], key=score)


def _spaced(line: str, delimiter: str) -> list[str]:
    """A comment is one cell, unless it is the header: `# src dst km`."""
    line = line.strip(PADDING)
    if "#" in line[1:] and '"' not in line:
        line = _END_COMMENT.sub("", line)
    text = line.lstrip("#%/ ") if _COMMENT.match(line) else line
    if delimiter == GAP:
        cells = _GAP.split(text)
    else:
        cells = [quoted or bare for quoted, bare in _WORD.findall(text)]
    return cells if text == line or end_columns(cells[:3]) == ([0], [1]) else [line]


def _rows(text: str, delimiter: str, *, strict: bool | None) -> Iterator[Row]:
    """With `strict` None, nothing about quotes is checked."""
    lines = io.StringIO(text, newline="")
    if delimiter in (" ", GAP):
        rows = (Row(number, _spaced(line, delimiter)) for number, line in enumerate(lines, 1))
        yield from (row for row in rows if any(row.cells))
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=bool(strict))
    number = 1
    try:
        for raw in reader:
            if strict is False and any("\n" in cell or "\r" in cell for cell in raw):
                raise csv.Error
            cells = [cell.strip(PADDING) for cell in raw]
            if any(cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise InputError("a quote is opened and never closed", place=f"row {number}") from None
