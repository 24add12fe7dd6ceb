"""What each heuristic and bound earns: `auto` with it switched off, beside `auto` with all of them.

python -m tests.benchmarks.ablation [SWITCH ...]

Each solve has one core and 8 s of processor time, so other work on the machine does not matter. A
switch is tried on the rows where it runs at all. A cell gives the cost, the bound and the seconds,
each as the range over two seeds.
"""

import os
import sys
import tempfile
import threading
import time
from functools import cache
from pathlib import Path
from unittest import mock

SECONDS, SEEDS = 8, (0, 1)
SLOW_ROWS = {"city-all-pairs": 45}
"""Their seconds. The first topology search alone would take most of the usual time."""
ROWS = {
    "annealing,reheating": ("random100-forced-2",),
    "LP branching,LP diving": ("geant22-free-2",),
    "LP diving": ("tid30-shared-1", "geant22-free-2"),
    "chain swaps": ("dt14-free-1", "tid30-shared-1"),
    "ruin and recreate": ("national-relays-16", "town50-10-keys"),
    "neighbourhood search": ("national-budget", "programme50-30-tails"),
    "subsets of the hops": ("tid30-device-bypass",),
    "the topology search": ("city-all-pairs",),
    "the phases backwards": ("phased-10",),
    "one demand alone": ("grid1024-shared-2",),
    "the Lagrangian relaxation": ("tid30-device-light", "models20-shared-1"),
    "the Benders master": ("dt14-forced-1", "sparse12a-free-2"),
    "paths of any length": ("all-but-budgets-10",),
    "the phases apart": ("phased-3",),
    "branch and cut": ("town50-10-keys",),
    "the plain MILP": ("random6-free-2", "slow-rollout"),
}


@cache
def cell(name, without):
    # The solver's modules must see the patched clock when they are imported.
    from qkdtui.domain.resolve import resolve
    from qkdtui.domain.result import BetterBound, BetterDesign
    from qkdtui.formats.read.reading import ReadOptions
    from qkdtui.services import planning
    from qkdtui.solve.methods import run_method
    from qkdtui.solve.params import Params
    from tests.benchmarks import grid
    from tests.benchmarks.solver_instances import instances
    from tests.benchmarks.solver_runs import STATED

    known = *instances(), grid.cell("all but budgets", 10, seed=1)
    instance, runs = next(each for each in known if each.name == name), []
    if not instance.present:
        return "absent"
    with tempfile.TemporaryDirectory() as folder:
        links, demands, reading = instance.files(Path(folder))
        plant = planning.read_plant(links, demands, ReadOptions().changed(reading))
    for seed in SEEDS:
        settings = STATED | instance.settings | {"seed": seed}
        inputs = resolve(planning.scenario_of(plant, settings, list(instance.devices)))
        events, began, params = [], time.monotonic(), Params(without=frozenset(without.split(",")))
        run_method(
            inputs, events.append, SLOW_ROWS.get(name, SECONDS), 1, threading.Event(), params=params
        )
        design = [each.design for each in events if isinstance(each, BetterDesign)][-1]
        bound = max(each.bound for each in events if isinstance(each, BetterBound))
        runs.append((design.cost, bound, time.monotonic() - began, design.worth))
    costs, bounds, seconds, worths = zip(*runs, strict=True)

    def span(values, form):
        return " to ".join(dict.fromkeys(format(end(values), form) for end in (min, max)))

    worth = "" if worths[0] is None else f"worth {span(worths, 'g')}, "
    return f"{worth}{span(costs, ',.8g')} ≥ {span(bounds, ',.8g')}, {span(seconds, '.1f')} s"


def main(switches):
    results = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # SCIP writes its log to standard output.
    with mock.patch.object(time, "monotonic", time.process_time):
        from qkdtui.solve.warm_up import warm_up

        warm_up()
        print("| switched off | instance | with it | without it |\n|---|---|---|---|", file=results)
        for switch in switches:
            for name in ROWS[switch]:
                cells = switch, name, cell(name, ""), cell(name, switch)
                print(f"| {' | '.join(cells)} |", file=results)


if __name__ == "__main__":
    main(sys.argv[1:] or ROWS)
