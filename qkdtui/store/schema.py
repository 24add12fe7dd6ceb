"""The tables of a project file, as the migrations that build them.

A released migration never changes: a new format is a new function at the end of `MIGRATIONS`.
"""

import hashlib
import sqlite3
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"QKDT")


def _version_1(db: "Database") -> None:
    _plans(db)
    _runs(db)
    _sweeps(db)


# fmt: off
def _plans(db: "Database") -> None:
    """Creates the tables that the user edits. `revision` is the edit that last wrote a row."""
    first = {"note": "", "revision": 0, "edits": 0, "activity": 0, "last_id": 0, "layout": ""}
    db.table("project").insert({"id": 1, **first}, pk="id", not_null=set(first), defaults=first)
    db.table("networks").create(
        {"id": int, "name": str, "rate_unit": str, "digest": str, "revision": int},
        pk="id", not_null={"name", "revision"})
    db.table("sites").create(
        {"network": int, "id": int, "name": str, "lat": float, "lon": float, "relay": int,
         "site_cost": float, "revision": int},
        pk=("network", "id"), not_null={"name", "relay", "revision"},
        foreign_keys=[("network", "networks", "id")])
    db.table("links").create(
        {"network": int, "id": int, "name": str, "a": int, "b": int, "km": float, "details": str,
         "revision": int},
        pk=("network", "id"), not_null={"name", "a", "b", "details", "revision"},
        foreign_keys=[("network", "networks", "id")])
    db.table("matrices").create(
        {"id": int, "network": int, "name": str, "rate_unit": str, "digest": str, "demands": int,
         "total": float, "revision": int},
        pk="id", not_null={"network", "name", "revision"},
        foreign_keys=[("network", "networks", "id")])
    db.table("demands").create(
        {"matrix": int, "source": int, "target": int, "rate": float, "paths": int,
         "tolerate": int, "revision": int},
        pk=("matrix", "source", "target"), not_null={"rate", "revision"},
        foreign_keys=[("matrix", "matrices", "id")])
    db.table("devices").create(
        {"id": int, "name": str, "body": str, "revision": int},
        pk="id", not_null={"name", "body", "revision"})
    db.table("scenarios").create(
        {"id": int, "name": str, "network": int, "matrix": int, "settings": str, "overrides": str,
         "existing": int, "note": str, "parent": int, "revision": int},
        pk="id", not_null={"name", "network", "settings", "overrides", "note", "revision"},
        foreign_keys=[("network", "networks", "id"), ("matrix", "matrices", "id")])
    # Marks and runs name their scenario without a foreign key: they wait for its undeletion.
    db.table("marks").create(
        {"scenario": int, "baseline": int}, pk="scenario", not_null={"baseline"})
    db.table("edits").create(
        {"id": int, "label": str, "undone": int, "inverse": bytes},
        pk="id", not_null={"label", "undone", "inverse"})


def _runs(db: "Database") -> None:
    db.table("snapshots").create({"digest": str, "body": bytes}, pk="digest", not_null={"body"})
    # AUTOINCREMENT, which sqlite-utils lacks: a scenario that undo brings back may name a deleted
    # run as its existing design, so no other run may ever get that number.
    db.execute(
        """CREATE TABLE runs (
            id INTEGER PRIMARY KEY AUTOINCREMENT, token TEXT NOT NULL, scenario INTEGER,
            network INTEGER, name TEXT NOT NULL, snapshot TEXT NOT NULL REFERENCES snapshots,
            fingerprint TEXT, start INTEGER, time_limit REAL NOT NULL, jobs INTEGER,
            cost_unit TEXT NOT NULL, state TEXT NOT NULL, stop INTEGER NOT NULL,
            queued_at REAL NOT NULL, started_at REAL, host TEXT, pid INTEGER, heartbeat REAL,
            status TEXT, cost REAL, bound REAL, seconds REAL, reason TEXT, outcome TEXT,
            design TEXT, seal TEXT)""")
    db.table("runs").create_index(["scenario"])
    db.table("runs").create_index(["state"])
    for table in ("designs", "logs"):
        db.table(table).create(
            {"run": int, "body": bytes},
            pk="run", not_null={"body"}, foreign_keys=[("run", "runs", "id")])
    db.table("progress").create(
        {"run": int, "seconds": float, "cost": float, "bound": float},
        not_null={"run", "seconds"}, foreign_keys=[("run", "runs", "id")])
    db.table("progress").create_index(["run"])


def _sweeps(db: "Database") -> None:
    db.execute(
        """CREATE TABLE sweeps (
            id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, digest TEXT NOT NULL,
            definition BLOB NOT NULL, points INTEGER NOT NULL, created_at REAL NOT NULL,
            state TEXT NOT NULL, failure TEXT, stop INTEGER NOT NULL DEFAULT 0, host TEXT,
            pid INTEGER, heartbeat REAL, seconds_left REAL)""")
    db.table("sweep_points").create(
        {"sweep": int, "point": int, "run": int, "outcome": str, "summary": str},
        pk=("sweep", "point"), not_null={"sweep", "point", "outcome", "summary"},
        foreign_keys=[("sweep", "sweeps", "id"), ("run", "runs", "id")])
    db.table("sweep_points").create_index(["run"])
    # A sweep may hold gigabytes, so deleting one only hides it, and undo has this row to take back.
    db.table("deleted_sweeps").create(
        {"sweep": int, "revision": int},
        pk="sweep", not_null={"revision"}, foreign_keys=[("sweep", "sweeps", "id")])
# fmt: on


def _version_2(db: "Database") -> None:
    """Adds the worth of runs, the last imports, and the `details` of sites and demands.

    `details` is a JSON object of the fields that have no column, as links have had.
    """
    for table in ("sites", "demands"):
        db.table(table).add_column("details", str)
    for table in ("runs", "progress"):
        db.table(table).add_column("worth", float).add_column("worth_bound", float)
    # `owner` is a network or a matrix, which draw their ids from one counter.
    db.table("imports").create(
        {"owner": int, "file": str, "options": str, "body": str, "revision": int},
        pk="owner",
        not_null={"file", "options", "revision"},
    )


def _version_3(db: "Database") -> None:
    """Adds what the present planning rules make of each run, and the record of what is built.

    `edition` is the latest edition of the rules that a run has been held against, and `outdated`
    says why its result does not hold under them, if it does not. `allocating_until` is set while
    its cost is being allocated to its customers.
    """
    db.table("runs").add_column("edition", int, not_null_default=1).add_column("outdated", str)
    db.table("runs").add_column("allocating_until", float)
    db.table("built").create(
        {"network": int, "run": int, "revision": int},
        pk="network",
        not_null={"run", "revision"},
        foreign_keys=[("network", "networks", "id"), ("run", "runs", "id")],
    )


MIGRATIONS: list[Callable[["Database"], None]] = [_version_1, _version_2, _version_3]


def current_version() -> int:
    return len(MIGRATIONS)


def layout(connection: sqlite3.Connection) -> str:
    """A digest of the file's tables and indexes. SQLite's own checks miss a garbled column name."""
    query = "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%' ORDER BY name"
    return hashlib.sha256(ascii(connection.execute(query).fetchall()).encode()).hexdigest()


def migrate(connection: sqlite3.Connection) -> None:
    """Bring a file, or an empty one, to the current version, within the caller's transaction."""
    # sqlite-utils imports numpy, and pandas if it finds it: too slow for the first screen.
    from sqlite_utils import Database

    db = Database(connection, execute_plugins=False)
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    for migration in MIGRATIONS[version:]:
        migration(db)
    connection.execute("UPDATE project SET layout = ?", (layout(connection),))
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {current_version()}")
