"""The reference formulation judges the solvers, so it is held to answers worked out by hand."""

import pytest

from qkdtui.domain.resolve import resolve
from tests.solve.cases import known_answers
from tests.solve.reference import reference_cost


@known_answers
def test_known_answers(case, cost):
    assert reference_cost(resolve(case)) == pytest.approx(cost)
