"""Cuts runs where they pass a site, and where another run ends on them."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from qkdtui.formats.read.geo import Point
from qkdtui.formats.read.gis.drawing import Drawing, Route
from qkdtui.formats.read.gis.plane import (
    Approaches,
    Floats,
    Indexes,
    Plane,
    dot,
    in_degrees,
    km_apart,
    scale,
    unit,
)
from qkdtui.formats.read.gis.runs import FREE, Run

_OVERRUN = 4.0
"""The most that is trimmed from a line that overshoots its site, in snap distances."""
_BESIDE = 0.2
"""How near two lines, or a line and a site with lines of its own, are at one place."""
_FARTHEST_OFFER = 10.0


def cut(runs: Sequence[Run], drawing: Drawing) -> None:
    """Adds the routes between the runs' stops to `drawing`."""
    cutter = _Cutter(runs, drawing)
    cutter.stop_at_sites()
    cutter.stop_at_crossings()
    cutter.join_free_ends()
    drawing.routes = list(cutter.routes())


class _Cutter:
    """Run `i` has the ends `2 * i` and `2 * i + 1`."""

    def __init__(self, runs: Sequence[Run], drawing: Drawing) -> None:
        self.runs, self.drawing, self.snap_km = runs, drawing, drawing.snap_km
        self.plane = plane = Plane([run.points for run in runs], drawing.sites)
        self.node = [drawing.same_as.get(site, site) for run in runs for site in run.sites]
        self.place = np.column_stack([np.zeros(len(runs)), plane.lengths]).ravel()
        self.stops: dict[int, list[tuple[float, int]]] = defaultdict(list)
        """By run: the place and the node of each stop between its ends."""
        self.bridges: dict[int, Point] = {}
        """By end: where it is drawn on to."""
        self.tips = plane.at(np.arange(len(self.node)) // 2, self.place)
        for index, run in enumerate(runs):
            if run.sites == (FREE, FREE) and run.points[0] == run.points[-1]:
                self.node[2 * index] = self.node[2 * index + 1] = drawing.junction(run.points[0])

    def stop_at_sites(self) -> None:
        plane, drawing = self.plane, self.drawing
        own = Counter(self.node)
        found = plane.approaches(plane.points, self.snap_km).rows()
        # With a wider reach, a site that no line serves is on the nearest.
        served = {site for site, *_ in found} | {*own, *drawing.same_as}
        lone = np.array([s for s in range(len(drawing.sites)) if s not in served], np.intp)
        wider = plane.approaches(plane.points[lone], drawing.reach_km).nearest()
        passes = defaultdict(list)
        units = self.snap_km / scale(plane.points)
        for site, run, place, km in found + wider._replace(point=lone[wider.point]).rows():
            ends = [e for e in (2 * run, 2 * run + 1) if self.node[e] == site]
            end = min(ends, key=lambda e: abs(self.place[e] - place), default=None)
            if self.runs[run].named or site in drawing.same_as:
                continue
            if end is not None and abs(self.place[end] - place) <= _OVERRUN * units[site]:
                self.place[end] = place
            elif own[site] > 1 and km > _BESIDE * self.snap_km and not self._breaks(run, place):
                drawing.passing.append((self.runs[run].pieces[0], site))
            elif not any(self._ends_at_site(run, side, place, units[site]) for side in (0, 1)):
                passes[run].append((place, site))
        linked = defaultdict(list)
        for run in range(len(self.runs)):
            linked[frozenset(self.node[2 * run : 2 * run + 2])].append(run)
        for run, passed in passes.items():
            self.stops[run] = self._without_express(run, sorted(passed), linked)
            drawing.cut_at += [site for _, site in self.stops[run]]

    def _breaks(self, run: int, place: float) -> bool:
        """Whether a long piece of the run ends near this place, as it would at a site."""
        plane, joints = self.plane, self.runs[run].joints
        vertices = [joint.vertex for joint in joints if joint.shorter_km > 2 * self.snap_km]
        vertices += [0, len(self.runs[run].points) - 1]
        at = plane.at(np.array([run]), np.array([place]))
        return km_apart(plane.vertices[plane.first[run] + vertices], at).min() < 2 * self.snap_km

    def _ends_at_site(self, run: int, side: int, place: float, within: float) -> bool:
        end = 2 * run + side
        return self.drawing.is_site(self.node[end]) and abs(self.place[end] - place) <= within

    def _without_express(
        self, run: int, passed: list[tuple[float, int]], linked: dict[frozenset[int], list[int]]
    ) -> list[tuple[float, int]]:
        """A line runs on past the sites that have lines of their own along its way."""
        express = set()
        for end, sites in ((2 * run, passed), (2 * run + 1, passed[::-1])):
            for a, b in pairwise([self.node[end], *(site for _, site in sites)]):
                own = linked.get(frozenset((a, b)), ())
                if a == FREE or not any(self._follows(other, run) for other in own):
                    break
                express.add(b)
        self.drawing.passing += [(self.runs[run].pieces[0], site) for site in sorted(express)]
        return [stop for stop in passed if stop[1] not in express]

    def _follows(self, other: int, run: int) -> bool:
        """Whether the middle of `other` is near the run, as that of a way round a block is not."""
        plane = self.plane
        middle = plane.at(np.array([other]), plane.lengths[[other]] / 2)
        apart = plane.km_off(np.array([run]), middle)[0]
        return bool(apart <= max(self.snap_km, 0.15 * plane.km[other]))

    def stop_at_crossings(self) -> None:
        """Lines that only cross are not joined, but they are where pieces end at the crossing."""
        plane = self.plane
        joints = [(n, *joint) for n, run in enumerate(self.runs) for joint in run.joints]
        if not joints:
            return
        run, vertex, gap, _, shorter, one_name = map(np.array, zip(*joints, strict=True))
        vertex += plane.first[run]
        at, place = plane.vertices[vertex], plane.place_of(vertex)
        # The shorter the pieces, the likelier it is that one ends near a crossing by chance.
        on_line = np.minimum(np.clip(shorter / 500, 1e-3, 0.02) + 2 * gap, self.snap_km)
        on_joint = np.clip(shorter / 20, on_line, self.snap_km)
        asked = np.flatnonzero(~one_name)
        hits = plane.approaches(at[asked], on_joint[asked])
        hits = hits._replace(point=asked[hits.point])
        hits = hits.where(self._is_elsewhere(hits, run, place, at))
        met = plane.at(hits.line, hits.place)
        apart, nearest = KDTree(at).query(met, 3)
        theirs = np.append(run, [FREE])[nearest] == hits.line[:, None]
        theirs &= (nearest != hits.point[:, None]) & (
            apart * scale(met)[:, None] <= on_joint[hits.point, None]
        )
        hits = hits.where((hits.km <= on_line[hits.point]) | theirs.any(axis=1))
        for side in (-1, 1):  # two routes along one trench may well have their joints together
            onward = place[hits.point] + side * self.snap_km / scale(at[hits.point])
            beside = plane.approaches(plane.at(run[hits.point], onward), _BESIDE * self.snap_km)
            along = beside.where(beside.line == hits.line[beside.point])
            along = along.where(
                (along.line != run[hits.point][along.point])
                | (np.abs(along.place - onward[along.point]) > 1e-6)
            )
            hits = hits.where(~np.isin(np.arange(len(hits.km)), along.point))
        stops = [(joint, [(line, there)]) for joint, line, there, _ in hits.rows()]
        if not self.drawing.sites:  # with no points at all, long lines run from site to site
            stops += [(joint, []) for joint in asked[shorter[asked] > 2 * self.snap_km]]
        for joint, others in stops:
            node = self.drawing.junction(in_degrees(at[[joint]])[0], is_site=not others)
            for line, there in ((run[joint], place[joint]), *others):
                self.stops[line].append((there, node))

    def _is_elsewhere(self, hits: Approaches, run: Indexes, place: Floats, at: Floats) -> Indexes:
        """Every point of a run is near that run itself."""
        along_km = np.abs(hits.place - place[hits.point]) * scale(at[hits.point])
        return np.flatnonzero((hits.line != run[hits.point]) | (along_km > 3 * self.snap_km))

    def join_free_ends(self) -> None:
        for end, line, place, km in self._targets(self._free(), self.snap_km).rows():
            if km <= _BESIDE * self.snap_km or not self._trim_overrun(end, sites_only=True):
                self._tee(end, line, place, km)
        for end in self._free().tolist():
            self._trim_overrun(end, sites_only=False)
        for end, line, place, km in self._targets(self._free(), _OVERRUN * self.snap_km).rows():
            self._tee(end, line, place, km, only_across=True)
        for end, line, place, km, site, _ in self._far_targets(self.drawing.reach_km):
            if site == FREE:
                self._tee(end, line, place, km)
            else:
                self.node[end] = self.drawing.same_as.get(site, site)
        far = self._far_targets(_FARTHEST_OFFER * self.snap_km)
        gaps = {end: km for end, _, _, km, _, likely in far if likely}
        free = self._free()
        for end, at in zip(free.tolist(), in_degrees(self.tips[free]), strict=True):
            self.node[end] = self.drawing.junction(at)
            self.drawing.gaps[self.node[end]] = gaps.get(end)

    def _free(self) -> Indexes:
        return np.flatnonzero(np.array(self.node) == FREE)

    def _targets(self, ends: Indexes, km: float) -> Approaches:
        """The nearest line that each end could lead on to."""
        hits = self.plane.approaches(self.tips[ends], km)
        hits = hits._replace(point=ends[hits.point])
        every = np.arange(len(self.node))
        hits = hits.where(self._is_elsewhere(hits, every // 2, self.place, self.tips))
        # The line that a short spur starts from is not one that it leads to.
        from_start = km_apart(self.plane.at(hits.line, hits.place), self.tips[hits.point ^ 1])
        return hits.where((hits.km < from_start) | (hits.line == hits.point // 2)).nearest()

    def _far_targets(self, reach_km: float) -> Iterator[tuple[int, int, float, float, int, bool]]:
        """For free ends: a line with a place, or a site; how far; and whether it heads there."""
        plane, ends = self.plane, self._free()
        lines = {row[0]: row for row in self._targets(ends, reach_km).rows()}
        sites = KDTree(plane.points).query(self.tips[ends])[1] if len(plane.points) else ends * 0
        for end, site in zip(ends.tolist(), sites.tolist(), strict=True):
            _, line, place, km = lines.get(end, (end, FREE, 0.0, np.inf))
            tip, run_km = self.tips[[end]], plane.km[end // 2]
            to_site = km_apart(tip, plane.points[[site]])[0] if len(plane.points) else np.inf
            if to_site <= min(reach_km, km + self.snap_km, run_km / 2):
                km, goal = to_site, plane.points[[site]]
            elif km < run_km:
                site, goal = FREE, plane.at(np.array([line]), np.array([place]))
            else:
                continue
            back = np.abs(self.place[[end]] - km / scale(tip))
            heading = unit(tip - plane.at(np.array([end // 2]), back))
            in_line = abs(dot(heading, unit(goal - tip))[0]) > 0.7
            yield end, line, place, km, site, in_line and km <= run_km / 4

    def _trim_overrun(self, end: int, *, sites_only: bool) -> bool:
        """An end that lies a little beyond its line's last stop belongs at that stop."""
        stops = self.stops[end // 2]
        fitting = [stop for stop in stops if self.drawing.is_site(stop[1]) or not sites_only]
        place, node = min(
            fitting, key=lambda s: abs(s[0] - self.place[end]), default=(np.inf, FREE)
        )
        if abs(place - self.place[end]) * scale(self.tips[[end]])[0] > _OVERRUN * self.snap_km:
            return False
        stops.remove((place, node))
        self.node[end], self.place[end] = node, place
        if self.drawing.is_site(node):
            self.drawing.cut_at.remove(node)
        self.drawing.joins["overrun"].append(self.drawing.point(node))
        return True

    def _tee(self, end: int, line: int, place: float, km: float, only_across: bool = False) -> None:
        """A spur that overshoots the line is trimmed to where it crosses it."""
        plane, both = self.plane, np.array([end // 2, line])
        back_km = min(4 * km, max(_OVERRUN * self.snap_km, self.drawing.reach_km * 2))
        back = min(back_km / scale(self.tips[[end]])[0], plane.lengths[end // 2] / 2)
        places = np.array([self.place[end], place])
        starts = np.maximum(places - back, 0)
        tail, target = shapes = plane.stretches(both, starts, places + back)
        if back > 0 and (crossing := shapely.intersection(tail, target)).geom_type == "Point":
            self.place[end], place = starts + shapely.line_locate_point(shapes, crossing)
        elif only_across:
            return
        at = in_degrees(plane.at(both[1:], np.array([place])))[0]
        self.node[end], self.bridges[end] = self.drawing.junction(at), at
        self.stops[line].append((place, self.node[end]))

    def routes(self) -> Iterator[Route]:
        plane, rows = self.plane, []
        for run in range(len(self.runs)):
            low, high = self.place[2 * run], self.place[2 * run + 1]
            stops = sorted((min(max(place, low), high), node) for place, node in self.stops[run])
            stops = [(low, self.node[2 * run]), *stops, (high, self.node[2 * run + 1])]
            for number, ((start, a), (end, b)) in enumerate(pairwise(stops)):
                rows.append((run, start, end, a, b, number == 0, number == len(stops) - 2))
        run_of, starts, ends = map(np.array, list(zip(*rows, strict=True))[:3])
        firsts, lasts = (in_degrees(plane.at(run_of, places)) for places in (starts, ends))
        inner = plane.between(run_of, starts, ends)
        starts_km, ends_km = (plane.km_along(run_of, places).tolist() for places in (starts, ends))
        bounds = [self._bounds(run) for run in range(len(self.runs))]
        for index, (run, _, _, a, b, is_first, is_last) in enumerate(rows):
            before = self.bridges.get(2 * run) if is_first else None
            after = self.bridges.get(2 * run + 1) if is_last else None
            drawn = [firsts[index], *inner[index], lasts[index]]
            points = [before] * (before not in (None, drawn[0])) + drawn
            points += [after] * (after not in (None, drawn[-1]))
            pieces = _shares(self.runs[run].pieces, bounds[run], starts_km[index], ends_km[index])
            yield Route(a, b, points, pieces)  # type: ignore[arg-type]

    def _bounds(self, run: int) -> list[float]:
        """The km along a run at which each piece begins, and at which the last one ends."""
        plane, joints = self.plane, self.runs[run].joints
        if not joints:
            return [0.0, plane.km[run]]
        vertices = plane.first[run] + np.array([joint.vertex for joint in joints])
        along = plane.km_along(plane.line_of[vertices], plane.place_of(vertices))
        return [0.0, *along.tolist(), plane.km[run]]


def _shares(pieces: list[int], bounds: list[float], start: float, end: float) -> dict[int, float]:
    """The km of each piece that lie between two km of its run."""
    first = min(max(bisect_right(bounds, start + 1e-6) - 1, 0), len(pieces) - 1)
    last = min(max(bisect_left(bounds, end - 1e-6), first + 1), len(pieces))
    shares: dict[int, float] = defaultdict(float)
    for i in range(first, last):
        shares[pieces[i]] += max(min(end, bounds[i + 1]) - max(start, bounds[i]), 1e-9)
    return shares
