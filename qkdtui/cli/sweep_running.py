"""Running a sweep in the foreground, and printing what it found."""

import math
import shlex
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from qkdtui.cli import output
from qkdtui.cli.exits import Exit
from qkdtui.cli.interrupt import Interrupt
from qkdtui.cli.output import notice, print_table, say
from qkdtui.cli.progress import Progress
from qkdtui.domain.errors import InputError
from qkdtui.domain.sweeps.figures import plot_of
from qkdtui.domain.sweeps.sweep import Figure
from qkdtui.domain.text import counted
from qkdtui.reports.sweeps.charts import chart
from qkdtui.reports.sweeps.groups import has_repeats, outcome_of
from qkdtui.reports.sweeps.tables import cross_table, means_table, points_table, tidy_rows
from qkdtui.reports.sweeps.terminal import chart_lines
from qkdtui.reports.sweeps.wording import tally, time_left
from qkdtui.services.projects.manage import Project
from qkdtui.services.sweeps import exporting, running, stored
from qkdtui.services.sweeps.stored import Results, SweepEntry

_LONGEST_LISTING = 200
_PANEL_HEIGHT = 18
_QUIET_SECONDS = 15.0
"""Off a terminal, how long between two lines of progress."""


@dataclass(frozen=True)
class Asked:
    """The flags of the sweep commands."""

    out: Path | None
    means: Path | None
    figures: Path | None
    format: str
    ascii: bool
    force: bool
    as_json: bool
    scheduler: str | None = None
    jobs: int | None = None
    retry: bool = False
    detach: bool = False
    points: bool = False
    plot: str | None = None
    against: str | None = None

    def __post_init__(self) -> None:
        if self.points and (self.plot or self.against):
            raise InputError("give either --points or a plot, not both")
        if self.scheduler and self.jobs:
            raise InputError(
                "applies only to this machine; a cluster's workers set their own number of cores",
                place="--jobs",
            )
        if self.detach and (self.out or self.means or self.figures):
            raise InputError("writes no files; use `qkdtui sweeps show` later", place="--detach")


def carry_on(project: Project, entry: SweepEntry, asked: Asked) -> Exit:
    """Solves what is missing, then writes and prints what is there."""
    results = stored.load_results(project, entry.id)
    outputs = _outputs(results, asked)
    if asked.retry:
        stored.forget_failures(project, entry.id)
        entry = stored.sweep_entry(project, entry.id)
    where = shlex.join([project.name, entry.name])
    earlier = f", {entry.finished:,} of them finished before" if entry.finished else ""
    notice(f'Sweep "{entry.name}" in "{project.name}": {counted(entry.points, "point")}{earlier}.')
    if asked.detach:
        running.start_sweep(project, entry.id, asked.jobs, asked.scheduler)
        going = "It is done" if entry.state == "done" else "It continues in the background"
        notice(f"{going}. To see its results: qkdtui sweeps show {where}")
        if asked.as_json:
            output.print_json(stored.sweep_record(project, stored.sweep_entry(project, entry.id)))
        return Exit.DONE
    pool = partial(running.pool_for, cores=asked.jobs, scheduler=asked.scheduler)
    with Interrupt() as interrupted, Progress() as progress:
        entry = running.run_sweep(project, entry.id, pool, _Bar(progress).show, interrupted)
    _deliver(entry, results, outputs, asked)
    if entry.state == "done":
        return Exit.DONE
    notice(f"To continue, repeat the command, or run: qkdtui sweeps resume {where}")
    return Exit.INTERRUPTED


def show_stored(project: Project, entry: SweepEntry, asked: Asked) -> None:
    results = stored.load_results(project, entry.id)
    if asked.plot or asked.against:
        figure = plot_of(results.sweep, asked.plot, asked.against)
        results = replace(results, sweep=replace(results.sweep, figures=(figure,)))
    _deliver(entry, results, _outputs(results, asked), asked)


class _Bar:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._said = time.monotonic()
        self._waiting = False

    def show(self, advance: running.Advance) -> None:
        waiting = not advance.slots
        note = "waiting for a worker" if waiting else time_left(advance.seconds_left or None)
        parts = (f"{advance.finished:,}/{advance.points:,}", note, tally(advance.outcomes))
        text = "  ".join(filter(None, parts))
        self._progress.show_bar("sweep", text, advance.finished, advance.points)
        quiet = math.inf if waiting != self._waiting else time.monotonic() - self._said
        if quiet > _QUIET_SECONDS and not output.on_terminal():
            notice(text)
            self._said, self._waiting = time.monotonic(), waiting


def _outputs(results: Results, asked: Asked) -> list[exporting.Output]:
    outputs = []
    if asked.out:
        outputs.append(exporting.points_csv(results, asked.out))
    if asked.means:
        outputs.append(exporting.means_csv(results, asked.means))
    if asked.figures:
        outputs += exporting.pictures(results, asked.figures, asked.format)
    exporting.check_outputs(outputs, asked.force)
    return outputs


def _deliver(
    entry: SweepEntry, results: Results, outputs: list[exporting.Output], asked: Asked
) -> None:
    """Files come first: the terminal may be gone."""
    exporting.write_outputs(outputs)
    if asked.as_json:
        facts = stored.sweep_record(results.project, entry)
        if asked.points:
            solved = list(results)
            header, *rows = tidy_rows(results.sweep, solved)
            records = (dict(zip(header, row, strict=True)) for row in rows)
            facts["results"] = [r | {"run": s.run} for r, s in zip(records, solved, strict=True)]
        output.print_json(facts)
    else:
        _print_results(entry, results, asked)
    if entry.outcomes.get("failed"):
        first = next((one for one in results if outcome_of(one.summary) == "failed"), None)
        if first is not None:
            notice(f"Point {first.point.number} ({first.point}) failed: {first.summary['reason']}")
    for written in outputs:
        notice(f"Wrote {written.path.absolute()}")


def _print_results(entry: SweepEntry, results: Results, asked: Asked) -> None:
    sweep = results.sweep
    if sweep.figures and not asked.points:
        _print_figures(results, sweep.figures, asked.ascii)
    elif entry.finished:
        table = None
        if has_repeats(sweep) and not asked.points:
            table = means_table(sweep, results, brief=True)
        elif entry.finished <= _LONGEST_LISTING or asked.points:
            table = points_table(sweep, results)
        if table is None:
            where = shlex.join([results.project.name, entry.name])
            notice(f"To list the points: qkdtui sweeps show {where} --points")
        else:
            print_table(table)
            say()
        if len(sweep.labels.get("budget", ())) > 1 and sweep.has_budget and not asked.points:
            _print_figures(results, [plot_of(sweep)], asked.ascii)
    progress = f"{entry.finished:,} of {counted(entry.points, 'point')}"
    parts = (entry.state, progress, tally(entry.outcomes), time_left(entry.seconds_left))
    output.say_wrapped(f"{entry.name}: {'; '.join(filter(None, (*parts, entry.failure)))}")


def _print_figures(results: Results, figures: Sequence[Figure], ascii: bool) -> None:
    for figure in figures:
        if figure.x is None:
            table = cross_table(results.sweep, figure, results)
            output.say_wrapped(table.title)
            print_table(table)
        else:
            drawn = chart(results.sweep, figure, results)
            output.print_lines(chart_lines(drawn, min(output.width(), 120), _PANEL_HEIGHT, ascii))
        say()
