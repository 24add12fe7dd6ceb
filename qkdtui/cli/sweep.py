"""`sweep` runs a spec file. `sweeps` works on those that a project holds."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qkdtui.cli.options import (
    PATH,
    Command,
    Group,
    force_option,
    json_option,
    out_option,
    project_argument,
    together,
)
from qkdtui.cli.output import notice, notices, print_json, print_rows, say
from qkdtui.domain.sweeps.sweep import MEASURES

if TYPE_CHECKING:
    from qkdtui.services.projects.manage import Project


def _not_empty(_ctx: click.Context, _: click.Parameter, text: str | None) -> str | None:
    if text is not None and not text.strip():  # An unset shell variable must not pick a default.
        raise click.BadParameter("it is empty")
    return text


_name_argument = click.argument("name", metavar="SWEEP")
_result_options = together(
    out_option("FILE.csv", "Write a row for each point, with the columns of summary.csv."),
    click.option(
        "--means",
        type=PATH,
        metavar="FILE.csv",
        help="Write the mean of each group of repeats, with its 95% confidence interval.",
    ),
    click.option("--figures", type=PATH, metavar="DIR", help="Write the figures to this folder."),
    click.option(
        "--format",
        type=click.Choice(("svg", "png")),
        default="svg",
        help="The file format of the figures. Default: svg.",
    ),
    click.option("--ascii", is_flag=True, help="Draw plots with ASCII characters only."),
    force_option,
    json_option,
)
_running_options = together(
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        callback=_not_empty,
        help="Solve on this Dask scheduler's workers.",
    ),
    click.option(
        "--jobs",
        type=click.IntRange(min=1),
        metavar="CORES",
        help="The maximum number of this machine's cores to use. Default: all.",
    ),
    click.option("--retry", is_flag=True, help="Retry the points that failed."),
    click.option("--detach", is_flag=True, help="Leave it running, and return at once."),
)


@click.command(cls=Command)
@click.argument("spec", type=PATH, metavar="SPEC.toml")
@click.option(
    "--project",
    metavar="NAME",
    callback=_not_empty,
    help="The project that stores the results. It is created if necessary. Default: sweeps.",
)
@_running_options
@_result_options
def sweep(spec: Path, project: str | None, **options: Any) -> int:
    """Solve a grid of scenarios, on this machine's cores or a Dask cluster.

    The same command resumes a sweep that was interrupted. In place of a file, study-quick,
    study-short or study-full runs the paper's study.
    """
    from qkdtui.cli.sweep_running import Asked, carry_on
    from qkdtui.services.sweeps import stored
    from qkdtui.services.sweeps.defining import read_spec

    asked = Asked(**options)
    defined, found = read_spec(spec, None if project is None else stored.existing_project(project))
    notices(found)
    kept_in = stored.project_for_sweeps(project or stored.DEFAULT_PROJECT)
    entry, namesake = stored.add_sweep(kept_in, defined)
    if namesake:
        notice(
            f'Notice: this spec or its files differ from those of the earlier "{defined.name}", '
            f'so it starts afresh as "{entry.name}".'
        )
    return carry_on(kept_in, entry, asked)


@click.group(cls=Group)
def sweeps() -> None:
    """List, show, resume, stop and delete a project's sweeps."""


@sweeps.command("list")
@project_argument
@json_option
def list_(project: "Project", as_json: bool) -> None:
    """List the sweeps, and how far each has come."""
    from qkdtui.services.sweeps.stored import list_sweeps, sweep_record, sweeps_table

    entries = list_sweeps(project)
    if as_json:
        print_json({"sweeps": [sweep_record(project, entry) for entry in entries]})
    else:
        print_rows("sweeps", sweeps_table(entries), as_json)


@sweeps.command()
@project_argument
@_name_argument
@click.option("--points", is_flag=True, help="List every point, with the number of its run.")
@click.option("--plot", type=click.Choice(tuple(MEASURES)), help="Plot this measure.")
@click.option("--against", metavar="KEY", help="The swept setting to put on the plot's x axis.")
@_result_options
def show(project: "Project", name: str, **options: Any) -> None:
    """Show or write the results so far, also while it runs."""
    from qkdtui.cli.sweep_running import Asked, show_stored
    from qkdtui.services.sweeps.stored import sweep_named

    show_stored(project, sweep_named(project, name), Asked(**options))


@sweeps.command()
@project_argument
@_name_argument
@_running_options
@_result_options
def resume(project: "Project", name: str, **options: Any) -> int:
    """Solve the points that are missing. It needs none of the sweep's files."""
    from qkdtui.cli.sweep_running import Asked, carry_on
    from qkdtui.services.sweeps.stored import sweep_named

    return carry_on(project, sweep_named(project, name), Asked(**options))


@sweeps.command()
@project_argument
@_name_argument
def stop(project: "Project", name: str) -> None:
    """Stop a sweep. Its finished points stay."""
    from qkdtui.services.sweeps.stored import stop_sweep, sweep_named

    entry = sweep_named(project, name)
    stop_sweep(project, entry.id)
    say(f'"{entry.name}" is {"stopping" if entry.state == "running" else "not running"}.')


@sweeps.command()
@project_argument
@_name_argument
def delete(project: "Project", name: str) -> None:
    """Delete a sweep and its points."""
    from qkdtui.services.sweeps.stored import delete_sweep, sweep_named

    entry = sweep_named(project, name)
    delete_sweep(project, entry.id)
    say(f'Deleted "{entry.name}"; qkdtui undo brings it back.')
