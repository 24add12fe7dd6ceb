"""Chains a map's pieces end to end into runs, once their overlaps are trimmed.

The closest ends are matched first, and each end only once. So a piece that is shorter than the
snap distance keeps both its ends, each with its own neighbour. Piece `i` has the ends `2 * i` and
`2 * i + 1`.
"""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from qkdtui.formats.read.gis.drawing import FREE, Drawing, DrawnRoute, end_to_end
from qkdtui.formats.read.gis.overlaps import trimmed
from qkdtui.formats.read.gis.plane import (
    Flags,
    Floats,
    Indexes,
    Plane,
    close_pairs,
    in_degrees,
    km_apart,
    norm,
)


def chained(
    pieces: Sequence[DrawnRoute],
    drawing: Drawing,
    groups: Sequence[Hashable],
    gap_km: float,
    cables: Sequence[str] = (),
    preferred: Sequence[bool] = (),
) -> list[DrawnRoute]:
    """Trims the pieces and chains them into runs.

    Only pieces of one group meet, and a piece whose sites are known stays as it is.

    Pieces of different `cables` are no copies of each other, and of two copies the `preferred`
    one stays. These two are given for each of the file's lines, and `groups` for each piece.
    """
    plane = Plane([piece.points for piece in pieces], drawing.sites)
    lines = [piece.line for piece in pieces]
    group = _numbered(groups)
    cable = _numbered([cables[line] if cables else "" for line in lines])

    def may_cover(own: Indexes, other: Indexes) -> Flags:
        one_cable = (cable[own] == cable[other]) | (cable[own] * cable[other] == 0)
        return np.asarray((group[own] == group[other]) & one_cable)

    every = np.arange(2 * len(pieces))
    drawn, named = plane.end_places(), np.repeat([piece.a != FREE for piece in pieces], 2)
    site_km = _km_to_own_site(plane, drawing.width_km)
    # A route that starts at a site is a route of its own, even where it shares a trench.
    held = named | (site_km <= np.minimum(drawing.snap_km, plane.km[every // 2] / 4))
    is_preferred = np.array([bool(preferred) and preferred[line] for line in lines])
    rank = np.lexsort((-every[::2], plane.km, is_preferred))
    places = trimmed(plane, held, np.argsort(rank), may_cover, drawing.width_km)

    kept, tips = places[::2] < places[1::2], plane.at(every // 2, places)
    free = np.repeat(kept, 2) & ~named
    at_site = held & (site_km <= drawing.width_km)
    partner = _partners(tips, np.flatnonzero(free & ~at_site), group, gap_km)
    _part_at_junctions(plane, places, partner, group, drawing.width_km)
    is_trimmed = free & (places != drawn)
    # Two ends meet halfway where they come closest, since a step aside would add to the length.
    e = every[partner > every]
    pairs = np.column_stack([e, partner[e]])[norm(tips[e] - tips[partner[e]]) > 0]
    most, half = (
        2 * norm(tips[pairs[:, 0]] - tips[pairs[:, 1]])[:, None],
        (places[every ^ 1] - places) / 2,
    )
    inward = places[pairs] + np.clip(half[pairs], -most, most)
    places[pairs] = plane.closest(pairs // 2, places[pairs], inward)[0]
    tips = plane.at(every // 2, places)
    meeting = in_degrees((tips + tips[np.where(partner == FREE, every, partner)]) / 2)
    cut = plane.cut(pieces, every[::2] // 2, places[::2], places[1::2])
    for route, first, last in zip(cut, meeting[::2], meeting[1::2], strict=True):
        route.points[0], route.points[-1] = first, last

    gone = np.flatnonzero(~kept)
    drawing.joins["drawn twice"] += in_degrees(plane.at(gone, plane.lengths[gone] / 2))
    drawing.joins["overrun"] += [meeting[end] for end in every[is_trimmed]]
    drawing.joins["joint"] += [meeting[end] for end in e]
    return [
        end_to_end([cut[end // 2].reversed() if end % 2 else cut[end // 2] for end in entries])
        for entries in _in_order(partner.tolist())
        if kept[entries[0] // 2]
    ]


def _km_to_own_site(plane: Plane, width_km: float) -> Floats:
    """Returns each end's distance from the nearest site, or infinity if its line runs past that."""
    lines = np.arange(2 * len(plane.lines)) // 2
    if not len(plane.points):
        return np.full(len(lines), np.inf)
    tips = plane.at(lines, plane.end_places())
    sites = KDTree(plane.points).query(tips)[1]
    km, on = km_apart(tips, plane.points[sites]), plane.approaches(plane.points, width_km)
    touches = np.isin(lines * len(plane.points) + sites, on.line * len(plane.points) + on.point)
    return np.where(touches & (km > width_km), np.inf, km)


def _numbered(labels: Sequence[Hashable]) -> Indexes:
    numbers: dict[Hashable, int] = {"": 0}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])


def _partners(tips: Floats, free: Indexes, group: Indexes, km: float) -> Indexes:
    """Returns the end that each end goes on in. No run closes into a ring."""
    e, f = (free[side] for side in close_pairs(tips[free], km))
    fit = group[e // 2] == group[f // 2]
    partner, far_end = [FREE] * len(tips), [end ^ 1 for end in range(len(tips))]
    for one, other in zip(e[fit].tolist(), f[fit].tolist(), strict=True):
        if partner[one] == partner[other] == FREE and far_end[one] != other:
            partner[one], partner[other] = other, one
            first, last = far_end[one], far_end[other]
            far_end[first], far_end[last] = last, first
    return np.array(partner)


def _part_at_junctions(
    plane: Plane, places: Floats, partner: Indexes, group: Indexes, width_km: float
) -> None:
    """Lines that only cross do not meet, but two that end on a third one do meet it."""
    e = np.flatnonzero(partner > np.arange(len(partner)))
    one, other = e // 2, partner[e] // 2
    # The shorter the pieces are, the likelier it is that two end near a crossing by chance.
    km = np.clip(np.minimum(plane.km[one], plane.km[other]) / 200, 0.002, width_km)
    near = plane.approaches(plane.at(one, places[e]), km)
    low, high = places.reshape(-1, 2)[near.line].T
    near = near.where((low - 1e-6 < near.place) & (near.place < high + 1e-6))  # not trimmed off
    third = (near.line != one[near.point]) & (near.line != other[near.point])
    parted = e[near.point[third & (group[near.line] == group[one[near.point]])]]
    partner[np.concatenate([parted, partner[parted]])] = FREE


def _in_order(partner: list[int]) -> Iterator[list[int]]:
    """Yields each run as the ends by which it enters its pieces, in the order of the file."""
    seen = bytearray(len(partner) // 2)
    for end in range(0, len(partner), 2):
        if seen[end // 2]:
            continue
        while partner[end] != FREE:
            end = partner[end] ^ 1
        run = []
        while end != FREE:
            seen[end // 2] = True
            run.append(end)
            end = partner[end ^ 1]
        yield run
