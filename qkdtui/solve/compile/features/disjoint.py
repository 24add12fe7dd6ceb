"""Disjoint paths: links are always risks, and sites, ducts and huts are where the scenario says."""

from collections.abc import Hashable
from functools import cache

from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs
from qkdtui.solve.compile.draft import ProblemDraft


def keep_paths_apart(draft: ProblemDraft) -> None:
    inputs = draft.inputs
    if not inputs.is_protected:
        return
    if "site" in inputs.settings.disjoint:
        draft.site_risks |= {site.id: ("site", site.id) for site in inputs.network.sites}
    of_hop = cache(lambda hop: risks_under(inputs, inputs.hop[hop]))
    for chain in draft.chains:
        chain.risks += of_hop(chain.hop.id)


def risks_under(inputs: Inputs, hop: Hop) -> tuple[Hashable, ...]:
    """Each is a pair: its kind, and its id or name."""
    sites = (hop.a, *hop.passes, hop.b) if "site" in inputs.settings.disjoint else ()
    named = {risk for link in hop.links for risk in inputs.link_risks.get(link, ())}
    return (*sorted(named), *(("link", link) for link in hop.links), *(("site", s) for s in sites))
