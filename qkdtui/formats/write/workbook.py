"""Tables as the sheets of an .xlsx workbook. Text is always written as text."""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

from rich.cells import cell_len

from qkdtui.domain.errors import InputError

MOST_ROWS = 200_000
"""Of one sheet. A workbook is put together in memory."""
_LONGEST_TEXT = 32_767
_NARROWEST, _WIDEST = 8, 70
_FILTER_BUTTON = 3
_LINE_POINTS = 15


class OutputSheet(NamedTuple):
    name: str
    headings: Sequence[str]
    kinds: Sequence[str]
    """Of each column, as `reports.table.Column` has them."""
    rows: Sequence[Sequence[Any]]


def workbook_bytes(sheets: Sequence[OutputSheet]) -> bytes:
    import xlsxwriter

    for sheet in sheets:
        if len(sheet.rows) > MOST_ROWS:
            raise InputError(
                f"the sheet {sheet.name} would have {len(sheet.rows):,} rows, and the limit is "
                f"{MOST_ROWS:,}; export CSV files instead"
            )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        writer = _Writer(book)
        for sheet in sheets:
            writer.add(sheet)
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._styles: dict[tuple[tuple[str, Any], ...], Any] = {}

    def add(self, sheet: OutputSheet) -> None:
        page = self._book.add_worksheet(sheet.name)
        widths = []
        for column, (text, kind) in enumerate(zip(sheet.headings, sheet.kinds, strict=True)):
            look = {"bold": True, "bg_color": "#DDE5F0", "bottom": 1, "text_wrap": True}
            page.write_string(0, column, text, self._style(**look, **_alignment(kind)))
            widths.append(_two_lines(text) + _FILTER_BUTTON)
        page.set_row(0, 2 * _LINE_POINTS)
        for row, cells in enumerate(sheet.rows, 1):
            lines = 1
            for column, cell in enumerate(cells):
                if cell is not None:
                    width = self._write(page, row, column, cell, sheet.kinds[column])
                    widths[column] = max(widths[column], width)
                    lines = max(lines, -(-width // _WIDEST))
            if lines > 1:  # not every program fits a row to its wrapped text
                page.set_row(row, min(lines * _LINE_POINTS, 409))
        for column, width in enumerate(widths):
            page.set_column(column, column, max(_NARROWEST, min(width, _WIDEST) + 2))
        page.freeze_panes(1, 0)
        page.autofilter(0, 0, len(sheet.rows), len(widths) - 1)
        page.hide_gridlines(0)  # which shows them on paper too
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)
        page.set_footer("&L&A&RPage &P of &N")

    def _write(self, page: Any, row: int, column: int, cell: Any, kind: str) -> int:
        """Returns the width that the cell needs."""
        if isinstance(cell, bool):
            cell = "yes" if cell else "no"
        if not isinstance(cell, str):
            places = _decimal_places(cell, kind)
            # A number among text is a label, such as a year, or a setting as it was typed.
            pattern = "General" if kind == "text" else f"#,##0.{'0' * places}".rstrip(".")
            style = self._style(num_format=pattern, **_alignment(kind))
            page.write_number(row, column, cell, style)
            return len(f"{cell:,.{places}f}") + _FILTER_BUTTON
        text = cell.encode(errors="replace").decode()
        if len(text) > _LONGEST_TEXT:
            cause = f"a cell would hold {len(text):,} characters, and at most {_LONGEST_TEXT:,} fit"
            raise InputError(cause, place=f"sheet {page.name}, row {row + 1}")
        width = cell_len(text)
        # With the prefix, a cell that looks like a formula stays text when somebody edits it.
        prefix = text.startswith(tuple("=+-@"))
        style = self._style(text_wrap=width > _WIDEST, quote_prefix=prefix, **_alignment(kind))
        if text.startswith("<r>"):  # which XlsxWriter takes for XML of its own
            page.write_rich_string(row, column, text[:1], style, text[1:], style)
        else:
            page.write_string(row, column, text, style)
        return width

    def _style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self._book.add_format({"valign": "top", **properties})
        return self._styles[key]


def _alignment(kind: str) -> dict[str, Any]:
    """Numbers and their headings keep clear of the filter's button."""
    return {"align": "left"} if kind in ("text", "flag") else {"align": "right", "indent": 2}


def _two_lines(heading: str) -> int:
    """The least width in which it fits."""
    words = heading.split(" ")
    splits = ((words[:n], words[n:]) for n in range(len(words)))
    return min(max(cell_len(" ".join(line)) for line in lines) for lines in splits)


def _decimal_places(number: float, kind: str) -> int:
    """Only the display is rounded. A small number keeps three digits."""
    if number and abs(number) < 0.01:
        return min(2 - int(f"{number:e}".partition("e")[2]), 15)
    return {"number": 2, "money": 2, "rate": 3}.get(kind, 2 if number % 1 else 0)
