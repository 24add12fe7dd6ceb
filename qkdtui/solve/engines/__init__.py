"""The ways to solve a problem, one for each `--method`.

`auto` composes the heuristics and bounds that support a problem, and runs them on `workers`.
`paper` gives the paper's MILP to SCIP, and `steiner_tree` is a baseline. `caps` tells which
commodities the limits on capacity rule out.
"""

ENGINES = {
    "auto": "qkdtui.solve.engines.auto:solve_auto",
    "paper": "qkdtui.solve.engines.paper:solve_paper",
    "tree": "qkdtui.solve.engines.steiner_tree:solve_tree",
}
"""Each is loaded on use, and called with the incumbent, the cores, and a way to a warm start."""
