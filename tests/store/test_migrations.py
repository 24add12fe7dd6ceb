"""The machinery, tried on a made-up next format."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import exchange
from qkdtui.services.projects import manage as projects
from qkdtui.store import schema
from qkdtui.store.errors import StoreError
from qkdtui.store.project import Project
from tests.stored import behind_its_back, everything, finished_run, is_sound, triangle

NOW = schema.current_version()


def next_version(db):
    db.table("sites").add_column("height", float)
    db.table("networks").transform(column_order=["name"])  # rebuilds a table that others refer to


def version_of(path):
    with behind_its_back(path) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


@pytest.fixture
def plan():
    plan = triangle()
    finished_run(plan)
    return plan


def upgrade(patch, migration=next_version):
    patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, migration])


def test_a_project_is_copied_once_and_then_migrated(plan, monkeypatch, private_home):
    whole = everything(plan.project)
    with monkeypatch.context() as patch:
        upgrade(patch)
        assert projects.list_projects()[0].runs == 1
        with pytest.raises(StoreError, match="older format"):
            editing.set_note(plan.project, "before it is opened")
        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(projects.open_project, ["plan"] * 4)) == {plan.project}
        assert (version_of(plan.project.path), everything(plan.project)) == (NOW + 1, whole)
        assert is_sound(plan.project.path)
        assert editing.undo(plan.project) == 'add scenario "base"'
    (copy,) = (private_home / "backups").iterdir()
    assert copy.name.endswith(f"-format-{NOW}.qkdtui")
    assert (version_of(copy), everything(Project(copy))) == (NOW, whole)


def test_a_migration_that_fails_changes_nothing(plan, monkeypatch):
    def failing(db):
        next_version(db)
        raise RuntimeError("half way")

    before = plan.project.path.read_bytes()
    upgrade(monkeypatch, failing)
    with pytest.raises(RuntimeError):
        projects.open_project("plan")
    assert plan.project.path.read_bytes() == before


def test_without_a_copy_there_is_no_migration(plan, monkeypatch, private_home):
    (private_home / "backups").write_text("a file in the folder's place")
    upgrade(monkeypatch)
    with pytest.raises(StoreError, match="backups"):
        projects.open_project("plan")
    assert version_of(plan.project.path) == NOW


def test_an_old_file_is_imported_in_the_new_format_and_left_in_its_own(plan, monkeypatch):
    upgrade(monkeypatch)
    imported = exchange.import_project(plan.project.path, "imported")
    assert (version_of(imported.path), version_of(plan.project.path)) == (NOW + 1, NOW)
    assert is_sound(imported.path)


def test_a_newer_file_is_refused_and_left_as_it_is(plan, monkeypatch):
    with monkeypatch.context() as patch:
        upgrade(patch)
        projects.open_project("plan")
    before = plan.project.path.read_bytes()
    for action in (
        lambda: projects.open_project("plan"),
        lambda: editing.undo(plan.project),  # a program that had it open before the migration
        lambda: exchange.import_project(plan.project.path, "other"),
    ):
        with pytest.raises(StoreError, match=rf"a newer qkdtui .*format {NOW + 1}.*upgrade"):
            action()
    (entry,) = projects.list_projects()
    assert "newer" in entry.problem
    assert plan.project.path.read_bytes() == before
