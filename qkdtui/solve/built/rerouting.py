"""The most demand that the chains left after a failure can carry, with no protection.

That is a maximum multicommodity flow. The routing LP must route every demand, so it is given one
more site, joined to all the others: key that goes by way of it is lost, and costs 1 a unit.
"""

import math
from collections import defaultdict
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import numpy as np

from qkdtui.domain.design import ChainKind, Chains, Design, Route
from qkdtui.domain.failures.elements import Element, Elements, every_route
from qkdtui.domain.failures.outages import Outage, share_served
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Demand, Link, Network, Site
from qkdtui.domain.settings import Settings
from qkdtui.solve.model.connectivity import reaches
from qkdtui.solve.model.problem import Floats, Problem, problem_of
from qkdtui.solve.model.solution import Column
from qkdtui.solve.model.topology import commodities_of, topology_of
from qkdtui.solve.routing.lp import Router

_DIGITS = 7
"""Of a share. The LP's own error is smaller still."""

_TOTAL = 100.0
"""What all demands add up to in the LP, whose tolerances are absolute."""
_OVERFLOW_PRICE = 1.25
"""Above the price of losing key, so that the LP never overloads a chain."""
_GAP = 1e-8 * _TOTAL
_ROUNDS = 20_000
_RESTARTS = 5


def rerouted(
    inputs: Inputs, design: Design, outages: Sequence[Outage]
) -> Generator[float, None, None]:
    """The share of the demands that each failure leaves, and never less than the planned routes do.

    Failures that take the same chains share an LP. Two threads take the LPs in turn, on any
    machine, so that the last digit does not depend on the cores.
    """
    lp = _ReroutingLp(inputs, design)
    lost_chains = [lp.chains_lost(outage) for outage in outages]
    distinct = list(dict.fromkeys(lost_chains))
    workers = [(ThreadPoolExecutor(1), lp.router()) for _ in distinct[:2]]
    try:
        carried = {
            gone: thread.submit(lp.carried, router, gone)
            for gone, (thread, router) in zip(distinct, cycle(workers))
        }
        for outage, gone in zip(outages, lost_chains, strict=True):
            lost = outage.counted - carried[gone].result()
            share = round(share_served(lost, outage.counted), _DIGITS)
            yield share if share > outage.served + 10**-_DIGITS else outage.served
    finally:
        for thread, _ in workers:
            thread.shutdown(wait=False, cancel_futures=True)


class _ReroutingLp:
    """What the LPs of all failures of a design have in common. Threads only read it."""

    def __init__(self, inputs: Inputs, design: Design) -> None:
        routes = [route for route, _ in every_route(inputs, design)]
        self._total = math.fsum(route.rate for route in routes)
        shared = inputs.settings.model == "shared"
        standing = [
            chains
            for chains in design.chains
            if chains.total and (shared or chains.forward or not inputs.hop[chains.hop].one_way)
        ]
        number = {hop: n for n, hop in enumerate(dict.fromkeys(c.hop for c in standing))}
        problem = _problem(inputs, routes, number, standing, _TOTAL / self._total)
        shift = problem.pool_shift
        self._real = np.arange(problem.pools) < 2 * len(number) >> shift
        self._pool = np.array([2 * number[c.hop] + (not c.forward) >> shift for c in standing], int)
        self._rate = np.array([c.total * c.kind.rate for c in standing]) * _TOTAL / self._total
        self._needing: defaultdict[Element, list[int]] = defaultdict(list)
        elements = Elements(inputs, design)
        for place, chains in enumerate(standing):
            for element in elements.of_chains(chains):
                self._needing[element].append(place)
        self._price = np.where(self._real, _OVERFLOW_PRICE, 0.5)
        lengths = np.repeat(np.where(self._real, 1.0, problem.graph.sites), 1 << shift).tolist()
        shortest = reaches(problem.topology, problem.commodities, lengths)
        self._problem = problem
        self._start = [[Column(1.0, reach.paths)] for reach in shortest]

    def router(self) -> Router:
        """One thread's. Each failure starts from the flows of the one before."""
        return Router(self._problem, self._start, seed=0, slots=8, any_length=True)

    def chains_lost(self, outage: Outage) -> frozenset[int]:
        return frozenset(place for element in outage.failure for place in self._needing[element])

    def carried(self, router: Router, gone: frozenset[int]) -> float:
        """The most key that the other chains carry."""
        rate = self._rate.copy()
        rate[list(gone)] = 0
        capacity = np.bincount(self._pool, rate, len(self._real))
        return (1 - self._least_lost(router, np.minimum(capacity, _TOTAL)) / _TOTAL) * self._total

    def _least_lost(self, router: Router, capacity: Floats) -> float:
        share = router.problem.share
        cut_off = float(share @ router.cheapest(np.where(capacity > 0, 0.0, self._price)))

        def lost() -> float:
            return float(np.maximum(router.basis.load - capacity, 0) @ self._price)

        router.set_capacity(capacity, 0.0, self._price)
        for _ in range(_RESTARTS):
            router.optimise(lambda: lost() <= cut_off + _GAP, _ROUNDS)
            if lost() <= cut_off + _GAP:
                return lost()
            weights = np.clip(router.basis.dual, 0, self._price)  # these bound the loss
            if lost() <= share @ router.cheapest(weights) - weights @ capacity + 10 * _GAP:
                return lost()
            router.adopt(router.routing())
        raise ArithmeticError("the rerouting LP did not reach its bound")


def _problem(
    inputs: Inputs,
    routes: list[Route],
    number: dict[int, int],
    standing: list[Chains],
    scale: float,
) -> Problem:
    """A link for each hop with chains, in the order of `number`, then those to the extra site."""
    sites = [Site(site.id, site.name, relay=site.relay) for site in inputs.network.sites]
    extra = Site(max(site.id for site in sites) + 1, "")
    ends = [(inputs.hop[hop].a, inputs.hop[hop].b) for hop in number]
    ends += [(site, extra.id) for site in sorted({s for r in routes for s in r[:2]})]
    links = tuple(Link(n, str(n), a, b, 0.0) for n, (a, b) in enumerate(ends))
    arcs = {(number[chains.hop], chains.forward) for chains in standing}
    arcs |= {(link.id, forward) for link in links[len(number) :] for forward in (True, False)}
    plain = Inputs(
        network=Network((*sites, extra), links),
        demands=tuple(Demand(r.source, r.target, r.rate * scale, 1, 0) for r in routes),
        settings=Settings(model=inputs.settings.model),
        devices=(),
        kinds={},
        installed=tuple(Chains(*arc, ChainKind(1.0, 1, 1.0), 1, 0) for arc in sorted(arcs)),
        site_prices={},
        installed_cost=0.0,
        cost_unit=inputs.cost_unit,
        rate_unit=None,
    )
    return problem_of(plain, topology_of(plain), commodities_of(plain))
