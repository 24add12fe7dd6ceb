"""Which hops `--bypass` allows, and the chains on them, against figures worked out by hand."""

import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from qkdtui.domain.chains import bypass
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Span
from tests.domain.by_hand import hop_over, plant, resolved
from tests.domain.planning import MIDDLE, TENFOLD, noticed

WIDE = {"devices": (TENFOLD, MIDDLE), "device": "tenfold"}
"""1000 kb/s at no loss, a tenth of that for every 10 dB, and up to 30 dB."""


def kinds(inputs, course="A-B-C"):
    hop = hop_over(inputs, course)
    return inputs.kinds[hop.id] if hop else ()


def layouts(inputs, course="A-B-C"):
    return [(kind.repeaters, kind.loss_db) for kind in kinds(inputs, course)]


def names(inputs):
    return [hop.name for hop in inputs.longer_hops]


def listed(a, b, *spans):
    """A link whose spans are (km, loss, hut) or shorter."""
    return (
        a,
        b,
        {"km": float(sum(span[0] for span in spans)), "spans": tuple(Span(*s) for s in spans)},
    )


def test_without_bypass_each_link_is_the_only_hop_and_the_new_columns_change_nothing():
    plain = resolved("A-B B-C", bypass=0)
    marked = resolved(plant("A-B B-C", B={"bypass": False, "bypass_db": 9.0}), bypass=0)
    assert [(hop.id, hop.name, hop.links) for hop in plain.hops] == [
        (1, "A-B", (1,)),
        (2, "B-C", (2,)),
    ]
    assert (marked.kinds, marked.notices) == (plain.kinds, plain.notices)


def test_two_links_and_a_passed_site_add_their_losses():
    (kind,) = kinds(resolved("A-B B-C"))
    assert (kind.pairs, kind.loss_db, kind.rate, kind.price) == (1, 9.4, 30, 100)


def test_the_loss_of_passing_decides_whether_the_device_reaches():
    (kind,) = kinds(resolved("A-B:39 B-C:39"))
    assert (kind.loss_db, kind.rate) == (17.38, pytest.approx(30 * 10 ** (-7.38 / 8)))
    too_far = resolved("A-B:39 B-C:39", bypass_db=2)
    assert too_far.longer_hops == ()
    assert noticed(too_far, "--bypass changes nothing here")


def test_a_sites_own_values_beat_the_scenarios():
    fibre = plant("A-B:10 B-C:10 C-D:10", B={"bypass_db": 0.0})
    inputs = resolved(fibre, bypass=2, bypass_db=3)
    assert [layouts(inputs, course) for course in ("A-B-C", "B-C-D", "A-B-C-D")] == [
        [((), 4.2)],
        [((), 7.2)],
        [((), 9.3)],
    ]
    assert names(resolved(plant("A-B B-C C-D", B={"bypass": False}), bypass=2)) == ["B-D via C"]


def test_a_measured_loss_counts_and_the_margin_once_for_each_span():
    fibre = plant(("A", "B", {"km": 20.0, "loss_db": 7.0}), "B-C")
    assert layouts(resolved(fibre, margin_db=2)) == [((), 7 + 1 + 4.2 + 2)]


def test_unlisted_links_get_the_fewest_equal_spans_of_the_whole_hop_with_huts_of_its_own():
    inputs = resolved("A-B:90 B-C:60", site_price=40, km_price=2, **WIDE)
    (kind,) = kinds(inputs)
    assert (kind.repeaters, kind.loss_db) == (("A-C via B @1/2",), (31.5 + 1) / 2)
    assert (kind.price, kind.assumed) == (2 * 100 + 150 * 2, True)
    assert inputs.site_prices == {"A-B @1/2": 40, "A-C via B @1/2": 40}
    assert noticed(inputs, "huts of the hop's own", "A-C via B")


def test_a_hop_out_of_reach_does_not_hide_a_longer_one_whose_equal_spans_are_shorter():
    inputs = resolved("A-B:39 B-C:39 C-D:10", bypass=2, bypass_db=2)
    assert (layouts(inputs), layouts(inputs, "A-B-C-D")) == ([], [(("A-D via B, C @1/2",), 11.24)])


def test_free_placement_on_unlisted_links_works_as_on_one_link():
    inputs = resolved("A-B:55 B-C:45", placement="free", min_span_km=25, **WIDE)
    found = [(kind.pairs, kind.loss_db) for kind in kinds(inputs)]
    assert found == [(2, 11), (3, pytest.approx(22 / 3)), (4, 5.5)]


def test_listed_spans_follow_one_another_and_are_one_at_the_passed_site():
    fibre = plant(
        listed("A", "B", (30, 6, "H1"), (20, 5)), listed("C", "B", (40, 9, "H2"), (10, 4))
    )
    assert layouts(resolved(fibre, **WIDE)) == [(("H1", "H2"), 5 + 1 + 4)]
    free = resolved(fibre, placement="free", **WIDE)
    assert layouts(free) == [((), 25), (("H2",), 16), (("H1", "H2"), 10)]


def test_an_unlisted_link_beside_a_listed_one_gives_its_own_fewest_equal_spans():
    inputs = resolved(plant(listed("A", "B", (10, 3)), "B-C:100"), **WIDE)
    assert layouts(inputs) == [(("B-C @1/2",), 3 + 1 + 10.5)]


def test_one_listed_span_is_enough_and_the_joined_span_is_never_split():
    settings = {"placement": "free", "min_span_km": 10, **WIDE}
    assert layouts(resolved(plant(listed("A", "B", (60,)), "B-C:60"), **settings)) == [((), 26.2)]
    assert layouts(resolved(plant(listed("A", "B", (70,)), "B-C:70"), **settings)) == []


def test_a_passed_site_holds_no_station():
    settings = WIDE | {"device": "middle"}
    (kind,) = kinds(resolved(plant(listed("A", "B", (30, 6, "H"), (10, 2)), "B-C:10"), **settings))
    assert (kind.stations, kind.loss_db) == (("H",), 2 * 6)
    (kind,) = kinds(resolved(plant(listed("A", "B", (10, 2)), "B-C:10"), **settings))
    assert (kind.stations, kind.loss_db) == (("C",), 2 * (2 + 1 + 2.1))


def test_without_a_device_a_hop_has_a_pair_for_each_span_and_the_scenarios_rate():
    settings = {"device": "", "chain_rate": 7}
    (kind,) = kinds(resolved("A-B:90 B-C:90", **settings))
    assert (kind.pairs, kind.rate, kind.loss_db) == (3, 7, None)
    for km, pairs in ((30, [2]), (31, [])):
        fibre = plant(listed("A", "B", (95, None, "H"), (50,)), f"B-C:{km}")
        assert [kind.pairs for kind in kinds(resolved(fibre, **settings))] == pairs


@pytest.mark.parametrize("own", [{"chain_rate": 5.0}, {"pairs_per_chain": 1}, {"max_chains": 0}])
def test_a_link_with_its_own_chains_or_a_closed_one_is_in_no_longer_hop(own):
    assert names(resolved(plant(("A", "B", {"km": 20.0, **own}), "B-C C-D"))) == ["B-D via C"]


def test_one_way_links_are_followed_their_way_except_in_shared():
    def one_way(a, b):
        return a, b, {"km": 10.0, "one_way": True}

    fibre = plant(one_way("B", "A"), "B-C:10", one_way("C", "D"))
    for model in ("forced", "free"):
        inputs = resolved(fibre, bypass=2, model=model)
        assert names(inputs) == ["B-D via C", "C-A via B"]
        assert all(hop.one_way for hop in inputs.longer_hops)
    pooled = resolved(fibre, bypass=2)
    assert names(pooled) == ["A-C via B", "B-D via C", "A-D via B, C"]
    assert not any(hop.one_way for hop in pooled.longer_hops)


def test_a_passed_site_is_not_paid_for_and_may_be_one_that_must_not_relay():
    fibre = plant("A-B B-C", A={"site_cost": 5.0}, B={"site_cost": 150.0, "relay": False})
    assert [kind.price for kind in kinds(resolved(fibre))] == [100]


def test_parallel_links_give_a_hop_each_and_none_turns_back():
    assert names(resolved("A-B A-B B-C", bypass=3)) == [
        'A-C via B over "A-B #2"',
        'A-C via B over "A-B"',
    ]


def test_no_two_hops_have_one_name_however_sites_and_links_are_called():
    sites = ["A", "A-B", "B", "B-C", "C", "B, C", "C via B"]
    links = [(a, b, {"km": 1.0, "name": f"{n}"}) for n, (a, b) in enumerate(combinations(sites, 2))]
    links[0][2]["name"] = "A-C via B"
    inputs = resolved(plant(*links), bypass=2)
    assert len({hop.name for hop in inputs.hops}) == len(inputs.hop) == 21 + 105 + 420


def test_a_hop_has_the_same_id_under_every_k():
    one, two = (resolved("A-B B-C C-D", bypass=k) for k in (1, 2))
    assert set(one.longer_hops) < set(two.longer_hops)


@pytest.mark.parametrize("seed", range(12))
def test_every_simple_path_of_up_to_k_passed_sites_is_a_hop(seed):
    rng = random.Random(seed)
    pairs = [("A", "C"), *(rng.sample("ABCDEFG", 2) for _ in range(10))]
    fibre, k = plant(*((a, b, {"km": 1.0}) for a, b in pairs)), rng.randint(1, 4)
    fibre = replace(fibre, sites=tuple(replace(s, bypass=rng.random() < 0.8) for s in fibre.sites))
    graph = nx.MultiGraph([(link.a, link.b, link.id) for link in fibre.links])
    expected = [
        frozenset(link for _, _, link in path)
        for a, b in combinations(fibre.site, 2)
        for path in nx.all_simple_edge_paths(graph, a, b, k + 1)
        if all(fibre.site[site].bypass for site, _, _ in path[1:])
    ]
    hops = resolved(fibre, bypass=k).hops
    assert (len(hops), {frozenset(hop.links) for hop in hops}) == (len(expected), set(expected))


def test_too_many_hops_are_refused_with_the_k_that_fits(monkeypatch):
    # Five sites, all joined: 30 hops pass one site, 60 pass two and 60 pass three.
    fibre = plant(*((a, b, {"km": 1.0}) for a, b in combinations("ABCDE", 2)))
    monkeypatch.setattr(bypass, "MOST_HOPS", 90)
    assert len(resolved(fibre, bypass=2).longer_hops) == 90
    with pytest.raises(InputError, match=r"over 90 hops .* use --bypass 2") as caught:
        resolved(fibre, bypass=10**9)
    assert caught.value.place == "--bypass"


def test_hops_past_a_devices_reach_do_not_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(bypass, "MOST_HOPS", 30)
    fibre = plant(*(listed(a, b, (30, 7)) for a, b in combinations("ABCDE", 2)))
    assert len(resolved(fibre, bypass=10**9).longer_hops) == 30
