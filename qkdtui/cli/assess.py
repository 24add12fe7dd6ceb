"""`qkdtui assess`: how a design that is already built holds up."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from qkdtui.cli.asking import asking
from qkdtui.cli.exits import Exit
from qkdtui.cli.opened import Opened, run_option
from qkdtui.cli.options import (
    PATH,
    Command,
    demands_option,
    force_option,
    json_option,
    out_option,
    read_flags,
    some_setting_flags,
    with_lists,
)
from qkdtui.cli.output import notice, notices, print_facts, print_json, print_table, say
from qkdtui.cli.rerouting import failure_progress
from qkdtui.domain.errors import InputError
from qkdtui.reports.failures.assessment import TABLES, AssessedDesign
from qkdtui.reports.failures.findings import findings
from qkdtui.reports.table import Table
from qkdtui.services.results import assessing

_EXITS = {"served": Exit.DONE, "short": Exit.INFEASIBLE, "unknown": Exit.UNKNOWN}
_MOST_ROWS = 8


@click.command(cls=Command)
@click.argument("design", type=PATH, metavar="DIR|PROJECT")
@click.argument("scenario", required=False)
@run_option
@click.option(
    "--network", type=PATH, metavar="FILE", help="Today's network, with its measured losses."
)
@demands_option
@click.option(
    "--as-planned",
    is_flag=True,
    help="In a project, use the inputs that the run was solved with instead of today's.",
)
@click.option(
    "--phase", type=int, metavar="YEAR", help="Assess a roll-out as it stands in this phase."
)
@click.option(
    "--served-only", is_flag=True, help="Ignore the demands that the design's budget left out."
)
@click.option(
    "--table", type=click.Choice(list(TABLES)), metavar="TABLE", help=f"One of {', '.join(TABLES)}."
)
@click.option(
    "--time-limit",
    metavar="SECONDS",
    help="Stop after this many seconds, and leave the remaining figures empty.",
)
@out_option("DIR", "Write the figures and every table to this folder, as CSV files.")
@force_option
@json_option
@some_setting_flags(assessing.SETTINGS_OF_TODAY)
@read_flags
def assess(
    design: Path,
    scenario: str | None,
    run: int | None,
    network: Path | None,
    demands: Path | None,
    as_planned: bool,
    phase: int | None,
    served_only: bool,
    table: str | None,
    time_limit: str | None,
    out: Path | None,
    force: bool,
    as_json: bool,
    settings: dict[str, Any],
    reading: dict[str, Any],
) -> int:
    """Assess a built design: its margins, headroom and failures.

    It takes the chains of an exported design, or of a project's run, and buys nothing. In a project
    it starts from what is recorded as built. A setting that is not given is the design's own.
    --close names links that are cut, and --margin-db adds to the design's own margin. The exit
    code is 3 if some demand cannot be served.
    """
    if demands and settings.get("uniform"):
        raise InputError("give either --demands or --uniform, not both")
    if out:
        assessing.check_folder(out, force)
    if scenario is None and run is None and is_export(design):
        built = assessing.of_export(design)
    else:
        opened = project_at(design, "; give today's links as --network")
        record = None if run else assessing.of_record(opened.project, scenario, as_planned)
        built = record or assessing.of_run(opened.project, opened.run(scenario, run), as_planned)
    built = asking(lambda options: built.with_files(network, demands, options), reading)
    given = with_lists(settings, network=built.scenario.network)
    with failure_progress("Routing the demands"):
        assessment = assessing.assess(built, given, phase, served_only, time_limit)
        if out or table == "failures" or not (table or as_json):
            assessment.table("failures")
    notices(assessment.inputs.notices)
    if out:
        assessing.export_assessment(assessment, out, force)
        notice(f"Wrote {out}")
    if as_json:
        print_json({table: assessment.table(table).records()} if table else assessment.summary)
    elif table:
        print_table(assessment.table(table))
    else:
        _print_findings(assessment)
    return _EXITS[assessment.status]


def is_export(design: Path) -> bool:
    """A project goes by a name, or by the path of its file."""
    return design.is_dir() or (len(design.parts) > 1 and not design.is_file())


def project_at(name: Path, advice: str = "") -> Opened:
    try:
        return Opened(str(name))
    except InputError as error:
        if name.is_dir():
            cause = f"an exported design has no scenarios or runs{advice}"
            raise InputError(cause, file=str(name)) from None
        if not name.exists():
            error.cause = f'there is no folder "{name}", and {error.cause}'
        raise


def _print_findings(assessment: AssessedDesign) -> None:
    _print_first("Not served", assessment.unserved, "service")
    failures = assessment.failures.without_empty_columns()
    harmful = [row for row in failures.rows if row[failures.keys.index("demands_short")]]
    _print_first("The worst failures", replace(failures, rows=harmful), "failures")
    print_facts(findings(assessment))


def _print_first(title: str, table: Table, name: str) -> None:
    if table.rows:
        more = f" ({_MOST_ROWS} of {len(table.rows):,}; --table {name} has all)"
        say(title + more * (len(table.rows) > _MOST_ROWS))
        print_table(replace(table, rows=table.rows[:_MOST_ROWS]))
        say()
