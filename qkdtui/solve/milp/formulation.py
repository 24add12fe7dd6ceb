"""The MILP that every bound and search on SCIP starts from. Some best solution always satisfies it.

At its smallest it only counts the bundles that are bought, and every route is left to lazy rows.
With *openings*, each phase also has a binary for each pool, site and way. Flows can then be stated
as well, where they are few enough to pay their way.
"""

from collections.abc import Sequence
from fractions import Fraction

import cvxpy as cp
import numpy as np
from scipy import sparse

from qkdtui.solve.cuts.space import CutSpace
from qkdtui.solve.milp.matrices import incidence
from qkdtui.solve.model.arrays import Floats, entries
from qkdtui.solve.model.choices import Choices
from qkdtui.solve.model.prices import ItemPrices

_MOST_DEGREE_ROWS = 300

Rows = list[cp.Constraint]


def _counts(most: Floats, name: str) -> cp.Variable:
    bounds = [np.zeros(len(most)), most] if len(most) else None
    return cp.Variable(len(most), integer=True, bounds=bounds, name=name)


class PhaseVariables:
    """The variables of one phase. Without openings, all but `paid` are empty."""

    def __init__(self, space: CutSpace, bought: cp.Variable) -> None:
        self.space, self.problem, self.bought, number = space, space.problem, bought, space.phase
        sizes = np.diff([space.first_pool, space.first_site, space.first_charge]).tolist()
        self.open = cp.Variable(sizes[0], boolean=True, name=f"open{number}")
        self.site = cp.Variable(sizes[1], boolean=True, name=f"site{number}")
        self.paid = _counts(np.maximum(self.problem.purchases.allowance, 1), f"paid{number}")
        ways = space.size - space.first_way
        self.unserved = cp.Variable(ways, boolean=True, name=f"unserved{number}")
        optional = 0 if self.problem.worth is None else len(self.problem.commodities)
        self.left_out = cp.Variable(optional, boolean=True, name=f"left_out{number}")
        self.flow = cp.Variable(0)
        """By commodity and arc, where `flows` states them."""
        self.mix = cp.Variable(0)
        """By listed set of paths, where `flows` lists them."""
        self.exposed = cp.Variable(0)
        """By risk that several edges share: its open pools, where `count_exposed` counts them."""

    @property
    def of_space(self) -> list[cp.Variable]:
        """In the order of a point of the space."""
        others = [self.open, self.site, self.paid, self.unserved] if self.space.openings else []
        return [self.bought, *others]

    @property
    def served(self) -> cp.Expression:
        return 1 - self.unserved

    @property
    def standing(self) -> sparse.csr_array:
        """By pool and bundle: 1 where the bundle has a chain there by this phase."""
        return incidence(self.space.choices.pool, self.problem.pools, 1.0 * (self.space.added > 0))


class Formulation:
    def __init__(self, choices: Choices, openings: bool = False) -> None:
        self.choices, self.problem = choices, choices.problem
        self.bought = _counts(choices.most, "chains")
        spaces = (CutSpace(choices, phase, openings) for phase in range(len(self.problem.shares)))
        self.phases = [PhaseVariables(space, self.bought) for space in spaces]
        self.rows = [*keep_side_rows(self), *keep_what_is_bought(self), *choose_one_bundle(self)]
        rules = [open_pools, open_sites, serve, meet_at_sites] if openings else []
        for phase in self.phases:
            for rule in pay_charges, claim_rebates, *rules:
                self.rows += rule(phase)

    @property
    def priced(self) -> list[cp.Variable]:
        return [self.bought, *(phase.paid for phase in self.phases)]

    @property
    def prices(self) -> ItemPrices:
        """Of the entries of `priced`."""
        purchases, choices, phases = self.problem.purchases, self.choices, len(self.phases)
        bundles: list[list[int]] = [[] for _ in choices.most]
        chains = zip(
            choices.bundle.tolist(), choices.item.tolist(), choices.phase.tolist(), strict=True
        )
        for bundle, item, first in chains:
            bundles[bundle] += (phase * purchases.items + item for phase in range(first, phases))
        for phase in range(phases):
            first = phase * purchases.items
            bundles += ([first + item] for item in range(purchases.chain_items, purchases.items))
        return purchases.prices.bundled(bundles)

    def loses_at_most(self, worth: Fraction) -> cp.Constraint:
        """Limits the worth that is left out. One row, where commodities may be left out."""
        worths = np.array(self.worths.exact, dtype=float)
        scale, weights = _scaled(worths, np.array(float(worth)))
        return weights @ cp.hstack([phase.left_out for phase in self.phases]) <= scale * float(
            worth
        )

    @property
    def worths(self) -> ItemPrices:
        """Of the entries of every phase's `left_out`."""
        count = len(self.problem.commodities)
        sizes = enumerate(phase.left_out.size for phase in self.phases)
        return self.problem.worths.bundled(
            [t * count + k] for t, size in sizes for k in range(size)
        )


def _scaled(weights: Floats, most: Floats) -> tuple[Floats, Floats]:
    """A factor that brings a row's limit to at most 1000, and its weights by that factor.

    What breaks the limit by itself weighs no more than twice the limit, which is safer for SCIP.
    """
    is_count = (most == np.round(most)) & (most <= 1000)
    scale = np.where(is_count, 1, 1000 / np.maximum(most, 1e-300))
    return scale, np.where(most > 0, np.minimum(weights, 2 * most) * scale, weights > 0)


def keep_side_rows(model: Formulation) -> Rows:
    """Keeps each side row: the weights of what each phase buys add up to at most its limit."""
    purchases, choices, rows = model.problem.purchases, model.choices, model.problem.purchases.rows
    if not len(rows.most):
        return []
    scale = _scaled(rows.loosest, rows.loosest)[0]
    weights = _scaled(rows.weight, rows.loosest[rows.row])[1]
    total, paid = 0, np.zeros(purchases.charges)
    for phase, own in zip(model.phases, weights, strict=True):
        table = sparse.csr_array((own, (rows.row, rows.item)), (len(rows.most), purchases.items))
        now = choices.phase == phase.space.phase
        shape = purchases.items, len(choices.most)
        chains = sparse.csr_array(
            (np.ones(now.sum()), (choices.item[now], choices.bundle[now])), shape
        )
        total += table @ chains @ model.bought + table[:, purchases.chain_items :] @ (
            phase.paid - paid
        )
        paid = phase.paid
    return [total <= scale * rows.most]


def keep_what_is_bought(model: Formulation) -> Rows:
    """A site, a charge and a commodity stay in use once they are. Rows for each pair of phases."""
    rows, grows = [], np.where(model.problem.purchases.allowance > 0, -1, 1)
    for earlier, later in zip(model.phases, model.phases[1:], strict=False):
        rows += [earlier.site <= later.site, cp.multiply(grows, later.paid - earlier.paid) >= 0]
        rows.append(later.left_out[np.arange(earlier.left_out.size)] <= earlier.left_out)
    return rows


def choose_one_bundle(model: Formulation) -> Rows:
    """An exclusive pool takes at most one bundle.

    `open_pools` sees to those with nothing installed.
    """
    choices, installed = model.choices, model.problem.purchases.installed
    pools = np.flatnonzero(choices.exclusive & (installed > 0))
    return [incidence(choices.pool, len(installed))[pools] @ model.bought <= 1]


def _has_site_charge(phase: PhaseVariables) -> np.ndarray:
    """By site: whether `open_sites` pays its charge. No pool opens in a phase with no demands."""
    graph, purchases = phase.problem.graph, phase.problem.purchases
    found = (purchases.site_charge >= 0) & (
        phase.space.openings and bool(phase.problem.commodities)
    )
    found[graph.ends[graph.pool_edge[purchases.installed > 0]]] = False
    return found


def pay_charges(phase: PhaseVariables) -> Rows:
    """A bundle needs its charges paid. One row for each charge and exclusive pool or other bundle.

    Where a side row could reward paying early, a charge is also paid only if a bundle needs it.
    """
    choices, purchases = phase.space.choices, phase.space.choices.problem.purchases
    bundle, charge = entries(phase.space.charges) if purchases.charges else entries([])
    rows = []
    if purchases.may_buy_early:
        shape = purchases.charges, len(choices.most)
        users = sparse.csr_array((np.ones(len(bundle)), (charge, bundle)), shape)
        rows.append(phase.paid <= users @ phase.bought + purchases.allowance)
    direct = ~np.isin(charge, purchases.site_charge[_has_site_charge(phase)])
    bundle, charge, pool = bundle[direct], charge[direct], choices.pool[bundle[direct]]
    group = np.where(choices.exclusive[pool], pool, len(choices.exclusive) + bundle)
    groups, row = np.unique(np.column_stack([charge, group]), axis=0, return_inverse=True)
    most = np.zeros(len(groups))
    most[row] = choices.most[bundle]
    needs = sparse.csr_array((np.ones(len(row)), (row, bundle)), (len(groups), len(choices.most)))
    return [*rows, needs @ phase.bought <= cp.multiply(most, phase.paid[groups[:, 0]])]


def claim_rebates(phase: PhaseVariables) -> Rows:
    """What the chains so far do not claim of a rebate stays unclaimed. One row for each rebate.

    Where a side row could reward keeping units for a later phase, no more than that stays.
    """
    choices, purchases = phase.space.choices, phase.space.choices.problem.purchases
    rebates, chains = np.flatnonzero(purchases.allowance), choices.phase <= phase.space.phase
    units = (
        purchases.claims[choices.item]
        * chains
        * (purchases.rebate[choices.item] == rebates[:, None])
    )
    by_bundle = units @ incidence(choices.bundle, len(choices.most)).T
    allowance, unclaimed = purchases.allowance[rebates], phase.paid[rebates]
    counted = unclaimed + by_bundle @ phase.bought
    if not (purchases.may_buy_early and len(rebates)):
        return [counted >= allowance]
    used_up = cp.Variable(len(rebates), boolean=True, name=f"used_up{phase.space.phase}")
    return [
        counted >= allowance,
        counted <= allowance + cp.multiply(by_bundle @ choices.most, used_up),
        unclaimed <= cp.multiply(allowance, 1 - used_up),
    ]


def open_pools(phase: PhaseVariables) -> Rows:
    """A pool is open if and only if it has a chain. Rows for each pool, and each loose bundle."""
    choices, is_installed = phase.space.choices, phase.problem.purchases.installed > 0
    chains = phase.standing @ phase.bought
    exact = np.flatnonzero(choices.exclusive & ~is_installed)
    loose = np.flatnonzero(~choices.exclusive & ~is_installed)
    many = np.flatnonzero((phase.space.added > 0) & np.isin(choices.pool, loose))
    return [
        phase.open[np.flatnonzero(is_installed)] == 1,
        phase.open[exact] == chains[exact],
        phase.open[loose] <= chains[loose],
        phase.bought[many] <= cp.multiply(choices.most[many], phase.open[choices.pool[many]]),
    ]


def open_sites(phase: PhaseVariables) -> Rows:
    """An open pool uses its two sites, and a site in use is paid for. Rows for each of those."""
    graph, sites = phase.problem.graph, np.flatnonzero(_has_site_charge(phase))
    rows = [phase.open <= phase.site[ends] for ends in graph.ends[graph.pool_edge].T]
    return [*rows, phase.site[sites] <= phase.paid[phase.problem.purchases.site_charge[sites]]]


def serve(phase: PhaseVariables) -> Rows:
    """A commodity is served in one of its ways, unless it is left out, and then uses its ends."""
    problem, ways = phase.problem, phase.space.ways
    served = incidence(ways.commodity, len(problem.commodities)) @ phase.served
    rows = [served == (1 if problem.worth is None else 1 - phase.left_out)]
    return rows + [phase.site[ends] >= served for ends in (problem.source, problem.target)]


def count_exposed(phase: PhaseVariables) -> Rows:
    """Counts the open pools of each risk that joins edges with different ends. One row for each.

    The counts cut nothing off. They are for branching: where many hops run over one link, closing
    one of them changes little, but closing the link does. Sites have variables already, and a risk
    of a third of all edges is too wide to help.
    """
    graph, (edge, risk) = phase.problem.graph, phase.problem.graph.exposures
    pairs, risks = graph.ends[edge] @ [graph.sites, 1], len(graph.risk_labels)
    counted = np.bincount(np.unique(pairs * risks + risk) % max(risks, 1), minlength=risks) > 1
    counted &= 3 * np.bincount(risk, minlength=risks) < graph.edges
    counted[graph.site_risk[graph.site_risk >= 0]] = False
    touches = phase.space.touches[:, np.flatnonzero(counted)].T.astype(float)
    phase.exposed = _counts(touches.sum(axis=1), f"exposed{phase.space.phase}")
    return [phase.exposed == touches @ phase.open]


def meet_at_sites(phase: PhaseVariables) -> Rows:
    """N pools leave a way's source and reach its target, and two meet at a relay. Rows by site.

    The latter holds only where no best solution buys a chain before it routes over it.
    """
    problem, ways, graph = phase.problem, phase.space.ways, phase.problem.graph
    leaving, entering = (
        incidence(ends[graph.pool_arc], graph.sites) for ends in (graph.tail, graph.head)
    )
    touching, rows = leaving + entering, []
    needs = np.where(problem.has_exempt_risks, 1, problem.paths)
    for ends, pools in (ways.source, leaving), (ways.target, entering):
        order = np.argsort(-needs[ways.commodity], kind="stable")
        if not phase.space.has_unserved or len(order) > _MOST_DEGREE_ROWS:
            order = order[np.unique(ends[order], return_index=True)[1]]
        served = cp.multiply(needs[ways.commodity[order]], phase.served[order])
        rows.append((touching if graph.two_way else pools)[ends[order]] @ phase.open >= served)
    if phase.space.choices.problem.purchases.may_buy_early:
        return [*rows, touching @ phase.open >= phase.site]

    is_end, least = np.zeros(graph.sites, dtype=bool), np.full(graph.sites, 2)
    for ends in problem.source, problem.target:
        is_end[ends] = True
        np.minimum.at(least, ends, needs)
    bare = touching @ problem.purchases.installed == 0
    new, relays = np.flatnonzero(bare), np.flatnonzero(bare & ~is_end)
    rows.append(touching[new] @ phase.open >= cp.multiply(least[new], phase.site[new]))
    rows.append(phase.site[relays] <= graph.relay_for_any[relays].astype(float))
    one_way: Sequence[sparse.csr_array] = [] if graph.two_way else [leaving, entering]
    return rows + [pools[relays] @ phase.open >= phase.site[relays] for pools in one_way]
