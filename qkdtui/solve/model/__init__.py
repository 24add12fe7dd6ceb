"""The problem and its solutions as numbers, with the algorithms that need no solver.

`topology` makes a `graph` and commodities of the inputs, and `connectivity` and `ducts` count their
disjoint paths. `problem` adds what is on sale. `relaxation` gives the first bound and routing, and
`sizing` buys chains for a routing. `solution` turns both into a design. `decompose` splits an arc
flow into path sets.
"""
