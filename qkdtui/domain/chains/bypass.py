"""Optical bypass: every hop of two or more links that `--bypass` allows."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from qkdtui.domain.chains.kinds import Offer
from qkdtui.domain.errors import TooLarge
from qkdtui.domain.hops import Hop, HopMaker
from qkdtui.domain.plant import Link

MOST_HOPS = 40_000
"""Of two or more links. Those that no device can cross count too, where a longer one might do."""


class _Walk(NamedTuple):
    sites: tuple[int, ...]
    links: tuple[int, ...]
    lists_spans: bool


def longer_hops(offer: Offer, maker: HopMaker) -> list[Hop]:
    """By rising number of links, then by name. None is left out for being dearer or slower."""
    leaving = _joinable_links(offer)
    walks = [
        _Walk((site, link.other_end(site)), (link.id,), bool(link.spans))
        for site, links in leaving.items()
        for link in links
    ]
    found: list[_Walk] = []
    for passed in range(1, (offer.settings.bypass or 0) + 1):
        shorter, walks = walks, []
        for walk in _extended(offer, leaving, shorter):
            walks.append(walk)
            if maker.is_forward(walk.sites, walk.links):
                found.append(walk)
                if len(found) > MOST_HOPS:
                    raise TooLarge(
                        f"this plant has over {MOST_HOPS:,} hops that pass up to {passed} "
                        f"site{'s' * (passed > 1)}, which is the limit; use --bypass {passed - 1}, "
                        "or mark sites that cannot be passed",
                        place="--bypass",
                        passes=passed,
                    )
        if not walks:
            break
    hops = (maker.over(walk.sites[0], walk.links) for walk in found)
    return sorted(filter(None, hops), key=lambda hop: (len(hop.links), hop.name))


def _is_joinable(link: Link) -> bool:
    return link.max_chains != 0 and link.chain_rate is None and link.pairs_per_chain is None


def _joinable_links(offer: Offer) -> dict[int, list[Link]]:
    """By site: the links on which a longer hop may leave it."""
    leaving = defaultdict(list)
    for link in offer.network.links:
        if _is_joinable(link):
            leaving[link.a].append(link)
            if not link.one_way or offer.settings.model == "shared":
                leaving[link.b].append(link)
    return leaving


def _extended(offer: Offer, leaving: dict[int, list[Link]], walks: list[_Walk]) -> Iterator[_Walk]:
    """Each walk with one more link.

    Listed spans only grow as a hop goes on, so one that is out of reach ends the walk. Equal spans
    are laid out anew for each length, so there a longer hop may be in reach again.
    """
    for sites, links, lists_spans in walks:
        here = sites[-1]
        for link in leaving.get(here, ()) if offer.network.site[here].bypass else ():
            there = link.other_end(here)
            if there not in sites:
                walk = _Walk((*sites, there), (*links, link.id), lists_spans or bool(link.spans))
                if not walk.lists_spans or offer.crosses_spans(walk.sites, walk.links):
                    yield walk
