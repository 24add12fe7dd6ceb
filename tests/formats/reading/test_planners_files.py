"""Tables as planners write them, each of which could pass for something else."""

import networkx as nx
import pytest

from tests.formats.reading.samples import links, rates, said, xlsx
from tests.support import network

TRIANGLE = [("Ulm", "Bonn", 10), ("Bonn", "Kiel", 20), ("Kiel", "Ulm", 40)]
ROWS = "Ulm,Bonn,10\nBonn,Kiel,20\nKiel,Ulm,40\n"

LAID_OUT = {
    "a total with two words": f"from,to,km\n{ROWS}Total,all links,70\n",
    "a total that counts": f"from,to,km\n{ROWS}3 links,Total,70\n",
    "ends in one column": "Route,km\nUlm - Bonn,10\nBonn - Kiel,20\nKiel - Ulm,40\nTotal,70\n",
    "ends in the link's name": "Link;Length (km);Owner\n"
    "Ulm-Bonn;10;x\nBonn-Kiel;20;y\nKiel-Ulm;40\n",
    "ends around an arrow": "Section,km\nUlm <-> Bonn,10\nBonn <-> Kiel,20\nKiel <-> Ulm,40\n",
    "a header of two rows": "A end,,Z end,,Length\nSite,Rack,Site,Rack,(km)\n"
    "Ulm,1,Bonn,2,10\nBonn,1,Kiel,4,20\nKiel,2,Ulm,3,40\n",
    "a header in a comment": "# src dst km\nUlm Bonn 10\nBonn Kiel 20\nKiel Ulm 40\n",
    "a metro plant": f"Links (metro)\nfrom,to,Metro distance\n{ROWS}",
    "pandas' index": ",source,target,length\n0,Ulm,Bonn,10\n1,Bonn,Kiel,20\n2,Kiel,Ulm,40\n",
    "R's row names": '"","from","to","km"\n"1","Ulm","Bonn",10\n"2","Bonn","Kiel",20\n'
    '"3","Kiel","Ulm",40\n',
    "PowerShell": '#TYPE System.Management.Automation.PSCustomObject\n"From","To","Km"\n' + ROWS,
    "psql": " src  | dst  | km\n------+------+----\n Ulm  | Bonn | 10\n Bonn | Kiel | 20\n"
    " Kiel | Ulm  | 40\n(3 rows)\n",
    "Markdown": "| From | To | km |\n|---|---|--:|\n| Ulm | Bonn | 10 |\n| Bonn | Kiel | 20 |\n"
    "| Kiel | Ulm | 40 |\n",
    "Gephi": "Source,Target,Type,Id,Label,Weight,length\nUlm,Bonn,Undirected,0,,1,10\n"
    "Bonn,Kiel,Undirected,1,,1,20\nKiel,Ulm,Undirected,2,,1,40\n",
    "a delay beside it": "from,to,Length (ms),Length\n"
    "Ulm,Bonn,1,10\nBonn,Kiel,2,20\nKiel,Ulm,3,40\n",
    "a simulator's counts": "# nodes\n3\n# links\n3\n# a b km\n" + ROWS.replace(",", " "),
    "counts with comments": "3 # nodes\n3 # links\n" + ROWS.replace(",", " "),
    "counts in words": "Number of nodes: 3\nNumber of links: 3\n" + ROWS.replace(",", " "),
    "headings with spaces": "Node A Node B Distance (km)\n" + ROWS.replace(",", " "),
    "a banner": "/" * 79 + "\n" + ROWS.replace(",", " "),
    "counts on one line": "3 3\n" + ROWS.replace(",", "\t"),
    "rows of JSON": '[{"from": "Ulm", "to": "Bonn", "km": 10}, {"from": "Bonn", "to": "Kiel",'
    ' "km": 20}, {"from": "Kiel", "to": "Ulm", "km": 40}]',
}


@pytest.mark.parametrize("name", LAID_OUT)
def test_a_layout(files, name):
    assert links(files.read(LAID_OUT[name])) == TRIANGLE


IN_MILES = {
    "a title above another": f"Lengths in miles\nDraft of 3 May\nfrom,to,length\n{ROWS}",
    "a footnote": f"from,to,length\n{ROWS}\n* All distances are in miles.\n",
    "a comment": "# lengths in miles\n" + ROWS.replace(",", " "),
    "a header in a comment": "# source target distance in miles\n" + ROWS.replace(",", " "),
    "a glued heading": f"FROM,TO,LENGTHMI\n{ROWS}",
    "a sheet's name": xlsx(**{"Links (miles)": [("from", "to", "length"), *TRIANGLE]}),
    "a cover sheet": xlsx(
        Notes=[["All lengths are in miles"]], Links=[("from", "to", "length"), *TRIANGLE]
    ),
    "a graph's attribute": 'graph [ units "miles" node [ id 0 ] node [ id 1 ]'
    " edge [ source 0 target 1 length 10 ] ]",
    "a key of a JSON file": '{"length_unit": "mi", "links": [{"a": "x", "z": "y", "length": 10}]}',
    "a value with its unit": '{"links": [{"a": "x", "z": "y",'
    ' "length": {"value": 10, "unit": "mi"}}]}',
}


@pytest.mark.parametrize("name", IN_MILES)
def test_a_unit_said_elsewhere(files, name):
    assert links(files.read(IN_MILES[name]))[0][2] == 16.09344


def test_the_users_unit_beats_a_remark_and_a_remark_on_one_figure_is_no_unit(files):
    assert links(files.read(IN_MILES["a footnote"], length_unit="km")) == TRIANGLE
    assert links(files.read(f"from,to,length\n{ROWS}\n* was 6.2 in miles\n")) == TRIANGLE


def test_lengths_that_the_map_shows_to_be_miles(files):
    sites = "site,lat,lon\nA,10,5\nB,11,5\nC,12,5\n"  # a degree is 111.2 km, or 69.1 miles
    text = "from,to,length\nA,B,80\nB,C,85\nA,C,150\n"
    assert files.question(text, sites=sites).choices == ("mi", "km")
    assert links(files.read(text, sites=sites, length_unit="mi"))[0][2] == 128.74752


@pytest.mark.parametrize(
    "text",
    [
        "Key demand in Mb/s\nsource,target,rate\nA,B,2\n",
        "source,target,rate\nA,B,2\nAll rates in Mbit/s\n",
        "source,target,RateMbps\nA,B,2\n",
        "source,target,Rate (Mbit per second)\nA,B,2\n",
        "Needs of the 100 Gb/s lines\nsource,target,rate\nA,B,2000\n",
        '{"demands": [{"src": "A", "dst": "B", "rate_mbps": 2}]}',
        '[{"source": "A", "target": "B", "rate": "2 Mb/s"}]',
    ],
)
def test_the_unit_of_demands(files, text):
    assert rates(files.demands(text, network("A-B"))) == {("A", "B"): 2000}


def test_numbers_of_links_are_not_their_ends(files):
    assert files.question("Link,km,x\nL-1,10,a\nL-2,20,b\n").choices == ("from=x",)


def test_both_directions_named_in_one_column_are_one_link(files):
    assert links(files.read("Link,km\nA-B,10\nB-A,10\n")) == [("A", "B", 10)]


def test_a_site_named_total_is_kept_where_the_network_has_it(files):
    plant = network("Total-1 A-B")
    assert len(rates(files.demands("source,target,rate\nA,B,2\nTotal,1,2\n", plant))) == 2


def test_the_edge_list_that_networkx_writes(files):
    graph = nx.Graph([("A", "B", {"length": 1.125, "owner": "x, y"}), ("B", "C", {"length": 7})])
    text = "\n".join(nx.generate_edgelist(graph))
    assert links(files.read(text)) == [("A", "B", 1.125), ("B", "C", 7)]


@pytest.mark.parametrize("none", ["9999", "99999.0", "-1", "Inf"])
def test_a_matrix_with_a_mark_for_no_link(files, none):
    reading = files.read(f"km,A,B,C\nA,0,5,{none}\nB,5,0,7\nC,{none},7,0\n")
    assert links(reading) == [("A", "B", 5), ("B", "C", 7)]
    assert said(reading, "taken as no link")


@pytest.mark.parametrize("slip", ["München.", "Muenchen", "Munchen", "Mün\u200bchen", "Münchem"])
def test_names_that_look_alike_are_pointed_out(files, slip):
    reading = files.read(f"from,to,km\nUlm,München,1\nMünchen,Hof,2\n{slip},Ulm,3\n")
    assert len(reading.network.sites) == 4
    assert said(reading, f'"München" and "{slip}"')


def test_numbered_sites_do_not_look_alike(files):
    text = "from,to,km\nBerlin 1,Berlin 2,1\nBerlin 2,Berlin 12,2\n+,*,1\n"
    assert not said(files.read(text), "look alike")


def test_ducts_as_people_list_them(files):
    cells = ["D1; D2", "D2", "none", "-", "Main St, north", "D1|n/a"]
    text = "from,to,km,ducts\n" + "".join(f'A,B,5,"{cell}"\n' for cell in cells)
    reading = files.read(text)
    ducts = [("D1", "D2"), ("D2",), (), (), ("Main St, north",), ("D1", "n/a")]
    assert [link.ducts for link in reading.network.links] == ducts
    assert said(reading, '"D1; D2"')


def test_a_unit_that_the_format_of_only_one_length_shows(files):
    def in_miles(book):
        book["Plan"]["C2"].number_format = '0.0\\ "mi"'

    book = xlsx(in_miles, Plan=[("from", "to", "length"), *TRIANGLE])
    assert files.question(book).flag == "--length-unit"


def test_counts_under_words_are_no_table_of_sites(files):
    assert links(files.read("NODES\n3\nLINKS\n2\n1 2 10\n2 3 20\n")) == [
        ("1", "2", 10),
        ("2", "3", 20),
    ]


def test_the_sites_of_a_ring_are_no_running_number(files):
    assert files.question("1 2 100 320\n2 3 50 320\n3 1 70 320\n").choices == ("km=3", "km=4")


def test_distances_that_are_no_fibres_length(files):
    assert files.question(f"from,to,Cumulative km\n{ROWS}").flag == "--column"
    (link,) = files.read("from,to,Straight-line distance\nA,B,50\n").network.links
    assert (link.km, link.km_estimated) == (75, True)


def test_namesakes_in_two_states(files):
    text = "From,From State,To,To State,km\nPortland,OR,Salem,OR,75\nBoston,MA,Portland,ME,170\n"
    assert files.question(text).flag == "--namesakes"
    apart = [("Portland (OR)", "Salem", 75), ("Boston", "Portland (ME)", 170)]
    assert links(files.read(text, namesakes="apart")) == apart
    assert len(files.read(text, namesakes="merge").network.sites) == 3


def test_a_questions_answers_can_be_pasted_into_a_shell(files):
    question = files.question("from,to,Länge,Length (km)\nA,B,1,2\n")
    assert str(question).endswith("with --column km=Länge or --column 'km=Length (km)')")
