"""What is paid once, however many chains need it: a site, a hut, or the fibre of a link."""

from collections.abc import Hashable
from functools import cache

from qkdtui.domain.hops import Hop
from qkdtui.solve.compile.draft import ProblemDraft


def charge_places_and_links(draft: ProblemDraft) -> None:
    """A place is known by its name, and a link by its id."""
    inputs, costs, site = draft.inputs, draft.costs, draft.inputs.network.site
    lots, phases = costs.lots(), draft.phases
    places = {name: [count * costs.place(name, t) for t in phases] for name, count in lots.items()}
    in_play = sorted({link for chain in draft.chains for link in chain.hop.links})
    links = {link: [costs.link(link, t) for t in draft.phases] for link in in_play}
    draft.charges |= {key: prices for key, prices in (places | links).items() if prices[0]}
    draft.site_charges |= {s.id: s.name for s in site.values() if s.name in draft.charges}
    draft.outlays.update((name, count * inputs.site_prices[name]) for name, count in lots.items())
    draft.outlays.update((link, costs.build_price(link)) for link in in_play)
    if not draft.charges:
        return

    @cache
    def huts_of(link: int) -> set[str]:
        direct = inputs.kinds.get(link, ())
        return {hut for kind in direct for hut in kind.repeaters}

    of_links = set().union(*map(huts_of, in_play))

    def along(hop: Hop, huts: tuple[str, ...]) -> list[Hashable]:
        """The links and huts of a hop in order. A link's charge stands at the link's site `a`."""
        if of_links.isdisjoint(huts):
            return [*hop.links, *huts]
        order: list[Hashable] = []
        for start, link in zip((hop.a, *hop.passes), hop.links, strict=True):
            own = [hut for hut in huts if hut in huts_of(link) and hut not in order]
            order += [link, *own] if start == inputs.network.link[link].a else [*own, link]
        return order + [hut for hut in huts if hut not in order]

    for chain in draft.chains:
        hop, huts = chain.hop, tuple(filter(lots.__contains__, chain.kind.repeaters))
        needs = site[hop.a].name, *along(hop, huts), site[hop.b].name
        chain.requires += tuple(filter(draft.charges.__contains__, needs))
