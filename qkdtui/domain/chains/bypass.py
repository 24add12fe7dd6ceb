"""The hops of two or more links: those that `--bypass` allows, and those through junctions.

A hop starts and ends at a room, which is a site that is not a junction. Only the rooms that it
passes count towards `--bypass`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from qkdtui.domain.chains.devices import shuts_out
from qkdtui.domain.chains.kinds import ChainBuilder
from qkdtui.domain.chains.short_hops import short_hops
from qkdtui.domain.errors import ScenarioTooLarge
from qkdtui.domain.hops import Hop, HopMaker
from qkdtui.domain.plant import Demand, Link

MOST_HOPS = 40_000
"""That pass only rooms. Those that no device can cross count too, where a longer one might do."""
MOST_JUNCTION_LINKS = 100_000
"""In all walks through junctions, each taken both ways. Past this, only short routes are kept."""


class LongerHops(NamedTuple):
    hops: list[Hop]
    """By rising number of passed rooms, then of links, then by name."""
    left_out: bool
    """Whether the junctions make too many hops, so that these are only some of them."""


class _Walk(NamedTuple):
    """A simple path of links from a room."""

    sites: tuple[int, ...]
    links: tuple[int, ...]
    lists_spans: bool
    rooms_passed: int = 0
    meets_junction: bool = False


def longer_hops(
    builder: ChainBuilder, maker: HopMaker, demands: Sequence[Demand], built_on: Iterable[Hop]
) -> LongerHops:
    """Returns the hops of several links.

    None is left out for being dearer or slower, unless the junctions make too many.

    The hops that installed chains are `built_on` are kept even then.
    """
    network, leaving = builder.network, _joinable_links(builder)
    is_room = {site.id: not site.is_junction for site in network.sites}
    walks = [
        _Walk((site, there), (link.id,), bool(link.spans), 0, not is_room[there])
        for site, links in leaving.items()
        if is_room[site]
        for link in links
        for there in [link.other_end(site)]
    ]
    plain: list[_Walk] = []
    spliced: list[_Walk] = []
    junction_links = 0
    while walks:
        shorter, walks = walks, []
        for walk in _extended(builder, leaving, shorter):
            if walk.meets_junction:
                junction_links += len(walk.links)
                if junction_links > MOST_JUNCTION_LINKS:
                    continue
            walks.append(walk)
            if is_room[walk.sites[-1]] and maker.is_forward(walk.sites, walk.links):
                (spliced if walk.meets_junction else plain).append(walk)
                if len(plain) > MOST_HOPS:
                    raise _too_many(walk.rooms_passed)
    left_out = junction_links > MOST_JUNCTION_LINKS
    courses = {(walk.sites[0], walk.links) for walk in (plain if left_out else plain + spliced)}
    if left_out:
        courses |= short_hops(builder, leaving, demands, built_on)
    hops = set(filter(None, (maker.over(*course) for course in courses)))
    order = {hop: (hop.rooms_passed(network), len(hop.links), hop.name) for hop in hops}
    return LongerHops(sorted(hops, key=order.__getitem__), left_out)


def _too_many(passed: int) -> ScenarioTooLarge:
    return ScenarioTooLarge(
        f"this plant has over {MOST_HOPS:,} hops that pass up to {passed} "
        f"site{'s' * (passed > 1)}, which is the limit; use --bypass {passed - 1}, "
        "or mark sites that cannot be passed",
        place="--bypass",
        passes=passed,
    )


def _is_joinable(link: Link) -> bool:
    return link.max_chains != 0 and link.chain_rate is None and link.pairs_per_chain is None


def _joinable_links(builder: ChainBuilder) -> dict[int, list[Link]]:
    """Returns, for each site, the links on which a hop of several links may leave it."""
    leaving = defaultdict(list)
    for link in builder.network.links:
        if _is_joinable(link) and not shuts_out(builder.devices, link.lit):
            leaving[link.a].append(link)
            if not link.one_way or builder.settings.model == "shared":
                leaving[link.b].append(link)
    return leaving


def _extended(
    builder: ChainBuilder, leaving: dict[int, list[Link]], walks: list[_Walk]
) -> Iterator[_Walk]:
    """Yields each walk, extended by one more link.

    Listed spans only grow as a hop goes on, so one that is out of reach ends the walk. Equal spans
    are laid out anew for each length, so there a longer hop may be in reach again.
    """
    site, bypass = builder.network.site, builder.settings.bypass or 0
    for sites, links, lists_spans, rooms, meets_junction in walks:
        here = site[sites[-1]]
        passed = rooms if here.is_junction else rooms + 1
        for link in leaving.get(here.id, ()) if here.bypass and passed <= bypass else ():
            there = link.other_end(here.id)
            if there not in sites:
                walk = _Walk(
                    (*sites, there),
                    (*links, link.id),
                    lists_spans or bool(link.spans),
                    passed,
                    meets_junction or site[there].is_junction,
                )
                if not walk.lists_spans or builder.crosses_spans(walk.sites, walk.links):
                    yield walk
