"""A link's `max_chains` covers every chain over it, of any hop and either way, installed or new."""

from collections import defaultdict

from qkdtui.solve.compile.draft import ChainDraft, Limit, ProblemDraft, SideRow


def cap_chains(draft: ProblemDraft) -> None:
    capped = {link.id: link for link in draft.inputs.network.links if link.max_chains is not None}
    over: defaultdict[int, list[ChainDraft]] = defaultdict(list)
    for chain in draft.chains if capped else ():
        for link in capped.keys() & chain.hop.links:
            over[link].append(chain)
    for link, chains in sorted(over.items()):
        name, most = capped[link].name, capped[link].max_chains or 0
        room = max(0, most - sum(sum(chain.installed) for chain in chains))
        limit = Limit(f"{name} (max_chains {most})", link)
        draft.rows.append(SideRow(dict.fromkeys(chains, 1), room, limit))
