"""Sweeps in a project: add, list, read, stop and delete."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.sweeps.sweep import Sweep
from qkdtui.reports.design.summary import COLUMNS
from qkdtui.reports.sweeps.groups import Solved
from qkdtui.reports.sweeps.wording import OUTCOMES, tally, time_left
from qkdtui.reports.table import Column, Table
from qkdtui.runs.sweeps.claim import as_it_is, idle_entry
from qkdtui.services.edit.naming import named, unused_name, valid_name
from qkdtui.services.projects.manage import Project, create_project, open_project
from qkdtui.store import codec, files, sweeps
from qkdtui.store.edits import editing
from qkdtui.store.sweeps import SweepEntry

DEFAULT_PROJECT = "sweeps"
_PAGE = 200
_NO_SUMMARY = dict.fromkeys(column.key for column in COLUMNS)


class Added(NamedTuple):
    entry: SweepEntry
    namesake: bool
    """The sweep is new, but an earlier one had its name: the spec or a file has changed."""


@dataclass(frozen=True)
class Results:
    """A sweep's finished points, in order. Each pass reads them afresh, a page at a time."""

    project: Project
    id: int
    sweep: Sweep

    def __iter__(self) -> Iterator[Solved]:
        return self._after(0)

    def besides(self, known: Mapping[int, Solved]) -> dict[int, Solved]:
        """Returns all finished points by number.

        It reads only those past the first gap in `known`.
        """
        whole = next(number for number in itertools.count() if number + 1 not in known)
        kept = {number: known[number] for number in range(1, whole + 1)}
        return kept | {one.point.number: one for one in self._after(whole)}

    def _after(self, last: int) -> Iterator[Solved]:
        while True:
            with self.project.reading() as db:
                page = sweeps.points_after(db, self.id, last, _PAGE)
            with codec.decoding():
                solved = [Solved(self.sweep.point(n), _NO_SUMMARY | s, run) for n, run, s in page]
            yield from solved
            if len(page) < _PAGE:
                return
            last = page[-1].number


def existing_project(name: str) -> Project | None:
    return files.find(name) and open_project(name)


def project_for_sweeps(name: str) -> Project:
    """The project that holds sweeps from spec files. It is created if need be."""
    if files.find(name) is None:
        try:
            return create_project(name, "Sweeps from the command line")
        except InputError:
            if files.find(name) is None:  # Else another sweep made it just now.
                raise
    return open_project(name)


def add_sweep(project: Project, sweep: Sweep) -> Added:
    """Stores a sweep. If a stored one has the same points, that one gets its figures instead."""
    name, digest = valid_name("sweep", sweep.name), sweeps.digest(sweep)
    with project.writing() as db:
        stored = sweeps.entries(db)
        for same in (entry for entry in stored if entry.digest == digest):
            sweeps.update(db, same.id, definition=codec.pack(sweep))
            return Added(as_it_is(project, same), False)
        free = unused_name(name, (entry.name for entry in stored))
        return Added(sweeps.entry(db, sweeps.add(db, free, sweep, digest)), free != name)


def list_sweeps(project: Project) -> list[SweepEntry]:
    """The project's sweeps, oldest first."""
    with project.reading() as db:
        return [as_it_is(project, entry) for entry in sweeps.entries(db)]


def sweeps_table(entries: Iterable[SweepEntry]) -> Table:
    counts = (Column("finished", "count"), Column("points", "count"))
    rows = [
        (
            *(entry.name, entry.state, entry.finished, entry.points, tally(entry.outcomes)),
            entry.failure or time_left(entry.seconds_left) or None,
        )
        for entry in entries
    ]
    columns = (Column("name"), Column("state"), *counts, Column("outcomes"), Column("note"))
    return Table(columns, rows, "Sweep")


def sweep_record(project: Project, entry: SweepEntry) -> dict[str, object]:
    """What `--json` says of a sweep."""
    return {
        "project": project.name,
        "sweep": entry.name,
        "state": entry.state,
        "points": entry.points,
        "finished": entry.finished,
        **{word: entry.outcomes.get(outcome, 0) for outcome, word in OUTCOMES.items()},
        "seconds_left": entry.seconds_left and round(entry.seconds_left, 1),
        "reason": entry.failure,
    }


def sweep_entry(project: Project, sweep: int) -> SweepEntry:
    with project.reading() as db:
        return as_it_is(project, sweeps.entry(db, sweep))


def sweep_named(project: Project, name: str) -> SweepEntry:
    return named("sweep", name, list_sweeps(project))


def load_results(project: Project, sweep: int) -> Results:
    with project.reading() as db:
        return Results(project, sweep, sweeps.definition(db, sweep))


def stop_sweep(project: Project, sweep: int) -> None:
    """Asks a sweep to stop. Finished points stay, and those under way are solved on resuming."""
    with project.in_any_format(writing=True) as db:  # It may be an older release's sweep.
        sweeps.update(db, sweep, stop=1)


def forget_failures(project: Project, sweep: int) -> None:
    """Deletes a sweep's failed points, so that resuming solves them again."""
    with project.writing() as db:
        idle_entry(project, db, sweep)
        sweeps.forget_points(db, sweep, "failed")
        sweeps.update(db, sweep, state="stopped")


def delete_sweep(project: Project, sweep: int) -> None:
    """Deletes a sweep with its points, as one step of undo."""
    with editing(project) as edit:
        sweeps.delete(edit, idle_entry(project, edit.db, sweep))
