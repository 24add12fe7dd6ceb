"""View 4: one run, while it goes on and after.

- `view`: the tabs, and the ways from one to another.
- `groups`: the six tabs, the pages under each, and their keys.
- `summary`, `failures`: the page on which a run opens, and the ranking of failures.
- `controls`: what can be done with the run, whatever the tab.
- `phases`: steps the tabs through the phases of a roll-out.
- `watching`: reads the run from the store.
- `status`, `parts`: the lines at the top, and what each tab holds.
"""
