"""Takes out what only a shaky hand put into a drawing: twin junctions, stubs and doubled lines."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from qkdtui.formats.read.gis.drawing import Drawing, Route, end_to_end
from qkdtui.formats.read.gis.plane import Plane

_BESIDE = 0.2
"""How near, in snap distances, a line must stay to another to be the same one drawn again."""


def tidy(drawing: Drawing, names: Sequence[str], *, drop_open_ends: bool) -> None:
    """`names` are those of the drawn lines."""
    graph = _Graph(drawing, names)
    for may_drop in (False, True) if drop_open_ends else (False,):
        waiting = [node for node in graph.at if not drawing.is_site(node)]
        while waiting:
            node = waiting.pop()
            if drawing.is_site(node) or not graph.at[node]:
                continue
            around = [route.other_end(node) for route in graph.at[node]]
            if may_drop and len(around) == 1:
                drawing.dropped.append(graph.remove(graph.at[node][0]))
            elif not graph.simplify(node):
                continue
            waiting += [*around, node]
    drawing.routes = sorted(graph.order, key=graph.order.__getitem__)


class _Graph:
    def __init__(self, drawing: Drawing, names: Sequence[str]) -> None:
        self.drawing, self.names = drawing, names
        self.at: dict[int, list[Route]] = defaultdict(list)
        self.order: dict[Route, int] = {}
        for index, route in enumerate(drawing.routes):
            self.add(route, index)

    def add(self, route: Route, order: int) -> None:
        self.order[route] = order
        self.at[route.a].append(route)
        self.at[route.b].append(route)

    def remove(self, route: Route) -> Route:
        del self.order[route]
        self.at[route.a].remove(route)
        self.at[route.b].remove(route)
        return route

    def simplify(self, junction: int) -> bool:
        """One step at this junction, if there is any to take."""
        drawing, routes = self.drawing, self.at[junction]
        shortest = min(routes, key=lambda route: route.km)
        other = shortest.other_end(junction)
        if loop := next((r for r in routes if r.a == r.b and r.km < 4 * drawing.snap_km), None):
            self.remove(loop)
        elif doubled := self._doubled(junction):
            drawing.joins["drawn twice"].append(doubled.points[len(doubled.points) // 2])
            self.remove(doubled)
        elif len(routes) == 2 and junction not in drawing.kept and other != junction:
            self._pass_on(junction, max(routes, key=self.order.__getitem__))
        elif shortest.km > drawing.snap_km or other == junction:
            return False
        elif len(routes) == 1 and len(self.at[other]) > 1:
            drawing.joins["overrun"].append(drawing.point(other))
            self.remove(shortest)
        elif len(routes) > 1 and (drawing.is_site(other) or len(self.at[other]) > 1):
            self._pass_on(junction, shortest)
            drawing.kept |= {other} if junction in drawing.kept else set()
        else:
            return False
        return True

    def _pass_on(self, junction: int, onward: Route) -> None:
        """The junction's other routes run on along this one, to its far end."""
        order = self.order[onward]
        onward = self.remove(onward).starting_at(junction)
        while self.at[junction]:
            route = self.at[junction][0]
            first = min(order, self.order[route]) if onward.km > route.km else self.order[route]
            if self.remove(route).b == junction:
                self.add(end_to_end([route, onward]), first)
            else:
                self.add(end_to_end([onward.ending_at(junction), route]), first)

    def _doubled(self, junction: int) -> Route | None:
        """One of two routes between the same nodes that never part, unless they are two cables."""
        snap_km = self.drawing.snap_km
        parallel = defaultdict(list)
        for route in self.at[junction]:
            parallel[route.other_end(junction)].append(route)
        for first, second in (pair for rs in parallel.values() for pair in combinations(rs, 2)):
            mine, theirs = ({self.names[p] for p in r.pieces} - {""} for r in (first, second))
            cables = mine and theirs and mine.isdisjoint(theirs) and first.km > 4 * snap_km
            if first is second or cables or abs(first.km - second.km) > first.km / 5 + 10 * snap_km:
                continue
            plane = Plane([first.points, second.points])
            near = plane.approaches(plane.vertices, _BESIDE * snap_km)
            beside = near.point[near.line != plane.line_of[near.point]]
            if len(np.unique(beside)) == len(plane.vertices):
                return max(first, second, key=self.order.__getitem__)
        return None
