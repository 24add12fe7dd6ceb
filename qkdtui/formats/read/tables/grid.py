"""Cells as a file has them, and a table found among them."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from qkdtui.domain.errors import InputError

Role = Literal["links", "sites", "spans", "demands"]


class Stored(str):
    """A cell that a workbook stores as a number, so its point is a decimal point."""

    __slots__ = ()


class ShownUnit(NamedTuple):
    text: str
    divisor: int = 1
    """A format may show 92500 as 92.5 km."""


class WithUnit(Stored):
    """A number whose format shows a unit."""

    unit: ShownUnit

    @classmethod
    def of(cls, number: str, unit: ShownUnit) -> "WithUnit":
        cell = cls(number)
        cell.unit = unit
        return cell


class Faulty(str):
    """An error such as #REF!, or a formula with no result. It is refused once it is read."""

    cause: str
    place: str

    @classmethod
    def of(cls, text: str, cause: str, place: str) -> "Faulty":
        cell = cls(text)
        cell.cause, cell.place = cause, place
        return cell

    def error(self) -> InputError:
        return InputError(self.cause, place=self.place)


class Covered(str):
    """An empty cell, over which one to its left is merged."""

    merged: str

    @classmethod
    def by(cls, merged: str) -> "Covered":
        cell = cls()
        cell.merged = merged
        return cell


class Row(NamedTuple):
    number: int
    """The row's number, as an editor or a spreadsheet counts it."""
    cells: list[str]
    """The cells have no padding, and at least one is not empty."""


def text_of(rows: list[Row]) -> str:
    return "\n".join(" ".join(filter(None, row.cells)) for row in rows)


@dataclass
class Sheet:
    rows: list[Row]
    name: str = ""
    """The sheet of a text file has no name."""
    delimiter: str = ""
    """The sheet of a workbook has no delimiter."""
    hidden: bool = False
    places: list[str] | None = None
    """The place of each row in its file, where the rows are the edges or nodes of a graph."""

    def place(self, number: int) -> str:
        if self.places is not None:
            return self.places[number] if self.places else ""
        return f'sheet "{self.name}", row {number}' if self.name else f"row {number}"


@dataclass
class SheetTable:
    sheet: Sheet
    header: Row
    body: list[Row]
    titles: str = ""
    """The text above the header, a line for each row."""
    shape: Literal["list", "edges", "matrix", "unknown"] = "list"
    """`edges` is a list without a header. `unknown` has a header that says nothing to us."""
    role: Role | None = None
    columns: dict[str, int] = field(default_factory=dict)
    """The index of each field's column."""
    footnotes: list[Row] = field(default_factory=list)
    """Rows that were skipped, and are no data."""

    @property
    def remarks(self) -> str:
        """What may state a unit. A footnote with a figure speaks only of that figure."""
        general = [row for row in self.footnotes if not any(map(str.isdigit, "".join(row.cells)))]
        return "\n".join([self.titles, self.sheet.name, text_of(general)])

    def cells(self, key: str) -> list[str]:
        """A field's cells, which are all empty where it has no column."""
        index = self.columns.get(key)
        return [""] * len(self.body) if index is None else self.column(index)

    def column(self, index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.body]

    def cell(self, row: int, column: int) -> str:
        cells = self.body[row].cells
        return cells[column] if column < len(cells) else ""

    def heading(self, key: str) -> str:
        return self.header.cells[self.columns[key]]

    def label(self, index: int) -> str:
        """What `--column` calls this column: its heading, or its number where that is clearer."""
        heading = self.header.cells[index]
        clear = heading and self.header.cells.count(heading) == 1
        return " ".join(heading.split()) if clear else str(index + 1)

    def place(self, index: int) -> str:
        return self.sheet.place(self.body[index].number)

    @property
    def header_place(self) -> str:
        return self.sheet.place(self.header.number)
