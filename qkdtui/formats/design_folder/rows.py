"""The rows of an exported table, one at a time: hops.csv can hold millions."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import parse_number
from qkdtui.formats.write.csv_writer import unguarded

_LONGEST_CELL = 2**24


class ExportRow(NamedTuple):
    file: Path
    line: int
    cells: list[str]
    columns: dict[str, int]

    def error(self, cause: str) -> InputError:
        return InputError(cause, file=str(self.file), place=f"row {self.line}")

    def text(self, column: str) -> str:
        """Returns a cell's text, which is empty if the column is newer than the export."""
        text = self.cells[self.columns[column]] if column in self.columns else ""
        return unguarded(text) if "'" in text else text

    def number(self, column: str) -> float:
        try:
            return parse_number(self.text(column))
        except InputError as error:
            raise self.error(f"{column}: {error.cause}") from None

    def optional_number(self, column: str) -> float | None:
        return self.number(column) if self.text(column) else None

    def count(self, column: str) -> int:
        text = self.cells[self.columns[column]]
        if text.isdecimal() and len(text) < 15:
            return int(text)
        number = self.number(column)
        if not 0 <= number < 1e15 or number % 1:
            raise self.error(f"{column} must be a whole number of 0 or more, not {text}")
        return int(number)

    def flag(self, column: str) -> bool:
        text = self.text(column).lower()
        if text not in ("true", "false"):
            raise self.error(f'{column} must be true or false, not "{text}"')
        return text == "true"


def read_rows(file: Path, required: Iterable[str]) -> Iterator[ExportRow]:
    if not file.is_file():
        raise InputError("is missing", file=str(file))
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    try:
        with file.open(encoding="utf-8-sig", newline="") as handle:
            reader = csv.reader(handle)
            header = next(reader, [])
            columns = {name: place for place, name in enumerate(header)}
            if missing := [name for name in required if name not in columns]:
                raise InputError(f"has no column {missing[0]}", file=str(file))
            for line, cells in enumerate(reader, 2):
                row = ExportRow(file, line, cells, columns)
                if len(cells) == len(header):
                    yield row
                elif any(cells):
                    raise row.error(f"it has {len(cells)} cells, but the header {len(header)}")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=str(file)) from None
    except (UnicodeError, csv.Error) as error:
        raise InputError(f"is not CSV in UTF-8: {error}", file=str(file)) from None
