"""`auto` beside the paper's formulation on SCIP (`paper`) and on HiGHS (`highs`). Needs idle cores.

python -m tests.benchmarks.solver [NAME ...] [--out FILE]

Each run is a fresh process, with the kernels compiled beforehand as an installation does, and its
times count from that process's start. A figure of `auto` is the median over its seeds, with the
range. The peers search on one thread, so two run at a time. Everything takes about two hours, and
`quick` 15 minutes. The groups `huge` and `memory` run only when named. The exit code is 1 if a
median misses its target.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from fnmatch import fnmatch
from pathlib import Path

from qkdtui.domain.result import meets
from qkdtui.runs.cores import usable_cores
from tests.benchmarks.solver_instances import GROUPS, QUICK, instances
from tests.benchmarks.solver_runs import Run, allowed_overrun, measure

PEERS = ("paper", "highs")
COLUMNS = (
    "instance", "cost", "gap", "time (s)", "first design (s)", "memory (MiB)", "record",
    "`paper` on SCIP", "HiGHS", "to the better peer's cost (s)", "misses",
)  # fmt: skip


def options():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("names", nargs="*", default=GROUPS, help="instances, groups or `quick`; * matches anything")
    add("--list", action="store_true", help="name the instances and their groups")
    add("--seeds", type=int, default=3, help="runs of `auto` on each instance")
    add("--peers", nargs="*", choices=PEERS, default=PEERS, help="name none to run none")
    add("--time-limit", type=float, metavar="SECONDS", help="60 by default, 300 for `huge`")
    add("--cores", type=int, default=min(2, usable_cores()))
    add("--out", type=Path, metavar="FILE", help="keeps each run, and resumes from those it has")
    return parser.parse_args()


class Runs:
    """The runs so far, with a line of JSON for each in a file."""

    def __init__(self, path, folder):
        self._path, self._folder = path, folder
        lines = path.read_text().splitlines() if path.exists() else []
        runs = (Run(**json.loads(line)) for line in lines)
        self._known = {(r.instance, r.method, r.time_limit, r.cores, r.seed): r for r in runs}

    def known(self, instance, *how):
        return self._known.get((instance.name, *how))

    def get(self, instance, *how):
        if self.known(instance, *how) is None:
            files = instance.files(Path(tempfile.mkdtemp(dir=self._folder)))
            run = self._known[instance.name, *how] = measure(instance, files, *how)
            with self._path.open("a") as out:
                out.write(json.dumps(asdict(run)) + "\n")
        return self.known(instance, *how)


def median(values):
    """A run without the figure counts as the worst."""
    return statistics.median_high(math.inf if value is None else value for value in values)


def spread(values, form):
    if not (present := [value for value in values if value is not None]):
        return "-"
    low, high = format(min(present), form), format(max(present), form)
    return format(median(values), form) + ("" if low == high else f" ({low} to {high})")


def missed_targets(runs, target):
    for name, most in asdict(target).items():
        if most is not None and median(getattr(run, name) for run in runs) > most * (1 + 1e-9):
            yield f"{name.replace('_', ' ')} {most:,.10g}"
    if any(run.seconds > run.time_limit + allowed_overrun(run.time_limit) for run in runs):
        yield "the time limit"
    if any(run.left_behind for run in runs):
        yield "a clean exit"
    yield from {run.note for run in runs if run.note}


def missed_against(runs, peers, record):
    costs = [run.cost for run in (*runs, *peers) if run.cost is not None and run.worth is None]
    if not all(meets(min([*costs, record or math.inf]), run.bound or 0) for run in runs):
        yield "A TRUE BOUND"
    gap = median(run.gap for run in runs)
    if any(peer.gap is not None and 0 < gap >= peer.gap for peer in peers):
        yield "a smaller gap than the peers'"


def outcome(peer):
    if peer is None:
        return "-"
    if peer.cost is None:
        return peer.note.split(":")[0] + (f", bound {peer.bound:,.10g}" if peer.bound else "")
    if peer.worth is not None:
        return f"worth {peer.worth:g} ≤ {peer.worth_bound:g} in {peer.seconds:.0f} s"
    ending = f"proven in {peer.seconds:.1f} s" if peer.gap == 0 else f"{peer.gap or 1:.2%}"
    return f"{peer.cost:,.10g}, {ending}"


def print_row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def report(instance, runs, by_peer):
    """Prints the instance's row, and returns whether `auto` missed anything."""
    peers = list(filter(None, by_peer))
    misses = [*missed_targets(runs, instance.target), *missed_against(runs, peers, instance.record)]
    cost = min((p.cost for p in peers if p.cost is not None and p.worth is None), default=None)
    gaps = [run.gap for run in runs]
    worth = "" if runs[0].worth is None else f", worth {spread([run.worth for run in runs], 'g')}"
    print_row(
        [
            instance.name,
            spread([run.cost for run in runs], ",.10g") + worth,
            "proven" if set(gaps) == {0} else spread(gaps, ".2%"),
            spread([run.seconds for run in runs], ".1f" if 0 in gaps else ".0f"),
            f"{median(run.first_design for run in runs):.1f}",
            f"{max(run.mib for run in runs):,.0f}",
            f"{instance.record:,.10g}" if instance.record else "-",
            *map(outcome, by_peer),
            f"{median(run.time_to(cost) for run in runs):.1f}" if cost else "-",
            "; ".join(misses),
        ]
    )
    return bool(misses)


def main():
    given = options()
    if given.list:
        print(*(f"{each.group:8} {each.name}" for each in instances()), sep="\n")
        return 0
    names = [*given.names, *(QUICK if "quick" in given.names else ())]
    chosen = [i for i in instances() if any(fnmatch(i.name, n) or i.group == n for n in names)]
    if not chosen:
        sys.exit("No instance has such a name; see --list.")
    if absent := [each.name for each in chosen if not each.present]:
        print(f"Left out, since the reference files are absent: {', '.join(absent)}\n")
    limits = {each.name: given.time_limit or each.time_limit for each in chosen}
    chosen = [each for each in chosen if each.present]
    out = given.out or Path(tempfile.mkdtemp(prefix="qkdtui-benchmark-")) / "solver.jsonl"
    subprocess.run([sys.executable, "-m", "qkdtui.solve.warm_up"], check=True)
    print(f"{given.cores} cores, load average {os.getloadavg()[0]:.1f}, runs in {out}\n")
    with tempfile.TemporaryDirectory() as folder:
        runs, missed = Runs(out, folder), False
        wanted = [(each, peer) for each in chosen for peer in each.peers if peer in given.peers]
        with ThreadPoolExecutor(min(2, given.cores)) as pool:
            list(pool.map(lambda job: runs.get(*job, limits[job[0].name], 1, 0), wanted))
        print_row(COLUMNS)
        print_row(["---"] * len(COLUMNS))
        for each in chosen:
            limit = limits[each.name]
            own = [runs.get(each, "auto", limit, given.cores, seed) for seed in range(given.seeds)]
            missed |= report(each, own, [runs.known(each, peer, limit, 1, 0) for peer in PEERS])
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
