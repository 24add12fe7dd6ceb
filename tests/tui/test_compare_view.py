"""View 5, by keys."""

import pytest

from qkdtui.services.edit import scenarios
from qkdtui.services.projects.contents import contents
from qkdtui.services.results import comparing, running
from qkdtui.tui.views.compare.parts import short_names
from tests.tui import staged
from tests.tui.driving import SIZES, sit_down
from tests.tui.plans import planned, scenario
from tests.tui.staged import ONE_PATH, Live, north

pytestmark = pytest.mark.usefixtures("no_worker")


def cells(user, label):
    return user.line_with(label)[:78].removeprefix(f" {label}").split()


def marked(project, *names):
    for name in names:
        scenarios.set_mark(project, scenario(project, name).id, True)
    return project


@pytest.mark.parametrize("size", SIZES)
def test_snapshots(size):
    with sit_down(north(), size) as user:
        user.press("5")
        for tab in ("summary", "links", "routes", "map"):
            user.matches(__file__, f"compare-{tab}")
            user.press("tab")


def test_a_lower_cost_is_not_called_cheaper_until_the_bound_proves_it():
    project = marked(north(), "one", "two")
    with sit_down(project) as user:
        user.press("5")
        assert cells(user, "device pairs") == ["34", "27"]
        assert cells(user, "cheaper than *") == ["?"]
        live = Live(project, scenario(project, "one").id)
        live.report(5, ONE_PATH, bound=28)
        user.wait_for(lambda: cells(user, "cheaper than *") == ["proven"])
        assert cells(user, "status") == ["running", "optimal"]
        user.press("b").choose("two")
        assert "2 scenarios against two*" in user.screen
        assert cells(user, "cheaper than *") == ["no,", "dearer"]


def test_differences_only_hides_what_is_the_same():
    with sit_down(marked(north(), "one", "two")) as user:
        assert " model " in user.press("5").screen
        assert " model " not in user.press("d").screen
        assert "Ulm" not in user.press("tab").screen
        assert user.press("d").line_with("Ulm").split()[-2:] == ["1", "1"]


def test_from_a_link_to_the_demands_that_moved_and_their_routes():
    with sit_down(marked(north(), "one", "two")) as user:
        user.press("5", "tab").type("/hannover leipzig").press("enter", "enter")
        assert "It has 2 chains in one* and 0 in two." in user.words
        assert user.row == "Hamburg Nurnberg 12 0 -12"
        user.press("enter")
        assert "12  Hamburg -161- Hannover -257- Leipzig -275- Nurnberg" in user.screen
        assert "6  Hamburg -306- Berlin -173- Leipzig -275- Nurnberg" in user.screen


def test_routes_and_the_map_follow_the_scenario_that_is_set_against_the_baseline():
    project = north()
    staged.record(project, staged.add(project, "twin"), ONE_PATH)
    with sit_down(project) as user:
        user.press("5", "tab", "tab")
        assert "twin against *: 0 differ" in user.screen
        assert "same paths in both" in user.screen
        assert "two against *: 2 differ" in user.press("]").screen
        assert "(-2)" in user.press("tab").screen
        assert "(-2)" not in user.press("[").screen


def test_marks_are_set_here_too_and_what_has_not_run_can_be_run():
    project = marked(north(), "one")
    with sit_down(project) as user:
        assert "The 3 scenarios that have run" in user.press("5").screen
        user.press("space").choose("later")
        assert "! Not run yet: later. Press R." in user.screen
        user.press("R")
        assert scenario(project, "later").run.state == "queued"
        assert "2 scenarios against one*" in user.screen
        assert "later is waiting for a free core" in user.screen


def test_runs_are_given_more_time_stopped_and_opened_from_here():
    project = marked(north(), "one", "two")
    with sit_down(project) as user:
        assert "More time for one" in user.press("5", "m").screen
        user.fill(seconds=90)
        longer = scenario(project, "one").run
        assert (longer.state, longer.time_limit) == ("queued", 90)
        user.press("x")
        assert running.run_entry(project, longer.id).state == "stopped"
        assert "OPTIMAL" in user.press("enter").choose("two").line_with(" two ")


def test_a_what_if_here_varies_the_baseline():
    project = marked(north(), "one", "two")
    with sit_down(project) as user:
        user.press("5", "w").choose("scale").fill(scale=3).choose("plan again")
        assert "2 scenarios against one*" in user.screen
    assert contents(project).scenarios[-1].parent == scenario(project, "one").id


def test_an_empty_view_says_what_to_do():
    with sit_down(planned(base={})) as user:
        assert "Run two scenarios or more, and mark them with space." in user.press("5").screen


def test_the_comparison_goes_to_files_and_the_clipboard(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with sit_down(north()) as user:
        user.press("5", "E", "enter", "escape", "H", "enter", "escape", "y")
        assert "two has reduced protection for 1 demand" in user.app.clipboard
    rows = (tmp_path / "north-comparison" / "comparison.csv").read_text().splitlines()
    assert [row.split(",")[0] for row in rows] == ["scenario", "one", "two", "strict"]
    page = (tmp_path / "north-comparison.html").read_text(encoding="utf-8")
    assert "two is proven neither cheaper nor dearer than one" in page


def test_which_scenarios_a_comparison_takes():
    project = north()

    def chosen(*names, baseline=None):
        entries, base = comparing.chosen_scenarios(contents(project), names, baseline)
        return [entry.name + "*" * (n == base) for n, entry in enumerate(entries)]

    assert chosen() == ["one*", "two", "strict"]
    assert chosen("two", "one", "two") == ["two*", "one"]
    assert chosen("two", baseline="strict") == ["strict*", "two"]
    scenarios.set_baseline(marked(project, "one"), scenario(project, "two").id)
    assert chosen() == chosen("one", "two") == ["one", "two*"]


def test_a_run_that_waits_is_not_called_unknown_in_the_list_of_runs():
    project = marked(north(), "one", "two")
    running.queue_run(project, scenario(project, "two").id)
    with sit_down(project) as user:
        assert "marked queued" in user.press("5", "enter").words


@pytest.mark.parametrize(
    ("names", "headings"),
    [
        (["base*", "two"], ["base*", "two"]),
        (
            ["national plan, close DF-1*", "national plan, close DF-2"],
            ["…n, close DF-1*", "…n, close DF-2"],
        ),
        (
            ["a long start, x, a very long end", "a long start, y, a very long end"],
            ["1 a long star…", "2 a long star…"],
        ),
    ],
)
def test_no_two_scenarios_head_their_columns_alike(names, headings):
    assert short_names(names) == headings
