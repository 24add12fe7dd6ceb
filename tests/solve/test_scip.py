"""The traps between cvxpy and SCIP."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from qkdtui.solve.milp.scip import ScipModel


def knapsacks_split():
    """Easy to satisfy, and far too hard to prove."""
    weights = np.random.default_rng(0).integers(100, size=(5, 40))
    chosen, miss = cp.Variable(40, boolean=True, name="chosen"), cp.Variable(5, name="miss")
    rows = [weights @ chosen + miss == weights.sum(axis=1) // 2, miss >= 0]
    return cp.Problem(cp.Minimize(cp.sum(miss)), rows), miss


@pytest.mark.parametrize("row", [lambda left: left >= 1, lambda left: left == 1])
def test_a_row_of_zeros_still_makes_a_model_infeasible(row):
    x = cp.Variable(2, integer=True, name="x")
    stated = cp.Problem(cp.Minimize(cp.sum(x)), [x >= 0, row(sparse.csr_array((1, 2)) @ x)])
    with ScipModel(stated) as scip:
        assert scip.solve(60) == "infeasible"


def test_booleans_keep_their_bounds():
    x = cp.Variable(3, boolean=True, name="x")
    stated = cp.Problem(cp.Minimize(np.array([-1, 1, -1]) @ x), [x[0] <= 0, x[1] >= 1])
    with ScipModel(stated) as scip:
        assert scip.solve(60) == "optimal"
        assert scip.values(scip.model.getBestSol(), scip.columns_of(x)).tolist() == [0, 1, 1]


def test_columns_map_back_to_their_variables():
    whole, part = cp.Variable(2, integer=True, name="whole"), cp.Variable(3, name="part")
    rows = [2 * part >= [1, 3, 5], whole >= part[1:], -whole >= -9]
    with ScipModel(cp.Problem(cp.Minimize(cp.sum(part) + cp.sum(whole)), rows)) as scip:
        assert scip.solve(60) == "optimal"
        best = scip.model.getBestSol()
        assert scip.values(best, scip.columns_of(part)) == pytest.approx([0.5, 1.5, 2.5])
        assert scip.values(best, scip.columns_of(whole)) == pytest.approx([2, 3])


def test_each_solution_is_reported_as_it_comes_and_the_last_survives_an_interrupt():
    stated, miss = knapsacks_split()
    seen = []
    with ScipModel(stated) as scip:

        def keep(solution):
            seen.append(scip.values(solution, scip.columns_of(miss)).sum())

        assert scip.solve(300, keep, go_on=lambda: len(seen) < 2) == "userinterrupt"
        assert seen == sorted(set(seen), reverse=True)
        assert scip.model.getObjVal() == pytest.approx(seen[-1])


def test_an_error_in_a_callback_ends_the_solve_and_is_raised():
    with ScipModel(knapsacks_split()[0]) as scip, pytest.raises(ZeroDivisionError):
        scip.solve(300, go_on=lambda: 1 / 0)
