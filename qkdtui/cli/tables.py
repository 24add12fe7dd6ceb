"""The listings of projects and their contents. Their column keys are the keys in JSON."""

from collections.abc import Iterable
from datetime import datetime

from qkdtui.cli.opened import Opened
from qkdtui.cli.output import print_rows
from qkdtui.domain.inputs import DEVICE_PAIRS
from qkdtui.reports.facts import facts_in
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Cell, Column, Table
from qkdtui.services.projects.manage import ProjectEntry
from qkdtui.services.results.running import RunEntry

_JSON_ONLY = ("file", "queued_at", "reason")
_USUAL = {"state": "done", "cost_unit": DEVICE_PAIRS, "reduced_demands": 0, "active_runs": 0}
_FIGURES = facts_in("list")
_RESULT = (
    *map(Column, ("state", "status")),
    *(fact.column for fact in _FIGURES),
    Column("cost_unit", label="unit"),
    Column("stale", "flag"),
)


def _counts(*keys: str) -> tuple[Column, ...]:
    return tuple(Column(key, "count") for key in keys)


def _moment(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="seconds")


def _result(run: RunEntry | None) -> tuple[Cell, ...]:
    if run is None:
        return (None,) * (len(_RESULT) - 1) + (False,)
    figures = (getattr(run, fact.key) for fact in _FIGURES)
    return run.state, run.status, *figures, run.cost_unit, run.stale


def projects_table(entries: Iterable[ProjectEntry]) -> Table:
    columns = (Column("project"), *_counts("networks", "scenarios", "runs", "active_runs"))
    columns += tuple(map(Column, ("modified_at", "problem", "note", "file")))
    rows: list[tuple[Cell, ...]] = [
        (
            *(e.name, e.networks, e.scenarios, e.runs, e.active),
            *(_moment(e.modified), e.problem, e.note.partition("\n")[0], str(e.path)),
        )
        for e in entries
    ]
    return Table(columns, rows)


def networks_table(opened: Opened) -> Table:
    rows = [(entry.name, entry.sites, entry.links) for entry in opened.held.networks]
    return Table((Column("network"), *_counts("sites", "links")), rows)


def matrices_table(opened: Opened) -> Table:
    columns = (Column("matrix"), Column("network"), *_counts("demands"))
    rows = [
        (
            entry.name,
            opened.network_name(entry.network),
            entry.demands,
            entry.total,
            entry.rate_unit,
        )
        for entry in opened.held.matrices
    ]
    return Table((*columns, Column("total_rate", "rate"), Column("rate_unit")), rows)


def scenarios_table(opened: Opened) -> Table:
    matrices = {entry.id: entry.name for entry in opened.held.matrices}
    columns = (*map(Column, ("scenario", "network", "matrix", "model")), *_counts("paths", "run"))
    rows: list[tuple[Cell, ...]] = [
        (
            *(s.name, opened.network_name(s.network), matrices.get(s.matrix or 0)),
            *(s.settings.model, s.settings.paths, s.run.id if s.run else None),
            *(*_result(s.run), s.marked, s.baseline),
        )
        for s in opened.held.scenarios
    ]
    marks = Column("marked", "flag"), Column("baseline", "flag")
    return Table((*columns, *_RESULT, *marks), rows)


def runs_table(opened: Opened, runs: Iterable[RunEntry]) -> Table:
    """A run goes by the name that its scenario has now."""
    names = {entry.id: entry.name for entry in opened.held.scenarios}
    columns = (*_counts("run"), Column("scenario"), *_RESULT, Column("seconds", "number"))
    rows: list[tuple[Cell, ...]] = [
        (
            *(run.id, names.get(run.scenario or 0, run.name), *_result(run)),
            *(round(run.seconds, 3), _moment(run.queued_at), run.reason),
        )
        for run in runs
    ]
    return Table((*columns, Column("queued_at"), Column("reason")), rows)


def with_protection(runs: Table, outcomes: Iterable[Outcome]) -> Table:
    """A table of runs, with what only their designs can tell."""
    added = [fact.column for fact in facts_in("batch")]
    rows = [
        (*row, *(outcome.figures[column.key] for column in added))
        for row, outcome in zip(runs.rows, outcomes, strict=True)
    ]
    return Table((*runs.columns, *added), rows)


def print_listing(key: str, table: Table, as_json: bool, when_empty: str = "") -> None:
    print_rows(key, table if as_json else for_people(table), as_json, when_empty)


def for_people(table: Table) -> Table:
    """Drops the columns that tell a reader nothing, so that the table may fit 80 columns."""

    def tells(key: str) -> bool:
        cells = {cell for (cell,) in table.only(key).rows}
        if key in ("network", "matrix") and "scenario" in table.keys:
            return len(cells) > 1
        return key not in _JSON_ONLY and not cells <= {_USUAL.get(key), None}

    return table.only(*filter(tells, table.keys))
