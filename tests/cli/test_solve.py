"""Costs are those of Figure 1's case, which can be counted by hand: each link takes one pair."""

import csv
import functools
import re

import pytest

from qkdtui.runs.supervisor import Supervisor

FIGURE_1 = ("solve", "links.csv", "--demands", "demands.csv", "--paths", 2, "--jobs", 1)
BOW_TIE = "from,to,km\n" + "".join(
    f"{a},{b},80\n" for a, b in ("SA", "SB", "AM", "BM", "MC", "ME", "CD", "ED")
)


@pytest.fixture
def scripted(diamond, monkeypatch):
    """Puts a stand-in for the solver behind `solve`, and gives the arguments for its one link."""
    (diamond / "one.csv").write_text("from,to,km\nA,B,80\n")
    (diamond / "25.csv").write_text("source,target,rate\nA,B,25\n")

    def use(name):
        supervisor = functools.partial(Supervisor, f"tests.runs.scripted_solvers:{name}")
        monkeypatch.setattr("qkdtui.services.planning.Supervisor", supervisor)
        return "solve", "one.csv", "--demands", "25.csv"

    return use


def test_solve_export_check_and_build_on_it(qkdtui, diamond):
    ran = qkdtui(*FIGURE_1, "--out", "2030", "--json")
    assert ran.code == 0 and ran.json.pop("seconds") > 0
    assert {key: value for key, value in ran.json.items() if value is not None} | {
        "seconds": 0
    } == {
        **{"status": "optimal", "model": "shared", "paths": 2, "method": "auto"},
        **{"cost": 4, "total_cost": 4, "cost_unit": "device pairs"},
        **{"device_pairs": 4, "chains": 4, "bound": 4, "gap": 0, "reduced_demands": 0},
        **{"worst_exposure": 0.5, "seconds": 0},
        **{"shared_demands": 0, "most_relays": 1, "fewest_sites": 2, "headroom": 10},
    }
    assert qkdtui("check", "2030", "--json")[:2] == (0, '{"valid": true, "faults": []}\n')
    assert "--force" in qkdtui(*FIGURE_1, "--out", "2030").error

    # 30 each way puts 30 on every link: two more chains on each of the four.
    later = qkdtui(*FIGURE_1, "--existing", "2030", "--scale", 30)
    assert "8 device pairs new, 12 with what is installed" in later.out

    assert qkdtui("convert", "2030", "--out", "design.graphml").code == 0
    assert "chains" in (diamond / "design.graphml").read_text()
    assert qkdtui("report", "--design", "2030", "--out", "page.html").code == 0
    assert "taken on trust" in (diamond / "page.html").read_text()

    chains = diamond / "2030" / "chains.csv"
    chains.write_text("".join(chains.read_text().splitlines(keepends=True)[:-1]))
    broken = qkdtui("check", "2030")
    assert broken.code == 1 and "not valid" in broken.out
    assert "not valid" in qkdtui("report", "--design", "2030", "--out", "other.html").error


def test_the_result_says_who_sees_the_key(qkdtui, diamond):
    (diamond / "links.csv").write_text(BOW_TIE)
    ran = qkdtui(*FIGURE_1, "--disjoint", "link")
    assert ran.code == 0
    assert re.search(r"^Cost +8 device pairs$", ran.out, re.MULTILINE)
    assert "sees up to 100% of a demand's key. To prevent that, use --disjoint site." in ran.out
    assert "trusted relay" in ran.out and "may differ" not in ran.out


def test_infeasible_is_exit_3_with_the_cut_and_a_way_out(qkdtui, diamond):
    (diamond / "links.csv").write_text(BOW_TIE)
    ran = qkdtui(*FIGURE_1, "--disjoint", "site", "--out", "none", "--write-model", "none.lp")
    assert ran.code == 3 and re.search(r"infeasible.*\bM\b", ran.out)
    assert re.search(r"^Try .*--short reduce", ran.out, re.MULTILINE)
    assert not list(diamond.glob("none*"))


def test_own_devices_and_the_model_file(qkdtui, diamond):
    (diamond / "mine.toml").write_text(
        '[[device]]\nname = "slow"\nrates = [[10, "1 kb/s"], [20, "1 kb/s"]]\n'
    )
    ran = qkdtui(
        *("solve", "links.csv", "--uniform", "2500 b/s", "--among", "S,A", "--close", "S-B"),
        *("--device", "slow", "--device-file", "mine.toml", "--jobs", 1),
        *("--write-model", "model.lp", "--json"),
    )
    assert (ran.json["cost"], ran.json["rate_unit"]) == (5, "kb/s")  # one pool for both ways
    assert "Minimize" in (diamond / "model.lp").read_text()


def test_no_design_and_no_proof_is_exit_4(qkdtui, scripted):
    ran = qkdtui(*scripted("leaves_a_thread"), "--json")
    assert (ran.code, ran.json["status"], ran.json["cost"]) == (4, "unknown", None)
    assert ran.json["reason"]


def test_a_run_that_ends_on_its_time_limit_says_that_it_may_differ(qkdtui, scripted, monkeypatch):
    monkeypatch.setattr("qkdtui.runs.supervisor.GRACE_SECONDS", 60)
    ran = qkdtui(*scripted("waits_for_stop"), "--time-limit", 0.01, "--log")
    assert ran.code == 0 and "another run may differ" in ran.out and "a gap of 50%" in ran.out
    assert ran.err == "waiting\nEnded: feasible (time limit)\n"


def test_a_crash_is_exit_1_and_its_best_design_is_still_exported(qkdtui, scripted, diamond):
    ran = qkdtui(*scripted("fails"), "--seed", 2, "--out", "kept", "--json")
    assert (ran.code, ran.json["cost"]) == (1, 4) and "out of memory" in ran.err
    with (diamond / "kept" / "summary.csv").open() as summary:
        assert next(csv.DictReader(summary))["ending"] == "failed"


def test_an_export_that_fails_still_prints_the_design(qkdtui, scripted, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("qkdtui.services.results.designs.export_design", disk_full)
    ran = qkdtui(*scripted("proves"), "--out", "full")
    assert ran.code == 2 and "No space left" in ran.err
    assert re.search(r"^A +B +80 +3 ", ran.out, re.MULTILINE)


def test_a_name_with_a_comma_needs_no_escape(qkdtui, diamond):
    (diamond / "links.csv").write_text('from,to,km\nS,"Washington, DC",80\n"Washington, DC",D,80\n')
    ran = qkdtui("solve", "links.csv", "--demands", "demands.csv", "--no-relay", "washington, dc")
    assert ran.code == 3
