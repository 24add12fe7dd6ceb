"""Whole jobs, by keys alone, with real solves."""

import csv
import re

from qkdtui.domain.plant import Demand, DemandMatrix
from qkdtui.services.edit import matrices
from qkdtui.services.projects.contents import contents
from qkdtui.services.results import designs
from tests.support import network
from tests.tui.driving import sit_down
from tests.tui.plans import planned, record_run, scenario, stored_network, stored_rates

LINKS = "from,to,km\nWest,North,80\nNorth,East,80\nEast,South,160\nSouth,West,80\n"
DEMANDS = "source,target,rate\nWest,East,15\n"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_build_a_five_site_network_from_nothing_and_solve_it():
    with sit_down() as user:
        user.type("nfive").press("enter")
        for a, b, km in map(str.split, ["A B 80", "B C 160", "C D 80", "D E 240", "E A 80"]):
            user.press("n", a, "tab", b, "tab", *km, "enter")
        assert "5 sites, 5 links, 640 km" in user.screen
        assert "2 link-disjoint paths, 2 site-disjoint" in user.screen
        assert "20 demands" in user.press("2", "N", "tab", *"0.5", "enter").screen
        user.press("3", "n", "enter", "r").wait_for("optimal")
        # One chain on each link but the dearest: 1 + 2 + 1 + 1 pairs.
        assert " optimal 5 5 0%" in user.row


def test_import_solve_for_one_and_two_paths_compare_and_export(tmp_path, monkeypatch):
    (tmp_path / "plant.csv").write_text(LINKS)
    (tmp_path / "needs.csv").write_text(DEMANDS)
    monkeypatch.chdir(tmp_path)
    with sit_down() as user:
        user.type("iplant").press("enter", "enter", "enter")
        user.type("2ineeds").press("enter", "enter")
        user.type("3none").press("enter", "space")
        user.type("ctwo").press("tab", "tab", "2", "enter", "space", "R")
        user.wait_for(lambda: sum("optimal " in line for line in user.lines[:6]) == 2)
        # 15 over the two short links takes two chains on each. Halved, it takes one on all four.
        user.press("5")
        assert user.line_with("device pairs").split()[2:4] == ["4", "5"]
        user.press("E").fill(path="compared").press("enter")
        user.press("3", "E").choose("csv").fill(path="design")
        assert "Written" in user.screen
    assert list((tmp_path / "compared").glob("*.csv"))
    assert designs.check_design(tmp_path / "design") == []
    assert rows_of(tmp_path / "design" / "summary.csv")[0]["cost"] == "5"


def test_close_a_link_as_a_what_if_and_read_what_moved():
    project = west_to_east()
    record_run(project, "base")
    with sit_down(project) as user:
        user.press("w", "enter").choose("north-east").choose("plan again")
        assert "[5 Compare]" in user.lines[0]
        user.wait_for(lambda: not scenario(project, "base, close North-East").run.active)
        user.wait_for(lambda: user.line_with("device pairs").split()[2:4] == ["4", "6"])
        user.press("tab")
        assert user.line_with("West   North").split()[3:5] == ["2", "0"]
        assert user.line_with("East   South").split()[3:5] == ["0", "2"]
        assert user.press("tab").line_with("›").split()[:3] == ["›West", "East", "rerouted"]
        assert "West -80- South -160- East" in user.press("enter").screen


def test_undo_a_delete():
    project = planned(base={})
    record_run(project, "base")
    before = stored_network(project), stored_rates(project), contents(project).scenarios
    with sit_down(project) as user:
        assert "No scenarios yet" in user.press("D").screen
        user.press("1", "tab", "D")
        assert "3 sites, 2 links" in user.screen
        assert "4 sites, 4 links" in user.press("u").screen
        assert "optimal" in user.press("u", "3").line_with("›")
    assert (stored_network(project), stored_rates(project), contents(project).scenarios) == before


def test_recover_from_an_infeasible_scenario():
    project = planned("A-B B-C C-A C-Spur", base={"paths": 2, "model": "shared"})
    with sit_down(project) as user:
        user.press("r").wait_for("infeasible")
        assert "C-Spur" in user.words
        user.press("enter")
        assert "C-Spur" in user.screen
        user.press("enter").choose("reduce").wait_for("OPTIMAL")
        assert "Reduced protection" in user.screen
    assert contents(project).scenarios[-1].run.cost == 4


def test_the_whole_path_on_the_german_example(tmp_path):
    with sit_down() as user:
        user.type("/germany").press("enter", "enter")
        user.press("r", "enter").wait_for(
            lambda: re.search(r"cost \d+ .*bound \d+ +gap", user.screen)
        )
        user.press("L")
        user.wait_for(lambda: re.search("(?i)design", "".join(user.lines[4:-3])))
        user.press("x").wait_for(
            lambda: "RUNNING" not in user.screen and "x stop" not in user.screen
        )
        assert "Hamburg" in user.open_tab("Chains").screen
        assert " -> " in user.open_tab("Routes").screen
        user.press("E").choose("csv").fill(path=tmp_path / "design")
    assert designs.check_design(tmp_path / "design") == []
    assert len(rows_of(tmp_path / "design" / "demands.csv")) == 14 * 13


def west_to_east():
    plant = network("West-North North-East South-West", ("East", "South", {"km": 160.0}))
    project = planned(plant, base={})
    demands = DemandMatrix(
        (Demand(plant.site_named("West").id, plant.site_named("East").id, 15.0),)
    )
    matrices.replace_matrix(project, contents(project).matrices[0].id, demands)
    return project
