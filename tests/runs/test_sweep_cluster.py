"""A real Dask scheduler and workers, which the tests start on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import psutil
import pytest
from distributed import Client

from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Infeasibility, Result
from qkdtui.runs.cores import usable_cores
from qkdtui.runs.sweeps import cluster
from qkdtui.runs.sweeps.attempts import Attempt
from qkdtui.runs.sweeps.cluster_task import own_cores
from qkdtui.services.projects import manage as projects
from qkdtui.services.sweeps import stored
from qkdtui.services.sweeps.running import pool_for, run_sweep
from tests.stored import until
from tests.support import network, scenario
from tests.sweeping import DIAMOND, by_reference, stored_sweep

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
GRID = DIAMOND + '[grid]\nscale = [1, 15, 30]\nmodel = ["forced", "free"]\npaths = [1, 2, 3]'
COSTS = [4, 8, None, 2, 4, None, 8, 8, None, 6, 8, None, 12, 16, None, 12, 12, None]


class Cluster:
    def __init__(self, folder, cleanup, *options):
        self._folder, self._cleanup = folder, cleanup
        file = folder / "scheduler.json"
        self.scheduler = self._start(
            "scheduler", "--port", "0", "--scheduler-file", str(file), *options
        )
        until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = cleanup.enter_context(Client(self.address, set_as_default=False))
        self.pool = partial(pool_for, scheduler=self.address)

    def add_workers(self, count, *options):
        """By address. They have no home folder in common with the sweep."""
        known = set(self.client.nthreads())
        arguments = ("worker", self.address, "--no-nanny", "--nthreads", "1", *options)
        started = [self._start(*arguments) for _ in range(count)]
        until(lambda: len(set(self.client.nthreads()) - known) == count)
        for process in (self.scheduler, *started):
            sockets = psutil.Process(process.pid).net_connections()
            assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        pids = {process.pid: process for process in started}
        return {at: pids[pid] for at, pid in self.client.run(os.getpid).items() if pid in pids}

    def _start(self, *arguments):
        own = {"QKDTUI_HOME": str(self._folder / "unused"), "TMPDIR": str(self._folder)}
        with (self._folder / "dask.log").open("ab") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
                cwd=self._folder,
                env=os.environ | own,
                stdout=log,
                stderr=log,
            )
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.kill)
        return process


@pytest.fixture
def dask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    with ExitStack() as cleanup:
        yield Cluster(folder, cleanup)
    assert not (folder / "unused").exists()


def claims(project, sweep):
    results = stored.load_results(project, sweep)
    return [(s.point.number, s.summary["status"], s.summary["cost"]) for s in results]


def test_a_worker_is_killed_and_every_point_still_comes_once(dask, tmp_path):
    project, sweep = stored_sweep(tmp_path, GRID)
    local = projects.copy_project(project, "local")
    workers, orphans = dask.add_workers(2), []

    def kill_a_busy_worker(advance):
        for address, process in workers.items() if advance.finished >= 2 and not orphans else ():
            solvers = psutil.Process(process.pid).children()
            if solvers and dask.client.processing()[address]:
                orphans.extend(solvers)
                process.kill()
                return

    assert run_sweep(project, sweep, dask.pool, kill_a_busy_worker).state == "done"
    assert orphans and len(dask.client.nthreads()) == 1
    until(lambda: not any(map(is_alive, orphans)))

    run_sweep(local, sweep, partial(pool_for, cores=1))
    expected = [(n, "optimal" if c else "infeasible", c) for n, c in enumerate(COSTS, 1)]
    assert claims(project, sweep) == claims(local, sweep) == expected
    with project.reading() as db:
        assert db.execute("SELECT count(*) FROM runs").fetchone() == (len(COSTS),)

    # A point that would take long ends with its sweep, and frees the worker.
    long = "random_sites = 12\nmethod = 'paper'\ntime_limit = 9999\n[grid]\nmodel = ['free']"
    project, sweep = stored_sweep(tmp_path, "random_degree = 6\n" + long)
    entry = run_sweep(project, sweep, dask.pool, should_stop=partial(is_solving, dask))
    assert (entry.state, entry.finished) == ("stopped", 0)
    until(lambda: not is_solving(dask))


def is_solving(dask):
    return any(dask.client.run(lambda dask_worker: dask_worker.state.executing_count).values())


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_another_version_is_refused_early_or_late_and_a_lost_scheduler_is_told(
    dask, tmp_path, monkeypatch
):
    project, sweep = stored_sweep(tmp_path, GRID)
    (tmp_path / "older.py").write_text("import qkdtui\nqkdtui.__version__ = '0.9'\n")
    ((address, worker),) = dask.add_workers(1, "--preload", str(tmp_path / "older.py")).items()
    refusal = f"the worker at {address} has qkdtui 0.9 and is refused"
    with pytest.raises(InputError, match=refusal):
        run_sweep(project, sweep, dask.pool, lambda _: pytest.fail("a point was handed out"))
    with monkeypatch.context() as patch, pytest.raises(InputError, match=refusal):
        patch.setattr(cluster.ClusterPool, "_admit", lambda *_: None)  # as if it had only just come
        run_sweep(project, sweep, dask.pool)

    worker.kill()
    until(lambda: not dask.client.nthreads())
    dask.client.close()
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    with pytest.raises(InputError, match="no longer answers"):
        run_sweep(project, sweep, dask.pool, lambda _: dask.scheduler.kill())
    assert stored.sweep_entry(project, sweep).finished == 0


@pytest.mark.parametrize("scheme", ["tcp", "tls", "htp"])
def test_an_address_without_a_scheduler_is_bad_input(monkeypatch, scheme):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    made = []
    start = Client.start
    monkeypatch.setattr(Client, "start", lambda it, **how: (made.append(it), start(it, **how)))
    with socket.socket() as closed, pytest.raises(InputError, match="no Dask scheduler answers"):
        closed.bind(("127.0.0.1", 0))
        cluster.ClusterPool(f"{scheme}://127.0.0.1:{closed.getsockname()[1]}")
    assert [client.status for client in made] == ["closed"]


def test_workers_on_one_host_never_hold_more_cores_than_it_has(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    never, second_try = threading.Event().is_set, iter([False, True]).__next__
    with own_cores(10_000, never) as all_of_them, own_cores(1, second_try) as more:
        assert (all_of_them, more) == (usable_cores(), 0)
    with own_cores(1, never) as again:
        assert again == 1


def test_a_workers_claims_are_checked():
    inputs = resolve(scenario("A-B", [("A", "B", 25)]))
    true = by_reference(inputs).result
    assert cluster.checked(inputs, Attempt(true)).result == true

    too_few = replace(true.design, chains=(true.design.chains[0]._replace(new=2),), cost=2.0)
    no_design = Infeasibility("none exists")
    for false in (
        replace(true, design=too_few, bound=2.0),
        replace(true, bound=4.0),
        replace(true, bound=float("nan")),
        replace(true, infeasibility=no_design),
        Result(infeasibility=no_design),
        replace(true, design="three chains"),
    ):
        result = cluster.checked(inputs, Attempt(false)).result
        assert (result.status, result.ending) == ("unknown", "failed")
        assert result.reason.startswith("a worker's result was rejected")

    capped = resolve(scenario(network(("A", "B", {"max_chains": 2})), [("A", "B", 25)]))
    claim = Attempt(Result(infeasibility=no_design))
    assert cluster.checked(capped, claim).result.status == "infeasible"


def test_a_scheduler_without_qkdtui_is_named(tmp_path):
    (tmp_path / "bare.py").write_text("import sys\nsys.modules['qkdtui'] = None\n")
    with ExitStack() as cleanup:
        bare = Cluster(tmp_path, cleanup, "--preload", str(tmp_path / "bare.py"))
        with pytest.raises(InputError, match="the scheduler has no qkdtui"):
            cluster.ClusterPool(bare.address)


@pytest.mark.parametrize(("end", "ending"), [("close", "stopped"), ("kill", "failed")])
def test_only_a_worker_that_dies_counts_against_the_point_it_solves(
    tmp_path, monkeypatch, end, ending
):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__WORKER_SATURATION", "inf")
    monkeypatch.setattr(cluster, "_MOST_DEATHS", 1)
    long = resolve(scenario(random_network(12, degree=6), method="paper", time_limit=9999))
    with ExitStack() as cleanup:
        dask = Cluster(tmp_path, cleanup)
        (worker,) = dask.add_workers(1).values()
        pool, outcomes = cleanup.enter_context(cluster.ClusterPool(dask.address)), {}
        pool.submit(1, long)
        until(lambda: psutil.Process(worker.pid).children())
        pool.submit(2, long)
        until(lambda: sum(map(len, dask.client.processing().values())) == 2)
        if end == "kill":
            worker.kill()
        else:  # as its nanny does on SIGTERM
            dask.client.run(lambda dask_worker: dask_worker.loop.add_callback(dask_worker.close))
        until(lambda: outcomes.update(pool.finished(0.1)) or len(outcomes) == 2)
    # "stopped" is what the coordinator hands out again.
    assert {n: a.result.ending for n, a in outcomes.items()} == {1: ending, 2: "stopped"}
