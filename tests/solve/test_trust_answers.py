"""The rules of trust on plants whose least cost is worked out by hand. A chain costs 100."""

from dataclasses import replace

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from tests.solve.harness import assert_proves, solve
from tests.support import network
from tests.trusting import (
    CHORD,
    DETOUR,
    SQUARE,
    TAIL,
    TWO_VENDORS,
    box,
    demand,
    reserved,
    trusting,
)

RING_DEMANDS = [demand("A-B"), demand("D-E")]
FOR_X = [demand("A-C", customer="x")]
ONE_VENDOR = (box("one", 100, vendor="Acme"), box("two", 150, vendor="ACME"))
LONG_REACH = (box("near", 100), box("far", 500, max_loss_db=40))
LONG_LINK = network(("A", "B", {"km": 160.0}))
OWN_RATES = network(*((*ends, {"chain_rate": 10}) for ends in ("SA", "AD", "DB", "BS")))
OWN_RATES = replace(OWN_RATES, rate_unit="kb/s")

CASES = {
    "no limit": (trusting(CHORD, RING_DEMANDS, paths=2), 600),
    "a limit that the ring meets": (trusting(CHORD, RING_DEMANDS, paths=2, max_relays=4), 600),
    "a limit needs the chord": (trusting(CHORD, RING_DEMANDS, paths=2, max_relays=2), 700),
    "a limit too low": (trusting(CHORD, RING_DEMANDS, paths=2, max_relays=1), None),
    "a limit reduces": (trusting(CHORD, RING_DEMANDS, paths=2, max_relays=1, short="reduce"), 200),
    "an absurd limit": (trusting(CHORD, RING_DEMANDS, paths=2, max_relays=10**12), 600),
    "its own limit wins": (
        trusting(CHORD, [demand("A-B", max_relays=2)], paths=2, max_relays=1),
        400,
    ),
    "a hut is a relay": (trusting(LONG_LINK, [demand("A-B")], max_relays=0), None),
    "two pairs are cheaper": (trusting(LONG_LINK, [demand("A-B")], LONG_REACH), 200),
    "one pair has no relay": (trusting(LONG_LINK, [demand("A-B")], LONG_REACH, max_relays=0), 500),
    # The demand with no limit fits on the chain that the other one needs.
    "different limits": (
        trusting(LONG_LINK, [demand("A-B", max_relays=0), demand("B-A")], LONG_REACH),
        500,
    ),
    "any vendor": (trusting(SQUARE, [demand("S-D")], TWO_VENDORS, paths=2), 400),
    **{
        f"disjoint {disjoint}": (
            trusting(SQUARE, [demand("S-D")], TWO_VENDORS, paths=2, disjoint=disjoint),
            500,
        )
        for disjoint in ("site,vendor", "vendor", "link,vendor")
    },
    "links with rates of their own": (
        trusting(OWN_RATES, [demand("S-D")], TWO_VENDORS, paths=2, disjoint="vendor"),
        500,
    ),
    "two models of one vendor": (
        trusting(SQUARE, [demand("S-D")], ONE_VENDOR, paths=2, disjoint="vendor"),
        None,
    ),
    "no devices are one vendor": (
        trusting(SQUARE, [demand("S-D")], paths=2, disjoint="vendor"),
        None,
    ),
    "anyone relays": (trusting(DETOUR, FOR_X), 200),
    "another's site": (trusting(reserved(DETOUR, B="y"), FOR_X), 300),
    "its own site": (trusting(reserved(DETOUR, B="y|X"), FOR_X), 200),
    "no customer": (trusting(reserved(DETOUR, B="x"), [demand("A-C")]), 300),
    "two customers of one pair": (
        trusting(reserved(DETOUR, B="y", D="x"), [*FOR_X, demand("A-C", customer="y")]),
        500,
    ),
    "a tail fails": (trusting(TAIL, [demand("T-D")], paths=2), None),
    "a tail reduces": (trusting(TAIL, [demand("T-D")], paths=2, short="reduce"), 300),
    "a tail is shared": (trusting(TAIL, [demand("T-D")], paths=2, short="share"), 500),
    "shared and reduced": (trusting(TAIL, [demand("T-D")], paths=3, short="share"), 500),
    # The tail carries both paths' 8, which takes two chains.
    "a shared hop carries both": (
        trusting(TAIL, [demand("T-D", 8)], paths=2, tolerate=1, short="share"),
        600,
    ),
    "each vendor on the tail": (
        trusting(TAIL, [demand("T-D")], TWO_VENDORS, paths=2, short="share", disjoint="vendor"),
        750,
    ),
    "an unavoidable vendor": (
        trusting(TAIL, [demand("T-D")], ONE_VENDOR, paths=2, short="share", disjoint="vendor"),
        500,
    ),
    "everything is shared": (trusting("A-B", [demand("A-B")], paths=3, short="share"), 100),
}


@pytest.mark.parametrize("road", ["paper", "auto", "search"])
@pytest.mark.parametrize("name", CASES)
def test_each_road_proves_the_known_cost(name, road):
    case, cost = CASES[name]
    assert_proves(solve(case, road), cost)


def test_a_shared_tail_keeps_both_paths_and_a_reduced_demand_gets_what_the_plant_has():
    for name in "a tail is shared", "shared and reduced":
        (route,) = solve(CASES[name][0], "auto").design.routes
        assert route.granted.paths == len({path.hops for path in route.paths}) == 2


def test_demands_are_summed_only_on_equal_terms():
    demands = [demand("A-B"), demand("B-A"), demand("B-A", customer="x", max_relays=3)]
    demands += [
        demand("A-B", customer="x"),
        demand("A-B", customer="y"),
        demand("B-A", customer="Y"),
    ]
    routes = solve(trusting("A-B", demands), "auto").design.routes
    found = [(route.terms.customer, route.terms.max_relays, route.rate) for route in routes]
    assert sorted(found, key=str) == [("Y", None, 2), ("x", 3, 1), ("x", None, 1), (None, None, 2)]


@pytest.mark.parametrize(("own", "usual"), [(None, 10**9), (10**9, 1)])
def test_an_absurd_number_of_paths_is_refused_where_all_could_share(own, usual):
    with pytest.raises(InputError, match="at most 20 with --short share"):
        resolve(trusting("A-B", [demand("A-B", paths=own)], paths=usual, short="share"))
