"""Drawn lines and points in a plane, where shapely can measure them.

The plane is Mercator's. It keeps angles, so "nearest" means on it what it means on the earth,
and one factor for each latitude turns its distances into km.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from qkdtui.formats.read.geo import EARTH_KM, Point
from qkdtui.formats.read.gis.drawing import DrawnRoute

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]

_HIGHEST_LATITUDE = 89.9
_SAME_PLACE = 1e-5
_NEIGHBOURS = 8
_STRIDE = 0.05
"""A line's direction is taken over this distance each way, so that a small kink does not count."""
_PARALLEL = 0.8
"""The cosine above which two lines run together, and do not cross."""


class Approaches(NamedTuple):
    """Each time that a line comes near a point: the two, and where and how near it comes."""

    point: Indexes
    line: Indexes
    place: Floats
    km: Floats

    def where(self, chosen: Flags | Indexes) -> "Approaches":
        return Approaches(
            self.point[chosen], self.line[chosen], self.place[chosen], self.km[chosen]
        )

    def nearest(self) -> "Approaches":
        """Keeps only the nearest approach to each point."""
        order = np.lexsort((self.km, self.point))
        return self.where(order[np.diff(self.point[order], prepend=-1) > 0])

    def rows(self) -> list[tuple[int, int, float, float]]:
        return list(zip(*(column.tolist() for column in self), strict=True))


class Plane:
    """Lines go by their index. A place on a line is its distance from the start, in the plane."""

    def __init__(self, lines: Sequence[Sequence[Point]], points: Sequence[Point] = ()) -> None:
        self.lines = lines
        counts = np.fromiter(map(len, lines), np.intp, len(lines))
        flat = chain.from_iterable(chain(chain.from_iterable(lines), points))
        projected = _projected(np.fromiter(flat, float).reshape(-1, 2))
        self.vertices, self.points = projected[: counts.sum()], projected[counts.sum() :]
        self.line_of = np.repeat(np.arange(len(lines)), counts)
        """By vertex: its line."""
        self.last = np.cumsum(counts) - 1
        self.first = self.last - counts + 1
        steps = norm(np.diff(self.vertices, axis=0))
        steps[self.last[:-1]] = 0
        self._along = np.concatenate([[0], np.cumsum(steps)])
        self.lengths = self._along[self.last] - self._along[self.first]
        steps_km = steps * scale((self.vertices[1:] + self.vertices[:-1]) / 2)
        self._along_km = np.concatenate([[0], np.cumsum(steps_km)])
        self.km = self._along_km[self.last] - self._along_km[self.first]
        self.segments = np.flatnonzero(self.line_of[1:] == self.line_of[:-1])
        """The vertex at which each begins."""

    @cached_property
    def shapes(self) -> NDArray[np.object_]:
        return np.asarray(shapely.linestrings(self.vertices, indices=self.line_of))

    @cached_property
    def tree(self) -> shapely.STRtree:
        """A spatial index of the segments, since a long line's box would cover everything."""
        ends = self.vertices[np.column_stack([self.segments, self.segments + 1])]
        return shapely.STRtree(shapely.linestrings(ends))

    def place_of(self, vertices: Indexes) -> Floats:
        return self._along[vertices] - self._along[self.first[self.line_of[vertices]]]

    def end_places(self) -> Floats:
        """The place of each line's start and then of its end, in one row."""
        return np.column_stack([np.zeros(len(self.lines)), self.lengths]).ravel()

    def are_parallel(self, lines: Indexes, places: Floats, others: Indexes, at: Floats) -> Flags:
        """Whether two lines run the same way, or opposite ways, at these places."""
        one, other = (
            unit(self.at(line, place + _STRIDE) - self.at(line, place - _STRIDE))
            for line, place in ((lines, places), (others, at))
        )
        return np.abs(dot(one, other)) > _PARALLEL

    def at(self, lines: Indexes, places: Floats) -> Floats:
        vertex, share = self._segment(lines, places)
        start = self.vertices[vertex]
        return start + (self.vertices[vertex + 1] - start) * share[:, None]

    def km_along(self, lines: Indexes, places: Floats) -> Floats:
        vertex, share = self._segment(lines, places)
        start = self._along_km[vertex]
        whole = start + (self._along_km[vertex + 1] - start) * share
        return whole - self._along_km[self.first[lines]]

    def approaches(self, points: Floats, km: Floats | float) -> Approaches:
        """Finds the lines that come within `km` of each point."""
        reach = km / scale(points)
        boxes = shapely.box(*(points.T - reach), *(points.T + reach))
        point, found = self.tree.query(boxes)
        vertex = self.segments[found]
        start, step = self.vertices[vertex], self.vertices[vertex + 1] - self.vertices[vertex]
        share = np.clip(dot(points[point] - start, step) / np.maximum(dot(step, step), 1e-24), 0, 1)
        apart = norm(start + step * share[:, None] - points[point])
        place = self.place_of(vertex) + share * norm(step)
        near = Approaches(point, self.line_of[vertex], place, apart * scale(points)[point])
        near = near.where(apart <= reach[point])
        near = near.where(np.lexsort((near.place, near.line, near.point)))
        # The segments of one approach follow each other, and the nearest stands for them all.
        new = np.diff(near.point * len(self.lines) + near.line, prepend=-1) != 0
        new |= np.diff(near.place, prepend=0) > 3 * reach[near.point]
        return near.where(np.lexsort((near.km, np.cumsum(new)))[new])

    def cut(
        self, routes: Sequence[DrawnRoute], lines: Indexes, starts: Floats, ends: Floats
    ) -> list[DrawnRoute]:
        """The part of each line between two places. The plane's lines are those of `routes`."""
        first = self._segment(lines, starts + _SAME_PLACE)[0] + 1 - self.first[lines]
        last = self._segment(lines, ends - _SAME_PLACE)[0] + 1 - self.first[lines]
        tips = (in_degrees(self.at(lines, places)) for places in (starts, ends))
        shares = (
            self.km_along(lines, p) / np.maximum(self.km[lines], 1e-12) for p in (starts, ends)
        )
        rows = zip(
            *(column.tolist() for column in (lines, first, last, *shares)), *tips, strict=True
        )
        return [
            DrawnRoute(r.a, r.b, [p, *r.points[i:j], q], r.pieces_between(low, high))
            for line, i, j, low, high, p, q in rows
            for r in [routes[line]]
        ]

    def closest(self, lines: Indexes, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Finds where the two stretches in each row come closest, and the distance there.

        Each argument has two columns, and so has the first result, which holds places.
        """
        low = np.maximum(np.minimum(starts, ends), 0)
        shapes = self._stretches(lines.ravel(), low.ravel(), np.maximum(starts, ends).ravel())
        ways = shapely.shortest_line(shapes[::2], shapes[1::2])
        along = shapely.line_locate_point(shapes, shapely.points(shapely.get_coordinates(ways)))
        return low + np.nan_to_num(along).reshape(-1, 2), shapely.length(ways)

    def _stretches(self, lines: Indexes, low: Floats, high: Floats) -> NDArray[np.object_]:
        first, last = self._segment(lines, low)[0], self._segment(lines, high)[0] + 1
        row, nth = ranges(last - first + 1)
        points = self.vertices[first[row] + nth]
        points[nth == 0], points[first[row] + nth == last[row]] = (
            self.at(lines, low),
            self.at(lines, high),
        )
        return np.asarray(shapely.linestrings(points, indices=row))

    def _segment(self, lines: Indexes, places: Floats) -> tuple[Indexes, Floats]:
        """The vertex before each place, and the share of the way to the next."""
        along = self._along[self.first[lines]] + np.clip(places, 0, self.lengths[lines])
        found = np.searchsorted(self._along, along, side="right") - 1
        vertex = np.clip(found, self.first[lines], self.last[lines] - 1)
        step = self._along[vertex + 1] - self._along[vertex]
        return vertex, np.clip((along - self._along[vertex]) / np.maximum(step, 1e-12), 0, 1)


def _projected(degrees: Floats) -> Floats:
    """The plane is cut at the widest stretch of longitude that is empty, so Fiji stays whole."""
    ordered = np.unique(degrees[:, 1])
    west = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    lats = np.radians(np.clip(degrees[:, 0], -_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))
    lons = np.where(degrees[:, 1] < west, degrees[:, 1] + 360, degrees[:, 1])
    return EARTH_KM * np.column_stack([np.radians(lons), np.arcsinh(np.tan(lats))])


def in_degrees(points: Floats) -> list[Point]:
    """Converts to degrees, rounded to 0.1 mm so that a vertex comes back as its file had it."""
    x, y = (points / EARTH_KM).T
    lats, lons = np.degrees(np.arctan(np.sinh(y))), (np.degrees(x) + 180) % 360 - 180
    return list(zip((lats.round(9) + 0).tolist(), (lons.round(9) + 0).tolist(), strict=True))


def close_pairs(points: Floats, km: float) -> tuple[Indexes, Indexes]:
    """The pairs of points within this distance, closest first. Each has only its nearest few."""
    bound = km / scale(points).min(initial=1)
    near = KDTree(points).query(points, _NEIGHBOURS + 1, distance_upper_bound=bound)[1]
    first, nth = np.nonzero(near < len(points))
    low, high = np.sort([first, near[first, nth]], axis=0)
    low, high = np.divmod(np.unique((low * len(points) + high)[low != high]), len(points))
    apart = km_apart(points[low], points[high])
    order = np.argsort(apart, kind="stable")[: np.count_nonzero(apart <= km)]
    return low[order], high[order]


def nearest_points(points: Sequence[Point], among: Sequence[Point], km: float) -> list[int | None]:
    """Returns the index of the nearest of `among` for each point, if it is within `km`."""
    if not points or not among:
        return [None] * len(points)
    plane = Plane([among], points)
    nearest = KDTree(plane.vertices).query(plane.points)[1]
    is_near = km_apart(plane.points, plane.vertices[nearest]) <= km
    return [index if near else None for index, near in zip(nearest.tolist(), is_near, strict=True)]


def ranges(counts: Indexes) -> tuple[Indexes, Indexes]:
    """Lists the numbers below each count, as two columns: the count's index, and the number."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts)[row]


def scale(points: Floats) -> Floats:
    """The km on the earth for each unit of the plane, at these points."""
    return 1 / np.cosh(points[:, 1] / EARTH_KM)


def km_apart(p: Floats, q: Floats) -> Floats:
    return norm(p - q) * scale((p + q) / 2)


def norm(vectors: Floats) -> Floats:
    return np.hypot(vectors[:, 0], vectors[:, 1])


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norm(vectors), 1e-12)[:, None]


def dot(p: Floats, q: Floats) -> Floats:
    return p[:, 0] * q[:, 0] + p[:, 1] * q[:, 1]
