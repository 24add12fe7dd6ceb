"""`qkdtui inspect`, `check` and `convert`."""

from pathlib import Path
from typing import Any

import click

from qkdtui.cli.asking import asking
from qkdtui.cli.exits import Exit
from qkdtui.cli.formats import format_options
from qkdtui.cli.options import (
    PATH,
    Command,
    demands_option,
    json_option,
    map_options,
    read_flags,
)
from qkdtui.cli.output import notices, print_facts, print_json, print_map, say, say_wrapped
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network
from qkdtui.domain.text import counted
from qkdtui.formats.read.folder import companions_of
from qkdtui.formats.read.reading import (
    Reading,
    ReadOptions,
    read_file,
    read_network,
    with_demands_beside,
)
from qkdtui.reports.plant import totals

_MOST_SITES_SURVEYED = 300
"""Counting disjoint paths grows with the square of the sites, and `inspect` should be instant."""


@click.command(cls=Command)
@click.argument("file", type=PATH)
@click.option("--network", type=PATH, metavar="FILE", help="Match a demand file to these sites.")
@map_options
@json_option
@read_flags
def inspect(
    file: Path, network: Path | None, map: bool, ascii: bool, as_json: bool, reading: dict[str, Any]
) -> None:
    """Show how a network or demand file is read, and what was assumed."""

    def read(options: ReadOptions) -> Reading:
        found = read_file(
            file, options, read_network(network, options).network if network else None
        )
        return with_demands_beside(found, file, options)

    found = asking(read, reading)
    if as_json:
        print_json(found.summary())
        return
    facts = {"Format": found.format}
    if found.holds == "network":
        facts["Network"] = totals(found.network, None)
        if len(found.network.sites) <= _MOST_SITES_SURVEYED:
            facts["Paths"] = paths_allowed(found.network)
    elif found.holds != "devices":
        facts["Sites"] = f"{len(found.network.sites):,}"
    if found.holds != "devices":
        facts["Demands"] = totals(None, found.demands) or "none"
    if found.holds == "network":
        beside = companions_of(file).not_given(ReadOptions().changed(reading), False, False)
        beside = beside.without(found.beside)
        facts["Beside"] = f"{beside}, not read" if beside else ""
    print_facts(facts)
    for text in found.notices:
        say_wrapped(text, "Notice   ")
    if map:
        print_map(found.network, None, ascii)


def paths_allowed(network: Network) -> str:
    from qkdtui.services.surveying import connectivity

    by_link, by_site = connectivity(network)
    if not by_link.paths:
        return "some sites have no path between them" if by_link.between else ""
    return (
        f"every two sites have {counted(by_link.paths, 'link-disjoint path')} "
        f"and {counted(by_site.paths, 'site-disjoint path')}"
    )


@click.command(cls=Command)
@click.argument("folder", type=PATH, metavar="DIR")
@json_option
def check(folder: Path, as_json: bool) -> int:
    """Check an exported design, using only its files. The exit code is 1 if it is not valid."""
    from qkdtui.services.results.designs import check_design

    faults = check_design(folder)
    if as_json:
        print_json({"valid": not faults, "faults": faults})
    elif faults:
        say(f"{folder}: the design is not valid.")
        for fault in faults:
            say_wrapped(fault, "  ")
    else:
        say(f"{folder}: the design is valid. (No file can prove its bound.)")
    return Exit.FAULT if faults else Exit.DONE


@click.command(cls=Command)
@click.argument("source", type=PATH, metavar="FILE|DIR")
@demands_option
@format_options
@read_flags
def convert(
    source: Path,
    demands: Path | None,
    out: Path,
    to: str | None,
    force: bool,
    reading: dict[str, Any],
) -> None:
    """Write a network file, or an exported design, in another format."""
    from qkdtui.cli.rerouting import failure_progress
    from qkdtui.reports.outcome import Outcome
    from qkdtui.services import planning
    from qkdtui.services.results import converting, designs

    if source.is_dir():
        if demands or reading:
            raise InputError(
                "is an exported design, so the options for reading files do not apply",
                file=str(source),
            )
        outcome = Outcome(source.resolve().name, *designs.read_design(source), foreign=True)
        with failure_progress():
            converting.write_outcome(outcome, out, force, to)
    else:
        plant = asking(lambda options: planning.read_plant(source, demands, options), reading)
        notices(plant.notices)
        converting.write_network(plant.network, plant.demands, out, force, to)
    say(f"Wrote {out}")
