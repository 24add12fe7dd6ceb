"""Routing demands over given chains, and the inequalities that say why they do not fit.

`lp` is the routing LP, by column generation. `separation` makes metric `inequalities` of its duals,
and `cutsets` finds those on cuts of the plant without it, among the `sides` that are likely to be
tight. `partitions` and `directions` add those that count open links. `levels` lists what a
heuristic may buy, and `tidy` simplifies the final routes.
"""
