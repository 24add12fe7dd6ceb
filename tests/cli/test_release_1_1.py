"""What release 1.1 wrote, in store format 2 and export format 2. Every later release must open it.

The plant is a line: A-B of 20 km, leased at 10, then B-C of 20 km and C-D of 60 km. B costs 150,
and loses 1.5 dB when passed. A pair costs 100, and makes 30 kb/s up to 10 dB and 3 kb/s at 18 dB.
A to C needs 1 kb/s from 2030, and is worth 5. C to D needs 2 kb/s from 2032, and is worth 2.
"""

import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit.scenarios import scenario_inputs
from qkdtui.services.projects import contents
from qkdtui.services.projects import manage as projects
from qkdtui.services.sweeps import stored
from tests.released import WAYS_TO_OPEN, assert_same_cells, receive_project, tables
from tests.solve.harness import solve
from tests.stored import is_sound
from tests.support import ROOT

RELEASED = ROOT / "tests" / "release_1_1"
FILE = RELEASED / "format-2.qkdtui"

COSTS = {
    # Money halves each year, and there are four. A-C through B: 100, and 20 a year from 2030.
    # C-D: 100, and 10 a year from 2032.
    "rollout": 100 + 20 * 1.875 + 100 / 4 + 10 * 0.375,
    "budget": 100,  # 150 buys one pair, and A to C is worth more
    "grown": 200,  # C-D needs 40 kb/s, and a chain over its 12.6 dB makes 14.2; one stands
}


@pytest.fixture(params=WAYS_TO_OPEN)
def project(request, qkdtui, private_home):
    return receive_project(FILE, request.param, qkdtui, private_home)


@pytest.mark.parametrize("name", COSTS)
def test_its_exports_check(qkdtui, name):
    ran = qkdtui("check", RELEASED / "exports" / name)
    assert ran.code == 0, ran


def test_its_results_are_still_current(qkdtui, project):
    listed = qkdtui("scenario", "list", project, "--json").json["scenarios"]
    assert {row["scenario"]: (row["status"], row["cost"], row["stale"]) for row in listed} == {
        name: ("optimal", cost, False) for name, cost in COSTS.items()
    }


def test_its_hops_phases_budget_and_failures(qkdtui, project):
    def shown(scenario, table, *keys):
        found = qkdtui("show", project, scenario, "--table", table, "--json").json[table]
        return [tuple(row[key] for key in keys) for row in found]

    assert shown("rollout", "chains", "fibre", "passes", "phase", "worst_loss_db") == [
        ("A-B|B-C", "B", 2030, 9.9),
        ("C-D", None, 2032, 12.6),
    ]
    assert shown("rollout", "earlier_routes", "phase", "route") == [(2030, "A > C")]
    assert shown("grown", "chains", "existing_chains", "new_chains") == [(1, 0), (1, 2)]
    assert shown("budget", "unserved", "source", "target") == [("C", "D")]
    figures = qkdtui("show", project, "budget", "--json").json
    assert (figures["served_worth"], figures["worth_bound"]) == (5, 5)

    def up(km, cuts):
        return 1 / (1 + km / 1000 * cuts * 24 / 8760)

    assert dict(shown("rollout", "availability", "source", "any_key")) == pytest.approx(
        {"A": up(20, 4) * up(20, 5) * 0.99, "C": up(60, 5) * 0.99}
    )
    assert dict(shown("rollout", "failures", "element", "served"))["C-D"] == pytest.approx(1 / 3)


def test_it_exports_the_same_cells_with_any_new_columns_after_them(qkdtui, project, tmp_path):
    """So each box keeps its id, too."""
    for name in COSTS:
        assert qkdtui("export", project, name, "--out", tmp_path / name).code == 0
        assert_same_cells(RELEASED / "exports" / name, tmp_path / name)


def test_its_export_can_be_built_on(qkdtui):
    plant = RELEASED / "exports" / "grown"
    ran = qkdtui(
        *("solve", plant / "links.csv", "--sites", plant / "sites.csv", "--existing", plant),
        *("--demands", plant / "demands.csv", "--device-file", plant / "devices.toml"),
        *("--model", "shared", "--device", "box", "--json"),
    )
    assert (ran.json["status"], ran.json["cost"]) == ("optimal", 0)


@pytest.mark.parametrize("project", ["its owner's file"], indirect=True)
def test_its_sweep_its_history_and_its_tables(project):
    opened = projects.open_project(project)
    (sweep,) = stored.list_sweeps(opened)
    assert [one.summary["served_worth"] for one in stored.load_results(opened, sweep.id)] == [0, 7]
    while contents.contents(opened).undo:
        editing.undo(opened)
    assert (contents.contents(opened).networks, is_sound(opened.path)) == ((), True)

    # Fails where the released migration was edited, in place of adding one.
    assert tables(opened.path) == tables(projects.create_project("new").path)


def test_its_scenarios_solve_again_to_the_same_costs(project):
    opened = projects.open_project(project)
    for entry in contents.contents(opened).scenarios:
        inputs = scenario_inputs(opened, entry.id)
        assert (inputs.settings.placement, inputs.settings.disjoint) == ("fixed", ("link",))
        assert solve(inputs, "auto").cost == pytest.approx(COSTS[entry.name])


@pytest.mark.parametrize("project", ["its owner's file"], indirect=True)
def test_its_history_and_its_sweep_keep_the_old_defaults(project):
    opened = projects.open_project(project)
    sweep = stored.load_results(opened, stored.list_sweeps(opened)[0].id).sweep
    seen = [resolve(sweep.scenario(sweep.point(1))).settings]
    while contents.contents(opened).undo:
        editing.undo(opened)
        seen += (entry.settings for entry in contents.contents(opened).scenarios)
    assert len(seen) > 3
    assert {(each.disjoint, each.placement, each.span_km) for each in seen} == {
        (("link",), "fixed", 80)
    }
