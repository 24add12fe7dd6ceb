"""The first chains of a model that are bought take its freed pairs, at the price of a move."""

from qkdtui.solve.compile.draft import ProblemDraft, Rebate


def reuse_freed_pairs(draft: ProblemDraft) -> None:
    costs = draft.costs
    for model, pairs in costs.freed.items():
        saving = draft.outlays["moves", model] = costs.prices.saved_by_move(model)
        draft.rebates["moves", model] = Rebate(pairs, [saving * factor for factor in costs.once])
    for chain in draft.chains:
        if chain.on_sale and chain.kind.device in costs.freed:
            chain.claims = ("moves", chain.kind.device), chain.kind.pairs
