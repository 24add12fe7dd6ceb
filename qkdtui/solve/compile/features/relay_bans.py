"""Sites that may not relay, for anyone or for some customers.

A hut that may not relay has no chain on sale with a repeater there.
"""

from qkdtui.solve.compile.draft import ProblemDraft


def ban_relays(draft: ProblemDraft) -> None:
    restricted = [site for site in draft.inputs.network.sites if not site.may_relay(None)]
    for terms, rule in draft.rules.items():
        rule.no_relay |= {site.id for site in restricted if not site.may_relay(terms.customer)}
