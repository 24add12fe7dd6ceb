"""The options of the commands that write a design in any export format."""

import click

from qkdtui.cli.options import force_option, out_option, together
from qkdtui.services.results.converting import FORMATS

_SUFFIXES = " or ".join(each.suffix for each in FORMATS.values() if each.suffix)

format_options = together(
    out_option("PATH", f"A {_SUFFIXES} file, or else a folder of CSV files.", required=True),
    click.option(
        "--to",
        type=click.Choice(list(FORMATS)),
        metavar="FORMAT",
        help=f"One of {', '.join(FORMATS)}. By default the format follows from the path.",
    ),
    force_option,
)
