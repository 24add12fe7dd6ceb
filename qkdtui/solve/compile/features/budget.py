"""A budget limits spending, and lets demands be left out at the loss of their worth.

One budget limits the whole cost. A phase's budget limits what that phase buys, undiscounted and
without running costs.
"""

from collections.abc import Hashable, Sequence

from qkdtui.solve.compile.draft import ProblemDraft, SideRow


def keep_to_budget(draft: ProblemDraft) -> None:
    settings = draft.inputs.settings
    if not settings.has_budget:
        return
    draft.is_optional = True
    on_sale = [chain for chain in draft.chains if chain.on_sale]
    if settings.budget is not None:
        prices: dict[Hashable, float | Sequence[float]] = dict(draft.charges)
        prices |= {chain: draft.costs.chain(chain.kind) for chain in on_sale}
        prices |= {key: rebate.savings for key, rebate in draft.rebates.items()}
        draft.rows.append(SideRow(prices, settings.budget))
    outlays = draft.outlays | {chain: chain.kind.price for chain in on_sale}
    for phase, (_, budget) in enumerate(settings.phase_budget):
        weights = {
            key: [price if buyer == phase else 0.0 for buyer in draft.phases]
            for key, price in outlays.items()
            if price
        }
        draft.rows.append(SideRow(weights, budget))
