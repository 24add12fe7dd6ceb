import pickle
from dataclasses import replace

import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import FAULT, BetterBound, BetterDesign, Infeasibility, Log, Result
from qkdtui.runs.claims import Claims
from qkdtui.runs.messages import Candidate
from tests.runs.scripted_solvers import design
from tests.support import scenario

INPUTS = resolve(scenario("A-B", [("A", "B", 25)]))


def candidate(design):
    return Candidate(design.cost, pickle.dumps(design))


def judged(*offers):
    """Numbers are bounds, and lists are designs that arrive together, by their chains."""
    heard = []
    claims = Claims(INPUTS, heard.append)
    for offer in offers:
        if isinstance(offer, list):
            designs = [design(INPUTS, one) if isinstance(one, int) else one for one in offer]
            claims.offer_designs(list(map(candidate, designs)))
        elif isinstance(offer, Infeasibility):
            claims.offer_infeasibility(offer)
        else:
            claims.offer_bound(offer)
    return Result(claims.design, claims.bound, claims.infeasibility), heard


def faults(heard):
    return [event for event in heard if isinstance(event, Log) and event.line.startswith(FAULT)]


def test_superseded_designs_are_skipped():
    _, heard = judged([6, 5, 4], [5])
    assert heard == [BetterDesign(design(INPUTS, 4))]


def test_a_rejected_design_gives_way_to_the_one_that_it_would_have_superseded():
    malformed = replace(design(INPUTS, 1), routes=None)
    result, heard = judged([5, 4, 2, malformed])
    assert result.cost == 4 and len(faults(heard)) == 2
    assert [event.design.cost for event in heard if isinstance(event, BetterDesign)] == [4]


def test_a_design_of_equal_cost_replaces_the_last():
    split, tidy = design(INPUTS, 3, paths=(20.0, 5.0)), design(INPUTS, 3)
    assert judged([split], [tidy])[0].design == judged([split, tidy])[0].design == tidy


def test_only_rising_finite_bounds_are_passed_on():
    _, heard = judged(1, 1, 0.5, float("nan"), float("inf"), 2)
    assert heard == [BetterBound(1), BetterBound(2)]


def test_rounding_noise_above_the_cost_is_a_proof():
    result, heard = judged([3], 3 + 1e-9)
    assert (result.status, result.bound, faults(heard)) == ("optimal", 3, [])


@pytest.mark.parametrize(
    "offers",
    [
        (2, [4], 5),
        (2, 5, [4]),
        (2, 4, 5, [4]),
        (2, 5, [5], [4]),
        (2, 5, [4], 4),
        (2, 3, 5, [4], [3]),
        (2, 4, Infeasibility("cut off"), [4]),
        (2, [4], Infeasibility("cut off"), 4),
    ],
)
def test_a_claim_against_a_checked_design_is_a_fault_and_never_a_proof(offers):
    result, heard = judged(*offers)
    assert (result.status, result.bound, result.infeasibility) == ("feasible", 2, None)
    assert len(faults(heard)) == 1


def test_an_infeasible_result_has_no_bound():
    result, heard = judged(2, Infeasibility("cut off"))
    assert (result.status, result.bound, heard[-1].reason) == ("infeasible", None, "cut off")
