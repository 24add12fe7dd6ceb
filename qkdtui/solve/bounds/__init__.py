"""Relaxations that give lower bounds.

`lagrangian`, with branching in `lagrangian_tree`, is the stronger where a link has few chains, and
the master problem of `benders` where it has many.
"""
