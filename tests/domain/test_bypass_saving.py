"""What a result says that `--bypass` would save must be a saving that it can reach."""

import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from qkdtui.domain.bypass_saving import bypass_saving
from qkdtui.domain.chains import bypass
from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Design
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.reports.design.bypass_hint import bypass_hint
from qkdtui.reports.outcome import Outcome
from tests.domain.by_hand import bypassed, design, plant, resolved, route
from tests.solve.reference import reference_design

DEAR = {"site_cost": 150.0}


def saving(fibre, path="A-B B-C", cost=350, **settings):
    inputs = resolved(fibre, [("A", path[-1], 1)], **{"bypass": 0} | settings)
    made = design(inputs, route(inputs, path), cost=cost)
    assert faults(inputs, made) == []
    found = bypass_saving(inputs, made)
    return found and (found.bypass, found.amount)


def test_passing_a_site_saves_a_pair_and_its_price():
    assert saving(plant("A-B B-C", B=DEAR)) == (1, 250)
    assert saving(plant("A-B:39 B-C:39", B=DEAR)) == (1, 250)


@pytest.mark.parametrize(
    "fibre",
    [
        plant("A-B B-C", B={"bypass": False, **DEAR}),
        plant("A-B:39 B-C:39", B={"bypass_db": 2.0, **DEAR}),
        plant("A-B B-C", B={"unread": (("bypass", "ask", "sites.csv"),), **DEAR}),
        plant("A-B", ("B", "C", {"km": 20.0, "pairs_per_chain": 1}), B=DEAR),
    ],
)
def test_nothing_is_promised_where_the_site_cannot_be_passed(fibre):
    assert saving(fibre) is None


def test_a_row_of_sites_is_cut_where_it_saves_most():
    fibre = plant("A-B:9 B-C:9 C-D:9 D-E:9", B=DEAR, D={"site_cost": 500.0})
    # Passing B and C, or C and D, leaves a dear site. Passing B and D leaves the free one.
    assert saving(fibre, "A-B B-C C-D D-E", 1050) == (1, 850)
    assert saving("A-B:9 B-C:9 C-D:9", "A-B B-C C-D", 300) == (2, 200)


def test_a_design_that_passes_sites_learns_of_the_next_k():
    fibre = "A-B:9 B-C:9 C-D:9 D-E:9"
    assert saving(fibre, "A-B-C-D D-E", 200, bypass=2) == (3, 100)


def test_a_site_with_its_own_demand_or_with_installed_chains_stays():
    inputs = resolved("A-B B-C", [("A", "C", 1), ("A", "B", 1)], bypass=0)
    made = design(inputs, route(inputs, "A-B B-C"), route(inputs, "A-B"), cost=200)
    assert bypass_saving(inputs, made) is None
    assert saving(plant(("A", "B", {"km": 20.0, "existing_chains": 1}), "B-C"), cost=100) is None


def test_the_slower_chain_must_carry_the_load_within_the_caps():
    # 78 km and 1 dB give 3.6 kb/s, so 7 kb/s take two chains.
    for cap, expected in ((2, 150), (1, None)):
        fibre = plant(("A", "B", {"km": 39.0, "max_chains": cap}), "B-C:39", B=DEAR)
        inputs = resolved(fibre, [("A", "C", 7)], bypass=0)
        found = bypass_saving(inputs, design(inputs, route(inputs, "A-B B-C", rate=7), cost=350))
        assert (found and found.amount) == expected


def test_nothing_is_promised_where_passing_a_site_could_add_a_path_to_pay_for():
    fibre = plant("A-B B-C A-D D-C", B=DEAR)
    assert saving(fibre, paths=2, short="reduce", no_relay="D") is None
    assert saving(plant("A-B B-C", B=DEAR), paths=2, short="reduce") == (1, 250)


def test_it_names_no_k_that_would_be_refused(monkeypatch):
    fibre, path = "A-B:9 B-C:9 C-D:9", "A-B B-C C-D"
    for limit, expected in ((3, (2, 200)), (2, (1, 100)), (1, None)):
        monkeypatch.setattr(bypass, "MOST_HOPS", limit)
        assert saving(fibre, path, 300) == expected


def test_a_finished_result_says_it_in_words():
    inputs = resolved(plant("A-B B-C", B=DEAR), bypass=0, currency="EUR")
    result = Result(design(inputs, route(inputs, "A-B B-C"), cost=350))
    assert bypass_hint(Outcome("", inputs, result)) is None
    assert bypass_hint(Outcome("", inputs, replace(result, ending="finished"))).sentence == (
        "--bypass 1 would save at least 250 EUR (71%): B only relays between two chains, and "
        "could be patched through with no box."
    )


def random_ring(seed):
    """Seven sites on a ring, of which two or three need key."""
    rng, links = random.Random(seed), []
    for a, b in pairwise("ABCDEFGA"):
        km = float(rng.choice([4, 15, 30, 90]))
        own = {"km": km, "max_chains": rng.choice([None, None, 2, 4])}
        if rng.random() < 0.2:
            own["spans"] = (Span(km / 2, hut=rng.choice([None, "Shared"])), Span(km / 2))
        links.append((*rng.sample((a, b), 2), own | {"one_way": rng.random() < 0.05}))
    sites = {
        name: {"site_cost": rng.choice([None, 80.0]), "bypass": rng.random() < 0.9}
        for name in "ABCDEFG"
    }
    pairs = dict.fromkeys(tuple(rng.sample("ADF", 2)) for _ in range(2))
    return bypassed(
        plant(*links, **sites),
        [(*pair, rng.choice([1, 8, 25])) for pair in pairs],
        bypass=0,
        device=rng.choice(["box", "box", ""]),
        model=rng.choice(["forced", "free", "shared"]),
        paths=rng.choice([1, 2]),
        disjoint=rng.choice(["link", "site"]),
        site_price=rng.choice([None, 60]),
        km_price=rng.choice([None, 0.5]),
    )


def on_merged_hops(later, cheaper, one):
    """The route with each path on the same fibre, but on the hops that now have chains."""
    built = {later.hop[chains.hop].links: chains.hop for chains in cheaper}
    paths = []
    for path in one.paths:
        hops, waiting = [], ()
        for link in path.hops:
            waiting += (link,)
            if found := built.get(waiting) or built.get(waiting[::-1]):
                hops, waiting = [*hops, found], ()
        paths.append(path._replace(hops=tuple(hops), path_set=1))
    return one._replace(paths=tuple(paths))


def test_the_promised_design_passes_the_checker_under_that_setting():
    promised = Counter()
    for seed in range(80):
        scenario = random_ring(seed)
        inputs = resolve(scenario)
        best = reference_design(inputs)
        if found := best and bypass_saving(inputs, best):
            later = resolve(
                replace(scenario, settings=replace(inputs.settings, bypass=found.bypass))
            )
            routes = tuple(on_merged_hops(later, found.chains, r) for r in best.routes)
            cheaper = Design(found.chains, routes, best.cost - found.amount)
            assert faults(later, cheaper) == [], seed
            promised[inputs.settings.model] += 1
    assert min(promised[model] for model in ("forced", "free", "shared")) >= 5
