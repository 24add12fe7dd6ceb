"""Stored runs, served by real detached workers."""

import os
import signal
import time

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.result import Result
from qkdtui.runs import budget, logs, queue, recovery
from qkdtui.runs.recorder import Recorder
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import contents
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import running
from qkdtui.store import runs
from qkdtui.store.home import home
from tests.kills import long_solve
from tests.runs.puppet import puppets, tell, worker_of
from tests.stored import direct_design, finished_run, triangle, until


@pytest.fixture
def plan(monkeypatch):
    with puppets(monkeypatch):
        yield triangle(time_limit=600)


@pytest.fixture
def no_workers(monkeypatch):
    monkeypatch.setattr(queue, "detach", lambda module: None)


def seen(plan, run, **wanted):
    def matching():
        running.poll(plan.project)
        entry = running.run_entry(plan.project, run)
        return all(getattr(entry, key) == value for key, value in wanted.items()) and entry

    return until(matching)


def log_of(plan, run):
    return running.read_log(plan.project, run)[0]


def test_the_real_solver_serves_a_run():
    plan = triangle(jobs=1)
    run = running.queue_run(plan.project, plan.scenario)
    (entry,) = running.wait_for(plan.project, [run])
    assert (entry.state, entry.status, entry.cost, entry.bound) == ("done", "optimal", 3, 3)
    assert not entry.foreign
    assert "qkdtui" in running.load_run(plan.project, run).result.versions


def test_the_real_solver_carries_a_design_into_a_what_if_and_into_more_time():
    def solved_until(run, condition):
        try:
            until(lambda: condition(running.run_entry(project, run)))
        finally:
            running.stop_run(project, run)
        return running.wait_for(project, [run])[0]

    def has_improved(entry):
        """On the instant design, which a what-if has anyway."""
        return len({point.cost for point in running.progress(project, entry.id)} - {None}) > 1

    project, scenario = long_solve()
    run = running.queue_run(project, scenario)
    first = solved_until(run, has_improved)
    assert first.gap > 0
    _, variation = running.what_if(project, scenario, settings={"seed": 1})
    solved_until(variation, lambda entry: entry.cost and entry.cost <= first.cost)
    log = "\n".join(running.read_log(project, variation)[0])
    assert f"Starting from the design of run {run}." in log
    assert "earlier design" in log
    longer = solved_until(running.more_time(project, run, 900), lambda entry: entry.seconds > 0.5)
    assert longer.cost <= first.cost
    assert longer.bound >= first.bound


def test_a_run_shows_each_improvement_and_keeps_its_log(plan):
    run = running.queue_run(plan.project, plan.scenario)
    tell("design 5", "log \x1b[2Jhello")
    seen(plan, run, state="running", cost=5)
    assert running.load_run(plan.project, run).result.design.chains[0].new == 5
    until(lambda: "\\x1b[2Jhello" in log_of(plan, run))
    early, offset = running.read_log(plan.project, run)
    assert os.getsid(worker_of(plan.project, run)) != os.getsid(0)
    assert os.getpriority(os.PRIO_PROCESS, worker_of(plan.project, run)) == max(10, os.nice(0))

    tell("bound 2", "design 4", "log goodbye", "end")
    seen(plan, run, state="done", status="feasible", cost=4, bound=2, gap=0.5)
    until(lambda: [path.name for path in (home() / "logs").iterdir()] == ["workers.log"])
    late = running.read_log(plan.project, run, offset)[0]
    assert "goodbye" in late
    assert early + late == log_of(plan, run)
    points = running.progress(plan.project, run)
    assert (points[0][1:3], points[-1][1:3]) == ((5, None), (4, 2))


def test_a_stop_keeps_the_best_design_and_more_time_builds_on_it(plan):
    run = running.queue_run(plan.project, plan.scenario)
    tell("design 5", "bound 3")
    seen(plan, run, cost=5, bound=3)
    with pytest.raises(InputError, match="still running"):
        running.more_time(plan.project, run, 900)
    running.stop_run(plan.project, run)
    seen(plan, run, state="stopped", cost=5, bound=3)

    (home() / "orders-0").write_text("design 6\nbound 1\nlog worse\n")
    longer = running.more_time(plan.project, run, 900)
    until(lambda: "worse" in log_of(plan, longer))
    assert any(line.startswith("start 5") for line in log_of(plan, longer))
    seen(plan, longer, cost=5, bound=3, time_limit=900, stale=False)
    tell("design 3")  # the solver goes on, but the kept bound proves this one
    seen(plan, longer, state="done", status="optimal", cost=3)
    assert running.run_entry(plan.project, run).cost == 5
    with pytest.raises(InputError, match="proven optimal"):
        running.more_time(plan.project, longer, 900)


def test_a_what_if_starts_from_its_parent_and_is_marked_against_it(plan):
    finished_run(plan, chains=4)
    copy, run = running.what_if(plan.project, plan.scenario, settings={"close": "b-c"})
    until(lambda: any(line.startswith("start 4") for line in log_of(plan, run)))
    base, what_if = contents.contents(plan.project).scenarios
    assert (what_if.id, what_if.name, what_if.parent) == (copy, "base, close B-C", base.id)
    assert (base.baseline, base.marked, what_if.baseline, what_if.marked) == (1, 1, 0, 1)


def test_a_what_if_starts_from_the_design_that_fits_its_parent_when_it_begins(plan, no_workers):
    _, run = running.what_if(plan.project, plan.scenario, settings={"scale": 2})
    fitting = finished_run(plan, chains=4)
    scenarios.edit_scenario(plan.project, plan.scenario, settings={"scale": 0.5})
    finished_run(plan)
    editing.undo(plan.project)
    with plan.project.reading() as db:
        assert runs.earlier_run(db, run) == fitting


def test_polling_starts_no_worker_beside_one_that_is_still_loading(plan, monkeypatch):
    started = []
    monkeypatch.setattr(queue, "detach", lambda module: started.append(module) or os.getpid())
    monkeypatch.setattr(queue, "_REVIVE_SECONDS", 0)
    monkeypatch.setattr(queue, "_last_start", queue._last_start)
    running.queue_run(plan.project, plan.scenario)
    running.poll(plan.project)
    assert len(started) == 1


def test_opening_a_project_starts_a_worker_for_its_queued_runs(plan):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(queue, "detach", lambda module: None)
        run = running.queue_run(plan.project, plan.scenario)
    projects.open_project("plan")
    until(lambda: running.run_entry(plan.project, run).state == "running")


def test_a_what_if_that_cannot_run_leaves_no_copy(plan):
    with pytest.raises(InputError, match="no unit"):
        running.what_if(plan.project, plan.scenario, settings={"uniform": "2 kb/s"})
    assert len(contents.contents(plan.project).scenarios) == 1


def test_a_killed_worker_leaves_an_interrupted_run_and_the_queue_goes_on(plan, monkeypatch):
    monkeypatch.setattr(queue, "_LOADING_SECONDS", 0.5)
    run = running.queue_run(plan.project, plan.scenario)
    tell("design 5", "log last words")
    seen(plan, run, cost=5)
    until(lambda: "last words" in log_of(plan, run))
    other = scenarios.copy_scenario(plan.project, plan.scenario, settings={"seed": 1})
    waiting = running.queue_run(plan.project, other)
    os.kill(worker_of(plan.project, run), signal.SIGKILL)
    seen(plan, run, state="interrupted", status="feasible", cost=5)
    assert running.load_run(plan.project, run).result.ending == "interrupted"
    assert "last words" in log_of(plan, run)
    seen(plan, waiting, state="running")


def test_a_worker_told_to_end_stores_its_design_first(plan):
    run = running.queue_run(plan.project, plan.scenario)
    tell("design 5")
    seen(plan, run, cost=5)
    os.kill(worker_of(plan.project, run), signal.SIGTERM)
    seen(plan, run, state="interrupted", cost=5, reason="its worker was told to end")


def test_a_crash_or_a_refusal_fails_one_run_and_not_the_next(plan):
    for seed in (1, 2):
        scenarios.copy_scenario(plan.project, plan.scenario, settings={"seed": seed})
    tell("design 5")
    tell("refuse", seed=1)
    tell("design 3", "bound 3", "end", seed=2)
    crashing, refused, sound = running.queue_stale(plan.project).runs
    seen(plan, crashing, cost=5)
    tell("crash")
    assert "memory" in seen(plan, crashing, state="failed", cost=5).reason
    seen(plan, refused, state="failed", reason="too large for this method")
    seen(plan, sound, state="done", status="optimal")


def test_projects_share_one_budget_of_cores(plan):
    plans = [triangle(f"other {seed}", jobs=1, seed=seed, time_limit=600) for seed in (1, 2, 3)]
    first, second, third = (running.queue_run(p.project, p.scenario) for p in plans)
    seen(plans[0], first, state="running")
    seen(plans[1], second, state="running")
    assert queue.take_next() is None
    assert running.run_entry(plans[2].project, third).state == "queued"
    tell("end", seed=1)
    seen(plans[2], third, state="running")
    assert sorted(budget.holds().values()) == [1, 1]


def test_cores_go_in_order_and_are_shared_out(plan, no_workers, monkeypatch):
    monkeypatch.setenv(budget.CORES_VARIABLE, "8")
    for seed, jobs in enumerate((None, 99, 1), 1):
        scenarios.copy_scenario(plan.project, plan.scenario, settings={"seed": seed, "jobs": jobs})
    running.queue_stale(plan.project)

    def take():
        ticket, hold = queue.take_next()
        ticket.discard()
        return hold

    with take() as first, take() as second:
        assert (first.cores, second.cores) == (8 // 4, 6 // 3)
        assert queue.take_next() is None  # the last would fit, but waits for the one that needs 8
        with queue.reserve(None) as cores:
            assert cores == 4
            with queue.reserve(1, should_stop=lambda: True) as none:
                assert none == 0
    with take() as third:
        assert third.cores == 8


def test_a_bad_budget_is_refused_before_anything_is_queued(plan, monkeypatch):
    monkeypatch.setenv(budget.CORES_VARIABLE, "many")
    with pytest.raises(InputError, match="QKDTUI_CORES: must be a whole number"):
        running.queue_run(plan.project, plan.scenario)
    assert running.list_runs(plan.project) == []


def test_a_run_stopped_in_the_queue_hides_no_result(plan, no_workers):
    earlier = finished_run(plan)
    run = running.queue_run(plan.project, plan.scenario)
    assert plan.entry.run.id == run
    with pytest.raises(InputError, match=f"already under way as run {run}"):
        running.queue_run(plan.project, plan.scenario)
    for action in (projects.rename_project, lambda project, _: projects.delete_project("plan")):
        with pytest.raises(InputError, match="runs under way"):
            action(plan.project, "other")
    running.stop_run(plan.project, run)
    assert running.run_entry(plan.project, run).state == "stopped"
    assert plan.entry.run.id == earlier


def test_deleting_a_scenario_stops_its_run(plan, no_workers):
    run = running.queue_run(plan.project, plan.scenario)
    scenarios.delete_scenario(plan.project, plan.scenario)
    assert running.run_entry(plan.project, run).state == "stopped"


def test_only_scenarios_without_a_present_answer_are_queued_as_stale(plan, no_workers):
    project = plan.project
    stale, never, broken = (scenarios.copy_scenario(project, plan.scenario, n) for n in "xyz")
    finished_run(plan)
    finished_run(plan, scenario=stale)
    scenarios.edit_scenario(project, stale, settings={"scale": 2})
    scenarios.edit_scenario(project, broken, settings={"uniform": "1 kb/s"})
    queued = running.queue_stale(project)
    assert [running.run_entry(project, run).scenario for run in queued.runs] == [stale, never]
    assert list(queued.refused) == ["z"]


@pytest.mark.parametrize(("silence", "state"), [(5, "running"), (500, "interrupted")])
def test_a_run_on_another_host_lives_by_its_heartbeat(plan, no_workers, silence, state):
    run = running.queue_run(plan.project, plan.scenario)
    with plan.project.writing() as db:
        runs.update(db, run, state="running", host="elsewhere", heartbeat=time.time() - silence)
    recovery.recover(plan.project)
    assert running.run_entry(plan.project, run).state == state


def test_a_reused_process_id_is_no_sign_of_life(plan, no_workers):
    run = running.queue_run(plan.project, plan.scenario)
    with plan.project.writing() as db:
        here = {"host": budget.this_host(), "pid": os.getpid(), "heartbeat": time.time()}
        runs.update(db, run, state="running", **here)
    assert running.run_entry(plan.project, run).state == "interrupted"


def test_the_pulse_moves_only_with_a_change(plan):
    finished_run(plan)
    idle, written = running.poll(plan.project), plan.project.path.read_bytes()
    contents.contents(projects.open_project("plan"))
    assert (running.poll(plan.project), plan.project.path.read_bytes()) == (idle, written)
    scenarios.set_mark(plan.project, plan.scenario, True)
    marked = running.poll(plan.project)
    assert marked != idle
    assert marked.edits == idle.edits
    editing.undo(plan.project)
    assert running.poll(plan.project).edits != idle.edits


def test_a_design_is_stored_at_once_and_then_once_a_second(plan, no_workers, monkeypatch):
    run = running.queue_run(plan.project, plan.scenario)
    inputs, clock, stored = running.load_run(plan.project, run).inputs, [0.0], []
    with monkeypatch.context() as patch, logs.LiveLog("token") as log:
        patch.setattr(time, "monotonic", lambda: clock[0])
        recorder = Recorder(plan.project, run, Result(), log)
        recorder.should_stop()
        for clock[0], chains in ((0.1, 9), (0.5, 8), (1.0, 7), (1.2, 6)):
            recorder.on_event(None, Result(direct_design(inputs, chains), seconds=clock[0]))
            recorder.should_stop()
            stored.append(running.run_entry(plan.project, run).cost)
    assert stored == [9, 9, 9, 6]
    assert [point.cost for point in running.progress(plan.project, run)] == [9, 8, 7, 6]
