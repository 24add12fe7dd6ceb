"""Routing on chains that stand already, where nothing is bought. Each uses the routing LP.

- `rerouting`: the most demand that the chains left after a failure carry, unprotected.
- `concurrent_flow`: the largest factor by which protected demands can grow together.
- `growth`: the same where each demand must also choose a direction.
- `service`: which demands can be served with their protection, and why the others cannot.
"""
