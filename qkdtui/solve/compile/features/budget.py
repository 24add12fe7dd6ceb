"""A budget limits the whole cost, and lets demands be left out at the loss of their worth."""

from collections.abc import Hashable, Sequence

from qkdtui.solve.compile.draft import Draft, SideRow


def keep_to_budget(draft: Draft) -> None:
    budget = draft.inputs.settings.budget
    if budget is None:
        return
    prices: dict[Hashable, float | Sequence[float]] = dict(draft.charges)
    prices |= {chain: draft.costs.chain(chain.kind) for chain in draft.chains if chain.on_sale}
    prices |= {key: rebate.savings for key, rebate in draft.rebates.items()}
    draft.rows.append(SideRow(prices, budget))
    draft.is_optional = True
