"""Phase budgets and moved devices: answers by hand, and an enumeration of paths."""

from dataclasses import replace

import pytest

from qkdtui.domain.handover.changes import reroutes
from qkdtui.domain.inputs import Existing
from qkdtui.domain.money.designs import served_from
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.resolve import resolve
from tests.domain.money import in_phase
from tests.domain.planning import TENFOLD
from tests.reports.handmade import design_of
from tests.solve.audit import assert_every_engine_finds, assert_finds
from tests.solve.harness import EVERY_ENGINE, solve
from tests.solve.later_years import optimum, with_freed_pairs, with_phase_budgets
from tests.solve.purchases import purchase
from tests.support import network, scenario

every_engine = pytest.mark.parametrize("road", EVERY_ENGINE)

LINE = [in_phase("A", "B", 1, 2027, 1), in_phase("A", "D", 1, 2027, 5)]


def line(budgets, demands=LINE, **settings):
    usual = {"pair_price": 100, "rollout": True, "phase_budget": budgets}
    return resolve(scenario("A-B B-C C-D", demands, **usual | settings))


def bought_by_phase(inputs, design):
    phases = range(len(phase_labels(inputs)))
    return [sum(c.new for c in design.chains if c.phase == phase) for phase in phases]


@every_engine
def test_the_first_phase_buys_a_link_that_only_the_second_uses(road):
    inputs = line("2027=200,2028=100")
    assert_finds(result := solve(inputs, road), 300, 7)
    assert bought_by_phase(inputs, result.design) == [2, 1]
    assert list(served_from(inputs, result.design).values()) == [0, 1]


@pytest.mark.parametrize(
    ("budgets", "settings", "cost", "worth"),
    [
        ("2027=199,2028=199", {}, 100, 2),  # What is left of 2027 does not carry over.
        ("2025=100,2026=200,2027=0", {}, 300, 6),
        ("2027=0,2028=0", {}, 0, 0),
        ("2027=300,2028=0,2029=0", {}, 300, 18),
        ("2027=200,2028=100", {"discount": 1}, 250, 7),
        ("2027=200,2028=100", {"years": 2, "upkeep": 0.5}, 550, 7),
    ],
)
def test_other_budgets_worked_out_by_hand(budgets, settings, cost, worth):
    assert_finds(solve(line(budgets, **settings), "auto"), cost, worth)


def test_rows_of_one_pair_are_served_each_by_itself():
    rows = [in_phase("A", "B", 20, 2027, 1), in_phase("B", "A", 5, 2028, 1)]
    inputs = line("2027=50,2028=100", rows, model="shared")
    assert_finds(result := solve(inputs, "auto"), 100, 1)
    assert [left.terms.phase for left in result.design.unserved] == [2027]


def roads_for(seed):
    return "paper", "auto", EVERY_ENGINE[2 + seed % 3]


@pytest.mark.parametrize("seed", range(6))
def test_every_engine_proves_the_enumerations_plan_for_phase_budgets(seed):
    inputs = resolve(with_phase_budgets(seed))
    assert_every_engine_finds(inputs, roads_for(seed), *optimum(inputs))


def chained(case):
    """The worth of spending each year's budget by itself, on top of the years before."""
    whole, existing = resolve(case), case.existing
    plain = case.settings.changed({"phase_budget": "", "rollout": False, "scale": 1})
    plain = replace(plain, years=None, upkeep=0, km_lease=None, site_rent=None, discount=0)
    served, worth = [], 0
    for year, budget in case.settings.phase_budget:
        due = [d for d in whole.demands if d.phase <= year]
        # What is served already must stay served, so it outweighs all the rest.
        rows = tuple(d._replace(worth=d.worth + 1000 * (d in served)) for d in due)
        if rows:
            matrix, settings = replace(case.demands, demands=rows), replace(plain, budget=budget)
            inputs = resolve(replace(case, demands=matrix, settings=settings, existing=existing))
            design = solve(inputs, "auto").design
            left_out = {one[:2] for one in design.unserved}
            if any(d[:2] in left_out for d in served):
                return None  # One budget serves a pair's rows together, and dropped an earlier one.
            served = [d for d in due if d[:2] not in left_out]
            existing = Existing.after(inputs, design)
        worth += sum(d.worth for d in served)
    return worth


def test_planning_the_phases_together_is_never_worse_than_chaining_budgets():
    gains = 0
    for case in map(with_phase_budgets, range(20, 26)):
        together, in_turn = solve(case, "auto").design.worth, chained(case)
        assert in_turn is None or together >= in_turn - 1e-9
        gains += in_turn is not None and together > in_turn + 1e-9
    assert gains


def triangle(**settings):
    fibre = network(
        ("A", "B", {"km": 50, "existing_chains": 1}), *((*e, {"km": 50}) for e in ("AC", "CB"))
    )
    return scenario(fibre, [("A", "B", 1)], pair_price=100, close="A-B", **settings)


@every_engine
@pytest.mark.parametrize(("move_price", "cost"), [(None, 200), (10, 110), (0, 100), (150, 200)])
def test_a_freed_pair_is_moved_where_that_is_cheaper(move_price, cost, road):
    assert_finds(solve(triangle(move_price=move_price), road), cost)


def test_a_move_counts_against_a_budget_at_its_own_price():
    assert_finds(solve(triangle(move_price=10, budget=110), "auto"), 110, 1)
    assert_finds(solve(triangle(move_price=10, budget=109), "auto"), 0, 0)


@every_engine
def test_a_freed_pair_goes_to_the_first_phase_that_buys_though_a_later_one_is_poorer(road):
    budgets = {"rollout": True, "phase_budget": "1=100,2=10"}
    assert_finds(solve(triangle(move_price=10, **budgets), road), 0, 0)


def test_a_dearer_and_slower_model_stays_on_sale_for_its_freed_pairs():
    old = replace(TENFOLD, name="old", rates=((0, 500),), pair_price=150)
    case = replace(triangle(device="old,tenfold", move_price=10), devices=(old, TENFOLD))
    assert_finds(result := solve(case, "auto"), 110)
    assert sorted(chains.kind.device for chains in result.design.chains) == ["old", "tenfold"]


@pytest.mark.parametrize("seed", range(10))
def test_every_engine_proves_the_enumerations_cost_with_moves(seed):
    money = ("none", "running", "rollout", "budget", None)[seed % 5]
    base = purchase(seed, bypass=seed % 3 == 0, money=money) if money else with_phase_budgets(seed)
    inputs = resolve(with_freed_pairs(base, seed))
    assert_every_engine_finds(inputs, roads_for(seed), *optimum(inputs))


def rerouted_after(case, road="auto", **settings):
    """Solves the case, and then again on top of that with other settings."""
    before = resolve(case)
    existing = Existing.after(before, solve(before, road).design)
    after = resolve(replace(case, existing=existing, settings=case.settings.changed(settings)))
    design = solve(after, road).design
    return design.cost, [(one.source, one.target) for one in reroutes(after, design)]


@pytest.mark.parametrize("seed", range(40, 52))
def test_a_plant_with_nothing_to_change_keeps_every_route(seed):
    case = purchase(seed, bypass=seed % 2 == 0)
    case = replace(case, settings=case.settings.changed({"short": "reduce"}))
    if solve(case, "auto").design is not None:
        assert rerouted_after(case, ("auto", "paper", "search")[seed % 3]) == (0, [])


def in_service(fibre, demands, *paths, **settings):
    """The inputs of a plan on top of one that routes its first demands over these paths."""
    before = resolve(scenario(fibre, demands[: len(paths)], model="shared"))
    existing = Existing.after(before, design_of(before, *paths))
    return resolve(replace(scenario(fibre, demands, model="shared", **settings), existing=existing))


@pytest.mark.parametrize("road", ["auto", "paper"])
def test_a_long_route_stays_though_a_short_one_has_room(road):
    demands = [("A", "B", 4), ("A", "C", 4), ("B", "C", 4)]
    inputs = in_service("A-B B-C C-A", demands, [(4, "A B")], [(4, "A B C")], [(4, "B A C")])
    design = solve(inputs, road).design
    assert (design.cost, reroutes(inputs, design)) == (0, [])


@pytest.mark.parametrize("way", ["S A D", "S B D"])
def test_of_two_equally_cheap_ways_to_grow_the_one_in_service_is_taken(way):
    inputs = in_service("S-A A-D S-B B-D", [("S", "D", 10)], [(10, way)], scale=2)
    design = solve(inputs, "auto").design
    assert (design.cost, reroutes(inputs, design)) == (2, [])


def test_only_the_route_in_the_way_of_a_new_demand_changes():
    demands = [("A", "B", 1), ("B", "C", 1), ("A", "C", 1), ("C", "D", 1), ("A", "D", 8)]
    demands.append(("B", "A", 3))
    paths = [(1, "A B")], [(1, "B C")], [(1, "A C")], [(1, "C D")], [(8, "A B C D")]
    inputs = in_service("A-B B-C C-A C-D", demands, *paths, exact_paths=True)
    design = solve(inputs, "auto").design
    assert (design.cost, len(reroutes(inputs, design))) == (0, 1)
