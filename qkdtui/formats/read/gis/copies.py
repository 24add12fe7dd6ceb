"""A link that only repeats the route of others is the same fibre, in any format with geometry."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import isclose

import numpy as np
import shapely

from qkdtui.domain.plant import Link
from qkdtui.formats.read.draft.directions import both_directions
from qkdtui.formats.read.draft.draft import Draft, reversed_link
from qkdtui.formats.read.geo import route_km
from qkdtui.formats.read.gis.drawing import Drawing
from qkdtui.formats.read.gis.plane import Plane, in_degrees, scale
from qkdtui.formats.read.joins import Join

_SLACK = 0.1
"""The share by which a cable may be longer than its trench, or than another survey of it."""


def merge_copies(draft: Draft) -> None:
    """A link is a copy if other links join its ends without leaving its route."""
    links = [k for k in draft.links if k.geometry and not k.one_way and not k.existing_chains]
    if len(links) < 2:
        return
    plane, near = Plane([link.geometry for link in links]), Drawing.of((), draft.options)
    every = np.arange(len(links))
    middles = plane.at(every, plane.lengths / 2)
    # A long route that is drawn again by hand strays farther than a short one.
    width = np.clip(plane.km / 50, 1.5 * near.width_km, near.snap_km)
    beside = defaultdict(list)
    for other, index, *_ in plane.approaches(middles, near.snap_km).rows():
        if other != index:
            beside[index].append(other)

    @cache
    def corridor(index: int) -> shapely.Geometry:
        reach = width[index] / scale(middles[[index]])[0]
        return shapely.buffer(shapely.simplify(plane.shapes[index], reach / 20), reach)

    def way_along(index: int) -> list[int]:
        link, ways = links[index], {links[index].a: []}  # type: ignore[var-annotated]
        at = defaultdict(list)
        for other in beside[index]:
            if other not in gone and not _are_different_cables(link, links[other], draft):
                at[links[other].a].append(other)
                at[links[other].b].append(other)
        for site in (reached := [link.a]):
            for other in at[site]:
                end = links[other].other_end(site)
                if end not in ways and shapely.covers(corridor(index), plane.shapes[other]):
                    ways[end] = [*ways[site], other]
                    reached.append(end)
        return ways.get(link.b, [])

    gone: dict[int, str] = {}
    # Those that come last in the file go first, but a trench goes before its cable.
    for index in sorted(beside, key=lambda i: (bool(draft.cables.get(links[i].id)), -i)):
        way = way_along(index)
        drawn = plane.km[way].sum() / max(plane.km[index], 1e-9)
        if drawn > 0.8 and _lengths_agree(links[index], [links[other] for other in way]):
            gone[index] = links[index].name or draft.ends(links[index])
            for other in way:
                links[other] = _with_copy(links[other], links[index], len(way) == 1, draft)
    draft.note([gone[index] for index in sorted(gone)], "link", "drawn twice, and counted once")
    draft.joins += [Join("drawn twice", *at) for at in in_degrees(middles[list(gone)])]
    now = {link.id: None if index in gone else link for index, link in enumerate(links)}
    draft.links = [kept for link in draft.links if (kept := now.get(link.id, link))]


def _are_different_cables(one: Link, other: Link, draft: Draft) -> bool:
    """Whether both state a fact, such as a cable's id or its owner, and share no value of it."""
    if draft.options.reverse_rows == "parallel" and one.a == other.b:
        return True
    mine, theirs = (draft.cables.get(link.id, frozenset()) for link in (one, other))
    stated = {fact for fact, _ in mine} & {fact for fact, _ in theirs}
    return bool(stated - {fact for fact, _ in mine & theirs})


def _lengths_agree(link: Link, way: Sequence[Link]) -> bool:
    """A straight line only shows which sites are joined, so there any difference counts."""
    stated = [each.km for each in (link, *way) if each.km and not each.km_estimated]
    slack = _SLACK if len(link.geometry) > 2 else 0.01
    return len(stated) <= len(way) or isclose(stated[0], sum(stated[1:]), rel_tol=slack)


def _with_copy(link: Link, copy: Link, is_whole: bool, draft: Draft) -> Link:
    """The link keeps the copy's names and ducts, and of a whole copy the worse of each figure."""
    names = (*link.aliases, copy.name, *copy.aliases)
    if is_whole:
        link = replace(link, name=link.name or copy.name)
        merged = both_directions(draft, link, reversed_link(copy) if copy.a == link.a else copy)
        longer = max(link, copy, key=lambda each: route_km(each.geometry))
        link = replace(merged, geometry=longer.geometry[:: 1 if longer.a == merged.a else -1])
    aliases = tuple(dict.fromkeys(name for name in names if name not in ("", link.name)))
    return replace(link, aliases=aliases, ducts=tuple(dict.fromkeys(link.ducts + copy.ducts)))
