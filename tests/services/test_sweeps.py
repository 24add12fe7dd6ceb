import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.result import Result
from qkdtui.runs.supervisor import Supervisor
from qkdtui.runs.sweeps.attempts import Attempt, failed
from qkdtui.runs.sweeps.claim import claimed
from qkdtui.runs.sweeps.local import LocalPool
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import running
from qkdtui.services.sweeps import stored
from qkdtui.services.sweeps.defining import read_spec, scenario_sweep, shipped_studies
from qkdtui.services.sweeps.running import run_sweep
from tests.stored import triangle
from tests.sweeping import DIAMOND, InstantPool, by_reference, spec_file, stored_sweep

SCALES = DIAMOND + "[grid]\nscale = { from = 10, to = 120, step = 10 }\n"
SCALES_COST = [4 * n for n in range(1, 13)]


def column(project, sweep, key):
    return [one.summary[key] for one in stored.load_results(project, sweep)]


def test_each_point_opens_as_a_run_with_its_own_inputs(tmp_path):
    project, sweep = stored_sweep(tmp_path, DIAMOND + "[grid]\npaths = [1, 2]")
    run_sweep(project, sweep, InstantPool())
    _, second = stored.load_results(project, sweep)
    projects.compact_project(project)
    entry, inputs, result = running.load_run(project, second.run)
    assert (entry.name, inputs.settings.paths, result.cost) == ("what-if #2: paths 2", 2, 8)
    assert running.read_log(project, second.run)[0] == ["solved"]


def test_a_killed_sweep_resumes_without_redoing_a_point(tmp_path):
    project, sweep = stored_sweep(tmp_path, 'method = "tree"\n' + SCALES)
    program = f"""
import os, pathlib, signal
from qkdtui.services.sweeps.running import Project, pool_for, run_sweep
def die(advance):
    if advance.finished >= 3:
        os.kill(os.getpid(), signal.SIGKILL)
project = Project(pathlib.Path({str(project.path)!r}))
run_sweep(project, {sweep}, lambda sweep: pool_for(sweep, 1), die)"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == -signal.SIGKILL
    before = list(stored.load_results(project, sweep))
    assert stored.sweep_entry(project, sweep).state == "interrupted"
    assert 3 <= len(before) < 12

    pool = InstantPool()
    assert run_sweep(project, sweep, pool).state == "done"
    assert sorted([*pool.given, *(one.point.number for one in before)]) == list(range(1, 13))
    assert list(stored.load_results(project, sweep))[: len(before)] == before
    assert column(project, sweep, "cost") == SCALES_COST


def test_a_stop_keeps_finished_points_and_few_are_ever_in_hand(tmp_path):
    project, sweep = stored_sweep(tmp_path, DIAMOND + "[grid]\nseed = { from = 1, to = 10000 }")
    pool = InstantPool(lambda inputs: failed("no"))

    def stop_early(advance):
        assert len(pool.given) - advance.finished <= 2
        if advance.finished:
            stored.stop_sweep(project, sweep)

    entry = run_sweep(project, sweep, pool, stop_early)
    assert entry.state == "stopped" and 0 < entry.finished < 10000


def test_a_point_that_was_cut_short_is_solved_again_and_never_stored(tmp_path):
    project, sweep = stored_sweep(tmp_path, DIAMOND + "[grid]\npaths = [1, 2]")
    answers = iter([Attempt(Result(ending="stopped"))])
    pool = InstantPool(lambda inputs: next(answers, None) or by_reference(inputs))
    run_sweep(project, sweep, pool)
    assert (pool.given, column(project, sweep, "cost")) == ([1, 2, 1], [4, 8])


def test_trouble_with_the_pool_ends_the_sweep_and_blames_no_point(tmp_path):
    project, sweep = stored_sweep(tmp_path, DIAMOND + "[grid]\npaths = [1, 2]")
    pool = InstantPool(lambda i: InputError("gone") if i.settings.paths == 1 else by_reference(i))
    with pytest.raises(InputError, match="gone"):
        run_sweep(project, sweep, pool)
    entry = stored.sweep_entry(project, sweep)
    assert (entry.state, entry.failure, entry.outcomes) == ("failed", "gone", {"optimal": 1})


def test_crashed_and_refused_points_are_rows_and_can_be_retried(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,km\nA,B,80\n")
    (tmp_path / "demands.csv").write_text("source,target,rate\nA,B,25\n")
    project, sweep = stored_sweep(tmp_path, DIAMOND + "[grid]\nseed = [2, 6, 0]")
    scripted = "tests.runs.scripted_solvers:fails"
    entry = run_sweep(project, sweep, lambda _: LocalPool(1, 1, lambda: Supervisor(scripted)))
    assert (entry.state, entry.outcomes) == ("done", {"failed": 2, "feasible": 1})
    killed, refused, _ = column(project, sweep, "reason")
    assert "killed" in killed and refused == "method: too large"
    assert column(project, sweep, "cost") == [4, None, 4]

    stored.forget_failures(project, sweep)
    pool = InstantPool()
    assert run_sweep(project, sweep, pool).outcomes == {"optimal": 2, "feasible": 1}
    assert pool.given == [1, 2]


def test_only_one_process_runs_a_sweep_and_a_copy_is_not_running(tmp_path):
    project, sweep = stored_sweep(tmp_path, SCALES)
    with claimed(project, sweep):
        for action in (run_sweep, stored.delete_sweep, stored.forget_failures):
            with pytest.raises(InputError, match="is running as process"):
                action(project, sweep)
        assert stored.sweep_entry(project, sweep).state == "running"
        copy = projects.copy_project(project, "copy")
        assert stored.sweep_entry(copy, sweep).state == "interrupted"
    stored.delete_sweep(project, sweep)
    assert stored.list_sweeps(project) == []


@pytest.mark.parametrize(
    ("file", "old", "new", "same"),
    [
        ("what-if.toml", "[grid]", "# a comment\n[grid]", True),
        ("what-if.toml", "to = 120", "to = 120.0", True),
        ("what-if.toml", "[grid]", '[[figure]]\ny = "gap"\n[grid]', True),
        ("links.csv", "\n", "\r\n", True),
        ("what-if.toml", "to = 120", "to = 130", False),
        ("what-if.toml", "[grid]", "time_limit = 5\n[grid]", False),
        ("links.csv", "B,D,80", "B,D,81", False),
        ("demands.csv", "D,S,1", "D,S,2", False),
    ],
)
def test_a_sweep_is_the_same_only_if_its_points_are(tmp_path, file, old, new, same):
    project, first = stored_sweep(tmp_path, SCALES)
    (tmp_path / file).write_bytes((tmp_path / file).read_text().replace(old, new).encode())
    sweep = read_spec(tmp_path / "what-if.toml").sweep
    entry, namesake = stored.add_sweep(project, sweep)
    assert (entry.id == first, namesake) == (same, not same)
    assert entry.name == ("what-if" if same else "what-if (2)")
    assert stored.load_results(project, entry.id).sweep == replace(sweep, name=entry.name)


def test_a_sweep_of_a_scenario_keeps_its_overrides_and_ignores_later_edits():
    plan = triangle(model="shared")
    scenarios.edit_scenario(
        plan.project, plan.scenario, overrides={plan.link("A-B"): {"km": "900"}}
    )
    defined = scenario_sweep(plan.project, plan.entry.name, "growth", {"grid": {"scale": [1, 2]}})
    sweep = stored.add_sweep(plan.project, defined).entry.id
    scenarios.delete_scenario(plan.project, plan.scenario)
    run_sweep(plan.project, sweep, InstantPool())
    assert column(plan.project, sweep, "cost") == [6, 10]  # round by C, 3 and 5 chains a link
    assert column(plan.project, sweep, "model") == ["shared", "shared"]


def test_networks_demands_and_devices_vary_by_paths_relative_to_the_spec(tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "more/direct.csv").write_text("from,to,km\nS,D,80\n")
    (tmp_path / "big.csv").write_text("source,target,rate\nS,D,25\n")
    grid = 'network = ["links.csv", "more/direct.csv"]\ndemands = ["demands.csv", "big.csv"]'
    project, sweep = stored_sweep(tmp_path, f"[grid]\n{grid}")
    run_sweep(project, sweep, InstantPool())
    assert column(project, sweep, "cost") == [2, 6, 1, 3]

    text = 'network = "links.csv"\nuniform = "1 kb/s"\n[grid]\ndevice = ["long-haul", "bb84"]'
    project, sweep = stored_sweep(tmp_path, text)
    assert run_sweep(project, sweep, InstantPool()).outcomes == {"optimal": 2}
    assert column(project, sweep, "device") == ["long-haul", "bb84"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("network = links.csv", "is not valid TOML: Invalid value (at line 1"),
        (DIAMOND + "time_limt = 1", 'did you mean "time_limit"?'),
        (DIAMOND + '[grid]\nclose = ["S-A", "S-Q"]', 'close: unknown link "S-Q"'),
        (DIAMOND + '[grid]\ndevice = ["metr"]', 'did you mean "metro"?'),
        (DIAMOND + "tolerate = 2\n[grid]\npaths = [1, 2]", "tolerate: must be below"),
        (DIAMOND + "[grid.cost]\na = { paths = 1 }", "grid.cost: the results have a column"),
        (DIAMOND + '[grid]\nexisting = ["a", "b"]', "grid.existing: cannot vary"),
        ('scenario = "a"\n[grid]\npaths = [1]', "name the project that holds it"),
        ('network = "no.csv"\n[grid]\npaths = [1]', "no.csv"),
        ('network = "rows.csv"\n[grid]\npaths = [1]', 'with reverse_rows = "merge" or'),
    ],
)
def test_a_bad_spec_is_refused_with_its_file(tmp_path, text, message):
    (tmp_path / "rows.csv").write_text("from,to,km\nA,B,80\nB,A,90\n")
    with pytest.raises(InputError) as refusal:
        read_spec(spec_file(tmp_path, text))
    assert message in str(refusal.value) and refusal.value.file


def test_the_shipped_studies_are_the_papers():
    assert set(shipped_studies()) == {"study-quick", "study-short", "study-full"}
    for name in shipped_studies():
        sweep = read_spec(Path(name)).sweep
        names = [figure.name for figure in sweep.figures]
        assert names == ["figure-2a", "figure-2bcd", "figure-3", "table-2"]
        assert sweep.labels["formulation"] == ("SoA", "MForced", "MFree")
        assert sweep.labels["random_degree"] == ("3", "6")
        assert [len(s.scenario.network.links) for s in sweep.sources] == [0, 23, 56]
    # Ten sizes of 30 draws, two readings and three N; two real networks and two N; six ways each.
    # Figure 2a has as many draws of its own.
    draws = 10 * 30 * 2 * 3
    assert read_spec(Path("study-full")).sweep.size == draws + (draws + 2 * 2) * 6
