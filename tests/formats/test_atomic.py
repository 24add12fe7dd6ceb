import errno
import itertools
import os
import sys
from pathlib import Path

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.formats.write import atomic, swapping
from qkdtui.formats.write.atomic import check_free, new_file, write_file
from qkdtui.formats.write.ownership import FolderKind

KIND = FolderKind(("*.csv", "deep/*.csv"), lambda folder, file: True)


def write_folder(path, files, force=False):
    atomic.write_folder(path, files, KIND, force=force)


def tree(folder):
    return {str(p.relative_to(folder)): p.read_text() for p in folder.rglob("*") if p.is_file()}


def test_a_file_is_private_and_replaced_only_by_force(tmp_path):
    path = tmp_path / "new" / "plan.csv"
    write_file(path, "site\none")
    assert path.stat().st_mode & 0o777 == 0o600
    with pytest.raises(InputError, match="--force"):
        write_file(path, "two")
    write_file(path, "three", force=True)
    assert tree(tmp_path) == {"new/plan.csv": "three"}


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "plan.csv"
    write_file(path, "site\nold")
    with pytest.raises(InputError, match="No space left"), new_file(path, force=True) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert tree(tmp_path) == {"plan.csv": "site\nold"}


def test_a_folder_is_private_and_may_replace_an_empty_one(tmp_path):
    (tmp_path / "out").mkdir()
    write_folder(tmp_path / "out", {"a.csv": "a", "deep/b.csv": "b"})
    assert tree(tmp_path) == {"out/a.csv": "a", "out/deep/b.csv": "b"}
    assert {path.stat().st_mode & 0o077 for path in tmp_path.rglob("*")} == {0}
    with pytest.raises(InputError, match="--force"):
        write_folder(tmp_path / "out", {"c.csv": "c"})


def test_force_keeps_the_users_files_and_drops_our_stale_ones(tmp_path):
    write_folder(tmp_path / "out", {"a.csv": "old", "spans.csv": "old", "notes.txt": "mine"})
    write_folder(tmp_path / "out", {"a.csv": "new"}, force=True)
    assert tree(tmp_path) == {"out/a.csv": "new", "out/notes.txt": "mine"}


def test_a_failure_while_replacing_puts_the_old_files_back(tmp_path):
    write_folder(tmp_path / "out", {"a.csv": "old", "b.csv/mine.txt": "mine"})
    with pytest.raises(InputError, match="cannot be written"):
        write_folder(tmp_path / "out", {"a.csv": "new", "b.csv": "new"}, force=True)
    assert tree(tmp_path) == {"out/a.csv": "old", "out/b.csv/mine.txt": "mine"}


def test_the_current_folder_stays_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(Path(), {"a.csv": "a"})
    write_folder(Path(), {"a.csv": "b"}, force=True)
    assert Path("a.csv").read_text() == "b"


@pytest.mark.parametrize("can_swap", [True, False])
def test_a_kill_at_any_moment_leaves_the_old_set_or_the_new(tmp_path, monkeypatch, can_swap):
    """A kill runs no clean-up, so it leaves just what can be seen between two system calls."""

    def unsupported(*_):
        raise OSError(errno.EINVAL, "as on NFS")

    if not can_swap:
        monkeypatch.setattr(swapping, "_swap_at_once", unsupported)
    own, out = {".git/HEAD": "mine", "deep/notes.txt": "mine"}, tmp_path / "out"
    old = {"a.csv": "old", "gone.csv": "old", "deep/b.csv": "old"}
    new = {"a.csv": "new", "more.csv": "new", "deep/b.csv": "new"}
    write_folder(out, old | own)
    seen = []

    def look(frame, event, function):
        if event == "c_return" and getattr(function, "__module__", "") == os.name:
            (folder,) = [out] if can_swap or out.exists() else tmp_path.glob("out-replaced-*")
            seen.append(tree(folder))

    sys.setprofile(look)
    try:
        write_folder(out, new, force=True)
    finally:
        sys.setprofile(None)
    assert [state for state, _ in itertools.groupby(seen)] == [old | own, new | own]
    assert list(tmp_path.iterdir()) == [out]


def test_a_folder_with_very_many_files_is_changed_in_place(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "MOST_FILES_SWAPPED", 1)
    monkeypatch.setattr(atomic, "swap", None)
    write_folder(tmp_path, {"a.csv": "old", "notes.txt": "mine"})
    write_folder(tmp_path, {"b.csv": "new"}, force=True)
    assert tree(tmp_path) == {"b.csv": "new", "notes.txt": "mine"}


def test_a_name_cannot_leave_the_folder(tmp_path):
    with pytest.raises(InputError, match="outside the folder"):
        write_folder(tmp_path / "out", {"../../a.csv": "a"})
    assert not any(tmp_path.iterdir())


def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="is a file, not a folder"):
        check_free(tmp_path / "file", folder=KIND, force=True)
    with pytest.raises(InputError, match="cannot be written"):
        check_free(tmp_path / "file" / "out")
