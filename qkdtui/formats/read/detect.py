"""Knows a format by its content, and hands the file to that format's reader.

Readers are imported as they are needed, so that a plain CSV file opens at once.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import documents, other_formats, source
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gis import ofds, wkt
from qkdtui.formats.read.gis.building import add_map, add_sites
from qkdtui.formats.read.gis.features import Map, refuse_too_many_lines
from qkdtui.formats.read.tables import book, delimited
from qkdtui.formats.read.tables.grid import Sheet
from qkdtui.formats.read.tables.sites import read_sites
from qkdtui.formats.read.tables.spans import read_spans

if TYPE_CHECKING:
    from zipfile import ZipFile

Content: TypeAlias = list[Sheet] | Map | ofds.Package | Callable[[], None]
"""A file's tables or its map, which may also stand beside another file; or else its reader."""

_HEAD = 20_000
_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = re.compile(rb"SQLite format 3\x00.{52}GP(?:KG|1\d)", re.DOTALL)
_JSON = re.compile(r'(?>\s*(?://.*\s*)*)(?:\{\s*(?:["}\'/]|$)|\[\s*[{\[\]])')
_XML = re.compile(r"\s*<(?:\?xml|!|[\w:]+(?:\s+[\w:]+\s*=|\s*>\s*(?:<|$)))")
_PAGE = re.compile(r"\A\s*<(?:!doctype html|html|table)|office:spreadsheet", re.IGNORECASE)
# These two match from the file's start, since a quoted cell of a table may hold any line.
# Their groups are atomic, not possessive, which Python 3.11.2 gets wrong.
_GML = re.compile(r'(?>(?:\s|#.*|(?!graph\b)\w+ +(?:"[^"]*"|[\d.]+))*)graph\s*\[', re.IGNORECASE)
_SNDLIB = re.compile(r"(?>(?:\s|#.*)*)(?:\?SNDlib|(?:META|NODES|DEMANDS)\s*\()")


def read_draft(path: Path, draft: Draft, want: book.Want) -> None:
    """Fills `draft` from the file, and from the sites and spans tables that its options name."""
    content = _content(path, draft)
    beside = want != "demands"
    sites_beside = partial(read_sites_file, draft.options.sites if beside else None, draft)
    if isinstance(content, Map):
        add_map(content, draft, sites_beside)
    elif isinstance(content, ofds.Package):
        _read_ofds(content, path, draft, sites_beside)
    elif isinstance(content, list):
        from qkdtui.formats.read.gnpy import workbook as gnpy_workbook

        if gnpy_workbook.recognises(content):
            gnpy_workbook.read(content, draft)
            sites_beside()
        else:
            sites_beside()
            book.read_book(content, draft, path, want)
    else:
        content()
        if draft.sites and not draft.links:
            draft.holds = "demands" if draft.demands else "sites"
        sites_beside()
    if beside and draft.options.spans and draft.holds == "network":
        with source.naming(draft.options.spans):
            table = book.only_table(_tables(_beside(draft.options.spans, draft)), draft, "spans")
            read_spans(table, draft, str(draft.options.spans))


def _read_ofds(
    package: ofds.Package, path: Path, draft: Draft, sites_beside: Callable[[], None]
) -> None:
    """Its nodes may be a file of their own, which the standard calls nodes.csv."""
    file = draft.options.sites or path.with_name("nodes.csv")
    nodes = None
    if draft.options.sites or (draft.format == "csv" and not package.nodes and file.is_file()):
        with source.naming(file):
            nodes = _beside(file, draft)
    if isinstance(nodes, ofds.Package) and not package.nodes:
        if not draft.options.sites:
            draft.notices.append(f"the nodes are those of {file.name}")
        for node in nodes.nodes:
            node.place = f"{file.name}, {node.place}"
        ofds.read(ofds.Package(nodes.nodes, package.spans), draft)
    else:
        ofds.read(package, draft)
        sites_beside()


def read_sites_file(path: Path | None, draft: Draft) -> None:
    if path is None:
        return
    with source.naming(path):
        main_file, draft.file = draft.file, path.name
        content = _beside(path, draft)
        content = ofds.as_map(content) if isinstance(content, ofds.Package) else content
        if isinstance(content, Map):
            add_sites(content, draft)
        else:
            read_sites(book.only_table(_tables(content), draft, "sites"), draft)
        draft.file = main_file


def _beside(path: Path, draft: Draft) -> Content:
    main_format = draft.format
    content = _content(path, draft)
    draft.format = main_format
    return content


def _tables(content: Content) -> list[Sheet]:
    if not isinstance(content, list):
        raise InputError("is not a table (CSV, TSV, xlsx, xls or ods)")
    return content


def _content(path: Path, draft: Draft) -> Content:
    content = _of_bytes(source.read_bytes(path), path, draft)
    if isinstance(content, list):
        return ofds.from_sheets(content) or wkt.read(content, draft.format) or content
    return (ofds.from_map(content) or content) if isinstance(content, Map) else content


def _of_bytes(data: bytes, path: Path, draft: Draft) -> Content:
    archive = source.open_archive(data) if data.startswith(_ZIP) else None
    names = archive.namelist() if archive else []
    is_workbook = "content.xml" in names or any(name.startswith("xl/") for name in names)
    if archive and not is_workbook:
        return _of_archive(archive, draft)
    if archive or data.startswith(_COMPOUND):
        from qkdtui.formats.read.tables.workbook.sheets import read_sheets

        draft.format = "xls" if not archive else "ods" if "content.xml" in names else "xlsx"
        return read_sheets(data, archive, draft.notices)
    if data.startswith(_SHAPEFILE) or _GEOPACKAGE.match(data):
        from qkdtui.formats.read.gis import layers

        if data.startswith(_SHAPEFILE):
            return layers.read_shapefile(path, data, draft)
        return layers.read_geopackage(path, data, draft)
    other_formats.refuse_bytes(data)
    return _of_text(source.decode(data, draft.options.encoding, draft.notices), draft)


def _of_archive(archive: "ZipFile", draft: Draft) -> Map | ofds.Package:
    from qkdtui.formats.read.gis import kml, layers

    suffixes = {name[-4:].lower() for name in archive.namelist()}
    if ".kml" in suffixes:
        return kml.read_archive(archive, draft)
    if ".shp" in suffixes:
        return layers.read_archive(archive, draft)
    if package := ofds.from_archive(archive, draft):
        return package
    raise InputError("is a zip archive, but not a workbook, KMZ or Shapefile; unpack it first")


def _of_text(text: str, draft: Draft) -> Content:
    head = text[:_HEAD]
    refuse_too_many_lines(text)
    if _JSON.match(head):
        return _of_json(text, draft)
    if _XML.match(head):
        return _of_xml(text, draft)
    if _SNDLIB.match(head):
        from qkdtui.formats.read.graph import sndlib

        return partial(sndlib.read_native, text, draft)
    if _GML.match(head):
        from qkdtui.formats.read.graph import gml

        return partial(gml.read, text, draft)
    other_formats.refuse_text(head)
    sheet = delimited.split(text, draft.options.delimiter)
    draft.format = "tsv" if sheet.delimiter == "\t" else "csv"
    return [sheet]


def _of_json(text: str, draft: Draft) -> Content:
    from qkdtui.formats.read.gis import geojson
    from qkdtui.formats.read.gnpy import requests as gnpy_requests
    from qkdtui.formats.read.gnpy import topology as gnpy
    from qkdtui.formats.read.graph import node_link, simulators

    document = documents.parse_json(text)
    other_formats.refuse_json(document)
    if geojson.recognises(document):
        return geojson.read(document)
    if package := ofds.from_json(document):
        return package
    for reader in (gnpy, gnpy_requests, simulators, node_link):
        if reader.recognises(document):
            return partial(reader.read, document, draft)
    raise InputError(
        "is JSON, but not GeoJSON, OFDS, a node-link graph, or a network of GNPy, SeQUeNCe,"
        " QKDNetSim or QNET"
    )


def _of_xml(text: str, draft: Draft) -> Content:
    from qkdtui.formats.read.gis import kml
    from qkdtui.formats.read.graph import graphml, net2plan, sndlib

    if _PAGE.search(text[:1000]):
        raise InputError("is a web page or Excel 2003 XML; open it, and save it as xlsx or CSV")
    root = documents.parse_xml(text)
    if kml.recognises(root):
        return kml.read(root, draft)
    for reader in (graphml, sndlib, net2plan):
        if reader.recognises(root):
            return partial(reader.read, root, draft)
    other_formats.refuse_xml(root.tag)
    raise InputError(f"is XML (<{root.tag}>), but not GraphML, KML, Net2Plan or SNDlib")
