import csv
import os
import signal
import sys
from pathlib import Path

import pytest

from qkdtui.services.sweeps import running
from tests.sweeping import DIAMOND, InstantPool, by_reference, spec_file

MODELS = DIAMOND + '[grid]\nmodel = ["forced", "free"]\npaths = [1, 2, 3]\n'


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.fixture
def pool(monkeypatch, diamond):
    instant = InstantPool()
    monkeypatch.setattr(running, "pool_for", instant)
    return instant


def test_a_sweep_needs_no_project_and_gives_the_columns_of_summary_csv(qkdtui, diamond):
    ran = qkdtui("sweep", spec_file(diamond, MODELS), "--out", "all.csv", "--jobs", 1)
    assert ran.code == 0
    assert "what-if: done; 6 of 6 points; 4 optimal, 2 infeasible" in ran.out
    found = rows("all.csv")
    assert [(row["model"], row["paths"], row["status"], row["cost"]) for row in found] == [
        ("forced", "1", "optimal", "4"),
        ("forced", "2", "optimal", "8"),
        ("forced", "3", "infeasible", ""),
        ("free", "1", "optimal", "2"),
        ("free", "2", "optimal", "4"),
        ("free", "3", "infeasible", ""),
    ]
    assert "2 disjoint paths" in found[2]["reason"]
    qkdtui("solve", "links.csv", "--demands", "demands.csv", "--scale", 10, "--out", "design")
    own = "export_format", "edition"
    summary = [key for key in rows("design/summary.csv")[0] if key not in own]
    assert [key for key in found[0] if key != "point"] == summary
    assert list(found[0]).index("point") == 42  # where release 1.0 has it


def test_values_that_do_not_go_together_are_a_row(qkdtui, diamond, pool):
    spec = spec_file(diamond, DIAMOND + "tolerate = 1\n[grid]\npaths = [1, 2]")
    ran = qkdtui("sweep", spec, "--out", "all.csv", "--json")
    assert (ran.code, ran.json["failed"], ran.json["optimal"]) == (0, 1, 1)
    row = rows("all.csv")[0]
    assert (row["status"], row["ending"], row["paths"]) == ("unknown", "failed", "1")
    assert row["reason"].startswith("tolerate: must be below") and row["reason"] in ran.err


def test_ctrl_c_writes_what_there_is_and_the_same_command_goes_on(qkdtui, diamond, pool):
    def interrupt(inputs):
        if len(pool.given) == 1:
            os.kill(os.getpid(), signal.SIGINT)
        return by_reference(inputs)

    pool.solve = interrupt
    outputs = ("--out", "all.csv", "--means", "means.csv", "--figures", "figures")
    command = ("sweep", spec_file(diamond, MODELS), *outputs)
    ran = qkdtui(*command)
    assert ran.code == 130 and "qkdtui sweeps resume sweeps what-if" in ran.err
    assert 0 < len(rows("all.csv")) < 6

    assert qkdtui(*command).code == 0
    assert pool.given == [1, 2, 3, 4, 5, 6]
    assert len(rows("all.csv")) == len(rows("means.csv")) == 6
    assert sorted(path.name for path in Path("figures").iterdir()) == ["cost.svg", "seconds.svg"]


def test_another_file_is_never_replaced_unasked_and_nothing_is_solved_first(qkdtui, diamond, pool):
    spec = spec_file(diamond, MODELS)
    assert "--force" in qkdtui("sweep", spec, "--out", "links.csv").error
    assert "two different" in qkdtui("sweep", spec, "--out", "a.csv", "--means", "./a.csv").error
    assert pool.given == [] and len(rows("links.csv")) == 4
    assert qkdtui("sweep", spec, "--out", "all.csv").code == 0

    spec_file(diamond, "scale = 20\n" + MODELS)
    ran = qkdtui("sweep", spec, "--out", "all.csv")
    assert "--force" in ran.error and 'afresh as "what-if (2)"' in ran.err
    assert qkdtui("sweep", spec, "--out", "all.csv", "--force").code == 0
    assert rows("all.csv")[0]["cost"] == "8"


def test_a_bad_spec_makes_no_project(qkdtui, diamond):
    spec = spec_file(diamond, DIAMOND + "[grid]\npaths = [0]")
    assert "what-if.toml, grid.paths: must be at least 1" in qkdtui("sweep", spec).error
    assert 'did you mean "study-quick"?' in qkdtui("sweep", "study-quik").error
    for flag in "--project", "--scheduler":
        assert f"'{flag}': it is empty" in qkdtui("sweep", spec, flag, "").error
    assert qkdtui("project", "list", "--json").json == {"projects": []}


def test_a_missing_extra_is_named(qkdtui, diamond, monkeypatch):
    spec = spec_file(diamond, MODELS)
    for module in "matplotlib", "qkdtui.runs.sweeps.cluster":
        monkeypatch.setitem(sys.modules, module, None)
    assert "qkdtui[figures]" in qkdtui("sweep", spec, "--figures", "figures").error
    ran = qkdtui("sweep", spec, "--scheduler", "never-reached")
    assert ran.code == 2 and "qkdtui[cluster]" in ran.err


def test_names_stay_text_in_the_csv_and_on_the_terminal(qkdtui, diamond, pool):
    spec = spec_file(diamond, DIAMOND + '[grid.case]\n"=cmd\\u001b[2J" = { paths = 1 }\nb = {}')
    ran = qkdtui("sweep", spec, "--out", "all.csv")
    assert rows("all.csv")[0]["case"] == "'=cmd\x1b[2J"
    assert "\x1b" not in ran.out + ran.err and "=cmd\\x1b[2J" in ran.out


def test_stored_sweeps_are_listed_plotted_and_deleted(qkdtui, diamond, pool):
    qkdtui("project", "create", "plan", "--example", "diamond")
    spec = spec_file(diamond, 'scenario = "forced"\n[grid]\nclose = "each"\npaths = 1')
    assert qkdtui("sweep", spec, "--project", "plan").code == 0
    (listed,) = qkdtui("sweeps", "list", "plan", "--json").json["sweeps"]
    assert (listed["sweep"], listed["state"], listed["finished"]) == ("what-if", "done", 5)
    shown = qkdtui("sweeps", "show", "plan", "what-if", "--points", "--json").json["results"]
    assert [point["cost"] for point in shown] == [4] * 5
    assert len({point["close"] for point in shown}) == len({point["run"] for point in shown}) == 5
    plotted = qkdtui("sweeps", "show", "plan", "what-if", "--plot", "cost", "--ascii").out
    assert "device pairs" in plotted and "none" in plotted and plotted.isascii()
    assert qkdtui("sweeps", "resume", "plan", "what-if").code == 0 and len(pool.given) == 5
    assert qkdtui("sweeps", "delete", "plan", "what-if").code == 0
    assert qkdtui("sweeps", "list", "plan", "--json").json == {"sweeps": []}
    assert qkdtui("undo", "plan").code == 0
    assert qkdtui("sweeps", "list", "plan", "--json").json == {"sweeps": [listed]}
