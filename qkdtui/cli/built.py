"""`qkdtui built`: the record of what stands on a network."""

import click

from qkdtui.cli.opened import Opened, network_option, run_arguments
from qkdtui.cli.options import Command, json_option
from qkdtui.cli.output import notices, print_facts, print_json, say
from qkdtui.domain.errors import InputError
from qkdtui.reports.facts import KEYED
from qkdtui.services.edit.built import forget_built, record_built
from qkdtui.services.projects.contents import RunEntry, contents
from qkdtui.services.results import comparing

_FIGURES = [KEYED[key] for key in ("cost", "total_cost", "chains", "device_pairs")]


@click.command(cls=Command)
@run_arguments
@click.option(
    "--phase",
    type=int,
    metavar="YEAR",
    help="Include only what a roll-out has built by this phase.",
)
@click.option("--forget", is_flag=True, help="Delete the record of what is built.")
@network_option
@json_option
def built(
    opened: Opened,
    scenario: str | None,
    run: int | None,
    phase: int | None,
    forget: bool,
    network: str | None,
    as_json: bool,
) -> None:
    """Record a run's design as built on its network. With no scenario, show that record.

    A scenario builds on the record with --existing built, and compare and assess start from it.
    No later solve or edit replaces it, and qkdtui undo takes it back.
    """
    is_named = scenario is not None or run is not None
    if is_named and (forget or network):
        raise InputError(
            "a run has its own network, so it cannot be combined with --forget or --network"
        )
    if phase is not None and not is_named:
        raise InputError("name the roll-out to record", place="--phase")
    if is_named:
        _record(opened, opened.run(scenario, run), phase)
    elif forget:
        forget_built(opened.project, opened.network(network).id)
    records = dict(contents(opened.project).built)
    if network is not None:
        records = {key: records[key] for key in records.keys() & {opened.network(network).id}}
    if as_json:
        print_json({"built": [_described(opened, entry) for entry in records.values()]})
    elif is_named or forget:
        opened.confirm()
    elif not records:
        say("Nothing is recorded as built. To record a run, name its scenario.")
    else:
        for entry in records.values():
            _print(opened, entry)


def _record(opened: Opened, run: int, phase: int | None) -> None:
    record_built(opened.project, run, phase)
    outcome = comparing.run_outcome(opened.project, run)
    if outcome.stale:
        notices([f"its scenario has changed since; run {run} is recorded as it was solved"])
    if phase is None and outcome.result.design and outcome.result.design.earlier_routes:
        notices(["all phases of the roll-out are recorded; for the first ones, give --phase"])


def _described(opened: Opened, entry: RunEntry) -> dict[str, object]:
    outcome = comparing.run_outcome(opened.project, entry.id)
    about = {"network": opened.network_name(entry.network or 0), "run": entry.id}
    figures = {fact.key: fact.value(outcome) for fact in _FIGURES}
    return about | {"scenario": entry.name, **figures, "cost_unit": entry.cost_unit}


def _print(opened: Opened, entry: RunEntry) -> None:
    outcome = comparing.run_outcome(opened.project, entry.id)
    print_facts(
        {
            "Network": opened.network_name(entry.network or 0),
            "Built": f'run {entry.id} of "{entry.name}"',
            "Cost": KEYED["cost"].sentence(outcome),
            "Equipment": KEYED["chains"].sentence(outcome),
        }
    )
