"""KML and KMZ, as Google Earth and GIS programs save them."""

import html
import posixpath
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import geo, source
from qkdtui.formats.read.documents import line_of, parse_xml, text_of
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import looks_like
from qkdtui.formats.read.gis.features import Map, point, refuse_too_many_lines
from qkdtui.formats.read.quantities import is_number
from qkdtui.formats.read.tables import headings

if TYPE_CHECKING:
    from zipfile import ZipFile

_TELLING = ("type", "status", "medium")


def recognises(root: Element) -> bool:
    return root.tag in ("kml", "Document", "Folder")


def read(root: Element, draft: Draft) -> Map:
    drawn = Map("kml")
    _add_placemarks(root, "", drawn)
    return _checked(drawn, bool(_links(root)), draft)


def read_archive(archive: "ZipFile", draft: Draft) -> Map:
    """The first KML file, and those in the archive that it links to: GDAL's layers."""
    inside = {name: None for name in archive.namelist() if name.lower().endswith(".kml")}
    names, drawn, outside = (
        ["doc.kml" if "doc.kml" in inside else next(iter(inside))],
        Map("kml"),
        False,
    )
    for name in names:
        with source.unpacking("KMZ file"):
            data = archive.read(name)
        text = source.decode(data, draft.options.encoding, draft.notices)
        refuse_too_many_lines(text)
        root = parse_xml(text)
        _add_placemarks(root, f"{name}, " if name != names[0] else "", drawn)
        for link in _links(root):
            paths = (
                posixpath.join(base, spelt)
                for base in (posixpath.dirname(name), "")
                for spelt in (link, unquote(link))
            )
            found = next((path for path in map(posixpath.normpath, paths) if path in inside), None)
            outside |= found is None
            if found and found not in names:
                names.append(found)
    draft.note(
        [name for name in inside if name not in names],
        "KML file",
        "not read, as no other file refers to them",
    )
    return _checked(drawn, outside, draft)


def _links(root: Element) -> list[str]:
    return [text_of(link, ".//href") for link in root.iter("NetworkLink")]


def _checked(drawn: Map, links_outside: bool, draft: Draft) -> Map:
    if links_outside and not drawn.lines and not drawn.marks:
        raise InputError("only links to another KML file, which is never fetched; save that one")
    if links_outside:
        draft.notices.append("links to other KML files are not followed")
    return drawn


def _placemarks(element: Element, *folders: str) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Yields each with its folders, from the innermost outwards."""
    if element.tag == "Placemark":
        yield element, folders
        return
    if element.tag in ("Folder", "Document") and (name := text_of(element, "name")):
        folders = (name, *folders)
    for child in element:
        yield from _placemarks(child, *folders)


def _add_placemarks(root: Element, file: str, drawn: Map) -> None:
    for placemark, folders in _placemarks(root):
        place = file + line_of(placemark)
        values = {data.get("name", ""): text_of(data, "value") for data in placemark.iter("Data")}
        values |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
        if description := text_of(placemark, "description"):
            values = _described(description, list(values)) | values
        if name := text_of(placemark, "name"):
            values["name"] = name
        parts = [points for shape in placemark.iter("LineString") if (points := _points(shape, 2))]
        spots = [points for shape in placemark.iter("Point") if (points := _points(shape, 1))]
        drawn.add(values, place, spots, parts, *folders)


def _described(description: str, keys: list[str]) -> dict[str, Any]:
    """People write "Length: 140 km" there, and GIS programs an HTML table of the attributes."""
    text = re.sub(r"(?i)</t[dh]>\s*<td[^<>]*>", ":", description[:20_000])
    text = re.sub(r"<[^<>]*>", "", re.sub(r"(?i)</?(?:br|tr|p|li|div)\b[^<>]*>", "\n", text))
    entries = (re.split("[:=]+", line, maxsplit=1) for line in html.unescape(text).splitlines())
    pairs = ((entry[0].strip(), entry[1].strip()) for entry in entries if len(entry) == 2)
    found: dict[str, Any] = {}
    for key, value in pairs:
        is_length = headings.rank("km", key) is not None and is_number(value)
        if (is_length and not headings.candidates("km", keys)) or key.lower() in _TELLING:
            found[key] = value
        elif looks_like(key) and len(key) < 40:  # within another, it is only named in a notice
            found.setdefault("description", {})[key] = value
    return found


def _points(shape: Element, least: int) -> list[geo.Point]:
    # The standard forbids spaces around the commas, but Google Earth forgives them.
    tuples = re.sub(r" ?, ?", ",", " ".join(text_of(shape, "coordinates").split())).split()
    if 0 < len(tuples) < least:
        raise InputError(f"a {shape.tag} has too few coordinates", place=line_of(shape))
    positions = [text.rstrip(",").split(",") for text in tuples]
    if any(len(position) > 3 for position in positions):
        raise InputError("coordinates must be lon,lat with decimal points", place=line_of(shape))
    return [point(position, line_of(shape)) for position in positions]
