"""Reads the ducts of links, from every column that names some."""

from collections import Counter

from qkdtui.domain.text import name_key, parted
from qkdtui.domain.unread import is_unknown
from qkdtui.formats.read import quantities
from qkdtui.formats.read.draft.draft import Draft, clean_name
from qkdtui.formats.read.draft.facts import name_text, printed_list
from qkdtui.formats.read.tables import contents, vocabulary
from qkdtui.formats.read.tables.grid import SheetTable
from qkdtui.formats.read.tables.values import name
from qkdtui.formats.write.csv_writer import DUCT_SEPARATOR

Names = tuple[str, ...]

UNKNOWN_DUCT = "unknown"
_NOT_APPLICABLE = ("n/a", "n.a.", "na", "nan")
_NONE = ("no", "nein", "kein", "keine", "aucun", "aucune", "ninguno", "geen", "brak", "нет")


def read_ducts(table: SheetTable, draft: Draft) -> list[Names]:
    """Returns each row's ducts, from all such columns, such as both "Duct" and "Trench"."""
    indexes = [index for key, index in table.columns.items() if key.partition(" ")[0] == "ducts"]
    words = [vocabulary.duct_word(table.header.cells[index]) for index in indexes]
    ducts: list[Names] = [()] * len(table.body)
    for index, word in zip(indexes, words, strict=True):
        cells = [cell if is_unknown(cell) else name(cell) for cell in table.column(index)]
        if not draft.as_saved and contents.are_yes_and_no(set(cells) - {""}):
            # It says that the link shares a duct, but not which.
            cells = [UNKNOWN_DUCT if quantities.yes_or_no(cell) else "" for cell in cells]
        for row, names in enumerate(_names(cells, word, table, draft)):
            # Duct 1 and trench 1 are not the same thing.
            own = (f"{word} {n}" if n.isdigit() and word != words[0] else n for n in names)
            ducts[row] = tuple(dict.fromkeys((*ducts[row], *own))) if ducts[row] else tuple(own)
    return ducts


def _names(cells: list[str], word: str, table: SheetTable, draft: Draft) -> list[Names]:
    r"""Names stand between bars, and `\|` is a bar within one. `ducts_cell` writes the inverse."""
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
    draft.note(
        [f'"{cell}"' for cell in split],
        "cell",
        "of ducts split at commas or semicolons, in the same way as at |",
    )
    listed |= {cell: tuple(loose[cell]) for cell in split}
    listed |= {c: () for c in loose if quantities.is_nothing(c) or c.lower() in _NOT_APPLICABLE}
    if not draft.as_saved:
        listed |= {cell: () for cell in loose if cell.lower() in _NONE}
        listed |= {cell: (UNKNOWN_DUCT,) for cell in loose if _is_unknown(cell)}
        places = [table.place(row) for row, cell in enumerate(cells) if _is_unknown(cell)]
        what = f'whose {word} is not known, so all are taken to share one, called "{UNKNOWN_DUCT}"'
        draft.note(places, "link", what)
    names = {
        cell: tuple(dict.fromkeys(filter(None, map(clean_name, listed[cell])))) for cell in listed
    }
    return [names[cell] for cell in cells]


def _is_unknown(cell: str) -> bool:
    """Aerial fibre is in no duct, so here "n/a" says that there is none."""
    known = cell.lower() in _NOT_APPLICABLE
    return (is_unknown(cell) and not known) or cell in quantities.SPREADSHEET_ERRORS
