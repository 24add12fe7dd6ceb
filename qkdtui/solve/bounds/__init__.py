"""Relaxations that give lower bounds.

`lagrangian`, with branching in `lagrangian_tree`, is the stronger where a link has few chains, and
the master problem of `benders` where it has many. That master gets its rows from `benders_cuts`,
and in `free` asks `orientation` whether its chains can be given directions. `single_demand` needs
no solver.
"""
