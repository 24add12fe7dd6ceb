"""The record of what is built, through the commands and the Python API."""

import pytest

import qkdtui as api
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import manage
from qkdtui.services.projects.contents import contents
from tests import support
from tests.tui import staged

DIRECT, AROUND = [[(5, "A B")]], [[(5, "A C B")]]


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A triangle, and the run 1 of `plan`, which has one chain on A-B."""
    monkeypatch.chdir(tmp_path)
    project = staged.project_of(support.network("A-B A-C C-B"), [("A", "B", 5)])
    staged.record(project, staged.add(project, "plan"), DIRECT)
    return project


def solve_again(project, routes=AROUND):
    plan = contents(project).scenario_named("plan").id
    scenarios.edit_scenario(project, plan, settings={"close": "A-B"})
    return staged.record(project, plan, routes)


def record_of(qkdtui, name="north"):
    return [(each["run"], each["chains"]) for each in qkdtui("built", name, "--json").json["built"]]


def test_a_record_is_one_step_of_undo(project, qkdtui):
    assert "Nothing is recorded" in qkdtui("built", "north").out
    assert 'record run 1 of "plan" as built' in qkdtui("built", "north", "plan").out
    assert 'run 1 of "plan"' in qkdtui("built", "north").out
    qkdtui("undo", "north")
    assert record_of(qkdtui) == []
    qkdtui("redo", "north")
    assert record_of(qkdtui) == [(1, 1)]
    qkdtui("built", "north", "--forget")
    assert record_of(qkdtui) == []


def test_it_outlives_later_solves_its_scenario_and_every_kind_of_copy(project, qkdtui):
    qkdtui("built", "north", "plan")
    solve_again(project)
    qkdtui("site", "edit", "north", "A", "--name", "Aachen")
    qkdtui("scenario", "delete", "north", "plan")
    assert qkdtui("project", "compact", "north").code == 0
    qkdtui("project", "backup", "north", "--out", "copy.qkdtui")
    qkdtui("project", "export", "north", "--out", "folder")
    qkdtui("project", "import", "copy.qkdtui", "--name", "restored")
    qkdtui("project", "import", "folder", "--name", "reviewed")
    for name in "north", "restored", "reviewed":
        assert record_of(qkdtui, name) == [(1, 1)]
        served = qkdtui("assess", name, "--table", "service", "--json").json["service"]
        assert [(row["source"], row["served"]) for row in served] == [("Aachen", True)]


def test_a_new_scenario_is_offered_it_and_keeps_the_run_that_it_took(project, qkdtui):
    assert (
        "nothing is recorded"
        in qkdtui("scenario", "create", "north", "x", "--existing", "built").error
    )
    qkdtui("built", "north", "plan")
    assert "give --existing built" in qkdtui("scenario", "create", "north", "anew").err
    assert (
        "give --existing"
        not in qkdtui("scenario", "create", "north", "next", "--existing", "built").err
    )
    qkdtui("built", "north", "--run", solve_again(project))
    assert qkdtui("scenario", "show", "north", "next", "--json").json["existing"] == 1


def test_it_is_the_baseline_of_comparisons_and_assessments(project, qkdtui):
    def compared(*more):
        listed = qkdtui("compare", "north", "--json", *more).json["scenarios"]
        return [(each["scenario"], each["baseline"], each["chains"]) for each in listed]

    other = staged.add(project, "other")
    staged.record(project, other, AROUND)
    scenarios.set_baseline(project, other)
    qkdtui("built", "north", "plan")
    assert compared("other", "plan") == [("other", False, 2), ("plan", True, 1)]
    later = solve_again(project)
    assert compared("plan") == [("built", True, 1), ("plan", False, 2)]
    assert compared("plan", "--baseline", "other") == [("other", True, 2), ("plan", False, 2)]
    # The scenario now closes the link that the built chain stands on.
    assert [qkdtui("assess", "north", *how).code for how in ([], ["plan"])] == [3, 3]
    assert [qkdtui("assess", "north", *how).code for how in (["--run", later], ["other"])] == [0, 0]


def test_only_a_finished_design_can_be_built(project, qkdtui):
    staged.record(project, staged.add(project, "empty"))
    assert "has no design" in qkdtui("built", "north", "empty").error
    assert "only a plan with --rollout" in qkdtui("built", "north", "plan", "--phase", 1).error


def test_deleting_its_network_drops_it_until_that_is_undone(project, qkdtui):
    qkdtui("built", "north", "plan")
    qkdtui("scenario", "delete", "north", "plan")
    assert qkdtui("network", "delete", "north", "plant").code == 0
    assert record_of(qkdtui) == []
    qkdtui("undo", "north")
    assert record_of(qkdtui) == [(1, 1)]


def test_the_first_phases_of_a_roll_out_can_be_built_alone(qkdtui):
    staged.with_money()
    name = contents(manage.open_project("money")).scenarios[0].name
    assert "give --phase" in qkdtui("built", "money", name).err
    assert api.built("money").summary["chains"] == 3
    assert api.built("money", name, phase=2030).summary["chains"] == 1
    assert qkdtui("assess", "money").code == 0


def test_python_builds_on_the_record(project, tmp_path):
    assert api.built("north") is None
    (tmp_path / "links.csv").write_text("from,to,km\nA,B,80\nA,C,80\nC,B,80\n")
    more = api.plan(api.read("links.csv"), existing=api.built("north", "plan"), jobs=1)
    assert (more.summary["cost"], more.summary["total_cost"]) == (1, 2)
