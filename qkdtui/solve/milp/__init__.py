"""MILPs as cvxpy states them, and SCIP that solves them."""
