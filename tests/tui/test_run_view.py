"""View 4, by keys."""

import re
import threading
from pathlib import Path

import pytest
from rich.cells import cell_len

from qkdtui.domain.failures.outages import outages
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects.contents import contents, load_network
from qkdtui.services.results import designs, running
from qkdtui.tui.dialogs.export import file_name, scp_line
from qkdtui.tui.exit_message import parting_words
from tests.support import network
from tests.tui import staged
from tests.tui.driving import SIZES, sit_down
from tests.tui.plans import planned, record_run, scenario
from tests.tui.staged import ONE_PATH, TWO_PATHS, Live, north

TABS = ("summary", "notes", "chains", "routes", "map", "exposure", "failures", "order")
TABS += ("equipment", "boxes", "spans", "log")

pytestmark = pytest.mark.usefixtures("no_worker")


@pytest.mark.parametrize("size", SIZES)
def test_snapshots(size):
    with sit_down(north(), size) as user:
        user.press("j", "4")
        for tab in TABS:
            assert f"[{tab.capitalize()}]" in user.screen
            if tab != "failures":  # It fills in later, and has a test of its own.
                user.matches(__file__, f"run-{tab}")
            user.press("tab")
        user.press("K", "G", "k")  # The table must be drawn before a dialog stands over it.
        user.press("enter").matches(__file__, "run-why")
        user.press("escape", "]").matches(__file__, "run-infeasible")


def test_a_run_opens_on_a_summary_whose_lines_lead_to_their_tables():
    with sit_down(north()) as user:
        user.press("j", "4")
        assert user.row == "cost 27 device pairs"
        assert "it is proven that none costs less" in user.words
        # Ulm hangs on one link, so Nurnberg relays all of its key.
        assert "! protection Reduced protection for 1 demand" in user.words
        assert "1 site sees the whole key" in user.words
        assert "The worst, site Nurnberg, leaves 20% of all demand." in user.words
        reached = {}
        for _ in range(8):
            topic = user.row.lstrip("! ").split()[0]
            reached[topic] = re.findall(r"\[(\w+)\]", user.press("enter").screen)[0]
            if topic == "protection":
                assert "with reduced protection: 1 of 3" in user.screen
            assert "[Summary]" in user.press("escape", "j").screen
        assert reached == {
            **{"cost": "Order", "proven": "Notes", "protection": "Routes", "equipment": "Chains"},
            **{"trust": "Exposure", "exposure": "Exposure", "relays": "Routes"},
            "worst": "Failures",
        }


def test_a_large_design_s_summary_does_not_wait_for_its_worst_failure(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr("qkdtui.tui.views.run.summary._MOST_ROUTES_AT_ONCE", 2)
    monkeypatch.setattr(
        "qkdtui.reports.outcome.outages", lambda *design: released.wait(30) and outages(*design)
    )
    with sit_down(north()) as user:
        assert "worst failure It is being worked out." in user.press("j", "4").words
        assert user.press("j").row.startswith("proven")
        released.set()
        user.wait_for("site Nurnberg, leaves 20%")
        assert user.row.startswith("proven")


def test_six_tabs_show_at_80_columns_and_each_is_one_key_away():
    firsts = {"L": "Log", "I": "Equipment", "C": "Costs", "W": "Exposure", "K": "Chains"}
    with sit_down(staged.with_money()) as user:
        user.press("4")
        for key, page in (firsts | {"V": "Summary"}).items():
            assert f"[{page}]" in user.press(key).screen
            tabs = re.sub(r"[][]", " ", user.line_with("V Overview")).split()
            assert " ".join(tabs) == "V Overview K Backbone W Weak points C Costs I Install L Log"
        assert "[Notes]" in user.press("V").screen
        assert "[Summary]" in user.press("V").screen


def test_a_summary_too_long_for_the_screen_keeps_every_topic_and_the_chosen_line_whole():
    with sit_down(north(), (50, 20)) as user:
        user.press("j", "4")
        assert all(topic in user.screen for topic in ("cost", "protection", "worst failure"))
        assert "20% of all demand." not in user.words
        assert "20% of all demand." in user.press("G").words


def test_from_a_link_to_the_demands_that_fill_it_and_on_to_their_paths_on_the_map():
    with sit_down(north()) as user:
        user.type("4K/leipzig nurn").press("enter")
        assert user.row.startswith("Leipzig Nurnberg 275 3 12 10 27 30 ")
        user.press("enter")
        assert "Why 3 chains on Leipzig <-> Nurnberg?" in user.screen
        assert "With 7 less, it would need a chain fewer." in user.words
        user.press("j", "enter")
        assert "[Routes]" in user.screen
        assert "Leipzig -> Ulm" in user.line_with("›")
        user.press("enter")
        assert "[Map]" in user.screen
        assert (user.screen.count("(1)"), "! sees the whole key" in user.screen) == (2, True)
        assert "Hamburg -> Nurnberg" in user.press("k").screen
        assert "Hamburg -> Nurnberg" in user.press("escape").line_with("›")


def test_routes_narrow_by_words_by_choice_and_from_the_exposure_table():
    with sit_down(north()) as user:
        user.press("4", "K", "K").type("/hanno")
        assert "1 of 3 summed demands" in user.screen
        assert "Hamburg -> Nurnberg" in user.line_with("›")
        assert "No demand matches" in user.type("x").screen
        user.press("escape", "O").choose("Nurnberg-Ulm")
        assert "through link Nurnberg-Ulm: 1 of 3" in user.screen
        assert "1 of 3" not in user.press("escape").screen
        assert "Leipzig -> Ulm" in user.line_with("›")
        user.press("W").type("/site leipzig").press("enter", "enter")
        assert user.row == "Hamburg Nurnberg 12 100% 0 yes"
        user.press("enter")
        assert "relayed by Leipzig: 2 of 3" in user.screen
        user.press("y")
        assert "Berlin -173- Leipzig -275- Nurnberg -224- Frankfurt" in user.app.clipboard
        assert "Ulm" not in user.app.clipboard


def test_a_demand_taller_than_the_screen_scrolls_within_itself():
    with sit_down(north(), (40, 13)) as user:
        user.press("j", "4", "K", "K")
        seen = user.screen
        assert "2: 3" not in seen or "-275- Nurnberg" not in seen
        for _ in range(20):
            if "Hamburg -> Nurnberg" in user.press("j").screen:
                break
            seen += user.screen
        assert "2: 3" in seen
        assert "-224- Frankfurt" in seen


def test_a_run_is_watched_paused_searched_and_stopped():
    project = north()
    live = Live(project, scenario(project, "one").id)
    with sit_down(project) as user:
        user.press("4")
        assert "RUNNING 0:00/1:00" in user.screen
        assert "V Overview [L Log]" in user.screen
        live.report(21, ONE_PATH, 17, [f"line {n}" for n in range(40)])
        user.wait_for("line 39").wait_for("cost 34 device pairs  bound 17  gap 50%")
        assert "RUNNING 0:21/1:00" in user.screen
        user.press("f")
        live.report(22, ONE_PATH, 20, ["newest"])
        user.wait_for("paused line 40 of 41")
        assert "newest" not in user.screen
        user.type("/LINE 1").press("enter")
        assert "11 of 11 found" in user.screen
        assert "line 19" in user.screen
        assert "1 of 11 found" in user.press("n").screen
        assert " line 0" in user.screen
        assert "newest" in user.press("escape", "f").screen
        assert "STOPPING" in user.press("x").screen
        live.report(23, ONE_PATH, 20, ending="stopped")
        user.wait_for("FEASIBLE, stopped after 0:23")
        assert "[Summary]" in user.screen


def test_a_better_design_replaces_the_one_in_view_and_the_cursor_stays():
    project = north()
    live = Live(project, scenario(project, "one").id)
    live.report(1, ONE_PATH)
    with sit_down(project) as user:
        user.press("4", "K", "K", "j")
        assert "Hamburg -> Nurnberg   rate 12   1 path" in user.line_with("›")
        live.report(2, [TWO_PATHS[0], *ONE_PATH[1:]], ending="time limit")
        user.wait_for("›Hamburg -> Nurnberg   rate 12   2 paths")


def test_more_time_makes_a_new_run_and_the_earlier_one_stays_viewable():
    project = north()
    with sit_down(project) as user:
        user.press("4", "m").fill(seconds=300)
        assert "QUEUED" in user.screen
        assert running.list_runs(project)[-1].time_limit == 300
        user.press("o").choose("run 1")
        assert "FEASIBLE in 0:12" in user.screen
        assert "not the latest: run 1" in user.screen
        assert "more time" not in user.press("]").screen


def test_a_remedy_is_applied_as_an_edit_that_can_be_undone():
    project = north()
    with sit_down(project) as user:
        user.press("j", "j", "4", "enter").choose("paths")
        assert scenario(project, "strict").settings.paths == 1
        assert "QUEUED" in user.screen
        user.press("u")
        assert scenario(project, "strict").settings.paths == 2


def test_a_stale_run_says_so_and_offers_no_remedy_worked_out_for_other_inputs():
    project = north()
    scenarios.edit_scenario(project, scenario(project, "strict").id, settings={"paths": 3})
    with sit_down(project) as user:
        user.press("j", "j", "4")
        assert "STALE" in user.screen
        assert "apply a remedy" not in user.screen


def test_a_run_keeps_its_own_network_when_the_project_moves_on():
    project = north()
    plant = contents(project).networks[0].id
    editing.delete_site(project, plant, load_network(project, plant).site_named("Ulm").id)
    with sit_down(project, (160, 48)) as user:
        assert "Ulm" in user.press("4", "K", "G").line_with("›")


def test_an_empty_view_names_the_key_that_fills_it():
    with sit_down(planned(name="empty")) as user:
        assert "No scenario yet. Press 3, then n." in user.press("4").screen
    with sit_down(north(), (160, 48)) as user:
        assert "later has not been run. Press r" in user.press("4", "[").screen
        assert "QUEUED" in user.press("r").screen


def test_a_failed_run_says_why_and_shows_its_log():
    project = north()
    staged.record(project, scenario(project, "one").id, ending="failed", failure="out of memory")
    with sit_down(project) as user:
        assert "! out of memory" in user.press("4").screen
        assert "round 59" in user.screen
        assert "E export" not in user.screen


def test_an_export_shows_its_path_and_how_to_fetch_it_and_asks_before_replacing(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SSH_CONNECTION", "192.0.2.9 50000 192.0.2.1 22")
    monkeypatch.setenv("USER", "ada")
    with sit_down(north(), (160, 48)) as user:
        user.press("4", "E", "enter", "enter", "y")
        assert user.app.clipboard == f"scp -r ada@192.0.2.1:{tmp_path}/north-one ."
        assert designs.read_design(tmp_path / "north-one")[1].cost == 34
        user.press("escape", "]", "E", "enter").fill(path="north-one")
        assert "Replace" in user.screen
        user.press("n")
        assert designs.read_design(tmp_path / "north-one")[1].cost == 34
        user.press("enter", "y", "escape")
        assert designs.read_design(tmp_path / "north-one")[1].cost == 27
        user.press("H", "enter")
        assert "Bill of materials" in (tmp_path / "north-two.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("connection", "line"),
    [
        (None, None),
        ("2001:db8::9 1 2001:db8::1 2222", "scp -P 2222 'ada@[2001:db8::1]:/a/b.html' ."),
    ],
)
def test_the_scp_line_goes_back_the_way_that_the_user_came(connection, line):
    environment = {"USER": "ada"} | ({"SSH_CONNECTION": connection} if connection else {})
    assert scp_line(Path("/a/b.html"), False, environment) == line


def test_a_default_file_name_cannot_leave_its_folder():
    assert [file_name(name) for name in ("../../x y", "[/x]-東京.html", "..")] == [
        "x-y",
        "x-東京.html",
        "export",
    ]


def test_what_if_starts_from_the_link_under_the_cursor():
    project = planned(base={})
    record_run(project, "base")
    with sit_down(project) as user:
        ends = user.press("4", "K", "G").line_with("›")[1:].split()[:2]
        offer = user.press("w", "enter").line_with("│›")
        assert all(end in offer for end in ends)


@pytest.mark.parametrize("size", SIZES)
def test_any_name_is_text_and_ascii_mode_draws_nothing_else(size):
    with sit_down(staged.awkward(), size, ascii=True) as user:
        user.press("4", "K")
        chains = [line for line in user.lines if "  ####......" in line]
        assert len(chains) == 4
        assert len({cell_len(line[: line.index("  ####......")]) for line in chains}) == 1
        seen = user.press("enter").screen
        user.press("escape")
        for _ in TABS:
            seen += user.press("tab").screen
        for _ in range(4):
            seen += user.press("5", "tab").screen
        assert seen.replace("東京", "").isascii()
        assert "\x1b" not in seen
        assert all(name in seen for name in ("[/x]", "<b>&", "\\x1b[31mred", "x" * 54 + "Z"))


def test_a_narrow_screen_still_says_which_device_to_buy_and_where_it_stands():
    plant = network(
        ("Westmorland", "Northampton", {"km": 5}), ("Northampton", "Eastbourne", {"km": 230})
    )
    project = planned(plant, base={"model": "shared", "device": "t12,long-haul", "span_km": 120})
    record_run(project, "base")
    with sit_down(project) as user:
        user.press("4", "K")
        assert "t12" in user.line_with("Westmorland")
        assert "long-haul" in user.line_with("Eastbourne")
        user.type("/eastb").press("enter", "enter")
        assert "is 2 pairs of long-haul with 1 repeater, evenly spaced." in user.words


def test_quitting_names_the_runs_that_go_on():
    project = planned(name="my plan", base={})
    assert parting_words(project) == ""
    running.queue_run(project, scenario(project, "base").id)
    said = parting_words(project)
    assert "1 run." in said
    assert "qkdtui stop 'my plan'" in said
    project.path.unlink()
    assert parting_words(project) == ""


@pytest.mark.parametrize("size", SIZES)
def test_the_costs_tab_charts_spending(size):
    with sit_down(staged.with_money(), size) as user:
        user.press("4", "C").matches(__file__, "run-costs")


def test_a_key_steps_the_tabs_through_the_phases():
    with sit_down(staged.with_money()) as user:
        assert "phase 2032 (2/2)" in user.press("4", "K").screen
        assert user.line_with("160")
        assert "phase 2030 (1/2)" in user.press("p").screen
        assert "160" not in user.screen
        assert "It carries 8 for 1 summed demand." in user.press("enter").words
        user.press("escape", "tab")
        assert ("A -> B" in user.screen, "A -> C" in user.screen) == (True, False)
        assert "A -> C" in user.press("p").screen
        user.press("<", "I")
        assert ("[Equipment]" in user.screen, "repeater" in user.screen) == (True, False)
        assert "repeater" in user.press("p").screen
        assert "phase 20" not in user.press("p", "]").screen


def test_under_a_budget_the_worth_comes_first_and_the_rest_is_listed():
    with sit_down(staged.with_money()) as user:
        user.press("4", "[")
        assert "worth 8 of at most 11  cost 222" in user.screen
        user.open_tab("Unserved")
        assert user.row.startswith("A C 4 3 the budget")
