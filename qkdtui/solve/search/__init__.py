"""Primal heuristics. They find designs and prove nothing.

`annealing` moves demands, `lp_branching` and `chain_swaps` move chains, and a `portfolio` of the
three runs on each core. With optical bypass, `hop_subsets` gives it a few hops at a time.
"""
