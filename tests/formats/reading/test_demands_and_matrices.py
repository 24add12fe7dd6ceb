import pytest

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.plant import Demand
from qkdtui.formats.read.reading import read_file, read_network
from tests.formats.reading.samples import links, rates, said
from tests.support import network

PLANT = network("Oslo-Bergen Bergen-Bodø Bodø-Oslo")
WANTED = {("Oslo", "Bergen"): 1.5, ("Bergen", "Oslo"): 2, ("Bergen", "Bodø"): 4}

SAVED = {
    "a list": "source,target,rate\nOslo,Bergen,1.5\nBergen,Oslo,2\nBergen,Bodø,4\nOslo,Oslo,0",
    "other headings": "Needs\nFrom;To;Key rate\n"
    "oslo;BERGEN;1,5\nBergen;Oslo;2\nBergen;Bodø;4\n;;7,5",
    "no header": "Oslo Bergen 1.5\nBergen Oslo 2\nBergen Bodø 4",
    "a length beside": "src,dst,km,rate\nOslo,Bergen,463,1.5\nBergen,Oslo,463,2\nBergen,Bodø,9,4",
    "a pair twice": "source,target,rate\n"
    "Oslo,Bergen,1\nBergen,Oslo,2\nBergen,Bodø,4\nOslo,Bergen,.5",
    "a matrix": ",Oslo,Bergen,Bodø\nOslo,-,1.5,0\nBergen,2,x,4\nBodø,,,\n",
    "from/to": "from/to;Bodø;Bergen;Oslo\nOslo;;1,5;\nBergen;4;;2\n",
    "source": "source,Oslo,Bergen,Bodø\nOslo,0,1.5,0\nBergen,2,0,4\nBodø,0,0,0\n",
    "no corner": "Oslo Bergen Bodø\nOslo 0 1.5 0\nBergen 2 0 4\nBodø 0 0 0\n",
    "totals": "Plan\n\n,Oslo,Bergen,Bodø,Total\nOslo,,1.5,,1.5\nBergen,2,,4,6\nTotal,2,1.5,4,7.5\n",
    "remarks": ",Oslo,Bergen,Bodø,Remarks\nOslo,,1.5,,checked\nBergen,2,,4,\n\nDraft of May\n",
    "names on the right": "Bodø,Bergen,Oslo,\n0,1.5,0,Oslo\n4,0,2,Bergen\n0,0,0,Bodø\n",
    "a diagonal": ",Oslo,Bergen,Bodø\nOslo,9,1.5,0\nBergen,2,9,4\nBodø,0,0,9\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_demands_as_people_save_them(files, way):
    reading = files.demands(SAVED[way], PLANT)
    assert (rates(reading), reading.demands.rate_unit) == (WANTED, None)
    assert reading.network is PLANT


@pytest.mark.parametrize("way", ["a list", "a matrix", "totals"])
def test_demands_on_their_own(files, way):
    summary = files.read(SAVED[way]).summary()
    assert [summary[key] for key in ("sites", "links", "demands", "total_rate")] == [3, 0, 3, 7.5]
    assert read_file(files.write(SAVED[way]), network=PLANT).network is PLANT
    with pytest.raises(InputError):
        read_network(files.write(SAVED["a list"]))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("source,target,rate\nOslo,Bergen,256 b/s\nBergen,Oslo,2Mbps", {}),
        ("source,target,Rate (Mbit/s)\nOslo,Bergen,0.000256\nBergen,Oslo,2", {}),
        ("source,target,rate_kbps\nOslo,Bergen,32 B/s\nBergen,Oslo,2000", {}),
        ("source,target,rate,unit\nOslo,Bergen,256,b/s\nBergen,Oslo,2,Mb/s", {}),
        ("source,target,rate\nOslo,Bergen,256\nBergen,Oslo,2 Mb/s", {"rate_unit": "b/s"}),
        ("b/s,Oslo,Bergen\nOslo,,256\nBergen,2000000,", {}),
    ],
)
def test_rates_with_units_are_kept_in_kbps(files, text, options):
    reading = files.demands(text, PLANT, **options)
    assert rates(reading) == {("Oslo", "Bergen"): 0.256, ("Bergen", "Oslo"): 2000}
    assert reading.demands.rate_unit == "kb/s"


def test_a_rate_without_a_unit_among_rates_with_one(files):
    with pytest.raises(Question, match=r"row 2: 5 has no unit.*--rate-unit"):
        files.demands("source,target,rate\nOslo,Bergen,5\nBergen,Oslo,2 kb/s", PLANT)


def test_paths_and_tolerate(files):
    text = "source,target,rate,paths,tolerate\nOslo,Bergen,1,3,1\nBergen,Oslo,2,,\n"
    assert files.demands(text, PLANT).demands.demands == (Demand(1, 2, 1, 3, 1), Demand(2, 1, 2))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Oslo,Bergn,1", 'unknown site "Bergn"; did you mean "Bergen"?'),
        ("Oslo,Oslo,1", "to itself"),
        ("Oslo,Bodø,-1", "negative"),
        ("Oslo,Bodø,nan", "not a number"),
        ("Oslo,Bodø,", "is empty"),
        ("Oslo,Bodø,3 keys", 'the unit "keys"'),
        ("Oslo,Bodø,1,0", "at least 1"),
        ("Oslo,Bodø,1,2,2", "tolerate must be below paths"),
        ("Oslo,Bergen,1,2", "listed twice"),
    ],
)
def test_a_bad_demand_is_named(files, row, cause):
    with pytest.raises(InputError) as refused:
        files.demands(f"source,target,rate,paths,tolerate\nOslo,Bergen,1\n{row}\n", PLANT)
    assert refused.value.place == "row 3"
    assert cause in refused.value.cause


@pytest.mark.parametrize("cell", ["NaN", "tbd", "#DIV/0!", "-3"])
def test_a_bad_cell_of_a_matrix_is_named(files, cell):
    with pytest.raises(InputError, match='row 3, under "Bodø"'):
        files.demands(SAVED["source"].replace("0,4", f"0,{cell}"), PLANT)


@pytest.mark.parametrize(
    "text",
    [",Oslo,Bergen,Bodø\nOslo,,1,2\nBergen,,,3\nBodø,,,\n", ",Bergen,Bodø\nOslo,1,2\nBergen,,3\n"],
)
def test_a_triangle_is_never_mirrored(files, text):
    reading = files.demands(text, PLANT)
    assert rates(reading) == {("Oslo", "Bergen"): 1, ("Oslo", "Bodø"): 2, ("Bergen", "Bodø"): 3}
    assert said(reading, "not mirrored")


@pytest.mark.parametrize(
    "text",
    [
        "km,A,B,C\nA,-,40,\nB,40,-,60\nC,,60,-\n",
        "Distances\n,A,B,C\nA,0,40,0\nB,,0,60\nC,,,0\n",
        "m,A,B,C\nA,0,40000,inf\nB,40000,0,60000\nC,inf,60000,0\n",
    ],
)
def test_a_distance_matrix(files, text):
    assert links(files.read(text)) == [("A", "B", 40), ("B", "C", 60)]


def test_a_matrix_that_does_not_say_what_it_holds(files):
    text = ",A,B,C\nA,,40,\nB,40,,60\nC,,60,\n"
    assert files.question(text).flag == "--matrix"
    assert len(files.read(text, matrix="demands").demands.demands) == 4
    assert len(files.read(text, matrix="distances").network.links) == 2
    assert len(files.read(text, "traffic.csv").demands.demands) == 4
    assert len(read_network(files.write(text)).network.links) == 2


def test_sites_with_numbers_for_names(files):
    assert rates(files.read(",1,2,3\n1,0,5,0\n2,1,0,0\n3,0,0,0\n")) == {
        ("1", "2"): 5,
        ("2", "1"): 1,
    }


def test_a_distance_matrix_that_contradicts_itself(files):
    text = "km,A,B,C\nA,,40,\nB,45,,60\nC,,60,\n"
    assert "40 one way, but 45 the other way" in str(files.question(text))
    assert links(files.read(text, reverse_rows="merge")) == [("A", "B", 45), ("B", "C", 60)]
    renamed = "km,A,B,Wien\nA,,40,\nB,40,,60\nVienna,,60,\n"
    assert '"Vienna" is not on the top edge' in files.refusal(renamed)


def test_an_adjacency_matrix_has_no_lengths(files):
    assert files.question("adjacency,A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,0\n").links == ("A-B", "B-C")
