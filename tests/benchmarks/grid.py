"""Each feature with 10, 100 and 1,000 demands, on seeded plants. Needs two idle cores.

python -m tests.benchmarks.grid [NAME ...] [--time-limit SECONDS] [--seed SEED]

A name is a feature. Another seed gives other plants. The exit code is 1 if a cell has no design
within 10 s, overruns its limit or takes 2 GiB.
"""

import argparse
import math
import random
import sys
import tempfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from qkdtui.domain.numbers import KBPS
from qkdtui.domain.plant import Demand, DemandMatrix
from tests.benchmarks.plants import PROGRAMME_DEVICES, region
from tests.benchmarks.solver import missed_targets, print_row
from tests.benchmarks.solver_instances import Instance, Target
from tests.benchmarks.solver_runs import measure

SIZES = {10: 30, 100: 50, 400: 60, 1000: 80}
"""By the number of demands: the sites of the plant. The one with 400 is for the rules of trust."""
TARGET = Target(first_design=10, mib=2048)
_PLAIN = {"model": "shared", "paths": 2, "disjoint": "site", "pair_price": 160_000}
_DEVICE = _PLAIN | {"device": "c-band", "placement": "free", "site_price": 40_000}
_BOTH = _DEVICE | {"device": "c-band,o-band-lit"}
_YEARS = 2027, 2029, 2031


def features(sites):
    """The limits grow with the plant, so that they bind and can be met."""
    budget, relays = 150_000 * sites, round(2.2 * math.sqrt(sites))
    by_phase = {"rollout": True, "phase_budget": ",".join(f"{y}={budget // 3}" for y in _YEARS)}
    return {
        "no device": _PLAIN | {"chain_rate": 20},
        "device": _DEVICE,
        "bypass": _DEVICE | {"bypass": 2},
        "phases": _DEVICE | {"rollout": True, "discount": 0.08},
        "budget": _DEVICE | {"budget": budget},
        "phase budgets": _DEVICE | by_phase,
        "relay limit": _DEVICE | {"max_relays": relays},
        "vendors": _BOTH | {"disjoint": "site,vendor"},
        "lit fibre": _BOTH,
        "installed": _DEVICE,
        "all but budgets": _BOTH
        | {"bypass": 2, "rollout": True, "discount": 0.08, "max_relays": relays},
    }


def cell(feature, demands, seed):
    rng, plant = random.Random(seed), region(SIZES[demands], seed)
    has = {name: feature in (name, "all but budgets") for name in ("lit fibre", "installed")}
    links = (
        replace(
            link,
            lit=has["lit fibre"] and rng.random() < 0.5,
            existing_chains=int(has["installed"] and rng.random() < 0.3),
        )
        for link in plant.links
    )
    links = tuple(replace(link, lit=link.lit and not link.existing_chains) for link in links)
    draw = random.Random(seed)
    rows = (
        Demand(
            a, b, draw.choice([0.1, 0.2, 0.5]), phase=draw.choice(_YEARS),
            worth=draw.choice([1, 2, 5]), customer=draw.choice("xyz"),
        )
        for a, b in draw.sample(list(combinations(plant.site, 2)), demands)
    )  # fmt: skip
    matrix, settings = DemandMatrix(tuple(rows), KBPS), features(SIZES[demands])[feature]
    if "device" not in settings:
        matrix = DemandMatrix(matrix.demands)
    return Instance(
        f"{feature}-{demands}".replace(" ", "-"), "grid", replace(plant, links=links), settings,
        TARGET, matrix, devices=(PROGRAMME_DEVICES,),
    )  # fmt: skip


def solves(names, given):
    """Prints each cell's gap, its seconds to the first design, and its memory."""
    print_row(["feature", *(f"{demands:,} demands" for demands in SIZES)])
    print_row(["---"] * (1 + len(SIZES)))
    missed = False
    for feature in names:
        cells = []
        for demands in SIZES:
            if demands == 400 and feature not in ("relay limit", "vendors"):
                cells.append("")
                continue
            instance = cell(feature, demands, given.seed)
            with tempfile.TemporaryDirectory() as folder:
                run = measure(
                    instance, instance.files(Path(folder)), "auto", given.time_limit, 2, 0
                )
            gap = run.gap if run.worth is None else run.worth_gap
            misses = [f"MISSED {miss}" for miss in missed_targets([run], TARGET)]
            missed |= bool(misses)
            figures = f"{run.first_design or math.inf:.1f} s", f"{run.mib:,.0f} MiB"
            claim = "no bound" if gap is None else f"{gap:.1%}" if gap else "proven"
            cells.append(", ".join([claim, *figures, *misses]))
        print_row([feature, *cells])
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=list(features(1)))
    parser.add_argument("--time-limit", type=float, default=15)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    return int(solves(given.names, given))


if __name__ == "__main__":
    sys.exit(main())
