"""The solvers that no flag gives, as a command that reports as `qkdtui solve --json --log` does.

It takes `main`'s arguments as one JSON list. The method is `highs`, or `without NAME,NAME` for
`auto` with those heuristics or bounds switched off.
"""

import json
import os
import sys
import threading
import time
from pathlib import Path

from qkdtui.domain.check.checker import faults
from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterBound, BetterDesign, BetterWorthBound, Log, Result
from qkdtui.formats.read.reading import ReadOptions
from qkdtui.services import planning
from qkdtui.solve.engines import ENGINES
from qkdtui.solve.methods import run_method
from qkdtui.solve.params import Params


def solve(method, inputs, deadline):
    events = []

    def emit(event):
        events.append(event)
        if isinstance(event, Log):
            print(event.line, file=sys.stderr, flush=True)

    if method == "highs":
        ENGINES["paper"] = "tests.benchmarks.solver_highs:solve_on_highs"
    params = Params(without=frozenset(method.removeprefix("without ").split(",")))
    seconds = deadline - time.time()
    run_method(inputs, emit, seconds, inputs.settings.jobs, threading.Event(), params=params)
    design, bound, worth = (
        next((event for event in reversed(events) if isinstance(event, kind)), None)
        for kind in (BetterDesign, BetterBound, BetterWorthBound)
    )
    assert design is None or not faults(inputs, design.design)
    return Result(
        design and design.design, bound and bound.bound, worth_bound=worth and worth.worth
    )


def main(method, links, demands, reading, devices, settings, deadline):
    results = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # SCIP writes its log to standard output.
    sys.setswitchinterval(0.001)
    plant = planning.read_plant(
        Path(links), demands and Path(demands), ReadOptions().changed(reading)
    )
    try:
        settings["method"] = "paper" if method == "highs" else "auto"
        scenario = planning.scenario_of(plant, settings, list(map(Path, devices)))
        result = solve(method, resolve(scenario), deadline)
    except InputError as refusal:
        print(refusal, file=sys.stderr)
        return 2
    keys = "status", "cost", "bound", "served_worth", "worth_bound"
    print(json.dumps({key: getattr(result, key) for key in keys}), file=results, flush=True)
    return 0


if __name__ == "__main__":
    os._exit(main(*json.loads(sys.argv[1])))  # A thread may still be inside an LP.
