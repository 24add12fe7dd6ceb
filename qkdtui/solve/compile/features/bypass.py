"""Hops that pass sites far outnumber the links, and few of them pay, so searches try them later."""

from qkdtui.solve.compile.draft import ProblemDraft


def try_links_first(draft: ProblemDraft) -> None:
    for chain in draft.chains:
        chain.tier += chain.hop.rooms_passed(draft.inputs.network)
