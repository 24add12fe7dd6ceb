"""The views of a project, one for each number key: a folder each.

- `network/`, `demands/`, `scenarios/`, `run/`, `compare/`, `sweeps/`: views 1 to 6.
- `sections`: a tab with a table and actions of its own.
- `named_list`: such a tab for a project's networks, or a network's demand matrices.
- `lazy`: the base of the views whose tabs are computed off the event loop and kept.
"""
