"""Tasks that lead through several dialogs, and that more than one view can start.

- `importing/`: from a file to a stored network or demands.
- `generating`: random networks and patterns of demands.
- `scenario_form`, `scenario_links`: a scenario's settings, and its closed or changed links.
- `queueing`: starts and stops runs.
- `sweeping`: starts a sweep.
- `what_if`: copies a scenario, changes one thing, runs it and compares.
- `exporting`, `exporting_runs`: write a plant, or a result.
"""
