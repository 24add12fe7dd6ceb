"""Works out what each customer of a design costs.

`solving` solves the groups of customers on a pool. `stored` does that for a project's run, also in
the detached process of `worker`, and `folders` keeps the figures in a folder.
"""
