"""Branch and cut for purchases whose cost is set by where chains stand, more than by how many.

That is survivable network design (Grötschel, Monma and Stoer 1995), here with hops that overlap,
capacities, phases and a budget. It is exact for every problem, and fast where chains are few.

options         what each pool may buy          formulation     the MILP, less its lazy rows
connectivity    cuts that paths must cross      capacity        cuts that key must cross
routability     the exact test of a design      branch_and_cut  SCIP with all of these
construction    designs with no solver          neighbourhoods  small MILPs around the best
"""
