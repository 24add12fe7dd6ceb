"""What release 2.0 wrote. Every later release must open it.

Each link is 50 km: A-B, B-C, a lit A-C, C-D that costs 40 to build, and A-D that costs 200. One
vendor's pair costs 100. The other's costs 150, and only it can use lit fibre. Customer x needs A
to B, which is worth 1. Customer y needs A to D over at most two relays, which is worth 5.
"""

import pytest

from qkdtui.services.edit import networks as editing
from qkdtui.services.edit.scenarios import scenario_inputs
from qkdtui.services.projects import contents
from qkdtui.services.projects import manage as projects
from tests.released import WAYS_TO_OPEN, assert_same_cells, receive_project, tables
from tests.solve.harness import solve
from tests.stored import is_sound
from tests.support import ROOT

RELEASED = ROOT / "tests" / "release_2_0"
FILE = RELEASED / "format-3.qkdtui"

COSTS = {
    "first": 100 + 100 + 140,  # the line A-B-C-D, which is recorded as built
    "budgets": 200 + 140,  # the same line, in two phases
    "trust": 100 + 300 + 150 + 150 + 190,  # A-B and A-D by one vendor, the star at C by the other
    "changed": 200 + 10,  # C-D is closed, so its pair moves to A-D
}


@pytest.fixture(params=WAYS_TO_OPEN)
def project(request, qkdtui, private_home):
    return receive_project(FILE, request.param, qkdtui, private_home)


@pytest.mark.parametrize("name", COSTS)
def test_its_exports_check(qkdtui, name):
    ran = qkdtui("check", RELEASED / "exports" / name)
    assert ran.code == 0, ran


def test_its_results_are_still_current_and_whole(qkdtui, project):
    def shown(scenario, table, *keys):
        found = qkdtui("show", project, scenario, "--table", table, "--json").json[table]
        return sorted(tuple(row[key] for key in keys) for row in found)

    listed = qkdtui("scenario", "list", project, "--json").json["scenarios"]
    assert {row["scenario"]: (row["status"], row["cost"], row["stale"]) for row in listed} == {
        name: ("optimal", cost, False) for name, cost in COSTS.items()
    }
    # Alone, x costs 100, and y 290 by the lit link.
    assert shown("first", "allocation", "customer", "share") == [("x", 75), ("y", 265)]
    assert shown("budgets", "served", "target", "served_from") == [("B", 2030), ("D", 2031)]
    assert {("idle",), ("move",)} <= set(shown("changed", "changes", "action"))
    assert qkdtui("built", project, "--json").json["built"][0]["cost"] == COSTS["first"]


def test_it_exports_the_same_cells_with_any_new_columns_after_them(qkdtui, project, tmp_path):
    for name in COSTS:
        assert qkdtui("export", project, name, "--out", tmp_path / name).code == 0
        assert_same_cells(RELEASED / "exports" / name, tmp_path / name)


@pytest.mark.parametrize("project", ["its owner's file"], indirect=True)
def test_its_scenarios_solve_again_and_its_history_can_be_undone(project):
    opened = projects.open_project(project)
    for entry in contents.contents(opened).scenarios:
        assert solve(scenario_inputs(opened, entry.id), "auto").cost == COSTS[entry.name]
    while contents.contents(opened).undo:
        editing.undo(opened)
    assert (contents.contents(opened).networks, is_sound(opened.path)) == ((), True)

    # Fails where the released migration was edited, in place of adding one.
    assert tables(opened.path) == tables(projects.create_project("new").path)
