import csv
from dataclasses import replace

import pytest

from qkdtui.runs import queue
from qkdtui.services.sweeps import running, stored
from qkdtui.services.sweeps.defining import scenario_sweep
from tests.sweeping import DIAMOND, InstantPool, by_reference, spec_file
from tests.tui.driving import SIZES, sit_down
from tests.tui.plans import planned

GROWTH = {"grid": {"scale": [1, 4, 8], "paths": [1, 2, 3]}}


def finished(project, name, values, solve=by_reference):
    sweep = stored.add_sweep(project, scenario_sweep(project, "base", name, values)).entry.id
    running.run_sweep(project, sweep, InstantPool(solve))


@pytest.fixture
def in_process(monkeypatch):
    """A sweep that is started has ended by the time its form closes."""

    def start(project, sweep, **_):
        running.run_sweep(project, sweep, InstantPool())

    monkeypatch.setattr(running, "start_sweep", start)


def test_start_leave_come_back_stop_resume_and_open_a_point():
    project = planned("A-B", base={"method": "tree"})
    with queue.reserve(None):  # With every core taken, it cannot finish before we have looked.
        with sit_down(project) as user:
            user.press("6").wait_for("No sweeps yet").press("n").enter_field(
                "scale", "10..30 by 10"
            )
            assert "3 points" in user.screen
            user.press("enter")
            assert "base by scale  running" in user.screen
        with sit_down(project) as user:
            assert "running" in user.press("6").line_with("base by scale")
            user.press("x").wait_for("stopped")
    with sit_down(project) as user:
        user.press("6", "r", "enter").wait_for("base by scale  done").press("enter")
        assert "device pairs" in user.screen
        user.press("tab", "j", "j")
        assert user.line_with("30").split()[-6:-3] == ["optimal", "6", "6"]
        user.press("enter").wait_for("base by scale #3")
        assert "[4 Run]" in user.screen
        assert "[Points]" in user.press("6").screen
        assert "base has not been run" in user.press("3", "4").screen


def test_the_form_explains_a_slip_and_single_values_hold_throughout(in_process):
    project = planned(base={})
    with sit_down(project) as user:
        user.press("6", "n", "enter")
        assert "two or more values" in user.screen
        assert '"x" is not a number' in user.fill(scale="1, x").screen
        assert 'unknown link "Nowhere"' in user.fill(scale="", close="none, Nowhere").screen
        user.fill(close="each", model="shared", name="cuts")
        assert "5/5" in user.screen
        user.press("n").fill(close="each", model="shared")
        assert 'the same sweep as "cuts"' in user.screen
    (entry,) = stored.list_sweeps(project)
    assert {one.summary["model"] for one in stored.load_results(project, entry.id)} == {"shared"}


def test_a_spec_file_is_run_exported_and_deleted(in_process, tmp_path):
    figures = '[[figure]]\npanels = "paths"\nx = "scale"\n[[table]]\nname = "costs"\nrows = "paths"'
    grid = "[grid]\nscale = [1, 2]\npaths = [1, 2]\nseed = [1, 2]\n"
    spec = spec_file(tmp_path, f"{DIAMOND}{grid}{figures}")
    with sit_down(planned()) as user:
        user.press("6", "i").fill(spec=spec)
        assert "panel 1 of 2" in user.screen and "N = 2" in user.press("j").screen
        assert "8 +-0 in 0.5 s (2 of 2)" in user.press("p").choose("costs").screen
        user.press("p").choose("seconds against paths")
        assert "seconds (log)" in user.screen
        user.press("E").choose("means").fill(path=tmp_path / "means.csv").press("escape")
        assert "No sweeps yet" in user.press("D").screen
        assert "8/8" in user.press("u").screen
    means = csv.DictReader((tmp_path / "means.csv").read_text().splitlines())
    assert [row["optimum_mean"] for row in means] == ["4", "8", "4", "8"]


def test_a_point_that_never_ran_says_why_and_names_stay_text():
    project = planned(base={})
    finished(project, "[/x] \x1b[2J東京", {"grid": {"tolerate": [1, 0]}})
    with sit_down(project, ascii=True) as user:
        assert "[/x] \\x1b[2J東京" in user.press("6", "enter").screen
        assert user.screen.replace("東京", "").isascii()
        assert "must be below paths (1)" in user.press("tab", "enter").screen


@pytest.mark.parametrize("size", SIZES)
def test_snapshots(size):
    def one_unproven(inputs):
        attempt = by_reference(inputs)
        if inputs.settings.scale == 8 and inputs.settings.paths == 2:
            return attempt._replace(result=replace(attempt.result, bound=attempt.result.cost - 2))
        return attempt

    project = planned(base={})
    finished(project, "each link cut", {"grid": {"close": "each"}})
    finished(project, "growth", GROWTH, one_unproven)
    with sit_down(project, size) as user:
        user.press("6").matches(__file__, "sweeps")
        user.press("enter").matches(__file__, "sweep-plot")
        user.press("tab").matches(__file__, "sweep-points")
        user.press("n").enter_field("paths", "1..3").matches(__file__, "sweep-form")
