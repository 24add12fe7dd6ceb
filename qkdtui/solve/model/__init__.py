"""A compiled problem and its solutions, as arrays that know no feature by name.

`graph` holds the rules for paths, and `purchases` holds what is on sale at exact `prices`.
`problem` joins the two with the commodities. `bundles` lists what is worth buying for a pool, and
`solution` buys chains for a routing. A `restriction` is the same problem on fewer edges.
"""
