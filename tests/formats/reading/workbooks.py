"""The same sheet as xlsx, xls and ods, written as libraries and spreadsheets write them."""

import io
from typing import NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

from tests.formats.reading.samples import ods

FORMATS = ("xlsx", "xls", "ods")


class Formatted(NamedTuple):
    value: float
    unit: str
    thousands: int = 0

    @property
    def code(self):
        return f'0.0{"," * self.thousands}" {self.unit}"'


class Error(NamedTuple):
    text: str


class Formula(NamedTuple):
    """One that was never calculated."""

    text: str


class Merged(NamedTuple):
    value: object
    rows: int = 1
    columns: int = 1


def workbook(form, rows):
    """A sheet "Plan". None stands for an empty or a covered cell."""
    return {"xlsx": _xlsx, "xls": _xls, "ods": _ods}[form](rows)


def _cells(rows):
    return ((r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None)


def _xlsx(rows):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet = book.add_worksheet("Plan")
        for r, c, cell in _cells(rows):
            if isinstance(cell, Formatted):
                sheet.write(r, c, cell.value, book.add_format({"num_format": cell.code}))
            elif isinstance(cell, Error):
                sheet.write_formula(r, c, "=1/0", None, cell.text)
            elif isinstance(cell, Formula):
                sheet.write_formula(r, c, cell.text)
            elif isinstance(cell, Merged):
                sheet.merge_range(r, c, r + cell.rows - 1, c + cell.columns - 1, cell.value)
            else:
                sheet.write(r, c, cell)
    return data.getvalue()


def _xls(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Plan")
    for r, c, cell in _cells(rows):
        if isinstance(cell, Formatted):
            sheet.write(r, c, cell.value, xlwt.easyxf(num_format_str=cell.code))
        elif isinstance(cell, Error):
            sheet.row(r).set_cell_error(c, cell.text.replace("#N/A", "#N/A!"))
        elif isinstance(cell, Formula):
            sheet.write(r, c, xlwt.Formula(cell.text))
        elif isinstance(cell, Merged):
            sheet.write_merge(r, r + cell.rows - 1, c, c + cell.columns - 1, cell.value)
        else:
            sheet.write(r, c, cell)
    book.save(data)
    return data.getvalue()


def _ods(rows):
    styles = []

    def xml(cell, more=""):
        if isinstance(cell, Formatted):
            n = len(styles)
            styles.append(
                f'<number:number-style style:name="N{n}">'
                f'<number:number number:display-factor="{1000**cell.thousands}"/>'
                f"<number:text> {cell.unit}</number:text></number:number-style>"
                f'<style:style style:name="c{n}" style:family="table-cell"'
                f' style:data-style-name="N{n}"/>'
            )
            return xml(cell.value, f'table:style-name="c{n}"')
        if isinstance(cell, Error):
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
            return f"<table:table-cell {kind}><text:p>{cell.text}</text:p></table:table-cell>"
        if isinstance(cell, Formula):
            return f'<table:table-cell table:formula="of:={cell.text}"/>'
        if isinstance(cell, Merged):
            spans = f'rows-spanned="{cell.rows}" table:number-columns-spanned="{cell.columns}"'
            return xml(cell.value, f"table:number-{spans}")
        if isinstance(cell, str):
            text = f"<text:p>{escape(cell)}</text:p>"
            return f'<table:table-cell {more} office:value-type="string">{text}</table:table-cell>'
        if cell is None:
            return "<table:covered-table-cell/>"
        return f'<table:table-cell {more} office:value-type="float" office:value="{cell}"/>'

    body = "".join(f"<table:table-row>{''.join(map(xml, row))}</table:table-row>" for row in rows)
    return ods(body, "".join(styles))
