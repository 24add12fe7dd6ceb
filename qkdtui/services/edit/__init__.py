"""Edits of a project. Each is one step of undo.

`networks` edits sites and links, `matrices` demands, `catalogue` devices, and `scenarios` settings
and overrides. `fields` defines what can be typed for each, for flags and forms alike. `links` turns
such fields into a valid link, and `naming` keeps names distinct.
"""
