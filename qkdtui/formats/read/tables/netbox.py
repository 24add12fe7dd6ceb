"""NetBox's tables of cables and circuits, as it exports them and as it imports them."""

import html
from collections.abc import Sequence
from typing import Literal

from qkdtui.domain.errors import InputError, Question
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables.grid import Row, SheetTable
from qkdtui.formats.read.tables.headings import end_columns, words

Kind = Literal["cables", "circuits", "terminations"]

_SIGNS: tuple[tuple[Kind, set[str]], ...] = (
    ("cables", {"termination a", "termination b"}),
    ("cables", {"device a", "device b", "site a", "site b"}),
    ("cables", {"label", "site a", "site b", "length"}),
    ("cables", {"side a device", "side a name", "side b device", "side b name"}),
    ("cables", {"termination a type", "termination b type"}),
    ("circuits", {"circuit id", "side a", "side z"}),
    ("circuits", {"circuit id", "provider", "a side", "z side"}),
    ("circuits", {"circuit id", "termination a", "termination z"}),
    ("circuits", {"cid", "provider"}),
    ("terminations", {"circuit", "term side"}),
    ("terminations", {"circuit", "provider", "side"}),
)
_COLUMNS: dict[Kind, dict[str, tuple[str, ...]]] = {
    "cables": {"from": ("site a", "side a site"), "to": ("site b", "side b site")},
    "circuits": {
        "from": ("side a", "a side", "termination a"),
        "to": ("side z", "z side", "termination z"),
        "link": ("circuit id", "cid"),
    },
}
_PORTS = ("side a name", "side a id")
_BLANKS = ("", "-", "\u2014", "None")


def kind_of(header: Sequence[str]) -> Kind | None:
    said = set(_phrases(header[:100]))
    return next((kind for kind, signs in _SIGNS if signs <= said), None)


def _phrases(header: Sequence[str]) -> list[str]:
    return [" ".join(words(cell)) for cell in header]


def known_columns(table: SheetTable, chosen: dict[str, str]) -> dict[str, int]:
    """The columns that the headings alone would not find. `chosen` are the user's own."""
    kind, said = kind_of(table.header.cells), _phrases(table.header.cells)
    if kind is None or table.shape != "list":
        return {}
    found = {
        key: said.index(heading)
        for key, headings in _COLUMNS.get(kind, {}).items()
        for heading in headings[::-1]
        if heading in said
    }
    # What else heads an end in these tables is a port, unless someone has added a column.
    ends = (said[index] for index in end_columns(table.header.cells)[0])
    if "from" in {*found, *chosen} or any(end not in _PORTS for end in ends):
        return found
    if kind != "cables":
        cause = "has no row with both ends; export the circuits from NetBox, with Side A and Side Z"
        raise InputError(cause)
    raise Question(
        "lists NetBox's cables without their sites; export All Data, or add Site A and Site B",
        flag="--column",
        choices=[f"from={table.label(i)}" for i, text in enumerate(said) if "a" in text.split()],
        place=table.header_place,
    )


def keep_terminated(table: SheetTable, draft: Draft) -> None:
    """A circuit to a provider, or a cable with a loose end, has one site and is no link."""
    ends = table.columns["from"], table.columns["to"]
    kept, skipped = [], []
    for number, cells in table.body:
        # Its exports are its web pages less their tags, so AT&T is AT&amp;T, and a blank &mdash;.
        cells = [html.unescape(cell) if "&" in cell and ";" in cell else cell for cell in cells]
        sites = [cells[i] for i in ends if i < len(cells) and cells[i] not in _BLANKS]
        if len(sites) == 2:
            kept.append(Row(number, cells))
        else:
            skipped.append(str(number))
    table.body = kept
    draft.note(skipped, "row", "without a site at both ends, skipped")
    said = _phrases(table.header.cells)
    if kind_of(said) == "cables" and said[ends[0]] == "side a":
        draft.notices.append('"Side A" and "Side B" are taken as sites; in NetBox they are devices')
