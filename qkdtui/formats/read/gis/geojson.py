"""GeoJSON (RFC 7946): points are sites, and lines are routes."""

from collections.abc import Iterator
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo
from qkdtui.formats.read.documents import as_text, mapping, objects
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gis import routes


def recognises(document: Any) -> bool:
    first = mapping(document[0] if isinstance(document, list) and document else document)
    return first.get("type") in ("FeatureCollection", "Feature") or "features" in first


def read(document: Any, draft: Draft) -> None:
    draft.format = "geojson"
    if isinstance(document, dict):
        document = [document] if document.get("type") == "Feature" else document.get("features")
    marks, lines, others = [], [], []
    for feature, place in objects(document, "features"):
        values = {"id": feature.get("id")} | mapping(feature.get("properties"))
        spots: list[list[geo.Point]] = []
        parts: list[list[geo.Point]] = []
        for kind, positions in _shapes(feature.get("geometry"), place):
            points = [routes.point(position, place) for position in positions]
            if kind == "line" and len(points) < 2:
                raise InputError("a line has fewer than two points", place=place)
            (parts if kind == "line" else spots).append(points)
        undrawn = feature.get("geometry") is None
        if parts or (undrawn and "from" in values and "to" in values):
            lines.append(routes.Feature(values, place, parts))
        elif len(spots) == 1 or (undrawn and "site" in values):
            marks.append(routes.Feature(values, place, spots))
        else:
            others.append(as_text(values.get("name")) or place)
    draft.note(others, "feature", "ignored, being neither one point nor a line")
    routes.add_features(marks, lines, draft)


def _shapes(geometry: Any, place: str) -> Iterator[tuple[str, list[Any]]]:
    kind = as_text(mapping(geometry).get("type")).lower()
    if kind == "geometrycollection":
        for member, _ in objects(geometry.get("geometries"), f"{place}.geometries"):
            yield from _shapes(member, place)
    elif kind in ("point", "multipoint", "linestring", "multilinestring"):
        coordinates = geometry.get("coordinates")
        members = coordinates if kind.startswith("multi") else [coordinates]
        if not isinstance(members, list) or not all(isinstance(m, list) for m in members):
            raise InputError(f"the coordinates of a {geometry['type']} are damaged", place=place)
        for member in members:
            yield ("point", [member]) if "point" in kind else ("line", member)
