"""An older release may still be at work in a project when this one first opens it."""

from qkdtui.runs import budget, queue, recovery
from qkdtui.store import runs
from qkdtui.store.project import Db, Project, records


def has_live_sweep(project: Project, db: Db) -> bool:
    from qkdtui.runs.sweeps.claim import as_it_is
    from qkdtui.store import sweeps

    return any(as_it_is(project, entry).state == "running" for entry in sweeps.entries(db))


def take_over(project: Project, db: Db) -> bool:
    """Moves the project's waiting runs to this release's queue, so that it can be migrated.

    Returns False, and does nothing, while a run or a sweep is under way: its process could not
    write to the migrated file. Call it in the transaction that migrates.
    """
    with budget.deciding():  # No worker takes a ticket meanwhile.
        dead, held = {row["id"] for row in recovery.abandoned(project, db)}, budget.holds()
        for row in records(db, f"SELECT id, token, state FROM runs WHERE {runs.ACTIVE}"):
            if row["token"] in held or (row["state"] == "running" and row["id"] not in dead):
                return False
        if has_live_sweep(project, db):
            return False
        queue.adopt_tickets(project)
    return True
