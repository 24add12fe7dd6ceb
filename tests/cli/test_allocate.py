"""What each customer costs, through the commands and the Python API."""

import csv
from pathlib import Path

import pytest

import qkdtui as api
from qkdtui.services.allocating import solving, stored
from qkdtui.services.projects.manage import open_project
from qkdtui.services.results.designs import export_design
from qkdtui.services.results.running import load_run
from tests.allocating import KEYS, KNOWN, GroupPool, solved_line
from tests.tui.plans import record_run

RECORDS = [dict(zip(KEYS, row, strict=True)) for row in KNOWN]


@pytest.fixture
def line(tmp_path, monkeypatch):
    """The project p with a solved scenario, which is also exported to the folder `design`."""
    monkeypatch.chdir(tmp_path)
    export_design(*load_run(*solved_line())[1:], Path("design"))


@pytest.fixture
def pool(monkeypatch):
    instant = GroupPool()
    monkeypatch.setattr(solving, "open_pool", lambda *_: instant)
    return instant


def written(folder):
    with Path(folder, "allocation.csv").open() as file:
        header, *rows = csv.reader(file)
    assert tuple(header) == KEYS
    return [(name, *map(float, figures)) for name, *figures in rows]


def test_the_known_answer_with_real_solves(qkdtui, line):
    ran = qkdtui("allocate", "design", "--out", "shares", "--jobs", 1)
    assert (ran.code, written("shares")) == (0, KNOWN)
    assert "The least cost of all 7 groups is proven." in " ".join(ran.out.split())


def test_it_stays_with_a_run_through_the_report_an_export_and_a_project_folder(qkdtui, line, pool):
    assert "not been allocated" in qkdtui("show", "p", "--table", "allocation").error
    assert qkdtui("allocate", "p", "--json").json["allocation"] == RECORDS
    qkdtui("report", "p", "--out", "page.html")
    assert "What each customer costs" in Path("page.html").read_text()
    qkdtui("project", "export", "p", "--out", "folder")
    qkdtui("project", "import", "folder", "--name", "q")
    assert qkdtui("show", "q", "--table", "allocation", "--json").json["allocation"] == RECORDS
    qkdtui("export", "q", "--out", "again")
    assert (written("again"), api.check("again")) == (KNOWN, [])


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("allocation.csv", "z,200,100,150", "z,200,100,140", "share is 140"),
        ("groups.csv", "x,false,100,100", "x,false,250,100", "than a group within it"),
        ("groups.csv", "y|z,false", "y|w,false", "a customer that the design does not have"),
    ],
)
def test_check_finds_a_changed_figure(qkdtui, line, pool, file, old, new, fault):
    assert qkdtui("allocate", "design", "--out", "design").code == 0
    assert api.check("design") == []
    path = Path("design", file)
    path.write_text(path.read_text().replace(old, new, 1))
    assert fault in api.check("design")[0]


@pytest.mark.parametrize("design", ["design", "p"])
def test_it_goes_on_where_it_was_stopped(qkdtui, line, pool, monkeypatch, design):
    with monkeypatch.context() as patch:
        patch.setattr("qkdtui.cli.allocate.Interrupt.__call__", lambda _: len(pool.given) >= 2)
        stopped = qkdtui("allocate", design, "--out", "shares")
    assert (stopped.code, "repeat the command" in stopped.err) == (130, True)
    early = written("shares")
    assert sum(row[3] for row in early) == pytest.approx(300)
    assert all(low <= k[3] <= high for (*_, low, high), k in zip(early, KNOWN, strict=True))
    assert early != KNOWN
    assert qkdtui("allocate", design, "--out", "shares").code == 0
    assert written("shares") == KNOWN
    assert len(pool.given) == len(set(pool.given))


def test_a_stored_allocation_is_stopped_from_elsewhere_and_never_runs_twice(qkdtui, line, pool):
    project, refusals = open_project("p"), []
    pool.slots = lambda: 0  # as on a cluster that has no worker yet

    def interfere(_):
        refusals.append(qkdtui("allocate", "p").error)
        stored.stop_allocation(project, 1)

    stored.allocate_run(project, 1, solving.Effort(60, on_advance=interfere))
    assert "being allocated already" in refusals[0]
    assert len(refusals) < 30  # It asks about once a second, and advances ten times as often.
    assert stored.allocation_state(project, 1).ends_at is None


def test_python_gives_the_same_and_narrows_tables_to_a_customer(qkdtui, line, pool):
    plan = api.allocate("design")
    assert plan.table("allocation") == RECORDS
    assert [row["source"] for row in plan.customer_table("Z", "routes")] == ["B"]
    assert [row["target"] for row in plan.customer_table("y", "availability")] == ["C"]
    exposed = {row["element"] for row in plan.customer_table("y", "exposure")}
    assert {"B", "A-B", "B-C"} <= exposed
    assert not {"C", "C-D"} & exposed
    totals = [(r["customer"], r["demands"], r["most_relays"]) for r in plan.table("customers")]
    assert totals == [("x", 1, 0), ("y", 1, 1), ("z", 1, 1)]
    shown = qkdtui("show", "p", "--customer", "y", "--table", "exposure", "--json").json
    assert shown["exposure"] == plan.customer_table("y", "exposure")
    assert 'unknown customer "w"' in qkdtui("show", "p", "--customer", "w").error
    assert "narrows only" in qkdtui("show", "p", "--customer", "y", "--table", "chains").error


def test_what_cannot_be_allocated_is_refused(qkdtui, line, pool):
    Path("mine").mkdir()
    Path("mine/allocation.csv").write_text("my own")
    assert "not even --force" in qkdtui("allocate", "p", "--out", "mine", "--force").error
    qkdtui("scenario", "edit", "p", "plan", "--scale", 2)
    assert "is stale" in qkdtui("allocate", "p").error
    budgeted = api.plan(api.read("links.csv"), pair_price=100, budget=200, jobs=1)
    with pytest.raises(api.InputError, match="under a budget"):
        api.allocate(budgeted)
    qkdtui("scenario", "create", "p", "nobody", "--uniform", 1)
    record_run(open_project("p"), "nobody")
    assert "no demand has a customer" in qkdtui("allocate", "p", "nobody").error
    assert pool.given == []
