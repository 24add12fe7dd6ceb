"""Reading a stored run. No design leaves here unless this user's checker has passed it."""

from dataclasses import replace
from typing import NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Result
from qkdtui.runs import recovery
from qkdtui.store import codec, runs
from qkdtui.store.errors import Damaged
from qkdtui.store.project import Project


class LoadedRun(NamedTuple):
    entry: runs.RunEntry
    inputs: Inputs
    """As they were when the run was queued."""
    result: Result


def load(project: Project, run: int) -> LoadedRun:
    with project.reading() as db:
        (entry,) = recovery.as_they_are(project, db, [runs.entry(db, run)])
        inputs, stored = runs.load_inputs(db, run), runs.read_result(db, run)
    try:
        result = stored.decoded()
    except InputError as error:
        error.file = str(project.path)
        raise
    if entry.state == "interrupted" and result.ending is None:
        result = replace(result, ending="interrupted", failure=entry.reason)
    if entry.origin == "unchecked":
        result = checked(inputs, result)
    return LoadedRun(entry, inputs, result)


def checked(inputs: Inputs, result: Result) -> Result:
    """A result that was solved elsewhere, less a design, a bound or groups that do not hold."""
    from qkdtui.domain.allocation.ledger import group_fault
    from qkdtui.domain.check.checker import faults

    if result.design is None:
        return result
    try:
        with codec.decoding():
            found = faults(inputs, result.design)
            result = result.with_bounds_of(result)
            if result.groups and group_fault(inputs, result):
                result = replace(result, groups=())
    except Damaged:
        found = ["it does not fit its inputs"]
    if found:
        return rejected(f"its design came from elsewhere and is not valid: {found[0]}")
    return replace(result, infeasibility=None)


def rejected(why: str) -> Result:
    return Result(ending="failed", failure=why)
