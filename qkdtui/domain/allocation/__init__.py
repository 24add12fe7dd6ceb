"""What each customer costs, worked out from what it costs to serve groups of them.

A group is a number with one bit for each customer, in the order of `groups.customers_of`.

- `shares`: which groups are needed, and the Shapley values that follow from their costs.
- `groups`: the inputs of one group, and the part of a larger group's design that serves it.
- `ledger`: the best cost and bound that are known for each group.
"""
