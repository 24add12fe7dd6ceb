"""View 4's failures and assessment, and a what-if that keeps what is bought."""

import time

import pytest

from qkdtui.services.edit import scenarios
from qkdtui.services.projects.contents import contents
from qkdtui.services.results import running
from tests.tui import staged
from tests.tui.driving import SIZES, sit_down
from tests.tui.plans import scenario
from tests.tui.staged import TWO_PATHS, north


def on_tab(user, name):
    """Of the scenario "two", where Ulm hangs on one link."""
    return user.press("4", "]").open_tab(name)


def rerouted(user):
    return user.wait_for(lambda: user.row.count("%") == 2 and "rerouting" not in user.screen)


@pytest.mark.parametrize("size", SIZES)
def test_snapshots(size):
    with sit_down(north(), size) as user:
        rerouted(on_tab(user, "Failures")).matches(__file__, "run-failures")


def test_from_a_failure_to_its_map_its_demands_and_their_routes():
    with sit_down(north()) as user:
        # Leipzig-Nurnberg carries 6 + 3 + 9 of 27. Rerouted, all cross Hannover-Frankfurt's 10.
        assert rerouted(on_tab(user, "Failures")).press("j").row == (
            "link Leipzig-Nurnberg 33.3% 37% 3 1 18"
        )
        assert "link Leipzig-Nurnberg: 3 demands short" in user.press("M").screen
        assert "! no key" in user.screen
        assert "hut Leipzig-Nurnberg @1/2: 3 demands" in user.press("j").screen
        assert user.press("k", "escape", "enter").row == "Leipzig Ulm 9 0 1 1"
        assert "[Routes]" in user.press("enter").screen
        assert user.row.startswith("Leipzig -> Ulm")


def test_double_cuts_come_and_go():
    with sit_down(north()) as user:
        assert "|" not in on_tab(user, "Failures").screen
        assert rerouted(user.press("d")).row.startswith("links ")
        assert "|" not in user.press("d").screen


def test_the_summary_says_what_the_busiest_site_relays():
    with sit_down(north()) as user:
        # Nurnberg relays Leipzig-Ulm's 9, and 3 of Berlin-Frankfurt.
        assert "Nurnberg relays 2 of 3 demands, 12 in rate" in user.press("4", "]").words


def test_enter_on_a_site_lists_its_boxes():
    with sit_down(north()) as user:
        on_tab(user, "Equipment").type("/site ulm").press("enter", "enter")
        assert "Boxes at Ulm" in user.screen
        assert user.row.startswith("receiver Nurnberg-Ulm @1/2 Nurnberg-Ulm")


def test_a_run_is_assessed_on_its_scenario_as_that_is_now():
    project = north()
    with sit_down(project) as user:
        assert "served. Every demand" in user.press("4", "]", "A").words
        scenarios.edit_scenario(project, scenario(project, "two").id, settings={"scale": 1.2})
        assert "short. " in user.press("escape", "A").words
        assert "no room was found" in user.press("tab", "tab", "v").words


@pytest.mark.parametrize(("answer", "existing"), [("plan again", None), ("keep what", 2)])
def test_a_what_if_may_keep_what_is_bought(answer, existing, monkeypatch):
    monkeypatch.setattr(running.queue, "start_worker", lambda: None)
    monkeypatch.setattr(running.queue, "revive_worker", lambda: None)
    project = north()
    with sit_down(project) as user:
        user.press("4", "]", "w").choose("close a link").choose("Hamburg-Berlin").choose(answer)
        assert "[5 Compare]" in user.screen
    (copy,) = (entry for entry in contents(project).scenarios if entry.parent)
    assert (copy.settings.close, copy.existing) == (("Hamburg-Berlin",), existing)


def test_a_comparison_has_the_worst_failure_and_availability():
    project = north()
    risky = staged.add(project, "risky", paths=2, short="reduce", site_availability=0.9)
    staged.record(project, risky, TWO_PATHS)
    with sit_down(project, (160, 48)) as user:
        # Of the 15 that do not end at Nurnberg, one path leaves none without it, and two leave 3.
        assert user.press("5").line_with("worst failure").split()[3:6] == ["0%", "20%", "20%"]
        # Hamburg's two paths need 4 sites and 15 huts: 0.9 to the 19th.
        assert "13.5%" in user.line_with("worst availability")


def test_sparse_demands_open_as_a_list():
    plant = staged.network(*((f"S{n}", f"S{n + 1}", {}) for n in range(12)))
    with sit_down(staged.project_of(plant, [("S1", "S7", 2)])) as user:
        assert "[List]" in user.press("2").screen
        assert "[Matrix]" in user.press("shift+tab", "1", "2").screen


@pytest.fixture
def endless(monkeypatch):
    """Rerouting that ends only when it is stopped. It lists its starts and stops."""
    events = []

    def rerouted(inputs, design, outages, should_stop):
        events.append("started")
        while not should_stop():
            time.sleep(0.01)
        events.append("stopped")
        yield from ()

    monkeypatch.setattr("qkdtui.solve.built.rerouting.rerouted", rerouted)
    return events


@pytest.mark.parametrize("key", ["tab", "1"])
def test_rerouting_stops_when_its_tab_is_left_and_goes_on_when_it_is_back(endless, key):
    with sit_down(north()) as user:
        on_tab(user, "Failures").wait_for(lambda: endless == ["started"])
        user.press(key).wait_for(lambda: endless == ["started", "stopped"])
        user.press("shift+tab" if key == "tab" else "4").wait_for(lambda: len(endless) == 3)


def test_rerouting_waits_for_a_core_of_the_budget(monkeypatch):
    monkeypatch.setenv("QKDTUI_CORES", "1")
    with sit_down(north(), (160, 48)) as user:
        with running.spare_core(lambda: False):
            on_tab(user, "Failures").wait_for(lambda: "waits for a core" in user.screen)
            assert user.row.count("%") == 1
        rerouted(user)
