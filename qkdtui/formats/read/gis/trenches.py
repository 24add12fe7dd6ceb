"""Routes that run along one trench. One digger cuts them all, so they are no protection."""

from collections import Counter
from dataclasses import replace
from itertools import count

import numpy as np
import shapely

from qkdtui.domain.plant import Link
from qkdtui.domain.text import name_key
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.geo import Point
from qkdtui.formats.read.gis.plane import Floats, Indexes, Plane, dot, in_degrees, norm, scale, unit
from qkdtui.formats.read.joins import Join

WIDTH_KM = 0.05
LEAST_KM = 1.0
"""Any two routes run side by side for a while as they leave a site."""
_ALONG = 0.9
"""The cosine below which two segments cross, and do not run together."""
_BATCH = 20_000

Pair = tuple[int, int]


def settle_trenches(draft: Draft) -> None:
    drawn = [index for index, link in enumerate(draft.links) if link.geometry]
    links = [draft.links[index] for index in drawn]
    shared = {
        pair: found
        for pair, found in _shared(Plane([link.geometry for link in links])).items()
        if _ducts(links[pair[0]]).isdisjoint(_ducts(links[pair[1]]))
    }
    draft.joins += [Join("trench", *at) for _, at in shared.values()]
    said = [
        f"{links[a].name} and {links[b].name} ({km:.3g} km)" for (a, b), (km, _) in shared.items()
    ]
    if not shared:
        return
    import networkx as nx

    taken = {duct for link in draft.links for duct in _ducts(link)}
    names = (name for n in count(1) if (name := f"trench {n}") not in taken)
    groups = sorted(map(sorted, nx.find_cliques(nx.Graph(list(shared)))))
    for group, name in zip(groups, names, strict=False):
        for index in (drawn[member] for member in group):
            link = draft.links[index]
            draft.links[index] = replace(link, ducts=(*link.ducts, name))
    draft.note(said, "pair", "of routes along one trench, given a duct (unless --trenches ignore)")


def _ducts(link: Link) -> set[str]:
    return set(map(name_key, link.ducts))


def _shared(plane: Plane) -> dict[Pair, tuple[float, Point]]:
    """Returns the km that each pair of lines run together, and a place where they do."""
    total: Counter[Pair] = Counter()
    where: dict[Pair, Point] = {}
    for start in range(0, len(plane.segments), _BATCH):
        own = plane.segments[start : start + _BATCH]
        p, q = plane.vertices[own], plane.vertices[own + 1]
        width = WIDTH_KM / scale(p)
        boxes = shapely.box(*(np.minimum(p, q).T - width), *(np.maximum(p, q).T + width))
        index, found = plane.tree.query(boxes)
        first, second = own[index], plane.segments[found]
        once = plane.line_of[first] < plane.line_of[second]
        first, second = first[once], second[once]
        km, middles = _together(plane, first, second)
        keys = (plane.line_of[first] * len(plane.lines) + plane.line_of[second])[km > 0]
        keys, some, group = np.unique(keys, return_index=True, return_inverse=True)
        pairs = [divmod(key, len(plane.lines)) for key in keys.tolist()]
        total.update(dict(zip(pairs, np.bincount(group, km[km > 0]).tolist(), strict=True)))
        where.update(zip(pairs, in_degrees(middles[km > 0][some]), strict=True))
    return {p: (km, where[p]) for p, km in sorted(total.items()) if km >= _least_km(plane, p)}


def _least_km(plane: Plane, pair: Pair) -> float:
    """Two straight lines only show which sites are joined, and may part at any small angle."""
    half = max(plane.km[list(pair)].min() / 2, 4 * WIDTH_KM)
    return half if all(len(plane.lines[line]) == 2 for line in pair) else min(LEAST_KM, half)


def _together(plane: Plane, first: Indexes, second: Indexes) -> tuple[Floats, Floats]:
    """The km of each first segment that lie in the trench of the second, and their middle."""
    origin, step = plane.vertices[first], plane.vertices[first + 1] - plane.vertices[first]
    start, axis = plane.vertices[second], plane.vertices[second + 1] - plane.vertices[second]
    along = unit(axis)
    across, width = along[:, ::-1] * [1, -1], WIDTH_KM / scale(start)
    low, high = np.zeros(len(first)), np.ones(len(first))
    for direction, least, most in ((along, 0, norm(axis)), (across, -width, width)):
        offset, slope = dot(origin - start, direction), dot(step, direction)
        slope = np.where(np.abs(slope) < 1e-12, 1e-12, slope)
        enters, leaves = np.sort([(least - offset) / slope, (most - offset) / slope], axis=0)
        low, high = np.maximum(low, enters), np.minimum(high, leaves)
    share = np.where(np.abs(dot(unit(step), along)) >= _ALONG, np.maximum(high - low, 0), 0)
    return share * norm(step) * scale(origin), origin + step * ((low + high) / 2)[:, None]
