"""The work that follows a solve, by command, in the TUI and from Python. Needs two idle cores.

python -m tests.benchmarks.after_a_solve [DEMANDS ...] [--time-limit SECONDS] [--seed SEED]

The design is that of the grid's row with bypass, and it is compared with one that has none. Each of
the three ways works on its own copy of the project. A command's time includes starting its process.
The TUI is open already, and its time is the sum of the waits for the screen after each key. That
leaves out what it prepares in the background, such as the comparison. A dash means that this way
does not offer the work.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import qkdtui
from qkdtui.formats.devices import read_devices
from qkdtui.services.allocating.stored import allocation_state
from qkdtui.services.edit import catalogue, networks, scenarios
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.contents import contents
from qkdtui.services.results import running
from qkdtui.services.results.converting import FORMATS
from tests.benchmarks.grid import SIZES, cell
from tests.benchmarks.plants import PROGRAMME_DEVICES
from tests.benchmarks.solver import print_row
from tests.benchmarks.solver_runs import STATED
from tests.benchmarks.tui import PICKER, answer_times
from tests.tui.terminal import Terminal

SECONDS_BETWEEN_KEYS = 0.2
_WRITE = [("\r", "Written"), ("q", "")]
_ALLOCATED = r"allocating[\s\S]* bound (?![\s\S]*allocating).{100}"
"""The status line, drawn again with no note that it is still allocating."""


class Work(NamedTuple):
    command: str
    keys: list
    """Each piece of typing, with a pattern that only its answer draws."""
    call: Callable


def work(plan, plain, limit):
    """In this order, since the keys of each start from where the last ones ended."""
    both = {"bypass": plan, "plain": plain}
    yield "assess", Work(
        "assess command bypass",
        [("4", "worst failure"), ("A", "Findings"), ("q", "")],
        lambda: qkdtui.assess(plan).summary,
    )  # fmt: skip
    for to, kind in FORMATS.items():
        yield f"export {to}", Work(
            f"export command bypass --to {to} --out {to}{kind.suffix}",
            [("E", "Export the design"), (f"{kind.label}\r", "Writes"), *_WRITE],
            partial(qkdtui.export, plan, f"python-{to}{kind.suffix}", to=to),
        )  # fmt: skip
    yield "check", Work("check csv", [], partial(qkdtui.check, "python-csv"))
    yield "report", Work(
        "report command bypass --out one.html",
        [("H", "Writes"), *_WRITE],
        partial(qkdtui.report, plan, "python-one.html"),
    )  # fmt: skip
    yield "compare", Work(
        "compare command --routes",
        [("5", "cheaper than"), ("\t", "to +km"), ("\t", "key moved")],
        partial(qkdtui.compare, both),
    )  # fmt: skip
    yield "export the comparison", Work(
        "compare command --out both",
        [("E", "Writes"), *_WRITE],
        partial(qkdtui.compare, both, out="python-both"),
    )  # fmt: skip
    yield "report the comparison", Work(
        "report command bypass plain --out both.html",
        [("H", "Writes"), *_WRITE],
        partial(qkdtui.report, both, "python-both.html"),
    )  # fmt: skip
    yield f"allocate, with a limit of {limit:g} s", Work(
        f"allocate command bypass --time-limit {limit}",
        [("4", "worst failure"), ("$", "seconds"), (f"{limit}\r", _ALLOCATED)],
        partial(qkdtui.allocate, plan, time_limit=limit),
    )  # fmt: skip


def solved_project(demands, seed, limit):
    instance, project = cell("bypass", demands, seed), projects.create_project("command")
    # GeoJSON needs positions. Every link has its length, so these do not change the design.
    sites = tuple(
        replace(site, lat=48 + site.id // 9 / 2, lon=6 + site.id % 9 / 2)
        for site in instance.network.sites
    )
    plant = replace(instance.network, sites=sites)
    network = networks.add_network(project, "region", plant, instance.demands)
    catalogue.add_devices(project, read_devices(PROGRAMME_DEVICES))
    matrix, settings = contents(project).matrices[0].id, STATED | instance.settings
    for name, change in {"bypass": {}, "plain": {"bypass": 0}}.items():
        chosen = settings | change | {"time_limit": limit}
        scenario = scenarios.add_scenario(project, name, network, matrix, chosen)
        running.wait_for(project, [running.queue_run(project, scenario)])
    return project


def seconds_of(call):
    began = time.monotonic()
    call()
    return time.monotonic() - began


def by_command(job):
    command = [*PICKER, *job.command.split()]
    return seconds_of(partial(subprocess.run, command, check=True, capture_output=True))


def by_keys(terminal, job):
    steps = (answer_times(terminal, [keys], seen, SECONDS_BETWEEN_KEYS) for keys, seen in job.keys)
    return sum(seconds for seconds, _ in steps) if job.keys else None


def column(project, limit):
    """By the name of the work: its seconds by command, in the TUI and from Python."""
    shown = projects.copy_project(project, "tui")
    projects.copy_project(project, "python")
    plans = [qkdtui.built("python", name) for name in ("bypass", "plain")]
    jobs = dict(work(*plans, limit))
    commands = [by_command(job) for job in jobs.values()]
    with Terminal([*PICKER, "open", "tui"], 160, 48) as terminal:
        terminal.wait_for("2 scenarios")
        keys = [by_keys(terminal, job) for job in jobs.values()]
        run = contents(shown).scenario_named("bypass").run.id
        assert allocation_state(shown, run).ends_at is None, "the screen was read too early"
    calls = [seconds_of(job.call) for job in jobs.values()]
    return dict(zip(jobs, zip(commands, keys, calls, strict=True), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("demands", nargs="*", type=int, default=[10, 100, 1000], help=f"any of {list(SIZES)}")
    add("--time-limit", type=float, default=5, help="of each solve, and of allocating")
    add("--seed", type=int, default=1, help="of the plants")
    given, columns = parser.parse_args(), []
    subprocess.run([sys.executable, "-m", "qkdtui.solve.warm_up"], check=True)
    for demands in given.demands:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            os.environ["QKDTUI_HOME"] = f"{folder}/home"
            project = solved_project(demands, given.seed, given.time_limit)
            columns.append(column(project, given.time_limit))
    print_row(["seconds: command / TUI / Python", *(f"{n:,} demands" for n in given.demands)])
    print_row(["---"] * (1 + len(columns)))
    for name in columns[0]:
        cells = (["-" if s is None else f"{s:.1f}" for s in each[name]] for each in columns)
        print_row([name, *map(" / ".join, cells)])


if __name__ == "__main__":
    main()
