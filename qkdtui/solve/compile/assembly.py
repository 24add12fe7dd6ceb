"""Turns a finished draft into a graph and its purchases."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from qkdtui.domain.design import Terms
from qkdtui.solve.compile.draft import ChainDraft, ProblemDraft
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.graph import Graph, PathRule, pools_by_arc
from qkdtui.solve.model.purchases import Purchases, SideRows


class ChainItem(NamedTuple):
    """The label of a chain item. An edge's labels are the `ChainDraft`s that it stands for."""

    chain: ChainDraft
    forward: bool


class Assembly:
    """An edge stands for the chains of one hop that no rule tells apart.

    Its first end is the site with the lower number, whichever way the hop is listed.
    """

    def __init__(self, draft: ProblemDraft) -> None:
        self._draft, inputs = draft, draft.inputs
        self._two_way = inputs.settings.model == "shared"
        self.site_number = {site.id: number for number, site in enumerate(inputs.network.sites)}
        accesses: dict[tuple[frozenset[int], frozenset[ChainDraft]], int] = {}
        self.rules: dict[Terms, PathRule] = {}
        for terms, rule in draft.rules.items():
            access = frozenset(rule.no_relay), frozenset(rule.barred)
            number = accesses.setdefault(access, len(accesses))
            self.rules[terms] = PathRule(terms.paths, number, rule.longest)
        self._accesses = list(accesses) or [(frozenset(), frozenset())]
        bars = [barred for _, barred in self._accesses if barred]
        groups: defaultdict[Hashable, list[ChainDraft]] = defaultdict(list)
        # A path that must name one kind, and may not be split, cannot draw on an edge of several.
        # Nor can one in an assessment, where routes that are kept have taken their part of a kind.
        is_assessed = not any(chain.on_sale for chain in draft.chains)
        keeps_to_one_kind = inputs.names_kinds and (inputs.settings.exact_paths or is_assessed)
        for chain in draft.chains:
            barred_to = tuple([chain in barred for barred in bars])
            kind = chain.kind.name if keeps_to_one_kind else None
            groups[chain.hop.id, chain.risks, chain.length, barred_to, kind].append(chain)
        self._edges = [chains for chains in groups.values() if any(self._open_ways(chains))]
        rates = [chain.kind.rate for chain in draft.chains if chain.on_sale]
        rates = sorted(rates or [chain.kind.rate for chain in draft.chains] or [1.0])
        self.rate_scale = rates[len(rates) // 2]
        self.graph = self._graph()

    def _is_turned(self, chain: ChainDraft) -> bool:
        return self.site_number[chain.hop.a] > self.site_number[chain.hop.b]

    def _open_ways(self, chains: Sequence[ChainDraft]) -> tuple[bool, bool]:
        """Whether key can cross each of the edge's arcs."""
        if self._two_way:
            return True, True
        ahead = any(chain.on_sale or chain.installed[0] for chain in chains)
        back = any(chain.on_sale or chain.installed[1] for chain in chains)
        back = back and not chains[0].hop.one_way
        return (back, ahead) if self._is_turned(chains[0]) else (ahead, back)

    def _graph(self) -> Graph:
        edges, index, sites = self._edges, self.site_number, self._draft.inputs.network.sites
        first = [chains[0] for chains in edges]
        # The widest risks get the lowest numbers, since the oracle branches on those first.
        width = Counter(risk for chain in first for risk in chain.risks)
        number = {risk: n for n, (risk, _) in enumerate(width.most_common())}
        is_open = np.array(list(map(self._open_ways, edges)), bool).reshape(-1)
        allowed = [[chain not in barred for chain in first] for _, barred in self._accesses]
        ends = [sorted((index[chain.hop.a], index[chain.hop.b])) for chain in first]
        site_risks = self._draft.site_risks
        return Graph(
            ends=np.array(ends, np.int64).reshape(-1, 2),
            pool=pools_by_arc(len(edges), self._two_way),
            usable=np.repeat(np.array(allowed, bool), 2, axis=1) & is_open,
            relay=np.array([[s.id not in banned for s in sites] for banned, _ in self._accesses]),
            length=np.array([chain.length for chain in first], np.int64),
            tier=np.array([min(chain.tier for chain in chains) for chains in edges], np.int64),
            risks=tuple(tuple(sorted({number[risk] for risk in c.risks})) for c in first),
            site_risk=np.array([number.get(site_risks.get(site.id), -1) for site in sites]),
            risk_labels=tuple(number),
            edge_labels=tuple(map(tuple, edges)),
        )

    def purchases(self) -> Purchases:
        draft, graph, inputs = self._draft, self.graph, self._draft.inputs
        charge = {key: number for number, key in enumerate([*draft.charges, *draft.rebates])}
        allowance = np.array(
            [0] * len(draft.charges) + [r.units for r in draft.rebates.values()], float
        )
        installed, installed_relays = np.zeros(graph.pools), np.zeros(graph.pools, np.int64)
        pools, items, requires = [], [], []
        for pool, arc in enumerate(graph.pool_arc.tolist()):
            chains = self._edges[arc // 2]
            turned = self._is_turned(chains[0])
            forward = self._two_way or bool(arc % 2) == turned
            for chain in chains if self._open_ways(chains)[arc % 2] else ():
                count = sum(chain.installed) if self._two_way else chain.installed[not forward]
                if count:
                    installed[pool] += count * chain.kind.rate / self.rate_scale
                    installed_relays[pool] = max(installed_relays[pool], _relays(chain))
                if chain.on_sale:
                    pools.append(pool)
                    items.append(ChainItem(chain, forward))
                    needs = dict.fromkeys(chain.requires[:: -1 if turned else 1])
                    requires.append(tuple([charge[key] for key in needs]))
        prices = [[draft.costs.chain(chain.kind, t) for t in draft.phases] for chain, _ in items]
        paid = (
            np.array(
                [
                    *prices,
                    *draft.charges.values(),
                    *(rebate.savings for rebate in draft.rebates.values()),
                ],
                float,
            )
            .reshape(-1, len(draft.phases))
            .T
        )
        settings = inputs.settings
        parts = [settings.pair_price, *(device.pair_price for device in inputs.devices)]
        parts += [(settings.km_price or 0) * (link.km or 0) for link in inputs.network.links]
        parts += [settings.move_price] if draft.rebates else []
        site_charges = (draft.site_charges.get(site.id) for site in inputs.network.sites)
        return Purchases(
            installed=installed,
            pool=np.array(pools, np.int64),
            rate=np.array([chain.kind.rate for chain, _ in items], float) / self.rate_scale,
            requires=tuple(requires),
            site_charge=np.array([charge.get(key, -1) for key in site_charges]),
            allowance=allowance,
            rebate=np.array([charge[c.claims[0]] if c.claims else -1 for c, _ in items], np.int64),
            claims=np.array([c.claims[1] if c.claims else 0 for c, _ in items], float),
            price=np.maximum(-np.diff(paid, axis=0, append=0), 0),
            rows=self._side_rows(
                [*(chain for chain, _ in items), *charge],
                np.append(np.zeros(len(items)), allowance),
            ),
            relays=np.array([_relays(chain) for chain, _ in items], np.int64),
            installed_relays=installed_relays,
            labels=(*items, *charge),
            price_parts=tuple(filter(None, parts)),
        )

    def _side_rows(self, keys: Sequence[Hashable], allowance: Floats) -> SideRows:
        """`keys` says, by item, what a row calls it. `allowance` is by item too."""
        rows, phases = self._draft.rows, len(self._draft.phases)
        items: defaultdict[Hashable, list[int]] = defaultdict(list)
        for item, key in enumerate(keys if rows else ()):
            items[key].append(item)
        entries = [
            (number, item, [weight] * phases if np.isscalar(weight) else weight)
            for number, row in enumerate(rows)
            for key, weight in row.weights.items()
            for item in items.get(key, ())
        ]
        owner, listed = (np.array([entry[n] for entry in entries], np.int64) for n in (0, 1))
        weight = np.array([entry[2] for entry in entries], float).reshape(-1, phases).T
        # A rebate counts its unclaimed units, so the first phase seems to buy the whole allowance.
        most, loosest = (
            np.bincount(owner, relief * allowance[listed], len(rows)) + [row.most for row in rows]
            for relief in (weight[0], weight.max(axis=0))
        )
        return SideRows(owner, listed, weight, most, loosest, tuple(row.label for row in rows))


def _relays(chain: ChainDraft) -> int:
    """The trusted relays of key that crosses it: its repeaters, and the site that it reaches."""
    return len(chain.kind.repeaters) + 1
