"""A limit on relays. A chain is as long as its repeaters and the site that it reaches."""

from collections import Counter

from qkdtui.solve.compile.draft import ProblemDraft


def limit_relays(draft: ProblemDraft) -> None:
    if not draft.inputs.limits_relays:
        return
    longest_into: Counter[int] = Counter()
    for chain in draft.chains:
        for end in chain.hop.a, chain.hop.b:
            longest_into[end] = max(longest_into[end], len(chain.kind.repeaters) + 1)
    # A simple path enters each site at most once, and never its source.
    longest_path = longest_into.total() - min(longest_into.values(), default=0)
    limits = {
        rule: terms.max_relays + 1
        for terms, rule in draft.rules.items()
        if terms.max_relays is not None and terms.max_relays + 1 < longest_path
    }
    for rule, longest in limits.items():
        rule.longest = longest
    for chain in draft.chains if limits else ():
        chain.length = len(chain.kind.repeaters) + 1
