"""`auto` beside the paper's formulation on SCIP (`paper`) and on HiGHS (`highs`). Needs idle cores.

python -m tests.benchmarks.solver [NAME ...] [--side-by-side]

Each run is a fresh process, with the kernels compiled beforehand as an installation does, and its
times count from that process's start. Everything takes about an hour. The 300 sites of the group
`huge` run only when named. The exit code is 1 if `auto` misses a target.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from fnmatch import fnmatch
from pathlib import Path

from qkdtui.domain.result import meets
from qkdtui.runs.cores import usable_cores
from tests.benchmarks.solver_instances import GROUPS, instances
from tests.benchmarks.solver_runs import Run, allowed_overrun, measure

PEERS = ("paper", "highs")
COLUMNS = (
    "instance", "method", "cost", "bound", "gap", "first design (s)", "to peer's cost (s)",
    "time (s)", "past limit (s)", "memory (MiB)", "notes",
)  # fmt: skip


def options():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("names", nargs="*", default=GROUPS, help="instances or groups; * matches anything")
    add("--list", action="store_true", help="name the instances and their groups")
    add("--methods", nargs="+", choices=("auto", *PEERS), default=("auto", *PEERS))
    add("--time-limit", type=float, metavar="SECONDS", help="60 by default, 300 for `huge`")
    add("--cores", type=int, default=min(2, usable_cores()))
    add("--side-by-side", action="store_true", help="both peers at once, on one core each")
    add("--peers", type=Path, metavar="FILE", help="take peers' runs from an earlier --out")
    add("--out", type=Path, metavar="FILE", help="append each run as a line of JSON")
    return parser.parse_args()


def better_cost(peers):
    return min((peer.cost for peer in peers if peer.cost is not None), default=None)


def missed_targets(run, target):
    if not meets(target.cost or 0, run.bound or 0):  # a bound above a target retires it
        target = replace(target, cost=None)
    for name, most in asdict(target).items():
        value = getattr(run, name)
        if most is not None and (value is None or value > most):
            yield f"{name.replace('_', ' ')} {most:g}"
    if run.seconds > run.time_limit + allowed_overrun(run.time_limit):
        yield "the time limit"
    if run.left_behind:
        yield "a clean exit"
    if run.note:
        yield "a result"


def missed_against(run, peers):
    cost = better_cost(peers)
    if cost is not None and not meets(cost, run.bound or 0):
        yield "A TRUE BOUND"
    proof = next((p for p in peers if p.method == "paper" and p.gap == 0), None)
    if proof is not None:
        if run.gap != 0 or run.seconds > proof.seconds + 1:
            yield "a proof within a second of paper's"
    elif cost is not None:
        reached = run.time_to(cost)
        if reached is None or reached > run.time_limit / 10:
            yield "the peer's cost in a tenth of the time"
        if run.gap is None or any(p.gap is not None and 0 < run.gap >= p.gap for p in peers):
            yield "a smaller gap than the peers'"


def print_row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_run(run, peer_cost=None, misses=()):
    def shown(value, form):
        return "-" if value is None else format(value, form)

    reached = "-" if peer_cost is None else shown(run.time_to(peer_cost), ".1f")
    print_row(
        [
            run.instance,
            run.method,
            shown(run.cost, ",.10g"),
            shown(run.bound, ",.10g"),
            "proven" if run.gap == 0 else shown(run.gap, ".2%"),
            shown(run.first_design, ".1f"),
            "never" if peer_cost is not None and reached == "-" else reached,
            f"{run.seconds:.1f}",
            f"{max(0, run.seconds - run.time_limit):.1f}",
            f"{run.mib:,.0f}",
            "; ".join(filter(None, [run.note, *(f"misses {miss}" for miss in misses)])),
        ]
    )


def compare(instance, folder, given, earlier):
    """Prints the instance's rows, and returns whether `auto` missed anything."""
    files, limit = instance.files(folder), given.time_limit or instance.time_limit

    def measured(method):
        cores = 1 if given.side_by_side and method in PEERS else given.cores
        run = measure(instance, files, method, limit, cores)
        with given.out.open("a") as out:
            out.write(json.dumps(asdict(run)) + "\n")
        return run

    peers = []
    wanted = [method for method in PEERS if method in given.methods and instance.with_peers]
    with ThreadPoolExecutor(2 if given.side_by_side else 1) as pool:
        for run in pool.map(
            lambda m: earlier.get((instance.name, m, limit)) or measured(m), wanted
        ):
            peers.append(run)
            print_run(run)
    if "auto" not in given.methods:
        return False
    run = measured("auto")
    misses = [*missed_targets(run, instance.target), *missed_against(run, peers)]
    print_run(run, better_cost(peers), misses)
    return bool(misses)


def main():
    given = options()
    if given.list:
        print(*(f"{each.group:8} {each.name}" for each in instances()), sep="\n")
        return 0
    chosen = [
        each
        for each in instances()
        if any(fnmatch(each.name, name) or each.group == name for name in given.names)
    ]
    if absent := [each.name for each in chosen if not each.present]:
        print(f"Left out, since the reference files are absent: {', '.join(absent)}\n")
    if not chosen:
        sys.exit("No instance has such a name; see --list.")
    lines = given.peers.read_text().splitlines() if given.peers else []
    runs = (Run(**json.loads(line)) for line in lines)
    earlier = {(run.instance, run.method, run.time_limit): run for run in runs}
    given.out = given.out or Path(tempfile.mkdtemp(prefix="qkdtui-benchmark-")) / "solver.jsonl"
    subprocess.run([sys.executable, "-m", "qkdtui.solve.warm_up"], check=True)
    print(f"{given.cores} cores, load average {os.getloadavg()[0]:.1f}, runs in {given.out}\n")
    print_row(COLUMNS)
    print_row(["---"] * len(COLUMNS))
    with tempfile.TemporaryDirectory() as folder:
        missed = [compare(each, Path(folder), given, earlier) for each in chosen if each.present]
    return int(any(missed))


if __name__ == "__main__":
    sys.exit(main())
