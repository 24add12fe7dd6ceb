"""Cuts back each line's ends where they run along another line, so that a stretch counts once.

This one rule removes a piece that is drawn twice, and trims both a long overlap and a short
overrun. Line `i` has the ends `2 * i` and `2 * i + 1`.
"""

from collections.abc import Callable

import numpy as np

from qkdtui.formats.read.gis.plane import Flags, Floats, Indexes, Plane, ranges, scale

MayCover = Callable[[Indexes, Indexes], Flags]


def trimmed(plane: Plane, held: Flags, rank: Indexes, may_cover: MayCover, width: float) -> Floats:
    """Returns the place of each end. Of a line that is gone, the two places have crossed.

    Ends that are `held` stay. Lines yield first to those of a higher `rank` and then to the rest,
    so two lines never both give up the stretch that they share.
    """
    places = plane.end_places()
    for order in (rank, -rank):
        ends = np.flatnonzero(~held & np.repeat(places[::2] < places[1::2], 2))
        places[ends] = _Walk(plane, places, ends, order, may_cover, width).cuts()
    return places


class _Walk:
    """Steps inwards from many ends at once, for as long as another line runs alongside."""

    def __init__(
        self,
        plane: Plane,
        places: Floats,
        ends: Indexes,
        rank: Indexes,
        may_cover: MayCover,
        width_km: float,
    ) -> None:
        self.plane, self.places, self.rank, self.may_cover = plane, places, rank, may_cover
        self.lines, self.start, self.far = ends // 2, places[ends], places[ends ^ 1]
        self.width_km = width_km
        step = width_km / 2 / scale(plane.at(self.lines, self.start))
        self.steps = np.ceil(np.abs(self.far - self.start) / step).astype(np.intp)

    def cuts(self) -> Floats:
        """Returns the place at which each end's line leaves the others."""
        covered = self._steps_covered()
        partly = np.flatnonzero((covered > 0) & (covered < self.steps))
        cuts = np.where(covered > 0, self.far, self.start)
        cuts[partly] = self._place(partly, covered[partly])
        # A line that veers off, and does not just outrun the other, began to leave some way back.
        veering = partly[~self._probe(partly, covered[partly])[1]]
        apart = np.full(len(veering), np.inf)
        while len(veering):
            covered[veering] -= 1
            km = self._probe(veering, covered[veering])[0]
            nearer = km < apart - 1e-4
            veering, apart = veering[nearer], km[nearer]
            cuts[veering] = self._place(veering, covered[veering])
            at_tip = covered[veering] == 0
            cuts[veering[at_tip]] = self.start[veering[at_tip]]
            veering, apart = veering[~at_tip], apart[~at_tip]
        return cuts

    def _steps_covered(self) -> Indexes:
        """Takes twice as many steps each time, so the work grows only with the overlaps."""
        covered, walking, first = self.steps.copy(), np.arange(len(self.lines)), 0
        while len(walking):
            row, nth = ranges(np.minimum(self.steps[walking] - first, first + 1))
            ends, steps = walking[row], first + nth
            bare = np.isinf(self._probe(ends, steps)[0])
            np.minimum.at(covered, ends[bare], steps[bare])
            first = 2 * first + 1
            walking = walking[covered[walking] > first]
        return covered

    def _place(self, ends: Indexes, steps: Indexes) -> Floats:
        share = (steps + 0.5) / self.steps[ends]
        return self.start[ends] + (self.far[ends] - self.start[ends]) * share

    def _probe(self, ends: Indexes, steps: Indexes) -> tuple[Floats, Flags]:
        """Returns each step's km to a line alongside, and whether it is just past another's end."""
        plane, lines, places = self.plane, self.lines[ends], self._place(ends, steps)
        near = plane.approaches(plane.at(lines, places), self.width_km)
        own = lines[near.point]
        near = near.where((self.rank[near.line] > self.rank[own]) & self.may_cover(own, near.line))
        near = near.where(plane.are_parallel(lines[near.point], places[near.point], *near[1:3]))
        low, high = self.places.reshape(-1, 2)[near.line].T
        beside = (low + 1e-6 < near.place) & (near.place < high - 1e-6)
        km, is_past = np.full(len(ends), np.inf), np.zeros(len(ends), bool)
        np.minimum.at(km, near.point[beside], near.km[beside])
        is_past[near.point[~beside]] = True
        return km, is_past
