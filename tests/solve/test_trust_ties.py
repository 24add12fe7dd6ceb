"""Among equally cheap designs, the solver prefers fewer relays."""

from itertools import combinations

import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.reports.outcome import Outcome
from tests.solve.harness import assert_proves, solve
from tests.trusting import box, demand, trusting

EVERY_PAIR = [demand(f"{a}-{b}") for a, b in combinations("ABCD", 2)]
NEAR, FAR = box("near", 100), box("far", 200, max_loss_db=40)
DEARER_FAR = box("far", 201, max_loss_db=40)


@pytest.mark.parametrize("road", ["auto", "paper"])
@pytest.mark.parametrize(
    ("case", "cost", "relays"),
    [
        # Any tree of three links serves these. A star has one relay, and a line has two.
        (trusting("A-B B-C C-D A-C A-D B-D", EVERY_PAIR), 300, 1),
        (trusting("C-D B-C A-B B-D A-D A-C", EVERY_PAIR), 300, 1),
        # One dear pair that passes B costs as much as two cheap ones that meet there.
        (trusting("A-B B-C", [demand("A-C")], (NEAR, FAR), bypass=1), 200, 0),
        (trusting("A-B B-C", [demand("A-C")], (NEAR, DEARER_FAR), bypass=1), 200, 1),
    ],
)
def test_fewer_relays_win_a_tie_and_are_never_paid_for(road, case, cost, relays):
    result = solve(case, road)
    assert_proves(result, cost)
    assert Outcome("", resolve(case), result).figures["most_relays"] == relays
