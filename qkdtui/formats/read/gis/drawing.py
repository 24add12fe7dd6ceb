"""The graph that a map's lines make: routes between sites and junctions."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate

from qkdtui.formats.read.geo import Point, route_km
from qkdtui.formats.read.joins import JoinKind
from qkdtui.formats.read.options import ReadOptions

SNAP_KM = 0.5
FREE = -1
"""The node of an end that has not been joined to anything yet."""


@dataclass(eq=False)
class DrawnRoute:
    a: int
    b: int
    points: list[Point]
    pieces: dict[int, float]
    """The km that it runs along each of the file's lines, in order."""

    @cached_property
    def km(self) -> float:
        return route_km(self.points)

    @property
    def line(self) -> int:
        """The file's line on which it starts."""
        return next(iter(self.pieces))

    def other_end(self, node: int) -> int:
        return self.b if node == self.a else self.a

    def starting_at(self, node: int) -> "DrawnRoute":
        return self if node == self.a else self.reversed()

    def pieces_between(self, low: float, high: float) -> dict[int, float]:
        """The km of each line that lie between two shares of the way along the route."""
        lines, bounds = self._bounds
        start, end = low * bounds[-1], high * bounds[-1]
        first = min(bisect_right(bounds, start + 1e-3), len(lines)) - 1
        return {
            lines[n]: max(min(end, bounds[n + 1]) - max(start, bounds[n]), 1e-9)
            for n in range(first, max(bisect_left(bounds, end - 1e-3), first + 1))
        }

    @cached_property
    def _bounds(self) -> tuple[list[int], list[float]]:
        return list(self.pieces), [0, *accumulate(self.pieces.values())]

    def reversed(self) -> "DrawnRoute":
        return DrawnRoute(self.b, self.a, self.points[::-1], dict(reversed(self.pieces.items())))


def end_to_end(routes: Sequence[DrawnRoute]) -> DrawnRoute:
    points: list[Point] = []
    pieces: dict[int, float] = defaultdict(float)
    for route in routes:
        points += route.points[route.points[:1] == points[-1:] :]
        for piece, km in route.pieces.items():
            pieces[piece] += km
    return DrawnRoute(routes[0].a, routes[-1].b, points, pieces)


@dataclass
class Drawing:
    """The sites are its first nodes, and the junctions follow."""

    sites: Sequence[Point]
    reach_km: float
    """How far an end is led on if nothing lies within `snap_km` of it."""
    routes: list[DrawnRoute] = field(default_factory=list)
    junctions: dict[int, Point] = field(default_factory=dict)
    same_as: dict[int, int] = field(default_factory=dict)
    """By site: the one at the same place that stands for it."""
    gaps: list[tuple[float, bool]] = field(default_factory=list)
    """For each end that was led on: how far, and whether its line was heading that way."""
    joins: dict[JoinKind, list[Point]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def of(cls, sites: Sequence[Point], options: ReadOptions) -> "Drawing":
        return cls(sites, SNAP_KM if options.snap_km is None else options.snap_km)

    @property
    def snap_km(self) -> float:
        """The distance within which things count as one place.

        A wider reach does not raise it, as that would join what is rightly apart.
        """
        return max(min(self.reach_km, SNAP_KM), 1e-3)

    @property
    def width_km(self) -> float:
        """Two lines that run this close together are the same stretch of fibre."""
        return self.snap_km / 5

    def junction(self, at: Point) -> int:
        node = len(self.sites) + len(self.junctions)
        self.junctions[node] = at
        return node

    def dead_ends(self) -> dict[int, DrawnRoute]:
        """The junctions at which only one route ends, each with that route."""
        ends = [(node, route) for route in self.routes for node in (route.a, route.b)]
        degree = Counter(node for node, _ in ends)
        return {n: route for n, route in ends if degree[n] == 1 and not self.is_site(n)}

    def is_site(self, node: int) -> bool:
        return node < len(self.sites)

    def point(self, node: int) -> Point:
        return self.sites[node] if self.is_site(node) else self.junctions[node]
