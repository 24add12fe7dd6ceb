"""What an inventory lists beside its working links: patch cables, and links not in service."""

import re
from statistics import median

from qkdtui.domain.text import name_key
from qkdtui.formats.read import quantities
from qkdtui.formats.read.draft import facts
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import columns, netbox
from qkdtui.formats.read.tables.grid import Table
from qkdtui.formats.read.tables.values import Figures, name

_LONGEST_PATCH_KM = 2
_SHARE_OF_A_LINK = 0.05
_IN_SERVICE = re.compile(r"(?:is.)?(?:in.service|active|enabled|built|operational)\??", re.I)
_NO = ("no", "n", "false", "0")
_PATCH = re.compile(r"patch|jumper|pigtail|cross.?connect|tie cable|rangier|jarreti", re.IGNORECASE)


def drop_patch_cables(table: Table, draft: Draft) -> None:
    """Rows within one site. A long one stays to be refused, since it is likelier a slip."""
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


def _short(table: Table, draft: Draft, inside: list[bool], settled: set[int]) -> set[int]:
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


def note_doubtful(table: Table, draft: Draft) -> None:
    """The links that were just added from this table, and that may carry no light today."""
    links = draft.links[len(draft.links) - len(table.body) :]
    headings = table.header.cells
    statuses = [i for i in columns.unused(table) if facts.looks_like(headings[i]) == "a status"]
    is_netbox = netbox.kind_of(headings) is not None
    names = [link.name or draft.ends(link) for link in links] if statuses or is_netbox else []
    for index in statuses:
        cells = table.column(index)
        if _IN_SERVICE.fullmatch(headings[index]):
            cells = [f"not {headings[index]}" if cell.lower() in _NO else cell for cell in cells]
        facts.note_unbuilt(draft, table.label(index), cells, names)
    if is_netbox:
        netbox.note_doubtful(table, names, draft)
