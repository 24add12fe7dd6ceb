import gzip
import subprocess
import sys

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Link, Span
from qkdtui.formats.read.reading import MissingLengths, ReadOptions, read_file, read_network
from tests.formats.reading.samples import links, said

PLAIN = "from,to,km\nKöln,Bad Ems,1204.5\nBad Ems,Ulm,80\n"
PLANT = [("Köln", "Bad Ems", 1204.5), ("Bad Ems", "Ulm", 80)]

SAVED = {
    "BOM and CRLF": "\ufeff" + PLAIN.replace("\n", "\r\n"),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-le"),
    "Windows-1252": PLAIN.encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode()),
    "NUL padding": PLAIN.replace("Ulm", "Ulm\0\0"),
    "decimal commas": "Von;Nach;Länge (km)\nKöln;Bad Ems;1.204,5\nBad Ems;Ulm;80\n",
    "French": "De;À;Distance (km)\nKöln;Bad Ems;1\u202f204,5\nBad Ems;Ulm;80\n",
    "Swiss": "Site A;Site B;km\nKöln;Bad Ems;1'204.5\nBad Ems;Ulm;80\n",
    "Czech": "Odkud;Kam;Délka (km)\nKöln;Bad Ems;1204,5\nBad Ems;Ulm;80\n",
    "thousands commas": 'A end,Z end,Length\nKöln,Bad Ems,"1,204.5"\nBad Ems,Ulm,80\n',
    "Excel's hint": "sep=|\nsrc|dst|distance_km\nKöln|Bad Ems|1204.5\nBad Ems|Ulm|80\n",
    "titles": "Links from A to Z\nExported 2024-01-02, by J. Doe, page 1\n\n" + PLAIN,
    "a title of headings": "Sites, links and lengths (km), 2024\n" + PLAIN,
    "a margin": ",,,\n,from,to,km\n,Köln,Bad Ems,1204.5\n,,,\n,Bad Ems,Ulm,80\n",
    "totals": PLAIN + "Total,,1284.5\n",
    "totals with a count": PLAIN + "Total,2 links,1284.5\n",
    "totals in the second column": PLAIN + ",Sum,1284.5\n",
    "an unlabelled sum": PLAIN + ",,1284.5\n",
    "a footnote": PLAIN + "\nSource: the 2023 survey\n",
    "comments": "# plant\nfrom,to,km\nKöln,Bad Ems,1204.5\n#Köln,Ulm,9\n"
    "# new, leased\nBad Ems,Ulm,80",
    "a repeated header": PLAIN.replace("5\n", "5\nfrom,to,km\n"),
    "stray spaces": ' From , To , KM \n Köln , "Bad Ems" , 1204.5 \nBad Ems\xa0,Ulm\u200b,80\n',
    "metres": "Node 1,Node 2,Length [m]\nKöln,Bad Ems,1204500\nBad Ems,Ulm,80000\n",
    "units in cells": "u,v,length\nKöln,Bad Ems,1204.5 km\nBad Ems,Ulm,80000m\n",
    "a row of units": "from,to,length\n,,m\nKöln,Bad Ems,1204500\nBad Ems,Ulm,80000\n",
    "a column of units": "from,to,length,unit\nKöln,Bad Ems,1204.5,km\nBad Ems,Ulm,80000,m\n",
    "the unit in the title": "All lengths in metres\nA,B,len\n"
    "Köln,Bad Ems,1204500\nBad Ems,Ulm,8e4",
    "one length in two units": "from,to,miles,km\nKöln,Bad Ems,748,1204.5\nBad Ems,Ulm,50,80\n",
    "extra columns": "ID,Source,Node A,Node Z,Owner,Cost per km,linkLengthInKm,dB/km\n"
    "1,survey,Köln,Bad Ems,us,5,1204.5,0.2\n2,survey,Bad Ems,Ulm,them,6,80,0.2\n",
    "codes beside names": "From ID,From name,To ID,To name,km\n"
    "1,Köln,2,Bad Ems,1204.5\n2,Bad Ems,3,Ulm,80\n",
    "an index column": ",from,to,km\n0,Köln,Bad Ems,1204.5\n1,Bad Ems,Ulm,80\n",
    "Markdown": "| from | to | km |\n|---|---|--:|\n| Köln | Bad Ems | 1204.5 |\n|Bad Ems|Ulm|80|",
    "lined up by hand": "from     to       km\nKöln     Bad Ems  1204.5\nBad Ems  Ulm      80\n",
    "quoted words": 'from to km\nKöln "Bad Ems" 1204.5\n"Bad Ems" Ulm 80\n',
    "a code fence": f"```csv\n{PLAIN}```\n",
    "no header": "Köln,Bad Ems,1204.5\nBad Ems,Ulm,80\n",
    "full-width digits": PLAIN.replace("80", "\uff18\uff10"),
    "other spellings": "from,to,km\nKöln,Bad Ems,1204.5\nBAD  EMS,Ulm,80\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_as_people_save_it(files, way):
    assert links(files.read(SAVED[way])) == PLANT


def test_miles_and_feet(files):
    assert links(files.read("from,to,Distance (miles)\nA,B,100\n"))[0][2] == 160.9344
    assert links(files.read("from,to,length\nA,B,10000\n", length_unit="ft"))[0][2] == 3.048


def test_names_stay_as_they_are(files):
    text = 'from,to,km\nNA,001,1\n1,Total,2\n#7,-,3\n\'s-Hertogenbosch,\'=x,4\n="007","a,b",5\n'
    names = [site.name for site in files.read(text).network.sites]
    assert names == ["NA", "001", "1", "Total", "#7", "-", "'s-Hertogenbosch", "=x", "007", "a,b"]


@pytest.mark.parametrize(
    ("text", "km"),
    [
        ("from,to,km\nA,B,1.250\nB,C,80", 1.25),
        ('from,to,km\nA,B,"1,250"\nB,C,80', 1250),
        ("from;to;km\nA;B;1.250\nB;C;80,5", 1250),
        ("from;to;km\nA;B;1,250\nB;C;80,5", 1.25),
        ("from;to;km\nA;B;1.250\nB;C;80.5", 1.25),
        ("from;to;km\nA;B;1,250\nB;C;2,500", 1.25),
        ("from\tto\tkm\nA\tB\t1.250\nB\tC\t336.951", 1.25),
        ("from;to;km;loss_db\nA;B;1.250;250,5", 1250),
    ],
)
def test_the_decimal_mark_follows_from_the_other_numbers(files, text, km):
    assert links(files.read(text))[0][2] == km


@pytest.mark.parametrize(
    ("text", "flag", "answer", "km"),
    [
        ("from;to;km\nA;B;1.250\nB;C;80", "--decimal", "comma", 1250),
        ("from\tto\tkm\nA\tB\t1,250\nB\tC\t80", "--decimal", "comma", 1.25),
        ("from;to;km\nA;B;77.125\nB;C;80,5", "--decimal", "point", 77.125),
        ("from,to,length\nA,B,42000\nB,C,9000", "--length-unit", "m", 42),
        ("from,to,length\nA,B,60\nB,C,500 m", "--length-unit", "km", 60),
        ("from,to,air km,route km\nA,B,50,71", "--column", "km=route km", 71),
        ("source,target,weight\nA,B,50", "--column", "km=weight", 50),
        ("A B 10 71\nB C 10 80", "--column", "km=4", 71),
        ("from,to,km\nA,B,50\nB,A,55", "--reverse-rows", "merge", 55),
    ],
)
def test_an_ambiguity_is_a_question_that_its_flag_settles(files, text, flag, answer, km):
    question = files.question(text)
    assert (question.flag, answer in question.choices) == (flag, True)
    options = ReadOptions().answered(flag, answer)
    assert links(read_file(files.write(text), options))[0][2] == km


def test_unknown_headings_are_asked_for_one_by_one(files):
    path, options = files.write("Mistä;Mihin;Matka\nOulu;Kemi;105\nKemi;Tornio;28"), ReadOptions()
    for answer in ("from=Mistä", "to=Mihin", "km=Matka"):
        with pytest.raises(InputError) as asked:
            read_file(path, options)
        assert answer in asked.value.choices
        options = options.answered(asked.value.flag, answer)
    assert links(read_file(path, options)) == [("Oulu", "Kemi", 105), ("Kemi", "Tornio", 28)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,b,5", 'a link from "B" to itself'),
        ("B,C,-5", "the length is negative: -5"),
        ("B,C,1e999", "must be a number below"),
        ("B,C,far", 'the length "far" is not a number'),
        ("B,C,5 ms", "is not in km, m, mi or ft"),
        ("B,C,12,5", "if 12,5 is one number, quote it"),
        ("B,,5", "to is empty"),
        (",C,5", "from is empty"),
        ("B", "to is empty"),
        ("B;C;5", "to is empty"),
        ('"B,C,5\nC,D,6', "a quote is opened and never closed"),
        ('"B,C,5\nC,"D",6', "a quote is opened and never closed"),
    ],
)
def test_a_bad_row_is_named(files, row, cause):
    refusal = files.refusal(f"from,to,km\nA,B,1\n{row}\n")
    assert refusal.startswith("file.csv, row 3: ")
    assert cause in refusal


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("\ufeff\n\n", "is empty"),
        ("from,to,km\n", "has no links"),
        ("Dear all\n", "has no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0\x08\x06", "neither text nor a workbook"),
    ],
)
def test_a_file_with_nothing_to_read(files, content, cause):
    assert cause in files.refusal(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: no such file"):
        read_file(tmp_path / "gone.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_file(tmp_path)


def test_every_optional_column(files):
    reading = files.read(
        "from,to,km,link,pairs_per_chain,chain_rate,one_way,loss_db,spans_km,ducts,"
        "existing_chains,max_chains\nA,B,150,west,3,2 Mb/s,yes,31.5 dB,70 80,d1 | d2,1,4\nB,C,,,2\n"
    )
    first, second = reading.network.links
    assert first == Link(
        1, "west", 1, 2, 150, False, 3, 2000, True, 31.5, (Span(70), Span(80)), ("d1", "d2"), 1, 4
    )
    assert second == Link(2, "B-C", 2, 3, None, pairs_per_chain=2)
    assert (reading.network.rate_unit, reading.notices) == ("kb/s", ())


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("pairs_per_chain", "0", "at least 1"),
        ("max_chains", "1.5", "whole number"),
        ("chain_rate", "0", "above 0"),
        ("one_way", "maybe", "neither yes nor no"),
        ("spans_km", "20 30", "add up to 50 km, but the link has 100 km"),
    ],
)
def test_a_bad_optional_cell(files, column, cell, cause):
    assert cause in files.refusal(f"from,to,km,{column}\nA,B,100,{cell}\n")


def test_an_inventorys_pairs_and_rate_count_only_when_mapped(files):
    text = "from,to,km,pairs,rate,max_chain\nA,B,100,48,400,2\n"
    reading = files.read(text)
    assert reading.network.links == (Link(1, "A-B", 1, 2, 100),)
    assert said(reading, '"pairs", "rate", "max_chain" (did you mean "max_chains"?)')
    link = files.read(text, column=["pairs_per_chain=pairs", "chain_rate=rate"]).network.links[0]
    assert (link.pairs_per_chain, link.chain_rate) == (48, 400)
    assert 'did you mean "pairs"?' in files.refusal(text, column=["pairs_per_chain=pair"])


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ("A,B,50,,\nB,A,50,,\nB,C,9,,\nC,B,9,,", 2),
        ("A,B,50,x,\nB,A,50,x,", 1),
        ("A,B,50,,\nA,B,60,,\nB,A,60,,\nB,A,50,,", 2),
        ("A,B,50,,\nB,A,,,", 1),
        ("A,B,50,,\nA,B,50,,", 2),
        ("A,B,50,x,\nB,A,50,y,", 2),
        ("A,B,50,,yes\nB,A,60,,yes\nB,C,9,,", 3),
    ],
)
def test_rows_between_the_same_sites(files, rows, count):
    assert len(files.read(f"from,to,km,link,one_way\n{rows}").network.links) == count


def test_only_some_rows_have_a_reverse(files):
    text = "from,to,km\nA,B,50\nB,C,9\nB,A,50\n"
    assert "row 4: B-A is the reverse of row 2, but B-C (row 3)" in str(files.question(text))
    assert links(files.read(text, reverse_rows="merge")) == [("A", "B", 50), ("B", "C", 9)]
    parallel = files.read(text, reverse_rows="parallel")
    assert len(parallel.network.links) == 3
    assert said(parallel, "parallel links, kept: A-B")


def test_row_numbers_do_not_make_two_directions_two_links(files):
    assert len(files.read("ID,from,to,km\n1,A,B,50\n2,B,A,50\n").network.links) == 1


def test_merged_directions_keep_the_worse_figures_and_the_sense_of_installed_chains(files):
    text = "from,to,km,loss_db,chain_rate,ducts,existing_chains\nA,B,50,12,8,x,\nB,A,50,11,7,y,2\n"
    assert files.read(text).network.links == (
        Link(1, "B-A", 2, 1, 50, chain_rate=7, loss_db=12, ducts=("x", "y"), existing_chains=2),
    )
    assert "both directions" in files.refusal(text.replace("x,", "x,1"))


def test_links_without_a_length_are_listed_and_can_be_filled_in(files):
    text = "from,to,km\nA,B,50\nB,C,tbd\nC,A,\n"
    question = files.question(text)
    assert isinstance(question, MissingLengths)
    assert question.links == ("B-C", "C-A")
    assert 'B-C (row 3: "tbd"), C-A (row 4)' in str(question)
    filled = files.read(text, link_km=["b-c=12"], default_km=80).network.links
    assert [(k.km, k.km_estimated) for k in filled] == [(50, False), (12, False), (80, True)]


@pytest.mark.parametrize(("degrees", "km"), [(1, 166.792), (10, 1500), (20, 2779.873)])
def test_lengths_from_coordinates(files, degrees, km):
    # A degree of latitude is 111.195 km: times 1.5, then flat, then times 1.25.
    sites = f"site,lat,lon\nA,10,5\nB,{10 + degrees},5\n"
    (link,) = files.read("from,to\nA,B\n", sites=sites).network.links
    assert (link.km, link.km_estimated) == (km, True)


def test_coordinates_beside_each_end(files):
    text = "from,to,from_lat,from_lon,To latitude,To longitude\nA,B,10,5,11,5\n"
    assert links(files.read(text)) == [("A", "B", 166.792)]


@pytest.mark.parametrize(
    "text",
    [
        "3\n2\n1 2 100\n2 3 50\n",
        "3 2\n1\t2\t100\t\n2\t\t3\t50\n",
        "# nodes, links\n1 2 100\n2 1 100\n2 3 50\n3 2 50\n3 3 0\n",
        "0 1 2 100\n1 2 3 50\n2 2 1 100\n3 3 2 50\n",
        "0 100 0\n100 0 50\n0 50 0\n",
    ],
)
def test_simulators_edge_lists(files, text):
    reading = read_network(files.write(text))
    assert links(reading) == [("1", "2", 100), ("2", "3", 50)]


def test_an_edge_list_that_is_cut_short(files):
    assert said(files.read("14\n21\n1 2 100\n2 3 50\n"), "cut short")


def test_plain_csv_loads_no_heavy_library(files):
    heavy = {"numpy", "networkx", "python_calamine", "defusedxml", "xml"}
    code = (
        "import sys; before = set(sys.modules); from qkdtui.formats.read.reading import read_file;"
        f"read_file(sys.argv[1]); sys.exit(str((sys.modules.keys() - before) & {heavy}))"
    )
    done = subprocess.run([sys.executable, "-c", code, files.write(PLAIN)], capture_output=True)
    assert done.stderr.strip() == b"set()"
