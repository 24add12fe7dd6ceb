"""How soon views 4 and 5 answer, on designs of 100 sites with 9,900 demands on two paths each.

    python -m tests.benchmarks.tui_results [--home FOLDER]

The real program runs on a pseudo-terminal of 160x48, as in `tests.benchmarks.tui`. Each step has
two times: until the screen first answers the key, and until all that was asked for is on it.
"""

import argparse
import os
import tempfile
import time

from tests.benchmarks.tui import QKDTUI
from tests.tui.terminal import Terminal

PAUSE_SECONDS = 0.5

# What is done, its keys, what only the first answer draws, and what only the whole answer draws.
RUN_STEPS = [
    ("open view 4", "4", r"\[4 Run\]", "capacity"),
    ("move in the chains", "j", "›", None),
    ("why this many chains", "\r", "so far", None),
    ("from there to the routes", "\r", "of 9,900 demands", None),
    ("move in the routes", "j", "›", None),
    ("filter the routes", "/7", r"/7", None),
    ("filter 9,900 routes", "\x15\r\x1b/7", r"of 9,900 demands", None),
    ("tab: map", "\r\t", r"\[Map\]", "hidden|layout"),
    ("tab: exposure", "\t", r"\[Exposure\]", "whole keys"),
    ("tab: equipment", "\t", r"\[Equipment\]", "transmitters"),
    ("tab: notes", "\t", r"\[Notes\]", "Trust and protection"),
    ("tab: log", "\t", r"\[Log\]", None),
    ("open view 5", "5", r"\[5 Compare\]", "cheaper than"),
    ("tab: links that differ", "\t", r"\[Links\]", "link +km"),
    ("tab: routes that differ", "\t", r"\[Routes\]", "key moved"),
    ("differences only", "d", "differences only", None),
    ("back to view 4", "4", r"\[4 Run\]", "worst exposure"),
]


def build_project():
    from qkdtui.domain.generators import random_network
    from qkdtui.services import editing, projects, running, scenarios

    if any(entry.name == "results" for entry in projects.list_projects()):
        return projects.open_project("results")
    project = projects.create_project("results")
    network = editing.add_network(project, "random", random_network(100, 1, degree=6))
    settings = {"uniform": 1, "paths": 2, "short": "reduce", "gap": 0.9, "jobs": 1}
    for name, disjoint in (("by link", "link"), ("by site", "site")):
        changed = settings | {"disjoint": disjoint}
        scenario = scenarios.add_scenario(project, name, network, None, changed)
        running.wait_for(project, [running.queue_run(project, scenario)])
        scenarios.set_mark(project, scenario, True)
    scenarios.add_scenario(project, "long", network, None, settings | {"gap": 0, "time_limit": 600})
    return project


def key_times(first_keys=""):
    times = {}
    with Terminal([*QKDTUI, "open", "results"], 160, 48) as terminal:
        terminal.wait_for("by site")
        time.sleep(1)
        for what, keys, first, whole in RUN_STEPS:
            for key in first_keys + keys:
                terminal.drain(PAUSE_SECONDS)
                sent = terminal.send(key)
            answered = terminal.wait_for(first) - sent
            times[what] = answered, terminal.wait_for(whole) - sent if whole else answered
            first_keys = ""
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--home", help="where to keep the project between uses")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["QKDTUI_HOME"] = arguments.home or scratch
        from qkdtui.services import running
        from qkdtui.services.contents import contents

        project = build_project()
        idle = key_times()
        run = running.queue_run(project, contents(project).scenario_named("long").id)
        try:
            while running.run_entry(project, run).cost is None:
                time.sleep(0.2)
            solving = key_times()
            assert running.run_entry(project, run).active, "the solve ended before the keys did"
        finally:
            running.stop_run(project, run)
            running.wait_for(project, [run])
    print(f"{'ms':28}{'idle':>16}{'solving':>16}\n{'':28}" + f"{'answer':>9}{'whole':>7}" * 2)
    for what in idle:
        cells = (
            f"{first * 1000:9.0f}{whole * 1000:7.0f}"
            for first, whole in (idle[what], solving[what])
        )
        print(f"{what:28}{''.join(cells)}")


if __name__ == "__main__":
    main()
