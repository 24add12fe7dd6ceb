"""How soon the TUI appears and answers, on 100 sites, 9,900 demands and 50 runs.

    python -m tests.benchmarks.tui [--home FOLDER]

The real program runs on a pseudo-terminal of 160x48. A time runs from starting the process, or
from writing a key, until the terminal has received the text that the user waits for. Beside it
stands the processor time that the program used meanwhile, which other work on the machine
disturbs less. The peer is an empty Textual app, up to its first blank frame.
"""

import argparse
import compileall
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import qkdtui
from qkdtui.domain.generators import generate_demands, random_network
from qkdtui.domain.numbers import Rate
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.contents import contents
from qkdtui.services.results import running
from tests.tui.terminal import Terminal

EMPTY_APP = [sys.executable, "-c", "from textual.app import App; App().run(mouse=False)"]
PICKER = [sys.executable, "-m", "qkdtui"]
PROJECT = [*PICKER, "open", "large"]
STARTS = 7
READING_SECONDS = 3
SECONDS_BETWEEN_KEYS = 0.5
COMPARED = {2: "link", 3: "site"}
"""These scenarios give each of the 9,900 demands two paths of its own, disjoint in this way."""

# What is done, its keys, and a pattern that only the whole answer to the last key draws.
STEPS = [
    ("move", "j", r"›.*plan 02"),
    ("open the scenario form", "e", "time limit"),
    ("type in a form", "x", r"name +x"),
    ("close the form", "\x1b", "what-if"),
    ("help", "?", "Moving"),
    ("close help", "q", "what-if"),
    ("command palette", ":", "narrow"),
    ("view 1: network", "\x1b1", "link-disjoint"),
    ("sort the links", "s", "from *↑"),
    ("view 2: demands", "2", r"from \\ to"),
    ("move in the matrix", "j", "›S002"),
    ("page in the matrix", "G", "›S100"),
    ("tab: 9,900 demands", "\t", "source +target"),
    ("filter 9,900 demands", "/7", "of 9,900"),
    ("sort 9,900 demands", "\x1bs", "source *↑"),
    ("view 4: run", "4", "worst failure"),
    ("tab: notes", "\t", "Trust and protection"),
    ("tab: chains", "K", "capacity"),
    ("move in the chains", "j", "›"),
    ("why this many chains", "\r", "so far"),
    ("from there to the routes", "\r", "through (link|hop) "),
    ("move in the routes", "j", "›"),
    ("filter 9,900 routes", "\x1b/7", "of 9,900 demands"),
    ("tab: map", "\r\t", r"\[Map\][\s\S]*(hidden|layout)"),
    ("tab: exposure", "\t", "whole keys"),
    ("what a site sees", "\r", "share seen"),
    ("tab: failures", "\x1b\t", "rerouted"),
    ("tab: order", "\t", "item"),
    ("tab: equipment", "\t", "tx +rx"),
    ("tab: boxes", "\t", "role"),
    ("tab: spans", "\t", "loss"),
    ("tab: log", "\t", r"\[Log\]"),
    ("view 5: compare", "5", "cheaper than"),
    ("tab: links that differ", "\t", "to +km"),
    ("tab: routes that differ", "\t", "key moved"),
    ("differences only", "d", "differences only"),
    ("view 6: sweeps", "6", "No sweeps"),
    ("view 3: scenarios", "3", r"5\d scenarios"),
]


def build_project():
    if any(entry.name == "large" for entry in projects.list_projects()):
        return projects.open_project("large")
    print("Solving 50 scenarios, which takes a minute or two", file=sys.stderr)
    project, plant = projects.create_project("large"), random_network(100, 1, degree=6)
    network = editing.add_network(
        project, "random", plant, generate_demands(plant, "gravity", Rate(1))
    )
    matrix = contents(project).matrices[0].id
    for number in range(1, 51):
        settings = {"model": "shared", "scale": 1 + number / 50, "gap": 0.9, "jobs": 1}
        if disjoint := COMPARED.get(number):
            settings |= {"model": "forced", "paths": 2, "short": "reduce", "disjoint": disjoint}
        scenario = scenarios.add_scenario(project, f"plan {number:02}", network, matrix, settings)
        scenarios.set_mark(project, scenario, number in COMPARED)
    running.wait_for(project, running.queue_stale(project).runs)
    long = {"model": "forced", "paths": 2, "disjoint": "link", "short": "reduce"}
    long["time_limit"] = 3600
    scenarios.add_scenario(project, "long", network, matrix, long)
    return project


def processor_seconds(terminal):
    threads = Path(f"/proc/{terminal.process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def first_screen(command, pattern):
    started = time.perf_counter()
    with Terminal(command, 160, 48) as terminal:
        return terminal.wait_for(pattern) - started, processor_seconds(terminal)


def answer_times(terminal, keys, pattern, pause=SECONDS_BETWEEN_KEYS):
    """Presses each key after a pause. Returns the seconds and processor time of the last one."""
    for key in keys:
        terminal.drain(pause)
        used, sent = processor_seconds(terminal), terminal.send(key)
    return terminal.wait_for(pattern) - sent, processor_seconds(terminal) - used


def key_times(rounds):
    """The worst of each step. Every round is a new process, so nothing is cached beforehand."""
    worst = {}
    for _ in range(rounds):
        with Terminal(PROJECT, 160, 48) as terminal:
            terminal.wait_for("plan 30")
            terminal.drain(READING_SECONDS)
            for what, keys, pattern in STEPS:
                times = answer_times(terminal, keys, pattern)
                worst[what] = tuple(map(max, times, worst.get(what, times)))
    return worst


def report_starts():
    compileall.compile_dir(qkdtui.__path__[0], quiet=1)  # as an installer does, and did for Textual
    starts = {
        "empty Textual app": (EMPTY_APP, " {160}"),
        "project picker": (PICKER, r"large .* 5\d"),
        "the project": (PROJECT, "plan 30"),
    }
    rounds = [[first_screen(*start) for start in starts.values()] for _ in range(STARTS)]
    medians = [
        [statistics.median(times) for times in zip(*both, strict=True)]
        for both in zip(*rounds, strict=True)
    ]
    print(
        f"{f'first screen, median of {STARTS}':28}"
        + f"{'ms':>8}{'ratio':>8}{'cpu ms':>8}{'ratio':>8}"
    )
    for name, times in zip(starts, medians, strict=True):
        pairs = zip(times, medians[0], strict=True)
        print(f"{name:28}" + "".join(f"{own * 1000:8.0f}{own / peer:8.2f}" for own, peer in pairs))


def report_keys(project, rounds):
    idle = key_times(rounds)
    run = running.queue_run(project, contents(project).scenario_named("long").id)
    try:
        running.wait_for(project, [run], should_leave=lambda: running.run_entry(project, run).cost)
        solving = key_times(rounds)
        assert running.run_entry(project, run).active, "the solve ended before the keys did"
    finally:
        running.stop_run(project, run)
        running.wait_for(project, [run])
    print(f"\n{f'worst of {rounds}, ms':28}{'idle':>8}{'cpu':>8}{'solving':>8}{'cpu':>8}")
    rows = {what: idle[what] + solving[what] for what in idle}
    rows["the worst"] = tuple(map(max, *rows.values()))
    for what, times in rows.items():
        print(f"{what:28}" + "".join(f"{seconds * 1000:8.0f}" for seconds in times))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--home", help="where to keep the project between uses")
    parser.add_argument("--rounds", type=int, default=2, help="0 only builds the project")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["QKDTUI_HOME"] = arguments.home or scratch
        project = build_project()
        if arguments.rounds:
            report_starts()
            report_keys(project, arguments.rounds)


if __name__ == "__main__":
    main()
