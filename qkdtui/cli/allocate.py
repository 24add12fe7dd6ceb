"""`qkdtui allocate`: what each customer of a design costs."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from qkdtui.cli.assess import is_export, project_at
from qkdtui.cli.exits import Exit
from qkdtui.cli.interrupt import Interrupt
from qkdtui.cli.opened import run_option
from qkdtui.cli.options import PATH, Command, force_option, json_option, out_option
from qkdtui.cli.output import notice, print_json, print_table, say, say_wrapped
from qkdtui.cli.progress import Progress
from qkdtui.domain.allocation.ledger import obstacle
from qkdtui.domain.errors import InputError
from qkdtui.reports.design.customers import allocation_claim, allocation_table, brief_allocation
from qkdtui.reports.outcome import Outcome
from qkdtui.services.allocating import solving
from qkdtui.services.allocating.folders import AllocationFolder, allocate_design
from qkdtui.services.allocating.solving import TIME_LIMIT, AllocationProgress, Effort
from qkdtui.services.allocating.stored import allocate_run
from qkdtui.services.results import comparing, designs


@click.command(cls=Command)
@click.argument("design", type=PATH, metavar="DIR|PROJECT")
@click.argument("scenario", required=False)
@run_option
@click.option(
    "--time-limit",
    metavar="SECONDS",
    help=f"The time limit for all its solves together. Default: {TIME_LIMIT:g}.",
)
@click.option("--jobs", metavar="CORES", help="The maximum number of this machine's cores to use.")
@click.option("--scheduler", metavar="ADDRESS", help="Solve on this Dask scheduler's workers.")
@out_option("DIR", "Write allocation.csv to this folder, or continue from the one that is there.")
@force_option
@json_option
def allocate(
    design: Path,
    scenario: str | None,
    run: int | None,
    time_limit: str | None,
    jobs: str | None,
    scheduler: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> int:
    """Say what each customer costs: alone, at the margin, and as a fair share of the design.

    It solves for each group of customers. Ctrl-C keeps what is known, and the same command goes
    on from there.
    """
    effort = Effort.parsed(time_limit, jobs, scheduler)
    opened = None if scenario is None and run is None and is_export(design) else project_at(design)
    if opened is None:
        outcome = Outcome(design.name, *designs.read_design(design))
    else:
        number = opened.run(scenario, run)
        outcome = comparing.run_outcome(opened.project, number)
        if outcome.stale and run is None:
            remedy = f"run it again, or give --run {number} to allocate that run as it is"
            raise InputError(f'"{outcome.name}" {next(outcome.warnings())}; {remedy}')
    inputs, result = outcome.inputs, outcome.result
    if cause := obstacle(inputs, result):
        raise InputError(cause)
    with Interrupt() as interrupted, Progress() as progress:
        show = partial(_show, progress, effort.time_limit)
        effort = replace(effort, on_advance=show, should_stop=interrupted)
        if opened is None:
            allocated = allocate_design(inputs, result, effort, out, force, design)
        else:
            folder = out and AllocationFolder(out, inputs, result, force)
            allocated = allocate_run(opened.project, number, effort)
            if folder:
                folder.save(allocated.result)
    _print(Outcome(outcome.name, inputs, allocated.result), as_json)
    for failure in allocated.failures:
        notice(f"Warning: a group's solve failed, which widens the ranges: {failure}")
    if out:
        notice(f"Wrote {out / 'allocation.csv'}")
    if (opened or out) and solving.can_improve(inputs, allocated.result):
        notice("To narrow the ranges further, repeat the command.")
    return Exit.INTERRUPTED if interrupted() else Exit.DONE


def _show(progress: Progress, limit: float, standing: AllocationProgress) -> None:
    text = f"{standing.tried:,} of {standing.groups:,} groups solved  (Ctrl-C stops)"
    progress.show(0, text, standing.seconds, limit)


def _print(outcome: Outcome, as_json: bool) -> None:
    if as_json:
        records, unit = allocation_table(outcome).records(), outcome.inputs.cost_unit
        print_json({"allocation": records, "cost": outcome.result.cost, "cost_unit": unit})
    else:
        print_table(brief_allocation(outcome))
        say()
        say_wrapped(allocation_claim(outcome))
