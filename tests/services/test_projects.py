import os
import stat
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.runs import queue
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import running
from qkdtui.services.sweeps import stored
from qkdtui.services.sweeps.running import run_sweep
from qkdtui.store import files, home
from qkdtui.store.project import Project
from tests.runs.puppet import puppets, tell
from tests.stored import behind_its_back, everything, finished_run, is_sound, triangle, until
from tests.sweeping import DIAMOND, InstantPool, stored_sweep


def names():
    return [entry.name for entry in projects.list_projects()]


def test_listing_an_empty_home_creates_nothing(private_home):
    assert (projects.list_projects(), projects.deleted_projects()) == ([], [])
    assert list(private_home.iterdir()) == []


def test_a_listing_counts_what_a_project_holds():
    finished_run(triangle())
    projects.create_project("Another", "its note")
    another, plan = projects.list_projects()
    assert (another.name, another.note, another.scenarios) == ("Another", "its note", 0)
    assert (plan.networks, plan.scenarios, plan.runs, plan.active) == (1, 1, 1, 0)


@pytest.mark.parametrize(
    "name",
    ["../../up", "/etc/x", "..", ".hidden", "-rf", "a%2Fb", "a?b#c", "東京" * 30, "\x1b[2J\x00"],
)
def test_any_name_stays_within_the_projects_folder(name, private_home):
    project = projects.create_project(name)
    assert list(private_home.rglob("*.qkdtui")) == [project.path]
    assert project.path.parent == private_home / "projects"
    assert names() == [name]
    assert projects.open_project(name) == project
    assert projects.backup_project(project).parent == private_home / "backups"


@given(st.text(min_size=1, max_size=15))
def test_a_file_name_gives_the_name_back(name):
    file = files.file_name(name)
    assert Project(files.projects_folder() / file).name == name
    assert file.isprintable()
    assert file[0] not in ".-"
    assert not set(file) & set('/\\:*?"<>|$`;&')


def test_names_that_cannot_be_told_apart_or_stored_are_refused():
    projects.create_project("Köln")
    for name, message in [("KO\u0308LN ", "already"), (" ", "needs a name"), ("x" * 201, "long")]:
        with pytest.raises(InputError, match=message):
            projects.create_project(name)
    with pytest.raises(InputError, match='unknown project "Koln"; did you mean "Köln"'):
        projects.open_project("Koln")
    assert projects.free_name("köln") == "köln (2)"


def test_rename_and_copy_keep_everything():
    plan = triangle()
    finished_run(plan)
    whole = everything(plan.project)
    copy = projects.copy_project(plan.project, "copy")
    with pytest.raises(InputError, match="already a project"):
        projects.rename_project(plan.project, "Copy")
    renamed = projects.rename_project(plan.project, "Plan")
    assert names() == ["copy", "Plan"]
    assert everything(copy) == everything(renamed) == whole
    assert editing.undo(copy) == 'add scenario "base"'


def test_a_deleted_project_comes_back_even_if_its_name_was_taken():
    plan = triangle()
    whole = everything(plan.project)
    projects.delete_project("plan")
    with pytest.raises(InputError, match="renamed or deleted"):
        editing.set_note(plan.project, "too late")
    assert (names(), [entry.name for entry in projects.deleted_projects()]) == ([], ["plan"])
    projects.create_project("plan")
    restored = projects.restore_project("plan")
    assert (restored.name, everything(restored)) == ("plan (2)", whole)
    assert projects.deleted_projects() == []


def test_a_backup_imports_as_the_project_was(tmp_path):
    plan = triangle()
    finished_run(plan)
    whole = everything(plan.project)
    backup = projects.backup_project(plan.project, tmp_path)
    with pytest.raises(InputError, match="--force"):
        projects.backup_project(plan.project, backup)
    with pytest.raises(InputError, match="the project itself"):
        projects.backup_project(plan.project, plan.project.path, force=True)
    assert projects.backup_project(plan.project) != projects.backup_project(plan.project)
    scenarios.delete_scenario(plan.project, plan.scenario)
    assert everything(exchange.import_project(backup, "as it was")) == whole


def test_a_copy_does_not_take_over_runs_under_way(monkeypatch):
    monkeypatch.setattr(queue, "detach", lambda module: None)
    plan = triangle()
    run = running.queue_run(plan.project, plan.scenario)
    assert running.run_entry(projects.copy_project(plan.project, "c"), run).state == "interrupted"
    assert running.run_entry(plan.project, run).state == "queued"


def test_compacting_forgets_what_was_deleted_and_nothing_else():
    plan = triangle()
    project, built_on = plan.project, finished_run(plan)
    kept = scenarios.copy_scenario(project, plan.scenario, "kept", existing=built_on)
    site = editing.add_site(project, plan.network, {"name": "Secret bunker"})
    forgotten = finished_run(plan)
    editing.delete_site(project, plan.network, site)
    scenarios.delete_scenario(project, plan.scenario)
    inputs = scenarios.scenario_inputs(project, kept)
    assert b"Secret bunker" in project.path.read_bytes()
    projects.compact_project(project)
    assert b"Secret bunker" not in project.path.read_bytes()
    assert scenarios.scenario_inputs(project, kept) == inputs
    with pytest.raises(InputError, match="no run"):
        running.run_entry(project, forgotten)
    with project.reading() as db:  # those of the one run: the whole, and its three parts
        assert db.execute("SELECT count(*) FROM snapshots").fetchone() == (4,)
    assert is_sound(project.path)


def test_a_deleted_sweep_comes_back_until_the_project_is_compacted(tmp_path):
    def held():
        return [(sweep.name, sweep.finished) for sweep in stored.list_sweeps(project)]

    text = DIAMOND + "[grid]\nscale = [1, 2]"
    project, first = stored_sweep(tmp_path, text)
    run_sweep(project, first, lambda _: InstantPool())
    stored.delete_sweep(project, first)
    stored_sweep(tmp_path, text)
    assert held() == [("what-if", 0)]
    editing.undo(project)
    assert held() == [("what-if (deleted 1)", 2), ("what-if", 0)]
    editing.redo(project)
    projects.compact_project(project)
    assert held() == [("what-if", 0)]
    with behind_its_back(project.path) as db:
        assert db.execute("SELECT * FROM snapshots").fetchall() == []
    assert is_sound(project.path)


def test_all_that_is_written_is_for_the_owner_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("QKDTUI_HOME", str(tmp_path / "home"))
    mask = os.umask(0)
    try:
        with puppets(monkeypatch):
            plan = triangle(time_limit=600)
            run = running.queue_run(plan.project, plan.scenario)
            until(lambda: running.read_log(plan.project, run)[0])
            projects.backup_project(plan.project)
            projects.backup_project(plan.project, tmp_path / "backup.qkdtui")
            exchange.export_project(projects.copy_project(plan.project, "copy"), tmp_path / "out")
            projects.delete_project("copy")
            with plan.project.writing() as db:  # so that there is a journal to look at
                db.execute("UPDATE project SET note = 'x'")
                modes = {path.name: path.stat().st_mode for path in tmp_path.rglob("*")}
            tell("end")
    finally:
        os.umask(mask)
    assert {"plan.qkdtui", "plan.qkdtui-journal", "workers.log", "seal.key"} <= modes.keys()
    assert [name for name, mode in modes.items() if mode & (stat.S_IRWXG | stat.S_IRWXO)] == []


@pytest.mark.skipif(sys.platform != "linux", reason="the folders are Linux's")
def test_without_a_chosen_home_the_usual_folders_serve(tmp_path, monkeypatch):
    monkeypatch.delenv("QKDTUI_HOME")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    assert projects.create_project("p").path == tmp_path / "data/qkdtui/projects/p.qkdtui"
    assert home.config_folder() == tmp_path / "config/qkdtui"


def test_opening_and_editing_a_project_loads_no_heavy_library():
    finished_run(triangle())
    program = """if True:
        import sys
        from qkdtui.services.edit import matrices, networks as editing
        from qkdtui.services.projects import contents, exchange, manage as projects
        from qkdtui.services.results import running
        projects.list_projects(), exchange.list_examples()
        project = projects.open_project("plan")
        contents.contents(project), running.load_run(project, 1), editing.undo(project)
        print(*{"numpy", "scipy", "networkx", "sqlite_utils"} & sys.modules.keys())"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "\n"
