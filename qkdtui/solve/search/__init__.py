"""Heuristics. Each has a `name`, by which it can be switched off, and says what it `supports`.

Where chains are few, `neighbourhoods` solves small MILPs around the best solution, which
`construction` starts. Where they are many, the `portfolio` shares a core among `annealing`,
`lp_branching` and `chain_swaps`, which choose among `levels`. `subproblems` gives the portfolio a
part of a problem that it cannot take whole.
"""
