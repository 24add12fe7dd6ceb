"""Projects as SQLite files.

`home` and `files` find and create them, `project` opens transactions, and `schema` holds the
migrations. `unchanged` reads a file that cannot be migrated or written now.
`plants`, `imports`, `scenarios`, `runs` and `sweeps` read and write their rows, and
`upkeep` what concerns a whole project. Every edit passes through `edits`, which keeps its inverse
for undo. `codec` writes the domain's types as versioned JSON, which `decoders` reads back and
`cache` remembers, and `snapshots` keeps each run's inputs by the hash of that JSON. `errors` turns
the troubles of a disk into advice.
"""
