"""Runs as rows: their state, best design, progress and log."""

import hmac
import json
import secrets
import sqlite3
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import EDITION, Inputs
from qkdtui.domain.result import Ending, Result, Status, gap_between
from qkdtui.store import codec, scenarios, snapshots
from qkdtui.store.cache import Recent
from qkdtui.store.errors import Damaged
from qkdtui.store.home import seal_key
from qkdtui.store.project import Db, records, scalar

RunState = Literal["queued", "running", "done", "stopped", "failed", "interrupted"]
Origin = Literal["solved here", "checked here", "unchecked"]

ACTIVE = "state IN ('queued', 'running')"
_STATE_AFTER: dict[Ending, RunState] = {
    "stopped": "stopped",
    "failed": "failed",
    "interrupted": "interrupted",
}
_designs: Recent[Design] = Recent(8)


class ProgressPoint(NamedTuple):
    seconds: float
    cost: float | None
    bound: float | None
    worth: float | None = None
    worth_bound: float | None = None

    @classmethod
    def of(cls, result: Result) -> "ProgressPoint":
        figures = result.cost, result.bound, result.served_worth, result.worth_bound
        return cls(result.seconds, *figures)


@dataclass(frozen=True)
class RunEntry:
    """What a list shows of a run."""

    id: int
    scenario: int | None
    """None for a sweep's point."""
    network: int | None
    """The project's network whose ids its sites and links have."""
    name: str
    state: RunState
    stopping: bool
    status: Status
    cost: float | None
    bound: float | None
    cost_unit: str
    seconds: float
    """The time that it has run. While it runs, this moves on about once a second."""
    time_limit: float
    reason: str | None
    """Why there is no design, or why the run failed or was interrupted."""
    queued_at: float
    started_at: float | None
    design_version: str | None
    """Differs whenever the design does."""
    origin: Origin
    fingerprint: str | None
    stale: bool = False
    """Its scenario has changed since, or it is `outdated`."""
    served_worth: float | None = None
    worth_bound: float | None = None
    edition: int = EDITION
    """The latest edition of the rules that it has been held against."""
    outdated: str | None = None
    """Why its result does not hold under those rules."""

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def gap(self) -> float | None:
        return gap_between(self.cost, self.bound)

    @property
    def foreign(self) -> bool:
        """Whether the run was imported.

        Its design is then checked here, but its bound cannot be.
        """
        return self.origin != "solved here"

    def claiming(self, result: Result) -> "RunEntry":
        """Returns this entry with the status and the figures of `result`."""
        return replace(
            self,
            status=result.status,
            cost=result.cost,
            bound=result.bound,
            served_worth=result.served_worth,
            worth_bound=result.worth_bound,
        )


def _seal(key: bytes, row: sqlite3.Row, origin: Origin) -> str:
    claims = [row[column] for column in ("snapshot", "design", "status", "cost", "bound")]
    if row["worth"] is not None:  # only then, so that the seals of format 1 still hold
        claims += [row["worth"], row["worth_bound"]]
    return hmac.new(key, repr([origin, *claims]).encode(), "sha256").hexdigest()


def _entries(db: Db, condition: str, *parameters: Any) -> list[RunEntry]:
    """The runs that meet an SQL condition, oldest first, under their scenarios' present names."""
    rows = records(
        db,
        f"""SELECT *, ifnull((SELECT name FROM scenarios WHERE id = runs.scenario), name) AS label
        FROM runs WHERE {condition} ORDER BY id""",
        *parameters,
    )
    key = seal_key() if rows else b""
    sealed: tuple[Origin, ...] = ("solved here", "checked here")
    with codec.decoding():
        return [
            RunEntry(
                id=row["id"],
                scenario=row["scenario"],
                network=row["network"],
                name=row["label"],
                state=row["state"],
                stopping=bool(row["stop"]) and row["state"] == "running",
                status=row["status"],
                cost=row["cost"],
                bound=row["bound"],
                cost_unit=row["cost_unit"],
                seconds=float(row["seconds"]),
                time_limit=float(row["time_limit"]),
                reason=row["reason"],
                queued_at=float(row["queued_at"]),
                started_at=row["started_at"],
                design_version=row["design"],
                origin=next((o for o in sealed if row["seal"] == _seal(key, row, o)), "unchecked"),
                fingerprint=row["fingerprint"],
                served_worth=row["worth"],
                worth_bound=row["worth_bound"],
                edition=row["edition"],
                outdated=row["outdated"],
                stale=row["outdated"] is not None,
            )
            for row in rows
        ]


def entry(db: Db, run: int) -> RunEntry:
    found = _entries(db, "id = ?", run) if 0 < run < 2**63 else []
    if not found:
        raise InputError(f"the project has no run {run}")
    return found[0]


def of_scenarios(db: Db, numbers: Iterable[int]) -> list[RunEntry]:
    return _entries(db, f"scenario IN ({', '.join(f'{number:d}' for number in numbers)})")


def ended_of_scenarios(db: Db) -> list[RunEntry]:
    return _entries(db, f"scenario IS NOT NULL AND NOT {ACTIVE}")


def ended_with_design(db: Db) -> list[RunEntry]:
    return _entries(db, f"design IS NOT NULL AND NOT {ACTIVE}")


def under_way(db: Db, scenario: int | None, fingerprint: str | None) -> int | None:
    """The run that is solving these very inputs, and has not been asked to stop."""
    query = f"SELECT id FROM runs WHERE scenario = ? AND fingerprint = ? AND {ACTIVE} AND NOT stop"
    run: int | None = scalar(db, query, scenario, fingerprint)
    return run


def any_queued(db: Db) -> bool:
    return bool(scalar(db, "SELECT 1 FROM runs WHERE state = 'queued'"))


def earlier_run(db: Db, run: int) -> int | None:
    """The run to start from: the one that this continues, else its parent scenario's."""
    query = "SELECT start, scenario, network FROM runs WHERE id = ?"
    start, scenario, network = db.execute(query, (run,)).fetchone()
    own = scenarios.find(db, scenario)
    parent = own and scenarios.find(db, own.parent)
    if start is not None or parent is None:
        return start
    return scalar(
        db,
        """SELECT id FROM runs WHERE scenario = ? AND network = ? AND design IS NOT NULL
        ORDER BY fingerprint IS ? DESC, id DESC""",
        *(parent.id, network, scenarios.fingerprints(db, [parent])[parent.id]),
    )


def update(db: Db, run: int, **values: Any) -> None:
    assignments = ", ".join(f"{column} = ?" for column in values)
    db.execute(f"UPDATE runs SET {assignments} WHERE id = ?", (*values.values(), run))


def add(db: Db, inputs: Inputs, name: str, **columns: Any) -> int:
    """Adds a queued run. `columns` are any of scenario, network, fingerprint and start."""
    values = {
        "token": secrets.token_hex(16),
        "name": name,
        "snapshot": snapshots.save(db, inputs),
        "time_limit": inputs.settings.time_limit,
        "jobs": inputs.settings.jobs,
        "cost_unit": inputs.cost_unit,
        "edition": inputs.edition,
        "state": "queued",
        "stop": 0,
        "queued_at": time.time(),
        **columns,
    }
    marks = ", ".join("?" * len(values))
    insert = f"INSERT INTO runs ({', '.join(values)}) VALUES ({marks})"
    run = db.execute(insert, tuple(values.values())).lastrowid
    assert run is not None
    save_result(db, run, Result())
    return run


def record(
    db: Db,
    inputs: Inputs,
    result: Result,
    name: str,
    log: str = "",
    history: Iterable[ProgressPoint] = (),
    origin: Origin = "solved here",
    **columns: Any,
) -> int:
    """Adds a run that has ended already, with a design that the checker has passed."""
    run = add(db, inputs, name, **columns)
    update(db, run, started_at=time.time() - result.seconds)
    save_design(db, run, None if result.design is None else codec.pack(result.design))
    save_result(db, run, replace(result, ending=result.ending or "finished"), origin)
    add_progress(db, run, [*history, ProgressPoint.of(result)])
    save_log(db, run, log.encode(errors="replace"))
    return run


def save_design(db: Db, run: int, packed: bytes | None) -> None:
    """Stores `codec.pack(design)`, which is best made before the transaction begins."""
    db.execute("DELETE FROM designs WHERE run = ?", (run,))
    if packed is not None:
        db.execute("INSERT INTO designs VALUES (?, ?)", (run, packed))
    update(db, run, design=packed and codec.digest(packed))


def save_result(db: Db, run: int, result: Result, origin: Origin = "solved here") -> None:
    """Stores a result but for its design (see `save_design`). One with an ending ends the run."""
    rest = replace(result, design=None, bound=None, worth_bound=None, seconds=0.0)
    update(
        db,
        run,
        status=result.status,
        **dict(zip(ProgressPoint._fields, _floats(ProgressPoint.of(result)), strict=True)),
        reason=result.failure or (result.reason if result.ending else None),
        outcome=codec.to_text(codec.attributes(rest)),
    )
    if result.ending is not None:
        update(db, run, state=_STATE_AFTER.get(result.ending, "done"))
    seal(db, run, origin)


def seal(db: Db, run: int, origin: Origin) -> None:
    (row,) = records(db, "SELECT * FROM runs WHERE id = ?", run)
    update(db, run, seal=_seal(seal_key(), row, origin))


def cut_short(db: Db, run: int, ending: Ending, why: str | None) -> None:
    """End a run that no worker will end. Its best design and bound stay."""
    with codec.decoding():
        outcome = json.loads(scalar(db, "SELECT outcome FROM runs WHERE id = ?", run))
        outcome |= {"ending": ending, "failure": why}
    update(db, run, state=_STATE_AFTER[ending], reason=why, outcome=codec.to_text(outcome))


def ask_to_stop(db: Db, run: int) -> None:
    _stop(db, "id = ?", run)


def _stop(db: Db, condition: str, *parameters: Any) -> None:
    """Sets the stop flag that a running run's worker polls, and ends a queued run at once."""
    query = f"SELECT id, state FROM runs WHERE {ACTIVE} AND {condition}"
    for run, state in db.execute(query, parameters).fetchall():
        update(db, run, stop=1)
        if state == "queued":
            cut_short(db, run, "stopped", None)
            update(db, run, reason="stopped before it began")


def stop_orphans(db: Db) -> None:
    """Stops the runs of deleted scenarios, which nobody could see or stop."""
    _stop(db, "scenario IS NOT NULL AND scenario NOT IN (SELECT id FROM scenarios)")


def load_inputs(db: Db, run: int) -> Inputs:
    return snapshots.load(db, scalar(db, "SELECT snapshot FROM runs WHERE id = ?", run))


class StoredResult(NamedTuple):
    """A result as it was read. Decoding a large design need not hold up writers."""

    row: sqlite3.Row
    packed: bytes | None

    def decoded(self) -> Result:
        row = self.row
        with codec.decoding():
            return replace(
                codec.build(Result, json.loads(row["outcome"])),
                design=None if row["design"] is None else _designs.get(row["design"], self._design),
                bound=row["bound"],
                worth_bound=row["worth_bound"],
                seconds=row["seconds"],
            )

    def _design(self) -> Design:
        if self.packed is None or codec.digest(self.packed) != self.row["design"]:
            raise Damaged(f"the design of run {self.row['id']} is not the one that was stored")
        return codec.build(Design, codec.unpack(self.packed))


def read_result(db: Db, run: int) -> StoredResult:
    (row,) = records(db, "SELECT * FROM runs WHERE id = ?", run)
    return StoredResult(row, scalar(db, "SELECT body FROM designs WHERE run = ?", run))


def _floats(point: ProgressPoint) -> list[float | None]:
    """Numbers as Python's floats, since SQLite would store numpy's as blobs."""
    return [None if figure is None else float(figure) for figure in point]


def add_progress(db: Db, run: int, points: Iterable[ProgressPoint]) -> None:
    rows = [(run, *_floats(point)) for point in points]
    db.executemany("INSERT INTO progress VALUES (?, ?, ?, ?, ?, ?)", rows)


def progress(db: Db, run: int) -> list[ProgressPoint]:
    query = f"SELECT {', '.join(ProgressPoint._fields)} FROM progress WHERE run = ? ORDER BY rowid"
    return [ProgressPoint(*row) for row in db.execute(query, (run,))]


def save_log(db: Db, run: int, log: bytes) -> None:
    db.execute("INSERT OR REPLACE INTO logs VALUES (?, ?)", (run, codec.compress(log)))


def load_log(db: Db, run: int) -> bytes | None:
    """A run's stored log. None until the run has ended."""
    body = scalar(db, "SELECT body FROM logs WHERE run = ?", run)
    return None if body is None else codec.expand(body)


def remove(db: Db, runs: Iterable[int]) -> None:
    """Deletes runs for good. Their snapshots stay until the project is compacted."""
    keys = [(run,) for run in runs]
    for table in ("designs", "logs", "progress"):
        db.executemany(f"DELETE FROM {table} WHERE run = ?", keys)
    db.executemany("DELETE FROM runs WHERE id = ?", keys)
