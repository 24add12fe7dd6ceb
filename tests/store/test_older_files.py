"""Projects of an earlier format that cannot be migrated now: read-only ones, and those in use."""

import shutil

import pytest

import qkdtui as api
from qkdtui.runs import queue
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.contents import contents
from qkdtui.services.results import running
from qkdtui.store.errors import StoreError
from qkdtui.store.home import home, made
from tests.runs.puppet import puppets, tell
from tests.store.test_disk_troubles import read_only
from tests.store.test_migrations import NOW, upgrade, version_of
from tests.stored import triangle, until
from tests.support import ROOT
from tests.tui.driving import sit_down

RELEASED = ["store/format-1.qkdtui", "release_1_1/format-2.qkdtui"]


def counts(entry):
    return entry.networks, entry.scenarios, entry.runs, entry.note


def results(held):
    return [(s.name, s.stale, s.run and (s.run.state, s.run.cost)) for s in held.scenarios]


@pytest.fixture(params=RELEASED)
def old_file(request):
    return shutil.copyfile(ROOT / "tests" / request.param, made(home() / "projects") / "old.qkdtui")


def test_the_list_counts_a_project_before_it_is_migrated(old_file):
    (before,), content = projects.list_projects(), old_file.read_bytes()
    assert version_of(old_file) < NOW and content == old_file.read_bytes()
    held = contents(projects.open_project("old"))
    assert counts(before)[:2] == (len(held.networks), len(held.scenarios))
    assert counts(before) == counts(projects.list_projects()[0])
    assert before.runs


@pytest.mark.parametrize("what", ["file", "folder", "home"])
def test_a_read_only_one_opens_exports_backs_up_and_takes_a_dry_run(old_file, what, tmp_path):
    (links := tmp_path / "new.csv").write_text("from,to,km\nX,Y,3\n")
    before = old_file.read_bytes()
    paths = {"file": [old_file], "folder": [old_file.parent], "home": [home(), *home().rglob("*")]}
    with read_only(*paths[what]):
        project = projects.open_project("old")
        held = contents(project)
        exchange.export_project(project, tmp_path / "folder")
        projects.backup_project(project, tmp_path / "backup.qkdtui")
        assert api.import_file("old", links, dry_run=True)["stored"] is False
        with pytest.raises(StoreError, match="read-only"):
            editing.set_note(project, "new")
    assert (old_file.read_bytes(), (home() / "backups").exists()) == (before, False)
    assert results(contents(projects.open_project("old"))) == results(held)
    for source in tmp_path / "folder", tmp_path / "backup.qkdtui":
        restored = contents(exchange.import_project(source, source.stem))
        assert [s.name for s in restored.scenarios] == [s.name for s in held.scenarios]


def test_a_read_only_one_of_this_format_takes_a_dry_run_too(tmp_path):
    plan = triangle()
    (links := tmp_path / "triangle.csv").write_text("from,to,km\nA,B,3\n")
    with read_only(plan.project.path):
        assert api.import_file("plan", links, replace=True, dry_run=True)["changes"]


def test_the_tui_shows_a_read_only_one(old_file):
    with read_only(old_file):
        project = projects.open_project("old")
    with sit_down(project) as user:
        assert contents(project).scenarios[0].name in user.press("3").screen
        assert "read-only" in user.press("u").words


@pytest.fixture
def at_work(monkeypatch):
    """A real worker solves one run while another waits, and this process is a newer release."""
    with puppets(monkeypatch, cores=1):
        plan = triangle()
        other = scenarios.add_scenario(
            plan.project, "other", plan.network, plan.matrix, {"seed": 1}
        )
        numbers = [running.queue_run(plan.project, each) for each in (plan.scenario, other)]
        until(lambda: running.run_entry(plan.project, numbers[0]).state == "running")
        with monkeypatch.context() as patch:
            upgrade(patch)
            yield numbers


def test_the_runs_of_an_older_release_go_on_and_can_be_followed_and_stopped(at_work):
    project = projects.open_project("plan")
    assert projects.list_projects()[0].active == 2
    tell("design 4")
    until(lambda: running.run_entry(project, at_work[0]).cost == 4)
    for refused in (
        lambda: editing.set_note(project, "x"),
        lambda: projects.delete_project("plan"),
    ):
        with pytest.raises(api.InputError, match=r"older qkdtui is still solving|runs under way"):
            refused()
    tell("design 3", "bound 3", "end")
    until(lambda: running.run_entry(project, at_work[1]).state == "running")
    running.stop_run(project, at_work[1])
    ended = running.wait_for(project, at_work)
    assert [(run.state, run.cost) for run in ended] == [("done", 3), ("stopped", None)]
    assert version_of(project.path) == NOW
    until(lambda: projects.open_project("plan") and version_of(project.path) == NOW + 1)


def test_a_run_that_only_waits_moves_to_the_new_releases_queue(monkeypatch):
    monkeypatch.setattr(queue, "detach", lambda module: None)
    plan = triangle()
    run = running.queue_run(plan.project, plan.scenario)
    upgrade(monkeypatch)
    assert queue.tickets() == []
    project = projects.open_project("plan")
    assert (version_of(project.path), len(queue.tickets())) == (NOW + 1, 1)
    assert running.run_entry(project, run).state == "queued"
