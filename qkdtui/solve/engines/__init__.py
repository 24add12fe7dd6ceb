"""The ways to solve a scenario, one for each `--method`, and the table that lists them.

`paper` gives the paper's MILP to SCIP, and `steiner_tree` is a baseline. `auto` first tries to
`buy_nothing`, and then runs heuristics and the `prover` on `workers`. It hands a problem whose
chains are few to `few_sites`, which also solves every budget.
"""

from typing import NamedTuple


class Engine(NamedTuple):
    entry: str
    """`module:function`, loaded on use and called with (incumbent, relaxation, jobs, start)."""
    takes_first_bound: bool
    """Whether it starts with the min-cost flows' bound. The paper's method shows SCIP's own."""


ENGINES = {
    "auto": Engine("qkdtui.solve.engines.auto:solve_auto", True),
    "paper": Engine("qkdtui.solve.engines.paper:solve_paper", False),
    "tree": Engine("qkdtui.solve.engines.steiner_tree:solve_tree", True),
}
WITH_BUDGET = Engine("qkdtui.solve.engines.few_sites:solve_budget", False)
"""For any method: the first bound is that of serving every demand."""
