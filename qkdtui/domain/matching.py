"""Which sites and links of two surveys of one plant are the same, though their names may differ.

A re-import, a comparison and an earlier design's chains all follow this one matching.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple, TypeVar

from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.text import folded, name_key, spelling

_Row = TypeVar("_Row", Site, Link)

_SIMILAR_NAMES = 0.8
_SAME_PLACE_DEGREES = 0.05
_SAME_LENGTH = 0.02
_MOST_COMPARISONS = 2_500
"""This limits the comparisons among unmatched sites that have the same neighbours."""
_NEIGHBOUR_ROUNDS = 4


class LinkMatch(NamedTuple):
    then: Link
    now: Link
    turned: bool
    """It is now listed from its other end."""
    moved: bool = False
    """Only its name is the same: it now joins other sites."""

    @property
    def is_remeasured(self) -> bool:
        """Whether its length or loss differs, as a whole or in any span."""

        def figures(link: Link, step: int) -> list[float | None]:
            spans = (figure for span in link.spans[::step] for figure in (span.km, span.loss_db))
            return [link.km, link.loss_db, *spans]

        return not same_figures(figures(self.then, -1 if self.turned else 1), figures(self.now, 1))


class Matching(NamedTuple):
    """Maps the ids of the earlier survey to the later one. What is gone has no entry."""

    sites: dict[int, Site]
    links: dict[int, LinkMatch]


def match_networks(then: Network, now: Network, *, same_ids: bool = False) -> Matching:
    """Matches the sites and links of two networks.

    `same_ids` says that both are states of one stored network, whose ids survive a rename.
    """
    sites = _matched_sites(then, now, same_ids)
    return Matching(sites, _matched_links(then, now, sites, same_ids))


def is_named_after_ends(network: Network, link: Link) -> bool:
    """Whether the link has a default name, which depends on the order of its file."""
    ends = f"{network.site[link.a].name}-{network.site[link.b].name}"
    return link.name.startswith(ends) and bool(re.fullmatch(r"( #\d+)?", link.name[len(ends) :]))


def same_figures(then: Sequence[float | None], now: Sequence[float | None]) -> bool:
    """Whether they are equal, apart from the last digits, which a file may leave out."""
    return len(then) == len(now) and all(
        old is new if old is None or new is None else math.isclose(old, new)
        for old, new in zip(then, now, strict=True)
    )


def _unique_pairs(
    old: Iterable[_Row],
    new: Iterable[_Row],
    old_key: Callable[[_Row], Hashable],
    new_key: Callable[[_Row], Hashable] | None = None,
) -> Iterator[tuple[_Row, _Row]]:
    """Pairs the rows whose key is not None and belongs to just one row on each side."""
    olds, news = _grouped(old, old_key), _grouped(new, new_key or old_key)
    for key, rows in olds.items():
        if key is not None and len(rows) == len(news.get(key, ())) == 1:
            yield rows[0], news[key][0]


def _grouped(rows: Iterable[_Row], key: Callable[[_Row], Hashable]) -> dict[Hashable, list[_Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def _matched_sites(then: Network, now: Network, same_ids: bool) -> dict[int, Site]:
    """Matches sites by name, then by spelling, then by position, and last by their links."""
    matched: dict[int, Site] = {}
    old, new = dict(then.site), dict(now.site)

    def take(pairs: Iterable[tuple[Site, Site]]) -> None:
        for was, site in list(pairs):
            matched[was.id] = site
            del old[was.id], new[site.id]

    if same_ids:
        take((site, new[site.id]) for site in then.sites if site.id in new)
    for key in (lambda site: name_key(site.name), lambda site: spelling(site.name), _position):
        take(_unique_pairs(old.values(), new.values(), key))
    if old and new:
        links = _links_at(then), _links_at(now)
        for _ in range(_NEIGHBOUR_ROUNDS):
            take(_pairs_by_links(old.values(), new.values(), (then, now), links, matched))
    return matched


def _position(site: Site) -> tuple[float, float] | None:
    if site.lat is None or site.lon is None:
        return None
    return round(site.lat, 4), round(site.lon, 4)


def _links_at(network: Network) -> dict[int, list[Link]]:
    links = defaultdict(list)
    for link in network.links:
        links[link.a].append(link)
        links[link.b].append(link)
    return links


def _pairs_by_links(
    old: Iterable[Site],
    new: Iterable[Site],
    networks: tuple[Network, Network],
    links: tuple[dict[int, list[Link]], dict[int, list[Link]]],
    matched: dict[int, Site],
) -> Iterator[tuple[Site, Site]]:
    """Sites with the same matched neighbours, where something more says that they are one."""
    today = (
        {was: site.id for was, site in matched.items()},
        {s.id: s.id for s in matched.values()},
    )

    def neighbours(side: int, site: Site) -> frozenset[int]:
        ends = (link.other_end(site.id) for link in links[side][site.id])
        return frozenset(today[side][end] for end in ends if end in today[side])

    def lengths(side: int, site: Site) -> list[tuple[int, float]]:
        own = links[side][site.id]
        return sorted((today[side].get(k.other_end(site.id), 0), k.km or math.nan) for k in own)

    def link_names(side: int, site: Site) -> set[str]:
        own = links[side][site.id]
        return {name_key(k.name) for k in own if not is_named_after_ends(networks[side], k)}

    def are_one(was: Site, site: Site) -> bool:
        if _are_apart(was, site):
            return False
        shorter, longer = sorted((_words(was), _words(site)), key=len)
        if _are_similar(shorter, longer):
            return True
        # One link of the same length is too little: a spur to another place may have it too.
        fixed = (
            len(neighbours(0, was)) > 1
            or bool(link_names(0, was) & link_names(1, site))
            or (shorter == longer[: len(shorter)] and all(map(str.isalpha, longer)))
        )
        return fixed and _are_as_long(lengths(0, was), lengths(1, site))

    news = _grouped(new, lambda site: neighbours(1, site))
    for key, olds in _grouped(old, lambda site: neighbours(0, site)).items():
        if key and len(olds) * len(news.get(key, ())) <= _MOST_COMPARISONS:
            pairs = [
                (was, site) for was in olds for site in news.get(key, ()) if are_one(was, site)
            ]
            for was, site in pairs:
                if sum(was is one or site is other for one, other in pairs) == 1:
                    yield was, site


def _are_apart(one: Site, other: Site) -> bool:
    here, there = _position(one), _position(other)
    return here is not None and there is not None and math.dist(here, there) > _SAME_PLACE_DEGREES


def _words(site: Site) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", folded(name_key(site.name)))


def _are_similar(one: list[str], other: list[str]) -> bool:
    """Names that differ in a number or in a short word, as "Exchange A" and "Exchange B" do, are
    those of other sites."""

    def is_slip(word: str, was: str) -> bool:
        long = min(len(word), len(was)) > 3 and not word.isdecimal()
        return word == was or (long and SequenceMatcher(None, word, was).ratio() >= _SIMILAR_NAMES)

    return len(one) == len(other) > 0 and all(map(is_slip, one, other))


def _are_as_long(then: Sequence[tuple[int, float]], now: Sequence[tuple[int, float]]) -> bool:
    return len(then) == len(now) and all(
        end == other_end and math.isclose(km, other_km, rel_tol=_SAME_LENGTH)
        for (end, km), (other_end, other_km) in zip(then, now, strict=True)
    )


def _matched_links(
    then: Network, now: Network, sites: dict[int, Site], same_ids: bool
) -> dict[int, LinkMatch]:
    """Matches links by their ends, or by their own name if they now lead to another site."""
    today = {was: site.id for was, site in sites.items()}
    between = _grouped(now.links, lambda link: frozenset((link.a, link.b)))
    matched = {}
    for ends, old in _grouped(then.links, lambda k: frozenset(map(today.get, (k.a, k.b)))).items():
        for was, link in _among_parallel(old, between.get(ends, []), then, now, today, same_ids):
            matched[was.id] = LinkMatch(was, link, turned=today[was.a] != link.a)
    taken = {match.now.id for match in matched.values()}
    left = (link for link in then.links if link.id not in matched)
    free = [link for link in now.links if link.id not in taken]
    for was, link in _unique_pairs(left, free, lambda k: k.id if same_ids else name_key(k.name)):
        turned = today.get(was.a) == link.b or today.get(was.b) == link.a
        matched[was.id] = LinkMatch(was, link, turned, moved=True)
    return matched


def _among_parallel(
    old: list[Link],
    new: list[Link],
    then: Network,
    now: Network,
    today: dict[int, int],
    same_ids: bool,
) -> list[tuple[Link, Link]]:
    """Pairs off the links between two sites, from the surest sign to the weakest."""
    if len(old) == len(new) == 1:
        return [(old[0], new[0])]

    def signs(network: Network, link: Link, start: int) -> tuple[Hashable, ...]:
        name, way = name_key(link.name), start if link.one_way else None
        return (
            link.id if same_ids else None,
            None if is_named_after_ends(network, link) else name,
            (name, way, link.km, link.loss_db, link.ducts),
            (way, link.km, link.loss_db, link.ducts),
            (way, link.km),
            (way, link.ducts) if link.ducts or link.one_way else None,
        )

    pairs: list[tuple[Link, Link]] = []

    def take(found: Iterable[tuple[Link, Link]]) -> None:
        nonlocal old, new
        pairs.extend(list(found))
        olds, news = {was.id for was, _ in pairs}, {link.id for _, link in pairs}
        old, new = [k for k in old if k.id not in olds], [k for k in new if k.id not in news]

    if not new:
        return pairs
    was_signs = {link.id: signs(then, link, today[link.a]) for link in old}
    now_signs = {link.id: signs(now, link, link.a) for link in new}
    for n in range(len(now_signs[new[0].id])):
        take(_unique_pairs(old, new, lambda k: was_signs[k.id][n], lambda k: now_signs[k.id][n]))  # noqa: B023
    take(_by_length(old, new))
    return pairs


def _by_length(old: list[Link], new: list[Link]) -> Iterator[tuple[Link, Link]]:
    """Pairs equally many links by length. Otherwise each of the fewer takes the nearest."""

    def km(link: Link) -> float:
        return link.km or 0.0

    if len(old) == len(new):
        yield from zip(sorted(old, key=km), sorted(new, key=km), strict=True)
        return
    fewer, more = sorted((old, new), key=len)
    more = list(more)
    for link in fewer:
        other = more.pop(min(range(len(more)), key=lambda n: abs(km(more[n]) - km(link))))
        yield (link, other) if fewer is old else (other, link)
