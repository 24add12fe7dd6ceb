"""The allocation of an ended run's cost. Its groups are part of the run's result.

While one is under way, the run's `host` and `stop` are its own, since the solve needs them no more.
"""

import json
from collections.abc import Sequence

from qkdtui.domain.result import GroupCost
from qkdtui.store import codec, runs
from qkdtui.store.project import Db, scalar


def state(db: Db, run: int) -> tuple[str, str | None, float | None]:
    """A digest of the run's groups, and the host and the end of any allocation under way."""
    query = "SELECT outcome, host, allocating_until FROM runs WHERE id = ?"
    outcome, host, until = db.execute(query, (run,)).fetchone() or (None, None, None)
    return codec.digest(outcome or ""), host, until if isinstance(until, float) else None


def begin(db: Db, run: int, host: str, until: float) -> None:
    runs.update(db, run, host=host, allocating_until=until, stop=0)


def end(db: Db, run: int) -> None:
    runs.update(db, run, allocating_until=None)


def ask_to_stop(db: Db, run: int) -> None:
    db.execute("UPDATE runs SET stop = 1 WHERE id = ? AND allocating_until IS NOT NULL", (run,))


def is_asked_to_stop(db: Db, run: int) -> bool:
    """A run that has been deleted counts as asking."""
    return bool(scalar(db, "SELECT stop FROM runs WHERE id = ?", run) != 0)


def save_groups(db: Db, run: int, groups: Sequence[GroupCost]) -> None:
    if outcome := scalar(db, "SELECT outcome FROM runs WHERE id = ?", run):
        with codec.decoding():
            text = codec.to_text(json.loads(outcome) | {"groups": groups})
        runs.update(db, run, outcome=text)
