"""A project file that someone else made, or changed with another program."""

import shutil
from dataclasses import replace

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.runs import queue
from qkdtui.services.edit import matrices
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import contents, exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import running
from qkdtui.store import codec, runs
from qkdtui.store.errors import StoreError
from tests.stored import behind_its_back, direct_design, finished_run, triangle


@pytest.fixture
def started(monkeypatch):
    modules = []
    monkeypatch.setattr(queue, "detach", modules.append)
    return modules


@pytest.fixture(params=["imported", "put in the projects folder"])
def receive(request, tmp_path, monkeypatch, started):
    """Hands the project to a user with another home, who opens it."""

    def receive(plan):
        monkeypatch.setenv("QKDTUI_HOME", str(tmp_path / "receiver"))
        started.clear()
        if request.param == "imported":
            return replace(plan, project=exchange.import_project(plan.project.path))
        (tmp_path / "receiver/projects").mkdir(parents=True)
        shutil.copy(plan.project.path, tmp_path / "receiver/projects")
        return replace(plan, project=projects.open_project("plan"))

    return receive


def change(plan, sql, *parameters):
    with behind_its_back(plan.project.path) as db:
        db.execute(sql, parameters)


@pytest.mark.parametrize(
    "sql",
    [
        "CREATE TRIGGER t AFTER UPDATE ON project BEGIN DELETE FROM demands; END",
        "CREATE VIEW v AS SELECT 1",
        "CREATE INDEX i ON sites (upper(name))",
        "CREATE INDEX i ON sites (name) WHERE length(name) > 1",
        "ALTER TABLE sites ADD COLUMN x CHECK (length(name) > 0)",
        "ALTER TABLE sites ADD COLUMN x AS (upper(name))",
        "CREATE TABLE t (x DEFAULT (random()))",
        "CREATE VIRTUAL TABLE f USING fts5(x)",
    ],
)
def test_sql_in_a_file_is_refused(receive, sql):
    plan = triangle()
    change(plan, sql)
    with pytest.raises(StoreError, match="SQL that qkdtui did not write"):
        receive(plan)


def test_a_trigger_that_claims_to_have_pages_is_refused_too(receive):
    plan = triangle()
    with behind_its_back(plan.project.path) as db:
        db.execute("CREATE TRIGGER t AFTER UPDATE ON project BEGIN DELETE FROM demands; END")
        db.execute("PRAGMA writable_schema = ON")
        db.execute("UPDATE sqlite_master SET rootpage = 2 WHERE name = 't'")
    with pytest.raises(StoreError, match="SQL that qkdtui did not write"):
        receive(plan)


def test_its_queued_run_starts_nothing(receive, started):
    plan = triangle()
    run = running.queue_run(plan.project, plan.scenario)
    plan = receive(plan)
    running.poll(plan.project)
    assert (running.run_entry(plan.project, run).state, started) == ("interrupted", [])


def test_it_cannot_name_a_file_as_its_log(receive, tmp_path):
    private = tmp_path / "private.log"
    private.write_text("not for the sender\n")
    plan = triangle()
    run = running.queue_run(plan.project, plan.scenario)
    change(plan, "UPDATE runs SET token = ?", str(private.with_suffix("")))
    assert running.read_log(receive(plan).project, run) == ([], 0)
    assert private.exists()


def test_its_log_cannot_act_on_the_terminal(receive):
    plan = triangle()
    run = finished_run(plan)
    change(plan, "UPDATE logs SET body = ?", codec.compress(b"\x1b]52;c;x\x07\xff\n"))
    assert running.read_log(receive(plan).project, run)[0] == ["\\x1b]52;c;x\\x07\ufffd"]


def test_a_valid_design_is_kept_but_its_bound_is_not_built_on(receive):
    plan = triangle()
    run = finished_run(plan)
    plan = receive(plan)
    entry = plan.entry.run
    assert (entry.cost, entry.bound, entry.stale, entry.origin) == (3, 3, False, "checked here")
    longer = running.run_entry(plan.project, running.more_time(plan.project, run, 5))
    assert (longer.cost, longer.bound, longer.foreign) == (3, None, False)


def test_an_invalid_design_is_never_shown(receive):
    plan = triangle()
    run = finished_run(plan, chains=2, bound=2)  # 25 does not fit on two chains of 10
    plan = receive(plan)
    entry = plan.entry.run
    assert (entry.state, entry.cost, entry.bound) == ("failed", None, None)
    assert "not valid" in entry.reason
    assert running.load_run(plan.project, run).result.design is None


def test_a_design_swapped_in_after_opening_is_checked_as_it_is_read():
    plan = triangle()
    run = finished_run(plan)
    too_few = direct_design(running.load_run(plan.project, run).inputs, 2)
    with plan.project.writing() as db:
        runs.save_design(db, run, codec.pack(too_few))
    assert running.load_run(plan.project, run).result.design is None


def test_a_listed_cost_is_that_of_the_design_and_a_refuted_bound_goes(receive):
    plan = triangle()
    finished_run(plan, chains=4)
    change(plan, "UPDATE runs SET cost = 1, bound = 9, status = 'optimal'")
    entry = receive(plan).entry.run
    assert (entry.status, entry.cost, entry.bound) == ("feasible", 4, None)


def test_a_result_for_other_inputs_cannot_pass_as_fresh(receive):
    plan = triangle()
    finished_run(plan)
    matrices.scale_matrix(plan.project, plan.matrix, 10)
    present = contents.fingerprinted(plan.project, plan.scenario)[2]
    change(plan, "UPDATE runs SET fingerprint = ?", present)
    assert receive(plan).entry.stale


def test_its_undo_history_is_data_and_no_sql(receive):
    plan = triangle()
    change(plan, "UPDATE edits SET inverse = ?", codec.pack({"runs; --": [[[1], None]]}))
    with pytest.raises(StoreError, match="damaged"):
        editing.undo(receive(plan).project)


def test_another_programs_file_is_refused(tmp_path):
    with behind_its_back(tmp_path / "other.db") as db:
        db.execute("CREATE TABLE t (x)")
    (tmp_path / "text.qkdtui").write_text("from,to,km\n" * 100)
    for name in ("other.db", "text.qkdtui"):
        with pytest.raises(InputError, match=f"{name}: this is not a qkdtui project file"):
            exchange.import_project(tmp_path / name)
    assert projects.list_projects() == []
