"""Solutions by ruin and recreate, for any problem. The kernel of that name has the moves."""

from collections.abc import Generator, Iterator

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.arrays import Ints
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.restriction import Restriction, added_prices, edges_in_use
from qkdtui.solve.search.workshop import Workshop


class Rebuilding:
    """Ever longer runs of simulated annealing, each from the best solution or from nothing.

    Two things keep a move quick on a large problem. A run sees only some of the edges of the later
    tiers. It also moves only a *core* of the commodities, since the others mostly fit on the chains
    that those need. A commodity that does not fit joins the core.
    """

    name = "ruin and recreate"

    @staticmethod
    def supports(problem: Problem) -> bool:
        """It never splits a commodity, which matters little if the fastest chains have room."""
        purchases, most = problem.purchases, problem.params.rebuilding.most_chains
        if not purchases.chain_items:
            return False
        fastest = np.maximum.reduceat(purchases.rate, np.unique(purchases.pool, True)[1])
        return problem.has_few_chains or problem.share.sum() <= most * np.median(fastest)

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, self._problem = incumbent, rng, incumbent.problem
        self._params = self._problem.params.rebuilding
        self._core = np.zeros(len(self._problem.commodities), bool)

    def steps(self) -> Iterator[None]:
        params, rng, incumbent, problem = self._params, self._rng, self._incumbent, self._problem
        longest = max(sum(map(len, sets[0].paths)) for sets in incumbent.relaxation.routing)
        most_arcs = 20 + max(4 * longest, min(problem.graph.sites, 300))
        length, part = float(params.first_insertions), None
        while True:
            if part is None or len(part.edges) < problem.graph.edges:
                part = Restriction(problem, self._edges(is_first=part is None))
                workshop = Workshop(part.problem, most_arcs, rng)
            # Worth is weighed against cost, so that a run can give some up on its way to more.
            cost = max(incumbent.relaxation.bound, incumbent.cost if incumbent.best else 0) or 1
            workshop.clear(cost * 2 ** rng.uniform(*params.worth_log2))
            from_best = 0.9 if len(part.edges) < problem.graph.edges else params.from_best
            adopts = length > params.first_insertions and rng.random() < from_best
            if adopts and (best := part.narrowed(incumbent.best)):
                workshop.adopt(best)
            yield from self._run(workshop, part, length)
            length = min(length * params.growth, params.most_insertions)
            yield

    def _edges(self, is_first: bool) -> Ints:
        """The first tier, and after the first run the best solution's edges and some cheap ones."""
        problem, graph = self._problem, self._problem.graph
        if problem.flows <= self._params.most_flows:
            return np.arange(graph.edges)
        # What the best solution has paid for is mostly worth trying to do without.
        first, price = np.flatnonzero(graph.first_tier), added_prices(problem, None)
        price *= np.exp(0.5 * self._rng.gumbel(size=graph.edges))
        price[first], count = np.inf, 0 if is_first else int(self._params.edges * len(first) + 10)
        used = edges_in_use(problem, None if is_first else self._incumbent.best)
        return np.concatenate([first, used, np.argsort(price)[: max(count, 1)]])

    def _run(self, workshop: Workshop, part: Restriction, length: float) -> Iterator[None]:
        params, rng, incumbent = self._params, self._rng, self._incumbent
        heat = 2 ** rng.uniform(*params.heat_log2)

        def submit() -> None:
            if workshop.beats(float(incumbent.all_worth - incumbent.lost_worth), incumbent.cost):
                found = workshop.solution()
                incumbent.submit(found and part.lifted(found), self.name)

        if not (yield from workshop.complete()):
            return
        # The core's moves save money, and the others' choose whom to serve.
        saves = self._problem.worth is None or rng.random() < 0.5
        if saves and len(self._core) > params.few_commodities:
            self._core &= rng.random(len(self._core)) > params.forgetting
            for _ in range(params.core_rounds):
                submit()
                self._core |= workshop.shop.raised
                if not (yield from self._anneal_core(workshop, length, heat)):
                    return
                heat, length = 0.5 * heat, 0.7 * length
                if not workshop.shop.raised.any():
                    break
            self._core |= workshop.shop.raised
        for is_best in workshop.anneal(length, heat, serves_more=True):
            if is_best:
                submit()
            yield

    def _anneal_core(
        self, workshop: Workshop, length: float, heat: float
    ) -> Generator[None, None, bool]:
        """Returns whether the other commodities then found room again."""
        if workshop.keep_only(self._core, scaled=True):
            for _ in workshop.anneal(length, heat, serves_more=False):
                yield
        workshop.keep_only(self._core, scaled=False)
        return (yield from workshop.complete())
