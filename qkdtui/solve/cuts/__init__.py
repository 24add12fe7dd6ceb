"""Inequalities that every solution satisfies, and the searches for violated ones.

All are stated over the variables of a `space`, which also checks each against a known solution.

connectivity  Enough open pools cross each cut between a commodity's ends, after any failures.
partitions    p sets of sites that commodities join need p - 1 open pools between them.
lengths       The open pools and sites hold N paths that keep to a commodity's limit on length.
cutsets       The capacity across a cut carries the key that must cross, after any one failure.
metric        The same for any weights on the pools. The routing LP finds those.
directions    Where a pair's paths all run one way, the sets of sites that they leave conflict.

`sides` proposes cuts of the graph, by a beam search or by the maximum flows of `network`.
`rounding` strengthens an inequality, since its variables are whole numbers.
"""
