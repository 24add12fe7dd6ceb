"""Lower bounds. Each has a `name`, by which it can be switched off, and says what it `supports`.

`single_demand` needs no solver. `lagrangian`, with branching in `lagrangian_tree`, is the stronger
where a pool has few chains, and the master problem of `benders` where it has many. That master asks
`orientation` whether its chains can be given directions. `phases` adds up a bound for each phase,
and `exact` solves the whole problem.
"""
