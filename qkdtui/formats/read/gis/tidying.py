"""Takes out the junctions that only the way of drawing made, with their stubs and small loops."""

from collections import defaultdict
from collections.abc import Callable

from qkdtui.formats.read.gis.drawing import Drawing, DrawnRoute, end_to_end


def tidy(drawing: Drawing, is_dropped: Callable[[int], bool] = lambda _: False) -> list[DrawnRoute]:
    """Simplifies the drawing, and returns the routes that it dropped.

    Those lead to a dead end for which `is_dropped` is true.
    """
    graph, dropped = _Graph(drawing), []
    # Junctions are merged last, since that lengthens the routes which end at them.
    for may_merge in (False, True):
        waiting = list(graph.at)
        while waiting:
            node = waiting.pop()
            if drawing.is_site(node) or not graph.at[node]:
                continue
            around = [route.other_end(node) for route in graph.at[node]]
            if len(around) == 1 and is_dropped(node):
                dropped.append(graph.remove(graph.at[node][0]))
            elif not graph.simplify(node, may_merge):
                continue
            waiting += [*around, node]
    drawing.routes = sorted(graph.order, key=graph.order.__getitem__)
    return dropped


class _Graph:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self.at: dict[int, list[DrawnRoute]] = defaultdict(list)
        self.order: dict[DrawnRoute, int] = {}
        for index, route in enumerate(drawing.routes):
            self.add(route, index)

    def add(self, route: DrawnRoute, order: int) -> None:
        if route.a != route.b or route.km > 4 * self.drawing.snap_km:
            self.order[route] = order
            self.at[route.a].append(route)
            self.at[route.b].append(route)

    def remove(self, route: DrawnRoute) -> DrawnRoute:
        del self.order[route]
        self.at[route.a].remove(route)
        self.at[route.b].remove(route)
        return route

    def simplify(self, junction: int, may_merge: bool) -> bool:
        """Takes one step at this junction, if there is any to take."""
        routes = self.at[junction]
        shortest = min(routes, key=lambda route: route.km)
        is_short = shortest.km <= self.drawing.snap_km
        if len(routes) == 2 and routes[0] is not routes[1]:
            self._pass_on(junction, max(routes, key=self.order.__getitem__))
        elif is_short and len(routes) == 1:
            self.remove(shortest)
        elif is_short and may_merge:
            self._pass_on(junction, shortest)
        else:
            return False
        return True

    def _pass_on(self, junction: int, onward: DrawnRoute) -> None:
        """The junction's other routes run on along this one, to its far end."""
        onward = self.remove(onward).starting_at(junction)
        while self.at[junction]:
            route = self.at[junction][0]
            order = self.order[route]
            if self.remove(route).b == junction:
                self.add(end_to_end([route, onward]), order)
            else:
                self.add(end_to_end([onward.reversed(), route]), order)
