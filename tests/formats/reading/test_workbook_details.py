"""Errors, uncalculated formulas, merged cells and units in number formats, alike in each format."""

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.formats.read.reading import read_file
from qkdtui.formats.read.tables.workbook.number_formats import shown_unit
from tests.formats.reading.samples import links, ods, ods_row, rates, said, xlsx, zipped
from tests.formats.reading.workbooks import FORMATS, Error, Formatted, Formula, Merged, workbook
from tests.support import SHARED, needs_shared

HEAD = ["from", "to", "km", "duct"]


@pytest.fixture(params=FORMATS)
def book(request):
    return lambda *rows: workbook(request.param, rows)


def ducts(reading):
    return [link.ducts for link in reading.network.links]


@needs_shared
def test_the_reported_workbooks():
    faults = SHARED / "faults"
    for name in ("merged-duct.ods", "merged-wide.xlsx"):
        assert ducts(read_file(faults / name)) == [("D1",), ("D1",), ("D2",)]
    summary = read_file(faults / "rates-in-format.xlsx").summary()
    assert (summary["total_rate"], summary["rate_unit"]) == (22_000, "kb/s")
    with pytest.raises(InputError, match="cell C3: its formula was never calculated"):
        read_file(faults / "xlsxwriter-demands.xlsx")


@pytest.mark.parametrize("columns", [1, 3])
def test_a_duct_merged_over_rows_is_shared(files, book, columns):
    rows = [["P", "Q", 1], ["Q", "R", 2, Merged("T7", 3, columns)], ["R", "S", 3], ["S", "P", 4]]
    assert ducts(files.read(book(HEAD, *rows))) == [(), ("T7",), ("T7",), ("T7",)]


def test_a_caption_merged_over_the_columns_is_no_link(files, book):
    reading = files.read(book(HEAD, ["P", "Q", 1], [Merged("North", 1, 4)], ["Q", "R", 2]))
    assert links(reading) == [("P", "Q", 1), ("Q", "R", 2)]


def test_a_cell_merged_over_two_headings_is_named(files, book):
    reading = files.read(book([*HEAD[:3], "note", "duct"], ["P", "Q", 1, Merged("T7", 1, 2)]))
    assert said(reading, 'read only under the first heading: "T7"')


def test_a_rate_merged_along_a_matrix_counts_in_each_column(files, book):
    reading = files.read(book(["rate", "P", "Q", "R"], ["P", None, Merged(4, 1, 2)], ["Q", 1]))
    assert rates(reading) == {("P", "Q"): 4, ("P", "R"): 4, ("Q", "P"): 1}


def test_a_header_of_two_rows(files, book):
    top = [Merged("From", 2), Merged("To", 2), Merged("Fibre", 1, 2)]
    reading = files.read(book(top, [None, None, "length (m)", "loss (dB)"], ["P", "Q", 9500, 3]))
    assert (links(reading), reading.network.links[0].loss_db) == ([("P", "Q", 9.5)], 3)


@pytest.mark.parametrize("column", range(5))
@pytest.mark.parametrize(
    ("cell", "cause"),
    [(Error("#REF!"), "holds the error #REF!"), (Formula("1+1"), "its formula was never")],
)
def test_a_cell_without_a_value_is_refused_in_any_column(files, book, column, cell, cause):
    row = ["Q", "R", 2, "T7", 0]
    row[column] = cell
    refusal = files.refusal(book([*HEAD, "max_chains"], ["P", "Q", 1], row, ["R", "P", 3]))
    assert f'sheet "Plan", cell {"ABCDE"[column]}3: {cause}' in refusal


@pytest.mark.parametrize("cell", [Error("#DIV/0!"), Formula("2*3")])
def test_such_a_cell_in_a_matrix(files, book, cell):
    matrix = book([None, "P", "Q"], ["P", None, 3], ["Q", cell, None])
    assert 'sheet "Plan", cell B3' in files.refusal(matrix)


@pytest.mark.parametrize("cell", [Error("#NAME?"), Formula("SUM(C2:C3)")])
def test_such_a_cell_does_no_harm_where_it_is_not_read(files, book, cell):
    rows = [["P", "Q", 1, cell, cell], ["Q", "R", 2], ["Total", None, cell]]
    assert len(links(files.read(book(["from", "to", "km", "check", "lease"], *rows)))) == 2


def test_a_failed_lookup_is_no_silent_blank(files, book):
    reading = files.read(book([*HEAD[:3], "loss_db"], ["P", "Q", 1, Error("#N/A")]))
    assert said(reading, "1 cell of loss_db unknown, and so taken as not given")
    assert ducts(files.read(book(HEAD, ["P", "Q", 1, Error("#N/A")]))) == [("unknown",)]


def test_a_calculated_zero_or_blank_stands(files):
    cells = '<c t="inlineStr"><is><t>{}</t></is></c>'
    rows = [
        "".join(map(cells.format, ["from", "to", "km", "max_chains", "duct"])),
        "".join(map(cells.format, "PQ"))
        + '<c><f>2+3</f><v>5</v></c><c><f>1-1</f><v>0</v></c><c t="str"><f>""</f><v/></c>',
    ]
    sheet = "".join(f"<row>{row}</row>" for row in rows)
    book = zipped(
        {
            "_rels/.rels": '<Relationships><Relationship Type="http://schemas.openxmlformats.org/'
            'officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/>'
            "</Relationships>",
            "xl/workbook.xml": '<workbook xmlns:r="r"><sheets><sheet name="S" r:id="a"/></sheets>'
            "</workbook>",
            "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="a" Type="http://schemas.'
            'openxmlformats.org/officeDocument/2006/relationships/worksheet"'
            ' Target="worksheets/s.xml"/></Relationships>',
            "xl/worksheets/s.xml": f"<worksheet><sheetData>{sheet}</sheetData></worksheet>",
        }
    )
    (link,) = files.read(book).network.links
    assert (link.km, link.max_chains, link.ducts) == (5, 0, ())


def test_rates_in_the_unit_that_their_format_shows(files, book):
    rows = [["P", "Q", Formatted(2, "Mb/s")], ["Q", "P", Formatted(512, "bit/s")]]
    reading = files.read(book(["source", "target", "rate"], *rows))
    assert rates(reading) == {("P", "Q"): 2000, ("Q", "P"): 0.512}
    assert said(reading, 'shows "Mb/s", which is taken as their unit')


def test_a_shown_unit_that_is_not_known_is_a_question(files, book):
    data = book(["source", "target", "rate"], ["P", "Q", Formatted(2, "Erl")])
    assert files.question(data).flag == "--rate-unit"
    assert rates(files.read(data, rate_unit="b/s")) == {("P", "Q"): 0.002}


def test_lengths_in_the_unit_that_their_format_shows(files, book):
    rows = [["P", "Q", Formatted(10, "mi")], ["Q", "R", Formatted(92_500, "km", thousands=1)]]
    reading = files.read(book(["from", "to", "length"], *rows))
    assert links(reading) == [("P", "Q", 16.09344), ("Q", "R", 92.5)]


def test_another_columns_format_says_nothing_of_the_lengths(files, book):
    data = book(["from", "to", "length", "depth"], ["P", "Q", 40, Formatted(2, "ft")])
    assert links(files.read(data)) == [("P", "Q", 40)]


def test_a_format_that_contradicts_its_heading_is_a_question(files, book):
    data = book(HEAD, ["P", "Q", Formatted(10, "mi")])
    assert files.question(data).flag == "--length-unit"
    assert links(files.read(data, length_unit="km")) == [("P", "Q", 10)]
    assert links(files.read(data, length_unit="mi")) == [("P", "Q", 16.09344)]
    agreed = book(["from", "to", "length (m)"], ["P", "Q", Formatted(9500, "km", thousands=1)])
    assert links(files.read(agreed)) == [("P", "Q", 9.5)]


@pytest.mark.parametrize(
    ("code", "value", "shown"),
    [
        (r"0.0\ \k\m", 1, ("km", 1)),
        ('General" mi"', 1, ("mi", 1)),
        ('#,##0.00_ "kb/s";[Red]-#,##0.00', 1, ("kb/s", 1)),
        ('0.0,, "Mb/s"', 1, ("Mb/s", 10**6)),
        ("#,##0 [$km-407]", 1, ("km", 1)),
        ('[>=1000]0.0," km";0" m"', 1500, ("km", 1000)),
        ('[>=1000]0.0," km";0" m"', 500, ("m", 1)),
        ('_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', 1, None),
        ("0.00E+00", 1, None),
        ("0%", 1, None),
        ("yyyy-mm-dd", 1, None),
    ],
)
def test_what_a_number_format_shows(code, value, shown):
    assert shown_unit(code, value) == shown


def test_an_ods_column_gives_its_cells_their_format(files):
    styles = (
        '<number:number-style style:name="N"><number:number/><number:text> m</number:text>'
        '</number:number-style><style:style style:name="Metres" style:family="table-cell"'
        ' style:data-style-name="N"/><style:style style:name="Bold" style:family="table-cell"'
        ' style:parent-style-name="Metres"/>'
    )
    columns = '<table:table-column table:number-columns-repeated="2"/>'
    columns += '<table:table-column table:default-cell-style-name="Bold"/>'
    rows = ods_row("from", "to", "length") + ods_row("P", "Q", 900)
    assert links(files.read(ods(columns + rows, styles))) == [("P", "Q", 0.9)]


def test_a_formula_that_openpyxl_saved_left_of_the_table(files):
    book = xlsx(Plan=[[None, "from", "to", "km"], ["=ROW()", "P", "Q", 5]])
    assert links(files.read(book)) == [("P", "Q", 5)]


def test_a_link_that_is_merged_over_two_rows_is_one_link(files, book):
    ends = [Merged("P", 2), Merged("Q", 2)]
    reading = files.read(book(HEAD, [*ends, Merged(40, 2), "T1"], [None, None, None, "T2"]))
    assert ducts(reading) == [("T1", "T2")]
    reading = files.read(book(HEAD, [*ends, 40, "T1"], [None, None, 40, "T2"]))
    assert ducts(reading) == [("T1",), ("T2",)]


def test_the_shown_unit_of_a_loss_or_a_lease_counts(files, book):
    row = ["P", "Q", 4, Formatted(0.25, "dB/km"), Formatted(10, "EUR/month")]
    (link,) = files.read(book([*HEAD[:3], "loss_db", "lease"], row)).network.links
    assert (link.loss_db, link.lease) == (1, 120)
    data = book([*HEAD[:3], "loss_db"], ["P", "Q", 4, Formatted(3, "Np")])
    assert files.question(data).choices == ("loss_db=loss_db", "ignore=loss_db")
