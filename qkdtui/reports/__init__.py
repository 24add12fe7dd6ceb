"""Results as plain rows and sentences, which every front end renders.

`outcome` is a scenario with what its run found, and `facts` lists every fact about one. `design`
has its tables, `failures` how it holds up, `compare` sets outcomes side by side, and `sweeps`
sums up many. `table`, `bars`, `maps`, `terminal` and `html` are the forms that they take.
"""
