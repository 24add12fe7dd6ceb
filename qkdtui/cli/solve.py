"""`qkdtui solve`: plan from files."""

import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from qkdtui.cli.asking import asking
from qkdtui.cli.exits import solve_exit
from qkdtui.cli.interrupt import Interrupt
from qkdtui.cli.options import (
    PATH,
    Command,
    demands_option,
    device_file_option,
    force_option,
    json_option,
    out_option,
    read_flags,
    setting_flags,
    with_lists,
)
from qkdtui.cli.output import complain, notice, notices, print_json, print_table, say
from qkdtui.cli.progress import Progress, figures
from qkdtui.cli.rerouting import failure_progress
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import FAULT, Event, Log, Result
from qkdtui.formats.write.atomic import check_free
from qkdtui.reports.failures.rerouting import rerouting_terms
from qkdtui.reports.outcome import Outcome
from qkdtui.services import planning

_LINES_BEFORE_A_FAILURE = 12
_EXPORT_SECONDS_PER_DEMAND = 2e-4
"""Twice what a design on 100 sites with two paths takes on an idle core."""
_REROUTING_SECONDS = 2.5e-5
"""For each demand and each failed link, as measured on grids of 200 to 500 sites."""
_REROUTING_GRACE_SECONDS = 1.0


@click.command(cls=Command)
@click.argument("network", type=PATH)
@demands_option
@device_file_option
@click.option(
    "--existing",
    type=PATH,
    metavar="DIR",
    help="An exported design whose chains and sites are already paid for.",
)
@out_option("DIR", "Export the design to this folder, as CSV files.")
@click.option(
    "--write-model",
    type=PATH,
    metavar="FILE",
    help="First write the paper's formulation as .lp or .mps, for another solver.",
)
@force_option
@json_option
@click.option("--log", is_flag=True, help="Print the solver's log to standard error.")
@setting_flags
@read_flags
@click.pass_context
def solve(
    ctx: click.Context,
    /,
    network: Path,
    demands: Path | None,
    device_files: tuple[Path, ...],
    existing: Path | None,
    out: Path | None,
    write_model: Path | None,
    force: bool,
    as_json: bool,
    log: bool,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> int:
    """Plan from files, with no project and nothing stored.

    Ctrl-C ends the search and gives the best design so far.
    """
    if demands and settings.get("uniform"):
        raise InputError("give either --demands or --uniform, not both")
    with planning.Supervisor() as supervisor:  # Its solver loads while the files are read.
        is_uniform = bool(settings.get("uniform") or settings.get("among"))
        read = partial(planning.read_plant, network, demands, wants_demands=not is_uniform)
        plant = asking(read, reading)
        given = with_lists(settings, network=plant.network)
        if write_model:  # the paper's formulation, which like --method paper defaults to no bypass
            given = {"bypass": 0, **given}
        inputs = resolve(planning.scenario_of(plant, given, device_files, existing))
        if out:
            _check_folder(out, force)
        notices([*plant.notices, *inputs.notices])
        if write_model and planning.write_model(inputs, write_model, force):
            notice(f"Wrote the model to {write_model}")
        elif write_model:
            notice(f"The plant has too few paths, so {write_model} is not written")
        with Interrupt() as interrupted:
            began = ctx.meta.get("answered_at", ctx.obj)
            exporting = _export_seconds(inputs) if out else 0.0
            result = _watch(supervisor, inputs, interrupted, began, exporting, log)
            supervisor.close()
            end = began + inputs.settings.time_limit + _REROUTING_GRACE_SECONDS
            _deliver(
                Outcome("", inputs, result),
                *(out, force, as_json),
                should_stop=lambda: interrupted() or time.monotonic() > end,
            )
    return solve_exit(result.status, result.ending == "failed")


def _check_folder(out: Path, force: bool) -> None:
    from qkdtui.services.results.designs import design_folder

    check_free(out, force=force, folder=design_folder())


def _export_seconds(inputs: Inputs) -> float:
    """Estimates how long the export will take, so that the search can leave time for it."""
    settings, demands, links = inputs.settings, len(inputs.demands), len(inputs.network.links)
    failures = links * (links / 2 if settings.failures == 2 else 1) * settings.has_failure_model
    return demands * (_EXPORT_SECONDS_PER_DEMAND + failures * _REROUTING_SECONDS)


def _watch(
    supervisor: planning.Supervisor,
    inputs: Inputs,
    stop: Interrupt,
    began: float,
    afterwards: float,
    log: bool,
) -> Result:
    last_lines: deque[str] = deque(maxlen=_LINES_BEFORE_A_FAILURE)
    latest = Result()

    def on_event(event: Event, result: Result) -> None:
        nonlocal latest
        latest = result
        if isinstance(event, Log):
            if log or event.line.startswith(FAULT):
                progress.log(event.line)
            else:
                last_lines.append(event.line)

    def should_stop() -> bool:
        text = figures(latest)
        hint = "stopping" if stop() else "Ctrl-C stops"
        progress.show(0, f"{text}  ({hint})", time.monotonic() - began, inputs.settings.time_limit)
        return stop()

    with Progress() as progress:
        spent = time.monotonic() - began
        result = supervisor.solve(inputs, on_event, should_stop, spent=spent, afterwards=afterwards)
    if result.failure:
        for line in list(last_lines)[:-1]:  # The last one is the failure itself.
            notice(line)
        complain(result.failure)
    return result


def _deliver(
    outcome: Outcome, out: Path | None, force: bool, as_json: bool, should_stop: Callable[[], bool]
) -> None:
    """The export comes first, so that a closed pipe cannot lose it; a failed one loses nothing."""
    from qkdtui.cli.verdict import print_verdict
    from qkdtui.reports.design.brief import brief_chains
    from qkdtui.services.results.designs import export_design

    inputs, result, exported = outcome.inputs, outcome.result, False
    try:
        if out and result.design:
            with failure_progress(should_stop=should_stop), rerouting_terms(seconds=math.inf):
                export_design(inputs, result, out, force)
            exported = True
    finally:
        if as_json:
            print_json(outcome.figures)
        else:
            if result.design and not exported:
                print_table(brief_chains(inputs, result.design))
                say()
            print_verdict(outcome)
    if out:
        notice(f"Wrote the design to {out}" if exported else f"No design, so {out} is not written")
