"""Reads a table of sites and huts."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from qkdtui.domain.columns import after_edit, merged
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import SITE_COLUMNS, Site
from qkdtui.domain.text import name_key
from qkdtui.formats.read import geo
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.rooms import Clues
from qkdtui.formats.read.quantities import number, shown
from qkdtui.formats.read.tables import columns, headings, inventory
from qkdtui.formats.read.tables.grid import SheetTable, Stored
from qkdtui.formats.read.tables.headings import SPARE
from qkdtui.formats.read.tables.plant_columns import read_columns, records
from qkdtui.formats.read.tables.rows import keep_site_rows
from qkdtui.formats.read.tables.values import Figures, name

HUT_KINDS = frozenset(("hut", "amplifier hut", "amplifier", "amp", "ila", "ola"))

_SAYS_KIND = re.compile(r"(?i)typ|kind|role|class|category")
_UNTRUSTED = re.compile(r"(?i)\b(?:un|non[ _-]?|not[ _-])trusted|\bno[ _-]relay")
_WKT_POINT = re.compile(
    r"(?i)(?:SRID=\d+;)?\s*(?:MULTI)?POINT\s*Z?M?\s*\(+\s*(\S+)\s+([^\s)]+)[^,()]*\)+"
)
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEWO-]?)\s*{_PART}\s*[°º]?\s*(?:{_PART}\s*['\u2032\u2019]\s*)?"
    rf"(?:{_PART}\s*(?:[\"\u2033\u201d]|'')\s*)?([NSEWO]?)"
)


def read_sites(table: SheetTable, draft: Draft, of_map: Mapping[str, Clues] | None = None) -> None:
    """Adds the table's sites to the draft, or completes those that it has.

    Where the rows are a map's points, `of_map` holds what the map says of each, by its place.
    """
    columns.assign(table, "sites", draft)
    if "site" not in table.columns:
        raise columns.which(table, "site", columns.unused(table))
    if draft.lists_customers and "relay_for" not in table.columns:
        table.columns["relay_for"] = _customer_column(table, draft)
    keep_site_rows(table, draft)
    figures = Figures(table, draft)
    codes = _code_columns(table)
    rows = site_values(table, table.cells("site"), draft)
    points, kinds = read_points(figures), table.cells("kind")
    is_ours = "kind" in table.columns and table.heading("kind") == "kind"
    is_map = draft.is_drawn or of_map is not None
    positions_of: dict[int, object] = {}
    ids, shapes_in_rows = [], table.cells("geometry")
    seen: dict[int, tuple[object, Site]] = {}
    for index, cell in enumerate(table.cells("site")):
        place = table.place(index)
        own_codes = [code for column in codes if (code := column[index])]
        site = _site(draft, name(cell), own_codes, place)
        kind = " ".join(headings.words(name(kinds[index])))
        clues = (of_map or {}).get(place) or draft.clues.get(site, Clues())
        clues = Clues(
            (name(kinds[index]), *clues.types), name(cell) if is_map else clues.name, clues.groups
        )
        # Points that nothing refers to by name may share one, as manholes often do.
        position = points[index] or shapes_in_rows[index]
        if positions_of.setdefault(site, position) != position and (
            draft.is_drawn or clues.is_room is False
        ):
            site = draft.add_site(name(cell), place)
        draft.clues[site] = clues
        values: dict[str, Any] = rows[index] | dict(
            zip(("lat", "lon"), points[index] or (), strict=False)
        )
        facts = kind, {key: v for key, v in values.items() if key not in (*SPARE, "unread")}
        own = Site(site, "", **values)
        earlier, first = seen.setdefault(site, (facts, own))
        if earlier != facts:
            raise InputError(f'"{name(cell)}" is listed twice, with different values', place=place)
        if first is not own:
            spare = {key: column for key, column in SITE_COLUMNS.items() if column.needs}
            values |= merged(spare, [draft.sites[site], own], "repeated", "the rows that list it")
        else:
            values["unread"] = after_edit(draft.sites[site].unread, values) + own.unread
        draft.change_site(site, **values)
        draft.listed.add(site)
        draft.aliases |= {name_key(name(code)): site for code in own_codes}
        if kind == "junction" and is_ours:
            draft.change_site(site, kind=kind)
        elif kind in HUT_KINDS:
            draft.huts.add(site)
        ids.append(site)
    if not any(points) and "geometry" in table.columns:
        shapes = enumerate(map(_WKT_POINT.fullmatch, table.cells("geometry")))
        draft.locate(
            {ids[i]: _xy(shape, table.place(i)) for i, shape in shapes if shape}, "degrees"
        )
    elif not any(points):
        xs, ys = (figures.numbers(key, most=0, signed=True) for key in "xy")
        positions = zip(ids, xs, ys, strict=True)
        draft.locate({s: (x, y) for s, x, y in positions if x is not None and y is not None}, "x-y")
    columns.note_ignored(table, "sites", draft)


def _customer_column(table: SheetTable, draft: Draft) -> int:
    if heading := columns.chosen_columns(draft.options).get("customer"):
        found = [
            i for i, cell in enumerate(table.header.cells) if name_key(cell) == name_key(heading)
        ]
    else:
        found = headings.candidates("customer", table.header.cells)
    if len(found) != 1:
        raise columns.which(table, "customer", found or columns.unused(table, numeric=False))
    return found[0]


def site_values(table: SheetTable, names: Sequence[str], draft: Draft) -> list[dict[str, Any]]:
    """Returns each row's prices and permissions.

    A site that is untrusted by its type may not relay.
    """
    rows = records(read_columns(table, SITE_COLUMNS, draft), len(table.body))
    barred = inventory.barred_sites(table, names, draft)
    for index, heading in enumerate(table.header.cells):
        if _SAYS_KIND.search(heading) and not columns.is_ignored(heading, draft.options):
            barred.update(
                i for i, cell in enumerate(table.column(index)) if _UNTRUSTED.search(cell)
            )
    for index in barred:
        rows[index]["relay"] = False
    return rows


def _xy(shape: re.Match[str], place: str) -> tuple[float, float]:
    x, y = (number(text, "a coordinate", place, signed=True) for text in shape.groups())
    return x, y


def _site(draft: Draft, text: str, codes: list[str], place: str) -> int:
    """A code tells two sites of one name apart, and finds a site that a network file has."""
    by_code = (draft.find(name(code)) for code in codes) if draft.links or draft.is_drawn else ()
    found = draft.find(text, by_alias=False) or next(filter(None, by_code), None)
    return (
        draft.add_site(text, place) if found is None or (codes and found in draft.listed) else found
    )


def _code_columns(table: SheetTable) -> list[list[str]]:
    """Other columns that identify a site, such as an ID that the links refer to."""
    found = []
    for index in columns.unused(table):
        cells = table.column(index)
        filled = [name_key(cell) for cell in cells if cell]
        if headings.rank("site", table.header.cells[index]) and len(set(filled)) == len(filled):
            table.columns[f"code {index}"] = index
            found.append(cells)
    return found


def read_points(figures: Figures, prefix: str = "") -> list[geo.Point | None]:
    """Reads each row's position, in decimal degrees or in degrees, minutes and seconds."""
    table = figures.table
    axes = []
    for key in (f"{prefix}lat", f"{prefix}lon"):
        cells = [_decimal_degrees(cell) for cell in table.cells(key)]
        values, units = figures.read(cells, key, table.place, most=180, signed=True)
        for index, value in enumerate(values):
            if index in units or abs(value or 0) > (90 if key.endswith("lat") else 180):
                cause = f'{key} "{shown(table.cells(key)[index])}" is not in degrees'
                raise InputError(f"{cause}; --column {key}= ignores it", place=table.place(index))
        axes.append(values)
    points: list[geo.Point | None] = []
    for index, (lat, lon) in enumerate(zip(*axes, strict=True)):
        if (lat is None) != (lon is None) and {f"{prefix}lat", f"{prefix}lon"} <= {*table.columns}:
            raise InputError("has only one of lat and lon", place=table.place(index))
        points.append(None if lat is None or lon is None else (lat, lon))
    return points


def _decimal_degrees(cell: str) -> str:
    parts = _SEXAGESIMAL.fullmatch(cell)
    if parts is None or not re.search("[NSEWO°º]", cell):
        return cell
    before, *figures, after = parts.groups()
    if "O" in (before, after):  # east in German, west in French and Spanish
        return cell
    degrees = sum(float((f or "0").replace(",", ".")) / 60**n for n, f in enumerate(figures))
    return Stored(round(-degrees if {before, after} & {"S", "W", "-"} else degrees, 8))
