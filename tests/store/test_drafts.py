import subprocess
import sys

import pytest

from qkdtui.formats.write.atomic import new_file, write_file
from qkdtui.services.projects import manage
from qkdtui.store import files
from qkdtui.store.project import scalar

KILLED = """
import os, pathlib, sys
from qkdtui.formats.write.atomic import new_file
from qkdtui.store.files import new_project
with {}:
    os.kill(os.getpid(), 9)
"""


def killed_within(block, path):
    assert subprocess.run([sys.executable, "-c", KILLED.format(block), path]).returncode == -9


def names(folder):
    return {path.name for path in folder.iterdir()} - {".lock"}


@pytest.mark.parametrize("then", [manage.list_projects, lambda: manage.open_project("plan")])
def test_the_draft_of_a_killed_copy_is_removed(then):
    project = manage.create_project("plan")
    before = names(files.projects_folder())
    killed_within("new_project('copy', pathlib.Path(sys.argv[1]))", project.path)
    assert names(files.projects_folder()) > before
    then()
    assert names(files.projects_folder()) == before


def test_a_killed_export_is_cleared_by_the_next_but_a_live_one_is_not(tmp_path):
    with new_file(tmp_path / "live.csv") as draft:
        draft.write_text("whole")
        killed_within("new_file(pathlib.Path(sys.argv[1]))", tmp_path / "killed.csv")
        assert len(names(tmp_path)) == 2
        write_file(tmp_path / "next.csv", "text")
    assert names(tmp_path) == {"live.csv", "next.csv"}


def test_a_commit_syncs_the_folder_of_its_journal():
    with manage.create_project("plan").writing() as db:
        assert scalar(db, "PRAGMA synchronous") == 3  # EXTRA
