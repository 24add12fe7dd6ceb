"""Routing commodities over chains that are already chosen.

`lp` is the routing LP, by column generation. `greedy` fits one set for each commodity where there
is room to spare, and `tidy` simplifies the final routes.
"""
