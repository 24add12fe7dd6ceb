"""`qkdtui assess` on exports and stored runs, and the tables on failures in a solve's export."""

import csv
from pathlib import Path

import pytest

import qkdtui as api
from qkdtui.domain.result import Result
from qkdtui.services.results import assessing
from qkdtui.services.results.designs import export_design
from tests.domain import money
from tests.failures import test_tables
from tests.failures.test_tables import PATH
from tests.support import ROOT

LOSSES = "from,to,km,loss_db\nA,S,80,{}\nA,D,80,12\nS,B,80,12\nB,D,80,12\n"


def rows(file):
    with Path(file).open(encoding="utf-8") as handle:
        return list(csv.DictReader(handle))


@pytest.fixture
def built(tmp_path, monkeypatch):
    """A current folder with the diamond's design for 1 kb/s, at 16.8 of 18 dB, in `design`."""
    monkeypatch.chdir(tmp_path)
    inputs, design = test_tables.diamond()
    export_design(inputs, Result(design), Path("design"))


def test_the_known_answer_as_files(qkdtui, built):
    ran = qkdtui("assess", "design", "--out", "out", "--json")
    assert (ran.code, ran.json["status"], ran.json["unserved"]) == (0, "served", [])
    assert ran.json["headroom"] == pytest.approx(2 * 3 * 10 ** (1.2 / 8))
    assert ran.json["worst_availability"] == pytest.approx(PATH**2)
    (row,) = rows("out/availability.csv")
    assert (float(row["full_rate"]), row["store_bits"]) == (pytest.approx(PATH**2), "43200000")
    cuts = [row for row in rows("out/failures.csv") if row["kind"] == "link"]
    assert [(row["served"], row["served_rerouted"]) for row in cuts] == [("0.5", "1")] * 4
    assert [row["margin_db"] for row in rows("out/margins.csv")] == ["1.2"] * 4
    assert rows("out/assessment.csv")[0]["status"] == "served"
    assert "--force" in qkdtui("assess", "design", "--out", "out").error
    assert (
        "holds an exported design" in qkdtui("assess", "design", "--out", "design", "--force").error
    )


def test_the_exit_code_says_whether_every_demand_is_served(qkdtui, built):
    Path("worse.csv").write_text(LOSSES.format(17.5))
    Path("dead.csv").write_text(LOSSES.format(19))
    Path("more.csv").write_text("source,target,rate\nS,D,1 kb/s\nA,B,9 kb/s\n")
    worse = qkdtui("assess", "design", "--network", "worse.csv")
    assert worse.code == 0
    assert "Within 1 dB of the device's budget: A-S (0.5 dB)" in worse.out
    dead = qkdtui("assess", "design", "--network", "dead.csv")
    assert (dead.code, "Dead: A-S." in dead.out, "1 disjoint path of the 2" in dead.out) == (
        3,
        1,
        1,
    )
    assert qkdtui("assess", "design", "--close", "S-A").code == 3
    assert qkdtui("assess", "design", "--close", "S-A", "--paths", 1).code == 0
    assert [qkdtui("assess", "design", "--scale", factor).code for factor in (8.4, 8.5)] == [0, 3]
    more = qkdtui("assess", "design", "--demands", "more.csv", "--table", "service", "--json")
    assert [(row["source"], row["served"]) for row in more.json["service"]] == [("A", 0), ("S", 1)]
    assert more.code == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], 'there is no folder "nowhere"'),
        (["./some/where"], "no such folder"),
        (["design", "links.csv"], "give today's links as --network"),
        (["design", "--close", "S-X"], 'unknown link "S-X"'),
        (["design", "--phase", 2030], "not a roll-out"),
        (["design", "--spans", "spans.csv"], "need --network"),
        (["design", "--network", "other.csv"], 'lacks the site "S"'),
        (["design", "--failures", 3], "at most 2"),
    ],
)
def test_bad_input_is_one_line(qkdtui, built, arguments, cause):
    Path("other.csv").write_text("from,to,km\nX,Y,5\n")
    assert cause in qkdtui("assess", *arguments).error


def test_an_export_of_release_1_0(qkdtui):
    export = ROOT / "tests" / "release_1_0" / "export"
    found = qkdtui("assess", export, "--failures", 2, "--json").json
    assert (found["status"], found["rerouted_demands"], found["lost_chains"]) == ("served", 0, 0)
    assert found["chains"] == sum(int(row["chains"]) for row in rows(export / "chains.csv"))
    assert found["double_cuts"] == 11 * 10 / 2


def test_a_stored_run_is_assessed_on_what_was_imported_since(qkdtui, diamond):
    Path("losses.csv").write_text(LOSSES.format(12))
    Path("dead.csv").write_text(LOSSES.format(60))
    settings = ["--device", "long-haul", "--uniform", "1 kb/s", "--among", "S,D", "--paths", 2]
    for command in (
        ["project", "create", "p"],
        ["import", "p", "losses.csv", "--name", "plant"],
        ["scenario", "create", "p", "base", "--model", "shared", *settings],
        ["run", "p"],
        ["site", "edit", "p", "A", "--name", "Zed"],
        ["assess", "p"],
        ["undo", "p"],
        ["import", "p", "dead.csv", "--name", "plant", "--replace"],
    ):
        assert qkdtui(*command).code == 0, command
    assert qkdtui("assess", "p", "base", "--json").json["lost_chains"] == 1
    assert [qkdtui("assess", "p", *more).code for more in ([], ["--as-planned"])] == [3, 0]


def test_a_roll_out_is_assessed_whole_or_in_one_phase():
    inputs, design = money.rollout()
    built = assessing.of_result(inputs, Result(design))
    whole, first = (assessing.assess(built, phase=phase).figures for phase in (None, 2030))
    # A-B has 10 for 8 in the first phase, and 20 for 13 in the last.
    assert (first["chains"], first["demands"], first["headroom"]) == (1, 1, 1.25)
    assert (whole["chains"], whole["demands"]) == (3, 2)
    assert whole["headroom"] == pytest.approx(20 / 13)


def test_what_a_budget_left_out_counts_unless_it_is_set_aside():
    inputs, design = money.budgeted()
    built = assessing.of_result(inputs, Result(design))
    (refused,) = assessing.assess(built).summary["unserved"]
    assert (refused["target"], "budget left it out" in refused["cause"]) == ("C", True)
    assert assessing.assess(built, served_only=True).figures["headroom"] == pytest.approx(10 / 3)


def test_the_python_api_takes_a_folder_and_todays_plant(built):
    assert api.assess("design", failures=2).summary["double_cuts_stopping"] == 4
    Path("dead.csv").write_text(LOSSES.format(19))
    today = api.assess("design", api.read("dead.csv"))
    assert (today.summary["status"], today.table("margins")[0]["state"]) == ("short", "dead")
    with pytest.raises(api.InputError, match="not one of margins"):
        today.table("chains")


def test_a_solve_exports_the_tables_only_with_a_setting_on_failures(qkdtui, diamond):
    solve = ["solve", "links.csv", "--demands", "demands.csv", "--paths", 2, "--json", "--force"]
    found = qkdtui(*solve, "--out", "design", "--site-availability", 0.9).json
    assert (found["worst_availability"], found["worst_failure_served"]) == (0.81, 0.5)
    assert {row["any_key"] for row in rows("design/availability.csv")} == {"0.99"}
    assert qkdtui("check", "design").code == 0
    assert qkdtui(*solve, "--out", "design").json["worst_availability"] is None
    assert not {"availability.csv", "failures.csv"} & {f.name for f in Path("design").iterdir()}


@pytest.mark.parametrize(
    ("file", "right", "wrong", "valid"),
    [
        ("availability.csv", "43200000", "43100000", False),
        ("failures.csv", "S-A,0.5,1,", "S-A,0.5,0.9999,", False),
        ("failures.csv", "S-A,0.5,1,", "S-A,0.5,0.9999999,", True),
    ],
)
def test_check_makes_both_tables_again(qkdtui, built, file, right, wrong, valid):
    path = Path("design", file)
    assert right in path.read_text()
    path.write_text(path.read_text().replace(right, wrong))
    assert qkdtui("check", "design", "--json").json["valid"] == valid


def test_a_chain_near_its_budget_is_flagged_wherever_chains_are_listed(qkdtui, diamond):
    Path("losses.csv").write_text(LOSSES.format(17.5))
    Path("box.toml").write_text('[[device]]\nname = "box"\nrates = [[10, 30], [18, 3]]\n')
    solve = ["solve", "losses.csv", "--demands", "demands.csv", "--model", "shared", "--paths", 2]
    solve += ["--device-file", "box.toml", "--device", "box", "--out", "design"]
    assert "1 chain is within 1 dB of its device's budget: A-S (0.5 dB)" in qkdtui(*solve).out
    margins = {r["link"]: (r["margin_db"], r["near_budget"]) for r in rows("design/chains.csv")}
    assert margins.pop("A-S") == ("0.5", "true")
    assert set(margins.values()) == {("6", "false")}
    assert qkdtui("report", "--design", "design", "--out", "page.html").code == 0
    assert "near budget" in Path("page.html").read_text()
