"""`qkdtui assess` on national with double failures, 100 sites with 9,900 demands, and two grids.

    python -m tests.benchmarks.assessment [national] [forced] [shared] [grid196] [grid484]

Each is the whole command, with all its tables written. HiGHS solves the arc form of the rerouting
LP, with a flow for each source, for a sample of the failures that need rerouting. Its answers must
agree, and its time is scaled to all of them.
"""

import csv
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from qkdtui.domain.text import parted
from qkdtui.services.results.designs import read_design
from tests.failures.brute_force import arcs, capacities, needs_of_chains, pool
from tests.support import SHARED

FAILING = "--cuts-per-1000km 3 --pair-availability 0.999 --site-availability 0.9999"
NATIONAL = (
    "--device vendA,vendB --model shared --paths 2 --disjoint site --tolerate 1 --placement free "
    "--margin-db 2 --site-price 150000 --km-price 2000 --span-km 80 --bypass 0"
)
SAMPLES = {"national": 100, "forced": 3, "shared": 3, "grid196": 2, "grid484": 0}
"""By case: how many failures HiGHS solves. One of grid484 would take it nine minutes."""


def qkdtui(*arguments):
    """Seconds of wall clock and of CPU."""
    before, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.monotonic()
    command = [sys.executable, "-m", "qkdtui", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return time.monotonic() - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def plan(case, folder):
    if case == "national":
        files = SHARED / "networks" / "national"
        network, settings = files / "links.csv", NATIONAL.split()
        for name in ("sites", "spans", "demands"):
            settings += [f"--{name}", files / f"{name}.csv"]
        settings += ["--device-file", files / "devices.toml"]
    elif case.startswith("grid"):
        files = SHARED / "networks" / case
        network, settings = files / "links.csv", ["--demands", files / "demands.csv"]
        settings += ["--model", "shared", "--paths", 2, "--disjoint", "site"]
    else:
        network = folder / "links.csv"
        settings = ["--uniform", 1, "--model", case, "--paths", 2, "--short", "reduce"]
        settings += ["--disjoint", "link"]
        settings += ["--disjoint", "link"]
        qkdtui("generate", "network", 100, "--seed", 1, "--out", network)
    qkdtui("solve", network, *settings, "--time-limit", 15, "--out", folder / "design")


def rerouted_by_highs(inputs, design, failed):
    method = "highs-ipm" if len(inputs.network.sites) > 100 else "highs"
    site = inputs.network.site
    left = [chains for chains in design.chains if not failed & needs_of_chains(inputs, chains)]
    usable, capacity = arcs(inputs, left), capacities(inputs, left)
    routes = [r for r in design.routes if not failed & {("site", site[s].name) for s in r[:2]}]
    nodes, pools = (defaultdict(iter(range(10**9)).__next__) for _ in range(2))
    balance, loads, bounds = [], [], []
    for source in {route.source for route in routes}:
        for hop, forward, tail, head in usable:
            if tail == source or site[tail].relay:
                column = len(bounds)
                balance += [(1, nodes[source, tail], column), (-1, nodes[source, head], column)]
                loads.append((1, pools[pool(inputs, hop, forward)], column))
                bounds.append((0, None))
    flows = len(bounds)
    for source, target, rate, *_ in routes:
        column = len(bounds)
        balance += [(-1, nodes[source, source], column), (1, nodes[source, target], column)]
        bounds.append((0, rate))

    def matrix(entries, rows):
        values, *places = zip(*entries, strict=True)
        return coo_array((values, places), (len(rows), len(bounds)))

    gain, most = np.arange(len(bounds)) >= flows, [capacity[key] for key in pools]
    equal = matrix(balance, nodes), np.zeros(len(nodes))
    best = linprog(-1.0 * gain, matrix(loads, pools), most, *equal, bounds, method=method)
    return -best.fun / sum(route.rate for route in routes)


def measure(case, folder):
    plan(case, folder)
    design, out, failures = folder / "design", folder / "out", 1 + (case == "national")
    wall, cpu = qkdtui("assess", design, *FAILING.split(), "--failures", failures, "--out", out)
    with (out / "failures.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    harmful = [row for row in rows if float(row["served"]) < 1]
    sample = random.Random(0).sample(harmful, SAMPLES[case])
    (inputs, result), start, error = read_design(design), time.process_time(), 0.0
    for row in sample:
        failed = {(row["kind"], row["element"])}
        if row["kind"] == "links":
            failed = {("link", name) for name in parted(row["element"])}
        share = rerouted_by_highs(inputs, result.design, failed)
        error = max(error, abs(share - float(row["served_rerouted"])))
    peer = (time.process_time() - start) * len(harmful) / max(len(sample), 1)
    line = f"{case}: {len(inputs.demands):,} demands, {len(rows):,} failures; {wall:.1f} s"
    line += f" ({cpu:.1f} s of CPU)."
    if sample:
        line += f" HiGHS's LPs alone: {peer:.1f} s of CPU, {peer / cpu:.1f} times that."
        line += f" The largest difference in {len(sample)} rows: {error:.1e}"
    print(line, flush=True)


if __name__ == "__main__":
    for case in sys.argv[1:] or SAMPLES:
        with tempfile.TemporaryDirectory() as name:
            measure(case, Path(name))
