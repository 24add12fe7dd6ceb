"""A made-up rule for purchases: only so many chains may be longer than 60 km."""

from qkdtui.solve.compile.draft import Limit, SideRow

MOST_CHAINS = 2


def limit_long_chains(draft):
    weights = {chain: 1 for chain in draft.chains if chain.hop.km > 60}
    draft.rows.append(SideRow(weights, MOST_CHAINS, Limit("long chains")))
