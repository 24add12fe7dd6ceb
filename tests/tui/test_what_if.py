"""A what-if is compared with what it builds on, and one that changes nothing is not run."""

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.services.edit import scenarios
from qkdtui.services.projects.contents import contents
from qkdtui.services.results import comparing, running
from tests import support
from tests.cli.conftest import qkdtui  # noqa: F401
from tests.tui import staged
from tests.tui.driving import sit_down

OWN = {"loss_db": 5.0, "lease": 2.0, "cuts_per_1000km": 1.0}


@pytest.fixture
def project(monkeypatch):
    """Two links with values of their own, and a finished run of `base` with one chain on each."""
    monkeypatch.setattr(running.queue, "start_worker", lambda: None)
    monkeypatch.setattr(running.queue, "revive_worker", lambda: None)
    plant = support.network(("A", "B", OWN), ("B", "C", OWN))
    project = staged.project_of(plant, [("A", "C", 5)])
    staged.record(project, staged.add(project, "base", failures=1), [[(5, "A B C")]])
    return project


def base_of(project):
    return contents(project).scenario_named("base")


def test_keeping_what_is_bought_compares_with_that_run_though_it_is_stale(project):
    base = base_of(project)
    scenarios.edit_scenario(project, base.id, settings={"scale": 5})
    with sit_down(project) as user:
        user.press("4", "w").choose("pair price").fill(pair_price="1")
        user.choose("keep what")
        assert "[5 Compare]" in user.screen
    assert [run.name for run in running.list_runs(project) if run.active] == [
        "base, pair price 1, after run 1"
    ]


def test_a_later_run_of_the_original_does_not_take_the_place_of_what_was_built_on(project):
    base = base_of(project)
    scenarios.edit_scenario(project, base.id, settings={"scale": 5})
    copy = scenarios.copy_scenario(project, base.id, "grown", existing=base.run.id)
    for scenario in copy, base.id:
        staged.record(project, scenario, [[(25, "A B C")]])
    comparison = comparing.compare(project)
    assert comparison.base.result.cost == 2
    assert comparison.difference(comparison.outcomes[1]) == 4  # two more chains on each link


def test_planning_again_solves_a_stale_original_too(project):
    scenarios.edit_scenario(project, base_of(project).id, settings={"scale": 5})
    running.what_if(project, base_of(project).id, "dearer", settings={"pair_price": 2})
    assert {run.name for run in running.list_runs(project) if run.active} == {"dearer", "base"}


@pytest.mark.parametrize("key", ["fibre_db_km", "cuts_per_1000km"])
def test_a_setting_that_every_link_overrules_runs_nothing(project, key):
    with sit_down(project) as user:
        user.press("4", "w").type(key.replace("_", " ")).press("enter")
        assert "applies to no link" in user.fill(**{key: "0.5"}).words
    assert (len(contents(project).scenarios), len(running.list_runs(project))) == (1, 1)


def test_the_commands_point_out_a_copy_whose_change_applies_to_nothing(project, qkdtui):  # noqa: F811
    made = qkdtui("scenario", "copy", "north", "base", "same", "--fibre-db-km", 0.3)
    assert "--fibre-db-km applies to no link" in made.err
    staged.record(project, contents(project).scenario_named("same").id, [[(5, "A B C")]])
    assert "applies to no link" in qkdtui("compare", "north", "--json").json["warnings"][0]


def test_a_change_that_applies_to_one_link_is_run(project):
    base = base_of(project)
    link = scenarios.scenario_inputs(project, base.id).network.links[0].id
    with pytest.raises(InputError, match="nothing was run"):
        running.what_if(project, base.id, settings={"cuts_per_1000km": 9})
    scenarios.edit_scenario(project, base.id, overrides={link: {"cuts_per_1000km": "none"}})
    running.what_if(project, base.id, settings={"cuts_per_1000km": 9})


def test_a_stale_run_is_exported_only_after_a_yes(project):
    scenarios.edit_scenario(project, base_of(project).id, settings={"scale": 5})
    with sit_down(project) as user:
        assert "is stale: its inputs have changed" in user.press("4", "E").words
        assert "CSV" not in user.press("n").screen
        assert "CSV" in user.press("E", "y").screen


def test_what_is_built_is_what_a_what_if_and_a_new_scenario_start_from(project):
    with sit_down(project) as user:
        assert "BUILT" in user.press("4", "B").screen
        assert "BUILT" not in user.press("u").screen
        assert "built: run 1 of base" in user.press("3", "B").screen
        assert "built: run 1 of base" in user.press("n").screen
        user.press("enter")
        assert contents(project).scenario_named("plan").existing == 1
        scenarios.edit_scenario(project, base_of(project).id, settings={"scale": 5})
        user.press("g", "w").choose("pair price").fill(pair_price="1").press("enter")
        user.wait_for("2 scenarios against built*")
        assert "BUILT" in user.press("enter").choose("built").screen
    assert [run.name for run in running.list_runs(project) if run.active] == [
        "base, pair price 1, on built"
    ]


def test_more_loss_adds_to_the_margin_of_a_what_if_and_of_an_assessment(project):
    with sit_down(project) as user:
        assert "with 2 dB more on every span" in user.press("4", "A", "+").fill(more_db="2").words
    settings = {"margin_db": 1, "device": "long-haul"}
    scenarios.edit_scenario(project, base_of(project).id, settings=settings)
    with sit_down(project) as user:
        user.press("4", "w").choose("more loss").fill(more_db="2.5").choose("plan again")
    (copy,) = (entry for entry in contents(project).scenarios if entry.parent)
    assert copy.settings.margin_db == 3.5
