"""Reads any file of a fibre plant or of demands, and turns it into a network.

`reading` is the entry point. `source` gets a file's bytes and text, and `detect` recognises its
format by its content. A reader in `tables`, `graph`, `gis` or `gnpy` then fills a `draft`, which is
assembled into a network by rules that all formats share. An ambiguity raises a `Question`, which
one of the `options` answers.
"""
