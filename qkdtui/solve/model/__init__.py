"""The problem and its solutions as numbers, with the algorithms that need no solver.

`topology` makes a `graph` of hops and commodities of the inputs. `connectivity` counts their
disjoint paths, with the searches of `risks` and `overlaps` where a flow cannot. `problem` adds what
is on sale at exact `prices`, and a `restriction` is a part of it. `relaxation` gives the first
bound and routing, and `sizing` buys chains for a routing. Both make a plan (`solution`), which
`designs` hands to the domain, and `warm_start` makes one of an earlier design. `decompose` splits
an arc flow into path sets, and `path_sets` lists them all. `presolve` takes out what every design
must pay, and `weakest_cut` surveys a plant before any solve.
"""
