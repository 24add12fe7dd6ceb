"""Where each site is drawn: from its coordinates, or else from the links alone."""

import cmath
import heapq
import math
import random
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean, median

from qkdtui.domain.plant import Network

_TERMS = 6000
"""About how many pairs of sites steer a computed layout: all of them, up to 110 sites."""
_ROUNDS = 24

_Edges = tuple[tuple[int, int, float | None], ...]
_Neighbours = dict[int, dict[int, float]]


@dataclass(frozen=True)
class Layout:
    places: Mapping[int, complex]
    """By site id, at one scale in both directions: east is real, and south is imaginary."""
    geographic: bool
    guessed: int = 0
    """On a geographic layout, how many sites have no coordinates and stand by their neighbours."""

    @property
    def caption(self) -> str:
        if not self.geographic:
            return "computed layout"
        return f"{self.guessed} placed without coordinates" if self.guessed else "north is up"


def layout(network: Network) -> Layout:
    """The same for the same sites and links, on every run."""
    sites = tuple((site.id, site.lat, site.lon) for site in network.sites)
    return _layout(sites, tuple((link.a, link.b, link.km) for link in network.links))


@lru_cache(maxsize=8)
def _layout(sites: tuple[tuple[int, float | None, float | None], ...], edges: _Edges) -> Layout:
    neighbours = _neighbours([site for site, _, _ in sites], edges)
    known = {site: (lat, lon) for site, lat, lon in sites if lat is not None and lon is not None}
    if len(set(known.values())) < max(2, len(sites) / 2):
        return Layout(_levelled(_stress_layout(neighbours)), geographic=False)
    return Layout(_completed(_projected(known), neighbours), True, len(sites) - len(known))


def _neighbours(sites: list[int], edges: _Edges) -> _Neighbours:
    """Drawn lengths follow km only loosely, so that short links keep room for their labels."""
    usual = median([km for _, _, km in edges if km] or [1.0])
    neighbours: _Neighbours = {site: {} for site in sites}
    for a, b, km in edges:
        neighbours[a][b] = neighbours[b][a] = min(max(((km or usual) / usual) ** 0.3, 0.7), 1.5)
    return neighbours


def _projected(known: dict[int, tuple[float, float]]) -> dict[int, complex]:
    """Equirectangular, cut at the widest stretch of longitude that holds no site."""
    lons = sorted(lon % 360 for _, lon in known.values())
    west = max(range(len(lons)), key=lambda i: (lons[i] - lons[i - 1]) % 360)
    squeeze = max(math.cos(math.radians(fmean(lat for lat, _ in known.values()))), 0.1)
    return {
        site: complex((lon % 360 - lons[west]) % 360 * squeeze, -lat)
        for site, (lat, lon) in known.items()
    }


def _completed(places: dict[int, complex], neighbours: _Neighbours) -> dict[int, complex]:
    """Each site without coordinates goes beside its placed neighbours."""
    middle = sum(places.values()) / len(places)
    reach = max(abs(place - middle) for place in places.values())
    waiting = [site for site in neighbours if site not in places]
    while waiting:
        ready = [site for site in waiting if any(other in places for other in neighbours[site])]
        for site in ready or waiting[:1]:
            near = [places[other] for other in neighbours[site] if other in places]
            aside = cmath.rect(reach * (0.15 if near else 1.1), 2.4 * len(places))
            places[site] = (sum(near) / len(near) if near else middle) + aside
        waiting = [site for site in waiting if site not in places]
    return places


def _distances(neighbours: _Neighbours, origin: int) -> dict[int, float]:
    """Dijkstra. Parts that are not connected count as a little further than the furthest."""
    found: dict[int, float] = {}
    frontier = [(0.0, origin)]
    while frontier:
        distance, site = heapq.heappop(frontier)
        if site not in found:
            found[site] = distance
            for other, length in neighbours[site].items():
                if other not in found:
                    heapq.heappush(frontier, (distance + length, other))
    return dict.fromkeys(neighbours, max(found.values()) + 1.5) | found


def _stress_layout(neighbours: _Neighbours) -> dict[int, complex]:
    """Stress minimised by stochastic gradient descent (Zheng, Pawar and Goodman 2018).

    A large network is held in shape by its distances to a few far-apart pivots.
    """
    sites = list(neighbours)
    if len(sites) < 2:
        return dict.fromkeys(sites, 0j)
    wanted = len(sites) if len(sites) ** 2 <= 2 * _TERMS else max(12, _TERMS // len(sites))
    pivots: dict[int, dict[int, float]] = {}
    nearest = _distances(neighbours, sites[0])
    while len(pivots) < wanted:
        pivot = max((site for site in sites if site not in pivots), key=nearest.__getitem__)
        pivots[pivot] = row = _distances(neighbours, pivot)
        nearest = {site: min(nearest[site], row[site]) for site in sites}

    apart = {
        (min(a, b), max(a, b)): distance
        for a, row in (neighbours | pivots).items()
        for b, distance in row.items()
        if a != b
    }
    terms = [(a, b, distance) for (a, b), distance in apart.items()]
    chance = random.Random(0)
    chance.shuffle(terms)
    places = {site: complex(chance.random(), chance.random()) for site in sites}
    first, last = max(apart.values()) ** 2, 0.03
    for turn in range(_ROUNDS):
        step = first * (last / first) ** (turn / (_ROUNDS - 1))
        terms.reverse()
        for a, b, distance in terms:
            between = places[a] - places[b]
            pull = step / (distance * distance)
            move = between * (1 - distance / (abs(between) or 1)) * (pull / 2 if pull < 1 else 0.5)
            places[a] -= move
            places[b] += move
    return places


def _levelled(places: dict[int, complex]) -> dict[int, complex]:
    """Turned so that the long axis lies across, as screens do."""
    middle = sum(places.values()) / max(len(places), 1)
    turn = cmath.rect(1, -cmath.phase(sum((p - middle) ** 2 for p in places.values())) / 2)
    return {site: (place - middle) * turn for site, place in places.items()}


def fitted(
    places: Mapping[int, complex], width: float, height: float, stretch: float = 1.0
) -> dict[int, complex]:
    """Centres the places in a box, with one axis stretched at most `stretch` times more."""
    if not places:
        return {}
    xs, ys = [p.real for p in places.values()], [p.imag for p in places.values()]
    across, down = width / (max(xs) - min(xs) or 1e-9), height / (max(ys) - min(ys) or 1e-9)
    across, down = min(across, down * stretch), min(down, across * stretch)
    x, y = (max(xs) + min(xs)) / 2, (max(ys) + min(ys)) / 2
    return {
        site: complex((p.real - x) * across + width / 2, (p.imag - y) * down + height / 2)
        for site, p in places.items()
    }
