"""Chains pass a junction whatever the bypass is, and nothing stands there."""

import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from qkdtui.domain import fibre_bound
from qkdtui.domain.chains import bypass, short_hops
from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import ChainKind, Chains, Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Span
from qkdtui.domain.result import Infeasibility
from qkdtui.runs.claims import Claims
from qkdtui.solve.compile.shortfall import shortfall
from tests.domain.planning import noticed, planned
from tests.solve.harness import solve
from tests.solve.reference import reference_cost, reference_design
from tests.support import network


def plant(*links):
    """Links as "A-j:10", in km. A name in lower case is a junction."""
    rows = []
    for link in links:
        for text in link.split() if isinstance(link, str) else ():
            ends, _, km = text.partition(":")
            rows.append((*ends.split("-"), {"km": float(km or 10)}))
        rows += [] if isinstance(link, str) else [link]
    made = network(*rows)
    sites = (replace(s, kind="junction") if s.name.islower() else s for s in made.sites)
    return replace(made, sites=tuple(sites))


def on_sale(inputs):
    return {inputs.hop[hop].name: kinds for hop, kinds in inputs.kinds.items() if kinds}


def test_a_junction_loses_a_splice_and_does_not_count_towards_the_bypass():
    fibre = plant("A-j j-B B-k k-C")
    assert set(on_sale(planned(fibre))) == {"A-B via j", "B-C via k"}
    kinds = on_sale(planned(fibre, device="tenfold", bypass=1, bypass_db=2))
    assert kinds["A-B via j"][0].loss_db == pytest.approx(20 * 0.21 + 0.1)
    assert kinds["A-C via j, B, k"][0].loss_db == pytest.approx(40 * 0.21 + 0.1 + 2 + 0.1)


def test_a_hop_through_many_junctions_has_a_short_name_of_its_own():
    names = on_sale(planned(plant("A-j j-k k-l l-m m-B k-n n-m")))
    assert len(names) == 2 and all(name.startswith("A-B via 4 junctions [") for name in names)


def test_spans_are_shortened_where_a_repeater_would_stand_at_a_junction():
    def pairs(links):
        ((kind,),) = on_sale(planned(plant(links))).values()
        return kind.pairs

    assert (pairs("A-j:70 j-B:90"), pairs("A-j:80 j-B:80")) == (2, 3)


@pytest.mark.parametrize("method", ["auto", "paper", "tree"])
@pytest.mark.parametrize("device", ["", "tenfold"])
def test_a_star_around_a_junction_needs_two_chains(method, device):
    demands = [("A", "B", 1), ("B", "C", 1), ("A", "C", 1)]
    settings = {"model": "shared", "method": method, "device": device}
    result = solve(planned(plant("A-j B-j:20 C-j:30"), demands, **settings), method)
    assert result.cost == 2


def test_site_disjoint_paths_do_not_share_a_junction():
    fibre = plant("A-j A-j j-B j-B A-B:200")
    costs = [solve(planned(fibre, paths=2, disjoint=d), "auto").cost for d in ("link", "site")]
    assert costs == [1 + 1, 1 + 3]


@pytest.mark.parametrize(
    ("own", "demands", "message"),
    [
        ({}, [("A", "j", 1)], "demand A to j: it ends at j, a junction"),
        ({"chain_rate": 5}, [("A", "B", 1)], "clear its chain_rate, or set the kind of j to site"),
        ({"pairs_per_chain": 2}, [("A", "B", 1)], 'link "A-j": .*clear its pairs_per_chain'),
        ({"existing_chains": 1}, [("A", "B", 1)], "clear its existing_chains"),
    ],
)
def test_what_needs_equipment_at_a_junction_is_refused(own, demands, message):
    with pytest.raises(InputError, match=message):
        planned(plant(("A", "j", own), "j-B"), demands)


def test_an_earlier_design_with_boxes_at_what_is_now_a_junction_is_refused():
    before = planned(network("A-j j-B"))
    with pytest.raises(InputError, match='installed chain on link "A-j": it ends at j'):
        planned(plant("A-j:80 j-B:80"), existing=Existing.after(before, reference_design(before)))


def test_the_checker_rejects_a_chain_that_ends_at_a_junction():
    inputs, kind = planned(plant("A-j j-B")), ChainKind(10.0, 1, 1.0)
    inputs = replace(inputs, kinds={**inputs.kinds, 1: (kind,)})
    (fault,) = faults(inputs, Design((Chains(1, True, kind, 0, 1),), (), 1.0))
    assert "it ends at j, a junction" in fault


def drawn(seed):
    """Four rooms and four junctions on a ring with chords, and settings to plan them with."""
    rng = random.Random(seed)
    ring = rng.sample("ABCDjklm", 8)
    ends = [*zip(ring, ring[1:] + ring[:1], strict=True), *(rng.sample(ring, 2) for _ in range(2))]
    links = []
    for a, b in rng.sample(ends, rng.choice([9, 10, 10])):
        km = rng.uniform(5, 70)
        own = {"km": km, "ducts": rng.choice([(), (), (), ("x",)]), "lease": rng.choice([None, 9])}
        own["spans"] = (Span(km / 3), Span(2 * km / 3)) if rng.random() < 0.1 else ()
        links.append((a, b, own))
    fibre = plant(*links)
    rooms = [room.name for room in fibre.rooms]
    demands = [(*pair, rng.choice([1, 14])) for pair in rng.sample([*combinations(rooms, 2)], 2)]
    settings = {
        "model": rng.choice(["shared", "forced"]),
        "paths": rng.randint(1, 2),
        "disjoint": rng.choice(["link", "site,duct"]),
        "device": rng.choice(["", "tenfold"]),
        "bypass": rng.randint(0, 1),
        "pair_price": 100,
        "km_price": rng.choice([0, 1]),
    }
    return fibre, demands, settings


@pytest.mark.parametrize("seed", range(15))
def test_every_simple_path_between_rooms_is_a_hop_and_the_solver_finds_the_least_cost(seed):
    fibre, demands, settings = drawn(seed)
    fibre = replace(fibre, links=tuple(replace(link, spans=()) for link in fibre.links))
    inputs = planned(fibre, demands, **settings)
    graph = nx.MultiGraph([(link.a, link.b, link.id) for link in fibre.links])
    expected = {
        frozenset(link for _, _, link in path)
        for a, b in combinations(fibre.rooms, 2)
        for path in nx.all_simple_edge_paths(graph, a.id, b.id)
        if sum(fibre.site[site].name.isupper() for site, _, _ in path[1:]) <= settings["bypass"]
    }
    assert {
        frozenset(inputs.hop[hop].links) for hop in inputs.kinds if inputs.kinds[hop]
    } == expected
    assert solve(inputs, "auto").cost == pytest.approx(reference_cost(inputs))


@pytest.mark.parametrize("seed", range(24))
def test_what_is_claimed_on_a_few_hops_holds_for_all(seed, monkeypatch):
    fibre, demands, settings = drawn(seed)
    settings |= {"years": 2, "upkeep": 0.1} if seed % 2 else {}
    whole = planned(fibre, demands, **settings)
    least = solve(whole, "auto").cost if seed % 2 else reference_cost(whole)  # it knows no leases
    monkeypatch.setattr(bypass, "MOST_JUNCTION_LINKS", 0)
    few = planned(fibre, demands, **settings)
    assert few.hops_left_out and set(few.longer_hops) <= set(whole.longer_hops)
    suspects = Infeasibility("", (few.demands[0][:2],), (*fibre.link,), (*fibre.site,))
    if least is not None:
        assert 0 < fibre_bound.cost_bound(few) <= least * (1 + 1e-9)
        assert fibre_bound.confirmed(few, suspects) is None


def mesh(side=8):
    """A grid of junctions, in which every fifth point is a room."""
    rng = random.Random(1)
    names = [f"{'j' if n % 5 else 'R'}{n}" for n in range(side * side)]
    ends = [(n, n + side) for n in range(side * side - side)]
    ends += [(n, n + 1) for n in range(side * side) if (n + 1) % side]
    return plant(*(f"{names[a]}-{names[b]}:{rng.randint(5, 8)}" for a, b in ends))


def test_a_mesh_keeps_few_hops_which_give_each_demand_its_paths(monkeypatch):
    for name in "NEAREST_ROOMS", "NEAREST_PARTNERS", "FEW_PAIRS":
        monkeypatch.setattr(short_hops, name, 0)
    inputs = planned(mesh(), None, uniform=1, paths=2, disjoint="site")
    assert inputs.hops_left_out and noticed(inputs, "too many routes")
    assert len(inputs.longer_hops) < 100 and shortfall(inputs) is None


def test_the_hops_that_are_kept_do_not_depend_on_ids_or_order():
    fibre = mesh()
    sites = (replace(site, id=99 - site.id) for site in fibre.sites[::-1])
    links = (replace(k, id=999 - k.id, a=99 - k.a, b=99 - k.b) for k in fibre.links[::-1])
    other = replace(fibre, sites=tuple(sites), links=tuple(links))
    kept = [set(on_sale(planned(each, None, uniform=1, paths=2))) for each in (fibre, other)]
    assert kept[0] == kept[1]


def test_a_solvers_bound_and_proof_count_for_nothing_where_hops_are_left_out():
    inputs = planned(mesh(), [("R0", "R35", 1)], paths=2, disjoint="site")
    claims = Claims(inputs, lambda event: None)
    claims.offer_bound(50)
    claims.offer_infeasibility(Infeasibility("no way", (inputs.demands[0][:2],)))
    assert (claims.bound, claims.infeasibility) == (2, None)
    assert "proves nothing" in claims.doubt


@pytest.mark.parametrize(
    ("tail", "reason"),
    [
        ([("T", "j1", {})], 'two would share link "T-j1"'),
        ([("T", "j1", {"ducts": ("d",)}), ("T", "j2", {"ducts": ("d",)})], 'share duct "d"'),
    ],
)
def test_a_shortfall_that_the_links_alone_show_is_still_proven(tail, reason):
    grid = mesh()
    links = [(grid.site[k.a].name, grid.site[k.b].name, {"km": k.km}) for k in grid.links]
    inputs = planned(plant(*links, *tail), [("T", "R35", 1)], paths=2, disjoint="site,duct")
    claims = Claims(inputs, lambda event: None)
    claims.offer_infeasibility(shortfall(inputs))
    assert reason in claims.infeasibility.reason
