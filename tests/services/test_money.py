"""Roll-outs and budgets through the tables, an export and the store."""

import csv
from dataclasses import replace

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.result import Result
from qkdtui.reports.design.registry import RESULT_TABLES, table_named
from qkdtui.reports.outcome import Outcome
from qkdtui.services.projects.contents import contents
from qkdtui.services.projects.exchange import export_project, import_project
from qkdtui.services.results import running
from qkdtui.services.results.designs import check_design, export_design, read_design, read_existing
from tests.domain.money import RUNNING, budgeted, rollout
from tests.services.test_designs import set_cell
from tests.tui.staged import with_money


def outcome_of(inputs, design):
    result = Result(design, design.cost, ending="finished", worth_bound=design.worth)
    return Outcome("", inputs, result)


def rows(outcome, name, *keys):
    return table_named(name, outcome).make(outcome).only(*keys).rows


def exported(folder, inputs, design):
    export_design(inputs, outcome_of(inputs, design).result, folder)
    return folder


def test_the_tables_say_what_each_phase_and_year_costs():
    outcome = outcome_of(*rollout(**RUNNING))
    assert rows(outcome, "phases", "phase", "demand_rate", "new_pairs", "purchase", "cost") == [
        (2030, 8, 1, 100, 222),
        (2032, 13, 3, 380, 330.88),
    ]
    assert rows(outcome, "years", "year", "purchase", "running", "cost") == [
        (2030, 100, 50, 150),
        (2031, 0, 50, 40),
        (2032, 380, 187, 362.88),
    ]
    assert sum(cost for (cost,) in rows(outcome, "costs", "cost")) == pytest.approx(552.88)
    assert rows(outcome, "chains", "link", "phase") == [("A-B", 2030), ("A-B", 2032), ("B-C", 2032)]
    assert rows(outcome, "equipment", "site", "phase", "cost") == [
        ("A", 2030, 50),
        ("A", 2032, 50),
        ("B", 2030, 50),
        ("B", 2032, 100),
        ("B-C @1/2", 2032, 150),
        ("C", 2032, 80),
    ]
    assert rows(outcome.until(0), "chains", "link", "load") == [("A-B", 8)]


def test_a_roll_out_is_read_back_whole(tmp_path):
    inputs, design = rollout(**RUNNING)
    folder = exported(tmp_path / "out", inputs, design)
    assert check_design(folder) == []
    written, read = outcome_of(inputs, design), Outcome("", *read_design(folder))
    for phase in range(2):
        for table in map(RESULT_TABLES.get, ("chains", "routes", "phases")):
            assert table.make(read.until(phase)) == table.make(written.until(phase))
    assert sum(chains.total for chains in read_existing(folder).chains) == 3


@pytest.mark.parametrize(
    ("name", "column", "value", "words"),
    [
        ("chains.csv", "phase", "2031", "no demand has the phase 2031"),
        ("chains.csv", "phase", "2032", "listed twice in one phase"),
        ("demands.csv", "rate", "11", "phase 2030: demand A to B"),
        ("earlier_routes.csv", "rate", "7", "phase 2030: demand A to B: its paths carry 7"),
        ("earlier_routes.csv", "phase", "2032", "phase 2030: demand A to B: it has no route"),
        ("earlier_hops.csv", "link", "A-C", "phase 2030: demand A to B"),
        ("summary.csv", "discount", "0.2", "but it adds up to"),
        ("links.csv", "lease", "41", "but it adds up to"),
        ("costs.csv", "cost", "1", "costs.csv, row 2: cost is 1"),
        ("phases.csv", "cost", "1", "phases.csv, row 2: cost is 1"),
        ("years.csv", "running", "1", "years.csv, row 2: running is 1"),
    ],
)
def test_an_edited_roll_out_fails_the_check(tmp_path, name, column, value, words):
    folder = exported(tmp_path / "out", *rollout(**RUNNING))
    set_cell(folder / name, column, value)
    assert words in "\n".join(check_design(folder))


def test_a_budget_is_read_back_whole(tmp_path):
    inputs, design = budgeted()
    folder = exported(tmp_path / "out", inputs, design)
    assert check_design(folder) == []
    _, result = read_design(folder)
    assert (result.design, result.status) == (design, "optimal")
    (summary,) = csv.DictReader((folder / "summary.csv").read_text().splitlines())
    figures = [summary[key] for key in ("served_worth", "worth_bound", "unserved_demands")]
    assert figures == ["6", "6", "1"]


@pytest.mark.parametrize(
    ("name", "column", "value", "words"),
    [
        ("summary.csv", "served_worth", "9", "the worth is given as 9, but it adds up to 6"),
        ("summary.csv", "worth_bound", "5", "the worth_bound 5 is below the served_worth 6"),
        ("summary.csv", "worth_bound", "9", "status is optimal, but"),
        ("summary.csv", "unserved_demands", "0", "unserved_demands is 0"),
        ("summary.csv", "budget", "99", "over the budget of 99"),
        ("unserved.csv", "target", "B", "A to C: it has no route"),
        ("demands.csv", "worth", "6", "but it adds up to 7"),
    ],
)
def test_an_edited_budget_fails_the_check(tmp_path, name, column, value, words):
    folder = exported(tmp_path / "out", *budgeted())
    set_cell(folder / name, column, value)
    assert words in "\n".join(check_design(folder))


def test_the_empty_design_is_exported_and_checked(tmp_path):
    inputs, _ = budgeted(budget=0)
    empty = priced_design(inputs, [], [[]])
    figures = outcome_of(inputs, empty).figures
    keys = "status", "cost", "served_worth", "unserved_demands"
    assert [figures[key] for key in keys] == ["optimal", 0, 0, 3]
    assert check_design(exported(tmp_path / "out", inputs, empty)) == []


def test_an_unproven_worth_is_not_called_optimal():
    outcome = outcome_of(*budgeted())
    outcome = replace(outcome, result=replace(outcome.result, worth_bound=9))
    assert (outcome.figures["status"], outcome.figures["gap"]) == ("feasible", 0)
    assert "None within the budget can serve more than 9" in outcome.claim()
    with pytest.raises(InputError, match="only with --rollout"):
        table_named("phases", outcome)


def test_runs_keep_their_phases_and_worth_through_the_store_and_a_folder(tmp_path):
    project = with_money()
    export_project(project, tmp_path / "folder")
    for each in (project, import_project(tmp_path / "folder", "copy")):
        phased, _, capped = (entry.run for entry in contents(each).scenarios)
        assert (phased.stale, capped.stale) == (False, False)
        assert (capped.served_worth, capped.worth_bound, capped.status) == (8, 11, "feasible")
        assert len(running.load_run(each, capped.id).result.design.unserved) == 1
        _, inputs, result = running.load_run(each, phased.id)
        assert rows(Outcome("", inputs, result), "phases", "cost") == [(222,), (330.88,)]
