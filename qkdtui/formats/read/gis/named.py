"""The routes of the lines that name the sites at their ends."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from qkdtui.formats.read import geo
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gis.drawing import FREE, Drawing, DrawnRoute
from qkdtui.formats.read.gis.features import Feature, Parts


def named_routes(lines: list[Feature], draft: Draft, locate: bool) -> Iterator[DrawnRoute]:
    """A route's pieces are the lines, by their index."""
    between: dict[frozenset[int], list[DrawnRoute]] = defaultdict(list)
    for index, line in enumerate(lines):
        if line.sites:
            route = DrawnRoute(*line.sites, one_line(line.parts), {})
            route.pieces[index] = route.km or 1e-9
            between[frozenset(line.sites)].append(route)
    for routes in between.values():
        is_ours = "route_known" in lines[routes[0].line].values
        for route in routes if is_ours else _whole(routes, draft):
            if route.points and not is_ours:  # We write a route from its first end to its second.
                _orient(route, draft)
            for site, at in zip(
                (route.a, route.b), route.points[:1] + route.points[-1:], strict=False
            ):
                if locate and draft.point(site) is None:
                    draft.change_site(site, lat=at[0], lon=at[1])
            if lines[route.line].values.get("route_known") is False:
                route.points = []
            yield route


def _whole(routes: list[DrawnRoute], draft: Draft) -> list[DrawnRoute]:
    """Lines that name the same two sites are parallel, unless they are the pieces of a route."""

    def extent(route: DrawnRoute) -> float:
        return geo.great_circle_km(route.points[0], route.points[-1])

    if len(routes) < 2 or not all(route.km for route in routes):
        return routes
    a, b = routes[0].a, routes[0].b
    drawing = Drawing.of([at for site in (a, b) if (at := draft.point(site))], draft.options)
    tips = [at for route in routes for at in (route.points[0], route.points[-1])]
    if all(min(geo.great_circle_km(at, end) for end in tips[:2]) < drawing.snap_km for at in tips):
        return routes
    from qkdtui.formats.read.gis.runs import chained

    pieces = [DrawnRoute(FREE, FREE, route.points, route.pieces) for route in routes]
    runs = chained(pieces, drawing, [""] * len(pieces), drawing.snap_km)
    if min(map(extent, runs)) < 0.98 * max(map(extent, runs + routes)):
        return routes
    return [DrawnRoute(a, b, run.points, run.pieces) for run in runs]


def _orient(route: DrawnRoute, draft: Draft) -> None:
    """Turns the route to run from `a` to `b`, whichever way its line was drawn."""
    for site, end in ((route.a, 0), (route.b, -1)):
        if (at := draft.point(site)) is not None:
            near, far = (geo.great_circle_km(at, route.points[i]) for i in (end, -1 - end))
            route.points = route.points[::-1] if near > far else route.points
            return


def one_line(parts: Parts) -> list[geo.Point]:
    """Joins parts into one line. Each may have been drawn in either direction."""
    route = list(parts[0]) if parts else []
    for part in parts[1:]:
        _, flip_route, flip_part = min(
            (geo.great_circle_km(route[0 if r else -1], part[-1 if p else 0]), r, p)
            for r, p in product((False, True), repeat=2)
        )
        if flip_route:
            route.reverse()
        route += part[::-1] if flip_part else part
    return route
