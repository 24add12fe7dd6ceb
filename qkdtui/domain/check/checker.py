"""The independent check that every design passes before it is stored, shown or exported.

It shares no code with the solvers, and takes nothing in a design on trust.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from qkdtui.domain.check.path_limits import path_limits
from qkdtui.domain.design import Chains, Design, Path, Protection, Route
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.text import counted

MOST_FAULTS = 50
_SLACK = (1 + TOLERANCE) * (1 + 1e-10)
"""The tolerance, and what adding the same rates in another order can change."""

Arc = tuple[int, bool]
"""A link id, and whether the key flows forward. In `shared` both directions count as forward."""


def faults(inputs: Inputs, design: Design) -> list[str]:
    """What is wrong with the design, a line each, up to `MOST_FAULTS`. Empty if it is valid."""
    strays = [chains.link for chains in design.chains if chains.link not in inputs.network.link]
    if strays:
        return [f"chains stand on link id {link}, which is not in the network" for link in strays]
    routes = _RouteCheck(inputs)
    found = chain(
        _chain_faults(inputs, design),
        _cost_faults(inputs, design),
        routes.faults(design.routes),
        _load_faults(inputs, design, routes),
    )
    return list(islice(found, MOST_FAULTS))


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SLACK - 1)


def _arc_name(inputs: Inputs, link_id: int, forward: bool) -> str:
    network = inputs.network
    link = network.link[link_id]
    if inputs.settings.model == "shared":
        return f'link "{link.name}"'
    start, end = (link.a, link.b) if forward else (link.b, link.a)
    return f'link "{link.name}" from {network.site[start].name} to {network.site[end].name}'


def _chain_faults(inputs: Inputs, design: Design) -> Iterator[str]:
    installed = {chains[:3]: chains.existing for chains in inputs.installed}
    listed = set()
    totals: Counter[int] = Counter()
    for chains in design.chains:
        key = chains[:3]
        cause = _chain_fault(inputs, chains, installed.get(key, 0))
        if key in listed:
            cause = "one kind of chain is listed twice"
        if cause:
            yield f"{_arc_name(inputs, chains.link, chains.forward)}: {cause}"
        listed.add(key)
        totals[chains.link] += chains.total
    for key, count in installed.items():
        if key not in listed:
            omitted = counted(count, "installed chain")
            yield f"{_arc_name(inputs, *key[:2])}: the design omits {omitted}"
    for link_id, total in totals.items():
        link = inputs.network.link[link_id]
        if link.max_chains is not None and total > link.max_chains:
            yield f'link "{link.name}": {total} chains exceed its cap of {link.max_chains}'


def _chain_fault(inputs: Inputs, chains: Chains, installed: int) -> str | None:
    if not (chains.new >= 0 and chains.new % 1 == 0):
        return f"{chains.new} new chains is not a whole number from 0"
    if chains.existing != installed:
        return f"installed chains are given as {chains.existing}, but there are {installed}"
    if chains.new and chains.kind not in inputs.kinds.get(chains.link, ()):
        return "new chains are of a kind that is not on sale there"
    if chains.new and not chains.forward:
        if inputs.settings.model == "shared":
            return "new chains of the shared model must be listed forward"
        if inputs.network.link[chains.link].one_way:
            return "new chains run against a one-way link"
    return None


def _cost_faults(inputs: Inputs, design: Design) -> Iterator[str]:
    bought = [chains for chains in design.chains if chains.new > 0]
    opened: set[str] = set()
    for chains in bought:
        link = inputs.network.link[chains.link]
        opened.update(
            chains.kind.repeaters, (inputs.network.site[s].name for s in (link.a, link.b))
        )
    cost = sum(chains.new * chains.kind.price for chains in bought)
    cost += sum(inputs.site_prices.get(name, 0.0) for name in opened)
    # Far tighter than for rates: the status compares this cost with a bound.
    if not math.isclose(design.cost, cost, rel_tol=1e-9):
        yield f"the cost is given as {design.cost:.12g}, but it adds up to {cost:.12g}"


def _load_faults(inputs: Inputs, design: Design, routes: "_RouteCheck") -> Iterator[str]:
    pooled = inputs.settings.model == "shared"
    capacity: defaultdict[Arc, float] = defaultdict(float)
    for chains in design.chains:
        capacity[chains.link, pooled or chains.forward] += chains.total * chains.kind.rate
    for arc, load in zip(routes.arcs, routes.loads, strict=True):
        if not load <= capacity[arc] * _SLACK:
            yield (
                f"{_arc_name(inputs, *arc)}: it carries {load:.10g}, "
                f"but its chains yield {capacity[arc]:.10g}"
            )


class _RouteCheck:
    """Walks every path once, and adds up the load on each arc as it goes."""

    def __init__(self, inputs: Inputs) -> None:
        network, settings = inputs.network, inputs.settings
        self.inputs = inputs
        self.arcs: list[Arc] = []
        self._steps: dict[int, dict[int, tuple[int, int]]] = {s.id: {} for s in network.sites}
        """By site and link id: the site reached, and the place of that arc in `arcs`."""
        for link in network.links:
            self._steps[link.a][link.id] = link.b, len(self.arcs)
            self.arcs.append((link.id, True))
            if settings.model != "shared":
                if link.one_way:
                    continue
                self.arcs.append((link.id, False))
            self._steps[link.b][link.id] = link.a, len(self.arcs) - 1
        self.loads = [0.0] * len(self.arcs)
        self._banned = {site.id for site in network.sites if not site.relay}
        self._by_site = "site" in settings.disjoint
        self._by_duct = "duct" in settings.disjoint and any(link.ducts for link in network.links)
        self._either_way = settings.model != "forced"
        self._limits = path_limits(inputs)

    def faults(self, routes: Sequence[Route]) -> Iterator[str]:
        owed: dict[tuple[int, int, tuple[int | None, int | None]], float] = {}
        for source, target, rate, paths, tolerate, *_ in self.inputs.demands:
            if self._either_way and source > target:
                source, target = target, source
            key = source, target, (paths, tolerate)
            owed[key] = owed.get(key, 0.0) + rate
        for route in routes:
            source, target = route.source, route.target
            if self._either_way and source > target:
                source, target = target, source
            asked = owed.pop((source, target, route.asked), None)
            if asked is None:
                cause: str | None = "no such demand is left for this route to serve"
            elif asked != route.rate and not _close(asked, route.rate):
                cause = f"its rate is given as {route.rate:.10g}, but {asked:.10g} is asked"
            else:
                cause = self._protection_fault(route) or self._paths_fault(route, asked)
            if cause:
                yield f"demand {self._name(route.source)} to {self._name(route.target)}: {cause}"
        for source, target, _ in owed:
            yield f"demand {self._name(source)} to {self._name(target)}: it has no route"

    def _name(self, site_id: int) -> str:
        site = self.inputs.network.site.get(site_id)
        return site.name if site else f"site id {site_id}"

    def _protection_fault(self, route: Route) -> str | None:
        asked, granted = route.asked, route.granted
        if granted == asked:
            return None
        if self.inputs.settings.short != "reduce" or not 1 <= granted.paths < asked.paths:
            return f"it gets {_protection(granted)}, but asks for {_protection(asked)}"
        if granted.tolerate != min(asked.tolerate, granted.paths - 1):
            return f"{_protection(asked)} does not reduce to {_protection(granted)}"
        ends = [(route.source, route.target), (route.target, route.source)]
        for source, target in ends[: 2 if self.inputs.settings.model == "free" else 1]:
            if self._limits.allows(source, target, granted.paths + 1):
                return f"it is reduced to {counted(granted.paths, 'path')}, but the plant has more"
        return None

    def _paths_fault(self, route: Route, asked: float) -> str | None:
        n, t = route.granted
        steps, loads, paths = self._steps, self.loads, route.paths
        carried = 0.0
        transits = []
        for number, (links, rate, _) in enumerate(paths, 1):
            if not 0 < rate < math.inf:
                return f"path {number} has a rate of {rate}"
            here = route.source
            passed = []
            try:
                for link in links:
                    here, arc = steps[here][link]
                    loads[arc] += rate
                    passed.append(here)
            except KeyError:
                return f"path {number} {self._misstep(here, link)}"
            if here != route.target:
                return f"path {number} ends at {self._name(here)}"
            if route.source in passed or len(set(passed)) < len(passed):
                return f"path {number} passes a site twice"
            passed.pop()
            if self._banned and (banned := self._banned.intersection(passed)):
                return f"path {number} passes {self._name(min(banned))}, which may not relay"
            transits.append(passed)
            carried += rate
        share = asked / (n - t)
        if not _close(carried, share * n):
            return f"its paths carry {carried:.10g}, not {share * n:.10g}"
        if self.inputs.settings.exact_paths and (
            len(paths) != n or not all(_close(path.rate, share) for path in paths)
        ):
            return f"it does not have exactly {counted(n, 'path')} of equal rate"
        return None if n == 1 else self._spread_fault(route, transits, share)

    def _misstep(self, here: int, link_id: int) -> str:
        link = self.inputs.network.link.get(link_id)
        if link is None:
            return f"takes link id {link_id}, which is not in the network"
        if here in (link.a, link.b):
            return f'runs against the one-way link "{link.name}"'
        return f'takes link "{link.name}", which does not start at {self._name(here)}'

    def _spread_fault(self, route: Route, transits: list[list[int]], share: float) -> str | None:
        paths = route.paths
        if over := _overused(paths, [path.links for path in paths], share):
            name = f'link "{self.inputs.network.link[over[0]].name}"'
        elif self._by_site and (over := _overused(paths, transits, share)):
            name = f"site {self._name(over[0])}"
        else:
            return self._set_fault(route, transits) if self._by_duct else None
        return f"{name} carries {over[1]:.10g} of it, above its share of {share:.10g}"

    def _set_fault(self, route: Route, transits: list[list[int]]) -> str | None:
        links = self.inputs.network.link
        sets: defaultdict[int, list[tuple[Path, list[int]]]] = defaultdict(list)
        for path, passed in zip(route.paths, transits, strict=True):
            sets[path.path_set].append((path, passed))
        for number, members in sets.items():
            if number < 1:
                return "a path belongs to no set of duct-disjoint paths"
            if len(members) != route.granted.paths:
                return (
                    f"set {number} has {counted(len(members), 'path')}, not {route.granted.paths}"
                )
            taken: set[str] = set()
            for path, passed in members:
                if not _close(path.rate, members[0][0].rate):
                    return f"the paths of set {number} differ in rate"
                used = {f'duct "{duct}"' for link in path.links for duct in links[link].ducts}
                used.update(f'link "{links[link].name}"' for link in path.links)
                if self._by_site:
                    used.update(f"site {self._name(site)}" for site in passed)
                if shared := taken & used:
                    return f"two paths of set {number} share {min(shared)}"
                taken |= used
        return None


def _overused(
    paths: Sequence[Path], elements: Sequence[Sequence[int]], share: float
) -> tuple[int, float] | None:
    """An element that carries more than `share`, and what it carries."""
    most = share * _SLACK
    disjoint = len(set().union(*elements)) == sum(map(len, elements))
    if disjoint and all(path.rate <= most for path in paths):
        return None
    through: defaultdict[int, float] = defaultdict(float)
    for path, used in zip(paths, elements, strict=True):
        for element in used:
            through[element] += path.rate
    return next(((element, rate) for element, rate in through.items() if rate > most), None)


def _protection(protection: Protection) -> str:
    return f"N = {protection.paths}, T = {protection.tolerate}"
