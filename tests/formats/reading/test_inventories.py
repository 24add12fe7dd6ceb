"""Inventories: NetBox's exports, patch cables, totals, and workbooks with other sheets in them."""

import pytest

from qkdtui.domain.plant import Span
from qkdtui.formats.read.reading import ReadOptions, read_file
from tests.formats.reading.samples import links, rates, said, xlsx
from tests.support import SHARED, needs_shared, network

CABLES = """\
ID,Label,Termination A,Termination B,Device A,Device B,Rack A,Rack B,Location A,Location B,\
Site A,Site B,Status,Type,Tenant,Color,Length
1,K1,1,1,odf-ulm,odf-bonn,R1,R4,Hall 1,Cage 2,Ulm,Bonn,Connected,Singlemode Fiber (OS2),,,92.50 km
2,,2,xe-0/0/1,odf-ulm,rtr-ulm,R1,R2,Hall 1,Hall 2,Ulm,Ulm,Connected,Singlemode Fiber,,,150 cm
3,,PSU0,Outlet 1,rtr-lab,pdu-lab,,,,,Lab,Lab,Connected,Power,,,
4,K2,1,1,odf-bonn,odf-kiel,R4,,Cage 2,,Bonn,Kiel,Planned,Singlemode Fiber,,,50 Miles
5,K3,3,,odf-ulm,,R1,,Hall 1,,Ulm,,Connected,Singlemode Fiber,,,12 m
6,K4,Gi1,Gi2,sw-kiel,sw-annex,,,,,Kiel,Annex,Connected,CAT6,,,300 Feet
7,K5,4,4,odf-ulm,odf-ulm-2,,,,,Ulm,Ulm,Connected,Singlemode Fiber,,,7 km
"""
CIRCUITS = """\
ID,Circuit ID,Provider,Account,Type,Status,Tenant,Side A,Side Z,Commit Rate,Distance,Description
1,DF-100,Rail,,Dark Fiber,Active,,Ulm,R&amp;D Park,10000000,40 km,
2,DF-101,Grid,,Dark Fiber,Decommissioned,,R&amp;D Park,Ulm,,25 mi,
3,IP-7,Transit Co,,Internet Access,Active,,Ulm,,1000000,,
4,XC-1,Colo,,Cross-connect,Active,,Ulm,Ulm,,,
"""
LINKS = [["From", "To", "km"], ["Ulm", "Bonn", 40], ["Bonn", "Kiel", 30]]
PLANT = [("Ulm", "Bonn", 40), ("Bonn", "Kiel", 30)]


@needs_shared
def test_the_reported_files():
    def read(name, **options):
        return read_file(SHARED / "faults" / name, ReadOptions().changed(options))

    for options in ({}, {"sheet": ["Links"]}):
        reading = read("parameters-sheet.xlsx", **options)
        assert links(reading) == [("Ash", "Birch", 40), ("Birch", "Cedar", 30)]
        assert reading.demands is None
        assert said(reading, 'not read: "Parameters"')
    (link,) = read("total-links.csv", spans=SHARED / "faults/total-spans.csv").network.links
    assert (link.km, [span.km for span in link.spans]) == (90, [50, 40])
    reading = read("netbox-cables.csv")
    assert links(reading) == [("Ash", "Birch", 92.5)]
    assert said(reading, "1 patch cable within one site, dropped: Ash (row 3)")
    assert links(read("netbox-cable-import.csv")) == [("Ash", "Birch", 92.5), ("Ash", "Cedar", 81)]


def test_netbox_cables(files):
    reading = files.read(CABLES)
    assert links(reading) == [("Ulm", "Bonn", 92.5)]
    assert [site.name for site in reading.network.sites] == ["Ulm", "Bonn"]
    assert links(files.read(CABLES, unbuilt="take"))[1:] == [("Bonn", "Kiel", 80.4672)]
    for words in ("3 patch cables", "both ends, skipped: 6", "K2 (Planned)", "K4 (CAT6)"):
        assert said(reading, words)


def test_netbox_circuits(files):
    reading = files.read(CIRCUITS, unbuilt="take")
    assert links(reading) == [("Ulm", "R&D Park", 40), ("R&D Park", "Ulm", 40.2336)]
    assert [link.name for link in reading.network.links] == ["DF-100", "DF-101"]
    assert said(reading, "DF-101 (Decommissioned)")


def test_circuits_with_a_commit_rate_and_no_distance_are_no_demands(files):
    text = "Circuit ID,Provider,Side A,Side Z,Commit Rate\nDF-1,Rail,Ulm,Bonn,10000\n"
    assert files.question(text).links == ("DF-1",)


@pytest.mark.parametrize(
    "text",
    [
        "ID,Label,Termination A,Termination B,Status,Type\n1,K1,eth0,eth1,Connected,smf\n",
        "side_a_device,side_a_name,side_b_device,side_b_name,length\nodf-1,1,odf-2,2,40\n",
    ],
)
def test_ports_are_never_taken_for_sites(files, text):
    assert "NetBox's cables without their sites" in str(files.question(text))


def test_circuit_terminations_are_refused_by_name(files):
    assert "export the circuits" in files.refusal("circuit,term_side,site\nDF-1,A,Ulm\n")


def test_a_site_beats_a_location_or_a_port_name(files):
    text = "A site,A location,Z site,Z location,km\nUlm,Hall 1,Bonn,Hall 2,40\n"
    assert links(files.read(text)) == PLANT[:1]


@pytest.mark.parametrize(
    ("heading", "link", "patch"),
    [
        ("km", "40", "0.003"),
        ("km", "40", ""),
        ("km", "40", "18 in"),
        ("km,type", "40,trunk", "5,Patch cord"),
        ("length (m)", "40000", "15"),
        ("length,unit", "40,km", "25,m"),
    ],
)
def test_a_patch_cable_is_dropped_with_its_site(files, heading, link, patch):
    reading = files.read(f"from,to,{heading}\nUlm,Bonn,{link}\nLab,LAB,{patch}\n")
    assert (links(reading), len(reading.network.sites)) == (PLANT[:1], 2)
    assert said(reading, "1 patch cable within one site, dropped: Lab (row 3)")


def test_a_patch_cable_among_bare_metres(files):
    text = "from,to,length\nUlm,Bonn,40000\nUlm,Ulm,15\n"
    assert files.question(text).flag == "--length-unit"
    assert links(files.read(text, length_unit="m")) == PLANT[:1]


def test_a_long_link_from_a_site_to_itself_is_a_slip(files):
    assert "to itself" in files.refusal("from,to,km\nUlm,Bonn,40\nBonn,Bonn,30\n")


@pytest.mark.parametrize(
    "total",
    [
        "Total,,,,90",
        "Summe,2,,,90",
        "Grand total,2 spans,all,all,90",
        "L1 total,,,,90",
        "L1,Subtotal,,,90",
        "L1,,Total,,90",
        ",,,Total:,90",
        ",,,,90",
        "Measured in 2026",
    ],
)
def test_a_total_among_the_spans(files, total):
    spans = f"link,span,from,to,km\nL1,1,Ulm,Hut,50\nL1,2,Hut,Bonn,40\n{total}\n"
    reading = files.read("from,to,km,link\nUlm,Bonn,90,L1\n", spans=spans)
    assert reading.network.links[0].spans == (Span(50, hut="Hut"), Span(40))
    assert said(reading, "skipped as a total or a remark: 4")


def test_a_link_named_total_keeps_its_spans(files):
    spans = "link,span,km\nTotal,1,50\nTotal,2,40\n"
    reading = files.read("from,to,km,link\nUlm,Bonn,90,Total\n", spans=spans)
    assert len(reading.network.links[0].spans) == 2


@pytest.mark.parametrize("total", ["Total,,30", "Total: 2 sites", "Total cost,,30", "Sum,2,30"])
def test_a_total_below_the_sites(files, total):
    sites = f"site,relay,site_cost\nUlm,1,10\nTotal Depot,,20\n{total}\n"
    reading = files.read("from,to,km\nUlm,Total Depot,5\n", sites=sites)
    assert [site.site_cost for site in reading.network.sites] == [10, 20]
    assert said(reading, "skipped as a total or a remark: 4")


OTHER_SHEETS = {
    "Growth": [[None, 2026, 2028], ["low", 1.1, 1.2], ["high", 1.3, 1.6]],
    "Population": [[None, 2026, 2028], ["Ulm", 130, 131], ["Bonn", 330, 335]],
    "Staff": [[None, "Ulm", "Bonn"], ["day", 3, 4], ["night", 1, 1]],
    "Key rates": [[None, "10 dB", "20 dB"], ["Model X", 300, 30], ["Model Y", 100, 5]],
    "Currency": [["From", "To", "Rate"], ["EUR", "USD", 1.1], ["EUR", "GBP", 0.9]],
    "Settings": [["Name", "Type", "Value"], ["discount", "percent", 5], ["horizon", "years", 10]],
    "Devices": [["Model", "Reach (km)", "Price"], ["X", 90, 100], ["Y", 150, 200]],
    "Link budget": [["fibre", 0.21, "dB/km"], ["splice", 0.1, "dB"], ["margin", 3, "dB"]],
    "Distance bands": [[None, 50, 100], ["lease", 3, 5], ["repair", 1, 2]],
}


@pytest.mark.parametrize("name", OTHER_SHEETS)
def test_a_sheet_of_something_else_is_skipped(files, name):
    other = {name: OTHER_SHEETS[name]}
    reading = files.read(xlsx(**other, Fibre=LINKS))
    assert (links(reading), len(reading.network.sites), reading.demands) == (PLANT, 3, None)
    assert said(reading, f'not read: "{name}"')

    book = xlsx(**other, Fibre=LINKS, Needs=[[None, "Ulm", "Kiel"], ["Ulm", 0, 2], ["Kiel", 0, 0]])
    assert rates(files.read(book)) == {("Ulm", "Kiel"): 2}
    assert rates(files.demands(book, network("Ulm-Kiel"))) == {("Ulm", "Kiel"): 2}


def test_other_sheets_beside_links_that_have_no_lengths(files):
    sites = [["Site", "Code", "Lat", "Lon"], ["Ulm", "U", 10, 5], ["Bonn", "B", 11, 5]]
    needs = [["source", "target", "rate"], ["Ulm", "Bonn", 2]]
    book = xlsx(**OTHER_SHEETS, Fibre=[["From", "To"], ["U", "B"]], Places=sites, Keys=needs)
    reading = files.read(book)
    assert (links(reading), rates(reading)) == ([("Ulm", "Bonn", 166.792)], {("Ulm", "Bonn"): 2})


def test_a_sheet_that_is_called_demands_is_never_skipped(files):
    book = xlsx(Links=LINKS, Demands=[["source", "target", "rate"], ["Rome", "Pisa", 1]])
    assert 'unknown site "Rome"' in files.refusal(book)


def test_every_column_that_may_matter_is_named_however_many_are_ignored(files):
    others = [f"note {n}" for n in range(20)]
    matter = ["OTDR date", "Trench owner", "Slack length unit"]
    text = f"from,to,km,{','.join(others + matter)}\nUlm,Bonn,40{',x' * 22},x\n"
    reading = files.read(text)
    assert all(said(reading, f'"{heading}"') for heading in matter)


@pytest.mark.parametrize(
    "below",
    [
        "All,,70",
        "2 links,,70",
        "Total,links,70\nAverage,links,35",
        "\nParameter,Value\nDiscount,5\nHorizon,10",
        "\nAssumptions\nFibre loss,0.21,dB/km",
        ",,,,years,10",
    ],
)
def test_what_stands_below_or_beside_the_links(files, below):
    reading = files.read(f"from,to,km,,Parameter,Value\nUlm,Bonn,40\nBonn,Kiel,30\n{below}\n")
    assert links(reading) == PLANT
    assert said(reading, "skipped as a total or a remark")


def test_a_total_under_the_links_names(files):
    text = "link,from,to,km\nL1,Ulm,Bonn,40\nL2,Bonn,Kiel,30\nTotal,-,-,70\n"
    assert links(files.read(text)) == PLANT


def test_a_site_named_total_and_a_row_cut_short_are_no_totals(files):
    assert len(links(files.read("from,to,km\nUlm,Bonn,40\nBonn,Kiel,30\nTotal,Ulm,70\n"))) == 3
    assert "to is empty" in files.refusal("from,to,km\nUlm,Bonn,40\nBonn,Kiel,30\nUlm,,70\n")


def test_sheets_that_name_the_sites_for_another_purpose(files):
    latency = [["ms", "Ulm", "Bonn"], ["Ulm", 0, 1], ["Bonn", 1, 0]]
    contacts, places = [["Site", "Phone"], ["Ulm", "1"]], [["Site", "Lat", "Lon"], ["Ulm", 48, 10]]
    growth = OTHER_SHEETS["Growth"]
    book = xlsx(Fibre=LINKS, Latency=latency, Contacts=contacts, Places=places, Demand=growth)
    reading = files.read(book)
    assert (reading.demands, reading.network.sites[0].lat) == (None, 48)


def test_an_error_that_a_spreadsheet_saved_as_text_is_no_name(files):
    assert said(files.read("from,to,km,duct\nUlm,Bonn,40,#REF!\n"), "whose duct is not known")
    assert "the spreadsheet's error #REF!" in files.refusal("from,to,km\nUlm,#REF!,40\n")


def test_ducts_as_a_program_prints_a_list(files):
    text = """from,to,km,ducts\nUlm,Bonn,40,"['D1', 'D2']"\nBonn,Kiel,4,['D1']\nKiel,Ulm,9,[]\n"""
    assert [link.ducts for link in files.read(text).network.links] == [("D1", "D2"), ("D1",), ()]
