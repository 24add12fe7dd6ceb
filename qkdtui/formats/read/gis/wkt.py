"""Well-known text, as GIS programs keep a shape in a table's cell."""

import re
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read.gis.features import Map, Parts
from qkdtui.formats.read.quantities import shown
from qkdtui.formats.read.tables import headings
from qkdtui.formats.read.tables.grid import Sheet
from qkdtui.formats.read.tables.values import name

_SHAPE = re.compile(r"(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|LINESTRING)\b.*)", re.I | re.DOTALL)


def parse(text: str, place: str) -> tuple[Parts, Parts]:
    """Returns the points and the lines of well-known text."""
    import shapely

    found = _SHAPE.fullmatch(text)
    try:
        return shapes(shapely.from_wkt(found.group(2)) if found else None)
    except shapely.errors.GEOSException:
        raise InputError(f'"{shown(text)}" is not valid well-known text', place=place) from None


def shapes(shape: Any) -> tuple[Parts, Parts]:
    """Returns a shapely geometry's points, each in a list of its own, and its lines."""
    import shapely

    found: dict[str, Parts] = {"Point": [], "LineString": []}
    waiting = [] if shape is None else [shape]
    while waiting:
        part = waiting.pop()
        if (kind := part.geom_type) not in found:
            waiting += list(getattr(part, "geoms", ()))[::-1]
        elif points := shapely.get_coordinates(part).tolist():
            found[kind].append([(y, x) for x, y in points])
    return found["Point"], found["LineString"]


def read(sheets: list[Sheet], format: str) -> Map | None:
    """A table whose rows are shapes and name no ends is a map, as GDAL and QGIS save a layer."""
    if len(sheets) != 1:
        return None
    sheet = sheets[0]
    top = enumerate(sheet.rows[:40])
    shaped = [
        (n, i) for n, row in top for i, cell in enumerate(row.cells) if _SHAPE.fullmatch(cell)
    ]
    if len({column for _, column in shaped}) != 1:
        return None
    # Titles may stand above the header, which is the first row that is as wide as the table.
    first, column = shaped[0]
    widths = [sum(map(bool, row.cells)) for row in sheet.rows[:first]]
    header, *rows = sheet.rows[widths.index(max(widths)) if widths else 0 :]
    if not first or column >= len(header.cells) or all(headings.end_columns(header.cells)):
        return None
    if not any(c[column].upper().count("LINESTRING") for _, c in rows if column < len(c)):
        return None
    drawn = Map(format)
    for number, cells in rows:
        values, place = dict(zip(header.cells, map(name, cells), strict=False)), sheet.place(number)
        drawn.add(values, place, *parse(values.pop(header.cells[column], ""), place))
    return drawn
