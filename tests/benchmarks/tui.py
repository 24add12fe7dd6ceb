"""How soon the TUI appears and answers, on 100 sites, 9,900 demands and 50 runs.

    python -m tests.benchmarks.tui [--home FOLDER]

The real program runs on a pseudo-terminal of 160x48. A time runs from starting the process, or
from writing a key, until the terminal has received the text that the user waits for. The peer is
an empty Textual app, up to its first blank frame.
 With --home, the project is built there once and used again.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time

from tests.tui.terminal import Terminal

EMPTY_APP = "from textual.app import App; App().run(mouse=False)"
QKDTUI = [sys.executable, "-m", "qkdtui"]
STARTS = 9
READING_SECONDS = 2
SECONDS_BETWEEN_KEYS = 0.4

# What is done, its keys, and a pattern that only the answer to the last key draws.
STEPS = [
    ("move", "j", r"›.*plan 02"),
    ("open the scenario form", "e", "time limit"),
    ("type in a form", "x", r"name +x"),
    ("close the form", "\x1b", "what-if"),
    ("mark", " ", r"\d+ marked|●"),
    ("change view: network", "1", "link-disjoint"),
    ("sort", "s", "from *↑"),
    ("change view: demands", "2", r"from \\ to"),
    ("move in the matrix", "j", "›S002"),
    ("page in the matrix", "G", "›S100"),
    ("change tab: 9,900 demands", "\t", "source +target"),
    ("filter 9,900 rows", "/7", "of 9,900"),
    ("filter 9,900 rows", "7", r"/77 .* of 9,900"),
    ("sort 9,900 rows", "\r/\x15\rs", "source *↑"),
    ("change view: run", "4", "pairs/chain|load"),
    ("change view: compare", "5", "against"),
    ("change view: scenarios", "3", r"5\d scenarios"),
    ("help", "?", "Everywhere|Moving"),
    ("close help", "q", "what-if"),
    ("command palette", ":", "narrow"),
]


def build_project():
    from qkdtui.domain.generators import generate_demands, random_network
    from qkdtui.domain.numbers import Rate
    from qkdtui.services import editing, matrices, projects, running, scenarios

    if any(entry.name == "large" for entry in projects.list_projects()):
        return projects.open_project("large")
    print("Solving 50 scenarios, which takes a few minutes", file=sys.stderr)
    project, plant = projects.create_project("large"), random_network(100, 1, degree=6)
    network = editing.add_network(project, "random", plant)
    matrix = matrices.add_matrix(
        project, network, "gravity", generate_demands(plant, "gravity", Rate(1))
    )
    for number in range(1, 51):
        settings = {"model": "shared", "scale": 1 + number / 50, "gap": 0.9, "jobs": 1}
        scenario = scenarios.add_scenario(project, f"plan {number:02}", network, matrix, settings)
        running.wait_for(project, [running.queue_run(project, scenario)])
        scenarios.set_mark(project, scenario, number in (1, 3))
    scenarios.add_scenario(project, "long", network, matrix, {"paths": 2, "time_limit": 600})
    return project


def first_screen(command, pattern):
    started = time.perf_counter()
    with Terminal(command, 160, 48) as terminal:
        return terminal.wait_for(pattern) - started


def key_times(rounds):
    """The worst of each step. Every round is a new process, so nothing is cached beforehand."""
    worst = {}
    for _ in range(rounds):
        with Terminal([*QKDTUI, "open", "large"], 160, 48) as terminal:
            terminal.wait_for("plan 30")
            terminal.drain(READING_SECONDS)
            for what, keys, pattern in STEPS:
                for key in keys:
                    terminal.drain(SECONDS_BETWEEN_KEYS)
                    sent = terminal.send(key)
                seconds = terminal.wait_for(pattern) - sent
                worst[what] = max(worst.get(what, 0), seconds)
    return worst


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


def report_starts():
    starts = {
        "empty Textual app": ([sys.executable, "-c", EMPTY_APP], " {160}"),
        "project picker": (QKDTUI, r"large .* 5\d"),
        "the project": ([*QKDTUI, "open", "large"], "plan 30"),
    }
    rounds = [[first_screen(*start) for start in starts.values()] for _ in range(STARTS)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    print(f"{'first screen, median of ' + str(STARTS):32}{'ms':>8}{'ratio':>8}")
    for name, seconds in zip(starts, medians, strict=True):
        print(f"{name:32}{seconds * 1000:8.0f}{seconds / medians[0]:8.2f}")


def report_keys(project, rounds):
    from qkdtui.services import running
    from qkdtui.services.contents import contents

    idle = key_times(rounds)
    run = running.queue_run(project, contents(project).scenario_named("long").id)
    try:
        while running.run_entry(project, run).state == "queued":
            time.sleep(0.1)
        solving = key_times(rounds)
        assert running.run_entry(project, run).active, "the solve ended before the keys did"
    finally:
        running.stop_run(project, run)
        running.wait_for(project, [run])
    print(f"\n{'worst of ' + str(rounds) + ', ms':32}{'idle':>8}{'solving':>8}")
    for what in idle:
        print(f"{what:32}{idle[what] * 1000:8.0f}{solving[what] * 1000:8.0f}")


if __name__ == "__main__":
    main()
