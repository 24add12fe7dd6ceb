"""The record of what is built: for each network, at most one run."""

from qkdtui.store.edits import Edit
from qkdtui.store.project import Db


def runs_built(db: Db) -> dict[int, int]:
    """Returns the run that stands on each network that has a record."""
    return dict(db.execute("SELECT network, run FROM built"))


def put(edit: Edit, network: int, run: int) -> None:
    edit.put("built", [(network, run)])


def forget(edit: Edit, network: int) -> None:
    edit.delete("built", [(network,)])
