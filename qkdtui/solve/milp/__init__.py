"""MILPs as cvxpy states them, and SCIP that solves them.

`constraints` has the paper's equations, and `formulation` joins them into the full MILP. `scip`
loads and watches any model, `run` turns its progress into bounds, and `caps` explains
infeasibility.
"""
