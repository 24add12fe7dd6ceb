"""Maps for tests: features as GeoJSON, and a known network as a shaky hand would draw it."""

import json
import math
import random
from bisect import bisect_right
from collections import Counter
from itertools import accumulate, combinations, pairwise

import networkx as nx

KM_PER_DEGREE = math.radians(6371)


def geojson(*features):
    """Each feature is its geometry's type, its coordinates and its properties."""
    listed = [
        {"type": "Feature", "properties": values, "geometry": {"type": kind, "coordinates": at}}
        for kind, at, values in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def placemarks(*features):
    """The same features as KML."""

    def placemark(kind, at, values):
        text = " ".join(f"{x},{y}" for x, y, *_ in ([at] if kind == "Point" else at))
        name = f"<name>{values['name']}</name>" if "name" in values else ""
        return f"<Placemark>{name}<{kind}><coordinates>{text}</coordinates></{kind}></Placemark>\n"

    return "".join(placemark(*feature) for feature in features)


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
        self.junctions = [at[cell] for cell in cells if not names[cell]]
        routes = {(a, b): self._winding(at[a], at[b]) for a, b in pairs}
        self.links = [(names[a], names[b], self._km(route)) for (a, b), route in routes.items()]
        self.ends = [tuple(names[cell] or str(cell) for cell in pair) for pair in pairs]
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

    def pieces(self, piece_km, jitter_km, overrun_km, repeated=0.0):
        """Cut at random, each overrunning its neighbours, off its place, and perhaps reversed.

        The share `repeated` of the lines is drawn again, and as many are drawn in two parts that
        overlap by up to 60% of the line.
        """
        chance, found = self.chance, []
        for route in self.lines:
            along = [0, *accumulate(abs(q - p) for p, q in pairwise(route))]
            whole, parts = along[-1], [(0, along[-1])]
            if repeated and chance.random() < repeated:
                parts = [
                    (0, whole * chance.uniform(0.5, 0.8)),
                    (whole * chance.uniform(0.2, 0.5), whole),
                ]
            if repeated and chance.random() < repeated:
                part = sorted(chance.uniform(0, whole) for _ in range(2))
                parts.append(chance.choice([(0, whole), part]))
            for number, (first, last) in enumerate(parts):
                most_km = chance.choice([piece_km, whole]) if number else piece_km
                for start, end in pairwise(self._cuts(first, last, most_km)):
                    start -= chance.uniform(0, overrun_km)
                    end += chance.uniform(0, overrun_km)
                    found.append(self._shaky(route, along, start, end, jitter_km))
        chance.shuffle(found)
        return [("LineString", [self.degrees(at) for at in piece], {}) for piece in found]

    def _cuts(self, first, last, piece_km):
        cuts = [first]
        while cuts[-1] + 1.5 * piece_km < last:
            cuts.append(cuts[-1] + piece_km * self.chance.uniform(0.6, 1.4))
        if len(cuts) > 1 and last - cuts[-1] < 0.6 * piece_km:
            cuts.pop()
        return [*cuts, last]

    def _shaky(self, route, along, start, end, jitter_km):
        first, last = (bisect_right(along, km) for km in (start, end))
        inner, shift = route[max(first, 1) : min(last, len(route) - 1)], self._shake(jitter_km)
        tips = [_at(route, along, km) + self._shake(jitter_km / 2) for km in (start, end)]
        return [at + shift for at in (tips[0], *inner, tips[1])][:: self.chance.choice((1, -1))]

    def passive_points(self, count):
        """Manholes and the like: at half of the junctions and sites, and the rest along lines."""
        chance = self.chance
        places = [at for at in (*self.junctions, *self.sites.values()) if chance.random() < 0.5]
        for route in chance.choices(self.lines, k=count - len(places)):
            step = chance.randrange(len(route) - 1)
            places.append(route[step] + (route[step + 1] - route[step]) * chance.random())
        kinds = ("manhole", "Handhole", "pole", "cabinet", "Splice closure")
        return [
            ("Point", self.degrees(at + self._shake(0.01)), {"name": f"P{n}", "type": kinds[n % 5]})
            for n, at in enumerate(places)
        ]

    def points(self):
        return [("Point", self.degrees(at), {"name": name}) for name, at in self.sites.items()]


def _at(route, along, km):
    """Before the start and past the end, the route goes straight on."""
    index = min(max(bisect_right(along, km) - 1, 0), len(route) - 2)
    share = (km - along[index]) / (along[index + 1] - along[index])
    return route[index] + (route[index + 1] - route[index]) * share


def mismatches(plant, network):
    """The known links that `network` lacks, within 2% of their length, and those it has besides."""
    name = {site.id: "" if site.is_junction else site.name for site in network.sites}
    found = sorted((*sorted((name[k.a], name[k.b])), k.km) for k in network.links)
    known = sorted((*sorted((a, b)), km) for a, b, km in plant.links)
    if len(found) != len(known) or len(name) - len(plant.sites) != len(plant.junctions):
        return [f"{len(name)} sites and {len(found)} links, for {len(known)} links"]
    return [
        (k, f)
        for k, f in zip(known, found, strict=True)
        if k[:2] != f[:2] or abs(f[2] / k[2] - 1) > 0.02
    ]


def repairs(seed):
    """A known network, and its map with pieces, copies, long overlaps and passive points."""
    piece_km = (0.3, 1, 4, 12)[seed % 4]
    known = Plant(seed, 4, 12, *((50, 10), (-17, 179.9), (69, 19))[seed % 3])
    pieces = known.pieces(piece_km, min(piece_km / 30, 0.03), min(piece_km / 10, 0.1), 0.3)
    return known, geojson(*known.passive_points(150), *known.points(), *pieces)


def false_protection(plant, network):
    """The pairs of sites that have more link-disjoint paths in `network` than they really have."""
    found = [(network.site[k.a].name, network.site[k.b].name) for k in network.links]
    true, read = _paths(plant.ends, plant.sites), _paths(found, plant.sites)
    return [pair for pair, paths in read.items() if paths > true[pair]]


def _paths(ends, sites):
    graph = nx.Graph()
    graph.add_nodes_from(sites)
    for (a, b), count in Counter(tuple(sorted(pair)) for pair in ends).items():
        graph.add_edge(a, b, capacity=count)
    tree = nx.gomory_hu_tree(graph)
    return {
        pair: min(tree.edges[edge]["weight"] for edge in pairwise(nx.shortest_path(tree, *pair)))
        for pair in combinations(sites, 2)
    }
