"""MILPs as cvxpy states them, and SCIP that solves them.

`formulation` is the one MILP, indexed by phase, and `flows` are its routes where they are stated.
`lazy_rows` finds the rows that it leaves out, which the `handler` gives to SCIP. `paper` has the
paper's own equations. `solver` loads either through `scip`, and minimises it in `stages`. `blame`
finds out which limits leave no solution.
"""
