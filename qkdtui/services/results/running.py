"""Stored runs: queue them, watch them, stop them and read them."""

import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import NamedTuple, Unpack

from qkdtui.domain.editions import carried_forward
from qkdtui.domain.errors import InputError
from qkdtui.domain.idle_settings import idle_change
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.runs import budget, queue, recovery, stored
from qkdtui.runs.logs import read_log
from qkdtui.runs.stored import LoadedRun
from qkdtui.services.edit.scenarios import Changes, check_changes, copy_scenario, scenario_inputs
from qkdtui.services.projects.contents import ScenarioEntry, contents, fingerprinted, run_entries
from qkdtui.store import built, codec, runs, scenarios, upkeep
from qkdtui.store.errors import StoreError
from qkdtui.store.project import Db, Project
from qkdtui.store.runs import ProgressPoint, RunEntry

__all__ = [
    "LoadedRun",
    "ProgressPoint",
    "Pulse",
    "Queued",
    "RunEntry",
    "check_what_if",
    "idle_against",
    "list_runs",
    "load_run",
    "more_time",
    "poll",
    "progress",
    "queue_run",
    "queue_runs",
    "queue_stale",
    "read_log",
    "run_entry",
    "spare_core",
    "stop_run",
    "wait_for",
    "what_if",
]

_POLL_SECONDS = 0.1


class Queued(NamedTuple):
    runs: list[int]
    refused: dict[str, InputError]
    """By the scenario's name: why it could not be queued."""


class Pulse(NamedTuple):
    """A project's change counters. While they stay equal, nothing in it has changed."""

    edits: int
    """Moves with every edit and undo."""
    runs: int
    """Moves with every change at all: runs, marks and edits."""


def queue_run(project: Project, scenario: int) -> int:
    """Queues a scenario as it is now. A detached worker solves it once cores are free."""
    run = _enqueue(project, scenario)
    queue.start_worker()
    return run


def queue_runs(project: Project, wanted: Iterable[ScenarioEntry]) -> Queued:
    """Queues scenarios, which share the free cores. One that cannot run holds up no other."""
    queued = Queued([], {})
    try:
        for scenario in wanted:
            try:
                queued.runs.append(_enqueue(project, scenario.id))
            except StoreError:
                raise
            except InputError as error:
                queued.refused[scenario.name] = error
    finally:
        queue.start_worker()
    return queued


def queue_stale(project: Project) -> Queued:
    """Queues each scenario without an answer to its inputs: stale, never run, or cut short."""

    def is_due(run: RunEntry | None) -> bool:
        if run is None or run.stale:
            return True
        return run.status == "unknown" and not run.active and run.state != "done"

    return queue_runs(project, [s for s in contents(project).scenarios if is_due(s.run)])


def _enqueue(project: Project, scenario: int) -> int:
    budget.total()  # a bad budget is refused here, where the user sees it
    recovery.recover(project)
    row, whole, fingerprint = fingerprinted(project, scenario)
    inputs = resolve(whole)
    with project.writing() as db:
        return _add(project, db, inputs, row.name, scenario, row.network, fingerprint)


def _add(
    project: Project,
    db: Db,
    inputs: Inputs,
    name: str,
    scenario: int | None,
    network: int | None,
    fingerprint: str | None,
    start: int | None = None,
) -> int:
    if (run := runs.under_way(db, scenario, fingerprint)) is not None:
        raise InputError(f'"{name}" is already under way as run {run}; wait for it, or stop it')
    run = runs.add(
        db, inputs, name, scenario=scenario, network=network, fingerprint=fingerprint, start=start
    )
    queue.issue_ticket(project, db, run)
    return run


def more_time(project: Project, run: int, seconds: float | str) -> int:
    """A new run of the same inputs, which starts from this one's design and keeps its bound."""
    recovery.recover(project)
    entry, inputs, result = stored.load(project, run)
    if entry.active:
        raise InputError(f"run {run} is still {entry.state}")
    try:
        inputs, result = carried_forward(inputs, result)
    except InputError as error:
        cause = f"a corrected rule applies to run {run} ({error}); run its scenario again"
        raise InputError(cause) from None
    if result.status in ("optimal", "infeasible") and not entry.foreign:
        raise InputError(f"run {run} is proven {result.status}; more time cannot change that")
    settings = inputs.settings.changed({"time_limit": seconds, "gap": 0})
    known = Result(result.design)
    if not entry.foreign:
        known = known.with_bounds_of(result)
    packed = None if result.design is None else codec.pack(result.design)
    with project.writing() as db:
        longer = _add(
            project,
            db,
            replace(inputs, settings=settings),
            entry.name,
            entry.scenario,
            entry.network,
            entry.fingerprint,
            run,
        )
        runs.save_design(db, longer, packed)
        runs.save_result(db, longer, known)
    queue.start_worker()
    return longer


def check_what_if(project: Project, scenario: int, **changes: Unpack[Changes]) -> None:
    """Refuses changes that cannot be solved as they stand, and those that apply to nothing."""
    after = check_changes(project, scenario, **changes)
    if idle := idle_against(project, scenario, after):
        raise InputError(f"{idle}; nothing was run")


def idle_against(project: Project, scenario: int, changed: Inputs) -> str | None:
    """Says so if `changed` differs from a scenario only in settings that apply to nothing."""
    try:
        return idle_change(scenario_inputs(project, scenario), changed)
    except InputError:  # The change may be just what lets the scenario run.
        return None


def what_if(
    project: Project, scenario: int, name: str | None = None, **changes: Unpack[Changes]
) -> tuple[int, int]:
    """Copy, change, mark for comparison against the original, and run. Returns scenario and run.

    Changes that are refused leave no copy behind. An original with no current result is run too,
    unless the copy builds on one of its runs or on what is built. It is then compared with that.
    """
    check_what_if(project, scenario, **changes)
    copy = copy_scenario(project, scenario, name, **changes)
    with project.writing() as db:
        row = scenarios.one(db, copy)
        is_on_built = (row.network, row.existing) in built.runs_built(db).items()
        scenarios.set_mark(db, copy, True)
        scenarios.set_baseline(db, None if is_on_built else scenario)
    run, held = queue_run(project, copy), contents(project)
    original, made = held.scenario(scenario), held.scenario(copy)
    assert original is not None and made is not None
    is_due = original.run is None or (original.stale and not original.run.active)
    if is_due and not is_on_built and not made.builds_on(original):
        with suppress(InputError):  # The copy may mend what keeps the original from running.
            queue_run(project, scenario)
    return copy, run


def spare_core(should_stop: Callable[[], bool]) -> AbstractContextManager[int]:
    """Waits for a core that no run needs, and holds it. It gives 0 if it is stopped first."""
    return queue.reserve(1, should_stop)


def stop_run(project: Project, run: int) -> None:
    """Asks a run to stop with its best design, and returns at once. An ended run is left alone."""
    with project.reading() as db:
        runs.entry(db, run)
    with project.in_any_format(writing=True) as db:  # It may be an older release's run.
        runs.ask_to_stop(db, run)


def list_runs(project: Project, scenario: int | None = None) -> list[RunEntry]:
    """The runs of one scenario or of all, oldest first."""
    with project.reading() as db:
        of = scenarios.every(db) if scenario is None else [scenarios.one(db, scenario)]
        return run_entries(project, db, of)


def run_entry(project: Project, run: int) -> RunEntry:
    with project.reading() as db:
        (entry,) = recovery.as_they_are(project, db, [runs.entry(db, run)])
        return _with_staleness(db, entry)


def _with_staleness(db: Db, entry: RunEntry) -> RunEntry:
    scenario = scenarios.find(db, entry.scenario)
    if scenario is None:
        return entry
    present = scenarios.fingerprints(db, [scenario])[scenario.id]
    return replace(entry, stale=entry.stale or entry.fingerprint != present)


def load_run(project: Project, run: int) -> LoadedRun:
    """A run's inputs and best result so far. Asking again is cheap until the design changes."""
    loaded = stored.load(project, run)
    with project.reading() as db:
        return loaded._replace(entry=_with_staleness(db, loaded.entry))


def progress(project: Project, run: int) -> list[ProgressPoint]:
    """A run's cost and bound over time."""
    with project.reading() as db:
        return runs.progress(db, run)


def poll(project: Project) -> Pulse:
    """The project's pulse, cheap enough for several calls a second. It also ends dead runs."""
    with project.reading() as db:
        pulse = Pulse(upkeep.revision(db), upkeep.activity(db))
        waiting = runs.any_queued(db)
        dead = len(recovery.abandoned(project, db))
    if dead:
        recovery.recover(project)
    if waiting:
        with suppress(InputError):
            queue.revive_worker()
    # A death is news even where the file cannot be written.
    return pulse._replace(runs=-pulse.runs - dead) if dead else pulse


def wait_for(
    project: Project,
    wanted: Iterable[int],
    on_change: Callable[[list[RunEntry]], None] | None = None,
    should_leave: Callable[[], bool] | None = None,
) -> list[RunEntry]:
    """Waits until these runs have ended, or `should_leave` says so, which does not stop them."""
    ids, seen = list(wanted), None
    entries: list[RunEntry] = []
    while True:
        if (pulse := poll(project)) != seen:
            seen, entries = pulse, [run_entry(project, run) for run in ids]
            if on_change is not None:
                on_change(entries)
        if not any(entry.active for entry in entries) or (should_leave and should_leave()):
            return entries
        time.sleep(_POLL_SECONDS)
