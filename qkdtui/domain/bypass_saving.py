"""What a larger `--bypass` is sure to save on a design, without solving again.

A site that only relays between two hops can be passed instead. Every path then keeps its fibre, so
its protection holds, and only the chains change. Their cost is one that the new setting can reach.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from qkdtui.domain.chains.bypass import is_allowed, surely_fits
from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.chains.kinds import Offer
from qkdtui.domain.design import Chains, Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop, HopMaker
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.numbers import TOLERANCE, ceiling
from qkdtui.domain.prices import Prices
from qkdtui.domain.unread import require_read

_USUAL_BYPASS = 2
"""What is worth trying first on a real plant."""


class BypassSaving(NamedTuple):
    bypass: int
    """The `--bypass` that it takes."""
    amount: float
    sites: tuple[int, ...]
    """Those that would no longer relay."""
    chains: tuple[Chains, ...]
    """All those of the cheaper design."""


class _Step(NamedTuple):
    """A hop of the design, taken from its end `start`."""

    hop: Hop
    start: int


class _Stretch(NamedTuple):
    """Hops in a row, and the chains that serve them: their own, or those of one longer hop."""

    steps: Sequence[_Step]
    chains: Sequence[Chains]


def bypass_saving(inputs: Inputs, design: Design) -> BypassSaving | None:
    """None where no saving is certain."""
    series = list(_in_series(inputs, design)) if _keeps_its_problem(inputs, design) else []
    tried = range(max(inputs.settings.bypass + 1, _USUAL_BYPASS), inputs.settings.bypass, -1)
    bypass = next((k for k in tried if series and surely_fits(inputs.network, k)), None)
    if bypass is None:
        return None
    try:
        require_read(inputs.network, None, ["bypass"])
        return _Merger(inputs, design, bypass, series).saving()
    except InputError:  # the scenario would be refused with that setting
        return None


def _keeps_its_problem(inputs: Inputs, design: Design) -> bool:
    """A budget would spend the saving, and a reduced demand might get more paths, at a price."""
    if inputs.settings.budget is not None or inputs.settings.method == "tree":
        return False
    if all(route.granted == route.asked for route in design.routes):
        return True
    network = inputs.network
    is_open = all(inputs.kinds[link.id] or link.max_chains == 0 for link in network.links)
    return is_open and all(site.relay for site in network.sites)


def _in_series(inputs: Inputs, design: Design) -> Iterator[list[_Step]]:
    """Each longest row of hops with new chains only, whose inner sites do nothing but relay."""
    ending: defaultdict[int, dict[int, Hop]] = defaultdict(dict)
    busy = {site for route in design.routes for site in route[:2]}
    for chains in (chains for chains in design.chains if chains.total):
        hop = inputs.hop[chains.hop]
        ending[hop.a][hop.id] = ending[hop.b][hop.id] = hop
        busy.update((hop.a, hop.b) if chains.existing else ())
    inner = {site for site, hops in ending.items() if len(hops) == 2 and site not in busy}
    for start in sorted(ending.keys() - inner):
        for hop in ending[start].values():
            steps = [_Step(hop, start)]
            while (here := steps[-1].hop.other_end(steps[-1].start)) in inner:
                (onward,) = (h for h in ending[here].values() if h is not steps[-1].hop)
                steps.append(_Step(onward, here))
            if len(steps) > 1 and start < here:
                yield steps


class _Merger:
    def __init__(
        self, inputs: Inputs, design: Design, bypass: int, series: Sequence[Sequence[_Step]]
    ) -> None:
        self._design, self._series, self._most = design, series, bypass + 1
        self._pooled = inputs.settings.model == "shared"
        self._merged: dict[tuple[_Step, ...], Hop] = {}
        self._inputs = self._with_merged_hops(inputs, bypass)
        self._costs = Costs(self._inputs)
        self._chains: defaultdict[int, list[Chains]] = defaultdict(list)
        for chains in design.chains:
            self._chains[chains.hop].append(chains)
        self._over = self._chains_per_link(design.chains)
        self._loads: list[defaultdict[tuple[int, int], float]] = []
        """For each phase: by hop and by the end that the key leaves."""
        for routes in (*design.earlier_routes, design.routes):
            loads: defaultdict[tuple[int, int], float] = defaultdict(float)
            self._loads.append(loads)
            for route in routes:
                for path in route.paths:
                    for hop, here, _ in inputs.steps(route.source, path):
                        loads[hop.id, here] += path.rate

    def saving(self) -> BypassSaving | None:
        merged = [s for steps in self._series for s in self._cheapest(steps) if len(s.steps) > 1]
        gone = {step.hop.id for stretch in merged for step in stretch.steps}
        new = [chains for stretch in merged for chains in stretch.chains]
        chains = (*(chains for chains in self._design.chains if chains.hop not in gone), *new)
        amount = self._design.cost - self._costs.total(chains)
        if amount <= self._design.cost * TOLERANCE or not self._fit(self._chains_per_link(chains)):
            return None
        bypass = max(len(self._inputs.hop[each.hop].passes) for each in new)
        sites = tuple(step.start for stretch in merged for step in stretch.steps[1:])
        return BypassSaving(bypass, amount, sites, chains)

    def _with_merged_hops(self, inputs: Inputs, bypass: int) -> Inputs:
        """As `resolve` would give them with this `bypass`, but with only the hops in question."""
        network, settings = inputs.network, replace(inputs.settings, bypass=bypass)
        huts, maker = Huts(network), HopMaker(network, follows_one_way=not self._pooled)
        prices = Prices(network, settings, inputs.devices, huts)
        offer = Offer(network, settings, inputs.devices, huts, prices)
        paid = prices.of_sites((inputs.hop[chains.hop], chains.kind) for chains in inputs.installed)
        hops, kinds = {hop.id: hop for hop in inputs.longer_hops}, dict(inputs.kinds)
        for steps in self._series:
            for first in range(len(steps) - 1):
                for last in range(first + 2, min(first + self._most, len(steps)) + 1):
                    part = tuple(steps[first:last])
                    links = [link for hop, start in part for link in hop.course(start)[0]]
                    is_news = len(links) > inputs.settings.bypass + 1
                    if is_news and is_allowed(offer, part[0].start, links):
                        hop = maker.over(part[0].start, links)
                        if hop and (on_sale := offer.on_sale(offer.joiner.link(hop), paid, ())):
                            self._merged[part] = hops[hop.id] = hop
                            kinds[hop.id] = on_sale
        needed = prices.of_sites((h, kind) for h in self._merged.values() for kind in kinds[h.id])
        unpaid = {name: price for name, price in needed.items() if name not in paid}
        return replace(
            inputs,
            settings=settings,
            kinds=kinds,
            site_prices={**inputs.site_prices, **unpaid},
            longer_hops=tuple(hops.values()),
        )

    def _cheapest(self, steps: Sequence[_Step]) -> list[_Stretch]:
        """The best way to cut a row of hops into stretches, by dynamic programming."""
        best: list[tuple[float, list[_Stretch]]] = [(0.0, [])]
        for last in range(1, len(steps) + 1):
            options = []
            for first in reversed(range(max(0, last - self._most), last)):
                if stretch := self._stretch(tuple(steps[first:last])):
                    cost, stretches = best[first]
                    options.append((cost + self._cost(stretch), [*stretches, stretch]))
            least = min(cost for cost, _ in options) * (1 + TOLERANCE)
            best.append(next(option for option in options if option[0] <= least))
        return best[-1][1]

    def _cost(self, stretch: _Stretch) -> float:
        """Without its far end, which the next stretch pays for."""
        hop, start = stretch.steps[-1]
        end = self._inputs.network.site[hop.other_end(start)].name
        phase = min(chains.phase for chains in stretch.chains)
        return max(0.0, self._costs.total(stretch.chains) - self._costs.place(end, phase))

    def _stretch(self, steps: tuple[_Step, ...]) -> _Stretch | None:
        own = [chains for step in steps for chains in self._chains[step.hop.id]]
        if len(steps) == 1:
            return _Stretch(steps, own)
        if steps not in self._merged:
            return None
        hop, (first, start) = self._merged[steps], steps[0]
        onward, back = (first.id, start), (first.id, first.other_end(start))
        arcs = {hop.a == start: [onward], hop.a != start: [back]}
        new = []
        for forward, carried in ({True: [onward, back]} if self._pooled else arcs).items():
            by_phase = [math.fsum(loads[arc] for arc in carried) for loads in self._loads]
            if load := max(by_phase):
                phase = next(phase for phase, amount in enumerate(by_phase) if amount)
                options = (
                    Chains(hop.id, forward, kind, 0, ceiling(load / kind.rate), phase)
                    for kind in self._inputs.kinds[hop.id]
                )
                new.append(min(options, key=lambda chains: self._costs.total([chains])))
        over = self._chains_per_link(new)
        over.subtract(self._chains_per_link(own))
        fits = self._fit({link: self._over[link] + change for link, change in over.items()})
        return _Stretch(steps, new) if new and fits else None

    def _chains_per_link(self, listed: Sequence[Chains]) -> Counter[int]:
        counts: Counter[int] = Counter()
        for chains in listed:
            counts.update(dict.fromkeys(self._inputs.hop[chains.hop].links, chains.total))
        return counts

    def _fit(self, counts: dict[int, int]) -> bool:
        caps = ((self._inputs.network.link[link].max_chains, n) for link, n in counts.items())
        return all(cap is None or count <= cap for cap, count in caps)
