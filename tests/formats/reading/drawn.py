"""Maps for tests: features as GeoJSON, and a known network as a shaky hand would draw it."""

import json
import math
import random
from bisect import bisect_right
from itertools import accumulate, pairwise

KM_PER_DEGREE = math.radians(6371)


def geojson(*features):
    """Each feature is its geometry's type, its coordinates and its properties."""
    listed = [
        {"type": "Feature", "properties": values, "geometry": {"type": kind, "coordinates": at}}
        for kind, at, values in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def site(name, x, y, **values):
    """At km east and north of a point on the equator, where a km is the same each way."""
    return "Point", _degrees(x, y), {"name": name} | values


def line(*points, **values):
    return "LineString", [_degrees(*point) for point in points], values


def _degrees(x, y):
    return [20 + x / KM_PER_DEGREE, y / KM_PER_DEGREE]


class Plant:
    """Sites and unmarked junctions on a rough grid, with winding routes between neighbours.

    Positions are complex km. `links` are (name, name, km), with "" for a junction.
    """

    def __init__(self, seed, side, spacing_km, latitude=50.0, longitude=10.0):
        self.chance = chance = random.Random(seed)
        self.origin = latitude, longitude
        cells = [(x, y) for x in range(side) for y in range(side)]
        at = {c: spacing_km * (complex(*c) + self._shake(0.15)) for c in cells}
        # Every row and the first column, so that it is connected, and half of the other columns.
        pairs = [((x, y), (x + 1, y)) for x, y in cells if x + 1 < side]
        pairs += [
            ((x, y), (x, y + 1))
            for x, y in cells
            if y + 1 < side and (not x or chance.random() < 0.5)
        ]
        degree = dict.fromkeys(cells, 0)
        for a, b in pairs:
            degree[a] += 1
            degree[b] += 1
        names = {
            c: "" if degree[c] == 3 and chance.random() < 0.4 else f"S{n}"
            for n, c in enumerate(cells)
        }
        self.sites = {names[cell]: at[cell] for cell in cells if names[cell]}
        self.junctions = len(cells) - len(self.sites)
        routes = {(a, b): self._winding(at[a], at[b]) for a, b in pairs}
        self.links = [(names[a], names[b], self._km(route)) for (a, b), route in routes.items()]
        # Some routes are drawn on through a site or a junction, as one line.
        self.lines, ending = [], {}
        for (a, b), route in routes.items():
            if a[1] == b[1] and a in ending and chance.random() < 0.4:
                ending[b] = ending[a]
                ending[b] += route[1:]
            else:
                self.lines.append(route)
                ending |= {b: route} if a[1] == b[1] else {}

    def _shake(self, most):
        return complex(self.chance.uniform(-most, most), self.chance.uniform(-most, most))

    def _winding(self, a, b):
        steps = max(3, round(abs(b - a) / 1.5))
        bow = self.chance.uniform(-0.08, 0.08) * (b - a) * 1j
        shares = (step / steps for step in range(1, steps))
        return [
            a,
            *(a + (b - a) * s + bow * math.sin(math.pi * s) + self._shake(0.2) for s in shares),
            b,
        ]

    def degrees(self, at):
        latitude, longitude = self.origin
        east = at.real / KM_PER_DEGREE / math.cos(math.radians(latitude))
        return [
            round((longitude + east + 180) % 360 - 180, 7),
            round(latitude + at.imag / KM_PER_DEGREE, 7),
        ]

    def _km(self, route):
        """By chords through the earth, which the reader does not use."""
        angles = (map(math.radians, self.degrees(at)) for at in route)
        points = [
            (math.cos(y) * math.cos(x), math.cos(y) * math.sin(x), math.sin(y)) for x, y in angles
        ]
        return 6371 * sum(math.dist(p, q) for p, q in pairwise(points))

    def pieces(self, piece_km, jitter_km, overrun_km):
        """Cut at random, each overrunning its neighbours, off its place, and perhaps reversed."""
        found = []
        for route in self.lines:
            along = [0, *accumulate(abs(q - p) for p, q in pairwise(route))]
            cuts = [0]
            while cuts[-1] + 1.5 * piece_km < along[-1]:
                cuts.append(cuts[-1] + piece_km * self.chance.uniform(0.6, 1.4))
            if len(cuts) > 1 and along[-1] - cuts[-1] < 0.6 * piece_km:
                cuts.pop()
            for start, end in pairwise([*cuts, along[-1]]):
                start -= self.chance.uniform(0, overrun_km)
                end += self.chance.uniform(0, overrun_km)
                inner = route[
                    max(bisect_right(along, start), 1) : min(
                        bisect_right(along, end), len(route) - 1
                    )
                ]
                shift = self._shake(jitter_km)
                tips = [_at(route, along, km) + self._shake(jitter_km / 2) for km in (start, end)]
                piece = [at + shift for at in (tips[0], *inner, tips[1])]
                found.append(piece[:: self.chance.choice((1, -1))])
        self.chance.shuffle(found)
        return [("LineString", [self.degrees(at) for at in piece], {}) for piece in found]

    def points(self):
        return [("Point", self.degrees(at), {"name": name}) for name, at in self.sites.items()]


def _at(route, along, km):
    """Before the start and past the end, the route goes straight on."""
    index = min(max(bisect_right(along, km) - 1, 0), len(route) - 2)
    share = (km - along[index]) / (along[index + 1] - along[index])
    return route[index] + (route[index + 1] - route[index]) * share


def mismatches(plant, network):
    """The known links that `network` lacks, within 2% of their length, and those it has besides."""
    name = {site.id: site.name if site.name in plant.sites else "" for site in network.sites}
    found = sorted((*sorted((name[k.a], name[k.b])), k.km) for k in network.links)
    known = sorted((*sorted((a, b)), km) for a, b, km in plant.links)
    if len(found) != len(known) or len(name) - len(plant.sites) != plant.junctions:
        return [f"{len(name)} sites and {len(found)} links, for {len(known)} links"]
    return [
        (k, f)
        for k, f in zip(known, found, strict=True)
        if k[:2] != f[:2] or abs(f[2] / k[2] - 1) > 0.02
    ]
