"""Runs, and what can be done with their results.

`running` queues, watches and stops stored runs. `designs` exports one as CSV files and reads and
checks such a folder, and `converting` holds every other format. `comparing` sets scenarios side by
side, `assessing` examines a design that is built, on the new survey that `surveys` lays
over its plant, and `reporting` writes the HTML page.
"""
