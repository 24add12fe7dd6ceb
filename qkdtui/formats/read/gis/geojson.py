"""GeoJSON (RFC 7946): points are sites, and lines are routes."""

import re
from collections.abc import Iterator
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read.documents import as_text, mapping, objects
from qkdtui.formats.read.gis.features import Map, Parts, point
from qkdtui.formats.read.quantities import shown


def recognises(document: Any) -> bool:
    first = mapping(document[0] if isinstance(document, list) and document else document)
    return first.get("type") in ("FeatureCollection", "Feature") or "features" in first


def read(document: Any) -> Map:
    drawn, top = Map("geojson"), mapping(document)
    if top:
        document = [top] if top.get("type") == "Feature" else top.get("features")
    layer = [top["name"]] if isinstance(top.get("name"), str) else []  # as GDAL saves it
    for feature, place in objects(document, "features"):
        values = {"id": feature.get("id")} | mapping(feature.get("properties"))
        drawn.add(values, place, *shapes(feature.get("geometry"), place), *layer)
    # GDAL still names a projection as the first version of the standard did.
    crs = as_text(mapping(mapping(top.get("crs")).get("properties")).get("name"))
    if (code := re.search(r"EPSG:+(\d+)$", crs)) and drawn.stray():
        from qkdtui.formats.read.gis.layers import project

        project(drawn, f"EPSG:{code.group(1)}")
    return drawn


def shapes(geometry: Any, place: str) -> tuple[Parts, Parts]:
    """Returns a geometry's points, each in a list of its own, and its lines.

    GDAL writes an empty geometry as [].
    """
    spots: Parts = []
    parts: Parts = []
    for is_line, positions in _members(geometry, place):
        if is_line and len(positions) == 1:
            raise InputError("a line has fewer than two points", place=place)
        if any(positions):
            (parts if is_line else spots).append([point(at, place) for at in positions])
    return spots, parts


def _members(geometry: Any, place: str) -> Iterator[tuple[bool, list[Any]]]:
    kind = as_text(mapping(geometry).get("type")).lower()
    if kind == "geometrycollection":
        for member, _ in objects(geometry.get("geometries"), f"{place}.geometries"):
            yield from _members(member, place)
    elif kind in ("point", "multipoint", "linestring", "multilinestring"):
        coordinates = geometry.get("coordinates")
        members = coordinates if kind.startswith("multi") else [coordinates]
        if not isinstance(members, list) or not all(isinstance(m, list) for m in members):
            raise InputError(f"the coordinates of a {geometry['type']} are damaged", place=place)
        for member in members:
            yield (False, [member]) if "point" in kind else (True, member)
    elif kind not in ("", "polygon", "multipolygon"):
        raise InputError(
            f'"{shown(geometry["type"])}" is not a known type of geometry', place=place
        )
