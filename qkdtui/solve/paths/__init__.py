"""Sets of paths under a rule.

`oracle` finds the cheapest set, with a lower bound, by the algorithm in `search`. Nothing else in
the solver looks for paths. `relaxation` asks it once for every commodity, which gives the first
solution and bound. `listing` lists every set where they are few, and `decompose` splits a flow
into sets.
"""
