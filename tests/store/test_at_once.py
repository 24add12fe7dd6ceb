"""Two TUIs, commands, scripts and three workers write to one project at the same time."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from qkdtui.services.edit import matrices, scenarios
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import contents
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import running
from tests.kills import QKDTUI, type_link
from tests.runs.puppet import puppets, tell
from tests.stored import is_sound, triangle, until
from tests.support import ROOT
from tests.tui.terminal import Terminal

LINKS, DOUBLINGS = 3, 15


def type_links(terminal, who):
    """Returns all that the screen showed."""
    shown = ""
    for number in range(LINKS):
        assert type_link(terminal, "A", f"{who}{number}", 10)
        shown += terminal.received
    return shown


def command_links():
    for number in range(LINKS):
        link = ["link", "create", "plan", "A", f"Shell{number}", "--km", "10", "--new-sites"]
        subprocess.run([*QKDTUI, *link], check=True)


def double_the_demand():
    """Each reads the rate and writes it back, so a lost update shows in the product."""
    project = projects.open_project("plan")
    for _ in range(DOUBLINGS):
        matrices.scale_matrix(project, contents.contents(project).matrices[0].id, 2)


def test_no_update_is_lost_and_nobody_hears_of_a_lock(monkeypatch):
    plan = triangle(time_limit=600, jobs=1)
    project = plan.project
    for seed in (1, 2):
        scenarios.copy_scenario(project, plan.scenario, settings={"seed": seed})
    tui = [*QKDTUI, "open", "plan"]
    script = [sys.executable, "-m", __name__]
    with puppets(monkeypatch, cores=3), ExitStack() as terminals:
        runs = running.queue_stale(project).runs
        for seed in range(3):
            tell("design 9", seed=seed)
        until(lambda: all(run.cost == 9 for run in running.list_runs(project)))
        left, right = (terminals.enter_context(Terminal(tui)) for _ in range(2))
        for terminal in (left, right):
            terminal.wait_for("base")
            terminal.send("1")
            terminal.wait_for("new link")
        before = contents.contents(project).revision
        with ThreadPoolExecutor(5) as pool:
            typing = [
                pool.submit(type_links, left, "Left"),
                pool.submit(type_links, right, "Right"),
            ]
            others = [pool.submit(subprocess.run, script, cwd=ROOT, check=True) for _ in range(2)]
            others.append(pool.submit(command_links))
            for seed in range(3):
                tell(f"design {3 + seed}", seed=seed)
        screens = "".join(future.result() for future in typing)
        for future in others:
            future.result()
        for seed in range(3):
            tell("end", seed=seed)
        ended = running.wait_for(project, runs)

    assert re.findall(r"(?:\blocked|internal error|\bfault).{0,200}", screens) == []
    assert [(run.state, run.cost) for run in ended] == [("done", 3), ("done", 4), ("done", 5)]
    added = {f"A-{who}{n}" for who in ("Left", "Right", "Shell") for n in range(LINKS)}
    assert {link.name for link in plan.plant.links} == {"A-B", "B-C", "C-A", *added}
    assert plan.demands.demands[0].rate == 25 * 2 ** (2 * DOUBLINGS)
    assert is_sound(project.path)
    edits = len(added) + 2 * DOUBLINGS
    assert contents.contents(project).revision == before + edits
    for _ in range(edits):
        editing.undo(project)
    assert (len(plan.plant.links), plan.demands.demands[0].rate) == (3, 25)


if __name__ == "__main__":
    double_the_demand()
