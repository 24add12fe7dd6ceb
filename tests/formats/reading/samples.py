"""Files written on the spot, and readings in a form that is easy to compare."""

import io
import zipfile

import openpyxl
import pytest

from qkdtui.domain.errors import InputError, Question
from qkdtui.formats.read.reading import ReadOptions, read_demands, read_file


class Files:
    def __init__(self, folder):
        self.folder = folder

    def write(self, content, name="file.csv"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def options(self, options):
        """The values of `sites` and `spans` are those files' content."""
        tables = {
            k: self.write(v, f"{k}.csv") for k, v in options.items() if k in ("sites", "spans")
        }
        return ReadOptions().changed(options | tables)

    def read(self, content, name="file.csv", **options):
        return read_file(self.write(content, name), self.options(options))

    def demands(self, content, network, **options):
        return read_demands(self.write(content, "other.csv"), network, self.options(options))

    def refusal(self, content, **options):
        with pytest.raises(InputError) as caught:
            self.read(content, **options)
        assert not isinstance(caught.value, Question)
        return str(caught.value).replace(f"{self.folder}/", "")

    def question(self, content, **options):
        with pytest.raises(Question) as caught:
            self.read(content, **options)
        return caught.value


def links(reading):
    name = {site.id: site.name for site in reading.network.sites}
    return [(name[link.a], name[link.b], link.km) for link in reading.network.links]


def rates(reading):
    name = {site.id: site.name for site in reading.network.sites}
    return {(name[d.source], name[d.target]): d.rate for d in reading.demands.demands}


def said(reading, words):
    return any(words in notice for notice in reading.notices)


def xlsx(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def zipped(entries):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return data.getvalue()


def ods(rows_xml, styles=""):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest", "style", "number", "calcext")
    )
    table = f'<table:table table:name="Plan">{rows_xml}</table:table>'
    body = f"<office:automatic-styles>{styles}</office:automatic-styles>"
    body += f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": kind,
            "META-INF/manifest.xml": f"<manifest:manifest {spaces}></manifest:manifest>",
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def ods_row(*values, repeated=1):
    cells = "".join(
        f'<table:table-cell office:value-type="string"><text:p>{v}</text:p></table:table-cell>'
        if isinstance(v, str)
        else f'<table:table-cell office:value-type="float" office:value="{v}"/>'
        for v in values
    )
    return f'<table:table-row table:number-rows-repeated="{repeated}">{cells}</table:table-row>'
