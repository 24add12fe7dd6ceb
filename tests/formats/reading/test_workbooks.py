import datetime

import pytest

from qkdtui.domain.plant import Span
from tests.formats.reading.samples import links, ods, ods_row, rates, said, xlsx
from tests.support import network

LINKS = [["Node A", "Node Z", "km"], ["A", 7, 1.234], [7.0, "007", "80"]]
PLANT = [("A", "7", 1.234), ("7", "007", 80)]


def test_each_table_on_its_own_sheet(files):
    book = xlsx(
        Cover=[["Plan", "2025"], ["By", "J. Doe"]],
        Traffic=[["", "A", 7], ["A", None, 3], [7, 1, None]],
        Fibre=LINKS,
        Places=[["Site", "Lat", "Lon"], ["A", 50.5, 7.5]],
        Huts=[
            ["link", "span", "from", "to", "km"],
            ["7-007", 1, 7, "H", 30],
            ["7-007", 2, "H", "007", 50],
        ],
    )
    reading = files.read(book, "named-wrongly.csv")
    assert (reading.format, links(reading)) == ("xlsx", PLANT)
    assert rates(reading) == {("A", "7"): 3, ("7", "A"): 1}
    assert reading.network.sites[0].lat == 50.5
    assert reading.network.links[1].spans == (Span(30, hut="H"), Span(50))
    assert said(reading, 'not read: "Cover"')
    assert rates(files.demands(book, network("7-A"))) == {("A", "7"): 3, ("7", "A"): 1}


def test_tables_below_one_another(files):
    text = (
        "Sites\nsite,lat,lon\nA,10,5\nB,11,5\n\nLinks\nfrom,to\nA,B\n\nsource,target,rate\nA,B,3\n"
    )
    reading = files.read(text)
    assert (links(reading), rates(reading)) == ([("A", "B", 166.792)], {("A", "B"): 3})


def test_two_sheets_of_links_are_a_question(files):
    book = xlsx(Old=LINKS[:2], New=LINKS)
    question = files.question(book)
    assert (question.flag, question.choices) == ("--sheet", ("Old", "New"))
    assert links(files.read(book, sheet=["new"])) == PLANT
    assert 'did you mean "New"?' in files.refusal(book, sheet=["Neww"])


def test_two_sheets_of_demands_are_a_question(files):
    years = {f"Y{n}": [["source", "target", "rate"], ["A", 7, n]] for n in (1, 2)}
    book = xlsx(Links=LINKS, **years)
    assert files.question(book).choices == ("demands=Y1", "demands=Y2")
    assert rates(files.read(book, sheet=["demands=Y2"])) == {("A", "7"): 2}
    assert rates(files.demands(book, network("A-7"), sheet=["Y1"])) == {("A", "7"): 1}


def test_a_hidden_sheet_gives_way(files):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    assert links(files.read(xlsx(hide, New=LINKS, Old=LINKS[:2]))) == PLANT


def test_a_site_merged_down_over_its_rows(files):
    rows = [["from", "to", "km"], ["A", "B", 1], [None, "C", 2]]
    book = xlsx(lambda book: book["Plan"].merge_cells("A2:A3"), Plan=rows)
    assert links(files.read(book)) == [("A", "B", 1), ("A", "C", 2)]


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ("#DIV/0!", "cell D3: holds the error #DIV/0!"),
        ("=1+1", "cell D3: its formula was never calculated"),
        (datetime.date(2024, 5, 1), 'row 3, under "C": the rate "2024-05-01'),
    ],
)
def test_a_cell_without_a_number_is_not_taken_as_no_demand(files, cell, shown):
    matrix = [["", "A", "B", "C"], ["A", 0, 1, 1], ["B", 1, 0, cell], ["C", 1, 1, 0]]
    refusal = files.refusal(xlsx(Demands=matrix))
    assert f'sheet "Demands", {shown}' in refusal


def test_a_demand_sheet_with_an_unknown_site(files):
    book = xlsx(Links=LINKS, Demands=[["source", "target", "rate"], ["A", "0007", 1]])
    assert 'row 2: unknown site "0007"; did you mean "007"?' in files.refusal(book)


def test_ods(files):
    padding = '<table:table-row table:number-rows-repeated="1048000">'
    padding += "<table:table-cell/></table:table-row>"
    reading = files.read(ods("".join(ods_row(*row) for row in LINKS) + padding))
    assert (reading.format, links(reading)) == ("ods", PLANT)


def test_gnpy_defaults(files):
    nodes = [["City", "Type"], ["A", "ROADM"], ["H", ""], ["S", "FUSED"], ["B", "ILA"]]
    header = ["Node A", "Node Z", "Distance (km)", "lineic att", "Con_in", "Distance (km)"]
    rows = [["A", "H"], ["H", "S", 30, 0.25, 0.5, 32], ["S", "B", 40]]
    reading = files.read(xlsx(Nodes=nodes, Links=[["", "", "east"], header, *rows]))
    (link,) = reading.network.links
    # 80 km at 0.2; then the longer 32 km at 0.25 and a connector, a 1 dB splice, 40 km at 0.2.
    assert link.spans == (Span(80, 16, "H"), Span(72, 17.5))
    assert (reading.format, link.km, link.km_estimated) == ("gnpy-workbook", 152, True)
    assert said(reading, "taken as 80 km")
    assert said(reading, "taken as a site: B")
