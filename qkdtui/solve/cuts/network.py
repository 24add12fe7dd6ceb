"""Maximum flows and minimum cuts over the pools that a point uses."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from qkdtui.solve.cuts.space import CutSpace
from qkdtui.solve.kernels.min_cuts import mark_reached, maximum_flow
from qkdtui.solve.model.arrays import Floats, Ints

_AMPLE = 1e6


class CutNetwork:
    """Each *carrier* joins the two ends of a pool, by way of some charges that it shares.

    Sites and those charges are *gates*, which have capacities of their own. Gate `g` is the site
    `g`, or past the sites the charge `charges[g - sites]`.
    """

    def __init__(
        self, space: CutSpace, pools: Ints, courses: Sequence[Sequence[int]] | None = None
    ) -> None:
        """Each carrier has its pool, and its charges in order."""
        graph = space.problem.graph
        self._sites, arcs = graph.sites, graph.pool_arc[pools]
        ends = tail, head = graph.tail[arcs], graph.head[arcs]
        self._carrier, self.charges = np.arange(len(pools)), np.zeros(0, np.int64)
        if courses and any(courses):
            self.charges = np.unique([charge for course in courses for charge in course])
            gate = {charge: graph.sites + n for n, charge in enumerate(self.charges.tolist())}
            segments: list[tuple[int, ...]] = []
            for carrier, (arc, course) in enumerate(zip(arcs.tolist(), courses, strict=True)):
                gates = [
                    tail[carrier],
                    *map(gate.__getitem__, course[:: -1 if arc % 2 else 1]),
                    head[carrier],
                ]
                segments += ((carrier, *pair) for pair in pairwise(gates))
            self._carrier, tail, head = np.array(segments).T
        if graph.two_way:
            self._carrier = np.tile(self._carrier, 2)
            tail, head = np.append(tail, head), np.append(head, tail)
        self._two_way, self.gates = graph.two_way, graph.sites + len(self.charges)
        through = np.arange(self.gates)
        starts, stops = np.append(tail + self.gates, through), np.append(head, through + self.gates)
        self._head = np.column_stack([stops, starts]).ravel()
        start = np.column_stack([starts, stops]).ravel()
        self._steps = np.argsort(start, kind="stable")
        self._first = np.searchsorted(start[self._steps], np.arange(2 * self.gates + 1))
        self._idle = (
            np.diff(self._first)[: graph.sites] + np.diff(self._first)[self.gates :][: graph.sites]
            == 2
        )
        self._reached, self._queue = np.zeros((2, 2 * self.gates), np.int64)
        self._residual = np.zeros(len(start))

        rows = space.touches[pools]
        self.risks = np.unique(rows.indices)
        self.touches = rows[:, self.risks].toarray()
        """By carrier, and by each of the `risks` that any carrier has."""
        at_an_end = (graph.site_risk[np.array(ends)][:, :, None] == self.risks).any(axis=0)
        segments_each = np.bincount(self._carrier, minlength=len(pools)) / (1 + graph.two_way)
        self._exposure = self.touches * np.where(at_an_end, 0.5, 1) / segments_each[:, None]
        self._site_risk = graph.site_risk

    def flow(
        self,
        source: int,
        target: int,
        capacity: Floats,
        gates: Floats | float = _AMPLE,
        enough: float = _AMPLE,
    ) -> float:
        """`capacity` is by carrier. The next two methods describe the flow that this finds."""
        residual, segments = self._residual, 2 * len(self._carrier)
        residual[1::2] = 0
        residual[:segments:2] = capacity[self._carrier]
        residual[segments::2] = gates
        self._ends = source, target
        network = self._first, self._steps, self._head, residual
        return maximum_flow(
            *network, source + self.gates, target, enough, self._reached, self._queue
        )

    def at_risk(self) -> Floats:
        """By each of the `risks`: about how much of the flow its failure would stop."""
        flow = self._residual[1 : 2 * len(self._carrier) : 2]
        if self._two_way:
            flow = np.abs(np.subtract(*flow.reshape(2, -1)))
        by_carrier = np.bincount(self._carrier[: len(flow)], flow, len(self._exposure))
        a, b = self._site_risk[list(self._ends)]
        return by_carrier @ self._exposure * ((self.risks != a) & (self.risks != b))

    def minimum_cuts(self) -> Iterator[tuple[Ints, Ints]]:
        """The nearest to the source and to the target, each as a side and the gates that it cuts.

        A side is by site: 1 inside, 0 outside, and -1 where no carrier ends.
        """
        network = (self._first, self._steps, self._head, self._residual)
        (source, target) = self._ends
        for backward, start in enumerate((source + self.gates, target)):
            mark_reached(*network, start, backward, self._reached, self._queue)
            entrance, exit = ((self._reached >= 0) != backward).reshape(2, -1)
            is_cut = entrance & ~exit
            side = np.where(self._idle, -1, exit[: self._sites])
            side[source], side[target], is_cut[source], is_cut[target] = 1, 0, False, False
            yield side, np.flatnonzero(is_cut)


def spread(space: CutSpace, part: Ints) -> Ints:
    """Gives each site of part -1 the part that it has most edges to, so that few cross."""
    part, free = part.copy(), part < 0
    for _ in range(2 if free.any() else 0):
        pull = (space.neighbours @ (part[:, None] == np.arange(part.max() + 1)))[free]
        part[free] = np.where(pull.any(axis=1), pull.argmax(axis=1), -1)
    return np.maximum(part, 0)
