"""One function per user action, behind the TUI, the command line and the Python API.

`planning` solves from files with nothing stored, and `surveying` says what a plant allows. For
stored work, `projects` handles a project as a whole, `importing` brings files into it, and `edit`
changes it. `results` runs its scenarios and compares, assesses and exports their designs, and
`sweeps` does so for grids. `api` is the public Python API, and `preferences` holds the TUI's.
"""
