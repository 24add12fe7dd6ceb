"""The search where many demands meet optical bypass: on a few of the hops at a time.

Longer hops outnumber the links many times over, and few of them pay. So the portfolio starts on the
links alone, and then takes in the longer hops that would save the most relaying in the best design.
"""

import threading
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from qkdtui.domain.result import Infeasibility
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.designs import design_of
from qkdtui.solve.model.relaxation import Relaxation, relax
from qkdtui.solve.model.solution import Plan
from qkdtui.solve.model.warm_start import carried_over
from qkdtui.solve.search.portfolio import Portfolio


class HopSubsets:
    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, seed: list[int]) -> None:
        self._incumbent, self._relaxation, self._seed = incumbent, relaxation, seed
        self._params = incumbent.problem.params.portfolio
        self._rng = np.random.default_rng(seed)
        self._seconds, self._left = self._params.subset_seconds, self._params.subset_seconds
        on_links = self._relaxed(set())
        self._search = self._search_on(on_links, None) if on_links else self._next_search()

    def step(self) -> None:
        began = time.monotonic()
        if self._left <= 0:
            self._left = self._seconds = self._seconds * self._params.subset_growth
            self._search = self._next_search()
        self._search.step()
        self._left -= time.monotonic() - began

    def _next_search(self) -> Portfolio:
        problem, plan = self._incumbent.problem, self._incumbent.plan
        if plan is None:
            return Portfolio(self._incumbent, self._relaxation, self._seed, None)
        relaxation = self._relaxed(self._promising(plan)) or self._relaxation
        warm = carried_over(relaxation.problem, design_of(problem, plan), relaxation.routing)
        return self._search_on(relaxation, warm)

    def _promising(self, plan: Plan) -> set[int]:
        """The ids of the plan's hops, and of some that could stand for two of them in a row."""
        problem = self._incumbent.problem
        hops, links = problem.topology.hops, problem.topology.hop_links
        over = {frozenset(own): hop for hop, own in enumerate(links)}
        relayed: Counter[tuple[int, ...]] = Counter()
        for share, columns in zip(problem.share.tolist(), plan.routing, strict=True):
            for weight, paths in columns:
                for path in paths:
                    for run in (path[n : n + m] for m in (2, 3) for n in range(len(path) - m + 1)):
                        relayed[tuple(arc >> 1 for arc in run)] += share * weight
        merit: Counter[int] = Counter()
        for run, key in relayed.items():
            if (hop := over.get(frozenset(k for part in run for k in links[part]))) is not None:
                merit[hop] += key * (len(run) - 1)
        ranked = sorted(merit, key=lambda hop: -merit[hop] * self._rng.random())
        used = {arc >> 1 for own in plan.routing for c in own for path in c.paths for arc in path}
        added = int(self._params.subset_hops * len(problem.topology.fibre)) + 1
        return {hops[hop].id for hop in used.union(ranked[:added])}

    def _relaxed(self, longer: set[int]) -> Relaxation | None:
        """With chains on sale on the links and these hops. None where a demand loses a path."""
        whole = self._incumbent.problem
        left_out = {hop.id: () for hop in whole.inputs.longer_hops if hop.id not in longer}
        part = relax(replace(whole.inputs, kinds={**whole.inputs.kinds, **left_out}), whole.params)
        if isinstance(part, Infeasibility) or part.problem.commodities != whole.commodities:
            return None
        return part

    def _search_on(self, relaxation: Relaxation, warm: Plan | None) -> Portfolio:
        part = _PartIncumbent(self._incumbent, self._relaxation, relaxation)
        part.submit(warm, "the best design")
        return Portfolio(part, relaxation, [*self._seed, int(self._rng.integers(2**31))], warm)


class _PartIncumbent(Incumbent):
    """Of a problem with fewer hops. Its designs go on to the whole problem; it proves nothing."""

    def __init__(self, whole: Incumbent, relaxation: Relaxation, part: Relaxation) -> None:
        super().__init__(part.problem, lambda _: None, whole.deadline, threading.Event())
        self._whole, self._routing = whole, relaxation.routing

    @property
    def finished(self) -> bool:
        return self._whole.finished

    def submit(self, plan: Plan | None, origin: str, *, tidier: bool = False) -> bool:
        better = plan is not None and super().submit(plan, origin, tidier=tidier)
        if better and plan is not None:
            design = design_of(self.problem, plan)
            self._whole.submit(carried_over(self._whole.problem, design, self._routing), origin)
        return better
