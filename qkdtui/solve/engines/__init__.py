"""The ways to solve a scenario, one for each `--method`, and the table that lists them.

`paper` gives the paper's MILP to SCIP, and `steiner_tree` is a baseline. `auto` runs heuristics
and the `prover` on `workers`, from a `warm_start` where there is one. It hands a problem whose
chains are few to `few_sites`, which also solves every budget.
"""

from typing import NamedTuple


class Engine(NamedTuple):
    entry: str
    """`module:function`, loaded on use and called with (incumbent, relaxation, jobs, start)."""
    takes_first_bound: bool
    takes_first_design: bool
    """Whether it starts with the min-cost flows' bound, and design. A baseline shows its own."""


ENGINES = {
    "auto": Engine("qkdtui.solve.engines.auto:solve_auto", True, True),
    "paper": Engine("qkdtui.solve.engines.paper:solve_paper", False, False),
    "tree": Engine("qkdtui.solve.engines.steiner_tree:solve_tree", True, False),
}
WITH_BUDGET = Engine("qkdtui.solve.engines.few_sites:solve_budget", False, False)
"""For any method: the first bound and design are those of serving every demand."""
