"""Phase budgets and the change order, by keys at 80x24."""

import csv
from pathlib import Path

from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.result import Result
from qkdtui.services.edit import networks, scenarios
from qkdtui.services.projects import manage
from qkdtui.services.projects.contents import contents
from qkdtui.store import runs
from tests import support
from tests.domain import money
from tests.tui import staged
from tests.tui.driving import sit_down


def under_phase_budgets():
    """The first budget buys A-B. The second buys B-C, and A to D is never served."""
    plant, project = support.network("A-B B-C C-D"), manage.create_project("p")
    demands = [money.in_phase("A", target, 1, 2027) for target in "BCD"]
    networks.add_network(project, "plant", plant, support.scenario(plant, demands).demands)
    settings = {"pair_price": 100, "rollout": True, "phase_budget": "2027=150,2028=100"}
    inputs, name, place = staged._frozen(project, staged.add(project, "yearly", **settings))
    routes = [money.route(inputs, sites, 1) for sites in ("A B", "A B C")]
    routes = [route._replace(terms=route.terms._replace(phase=2027)) for route in routes]
    chains = money.buy(inputs, "A-B"), money.buy(inputs, "B-C", phase=1)
    with project.writing() as db:
        design = priced_design(inputs, chains, [routes[:1], routes])
        runs.record(db, inputs, Result(design), name, **place)
    return project


def test_the_costs_tab_has_each_budget_and_who_is_served_from_when():
    with sit_down(under_phase_budgets()) as user:
        user.press("4", "C")
        first, second = (user.line_with(budget) for budget in ("150  100 spent", "100  100 spent"))
        assert (round(first.count("█") / first.count("░")), "░" in second) == (2, False)
        served = "from 2027: A to B from 2028: A to C (due 2027) never: A to D (due 2027)"
        assert served in user.words


def test_a_scenario_on_the_first_phases_keeps_their_prices_but_not_their_budgets():
    project = under_phase_budgets()
    with sit_down(project) as user:
        user.press("4", "B").choose("until 2027").press("3", "n", "enter")
    made = contents(project).scenario_named("plan")
    assert (made.existing, made.settings.pair_price, made.settings.phase_budget) == (2, 100, ())


def test_the_change_after_closing_a_link_is_shown_and_exported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plant = support.network("A-B A-C C-B")
    project = staged.project_of(plant, [("A", "B", 1)])
    first = staged.add(project, "first")
    built = staged.record(project, first, [[(1, "A B")]])
    second = scenarios.copy_scenario(
        project, first, "second", existing=built, settings={"close": "A-B"}
    )
    staged.record(project, second, [[(1, "A C B")]])
    with sit_down(project) as user:
        assert "2 pairs to install, 1 pair to remove, 1 demand to" in user.press("4", "]").words
        assert "reroute 1 A to B A > B A > C > B" in user.press("I").words
        user.press("E").choose("CSV").type("out").press("enter").wait_for("Written")
    with Path("out/changes.csv").open(encoding="utf-8") as rows:
        actions = [row["action"] for row in csv.DictReader(rows)]
    assert actions == ["remove", "install", "install", "reroute"]
