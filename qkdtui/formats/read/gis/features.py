"""Points and lines with attributes, as every kind of map has them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo, limits, quantities
from qkdtui.formats.read.documents import as_text
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import name_text
from qkdtui.formats.read.tables import columns, headings

Parts = list[list[geo.Point]]

_LAYER_KEYS = ("layer", "Layer", "LAYER", "folder", "Folder", "FolderPath")
"""Where programs note a feature's layer or folder when they merge or convert maps."""
_LINE_ENDS = {'LineString"': r"\](?:\s*\])+", "LineString>": "</LineString>", "LINESTRING": r"\)+"}
"""By the sign of a format: what closes each of its lines, also within a multi-line."""


@dataclass(slots=True)
class Feature:
    values: Mapping[str, Any]
    place: str
    parts: Parts
    """One point for a site, or a line's parts. Empty where it is not drawn."""
    sites: tuple[int, int] | None = None
    """Of a line, where the file says which they are."""
    groups: tuple[str, ...] = ()
    """Its layer, or its folders from the innermost outwards."""


@dataclass
class Map:
    format: str
    marks: list[Feature] = field(default_factory=list)
    lines: list[Feature] = field(default_factory=list)
    others: list[str] = field(default_factory=list)

    def add(
        self, values: Mapping[str, Any], place: str, spots: Parts, parts: Parts, *groups: str
    ) -> None:
        """A feature with these points and these lines, in these folders or this layer."""
        groups = (*(as_text(values[key]) for key in _LAYER_KEYS if values.get(key)), *groups)
        if values.get("qkd_hut"):  # in an exported design, which lists it among its link's spans
            return
        if parts or (not spots and _end_keys(_set_keys(values), "", "")):
            self.lines.append(Feature(values, place, parts, None, groups))
        elif len(spots) == 1 or (not spots and ("site" in values or "ofds_id" in values)):
            self.marks.append(Feature(values, place, spots, None, groups))
        else:
            name = values.get("name")
            self.others.append(name if name and isinstance(name, str) else place)

    def require_degrees(self) -> None:
        if stray := self.stray():
            cause = "coordinates are not degrees; save the file in WGS 84 (EPSG:4326)"
            raise InputError(cause, place=stray.place)

    def stray(self) -> Feature | None:
        """The first feature with a position that is not in degrees."""
        features = self.marks + self.lines
        return next((f for f in features for p in f.parts if not all(map(geo.is_degrees, p))), None)


def refuse_too_many_lines(text: str) -> None:
    """Counts the lines of GeoJSON, KML or WKT in its text, since parsing them all takes minutes."""
    if len(text) > 8 * limits.PIECES:
        for end in (end for sign, end in _LINE_ENDS.items() if sign in text):
            found = islice(re.finditer(end, text), limits.PIECES + 1)
            limits.check_count(sum(1 for _ in found), limits.PIECES, "lines")


def point(position: Any, place: str) -> geo.Point:
    """Reads a position that is given as longitude, latitude and perhaps a height."""
    if not isinstance(position, list) or len(position) < 2:
        raise InputError(f"{quantities.shown(position)} is not a position", place=place)
    lon, lat = position[:2]
    if not (type(lon) is type(lat) is float and abs(lon) + abs(lat) < limits.NUMBER):
        lon, lat = (quantities.number(v, "a coordinate", place, signed=True) for v in (lon, lat))
    return lat, lon


def _set_keys(values: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(key for key, value in values.items() if value is not None and as_text(value))


@lru_cache(maxsize=256)
def _end_keys(keys: tuple[str, ...], first: str, second: str) -> tuple[str, str] | None:
    """`first` and `second` are the attributes that --column chooses, if any."""
    found = [keys[side[0]] if side else "" for side in headings.end_columns(keys)]
    first, second = first or found[0], second or found[1]
    return (first, second) if first in keys and second in keys else None


def named_ends(line: Feature, draft: Draft) -> tuple[str, str] | None:
    chosen = columns.chosen_columns(draft.options)
    keys = _end_keys(_set_keys(line.values), chosen.get("from", ""), chosen.get("to", ""))
    if keys is None or "" in (chosen.get("from"), chosen.get("to")):
        return None
    first, second = (name_text(line.values[key], f'"{key}"', line.place) for key in keys)
    return first, second
