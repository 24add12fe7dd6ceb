import gzip
import json

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.formats.read import limits
from qkdtui.formats.read.reading import read_file
from qkdtui.formats.read.tables import delimited
from tests.formats.reading.samples import ods, ods_row, xlsx, zipped


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="more than 256 MiB"):
        read_file(path)


def test_what_unpacks_to_too_much(files, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.MIB)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MIB)
    blank = b" " * 2 * limits.MIB
    for packed in (gzip.compress(blank), zipped({"xl/workbook.xml": blank})):
        assert "unpacks to more than 1 MiB" in files.refusal(packed)


def test_a_sheet_with_a_cell_in_its_far_corner(files):
    def stray(book):
        book["Plan"]["XFD1048576"] = 1

    assert "cells on one sheet" in files.refusal(xlsx(stray, Plan=[["from", "to", "km"]]))
    assert "cells on one sheet" in files.refusal(ods(ods_row("A", "B", 1, repeated=10**9)))


@pytest.mark.parametrize(
    "text",
    [
        '{"nodes":' + "[" * 101 + "]" * 101 + "}",
        '{"nodes":' + "[" * 100_000,
        "<graphml>" + "<a>" * 101,
        "graph [ " + "a [ " * 101,
    ],
    ids=["json", "deep json", "xml", "gml"],
)
def test_nesting(files, text):
    assert "nested more than 100 levels" in files.refusal(text)


@pytest.mark.parametrize(
    ("limit", "text", "what"),
    [
        ("SITES", "from,to,km\nA,B,1\nB,C,1", "sites"),
        ("LINKS", "from,to,km\nA,B,1\nA,B,1\nA,B,1", "links"),
        ("DEMANDS", "source,target,rate\nA,B,1\nB,A,1\nA,C,1", "demands"),
        ("CELLS", "from,to,km\nA,B,1", "cells"),
        ("ROWS", "from,to,km\nA,B,1\n\n", "rows"),
    ],
)
def test_counts(files, monkeypatch, limit, text, what):
    monkeypatch.setattr(limits, limit, 2)
    assert f"more than 2 {what}, which is the limit" in files.refusal(text)


@pytest.mark.parametrize("entity", ['"Ulm"', 'SYSTEM "name.txt"'])
def test_xml_entities_are_never_expanded_or_fetched(files, entity):
    files.write("Ulm", "name.txt")
    text = f'<!DOCTYPE graphml [<!ENTITY e {entity}>]><graphml><graph><node id="a">&e;</node>'
    assert "entities, which are never expanded" in files.refusal(f"{text}</graph></graphml>")


def test_a_gzip_file_may_unpack_to_more_than_a_plain_file_holds(files, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    packed = gzip.compress(b"from,to,km\nA,B,50\n" + b"\n" * 2000)
    assert len(files.read(packed).network.links) == 1


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\n\n"])
def test_too_many_demands_are_refused_before_a_row_is_built(files, monkeypatch, end):
    monkeypatch.setattr(limits, "DEMANDS", 300)
    lines = ["Forecast", "source,target,rate", *(f"A,S{n},1" for n in range(300))]
    assert len(files.read(end.join(lines) + end).demands.demands) == 300
    monkeypatch.setattr(delimited, "Sheet", None)
    assert "more than 300 demands" in files.refusal(end.join([*lines, "B,A,1"]))


def test_a_matrix_is_counted_without_its_blanks(files, monkeypatch):
    monkeypatch.setattr(limits, "DEMANDS", 4)
    matrix = "rate,A,B,C\nA,-,1,1\nB,1,-,1\nC,{},,-\n"
    assert len(files.read(matrix.format("")).demands.demands) == 4
    assert "more than 4 entries" in files.refusal(matrix.format(1))


@pytest.mark.parametrize("before", [200, 3000])
def test_a_column_is_read_however_far_out_it_stands(files, before):
    filler = [f"note {n}" for n in range(before)]
    row = ",".join(["x"] * before)
    text = f"from,to,km,{','.join(filler)},max_chains\nA,B,50,{row},0\n"
    assert files.read(text).network.links[0].max_chains == 0
    text = f"{','.join(filler)},from,to,km\n{row},A,B,50\n"
    assert files.read(text).network.links[0].km == 50
    edge = {"source": "A", "target": "B", **dict.fromkeys(filler, "x"), "km": 50, "max_chains": 0}
    graph = json.dumps({"nodes": [{"id": "A"}, {"id": "B"}], "links": [edge]})
    assert files.read(graph).network.links[0].max_chains == 0
