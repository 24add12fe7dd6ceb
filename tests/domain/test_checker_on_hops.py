import random
from dataclasses import replace

import pytest

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.check.chain_kinds import hop_fault, new_chain_fault
from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Chains, Path
from qkdtui.domain.plant import Span
from tests.domain.by_hand import design, hop_over, plant, resolved, route
from tests.domain.planning import MIDDLE, TENFOLD

SQUARE = "A-B B-C A-D D-C"
BOW_TIE = "A-B B-M M-D D-C A-E E-M M-F F-C"


def assert_fault(inputs, broken, words):
    found = faults(inputs, broken)
    assert any(words in fault for fault in found), found


def test_a_hop_of_two_links_is_one_pair_and_its_passed_site_is_not_paid_for():
    inputs = resolved(plant("A-B B-C", B={"site_cost": 150.0}))
    assert faults(inputs, design(inputs, route(inputs, "A-B-C"), cost=100)) == []
    assert faults(inputs, design(inputs, route(inputs, "A-B B-C"), cost=350)) == []
    assert_fault(inputs, design(inputs, route(inputs, "A-B-C"), cost=250), "adds up to 100")


def test_a_site_that_may_not_relay_may_be_passed():
    inputs = resolved("A-B B-C", no_relay="B")
    assert faults(inputs, design(inputs, route(inputs, "A-B-C"), cost=100)) == []
    assert_fault(inputs, design(inputs, route(inputs, "A-B B-C"), cost=200), "may not relay")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"loss_db": 8.4}, "worst loss is given as 8.4 dB, but it is 9.4 dB"),
        ({"rate": 40.0}, "rate is given as 40, but it is 30"),
        ({"price": 90.0}, "price is given as 90, but it is 100"),
        ({"device": "other"}, "not one of the scenario's"),
        ({"repeaters": ("B",)}, "do not make 1 pair"),
    ],
)
def test_a_kind_that_was_offered_wrongly_is_caught(change, words):
    inputs = resolved("A-B B-C")
    hop = hop_over(inputs, "A-B-C")
    kind = replace(inputs.kinds[hop.id][0], **change)
    inputs = replace(inputs, kinds={**inputs.kinds, hop.id: (kind,)})
    assert_fault(inputs, design(inputs, route(inputs, "A-B-C"), cost=kind.price), words)


@pytest.mark.parametrize(
    ("fibre", "settings", "words"),
    [
        (plant("A-B B-C"), {"bypass": 0}, "passes 1 site, above --bypass"),
        (plant("A-B B-C", B={"bypass": False}), {}, "passes B, which cannot be passed"),
        (plant("A-B B-C", B={"bypass_db": 3.0}), {}, "but it is 11.4 dB"),
        (plant("A-B B-C"), {"margin_db": 2}, "but it is 11.4 dB"),
        (plant("A-B B-C"), {"km_price": 2}, "but it is 180"),
        (plant("A-B B-C"), {"span_km": 30}, "longer than --span-km"),
        (
            plant("A-B", ("B", "C", {"km": 20.0, "chain_rate": 5.0})),
            {},
            "part of a bypass",
        ),
        (plant("A-B", ("C", "D", {}), "B-C"), {}, "do not follow one another"),
    ],
)
def test_a_hop_is_held_against_the_fibre_and_the_settings(fibre, settings, words):
    inputs = resolved("A-B B-C")
    inputs = replace(inputs, network=fibre, settings=inputs.settings.changed(settings))
    assert_fault(inputs, design(inputs, route(inputs, "A-B-C"), cost=100), words)


def test_a_hop_that_the_scenario_lacks_or_that_has_no_chains_carries_nothing():
    inputs = resolved("A-B B-C")
    good = design(inputs, route(inputs, "A-B-C"), cost=100)
    assert_fault(resolved("A-B B-C", bypass=0), good, "this scenario does not allow")
    assert_fault(inputs, replace(good, chains=(), cost=0), '"A-C via B", which has no chains')


def test_a_cap_counts_every_chain_that_runs_over_the_link():
    fibre = plant(("A", "B", {"km": 20.0, "max_chains": 1}), "B-C")
    inputs = resolved(fibre, [("A", "C", 1), ("A", "B", 1)])
    both = design(inputs, route(inputs, "A-B-C"), route(inputs, "A-B"), cost=200)
    assert faults(inputs, both) == ['link "A-B": 2 chains exceed its cap of 1']


def test_a_longer_hop_follows_a_one_way_link():
    fibre = plant("A-B", ("C", "B", {"km": 20.0, "one_way": True}))
    inputs = resolved(fibre, [("C", "A", 1)], model="forced")
    assert faults(inputs, design(inputs, route(inputs, "C-B-A"), cost=100)) == []
    inputs = resolved(fibre, model="forced")
    against = design(inputs, route(inputs, "A-B-C"), cost=100)
    assert_fault(inputs, against, "new chains run against a one-way link")
    assert_fault(inputs, against, "path 1 runs against the one-way hop")


def test_two_paths_share_no_fibre_even_on_different_hops():
    inputs = resolved("A-B B-C", paths=2)
    same_fibre = design(inputs, route(inputs, "A-B-C", "A-B B-C"), cost=300)
    assert_fault(inputs, same_fibre, 'link "A-B" carries 1 of it, above its share of 0.5')
    inputs = resolved(SQUARE, paths=2, disjoint="site")
    assert faults(inputs, design(inputs, route(inputs, "A-B-C", "A-D-C"), cost=200)) == []


@pytest.mark.parametrize("second", ["A-E E-M-F F-C", "A-E-M M-F F-C"])
def test_site_disjoint_paths_count_a_passed_site(second):
    for disjoint, expected in (("link", 0), ("site", 1)):
        inputs = resolved(BOW_TIE, paths=2, disjoint=disjoint)
        found = faults(inputs, design(inputs, route(inputs, "A-B B-M-D D-C", second), cost=600))
        assert len(found) == expected
        assert all("site M carries 1 of it" in fault for fault in found)


def test_the_hops_of_one_path_may_overlap_and_pass_its_own_ends():
    inputs = resolved("A-B B-C B-S A-D D-C C-T", paths=2, disjoint="site")
    detours = route(inputs, "A-B-S S-B-C", "A-D D-C-T T-C")
    assert faults(inputs, design(inputs, detours, cost=500)) == []


def test_routes_are_checked_as_sets():
    inputs = resolved(SQUARE, paths=2)
    good = design(inputs, route(inputs, "A-B-C", "A-D-C"), cost=200)
    upper, lower = (path.hops for path in good.routes[0].paths)
    for paths, words in [
        ([(upper, 0.5, 0), (lower, 0.5, 0)], "no set of disjoint paths"),
        ([(upper, 0.25, 1), (upper, 0.25, 1), (lower, 0.25, 2), (lower, 0.25, 2)], "share link"),
    ]:
        routes = (good.routes[0]._replace(paths=tuple(Path(*path) for path in paths)),)
        assert_fault(inputs, replace(good, routes=routes), words)


def test_a_demand_is_not_reduced_where_passing_a_site_gives_it_another_path():
    settings = {"paths": 2, "short": "reduce", "no_relay": "D"}
    inputs = resolved(SQUARE, **settings)
    assert_fault(inputs, design(inputs, route(inputs, "A-B-C"), cost=100), "the plant has more")
    inputs = resolved(plant(SQUARE, D={"bypass": False}), **settings)
    assert faults(inputs, design(inputs, route(inputs, "A-B-C"), cost=100)) == []


def test_a_longer_hop_carries_no_more_than_its_chains_yield():
    inputs = resolved("A-B B-C", [("A", "C", 31)])
    one = design(inputs, route(inputs, "A-B-C", rate=31), cost=100)
    assert faults(inputs, one) == ['hop "A-C via B": it carries 31, but its chains yield 30']
    two = replace(one, chains=(Chains(*one.chains[0][:4], 2),), cost=200)
    assert faults(inputs, two) == []


def random_link(rng, a, b):
    lengths = [float(rng.choice([3, 12, 30, 45])) for _ in range(rng.choice([1, 1, 2, 3]))]
    own = {"km": sum(lengths)}
    if rng.random() < 0.4:
        huts = [
            rng.choice([None, f"{a}{b}{n}", "A" if n else "H"]) for n in range(len(lengths) - 1)
        ]
        losses = [rng.choice([None, km * 0.25]) for km in lengths]
        own["spans"] = tuple(map(Span, lengths, losses, [*huts[:1], *[None] * 2]))
    if rng.random() < 0.3:
        own["loss_db"] = own["km"] * 0.3
    if rng.random() < 0.1:
        own["pairs_per_chain"] = rng.randint(1, 4)
    if rng.random() < 0.1:
        own["chain_rate"] = 7.0
    return a, b, own | {"one_way": rng.random() < 0.1}


@pytest.mark.parametrize("seed", range(150))
def test_the_checker_and_the_offer_agree_on_every_kind_of_chain(seed):
    rng = random.Random(seed)
    links = [
        random_link(rng, *rng.sample(ends, 2)) for ends in ("AB", "BC", "CD", "DA", "BD", "AB")
    ]
    device = rng.choice(["", "tenfold", "middle", "tenfold,middle,dear"])
    inputs = resolved(
        plant(*links, B={"bypass_db": rng.choice([None, 0.0, 2.5])}),
        devices=(
            TENFOLD,
            MIDDLE,
            Device("dear", rates=((0, 5000),), max_loss_db=12, pair_price=300),
        ),
        device=device,
        bypass=rng.randint(1, 3),
        model=rng.choice(["shared", "forced"]),
        placement=rng.choice(["fixed", "free"]) if device else "fixed",
        span_km=rng.choice([25, 45, 80]),
        margin_db=rng.choice([0, 1.5]),
        km_price=rng.choice([None, 0.3]),
        site_price=rng.choice([None, 40]),
    )
    assert any(inputs.kinds.values())
    for hop in inputs.hops:
        assert hop_fault(inputs, hop) is None
        for kind in inputs.kinds[hop.id]:
            assert new_chain_fault(inputs, hop, kind) is None, (hop, kind)
            if kind.loss_db is not None:
                assert new_chain_fault(inputs, hop, replace(kind, loss_db=kind.loss_db - 0.01))
