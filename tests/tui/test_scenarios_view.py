"""View 3."""

from qkdtui.services.projects.contents import contents
from tests.tui.driving import sit_down
from tests.tui.plans import planned, record_run, scenario, stored_network


def test_a_new_scenario_starts_from_the_defaults_and_says_what_they_mean():
    project = planned()
    with sit_down(project) as user:
        assert "Press n to make one" in user.press("3").screen
        assert "How many disjoint paths" in user.press("n", "tab", "tab").screen
        assert "[shared]" in user.press("/").choose("model").screen
        user.press("enter")
    made = scenario(project, "plan")
    assert made.settings.as_values() == {}
    assert made.matrix == contents(project).matrices[0].id


def test_a_result_turns_stale_with_an_edit_and_fresh_with_its_undo():
    project = planned(base={"model": "shared"})
    record_run(project, "base", bound=2)
    with sit_down(project) as user:
        # A tree of three links carries it all.
        assert " feasible 3 2 33.3%" in user.row
        user.press("1", "e").fill(km=200).press("3")
        assert "stale" in user.line_with("›")
        assert "1 stale" in user.screen
        assert "feasible" in user.press("u").line_with("›")


def test_marks_and_the_baseline():
    project = planned(a={}, b={}, c={})
    with sit_down(project) as user:
        user.press("b", "j", "space", "j", "space", "space")
        assert user.line_with(" a ").split()[0] == "*"
        assert user.line_with(" b ").split()[0] == "●"
        assert "2 marked" in user.screen
    assert [(s.marked, s.baseline) for s in contents(project).scenarios] == [
        (True, True),
        (True, False),
        (False, False),
    ]


def test_links_are_closed_and_changed_in_one_scenario_only():
    project = planned(base={})
    with sit_down(project) as user:
        user.press("L", "space", "j", "enter").fill(km=200, one_way="yes")
        assert "closed" in user.line_with("West-North")
        assert "km 200, one way true" in user.line_with("North-East")
        user.press("enter").fill(one_way="as is").press("j", "enter").fill(max_chains=1).press("D")
        assert "close West-North" in user.press("escape").words
        assert "1 link changed" in user.words
    plant, changed = stored_network(project), scenario(project, "base")
    assert list(changed.overrides) == [plant.link_named("North-East").id]
    assert changed.overrides[plant.link_named("North-East").id]["km"] == 200
    assert {link.km for link in plant.links} == {80}


def test_a_copy_can_build_on_an_earlier_run():
    project = planned(first={})
    run = record_run(project, "first")
    with sit_down(project) as user:
        user.press("c").fill(name="second", scale=2, existing=f"run {run} of first")
        assert f"builds on run {run}" in user.words
    assert scenario(project, "second").existing == run


def test_a_scenario_that_cannot_run_says_why():
    with sit_down(planned(base={"uniform": "1 kb/s"})) as user:
        assert "kb/s" in user.press("r").screen
        assert "not run" in user.line_with("›")
        assert '"base" cannot run' in user.press("R").screen


def test_the_list_shows_the_settings_that_tell_scenarios_apart():
    project = planned(a={"span_km": 60}, b={"span_km": 60, "scale": 2})
    with sit_down(project, (160, 48)) as user:
        assert user.line_with(" b ").endswith("  scale 2")
        assert "span km 60" in user.line_with(" a: ")


def test_all_that_are_due_are_started_and_stopped_at_once(no_worker):
    project = planned(a={}, b={}, done={})
    record_run(project, "done")
    with sit_down(project) as user:
        assert "Started 2 runs. X stops them all." in user.press("R").screen
        user.press("1", "X")
    assert [s.run.state for s in contents(project).scenarios] == ["stopped", "stopped", "done"]


def test_a_what_if_that_changes_nothing_is_refused_and_escape_leaves_no_copy():
    project = planned(base={})
    with sit_down(project) as user:
        user.press("w").choose("paths").press("enter")
        assert "nothing differs yet" in user.screen
        user.press("escape", "escape")
        assert "[3 Scenarios]" in user.lines[0]
    assert len(contents(project).scenarios) == 1
