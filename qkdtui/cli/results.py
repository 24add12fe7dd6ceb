"""`qkdtui show`, `compare`, `export` and `report`."""

from pathlib import Path

import click

from qkdtui.cli.formats import format_options
from qkdtui.cli.opened import Opened, entry_arguments, run_arguments, scenarios_arguments
from qkdtui.cli.options import (
    PATH,
    Command,
    ascii_option,
    force_option,
    json_option,
    map_options,
    out_option,
)
from qkdtui.cli.output import (
    notice,
    notices,
    print_json,
    print_lines,
    print_map,
    print_table,
    say,
    say_wrapped,
    width,
)
from qkdtui.cli.rerouting import failure_progress
from qkdtui.cli.verdict import print_verdict
from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.phases import phase_index
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.compare.comparison_text import comparison_lines
from qkdtui.reports.design.listing import RouteListing
from qkdtui.reports.design.registry import RESULT_TABLES, table_named
from qkdtui.reports.design.reliance import avoidances
from qkdtui.reports.design.why import explain
from qkdtui.reports.maps.overlays import show_chains
from qkdtui.reports.outcome import Outcome
from qkdtui.services.results import comparing, converting, designs, reporting, running

baseline_option = click.option(
    "--baseline", metavar="SCENARIO", help="The scenario that the others are compared with."
)


@click.command(cls=Command)
@run_arguments
@click.option(
    "--table",
    type=click.Choice(list(RESULT_TABLES)),
    metavar="TABLE",
    help=f"One of {', '.join(RESULT_TABLES)}. With --json, its rows are those of the export.",
)
@click.option("--site", metavar="SITE", help="List only the routes that touch this site.")
@click.option("--link", metavar="LINK", help="List only the routes that use this link.")
@click.option(
    "--customer", metavar="NAME", help="Only this customer's routes, exposure or availability."
)
@click.option("--why", metavar="NAME", help="Say which demands need this link, hop, site or hut.")
@click.option(
    "--phase",
    type=int,
    metavar="YEAR",
    help="Include only what a roll-out has built by this phase.",
)
@map_options
@json_option
def show(
    opened: Opened,
    scenario: str | None,
    run: int | None,
    table: str | None,
    site: str | None,
    link: str | None,
    customer: str | None,
    why: str | None,
    phase: int | None,
    map: bool,
    ascii: bool,
    as_json: bool,
) -> None:
    """Show a run's result, one of its tables, or its map."""
    filtered = site is not None or link is not None
    table = table or ("routes" if filtered or customer is not None else None)
    if phase is not None and not (table or why or map):
        table = "chains"
    if sum((table is not None, why is not None, map)) > 1:
        raise InputError("give one of --table, --why and --map")
    if filtered and (table != "routes" or as_json):
        raise InputError("--site and --link filter the listing of --table routes, without --json")
    if as_json and (map or why):
        raise InputError("--map and --why have no JSON form")
    number = opened.run(scenario, run)
    outcome = _outcome(opened, number)
    if phase is not None:
        outcome = outcome.until(phase_index(outcome.inputs, phase))
    if not (table or why or map):
        if as_json:
            state = running.run_entry(opened.project, number).state
            about = {"run": number, "scenario": outcome.name, "state": state}
            staleness = {"stale": outcome.stale, "outdated": outcome.outdated}
            print_json(outcome.figures | about | staleness)
        else:
            notices(outcome.inputs.notices)
            print_verdict(outcome, number)
        return

    if table and customer is not None:
        outcome = table_named(table, outcome).narrowed(outcome, customer)
    if table and not RESULT_TABLES[table].needs_design:
        _print_table(outcome, table, as_json)
        return
    inputs, design = outcome.inputs, _design(outcome)
    if table == "routes" and not as_json:
        _print_routes(inputs, design, site, link)
    elif table:
        _print_table(outcome, table, as_json)
    elif why:
        _print_why(inputs, design, why)
    else:
        print_map(inputs.network, show_chains(inputs, design), ascii)


def _print_table(outcome: Outcome, name: str, as_json: bool) -> None:
    table = table_named(name, outcome)
    with failure_progress():
        made = table.make(outcome) if as_json else table.for_people(outcome)
    if as_json:
        print_json({name: made.records()})
    else:
        print_table(made)


def _outcome(opened: Opened, run: int) -> Outcome:
    scenario = opened.held.scenario(running.run_entry(opened.project, run).scenario)
    return comparing.run_outcome(opened.project, run, scenario.name if scenario else None)


def _design(outcome: Outcome) -> Design:
    if outcome.result.design is None:
        raise InputError(f'"{outcome.name}" has no design: {outcome.result.reason}')
    for warning in outcome.warnings():
        notice(f'Warning: "{outcome.name}" {warning}.')
    return outcome.result.design


def _print_routes(inputs: Inputs, design: Design, site: str | None, link: str | None) -> None:
    listing, network = RouteListing(inputs, design), inputs.network
    routes = listing.select(
        site=None if site is None else network.site_named(site).id,
        link=None if link is None else network.link_named(link).id,
    )
    print_lines(listing.all_lines(routes, width()))
    if not routes:
        notice("No route passes there.")


def _print_why(inputs: Inputs, design: Design, name: str) -> None:
    answers = explain(inputs, design, name)
    for number, answer in enumerate(answers):
        if number:
            say()
        say(answer.title)
        say_wrapped(" ".join([answer.without, *answer.lines]))
        if answer.table.rows:
            print_table(answer.table)
    needed = dict.fromkeys(answer.element for answer in answers if answer.routes)
    ways = dict.fromkeys(way for each in needed for way in avoidances(inputs, design, each))
    if flags := " or ".join(way.as_option() for way in ways):
        say_wrapped(f"To find what avoiding it would cost, solve a copy that adds {flags}.")


@click.command(cls=Command)
@scenarios_arguments
@baseline_option
@click.option("--routes", is_flag=True, help="Also list the routes that differ.")
@out_option("DIR", "Also export the comparison to this folder, as CSV files.")
@force_option
@ascii_option
@json_option
def compare(
    opened: Opened,
    scenarios: tuple[str, ...],
    baseline: str | None,
    routes: bool,
    out: Path | None,
    force: bool,
    ascii: bool,
    as_json: bool,
) -> None:
    """Compare scenarios: by default the marked ones, or else all that have run."""
    comparison = comparing.compare(opened.project, scenarios, baseline)
    if out:
        comparing.export_comparison(comparison, out, force)
        notice(f"Wrote {out}")
    if as_json:
        print_json({"scenarios": comparison.summary().records(), "warnings": comparison.warnings})
    else:
        _print_comparison(comparison, routes, ascii)


def _print_comparison(comparison: Comparison, routes: bool, ascii: bool) -> None:
    print_lines(comparison_lines(comparison, width(), ascii))
    for table in [comparison.links(), comparison.routes()] if routes else [comparison.links()]:
        if table.rows:
            say()
            say(table.title)
            print_table(table)


@click.command(cls=Command)
@run_arguments
@format_options
def export(
    opened: Opened, scenario: str | None, run: int | None, out: Path, to: str | None, force: bool
) -> None:
    """Write a run's design as CSV files, or in another format.

    A stale run is written only if you name it with --run.
    """
    number = opened.run(scenario, run)
    outcome = _outcome(opened, number)
    if outcome.stale and run is None:
        remedy = f"run it again, or give --run {number} to export that run as it is"
        raise InputError(f'"{outcome.name}" {next(outcome.warnings())}; {remedy}')
    _design(outcome)
    with failure_progress():
        converting.write_outcome(outcome, out, force, to)
    say(f"Wrote {out}")


@click.command(cls=Command)
@entry_arguments("scenarios", "scenarios", False, nargs=-1, metavar="[SCENARIO]...")
@click.option(
    "--design",
    "folders",
    type=PATH,
    multiple=True,
    metavar="DIR",
    help="Include this exported design, with or without a project. The flag may be repeated.",
)
@baseline_option
@click.option("--title", metavar="TEXT", help="The page's heading.")
@out_option("FILE", "The HTML file to write.", required=True)
@force_option
def report(
    opened: Opened | None,
    scenarios: tuple[str, ...],
    folders: tuple[Path, ...],
    baseline: str | None,
    title: str | None,
    out: Path,
    force: bool,
) -> None:
    """Write one self-contained HTML page on a scenario or a comparison.

    If no scenarios are named, it covers the marked ones, or else all that have run.
    """
    outcomes, base = [], 0
    if opened is not None:
        chosen, base = comparing.chosen_scenarios(opened.held, scenarios, baseline)
        outcomes = comparing.outcomes_of(opened.project, chosen)
        title = title or opened.project.name
    elif not folders:
        raise InputError("name a project, or an exported design with --design")
    elif baseline:
        raise InputError("without a project, the first design is the baseline", place="--baseline")
    for folder in folders:
        outcomes.append(Outcome(folder.resolve().name, *designs.read_design(folder), foreign=True))
    with failure_progress():
        reporting.write_report(outcomes, out, title or "", base, force)
    say(f"Wrote {out}")
