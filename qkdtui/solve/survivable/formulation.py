"""The MILP that branch and cut starts from, in cvxpy. Every best design is one of its solutions.

Chains are bought as `Options`. Each phase has a binary for each pool, site and link, which says
that it is open, and for each way in which a commodity may be served. Flows are stated only where
they pay their way: `connectivity` and `routability` see to the rest.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from qkdtui.solve.milp.constraints import cap_chains, incidence
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.prices import Prices
from qkdtui.solve.model.problem import Ints, Problem
from qkdtui.solve.survivable.options import Options

_MOST_DEGREE_ROWS = 300

SetsByWay = Mapping[tuple[int, int, int], Sequence[PathSet]]
"""By source, target and N: every set of disjoint paths."""


class Ways(NamedTuple):
    """The directions in which commodities may be served: one each, or in `free` two."""

    commodity: Ints
    source: Ints
    target: Ints
    paths: Ints

    @property
    def keys(self) -> list[tuple[int, int, int]]:
        return list(
            zip(self.source.tolist(), self.target.tolist(), self.paths.tolist(), strict=True)
        )

    @classmethod
    def of(cls, problem: Problem, one_each: bool = False) -> "Ways":
        both = 1 + (problem.directed and not one_each)
        commodity = np.tile(np.arange(len(problem.commodities)), both)
        ends = [problem.source, problem.target]
        source, target = np.concatenate(ends[:both]), np.concatenate(ends[::-1][:both])
        return cls(commodity, source, target, problem.paths[commodity])


def _variable(size: int, name: str, **kind: bool) -> cp.Variable:
    """cvxpy has no empty variables, so there is always a spare entry at the end."""
    return cp.Variable(size + 1, name=name, **kind)


class Formulation:
    def __init__(self, options: Options, with_flows: bool, path_sets: SetsByWay | None) -> None:
        """With `path_sets`, each flow is a mix of them, and the model is complete as it stands."""
        self.options, self.problem = options, options.phases[-1]
        self.bought = _variable(len(options.bundles), "bought", integer=True)
        self.left_out = _variable(len(self.problem.commodities), "left_out", boolean=True)
        bought, problem = self.bought[:-1], self.problem
        self.rows = [self.bought >= 0, self.bought <= np.append(options.most, 0)]
        self.rows.append(self.left_out <= float(problem.worth is not None))
        self.phases = [
            PhaseModel(self, n, with_flows, path_sets) for n in range(len(options.phases))
        ]
        if len(options.bundles):
            self.rows += cap_chains(options.chains[-1] @ bought, problem)
            of_pool = incidence(options.pool, problem.pools)
            several = np.flatnonzero(options.levelled & (of_pool.sum(axis=1) > 1))
            settled = several[problem.installed[several] > 0]  # `open` limits the others
            self.rows += [of_pool[settled] @ bought <= 1] if len(settled) else []
        for earlier, later in zip(self.phases, self.phases[1:], strict=False):
            self.rows += [earlier.site <= later.site, earlier.paid <= later.paid]
        for phase in self.phases:
            self.rows += phase.rows

    @property
    def variables(self) -> list[cp.Variable]:
        own = (v for p in self.phases for v in (p.open, p.site, p.paid, p.served, p.lit, p.flow))
        return [self.bought, self.left_out, *(variable for variable in own if variable is not None)]

    @property
    def priced(self) -> list[cp.Variable]:
        return [self.bought, *(phase.paid for phase in self.phases)]

    def prices(self, whole: Prices) -> Prices:
        """Of the entries of `priced`. `whole` is `Problem.prices`."""
        offers, phases = len(self.problem.offer_pool), len(self.phases)
        width = offers + len(self.problem.charged)
        bundles: list[list[int]] = [
            [later * width + offer for offer, phase in bundle for later in range(phases - phase)]
            for bundle in self.options.bundles
        ]
        bundles.append([])
        for later in reversed(range(phases)):
            bundles += [[later * width + item] for item in range(offers, width)] + [[]]
        return whole.bundled(bundles)

    def costs_at_most(self, prices: Prices, limit: Fraction) -> cp.Constraint:
        return _at_most(cp.hstack(self.priced), prices.exact, limit)

    def loses_at_most(self, worths: Prices, limit: Fraction) -> cp.Constraint:
        return _at_most(self.left_out[:-1], worths.exact, limit)


def _at_most(counts: cp.Expression, prices: Sequence[Fraction], limit: Fraction) -> cp.Constraint:
    """Scaled, and with what breaks the limit by itself priced at no more than twice that."""
    shares = [min(price / limit, 2) if limit else 2 * (price > 0) for price in prices]
    return 1000 * np.array(shares, dtype=float) @ counts <= 1000


class PhaseModel:
    def __init__(
        self, whole: Formulation, number: int, with_flows: bool, path_sets: SetsByWay | None
    ) -> None:
        self.problem = problem = whole.options.phases[number]
        self.number, self.ways = number, Ways.of(problem)
        self._options, self._bought = whole.options, whole.bought
        graph, topology, count = problem.graph, problem.topology, len(problem.commodities)
        self.open = _variable(problem.pools, f"open{number}", boolean=True)
        self.site = _variable(graph.sites, f"site{number}", boolean=True)
        self.paid = _variable(len(problem.charged), f"paid{number}", boolean=True)
        self.served = _variable(len(self.ways.commodity), f"served{number}", boolean=True)
        self.lit: cp.Variable | None = None
        """By link: whether an open hop runs over it. None where nothing depends on that."""
        self.flow: cp.Variable | None = None
        arcs = np.arange(problem.pools) << problem.pool_shift
        self._tail, self._head = np.array(graph.tail, int)[arcs], np.array(graph.head, int)[arcs]
        self._stands = whole.options.capacity[number] > 0
        self._in_pool = _padded(
            incidence(whole.options.pool, problem.pools, self._stands.astype(float))
        )
        self._huts = self._repeater_charges()

        wanted = 1 if problem.worth is None else 1 - whole.left_out[:-1]
        self.rows = [_padded(incidence(self.ways.commodity, count)) @ self.served == wanted]
        self.rows += [*self._open_pools(), *self._open_sites(), *self._pay_huts(), *self._degrees()]
        leased = any(isinstance(key, int) for key in problem.charged)
        if leased or (any(topology.hop_passes) and self._huts.nnz):
            self.lit = _variable(len(topology.fibre), f"lit{number}", boolean=True)
            self.rows += self._light_links(self.lit)
        if with_flows and count:
            self.flow = _variable(problem.flows, f"flow{number}", boolean=problem.exact_paths)
            flow = self.flow[:-1]
            self.rows += [*self._conserve(flow), *self._carry(flow)]
            self.rows += [] if path_sets is None else self._mix(flow, path_sets)
        self.rows = [row for row in self.rows if row.size]

    def _open_pools(self) -> list[cp.Constraint]:
        """A pool is open if and only if it has a chain."""
        options, standing = self._options, self.problem.installed > 0
        chains = self._in_pool @ self._bought
        exact = np.flatnonzero(options.levelled & ~standing)
        loose = np.flatnonzero(~options.levelled & ~standing)
        many = np.flatnonzero(self._stands & np.isin(options.pool, loose))
        return [
            self.open[np.flatnonzero(standing)] == 1,
            self.open[exact] == chains[exact],
            self.open[loose] <= chains[loose],
            self._bought[many] <= cp.multiply(options.most[many], self.open[options.pool[many]]),
        ]

    def _open_sites(self) -> list[cp.Constraint]:
        """An open pool opens its two sites, and an open site is paid for."""
        number = {key: charge for charge, key in enumerate(self.problem.charged)}
        names = [site.name for site in self.problem.inputs.network.sites]
        sites = np.array([n for n, name in enumerate(names) if name in number], dtype=int)
        charges = np.array([number[names[site]] for site in sites], dtype=int)
        rows = [self.open[:-1] <= self.site[ends] for ends in (self._tail, self._head)]
        return [*rows, self.site[sites] <= self.paid[charges]]

    def _repeater_charges(self) -> sparse.csr_array:
        """By charge and option: whether its chains have a repeater there by this phase."""
        problem = self.problem
        number = {key: charge for charge, key in enumerate(problem.charged)}
        kinds = enumerate(problem.offer_kind)
        uses = [(number[hut], n) for n, kind in kinds for hut in kind.repeaters if hut in number]
        charge, offer = np.array(uses, dtype=int).reshape(-1, 2).T
        shape = len(number), len(problem.offer_kind)
        by_offer = sparse.csr_array((np.ones(len(uses)), (charge, offer)), shape)
        return sparse.csr_array(1.0 * (by_offer @ self._options.chains[self.number] > 0))

    def _pay_huts(self) -> list[cp.Constraint]:
        """A pool takes one level at most, so all its levels that need a hut share one row."""
        options, (charge, option) = self._options, self._huts.nonzero()
        pool = options.pool[option]
        group = np.where(options.levelled[pool], pool, self.problem.pools + option)
        rows, row = np.unique(np.column_stack([charge, group]), axis=0, return_inverse=True)
        most = np.zeros(len(rows))
        most[row] = options.most[option]
        needs = sparse.csr_array((np.ones(len(row)), (row, option)), (len(rows), self._bought.size))
        return [needs @ self._bought <= cp.multiply(most, self.paid[rows[:, 0]])]

    def _light_links(self, lit: cp.Variable) -> list[cp.Constraint]:
        """A link is lit if and only if an open hop runs over it, and is then leased.

        Overlapping hops could each pay a fraction of one hut. The last rows prevent it: a lit link
        pays for each of its huts, unless some chain over it does without that hut.
        """
        problem, options = self.problem, self._options
        hops, links = problem.crossings
        under = incidence(links, len(problem.link_room)) @ incidence(hops, len(problem.room)).T
        under = sparse.csr_array(under @ incidence(problem.pool_hop, len(problem.room)))
        link, pool = under.nonzero()
        leases = [(key, n) for n, key in enumerate(problem.charged) if isinstance(key, int)]
        leased, lease = np.array(leases, dtype=int).reshape(-1, 2).T
        rows = [self.open[pool] <= lit[link], lit[:-1] <= under @ self.open[:-1]]
        rows.append(lit[leased] <= self.paid[lease])

        over = sparse.csr_array(under @ self._in_pool)
        direct = np.array([not passes for passes in problem.topology.hop_passes])
        own = over[:, :-1] * direct[problem.pool_hop[options.pool]]
        link, hut = (own @ self._huts.T).nonzero()
        bare = (under @ problem.installed)[link] == 0
        link, hut = link[bare], hut[bare]
        without = over[link] - over[link] * _padded(self._huts)[hut]
        return [*rows, lit[link] <= self.paid[hut] + without @ self._bought]

    def _degrees(self) -> list[cp.Constraint]:
        """N hops leave a commodity's source and reach its target, and two meet at a relay.

        The latter holds since no best design needs a chain that its phase does not route over.
        """
        problem, ways, sites = self.problem, self.ways, self.problem.graph.sites
        leaving, entering = (_padded(incidence(ends, sites)) for ends in (self._tail, self._head))
        touching = leaving + entering
        if problem.pool_shift:
            leaving = entering = touching
        choice = problem.directed or problem.worth is not None
        rows = []
        for ends, pools in (ways.source, leaving), (ways.target, entering):
            order = np.argsort(-ways.paths, kind="stable")
            if not choice or len(order) > _MOST_DEGREE_ROWS:
                order = order[np.unique(ends[order], return_index=True)[1]]
            served = cp.multiply(ways.paths[order], self.served[order])
            rows.append(pools[ends[order]] @ self.open >= served)
        served = _padded(incidence(ways.commodity, len(problem.commodities))) @ self.served
        rows += [self.site[ends] >= served for ends in (problem.source, problem.target)]

        is_end, least = np.zeros(sites, dtype=bool), np.full(sites, 2)
        for ends in problem.source, problem.target:
            is_end[ends] = True
            np.minimum.at(least, ends, problem.paths)
        bare = touching[:, :-1] @ problem.installed == 0
        new, relays = np.flatnonzero(bare), np.flatnonzero(bare & ~is_end)
        rows.append(touching[new] @ self.open >= cp.multiply(least[new], self.site[new]))
        rows.append(self.site[relays] <= np.array(problem.graph.relay, dtype=float)[relays])
        for pools in [] if problem.pool_shift else [leaving, entering]:
            rows.append(pools[relays] @ self.open >= self.site[relays])
        return rows

    def _conserve(self, flow: cp.Expression) -> list[cp.Constraint]:
        """N units go from source to target, over open pools and through open sites."""
        problem, ways, graph, count = (
            self.problem,
            self.ways,
            self.problem.graph,
            len(self.problem.commodities),
        )
        each, sites = sparse.eye_array(count), graph.sites
        leaving, entering = (
            sparse.kron(each, incidence(np.array(ends), sites), format="csr")
            for ends in (graph.tail, graph.head)
        )
        starts, ends = (
            _padded(incidence(ways.commodity * sites + at, count * sites, 1.0 * ways.paths))
            for at in (ways.source, ways.target)
        )
        is_end = (starts + ends).sum(axis=1) > 0
        own, transit = np.flatnonzero(is_end), np.flatnonzero(~is_end)
        most = np.ones(count) if graph.site_disjoint else problem.paths
        most = np.kron(most, np.array(graph.relay, dtype=float))[transit]
        by_pool = sparse.kron(each, self._pool_of_arc(), format="csr")
        return [
            flow >= 0,
            flow <= np.tile(np.array(graph.usable, dtype=float), count),
            (leaving - entering) @ flow == (starts - ends) @ self.served,
            entering[own] @ flow == ends[own] @ self.served,
            entering[transit] @ flow <= cp.multiply(most, self.site[transit % sites]),
            by_pool @ flow <= self.open[np.tile(np.arange(problem.pools), count)],
        ]

    def _carry(self, flow: cp.Expression) -> list[cp.Constraint]:
        """A pool's chains carry its load, where they might not. The unit is its largest option."""
        problem, options = self.problem, self._options
        share, capacity = problem.share, options.capacity[self.number]
        installed = np.minimum(problem.installed, share.sum())
        largest, least = installed.copy(), np.where(installed > 0, installed, np.inf)
        np.maximum.at(largest, options.pool, capacity)
        np.minimum.at(least, options.pool[self._stands], capacity[self._stands])
        tight = np.flatnonzero((least < share.sum()) & (installed < share.sum()))
        scale = sparse.diags_array(1 / largest[tight], shape=(len(tight),) * 2)
        load = sparse.kron(share[None, :] / problem.leeway, scale @ self._pool_of_arc()[tight])
        bought = scale @ _padded(incidence(options.pool, problem.pools, capacity))[tight]
        spare = installed[tight] / largest[tight]
        return [sparse.csr_array(load) @ flow <= bought @ self._bought + spare]

    def _mix(self, flow: cp.Expression, path_sets: SetsByWay) -> list[cp.Constraint]:
        ways, arcs = self.ways, self.problem.graph.arcs
        listed = [(way, s) for way, key in enumerate(ways.keys) for s in path_sets[key]]
        mix = cp.Variable(len(listed), boolean=self.problem.exact_paths, name=f"mix{self.number}")
        uses = [
            (ways.commodity[way] * arcs + arc, column)
            for column, (way, paths) in enumerate(listed)
            for path in paths
            for arc in path
        ]
        by_arc = sparse.csr_array(
            (np.ones(len(uses)), tuple(np.array(uses).T)), (flow.size, mix.size)
        )
        by_way = incidence(np.array([way for way, _ in listed]), len(ways.commodity))
        return [mix >= 0, by_way @ mix == self.served[:-1], by_arc @ mix == flow]

    def _pool_of_arc(self) -> sparse.csr_array:
        problem = self.problem
        return incidence(np.arange(problem.graph.arcs) >> problem.pool_shift, problem.pools)


def _padded(matrix: sparse.csr_array) -> sparse.csr_array:
    """With a column for a variable's spare entry."""
    return sparse.hstack([matrix, sparse.csr_array((matrix.shape[0], 1))], format="csr")
