"""Short routes between two sites, and sets of them that share as little as they can.

Ties go to the lower site number and the earlier step, so the caller decides how they are broken.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from functools import reduce
from heapq import heappop, heappush
from itertools import combinations
from operator import or_
from typing import NamedTuple

_ROUNDS = 2
"""In which each route of a set may give way to the others."""
_SHARING_KM = 1e7
"""What a route is charged for each element that another route of its set has taken."""


class Step(NamedTuple):
    """One way to leave a site."""

    there: int
    km: float
    links: tuple[int, ...]
    elements: int
    """A bit for each thing that two routes should not share. Site n has bit n."""


Steps = tuple[Step, ...]
"""A route."""


def are_disjoint(routes: Sequence[Steps]) -> bool:
    masks = [_elements(route) for route in routes]
    return all(routes) and not any(one & other for one, other in combinations(masks, 2))


def _elements(route: Steps) -> int:
    """Returns a bit mask of the route's elements, without the site where it ends."""
    return reduce(or_, (step.elements for step in route)) & ~(1 << route[-1].there) if route else 0


class RouteGraph:
    """Sites are numbered from 0. `goes_on` tells, by site, whether a route may lead through it."""

    def __init__(self, steps: list[list[Step]], goes_on: Sequence[bool]) -> None:
        self.steps, self._goes_on = steps, goes_on

    def by_distance(self, start: int) -> Iterator[tuple[int, float]]:
        """Yields each other reachable site with its distance, the nearest first."""
        return (found for found in self._search(start, {}, 0) if found[0] != start)

    def route(self, start: int, end: int, others: Sequence[Steps] = ()) -> Steps:
        """The shortest of those that share least with `others`. Empty if there is none."""
        came: dict[int, tuple[int, Step]] = {}
        taken = reduce(or_, map(_elements, others), 0) & ~(1 << start)
        if all(site != end for site, _ in self._search(start, came, taken)):
            return ()
        steps = []
        while end != start:
            end, step = came[end]
            steps.append(step)
        return tuple(reversed(steps))

    def apart(self, start: int, end: int, count: int, first: Sequence[Steps] = ()) -> list[Steps]:
        """Returns up to `count` routes, starting with `first`, that a quick search keeps apart."""
        routes = list(first)
        while len(routes) < count:
            routes.append(self.route(start, end, routes))
        # A short route may block the others, so each in turn is found again.
        for turn in range(_ROUNDS * count):
            if are_disjoint(routes):
                break
            n = turn % count
            routes[n] = self.route(start, end, routes[:n] + routes[n + 1 :])
        return routes

    def by_flow(self, start: int, end: int, count: int, by_site: bool) -> list[Steps]:
        """Finds up to `count` shortest routes that share no step and, with `by_site`, no site.

        This is a minimum-cost flow, so it finds as many as there are, but it knows no other risks.
        Site n is split into an entrance 2n and an exit 2n + 1, and arc k ^ 1 undoes arc k.
        """
        heads: list[int] = []
        costs: list[int] = []
        room: list[int] = []
        leaving: defaultdict[int, list[int]] = defaultdict(list)

        def add(tail: int, head: int, cost: int, capacity: int) -> int:
            leaving[tail].append(len(heads))
            leaving[head].append(len(heads) + 1)
            heads.extend((head, tail))
            costs.extend((cost, -cost))
            room.extend((capacity, 0))
            return len(heads) - 2

        arcs = []
        for site, steps in enumerate(self.steps):
            add(2 * site, 2 * site + 1, 0, (1 if by_site else count) if self._goes_on[site] else 0)
            # Whole metres add up exactly, and no step is free, so the flow has no cycles.
            arcs.append([add(2 * site + 1, 2 * s.there, 1 + int(s.km * 1000), 1) for s in steps])
        source, found = 2 * start + 1, 0
        while found < count:
            best, came, queue = {source: 0}, dict[int, int](), deque([source])
            while queue:  # Bellman and Ford, since undoing a step has a negative cost
                here = queue.popleft()
                for arc in leaving[here]:
                    if room[arc] and best[here] + costs[arc] < best.get(heads[arc], math.inf):
                        best[heads[arc]], came[heads[arc]] = best[here] + costs[arc], arc
                        queue.append(heads[arc])
            if (here := 2 * end) not in best:
                break
            found += 1
            while here != source:
                room[came[here]] -= 1
                room[came[here] ^ 1] += 1
                here = heads[came[here] ^ 1]
        used = [
            [step for step, arc in zip(steps, own, strict=True) if not room[arc]]
            for steps, own in zip(self.steps, arcs, strict=True)
        ]
        routes = [[used[start].pop()] for _ in range(found)]
        for route in routes:
            while route[-1].there != end:
                route.append(used[route[-1].there].pop())
        return [tuple(route) for route in routes]

    def _search(
        self, start: int, came: dict[int, tuple[int, Step]], taken: int
    ) -> Iterator[tuple[int, float]]:
        """Dijkstra's algorithm. It yields each site with its distance, and fills `came`."""
        best, heap = {start: 0.0}, [(0.0, start)]
        while heap:
            distance, here = heappop(heap)
            if distance > best[here]:
                continue
            yield here, distance
            for step in self.steps[here] if here == start or self._goes_on[here] else ():
                further = distance + step.km + _SHARING_KM * (step.elements & taken).bit_count()
                if further < best.get(step.there, math.inf):
                    best[step.there], came[step.there] = further, (here, step)
                    heappush(heap, (further, step.there))
