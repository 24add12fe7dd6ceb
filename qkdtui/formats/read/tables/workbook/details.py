"""What a sheet says beyond its cells' values."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, iterparse

from qkdtui.domain.errors import InputError

Position = tuple[int, int]
"""A row and a column, from 0."""

UNCALCULATED = "#uncalculated formula"


@dataclass
class Details:
    faults: dict[Position, str] = field(default_factory=dict)
    """An error such as #REF!, or `UNCALCULATED`."""
    formats: dict[Position, str] = field(default_factory=dict)
    """Those number formats that show a unit, in Excel's notation."""
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    """Each range's first and last cell."""


def address(row: int, column: int) -> str:
    """Returns a cell's address, such as C3."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(65 + letter) + letters, column - 1
    return f"{letters}{row + 1}"


def column_of(letters: str) -> int:
    return sum((ord(c) - 64) * 26**n for n, c in enumerate(letters.upper()[::-1])) - 1


def elements(xml: bytes) -> Iterator[tuple[str, Element]]:
    """Yields each element as it closes, with its name without the namespace."""
    if b"<!ENTITY" in xml.replace(b"\0", b""):
        raise InputError("declares XML entities, which are never expanded; remove them")
    for _, element in iterparse(io.BytesIO(xml)):
        yield local(element.tag), element


def local(name: str) -> str:
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {local(name): value for name, value in element.items()}
