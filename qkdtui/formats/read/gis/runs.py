"""Matches each end of a drawn piece with a site or another end, and chains the pieces into runs.

The closest matches are made first, and an end is matched once. So a piece that is shorter than
the snap distance keeps both its ends, each with its own neighbour.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from qkdtui.formats.read.geo import Point
from qkdtui.formats.read.gis.plane import (
    Floats,
    Indexes,
    Plane,
    dot,
    in_degrees,
    km_apart,
    scale,
    unit,
)

FREE = -1

_NEIGHBOURS = 6
"""How many other ends each end is compared with in one round."""
_ROUNDS = (0.002, 0.02, 0.1, 0.3, 1.0, np.inf)
"""The worst match that each round makes, in snap distances."""
_OVERLAP_WEIGHT = 0.1
"""Two pieces that overlap by 100 m match as well as two that leave a gap of 10 m."""
_SAME_WAY = 0.7
"""The cosine above which two pieces leave their ends in one direction, and so cannot overlap."""
_AT_SITE = 0.25
"""An end is at a site, and joins no other there, within this share of its piece's length."""
_BEYOND = 0.3
"""How far past a site a piece must end for that to be no overrun, in snap distances."""


class Joint(NamedTuple):
    """Where one piece of a run gives way to the next."""

    vertex: int
    gap_km: float
    trimmed_km: float
    shorter_km: float
    """The length of the shorter of the two pieces."""
    one_name: bool


@dataclass
class Run:
    """Pieces that follow each other with no site at which they end."""

    points: list[Point]
    pieces: list[int]
    joints: list[Joint]
    sites: tuple[int, int]
    """The index of the point at each end, or `FREE`."""
    named: bool = False
    """The file names its sites, so it is cut at no other."""


def chained(
    pieces: Sequence[Sequence[Point]], names: Sequence[str], sites: Sequence[Point], snap_km: float
) -> list[Run]:
    """`names` are the pieces' own. They decide between matches that are about as close."""
    plane = Plane(pieces, sites)
    ends = _Ends(plane, names, snap_km)
    for share in _ROUNDS:
        ends.match(share * snap_km)
    every = np.arange(len(ends.partner))
    tips, other = plane.at(every // 2, ends.place), np.where(ends.partner < 0, every, ends.partner)
    # Two ends meet halfway: a step from one to the other would add a shaky hand to the length.
    meeting = in_degrees((tips + tips[other]) / 2)
    inner = plane.between(every[::2] // 2, ends.place[::2], ends.place[1::2])
    trimmed = np.abs(ends.place - ends.drawn_place) * scale(tips)
    facts = (
        ends.gap_km.tolist(),
        (trimmed + trimmed[other]).tolist(),
        np.minimum(plane.km[every // 2], plane.km[other // 2]).tolist(),
        ((ends.names == ends.names[other]) & (ends.names > 0)).tolist(),
    )
    gaps, trims, shorter, one_name = facts
    runs, site = [], ends.site.tolist()
    for entries in _in_order(ends.partner.tolist()):
        points: list[Point] = []
        joints = []
        for end in entries:
            joints.append(Joint(len(points), gaps[end], trims[end], shorter[end], one_name[end]))
            points.append(meeting[end])
            points += inner[end // 2][:: -1 if end % 2 else 1]
        points.append(meeting[entries[-1] ^ 1])
        at = site[entries[0]], site[entries[-1] ^ 1]
        runs.append(Run(points, [end // 2 for end in entries], joints[1:], at))
    return runs


def _in_order(partner: list[int]) -> Iterator[list[int]]:
    """Each run, as the end by which it enters each of its pieces, in the order of the file."""
    seen = bytearray(len(partner) // 2)
    for first in range(0, len(partner), 2):
        if seen[first // 2]:
            continue
        end, run = first, []
        while partner[end] != FREE and (end := partner[end] ^ 1) != first:
            pass
        while end != FREE and not seen[end // 2]:
            seen[end // 2] = True
            run.append(end)
            end = partner[end ^ 1]
        yield run


class _Ends:
    """Piece `i` has the ends `2 * i` and `2 * i + 1`."""

    def __init__(self, plane: Plane, names: Sequence[str], snap_km: float) -> None:
        self.plane, self.snap_km = plane, snap_km
        count = 2 * len(names)
        self.tips = plane.vertices[np.column_stack([plane.first, plane.last]).ravel()]
        self.drawn_place = np.column_stack([np.zeros(len(names)), plane.lengths]).ravel()
        self.place = self.drawn_place.copy()
        """Where on its piece each end is, once an overrun is trimmed."""
        self.partner, self.site = np.full(count, FREE), np.full(count, FREE)
        self.gap_km = np.zeros(count)
        numbers = {"": 0}
        self.names = np.repeat([numbers.setdefault(name, len(numbers)) for name in names], 2)
        lines = np.arange(count) // 2
        inward = np.minimum(plane.lengths[lines] / 2, snap_km / scale(self.tips))
        self.inward = unit(plane.at(lines, np.abs(self.place - inward)) - self.tips)
        self.site_km, self.nearest_site = np.full(count, np.inf), np.full(count, FREE)
        if len(plane.points):
            self.nearest_site = KDTree(plane.points).query(self.tips)[1]
            self.site_km = km_apart(self.tips, plane.points[self.nearest_site])
        self.at_site = self.site_km < np.minimum(snap_km, _AT_SITE * plane.km[lines])
        # A piece that passes a site and ends well beyond it may go on in the next piece.
        beyond = np.flatnonzero(self.at_site & (self.site_km > _BEYOND * snap_km))
        site = plane.points[self.nearest_site[beyond]]
        self.at_site[beyond] = plane.km_off(lines[beyond], site) > self.site_km[beyond] / 2
        self.far_end = (np.arange(count) ^ 1).tolist()
        """For an end of a run: the run's other end."""
        self.run_km = np.repeat(plane.km, 2).tolist()
        self.taken = bytearray(count)

    def match(self, worst: float) -> None:
        free = np.flatnonzero(~np.frombuffer(self.taken, bool))
        e, f = self._neighbours(free, min(worst / _OVERLAP_WEIGHT, 10 * self.snap_km))
        costs, gaps, at_e, at_f = self._joints(e, f)
        fit = (costs <= worst) & (gaps <= self.snap_km) & ~(self.at_site[e] & self.at_site[f])
        lone = free[self.site_km[free] <= min(worst, self.snap_km)]
        # Sites come first, so they win a tie.
        order = np.argsort(np.concatenate([self.site_km[lone], costs[fit]]), kind="stable")
        columns = [
            np.concatenate([for_sites, for_joints[fit]])[order].tolist()
            for for_sites, for_joints in (
                (lone, e),
                (np.full(len(lone), FREE), f),
                (self.site_km[lone], gaps),
                (self.place[lone], at_e),
                (self.place[lone], at_f),
            )
        ]
        for offer in zip(*columns, strict=True):
            if not self.taken[offer[0]] and (offer[1] == FREE or not self.taken[offer[1]]):
                self._take(*offer)

    def _take(self, e: int, f: int, gap: float, at_e: float, at_f: float) -> None:
        if f == FREE:
            self.site[e], self.taken[e] = self.nearest_site[e], True
            return
        first, last = self.far_end[e], self.far_end[f]
        if first == f and self.run_km[e] < 4 * self.snap_km:
            return  # too small for a ring
        self.far_end[first], self.far_end[last] = last, first
        self.run_km[first] = self.run_km[last] = self.run_km[e] + self.run_km[f]
        for end, other, place in ((e, f, at_e), (f, e, at_f)):
            self.partner[end], self.place[end], self.gap_km[end] = other, place, gap
            self.taken[end] = True

    def _neighbours(self, free: Indexes, reach_km: float) -> tuple[Indexes, Indexes]:
        if len(free) < 2:
            return free[:0], free[:0]
        tips = self.tips[free]
        bound = reach_km / scale(tips).min()
        _, near = KDTree(tips).query(tips, _NEIGHBOURS + 1, distance_upper_bound=bound)
        rows, columns = np.nonzero(near < len(free))
        e, f = free[rows], free[near[rows, columns]]
        count = len(self.tips)
        return np.divmod(np.unique((np.minimum(e, f) * count + np.maximum(e, f))[e != f]), count)

    def _joints(self, e: Indexes, f: Indexes) -> tuple[Floats, Floats, Floats, Floats]:
        """For each pair of ends: its cost, the gap that is left, and where each piece is cut."""
        gaps = km_apart(self.tips[e], self.tips[f])
        same_way = dot(self.inward[e], self.inward[f]) > _SAME_WAY
        costs, at_e, at_f = gaps.copy(), self.place[e], self.place[f]
        tried = np.flatnonzero(~same_way & (gaps > 0) & (e // 2 != f // 2))
        p, q, left = self._closest(e[tried] // 2, f[tried] // 2, self.tips[f[tried]])
        trimmed = np.array([np.abs(p - at_e[tried]), np.abs(q - at_f[tried])])
        trimmed *= scale(self.tips[e[tried]])
        shorter = np.minimum(self.plane.km[e[tried] // 2], self.plane.km[f[tried] // 2])
        overlap = trimmed.sum(axis=0)
        # Pieces that come close far from these two ends meet in some other way, such as a tee.
        local = trimmed.max(axis=0) <= np.maximum(1.5 * gaps[tried], self.snap_km)
        beside = np.maximum(
            self.plane.km_off(f[tried] // 2, self.tips[e[tried]]),
            self.plane.km_off(e[tried] // 2, self.tips[f[tried]]),
        )
        local &= (overlap < 0.95 * shorter) & ((overlap <= self.snap_km) | (beside <= self.snap_km))
        better = tried[local]
        at_e[better], at_f[better], gaps[better] = p[local], q[local], left[local]
        costs[better] = left[local] + _OVERLAP_WEIGHT * overlap[local]
        one_name = (self.names[e] == self.names[f]) & (self.names[e] > 0)
        return (costs + 1e-6) * (1 + same_way) / (1 + 2 * one_name), gaps, at_e, at_f

    def _closest(
        self, first: Indexes, second: Indexes, start: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Projecting back and forth from an end leads to where two pieces overlap or cross."""
        plane, on_second = self.plane, start
        for _ in range(2):
            p = plane.nearest_place(first, on_second)
            on_first = plane.at(first, p)
            q = plane.nearest_place(second, on_first)
            on_second = plane.at(second, q)
        return p, q, km_apart(on_first, on_second)
