"""Kruskal's algorithm. networkx has it too, but takes too long to load before a first design."""

from collections.abc import Iterable
from typing import NamedTuple

Edge = tuple[float, int, int]
"""Its weight and its two ends."""


class Forest(NamedTuple):
    edges: list[Edge]
    trees: list[set[int]]
    """The ends that each connected part joins."""


def spanning_forest(edges: Iterable[Edge]) -> Forest:
    """The one of least weight. Ties go to the edge with the lower ends."""
    tree: dict[int, set[int]] = {}
    kept = []
    for weight, a, b in sorted(edges):
        small, large = sorted((tree.setdefault(a, {a}), tree.setdefault(b, {b})), key=len)
        if small is not large:
            kept.append((weight, a, b))
            large |= small
            tree.update(dict.fromkeys(small, large))
    return Forest(kept, list({id(ends): ends for ends in tree.values()}.values()))
