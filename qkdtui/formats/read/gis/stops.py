"""Cuts runs into routes at their stops, which are the sites on them and the places where they meet.

Run `i` has the ends `2 * i` and `2 * i + 1`. What lies beyond a run's last stop is an overrun.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from qkdtui.formats.read.geo import Point
from qkdtui.formats.read.gis.drawing import FREE, Drawing, DrawnRoute
from qkdtui.formats.read.gis.plane import (
    Approaches,
    Flags,
    Floats,
    Indexes,
    Plane,
    dot,
    in_degrees,
    km_apart,
    scale,
    unit,
)

_OVERRUN = 4.0
"""The most that a line may overshoot its last stop, in snap distances."""


def cut(runs: Sequence[DrawnRoute], passive: Sequence[Point], drawing: Drawing) -> None:
    """Gives `drawing` the routes between the runs' stops."""
    cutter = _Cutter(runs, passive, drawing)
    cutter.stop_at_sites()
    cutter.stop_at_crossings()
    cutter.stop_at_tees()
    cutter.lead_on()
    cutter.reach_lone_sites()
    drawing.routes = cutter.routes()


class _Cutter:
    def __init__(
        self, runs: Sequence[DrawnRoute], passive: Sequence[Point], drawing: Drawing
    ) -> None:
        self.runs, self.drawing, self.snap_km = runs, drawing, drawing.snap_km
        self.plane = plane = Plane([run.points for run in runs], [*drawing.sites, *passive])
        self.sites, self.passive = np.split(plane.points, [len(drawing.sites)])
        self.places = plane.end_places()
        self.tips = plane.at(np.arange(len(self.places)) // 2, self.places)
        self.stops: list[dict[float, int]] = [{} for _ in runs]
        """By run: the node at each place."""
        self.bridges: dict[frozenset[int], DrawnRoute] = {}
        self.named = np.array([run.a != FREE for run in runs])
        for run in np.flatnonzero(self.named).tolist():
            self._stop(run, 0, runs[run].a)
            self._stop(run, plane.lengths[run], runs[run].b)

    def stop_at_sites(self) -> None:
        plane, drawing = self.plane, self.drawing
        sites = np.setdiff1d(np.arange(len(self.sites)), list(drawing.same_as))
        near = plane.approaches(self.sites[sites], self.snap_km)
        # Each place on a line belongs to the site that is nearest to it.
        nearest = KDTree(self.sites[sites]).query(plane.at(near.line, near.place))[1]
        near = near.where(nearest == near.point)
        # A site that has two ways out already is not on a line that passes it at a distance.
        is_on = near.km <= drawing.width_km
        ways = np.bincount(near.point, is_on * (1 + self._is_inner(near)), len(sites))
        self._stop_at(sites, near.where(is_on | (ways[near.point] < 2)))
        ends = self._free(self.snap_km)
        for end, site, km in zip(ends.tolist(), *self._nearest_sites(ends), strict=True):
            if km <= self.snap_km:
                self._stop(end // 2, self.places[end], drawing.same_as.get(site, site))

    def stop_at_crossings(self) -> None:
        """Lines that cross at a passive point meet there."""
        near = self.plane.approaches(self.passive, self.drawing.width_km / 4)
        first = np.flatnonzero(np.diff(near.point) == 0)
        one, other = near.where(first), near.where(first + 1)
        cross = ~self.plane.are_parallel(one.line, one.place, other.line, other.place)
        runs = np.column_stack([one.line, other.line])[cross]
        places = np.column_stack([one.place, other.place])[cross]
        self._bridge(
            runs, self.plane.closest(runs, places - self.snap_km, places + self.snap_km)[0]
        )

    def stop_at_tees(self) -> None:
        """A free end meets the nearest lines, and so does one that has just crossed them."""
        hits = self._targets(self._free(self.snap_km), _OVERRUN * self.snap_km)
        ends = hits.point
        runs = np.column_stack([ends // 2, hits.line])
        places = np.column_stack([self.places[ends], hits.place])
        back = np.minimum(4 * hits.km, _OVERRUN * self.snap_km) / scale(self.tips[ends])
        back = np.minimum(back, self.plane.lengths[ends // 2] / 2)[:, None]
        places, gaps = self.plane.closest(runs, places - back, places + back)
        meets, nearest = (hits.km <= self.snap_km) | (gaps == 0), np.full(len(self.tips), np.inf)
        np.minimum.at(nearest, ends[meets], hits.km[meets])
        meets &= hits.km <= nearest[ends] + self.drawing.width_km
        self._bridge(runs[meets], places[meets])

    def lead_on(self) -> None:
        """Extends each end that is still free to the nearest site or line within the reach."""
        plane, ends = self.plane, self._free(_OVERRUN * self.snap_km)
        lines = {row[0]: row for row in self._targets(ends, self.drawing.reach_km).nearest().rows()}
        for end, site, to_site in zip(ends.tolist(), *self._nearest_sites(ends), strict=True):
            run, tip = np.array([end // 2]), self.tips[[end]]
            _, line, place, km = lines.get(end, (end, FREE, 0.0, np.inf))
            node = self._stop(end // 2, self.places[end])
            most = min(self.drawing.reach_km, plane.km[end // 2] / 2)
            if to_site <= min(most, km + self.snap_km):
                km, goal, target = to_site, self.sites[[site]], self.drawing.same_as.get(site, site)
            elif km <= most:
                goal, target = (
                    plane.at(np.array([line]), np.array([place])),
                    self._stop(line, place),
                )
            else:
                continue
            heading = unit(tip - plane.at(run, np.abs(self.places[[end]] - km / scale(tip))))
            self.drawing.gaps.append((km, dot(heading, unit(goal - tip))[0] > 0.7))
            piece = list(self.runs[end // 2].pieces)[-(end % 2)]
            points = in_degrees(np.concatenate([tip, goal]))
            self.bridges[frozenset((node, target))] = DrawnRoute(node, target, points, {piece: km})

    def reach_lone_sites(self) -> None:
        """Puts each site that no line serves on the nearest line within the reach."""
        served = [node for stops in self.stops for node in stops.values()]
        served += [*self.drawing.same_as, *(bridge.b for bridge in self.bridges.values())]
        lone = np.setdiff1d(np.arange(len(self.sites)), served)
        self._stop_at(
            lone, self.plane.approaches(self.sites[lone], self.drawing.reach_km).nearest()
        )

    def routes(self) -> list[DrawnRoute]:
        rows = [
            (run, start, end, a, b)
            for run, stops in enumerate(self.stops)
            for (start, a), (end, b) in pairwise(sorted(stops.items()))
        ]
        runs, starts, ends = (np.array([row[column] for row in rows]) for column in range(3))
        routes = self.plane.cut(self.runs, runs.astype(np.intp), starts, ends)
        for route, (*_, a, b) in zip(routes, rows, strict=True):
            route.a, route.b = a, b
        return [*routes, *self.bridges.values()]

    def _stop(self, run: int, place: float, node: int = FREE) -> int:
        """Returns the node at this place, which is a new junction unless it has one."""
        stops, place = self.stops[run], round(float(place), 9)
        if node == FREE:
            at = self.plane.at(np.array([run]), np.array([place]))
            node = self.drawing.junction(in_degrees(at)[0])
        return stops.setdefault(place, node)

    def _stop_at(self, sites: Indexes, near: Approaches) -> None:
        """A line that names its ends stops at no other site."""
        near = near.where(~self.named[near.line])
        for site, run, place, _ in near.rows():
            self._stop(run, place, int(sites[site]))
        passed = sites[near.point[self._is_inner(near)]]
        self.drawing.joins["passed site"] += [self.drawing.sites[site] for site in passed]

    def _bridge(self, runs: Indexes, places: Floats) -> None:
        """Joins the two places in each row by a short route, which is none of the file's lines."""
        nodes = list(map(self._stop, runs.ravel().tolist(), places.ravel().tolist()))
        points = in_degrees(self.plane.at(runs.ravel(), places.ravel()))
        for a, b, *ends in zip(nodes[::2], nodes[1::2], points[::2], points[1::2], strict=True):
            self.bridges[frozenset((a, b))] = DrawnRoute(a, b, ends, {})

    def _is_inner(self, near: Approaches) -> Flags:
        km = self.plane.km_along(near.line, near.place)
        return np.minimum(km, self.plane.km[near.line] - km) > self.snap_km

    def _free(self, km: float) -> Indexes:
        """Returns the ends that have no stop within this distance along their run."""
        last = [f(stops, default=np.inf) for stops in self.stops for f in (min, max)]
        return np.flatnonzero(np.abs(last - self.places) * scale(self.tips) > km)

    def _targets(self, ends: Indexes, km: float) -> Approaches:
        """Returns the lines near these ends. An end's own run counts only far from that end."""
        hits = self.plane.approaches(self.tips[ends], km)
        hits = hits._replace(point=ends[hits.point])
        along_km = np.abs(hits.place - self.places[hits.point]) * scale(self.tips[hits.point])
        return hits.where((hits.line != hits.point // 2) | (along_km > 3 * self.snap_km))

    def _nearest_sites(self, ends: Indexes) -> tuple[list[int], Floats]:
        if not len(self.sites):
            return [FREE] * len(ends), np.full(len(ends), np.inf)
        sites = KDTree(self.sites).query(self.tips[ends])[1]
        return sites.tolist(), km_apart(self.tips[ends], self.sites[sites])
