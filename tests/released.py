"""What the tests of each release's stored files share."""

import csv
import shutil
import sqlite3
from contextlib import closing

WAYS_TO_OPEN = ("its owner's file", "someone else's file", "its folder")


def receive_project(file, way, qkdtui, home):
    """Puts a released project in this home, and returns its name. Its folder is beside the file."""
    if way == "its owner's file":
        (home / "seal.key").write_bytes(bytes(range(32)))
        (home / "projects").mkdir()
        shutil.copy(file, home / "projects")
    else:
        source = file.with_name("project") if way == "its folder" else shutil.copy(file, home)
        assert qkdtui("project", "import", source, "--name", file.stem).code == 0
    return file.stem


def assert_same_cells(released, exported):
    """Each table of the released export is in the new one, with any new columns after its own."""
    for path in sorted(released.glob("*.csv")):
        then, now = _rows(path), _rows(exported / path.name)
        width = len(then[0]) - (path.name == "summary.csv")  # export_format stays the last
        assert [row[:width] for row in now] == [row[:width] for row in then], path


def tables(path):
    query = "SELECT m.name, c.* FROM sqlite_master m LEFT JOIN pragma_table_info(m.name) c"
    with closing(sqlite3.connect(path)) as db:
        return set(db.execute(query))


def _rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))
