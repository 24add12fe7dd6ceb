"""What five customers cost, on 50 sites with 30 customers' sites. Needs two idle cores.

python -m tests.benchmarks.allocation

It plans for 60 s, and then times `qkdtui allocate` with its default limit. The exit code is 1 if
that takes 3 minutes or more, or leaves a group of customers without a solve.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import gap_between
from qkdtui.reports.design.customers import allocation_table
from qkdtui.reports.outcome import Outcome
from qkdtui.runs.supervisor import Supervisor
from qkdtui.services.allocating.solving import tried_groups
from qkdtui.services.results.designs import export_design, read_design
from tests.benchmarks.plants import programme

TARGET_SECONDS = 180


def processor_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main(folder):
    inputs = resolve(programme(50, time_limit=60))
    with Supervisor() as supervisor:
        export_design(inputs, supervisor.solve(inputs, jobs=2), folder)
    command = [sys.executable, "-m", "qkdtui", "allocate", folder, "--out", folder, "--jobs", "2"]
    began, used = time.monotonic(), processor_seconds()
    subprocess.run(command, check=True)
    seconds, used = time.monotonic() - began, processor_seconds() - used
    inputs, result = read_design(folder)
    rows = allocation_table(Outcome("", inputs, result)).records()
    widest = max((row["share_high"] - row["share_low"]) / row["share"] for row in rows)
    gaps, tried = [gap_between(g.cost, g.bound) for g in result.groups], tried_groups(result.groups)
    print(f"\n{seconds:.0f} s, {used:.0f} s of processor time, load {os.getloadavg()[0]:.1f}")
    print(
        f"{tried} of {len(gaps)} groups solved, {gaps.count(0)} proven, worst gap {max(gaps):.1%}"
    )
    print(f"the design's gap is {result.gap:.1%}, and the widest range {widest:.1%} of its share")
    return seconds >= TARGET_SECONDS or tried < len(gaps)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch, "design")))
