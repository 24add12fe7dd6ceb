"""Distances on the earth. Points are (latitude, longitude) in degrees."""

from collections.abc import Sequence
from itertools import pairwise
from math import asin, cos, fsum, radians, sin, sqrt

Point = tuple[float, float]

EARTH_KM = 6371.0


def is_degrees(point: Point) -> bool:
    return abs(point[0]) <= 90 and abs(point[1]) <= 180


def great_circle_km(p: Point, q: Point) -> float:
    lat_p, lat_q = radians(p[0]), radians(q[0])
    across = cos(lat_p) * cos(lat_q) * sin(radians(q[1] - p[1]) / 2) ** 2
    return 2 * EARTH_KM * asin(min(1.0, sqrt(abs(sin((lat_q - lat_p) / 2) ** 2 + across))))


def route_km(points: Sequence[Point]) -> float:
    return fsum(great_circle_km(p, q) for p, q in pairwise(points))


def fibre_km(direct_km: float) -> float:
    """The fibre that a great-circle distance usually takes (ETSI EN 300 416)."""
    if direct_km < 1000:
        return 1.5 * direct_km
    return 1500.0 if direct_km <= 1200 else 1.25 * direct_km
