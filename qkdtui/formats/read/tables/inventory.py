"""Drops what an inventory lists beside its links: patch cables, and fibre that does not exist."""

import re
from collections.abc import Callable, Sequence
from statistics import median

from qkdtui.domain.text import name_key
from qkdtui.formats.read import existence, quantities
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import columns, netbox
from qkdtui.formats.read.tables.grid import SheetTable
from qkdtui.formats.read.tables.values import Figures, name, unquoted

_LONGEST_PATCH_KM = 2
_SHARE_OF_A_LINK = 0.05
_PATCH = re.compile(r"patch|jumper|pigtail|cross.?connect|tie cable|rangier|jarreti", re.IGNORECASE)


def drop_patch_cables(table: SheetTable, draft: Draft) -> None:
    """Drops the rows within one site. A long one stays to be refused, being likelier a slip."""
    first, second = table.cells("from"), table.cells("to")
    site = {cell: draft.find(name(cell)) or name_key(name(cell)) for cell in {*first, *second}}
    inside = [site[a] == site[b] for a, b in zip(first, second, strict=True)]
    if not any(inside):
        return
    sure = netbox.kind_of(table.header.cells) is not None
    patches = {
        index
        for index, row in enumerate(table.body)
        if inside[index] and (sure or any(map(_PATCH.search, row.cells)))
    }
    if len(patches) < sum(inside):
        patches |= _short(table, draft, inside, patches)
    places = [f"{name(first[i])} (row {table.body[i].number})" for i in sorted(patches)]
    draft.note(places, "patch cable", "within one site, dropped")
    table.body = [row for index, row in enumerate(table.body) if index not in patches]


def _short(table: SheetTable, draft: Draft, inside: list[bool], settled: set[int]) -> set[int]:
    cells = ["" if index in settled else cell for index, cell in enumerate(table.cells("km"))]
    heading = table.heading("km") if "km" in table.columns else "km"
    figures = Figures(table, Draft(draft.options))
    lengths, in_km = figures.lengths(cells, heading, table.place, table.cells("length_unit"))
    longest: float = _LONGEST_PATCH_KM
    if not in_km:
        links = [km for km, within in zip(lengths, inside, strict=True) if km and not within]
        longest /= quantities.in_km(1, draft.options.length_unit or "km")
        longest = max(longest, _SHARE_OF_A_LINK * median(links or [0]))
    return {index for index, km in enumerate(lengths) if inside[index] and (km or 0) <= longest}


def telling_fields(table: SheetTable, draft: Draft) -> existence.Fields:
    """The columns that may say whether a row exists. Those that are sure to count as read."""
    cells = table.header.cells
    chosen = [table.columns["build_cost"]] if "build_cost" in table.columns else []
    indexes = [i for i in (*columns.unused(table), *chosen) if existence.may_tell(cells[i], draft)]
    table.columns |= {f"status {i}": i for i in indexes if existence.reads(cells[i])}
    return {" ".join(cells[i].split()): list(map(unquoted, table.column(i))) for i in indexes}


def drop_absent_links(table: SheetTable, draft: Draft) -> None:
    fields = telling_fields(table, draft)
    first, second, labels = (table.cells(key) for key in ("from", "to", "link"))

    def label(index: int) -> str:
        return unquoted(labels[index]) or f"{unquoted(first[index])}-{unquoted(second[index])}"

    circuits = netbox.kind_of(table.header.cells) == "circuits"
    kept = existence.existing_links(fields, len(first), label, draft, circuits=circuits)
    if len(kept) < len(first):
        gone = set(range(len(first))).difference(kept)
        draft.ends_left_out += [unquoted(end[i]) for i in sorted(gone) for end in (first, second)]
        draft.names_left_out.update(name_key(label(index)) for index in gone)
        table.body = [table.body[index] for index in kept]


def barred_sites(table: SheetTable, names: Sequence[str], draft: Draft) -> set[int]:
    """The indexes of the rows of sites that are not in service, and so may not relay."""
    return existence.absent_sites(telling_fields(table, draft), names.__getitem__, draft)


def drop_withdrawn_demands(
    table: SheetTable, name_of: Callable[[int], str], draft: Draft
) -> list[int]:
    """Returns the indexes that the rows which are kept had before."""
    gone = existence.withdrawn_demands(telling_fields(table, draft), name_of, draft)
    kept = [index for index in range(len(table.body)) if index not in gone]
    if gone:
        table.body = [table.body[index] for index in kept]
    return kept
