"""Brings files into a project, the first time and every quarter after.

`reading` turns a file or a folder into an `Import`, and `earlier` supplies the options and figures
of the last one. `request` finds by name where it goes. `storing` adds it, or lays it over what is
stored, as one step of undo or as a dry run. For the latter, `merge_network` and `merge_demands`
keep hand edits and what the file lacks, by the rules of `merge_rows`. `changes` lists what differs,
and `effects` says what that does to scenarios and installed chains.
"""
