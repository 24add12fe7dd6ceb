"""Whether more choice ever ends dearer at the same time limit. Needs two idle cores.

python -m tests.benchmarks.more_choice [NAME ...] [--time-limit SECONDS] [--seeds N]

A name is a plant or a kind of choice. Every design of a row's narrow side is also one of its wide
side, and every demand has two site-disjoint paths on both. A cost is the median over the solver's
seeds, with the range. The exit code is 1 if a wide side's median is dearer than the narrow side's
dearest seed, or if a run gives no design.
"""

import argparse
import math
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from qkdtui.domain.result import meets
from tests.benchmarks.grid import cell
from tests.benchmarks.solver import median, print_row, spread
from tests.benchmarks.solver_runs import measure


class Plant(NamedTuple):
    demands: int
    stretch: float
    """The factor on the lengths of the grid's links, which are about 50 km and list no spans."""
    relays: int
    """A limit that binds and can be met."""
    span_km: str = "80"
    """If it is empty, free placement may use the whole of a device's reach."""


PLANTS = {
    "few-demands": Plant(10, 1, 12),
    "many-demands": Plant(1000, 1, 20),
    "assumed-huts": Plant(100, 3, 22, span_km=""),
}
COLUMNS = "plant", "narrow", "wide", "narrow cost", "wide cost", "wide / narrow", "misses"
_BOTH = {"device": "c-band,o-band-lit"}


def ladders(relays):
    """By the kind of choice: changes to the grid's row with a device, from narrow to wide."""
    return {
        "bypass": {"bypass 0": {}, "bypass 2": {"bypass": 2}, "bypass 4": {"bypass": 4}},
        "placement": {"fixed placement": {"placement": "fixed"}, "free placement": {}},
        "devices": {"one device": {}, "two devices": _BOTH},
        "relays": {f"{most} relays": {"max_relays": most} for most in (relays, relays * 5 // 4)}
        | {"any relays": {}},
        "vendors": {"site,vendor": _BOTH | {"disjoint": "site,vendor"}, "site": _BOTH},
    }


def instance_of(plant, changes):
    instance = cell("device", plant.demands, seed=1)
    links = tuple(replace(k, km=round(k.km * plant.stretch, 1)) for k in instance.network.links)
    settings = instance.settings | {"span_km": plant.span_km} | changes
    return replace(instance, network=replace(instance.network, links=links), settings=settings)


@cache
def runs_of(plant, time_limit, seeds, **changes):
    instance = instance_of(plant, changes)
    with tempfile.TemporaryDirectory() as folder:
        files = instance.files(Path(folder))
        return [measure(instance, files, "auto", time_limit, 2, seed) for seed in range(seeds)]


def compared(narrow, wide):
    """The cells for both sides' costs and their ratio, and what was missed."""
    misses = sorted({run.note for run in (*narrow, *wide) if run.note})
    before, after = ([run.cost for run in runs] for runs in (narrow, wide))
    if not meets(max(cost or math.inf for cost in before), median(after)):
        misses.append("DEARER")
    costs = (
        spread([run.cost for run in runs], ",.0f") + ", proven" * all(r.gap == 0 for r in runs)
        for runs in (narrow, wide)
    )
    ratio = "-" if None in (*before, *after) else f"{median(after) / median(before):.3f}"
    return [*costs, ratio], misses


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    known = [*PLANTS, *ladders(0)]
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}")
    parser.add_argument("--time-limit", type=float, default=6)
    parser.add_argument("--seeds", type=int, default=3, help="runs of each scenario")
    given, missed = parser.parse_args(), False
    if unknown := set(given.names) - set(known):
        parser.error(f"{min(unknown)} is neither a plant nor a kind of choice")

    def named(among):
        return {name: among[name] for name in among if name in given.names} or among

    subprocess.run([sys.executable, "-m", "qkdtui.solve.warm_up"], check=True)
    print_row(COLUMNS)
    print_row(["---"] * len(COLUMNS))
    for name, plant in named(PLANTS).items():
        for ladder in named(ladders(plant.relays)).values():
            for pair in pairwise(ladder):
                sides = (runs_of(plant, given.time_limit, given.seeds, **ladder[s]) for s in pair)
                cells, misses = compared(*sides)
                print_row([name, *pair, *cells, "; ".join(misses)])
                missed |= bool(misses)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
