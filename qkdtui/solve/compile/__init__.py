"""From a scenario to a problem, and from its solutions back to designs.

A `draft` lists the scenario's kinds of chain and its classes of demand. Each file in `features`
then adds one feature to it, as risks, lengths, bans, charges or side rows. `assembly` turns the
draft into arrays, and `granting` gives each commodity the paths that the plant allows it.
`sharing` finds what those paths cannot help sharing.
`shortfall` explains a lack of paths, with the `least_change` to a rule of trust and the
`remedies` that would end it. `designs` writes a solution as a design, and `warm_start` reads one
back. No other part of the solver knows a feature by name.
"""
