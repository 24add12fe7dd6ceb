"""The project as a whole: its counters, its size, and freeing what nothing needs."""

from typing import NamedTuple

from qkdtui.store import runs, snapshots
from qkdtui.store.project import Db, scalar


class Counts(NamedTuple):
    networks: int
    scenarios: int
    runs: int
    """The number of scenarios' runs, without sweeps' points."""
    active: int


def counts(db: Db) -> Counts:
    """Returns what a project holds. The file may be in any format."""
    return Counts(
        scalar(db, "SELECT count(*) FROM networks"),
        scalar(db, "SELECT count(*) FROM scenarios"),
        scalar(db, "SELECT count(*) FROM runs JOIN scenarios s ON s.id = scenario"),
        scalar(db, f"SELECT count(*) FROM runs WHERE {runs.ACTIVE}"),
    )


def revision(db: Db) -> int:
    """A counter that grows with each edit."""
    return int(scalar(db, "SELECT edits FROM project"))


def activity(db: Db) -> int:
    """A counter that grows with each write of any kind."""
    return int(scalar(db, "SELECT activity FROM project"))


def last_id(db: Db) -> int:
    return int(scalar(db, "SELECT last_id FROM project"))


def set_last_id(db: Db, number: int) -> None:
    db.execute("UPDATE project SET last_id = ?", (number,))


def set_first_note(db: Db, note: str) -> None:
    """Sets a new project's note, which is no step of undo."""
    db.execute("UPDATE project SET note = ?", (note,))


def forget_history(db: Db) -> None:
    db.execute("DELETE FROM edits")


def forget_unreachable(db: Db) -> None:
    """Deletes the undo history, and the runs, sweeps and marks that only it could restore."""
    from qkdtui.store import sweeps

    sweeps.forget_deleted(db)
    unreachable = db.execute(
        f"""SELECT id FROM runs WHERE NOT {runs.ACTIVE}
        AND NOT EXISTS (SELECT 1 FROM scenarios s WHERE s.id = scenario OR existing = runs.id)
        AND NOT EXISTS (SELECT 1 FROM built WHERE run = runs.id)
        AND NOT EXISTS (SELECT 1 FROM sweep_points WHERE run = runs.id)"""
    )
    runs.remove(db, [run for (run,) in unreachable])
    snapshots.keep_only(db, [digest for (digest,) in db.execute("SELECT snapshot FROM runs")])
    db.execute("DELETE FROM marks WHERE scenario NOT IN (SELECT id FROM scenarios)")
    forget_history(db)
    db.execute("UPDATE project SET edits = edits + 1")


def shrink(db: Db) -> None:
    """Gives the file's free pages back to the disk. Call it outside any transaction."""
    db.execute("VACUUM")
