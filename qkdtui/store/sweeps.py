"""Sweeps as rows: the frozen definition, and each finished point exactly once."""

import json
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.sweeps.sweep import Axis, AxisValue, Figure, Source, Sweep
from qkdtui.domain.text import name_key
from qkdtui.store import codec, runs
from qkdtui.store.edits import Edit
from qkdtui.store.project import Db, records, scalar

SweepState = Literal["running", "done", "stopped", "failed", "interrupted"]

_DELETED = "id IN (SELECT sweep FROM deleted_sweeps)"


@dataclass(frozen=True)
class SweepEntry:
    """What a list shows of a sweep."""

    id: int
    name: str
    points: int
    outcomes: Mapping[str, int]
    """How many finished points have each status, or have failed."""
    state: SweepState
    stopping: bool
    failure: str | None
    seconds_left: float | None
    digest: str
    host: str | None
    pid: int | None
    heartbeat: float | None

    @property
    def finished(self) -> int:
        return sum(self.outcomes.values())


class StoredPoint(NamedTuple):
    number: int
    run: int | None
    summary: dict[str, Any]


def digest(sweep: Sweep) -> str:
    """A hash of all that decides a sweep's points, files' content included, but not of its name."""
    essence = replace(sweep, name="", figures=(), fixed=dict(sorted(sweep.fixed.items())))
    return codec.identity(essence)


def add(db: Db, name: str, sweep: Sweep, digest: str) -> int:
    for other, taken in db.execute(f"SELECT id, name FROM sweeps WHERE {_DELETED}").fetchall():
        if name_key(taken) == name_key(name):  # undo may yet bring it back
            update(db, other, name=f"{taken} (deleted {other})")
    added = db.execute(
        "INSERT INTO sweeps (name, digest, definition, points, created_at, state) "
        "VALUES (?, ?, ?, ?, ?, 'stopped')",
        (name, digest, codec.pack(sweep), sweep.size, time.time()),
    )
    assert added.lastrowid is not None
    return added.lastrowid


def update(db: Db, sweep: int, **values: Any) -> None:
    assignments = ", ".join(f"{column} = ?" for column in values)
    db.execute(f"UPDATE sweeps SET {assignments} WHERE id = ?", (*values.values(), sweep))


def entries(db: Db, only: int | None = None) -> list[SweepEntry]:
    """The project's sweeps, oldest first."""
    count = "SELECT outcome, count(*) FROM sweep_points WHERE sweep = ? GROUP BY outcome"
    columns = "id, name, points, state, failure, seconds_left, digest, host, pid, heartbeat, stop"
    query = f"SELECT {columns} FROM sweeps WHERE id = ifnull(?, id) AND NOT {_DELETED} ORDER BY id"
    found = []
    for row in map(dict, records(db, query, only)):
        stopping = bool(row.pop("stop")) and row["state"] == "running"
        outcomes = dict(db.execute(count, (row["id"],)))
        found.append(SweepEntry(**row, outcomes=outcomes, stopping=stopping))
    return found


def entry(db: Db, sweep: int) -> SweepEntry:
    for found in entries(db, sweep):
        return found
    raise InputError("that sweep has been deleted")


def is_asked_to_stop(db: Db, sweep: int) -> bool:
    return bool(scalar(db, f"SELECT stop OR {_DELETED} FROM sweeps WHERE id = ?", sweep))


def definition(db: Db, sweep: int) -> Sweep:
    for name, blob in db.execute("SELECT name, definition FROM sweeps WHERE id = ?", (sweep,)):
        with codec.decoding():
            return _decoded(name, codec.unpack(blob))
    raise InputError("that sweep has been deleted")


def _decoded(name: str, plain: Mapping[str, Any]) -> Sweep:
    def axis(key: str, choices: list[Any]) -> Axis:
        return Axis(key, tuple(AxisValue(**choice) for choice in choices))

    def figure(values: Mapping[str, Any]) -> Figure:
        lists = {key: tuple(values.get(key, ())) for key in ("lines", "panels")}
        where = {key: tuple(labels) for key, labels in values["where"].items()}
        return Figure(**{**values, **lists, "where": where})

    return Sweep(
        name,
        plain["fixed"],
        tuple(tuple(axis(**one) for one in grid) for grid in plain["grids"]),
        tuple(
            Source(source["network"], source["demands"], codec.scenario(source["scenario"]))
            for source in plain.get("sources", ())
        ),
        tuple(map(figure, plain.get("figures", ()))),
    )


def has_point(db: Db, sweep: int, number: int) -> bool:
    query = "SELECT 1 FROM sweep_points WHERE sweep = ? AND point = ?"
    return bool(scalar(db, query, sweep, number))


def add_point(db: Db, sweep: int, point: StoredPoint, outcome: str) -> None:
    row = (sweep, point.number, point.run, outcome, codec.to_text(point.summary))
    db.execute("INSERT INTO sweep_points VALUES (?, ?, ?, ?, ?)", row)


def finished_points(db: Db, sweep: int, size: int) -> bytearray:
    """A flag for each point of a sweep, by number: 1 where its result is stored."""
    finished = bytearray(size + 1)
    with codec.decoding():
        for (number,) in db.execute("SELECT point FROM sweep_points WHERE sweep = ?", (sweep,)):
            finished[number] = 1
    return finished


def points_after(db: Db, sweep: int, number: int, most: int) -> list[StoredPoint]:
    rows = db.execute(
        "SELECT point, run, summary FROM sweep_points WHERE sweep = ? AND point > ? "
        "ORDER BY point LIMIT ?",
        (sweep, number, most),
    )
    with codec.decoding():
        return [StoredPoint(point, run, json.loads(summary)) for point, run, summary in rows]


def forget_points(db: Db, sweep: int, outcome: str | None = None) -> None:
    """Deletes a sweep's points, or those of one outcome. A run that is built on stays."""
    chosen = "FROM sweep_points WHERE sweep = ? AND outcome = ifnull(?, outcome)"
    unused = "run NOT NULL AND NOT EXISTS (SELECT 1 FROM scenarios WHERE existing = run)"
    doomed = db.execute(f"SELECT run {chosen} AND {unused}", (sweep, outcome)).fetchall()
    db.execute(f"DELETE {chosen}", (sweep, outcome))
    runs.remove(db, [run for (run,) in doomed])


def delete(edit: Edit, sweep: SweepEntry) -> None:
    edit.label = f'delete sweep "{sweep.name}"'
    edit.put("deleted_sweeps", [(sweep.id,)])


def forget_deleted(db: Db) -> None:
    """Removes deleted sweeps for good. A run that a scenario builds on stays."""
    for (sweep,) in db.execute("SELECT sweep FROM deleted_sweeps").fetchall():
        forget_points(db, sweep)
    db.execute(f"DELETE FROM sweeps WHERE {_DELETED}")
    db.execute("DELETE FROM deleted_sweeps")
