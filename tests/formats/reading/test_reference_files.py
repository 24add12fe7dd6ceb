"""Public files, against figures that were worked out from them separately."""

import csv

import pytest

from qkdtui.domain.errors import Question
from qkdtui.formats.read.reading import ReadOptions, read_file
from tests.support import SHARED, needs_shared

INPUTS = SHARED / "inputs"
EXPECTED = INPUTS / "expected.csv"
ROWS = list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.exists() else []

pytestmark = needs_shared


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_reads_as_expected(row):
    if row["outcome"] == "asks":
        with pytest.raises(Question) as asked:
            read_file(INPUTS / row["file"])
        assert asked.value.flag in str(asked.value)
        answer = (*asked.value.choices, "50")[0]
        options = ReadOptions().answered(asked.value.flag, answer)
        assert read_file(INPUTS / row["file"], options).network.links
        return
    summary = read_file(INPUTS / row["file"]).summary()
    for key in ("sites", "links", "demands"):
        assert not row[key] or summary[key] == int(row[key])
    for key in ("total_km", "total_rate"):
        assert not row[key] or summary[key] == pytest.approx(float(row[key]), rel=0.005)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("zoo/Rediris.gml", "parallel links"),
        ("zoo/Rediris.gml", "estimated from the sites' coordinates"),
        ("zoo/Oxford.gml", "told apart: Augusta #2"),
        ("zoo/Eunetworks.graphml", "2 parts that are not connected"),
        ("topohub/france.json", "suspect"),
        ("net2plan/example7nodes_ipOverWDM.n2p", 'the layer "WDM"'),
        ("made/unicode-text.txt", "matched across case"),
    ],
)
def test_says_what_it_assumed(file, words):
    assert any(words in notice for notice in read_file(INPUTS / file).notices)


def test_gnpy_json_and_workbook_give_the_same_spans_losses_and_cables():
    def plant(file):
        network = read_file(INPUTS / "gnpy" / file).network
        return {
            frozenset(network.site[end].name for end in (link.a, link.b)): (
                sorted((span.km, round(span.loss_db, 6)) for span in link.spans),
                {span.hut for span in link.spans} - {None},
                set(link.ducts),
            )
            for link in network.links
        }

    from_json = plant("meshTopologyExampleV2.json")
    assert from_json == plant("meshTopologyExampleV2.xls")
    # 20, 50 and 60 km at 0.2 dB/km, and two splices of 1 dB that hold no repeater.
    spliced = from_json[frozenset(("Lannion_CAS", "Lorient_KMA"))]
    assert spliced == ([(130, 28)], set(), {"F061", "F010", "F054"})
    amplified = from_json[frozenset(("Lannion_CAS", "Rennes_STA"))]
    assert amplified[:2] == ([(60, 12), (65, 13)], {"Stbrieuc"})
