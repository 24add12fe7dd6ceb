"""Sites that may not relay. A hut that may not has no chain on sale with a repeater there."""

from qkdtui.solve.compile.draft import Draft


def ban_relays(draft: Draft) -> None:
    banned = {site.id for site in draft.inputs.network.sites if not site.relay}
    for rule in draft.rules.values():
        rule.no_relay |= banned
