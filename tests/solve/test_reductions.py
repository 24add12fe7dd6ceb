"""What presolve leaves out changes no optimum, and the solver-free bounds exceed none."""

import math
import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.inputs import Existing
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterDesign
from qkdtui.solve import presolve
from qkdtui.solve.bounds.any_length import AnyLength
from qkdtui.solve.bounds.single_demand import SingleDemand
from qkdtui.solve.compile.granting import compiled
from qkdtui.solve.engines.prover import Prover
from qkdtui.solve.incumbent import Incumbent
from tests.solve import trust
from tests.solve.harness import assert_proves, events_on, problem_for, solve
from tests.solve.purchases import optimum, purchase
from tests.solve.reference import random_scenario, reference_cost, reference_design
from tests.support import network, scenario


def with_twins_and_spurs(seed, money="none"):
    """Some links get a parallel one of another model, and a loop hangs from one site."""
    rng = random.Random(f"twins {seed}")
    case = (
        purchase(seed, bypass=seed % 4 == 0, money=money)
        if seed % 4 == 0 or money != "none"
        else random_scenario(seed)
    )
    sites, links = case.network.sites, case.network.links
    twins = [
        replace(
            link,
            id=100 + link.id,
            name=f"twin {link.id}",
            km=link.km * rng.choice([0.5, 1, 1.7]),
            spans=(),
            loss_db=None,
            **({"a": link.b, "b": link.a} if rng.random() < 0.3 else {}),
            **({"chain_rate": rng.choice([4, 25])} if rng.random() < 0.6 else {}),
        )
        for link in rng.sample(links, min(2, len(links)))
    ]
    spur = replace(sites[0], id=99, name="spur")
    ends = {"a": rng.choice(sites).id, "b": spur.id, "spans": (), "loss_db": None}
    loop = [replace(links[0], id=200 + n, name=f"spur {n}", **ends) for n in range(2)]
    plant = replace(case.network, sites=(*sites, spur), links=(*links, *twins, *loop))
    return resolve(replace(case, network=plant))


@pytest.mark.parametrize(
    "rule", ["without_dead_ends", "with_parallel_edges_joined", "without_needless_chains"]
)
def test_the_seeded_plants_give_each_rule_work(rule):
    changed = 0
    for inputs in map(with_twins_and_spurs, range(40, 70)):
        problem = compiled(inputs).asked
        if rule == "without_needless_chains":
            problem = presolve.with_parallel_edges_joined(problem)
        changed += getattr(presolve, rule)(problem) is not problem
    assert changed >= 8


@pytest.mark.parametrize("money", ["running", "rollout", "budget"])
@pytest.mark.parametrize("seed", range(1, 4))
def test_presolve_keeps_the_optimum_under_every_setting_of_money(money, seed):
    inputs = with_twins_and_spurs(seed, money)
    assert compiled(inputs, presolve=presolve.reduced).asked.pools < compiled(inputs).asked.pools
    expected, result = optimum(inputs), solve(inputs, "auto")
    assert result.status == ("infeasible" if expected is None else "optimal")
    found = (result.served_worth, result.cost) if money == "budget" else result.cost
    assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("seed", range(40, 70))
def test_a_design_of_the_smaller_scenario_is_one_of_the_whole(seed):
    inputs = with_twins_and_spurs(seed)
    assert_proves(solve(inputs, "auto"), reference_cost(inputs))


def test_five_models_on_parallel_links_are_one_link_with_the_three_that_pay():
    models = [(2, 10), (3, 25), (5, 20), (6, 60), (7, 50)]
    plant = network(*(("A", "B", {"pairs_per_chain": n, "chain_rate": q}) for n, q in models))
    inputs = resolve(scenario(plant, [("A", "B", 70)], model="shared"))
    kinds = [
        item.chain.kind for item in compiled(inputs, None, presolve.reduced).asked.purchases.labels
    ]
    assert [(kind.price, kind.rate) for kind in kinds] == [(2, 10), (3, 25), (6, 60)]
    assert_proves(solve(inputs, "auto"), 8)


def test_one_demand_alone_and_the_charges_that_all_must_pay_exceed_no_optimum():
    beats_the_lp = fixed = 0
    for seed in range(70):
        inputs = resolve(purchase(seed) if seed % 2 else random_scenario(seed))
        if (cost := reference_cost(inputs)) is None:
            continue
        relaxation = compiled(inputs).relaxation
        problem = presolve.without_fixed_costs(relaxation.problem, relaxation.routing)
        bound = SingleDemand(replace(relaxation, problem=problem)).bound
        assert bound + problem.fixed_cost <= cost * (1 + 1e-9)
        beats_the_lp += bound > relaxation.bound * 1.001
        fixed += problem.fixed_cost > 0
    assert beats_the_lp >= 10 and fixed >= 10


def test_the_bound_at_any_length_lies_between_the_optima_without_and_with_the_limits():
    lower = 0
    for seed, rules in product((25, 29, 35, 36), (trust.RULES[:1], trust.RULES[:2])):
        case = trust.plant_under(seed, rules)
        case = replace(case, settings=case.settings.changed({"short": "fail", "budget": None}))
        found = compiled(resolve(case), presolve=presolve.reduced)
        if found.short or (limited := trust.optimum(case)) is None:
            continue
        incumbent = Incumbent(found.relaxation, math.inf, lambda: False)
        AnyLength(incumbent, lambda relaxed: Prover(relaxed, lambda: None, 0).run()).run()
        least = trust.optimum(trust.without(case, "limit"))
        assert least * (1 - 1e-5) <= incumbent.bound <= limited * (1 + 1e-9)
        lower += incumbent.bound < 0.999 * limited
    assert lower >= 2


@pytest.mark.parametrize("seed", range(10))
def test_the_front_has_the_most_capacity_that_each_price_can_buy(seed):
    rng = random.Random(seed)
    models = [(rng.randint(1, 7), rng.randint(5, 40)) for _ in range(3)]
    plant = network(*(("A", "B", {"pairs_per_chain": n, "chain_rate": q}) for n, q in models))
    problem = presolve.with_parallel_edges_joined(
        problem_for(scenario(plant, [("A", "B", 60)], model="shared"))
    )
    price, rate = problem.purchases.chain_price, problem.purchases.rate
    every = np.array(list(product(range(13), repeat=3)))
    front = list(problem.catalogue.front(0))
    for cost, capacity, counts in front:
        assert (counts @ price, counts @ rate) == pytest.approx((cost, capacity))
    for budget in range(int(front[-1][0]) + 1):
        listed = max(capacity for cost, capacity, _ in front if cost <= budget)
        assert listed == pytest.approx((every @ rate)[every @ price <= budget].max())
    assert front[-1][1] >= problem.share.sum()


def test_a_plant_with_its_own_design_installed_buys_nothing_from_the_first(monkeypatch):
    monkeypatch.setattr("qkdtui.solve.kernels.jit.compiled", lambda: True)
    tried = 0
    for seed in range(30):
        case = replace(random_scenario(seed), existing=None)
        if (design := reference_design(resolve(case))) is None:
            continue
        inputs = resolve(replace(case, existing=Existing.after(resolve(case), design)))
        designs = [e.design for e in events_on("auto", inputs) if isinstance(e, BetterDesign)]
        assert designs[0].cost == 0 and faults(inputs, designs[0]) == []
        tried += 1
    assert tried >= 15
