"""`qkdtui run`, `runs`, `stop` and `log`."""

import signal

import click

from qkdtui.cli.exits import Exit, solve_exit, worst_exit
from qkdtui.cli.interrupt import Interrupt
from qkdtui.cli.opened import (
    Opened,
    entry_arguments,
    run_arguments,
    run_option,
    scenarios_arguments,
)
from qkdtui.cli.options import Command, json_option
from qkdtui.cli.output import complain, notice, notices, print_json, print_table, say, say_wrapped
from qkdtui.cli.progress import Progress, figures
from qkdtui.cli.tables import for_people, runs_table, with_protection
from qkdtui.cli.verdict import more_time, print_verdict
from qkdtui.domain.errors import InputError
from qkdtui.domain.text import counted
from qkdtui.reports.facts import TRUST
from qkdtui.reports.table import Table
from qkdtui.services.results import running
from qkdtui.services.results.comparing import run_outcome
from qkdtui.services.results.running import RunEntry


@click.command(cls=Command)
@scenarios_arguments
@click.option("--detach", is_flag=True, help="Queue the runs, and return at once.")
@click.option(
    "--more", metavar="SECONDS", help="Continue the search from the current design for this long."
)
@run_option
@json_option
def run(
    opened: Opened,
    scenarios: tuple[str, ...],
    detach: bool,
    more: str | None,
    run: int | None,
    as_json: bool,
) -> int:
    """Solve the named scenarios, or all that have no current result.

    Runs continue if this command or its terminal is closed. Ctrl-C stops them, and each keeps its
    best design.
    """
    project = opened.project
    if more is not None:
        earlier = [opened.run(name, run) for name in scenarios] or [opened.run(None, run)]
        queued = running.Queued([running.more_time(project, each, more) for each in earlier], {})
    elif run is not None:
        raise InputError("goes with --more", place="--run")
    elif scenarios:
        named = {entry.id: entry for entry in map(opened.held.scenario_named, scenarios)}
        queued = running.queue_runs(project, named.values())
    elif opened.held.scenarios:
        queued = running.queue_stale(project)
    else:
        raise InputError("the project has no scenario yet; see qkdtui scenario create")
    for name, error in queued.refused.items():
        complain(f'scenario "{name}": {error}')

    codes = [Exit.BAD_INPUT] * len(queued.refused)
    if not queued.runs:
        _print_runs(runs_table(opened, []), as_json, "" if codes else "Nothing needs to be run.")
    elif detach:
        entries = [running.run_entry(project, number) for number in queued.runs]
        _print_runs(runs_table(opened, entries), as_json)
    else:
        entries = _follow(opened, queued.runs)
        _print_results(opened, entries, as_json)
        codes += [solve_exit(e.status, e.state in ("failed", "interrupted")) for e in entries]
    return worst_exit(codes)


def _print_results(opened: Opened, entries: list[RunEntry], as_json: bool) -> None:
    outcomes = [run_outcome(opened.project, entry.id) for entry in entries]
    notices(dict.fromkeys(text for outcome in outcomes for text in outcome.inputs.notices))
    if len(entries) == 1 and not as_json:
        print_verdict(outcomes[0], entries[0].id)
        return
    for entry, outcome in zip(entries, outcomes, strict=True):
        if starvation := outcome.result.starvation:
            notice(f'"{outcome.name}" {starvation}: {more_time(outcome, entry.id)}')
    _print_runs(with_protection(runs_table(opened, entries), outcomes), as_json)
    if not as_json:
        say_wrapped(TRUST)
        if any(outcome.result.ending == "time limit" for outcome in outcomes):
            say_wrapped(
                "A run that reached its time limit may give another design if it is repeated."
            )


def _follow(opened: Opened, numbers: list[int]) -> list[RunEntry]:
    def show(entries: list[RunEntry]) -> None:
        under_way = [entry for entry in entries if entry.state == "running"]
        for entry in entries:
            if entry in under_way:
                text = f"{figures(entry)}  {entry.name}"
                progress.show(entry.id, text, entry.seconds, entry.time_limit)
            else:
                progress.hide(entry.id)
        progress.hide("queue")
        if waiting := sum(entry.state == "queued" for entry in entries):
            progress.show_bar("queue", f"{counted(waiting, 'run')} queued", 0, 1)

    with Interrupt(signal.SIGINT) as interrupted, Progress() as progress:
        entries = running.wait_for(opened.project, numbers, show, interrupted)
        return _stopped(opened, entries) if interrupted() else entries


def _stopped(opened: Opened, entries: list[RunEntry]) -> list[RunEntry]:
    """Stops the queued runs first, since they would otherwise start as the others end."""
    for entry in sorted(entries, key=lambda entry: entry.state != "queued"):
        running.stop_run(opened.project, entry.id)
    return running.wait_for(opened.project, [entry.id for entry in entries])


def _print_runs(table: Table, as_json: bool, if_none: str = "") -> None:
    if as_json:
        print_json({"runs": table.records()})
    elif if_none and not table.rows:
        notice(if_none)
    elif table.rows:
        print_table(for_people(table))
        for record in table.records():
            if record["reason"] and record["state"] not in ("queued", "running"):
                say_wrapped(str(record["reason"]), f"Run {record['run']}: ")


@click.command(cls=Command)
@entry_arguments("scenario", "scenarios", required=False)
@click.option("--wait", is_flag=True, help="First wait until they have all ended.")
@json_option
def runs(opened: Opened, scenario: str | None, wait: bool, as_json: bool) -> None:
    """List the runs of a project, or of one scenario."""
    of = None if scenario is None else opened.held.scenario_named(scenario).id
    entries = running.list_runs(opened.project, of)
    if wait:
        running.wait_for(opened.project, [entry.id for entry in entries if entry.active])
        entries = running.list_runs(opened.project, of)
    _print_runs(runs_table(opened, entries), as_json, "There are no runs.")


@click.command(cls=Command)
@scenarios_arguments
@run_option
@json_option
def stop(opened: Opened, scenarios: tuple[str, ...], run: int | None, as_json: bool) -> None:
    """Stop the runs of the named scenarios, or all runs. Each keeps its best design."""
    if run is not None:
        entries = [running.run_entry(opened.project, opened.run(next(iter(scenarios), None), run))]
    else:
        named = {opened.held.scenario_named(name).id for name in scenarios}
        entries = [e for e in running.list_runs(opened.project) if e.scenario in named or not named]
    active = [entry for entry in entries if entry.active]
    _print_runs(runs_table(opened, _stopped(opened, active)), as_json, "No run is under way.")


@click.command(cls=Command)
@run_arguments
@click.option("--follow", is_flag=True, help="Keep printing until the run ends.")
def log(opened: Opened, scenario: str | None, run: int | None, follow: bool) -> None:
    """Print a run's log."""
    number, offset = opened.run(scenario, run), 0

    def print_new() -> bool:
        nonlocal offset
        lines, offset = running.read_log(opened.project, number, offset)
        for line in lines:
            say(line)
        return not follow

    running.wait_for(opened.project, [number], should_leave=print_new)
    print_new()
