"""An infeasible scenario names its cause, and each remedy that it offers works."""

from dataclasses import replace

import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Infeasibility
from qkdtui.solve.compile.shortfall import shortfall
from tests.solve.cases import BOW_TIE, ONE_WAY, PAIRWISE_DUCTS
from tests.solve.harness import events_on, every_road, inputs_of, solve
from tests.solve.reference import random_scenario, reference_cost
from tests.support import network, scenario


def proof_for(case, road="auto"):
    result = solve(case, road)
    assert result.status == "infeasible"
    return result.infeasibility


def link_names(case, proof):
    return {case.network.link[link].name for link in proof.links}


@pytest.mark.parametrize("road", ["paper", "auto"])
def test_a_spur_names_its_demands_and_the_link_that_cuts_them_off(road):
    case = scenario("A-B B-C C-A C-D", [("A", "B", 1), ("A", "D", 1), ("D", "B", 1)], paths=2)
    proof = proof_for(case, road)
    assert proof.reason == (
        "A -> D, D -> B have 1 disjoint path of the 2 needed: every path crosses link C-D"
    )
    assert proof.demands == ((1, 4), (4, 2))
    assert link_names(case, proof) == {"C-D"}
    assert proof.remedies == ({"short": "share"}, {"short": "reduce"}, {"paths": 1, "tolerate": 0})


def test_the_bow_tie_is_cut_at_its_middle():
    case = scenario(BOW_TIE, [("S", "D", 1)], paths=2, disjoint="site")
    proof = proof_for(case)
    assert proof.reason.endswith("every path crosses site M")
    assert (proof.links, proof.sites) == ((), (case.network.site_named("M").id,))
    assert {"disjoint": ["link"]} in proof.remedies


@pytest.mark.parametrize(
    ("plant", "settings", "words"),
    [
        ("A-B C-D", {}, "B -> D has no path at all"),
        ("A-B C-D", {"short": "reduce"}, "B -> D has no path at all"),
        ("B-C C-D", {"close": "C-D"}, "closed or too lossy: C-D"),
        ("B-C C-D", {"no_relay": "C"}, "may not relay: C"),
        (network(("D", "B", {"one_way": True})), {}, "one-way: D-B"),
    ],
)
def test_no_path_at_all_names_what_the_user_barred(plant, settings, words):
    assert words in proof_for(scenario(plant, [("B", "D", 1)], **settings)).reason


def test_a_duct_that_all_paths_share_is_named():
    plant = network(("S", "A", {"ducts": ("bridge",)}), ("S", "D", {"ducts": ("bridge",)}), "A-D")
    case = scenario(plant, [("S", "D", 1)], paths=2, disjoint="duct")
    proof = proof_for(case)
    assert (proof.ducts, link_names(case, proof)) == (("bridge",), {"S-A", "S-D"})
    assert "would share a duct, such as bridge" in proof.reason


def test_reduce_gives_each_demand_what_the_plant_has():
    demands = [("A", "B", 10), ("A", "D", 10)]
    case = scenario("A-B B-C C-A C-D", demands, paths=3, tolerate=2, short="reduce")
    assert [route.granted for route in solve(case, "auto").design.routes] == [(2, 1), (1, 0)]
    case = scenario(PAIRWISE_DUCTS, [("A", "B", 1)], paths=2, disjoint="duct", short="reduce")
    assert solve(case, "auto").design.routes[0].granted == (1, 0)


def test_shared_is_offered_where_one_way_marks_are_the_cause():
    assert {"model": "shared"} in proof_for(scenario(ONE_WAY, [("B", "A", 1)], paths=2)).remedies


@every_road
def test_caps_that_are_too_low_are_named_and_no_others(road):
    plant = network(
        ("S", "A", {"max_chains": 1}), ("S", "B", {"max_chains": 2}),
        ("A", "D", {"max_chains": 9}), ("B", "D", {"max_chains": 9}), ("A", "B", {"max_chains": 1}),
    )  # fmt: skip
    assert solve(scenario(plant, [("S", "D", 30)]), road).cost == 6
    proof = proof_for(scenario(plant, [("S", "D", 31)]), road)
    assert proof.reason == (
        "the demands do not fit within the caps on S-A (max_chains 1), S-B (max_chains 2)"
    )


@every_road
@pytest.mark.parametrize(("model", "cost"), [("forced", None), ("free", 1), ("shared", 1)])
def test_a_cap_covers_both_directions(road, model, cost):
    result = solve(scenario(network(("A", "B", {"max_chains": 1})), uniform=1, model=model), road)
    assert (result.cost, result.status) == (cost, "optimal" if cost else "infeasible")


@every_road
def test_caps_that_only_exact_paths_cannot_meet(road):
    plant = network(*[("A", "B", {"max_chains": 1})] * 2)
    assert solve(scenario(plant, [("A", "B", 15)]), road).cost == 2
    assert len(proof_for(scenario(plant, [("A", "B", 15)], exact_paths=True), road).links) == 2


def test_every_remedy_gives_every_demand_its_paths():
    tried = 0
    for case in map(random_scenario, range(300)):
        if any(demand.paths == case.settings.paths for demand in case.demands.demands):
            continue  # resolved inputs cannot tell that such a demand would keep its own N
        proof = shortfall(resolve(case))
        for remedy in proof.remedies if proof else ():
            assert shortfall(resolve(replace(case, settings=case.settings.changed(remedy)))) is None
            tried += 1
    assert tried >= 40


def tightly_capped(seed):
    inputs = resolve(random_scenario(seed))
    standing = dict.fromkeys(inputs.network.link, 0)
    for chains in inputs.installed:
        standing[chains.hop] += chains.existing
    caps = {link: count + 1 + link % 2 for link, count in standing.items() if inputs.kinds[link]}
    return capped(inputs_of(inputs, short="reduce"), caps)


def capped(inputs, caps):
    links = tuple(
        replace(link, max_chains=caps.get(link.id, link.max_chains))
        for link in inputs.network.links
    )
    return replace(inputs, network=replace(inputs.network, links=links))


@pytest.mark.parametrize("road", ["paper", "search"])
def test_the_caps_that_are_blamed_are_a_proof_by_themselves(road):
    proven = 0
    for inputs in map(tightly_capped, range(20)):
        if shortfall(inputs) or reference_cost(inputs) is not None:
            continue
        proof = [event for event in events_on(road, inputs) if isinstance(event, Infeasibility)][-1]
        lifted = {link: None for link in inputs.network.link if link not in proof.links}
        assert reference_cost(capped(inputs, lifted)) is None
        proven += 1
    assert proven >= 4
