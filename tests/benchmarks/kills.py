"""The long run of `kill -9`: python -m tests.benchmarks.kills [KILLS [FIRST_SEED]]

The kinds take turns, each in a home of its own. A process that ends before its kill is counted
apart. A failure keeps its home, and makes the exit code 1.
"""

import os
import random
import shutil
import sys
import tempfile
import traceback
from collections import Counter
from itertools import count
from pathlib import Path

from tests.kills import KILLS


def main(wanted=200, first_seed=0):
    tallies = {kind: Counter() for kind in KILLS}
    for seed in count(first_seed):
        if sum(tally["kills"] for tally in tallies.values()) >= wanted:
            break
        kind = min(tallies, key=lambda kind: tallies[kind]["kills"])
        folder = Path(tempfile.mkdtemp(prefix="qkdtui-kill-"))
        os.environ["QKDTUI_HOME"] = str(folder / "home")
        try:
            tally = KILLS[kind](random.Random(seed), folder)
            shutil.rmtree(folder)
        except Exception:
            traceback.print_exc()
            tally = Counter(["FAILED"])
        tally["kills"] = 1 - tally["ended first"]
        tallies[kind] += tally
        print(f"seed {seed}, {kind}, {folder}: {dict(+tally)}", file=sys.stderr)
    for kind, tally in tallies.items():
        print(f"{kind}: " + "; ".join(f"{what} {number}" for what, number in tally.most_common()))
    return any(tally["FAILED"] for tally in tallies.values())


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
