"""A junction is a passive point where fibres meet. Chains pass it, but nothing stands there."""

from collections.abc import Iterable
from dataclasses import replace

from qkdtui.domain.columns import after_edit
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop
from qkdtui.domain.plant import Demand, Network, Site

SPLICE_DB = 0.1
"""The loss of passing a junction that has no `bypass_db` of its own."""


def as_splice(site: Site) -> Site:
    """A junction can always be passed, and its `bypass_db` then states at what loss."""
    if not site.is_junction:
        return site
    loss_db = SPLICE_DB if site.bypass_db is None else site.bypass_db
    unread = after_edit(site.unread, ("bypass", "bypass_db"))
    return replace(site, bypass=True, bypass_db=loss_db, unread=unread)


def check_junctions(network: Network, demands: Iterable[Demand], built_on: Iterable[Hop]) -> None:
    """Refuses whatever would need equipment at a junction."""
    junctions = {site.id: site.name for site in network.sites if site.is_junction}
    if not junctions:
        return

    def refuse(ends: Iterable[int], place: str, remedy: str) -> None:
        for name in (junctions[end] for end in ends if end in junctions):
            cause = f"it ends at {name}, a junction, which holds no equipment"
            raise InputError(f"{cause}; {remedy}set the kind of {name} to site", place=place)

    for demand in demands:
        if demand.source in junctions or demand.target in junctions:
            source, target = (network.site[end].name for end in demand[:2])
            refuse(demand[:2], f"demand {source} to {target}", "")
    for link in network.links:
        for key in ("chain_rate", "pairs_per_chain", "existing_chains"):
            if getattr(link, key) and link.max_chains != 0:
                refuse((link.a, link.b), f'link "{link.name}"', f"clear its {key}, or ")
    for hop in built_on:
        refuse((hop.a, hop.b), f"the installed chain on {hop.title}", "")
