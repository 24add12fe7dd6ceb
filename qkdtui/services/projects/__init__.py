"""Projects as wholes, and their ways in and out.

`manage` lists, opens, copies and deletes them, and `contents` reads what one holds. `exchange`
writes and reads the folder of CSV and TOML, whose runs are `folder_runs`; the `examples` are such
folders. `verification` checks the results that came in someone else's file.
"""
