"""KML and KMZ, as Google Earth and GIS programs save them."""

import html
import re
from xml.etree.ElementTree import Element

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo
from qkdtui.formats.read.documents import line_of, text_of
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gis import routes
from qkdtui.formats.read.quantities import is_number
from qkdtui.formats.read.tables import headings


def recognises(root: Element) -> bool:
    return root.tag in ("kml", "Document", "Folder")


def read(root: Element, draft: Draft) -> None:
    draft.format = "kml"
    marks, lines, others = [], [], []
    for placemark in root.iter("Placemark"):
        place = line_of(placemark)
        values = {data.get("name", ""): text_of(data, "value") for data in placemark.iter("Data")}
        values |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
        if not headings.candidates("km", list(values)):
            values |= _described_lengths(text_of(placemark, "description"))
        if name := text_of(placemark, "name"):
            values["name"] = name
        parts = [_points(shape, 2) for shape in placemark.iter("LineString")]
        spots = [_points(shape, 1) for shape in placemark.iter("Point")]
        if parts:
            lines.append(routes.Feature(values, place, parts))
        elif len(spots) == 1:
            marks.append(routes.Feature(values, place, spots))
        else:
            others.append(name or place)
    draft.note(others, "placemark", "ignored, being neither one point nor a line")
    if root.find(".//NetworkLink") is not None:
        if not lines:
            raise InputError(
                "only links to another KML file, which is never fetched; save that one"
            )
        draft.notices.append("links to other KML files are not followed")
    routes.add_features(marks, lines, draft)


def _described_lengths(description: str) -> dict[str, str]:
    """People write "Length: 140 km" there, and GIS programs an HTML table of the attributes."""
    text = re.sub(r"(?i)</t[dh]>\s*<td[^<>]*>", ":", description[:20_000])
    text = re.sub(r"<[^<>]*>", "", re.sub(r"(?i)</?(?:br|tr|p|li|div)\b[^<>]*>", "\n", text))
    entries = (re.split("[:=]+", line, maxsplit=1) for line in html.unescape(text).splitlines())
    pairs = ((entry[0].strip(), entry[1].strip()) for entry in entries if len(entry) == 2)
    return {k: v for k, v in pairs if headings.rank("km", k) is not None and is_number(v)}


def _points(shape: Element, least: int) -> list[geo.Point]:
    # The standard forbids spaces around the commas, but Google Earth forgives them.
    tuples = re.sub(r" ?, ?", ",", " ".join(text_of(shape, "coordinates").split())).split()
    if len(tuples) < least:
        raise InputError(f"a {shape.tag} has too few coordinates", place=line_of(shape))
    positions = [text.rstrip(",").split(",") for text in tuples]
    if any(len(position) > 3 for position in positions):
        raise InputError("coordinates must be lon,lat with decimal points", place=line_of(shape))
    return [routes.point(position, line_of(shape)) for position in positions]
