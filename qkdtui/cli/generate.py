"""`qkdtui generate`: random networks and patterns of demand, as files."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from qkdtui.cli.asking import asking
from qkdtui.cli.options import (
    PATH,
    Group,
    bundled,
    force_option,
    names,
    out_option,
    pairs,
    read_flags,
    together,
)
from qkdtui.cli.output import notices, print_file
from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import DEMAND_PATTERNS, generate_demands, random_network
from qkdtui.domain.numbers import Rate, parse_number
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.sweeps.spec import at
from qkdtui.formats.read.reading import read_network
from qkdtui.formats.write.csv_writer import demands_csv, network_files
from qkdtui.services.edit.fields import DEMAND_FIELDS

F = TypeVar("F", bound=Callable[..., Any])


def pattern_flags(function: F) -> F:
    """The command receives those that were given as `pattern`."""
    flag = partial(bundled, "pattern", "Pattern")
    return together(
        flag(
            "--pattern",
            "The same rate for all pairs (the default), demands to and from hubs, or rates in "
            "proportion to the product of two sites' weights.",
            type=click.Choice(DEMAND_PATTERNS),
            metavar="|".join(DEMAND_PATTERNS),
        ),
        flag(
            "--rate",
            "The rate of each demand, or their mean for the gravity pattern. Default: 1.",
            metavar="RATE",
        ),
        flag("--key-bits", SETTINGS["key_bits"].help, metavar="BITS"),
        flag("--customer", "Whose they are. By default they join its own sites.", metavar="NAME"),
        flag("--among", "Make demands only between these sites.", metavar="A,B,...", multiple=True),
        flag(
            "--hub",
            "A hub site for the hub pattern. The flag may be repeated.",
            metavar="SITE",
            multiple=True,
        ),
        flag(
            "--weight",
            "A site's weight for the gravity pattern. The flag may be repeated. If none is "
            "given, each site's weight is its number of links.",
            metavar="SITE=WEIGHT",
            multiple=True,
        ),
    )(function)


def demands_by(pattern: Mapping[str, Any], network: Network) -> DemandMatrix:
    implied = "hub" if "hub" in pattern else "gravity" if "weight" in pattern else "uniform"
    kind = pattern.get("pattern", implied)
    for key, owner in ("hub", "hub"), ("weight", "gravity"):
        if key in pattern and kind != owner:
            raise InputError(f"belongs to --pattern {owner}", place=f"--{key}")
    weights = pairs(pattern.get("weight", ()), "--weight", "SITE=WEIGHT")
    with at("--rate"):
        rate = Rate.parse(pattern.get("rate", "1"), keys=True)
    with at("--weight"):
        weighed = {site: parse_number(weight) for site, weight in weights.items()}
    return generate_demands(
        network,
        kind,
        rate,
        among=names(pattern.get("among", ()), network),
        hubs=names(pattern.get("hub", ()), network),
        weights=weighed,
        key_bits=SETTINGS["key_bits"].parse(pattern.get("key_bits")),
        customer=DEMAND_FIELDS["customer"].parse(pattern.get("customer")),
    )


@click.group(cls=Group)
def generate() -> None:
    """Write a random network or a pattern of demands as CSV."""


@generate.command()
@click.argument("sites", type=int)
@click.option("--seed", default=0, metavar="SEED", help="The same seed gives the same network.")
@click.option(
    "--degree",
    default=3.0,
    metavar="LINKS",
    help="The average number of links at a site. Default: 3.",
)
@click.option("--min-km", default=50.0, metavar="KM", help="The shortest link. Default: 50.")
@click.option("--max-km", default=350.0, metavar="KM", help="The longest link. Default: 350.")
@out_option("FILE", "Write to this file instead of standard output.")
@force_option
def network(
    sites: int, seed: int, degree: float, min_km: float, max_km: float, out: Path, force: bool
) -> None:
    """Generate a connected random network with that many sites, as the paper does."""
    drawn = random_network(sites, seed, degree=degree, min_km=min_km, max_km=max_km)
    print_file(network_files(drawn)["links.csv"], out, force)


@generate.command()
@click.argument("network", type=PATH)
@out_option("FILE", "Write to this file instead of standard output.")
@force_option
@pattern_flags
@read_flags
def demands(
    network: Path, out: Path | None, force: bool, pattern: dict[str, Any], reading: dict[str, Any]
) -> None:
    """Make uniform, hub-and-spoke or gravity demands for a network file."""
    found = asking(lambda options: read_network(network, options), reading)
    notices(found.notices)
    print_file(demands_csv(found.network, demands_by(pattern, found.network)), out, force)
