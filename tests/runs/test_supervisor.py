import os
import subprocess
import sys
import time

import psutil
import pytest

from qkdtui import __version__
from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterDesign, Log
from qkdtui.runs.supervisor import Supervisor, search_seconds
from tests.runs.scripted_solvers import design
from tests.support import ROOT, scenario


def one_link(**settings):
    return resolve(scenario("A-B", [("A", "B", 25)], **settings))


def scripted(name):
    return Supervisor(f"tests.runs.scripted_solvers:{name}")


class Heard:
    def __init__(self):
        self.lines, self.costs = [], []

    def __call__(self, event, result):
        if isinstance(event, Log):
            self.lines.append(event.line)
        if isinstance(event, BetterDesign):
            assert result.design is event.design
            self.costs.append(result.cost)

    def after(self, word):
        return [rest for line in self.lines if (rest := line.removeprefix(word)) != line]

    @property
    def pids(self):
        return [int(pid) for pids in self.after("pid ") for pid in pids.split()]


def all_gone(pids):
    def alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 30
    while any(map(alive, pids)) and time.monotonic() < deadline:
        time.sleep(0.01)
    return bool(pids) and not any(map(alive, pids))


def test_one_process_serves_solve_after_solve_each_with_its_own_log():
    inputs, first, second = one_link(jobs=1), Heard(), Heard()
    with scripted("proves") as supervisor:
        supervisor.solve(inputs, first)
        result = supervisor.solve(inputs, second, start=design(inputs, 9), spent=45)
    assert (result.status, result.cost, result.ending) == ("optimal", 3, "finished")
    assert result.seconds >= 45 and float(second.after("seconds ")[0]) <= 15
    assert result.versions["qkdtui"] == __version__ and result.versions["scip"]
    assert "jobs 1, start 9.0, blas 1" in second.lines
    for heard in first, second:
        assert heard.lines.count("from C\\x1b[2J") == heard.lines.count("with no line end") == 1
    assert first.pids == second.pids and all_gone(first.pids)


def test_the_real_solver_proves_three_chains():
    with Supervisor() as supervisor:
        result = supervisor.solve(one_link(jobs=1))
    assert (result.status, result.cost, result.bound) == ("optimal", 3, 3)


def test_a_stop_waits_for_the_last_design_and_c_output_is_not_held_back(monkeypatch):
    monkeypatch.setattr("qkdtui.runs.supervisor.GRACE_SECONDS", 60)
    heard = Heard()
    with scripted("waits_for_stop") as supervisor:
        result = supervisor.solve(one_link(), heard, lambda: "waiting" in heard.lines)
    assert (result.status, result.cost, result.gap) == ("feasible", 4, 0.5)
    assert result.ending == "stopped"


@pytest.mark.parametrize(("gap", "ending"), [(0, "time limit"), (0.5, "gap")])
def test_the_time_limit_stops_the_solver(monkeypatch, gap, ending):
    monkeypatch.setattr("qkdtui.runs.supervisor.GRACE_SECONDS", 60)
    with scripted("waits_for_stop") as supervisor:
        result = supervisor.solve(one_link(time_limit=0.01, gap=gap))
    assert (result.cost, result.ending) == (4, ending)


@pytest.mark.parametrize(
    ("limit", "afterwards", "search"),
    [(10, 0, 10), (10, 1, 10), (10, 2, 9), (60, 2, 60), (4, 9, 3)],
)
def test_the_search_leaves_time_for_a_long_export(limit, afterwards, search):
    assert search_seconds(limit, afterwards, 0) == search


def test_the_search_leaves_time_to_check_a_large_design():
    assert search_seconds(60, 0, 100_000) == pytest.approx(56)
    assert search_seconds(4, 0, 100_000) == 3


def test_a_solver_that_overruns_is_killed_with_its_children_and_replaced(monkeypatch):
    monkeypatch.setattr("qkdtui.runs.supervisor.GRACE_SECONDS", 0.05)
    first, second = Heard(), Heard()
    with scripted("hangs_in_c") as supervisor:
        result = supervisor.solve(one_link(), first, lambda: bool(first.pids))
        assert (result.cost, result.ending) == (4, "stopped")
        assert all_gone(first.pids)
        assert supervisor.solve(one_link(), second, lambda: bool(second.pids)).cost == 4


def test_a_process_with_a_thread_still_at_work_is_not_reused():
    heard = Heard()
    with scripted("leaves_a_thread") as supervisor:
        results = [supervisor.solve(one_link(), heard) for _ in range(2)]
    assert len(set(heard.pids)) == 2
    assert (results[0].status, results[0].ending) == ("unknown", "finished")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the solver needs the GIL to end")
def test_no_solver_outlives_a_supervisor_that_is_killed():
    program = (
        "from tests.runs.test_supervisor import *\n"
        "say = lambda event, result: isinstance(event, Log) and print(event.line, flush=True)\n"
        "scripted('hangs_in_c').solve(one_link(), say)"
    )
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as supervisor:
        pids = [int(pid) for pid in supervisor.stdout.readline().split()[1:]]
        assert os.getsid(pids[0]) != os.getsid(supervisor.pid)  # Ctrl-C cannot reach it.
        supervisor.kill()
    assert all_gone(pids)


@pytest.mark.parametrize(
    ("seed", "reason"),
    [
        (1, "crashed (Terminated"),
        (2, "ran out of memory"),
        (3, "ran out of memory"),
        (4, "ValueError: no such column"),
        (5, "crashed (exit code 7)"),
        (7, "ran out of memory"),
    ],
)
def test_a_failure_keeps_the_best_design_and_spares_the_next_solve(seed, reason):
    with scripted("fails") as supervisor:
        result = supervisor.solve(one_link(seed=seed))
        assert (result.status, result.cost, result.ending) == ("feasible", 4, "failed")
        assert reason in result.failure
        assert supervisor.solve(one_link()).failure is None


def test_a_refusal_reaches_the_caller_as_bad_input():
    with scripted("fails") as supervisor, pytest.raises(InputError, match="--method: too large"):
        supervisor.solve(one_link(seed=6))


def test_a_solve_whose_only_design_is_rejected_has_failed():
    heard = Heard()
    with scripted("buys_too_few") as supervisor:
        result = supervisor.solve(one_link(), heard)
    assert (result.status, result.ending, heard.costs) == ("unknown", "failed", [])
    assert "checker rejected" in result.reason


def test_the_solver_imports_nothing_from_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", ".")
    with scripted("imports_planted") as supervisor:
        assert "No module named 'planted'" in supervisor.solve(one_link()).failure


def test_a_solve_keeps_to_the_budget_of_cores(monkeypatch):
    monkeypatch.setenv("QKDTUI_CORES", "1")
    heard = Heard()
    with scripted("proves") as supervisor:
        supervisor.solve(one_link(jobs=2), heard)
    assert heard.after("jobs 1, ")
