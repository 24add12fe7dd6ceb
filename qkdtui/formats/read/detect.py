"""Knows a format by its content, and hands the file to that format's reader.

Readers are imported as they are needed, so that a plain CSV file opens at once.
"""

import re
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import source
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import book, delimited
from qkdtui.formats.read.tables.grid import Sheet
from qkdtui.formats.read.tables.links import read_spans
from qkdtui.formats.read.tables.sites import read_sites

_HEAD = 20_000
_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0"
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
    if isinstance(content, str):
        _read_text(content, draft)
        if draft.sites and not draft.links:
            draft.holds = "demands" if draft.demands else "sites"
        _read_sites(draft, beside)
    else:
        from qkdtui.formats.read.gnpy import workbook as gnpy_workbook

        if gnpy_workbook.recognises(content):
            gnpy_workbook.read(content, draft)
            _read_sites(draft, beside)
        else:
            _read_sites(draft, beside)
            book.read_book(content, draft, path, want)
    if beside and draft.options.spans and draft.holds == "network":
        with source.naming(draft.options.spans):
            table = book.only_table(_sheets(draft.options.spans, draft), draft, "spans")
            read_spans(table, draft, str(draft.options.spans))


def _read_sites(draft: Draft, wanted: bool) -> None:
    if wanted and draft.options.sites:
        with source.naming(draft.options.sites):
            main_file, draft.file = draft.file, draft.options.sites.name
            read_sites(book.only_table(_sheets(draft.options.sites, draft), draft, "sites"), draft)
            draft.file = main_file


def _sheets(path: Path, draft: Draft) -> list[Sheet]:
    main_format = draft.format
    content = _content(path, draft)
    draft.format = main_format
    if isinstance(content, str):
        raise InputError("is not a table (CSV, TSV, xlsx, xls or ods)")
    return content


def _content(path: Path, draft: Draft) -> list[Sheet] | str:
    """The sheets of a file of tables, or the text of any other."""
    data = source.read_bytes(path)
    archive = source.open_archive(data) if data.startswith(_ZIP) else None
    names = archive.namelist() if archive else []
    is_workbook = "content.xml" in names or any(name.startswith("xl/") for name in names)
    if archive and not is_workbook:
        kml = [name for name in names if name.lower().endswith(".kml")]
        if not kml:
            raise InputError("is a zip archive, but no workbook or KMZ; unpack it first")
        with source.unpacking("KMZ file"):
            data = archive.read(kml[0])
    elif archive or data.startswith(_COMPOUND):
        from qkdtui.formats.read.tables.workbook.sheets import read_sheets

        draft.format = "xls" if not archive else "ods" if "content.xml" in names else "xlsx"
        return read_sheets(data, archive, draft.notices)
    text = source.decode(data, draft.options.encoding, draft.notices)
    if any(start.match(text[:_HEAD]) for start in (_JSON, _XML, _GML, _SNDLIB)):
        return text
    sheet = delimited.split(text, draft.options.delimiter)
    draft.format = "tsv" if sheet.delimiter == "\t" else "csv"
    return [sheet]


def _read_text(text: str, draft: Draft) -> None:
    head = text[:_HEAD]
    if _JSON.match(head):
        _read_json(text, draft)
    elif _XML.match(head):
        _read_xml(text, draft)
    elif _SNDLIB.match(head):
        from qkdtui.formats.read.graph import sndlib

        sndlib.read_native(text, draft)
    else:
        from qkdtui.formats.read.graph import gml

        gml.read(text, draft)


def _read_json(text: str, draft: Draft) -> None:
    from qkdtui.formats.read import documents
    from qkdtui.formats.read.gis import geojson
    from qkdtui.formats.read.gnpy import requests as gnpy_requests
    from qkdtui.formats.read.gnpy import topology as gnpy
    from qkdtui.formats.read.graph import node_link, simulators

    document = documents.parse_json(text)
    for reader in (geojson, gnpy, gnpy_requests, simulators, node_link):
        if reader.recognises(document):
            reader.read(document, draft)
            return
    raise InputError("is JSON, but not a GNPy network, a node-link graph or GeoJSON")


def _read_xml(text: str, draft: Draft) -> None:
    from qkdtui.formats.read import documents
    from qkdtui.formats.read.gis import kml
    from qkdtui.formats.read.graph import graphml, net2plan, sndlib

    if _PAGE.search(text[:1000]):
        raise InputError("is a web page or Excel 2003 XML; open it, and save it as xlsx or CSV")
    root = documents.parse_xml(text)
    for reader in (graphml, kml, sndlib, net2plan):
        if reader.recognises(root):
            reader.read(root, draft)
            return
    raise InputError(f"is XML (<{root.tag}>), but not GraphML, KML, Net2Plan or SNDlib")
