"""The real solver in trouble, under the real commands. It fails its run and nothing else."""

import json
import signal
import subprocess

import psutil
import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.generators import random_network
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import running
from tests.kills import QKDTUI, long_solve, workers_started
from tests.runs.puppet import worker_of
from tests.stored import is_sound, until
from tests.tui.terminal import Terminal


def has_a_design(project):
    return next((run for run in running.list_runs(project) if run.cost), None)


@pytest.mark.parametrize(
    ("trouble", "reason"),
    [
        (lambda solver: solver.send_signal(signal.SIGSEGV), "crashed (Segmentation fault"),
        (psutil.Process.kill, "ran out of memory"),
    ],
    ids=["segmentation fault", "the kernel's out-of-memory kill"],
)
def test_a_dying_solver_fails_its_run_which_keeps_its_design(trouble, reason):
    project, scenario = long_solve()
    with workers_started() as started:
        run = running.queue_run(project, scenario)
        seen = until(lambda: has_a_design(project))
        trouble(*started[0].children())
        running.wait_for(project, [run])
    entry, inputs, result = running.load_run(project, run)
    assert entry.state == "failed"
    assert reason in entry.reason
    assert result.cost <= seen.cost
    assert faults(inputs, result.design) == []
    assert reason in running.read_log(project, run)[0][-1]


def test_a_model_too_large_for_paper_is_refused_with_its_size():
    project = projects.create_project("plan")
    plant = editing.add_network(project, "large", random_network(80, 1, degree=4))
    settings = {"uniform": 1, "model": "forced", "method": "paper"}
    scenarios.add_scenario(project, "base", plant, None, settings)
    ran = subprocess.run([*QKDTUI, "run", "plan", "--json"], capture_output=True, text=True)
    (run,) = json.loads(ran.stdout)["runs"]
    assert (ran.returncode, run["state"], run["cost"]) == (1, "failed", None)
    assert f"{80 * 79 * 2 * 160:,}" in run["reason"]  # a flow for each demand on each arc
    assert "--method auto" in run["reason"]


@pytest.mark.parametrize(
    ("arguments", "keys"), [(["open", "plan"], "r"), (["run", "plan"], "")], ids=["TUI", "command"]
)
def test_a_solve_goes_on_after_a_hang_up(arguments, keys):
    project, _ = long_solve()
    try:
        with Terminal([*QKDTUI, *arguments]) as terminal:
            terminal.wait_for("base")
            terminal.send(keys)
            run = until(lambda: terminal.drain(0.05) or has_a_design(project)).id
            terminal.hang_up()
            terminal.process.wait(60)
        hung_up = running.run_entry(project, run)
        until(lambda: running.run_entry(project, run).seconds > hung_up.seconds + 1)
        assert psutil.Process(worker_of(project, run)).terminal() is None
    finally:
        for entry in running.list_runs(project):
            running.stop_run(project, entry.id)
    (entry,) = running.wait_for(projects.open_project("plan"), [run])
    assert (entry.state, entry.status) == ("stopped", "feasible")
    assert entry.cost <= hung_up.cost
    assert is_sound(project.path)
