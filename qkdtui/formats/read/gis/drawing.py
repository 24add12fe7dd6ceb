"""The graph that a map's lines make: routes between sites and junctions."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum

from qkdtui.formats.read.geo import Point
from qkdtui.formats.read.joins import JoinKind

SNAP_KM = 0.5


@dataclass(eq=False)
class Route:
    a: int
    b: int
    points: list[Point]
    pieces: dict[int, float]
    """The km of each drawn line that it runs along, in order."""

    @cached_property
    def km(self) -> float:
        return fsum(self.pieces.values())

    def other_end(self, node: int) -> int:
        return self.b if node == self.a else self.a

    def starting_at(self, node: int) -> "Route":
        if node == self.a:
            return self
        return Route(self.b, self.a, self.points[::-1], dict(reversed(self.pieces.items())))

    def ending_at(self, node: int) -> "Route":
        return self if node == self.b else self.starting_at(self.b)


def end_to_end(routes: Sequence[Route]) -> Route:
    points: list[Point] = []
    pieces: dict[int, float] = defaultdict(float)
    for route in routes:
        points += route.points[route.points[:1] == points[-1:] :]
        for piece, km in route.pieces.items():
            pieces[piece] += km
    return Route(routes[0].a, routes[-1].b, points, pieces)


@dataclass
class Drawing:
    """The sites are its first nodes, and the junctions follow."""

    sites: Sequence[Point]
    reach_km: float
    """How far an end is led on if nothing is within `snap_km`."""
    routes: list[Route] = field(default_factory=list)
    junctions: dict[int, Point] = field(default_factory=dict)
    kept: set[int] = field(default_factory=set)
    """Junctions that stay though only two routes meet there."""
    same_as: dict[int, int] = field(default_factory=dict)
    """By site: the one at the same place that stands for it."""
    standing_for: set[int] = field(default_factory=set)
    """The sites that stand for others."""
    gaps: dict[int, float | None] = field(default_factory=dict)
    """By open end: the km to what it seems to lead to, if anything."""
    cut_at: list[int] = field(default_factory=list)
    """The sites at which a line that passes was cut."""
    dropped: list[Route] = field(default_factory=list)
    """For their open end."""
    passing: list[tuple[int, int]] = field(default_factory=list)
    """A piece of each line that passes a site uncut, and that site."""
    joins: dict[JoinKind, list[Point]] = field(default_factory=lambda: defaultdict(list))

    @property
    def snap_km(self) -> float:
        """Within it, things are at one place. A wider reach must not join what is rightly apart."""
        return max(min(self.reach_km, SNAP_KM), 1e-3)

    def junction(self, at: Point, *, is_site: bool = False) -> int:
        node = len(self.sites) + len(self.junctions)
        self.junctions[node] = at
        if is_site:
            self.kept.add(node)
        return node

    def merge(self, kept: int, other: int) -> None:
        """Only into a point that stays, so that a row of manholes does not shrink to one."""
        if (
            kept not in self.same_as
            and other not in self.same_as
            and other not in self.standing_for
        ):
            self.same_as[other] = kept
            self.standing_for.add(kept)
            self.joins["two points"].append(self.sites[other])

    def open_ends(self) -> dict[int, Route]:
        """The junctions at which only one route ends, each with that route."""
        ends = [(node, route) for route in self.routes for node in (route.a, route.b)]
        degree = Counter(node for node, _ in ends)
        return {n: route for n, route in ends if degree[n] == 1 and not self.is_site(n)}

    def is_site(self, node: int) -> bool:
        return 0 <= node < len(self.sites)

    def point(self, node: int) -> Point:
        return self.sites[node] if self.is_site(node) else self.junctions[node]
