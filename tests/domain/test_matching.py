import random
from dataclasses import replace

import pytest

from qkdtui.domain.matching import match_networks
from qkdtui.domain.plant import Network
from tests.support import network


def links_of(then, now, **how):
    found = match_networks(then, now, **how).links.values()
    return {match.then.name: (match.now.name, match.turned) for match in found}


def sites_of(then, now):
    found = match_networks(then, now).sites
    return {then.site[was].name: site.name for was, site in found.items()}


def km(*rows):
    return network(*((a, b, {"km": length}) for a, b, length in rows))


@pytest.mark.parametrize(
    ("was", "name"),
    [
        ("Köln", "KOELN"),
        ("St. Gallen", "St Gallen"),
        ("PoP 01", "pop_1"),
        ("Dusseldorf", "Duseldorf"),
    ],
)
def test_a_respelt_site_is_the_same_site(was, name):
    assert sites_of(km(("A", was, 50)), km((name, "A", 70))) == {"A": "A", was: name}


@pytest.mark.parametrize(
    ("was", "name"),
    [("Ash", "Oak"), ("Exchange 1", "Exchange 2"), ("Station A", "Station B"), ("B", "C")],
)
def test_another_spur_of_the_same_length_is_another_site(was, name):
    assert sites_of(km(("A", was, 50)), km(("A", name, 50))) == {"A": "A"}


def test_a_new_name_is_known_by_its_position_or_by_two_links_of_the_same_lengths():
    then = km(("A", "Cologne", 50), ("Cologne", "B", 70), ("A", "B", 90))
    assert sites_of(then, km(("A", "Köln", 50), ("B", "Köln", 70.5)))["Cologne"] == "Köln"
    assert "Cologne" not in sites_of(then, km(("A", "Bonn", 70), ("B", "Bonn", 50)))

    def placed(plant, lat):
        return replace(plant, sites=(plant.sites[0], replace(plant.sites[1], lat=lat, lon=7.0)))

    then = placed(km(("A", "Cologne", 50)), 50.9)
    assert sites_of(then, placed(km(("A", "K1", 60)), 50.9))["Cologne"] == "K1"
    assert "Cologne" not in sites_of(then, placed(km(("A", "Colognes", 50)), 52.0))


def test_two_candidates_are_no_match():
    assert sites_of(km(("A", "Köln", 5)), km(("A", "Koeln", 5), ("A", "Koln", 5))) == {"A": "A"}


def test_parallel_links_go_by_their_lengths_and_not_by_their_rows():
    then = km(("A", "B", 50), ("A", "B", 70))
    assert links_of(then, km(("A", "B", 70), ("A", "B", 50)))["A-B"] == ("A-B #2", False)
    assert links_of(then, km(("A", "B", 85), ("B", "A", 65)))["A-B"] == ("B-A", True)
    assert links_of(then, km(("A", "B", 71))) == {"A-B #2": ("A-B", False)}


def test_a_links_own_name_counts_between_the_same_sites_and_its_ends_before_its_name():
    def named(*rows):
        return network(*((a, b, {"name": name, "km": length}) for name, a, b, length in rows))

    then = named(("north", "A", "B", 50), ("south", "A", "B", 70), ("L3", "B", "C", 9))
    now = named(("north", "A", "B", 70), ("L3", "A", "B", 50), ("L4", "C", "B", 9))
    assert links_of(then, now) == {
        "north": ("north", False),
        "south": ("L3", False),
        "L3": ("L4", True),
    }


@pytest.mark.parametrize("seed", range(20))
def test_a_shuffled_turned_and_respelt_plant_matches_itself(seed):
    rng = random.Random(seed)
    names = [f"Zürich {number}" for number in range(8)]
    lengths = rng.sample(range(10, 200), 16)
    then = km(*((*rng.sample(names, 2), length) for length in lengths))
    rows = []
    for link in rng.sample(then.links, len(then.links)):
        ends = [then.site[end].name.replace("ü", "ue") for end in (link.a, link.b)]
        rows.append((*ends[:: rng.choice((1, -1))], link.km))
    now = km(*rows)
    found = match_networks(then, now)
    assert [found.links[link.id].now.km for link in then.links] == lengths
    assert match_networks(then, Network()) == ({}, {})
