"""The independent check that every design passes before it is stored, shown or exported.

It shares no code with the solvers, and takes nothing in a design on trust.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property
from itertools import chain, islice

from qkdtui.domain.check import money
from qkdtui.domain.check.chain_kinds import (
    banned_hut,
    hop_fault,
    new_chain_fault,
    runs_against_one_way,
)
from qkdtui.domain.check.path_limits import Element, PathLimits, Scope, path_limits
from qkdtui.domain.design import Chains, Design, KindName, Path, Protection, Route, Terms
from qkdtui.domain.inputs import Inputs, RouteKey, route_key
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.text import counted, listing, name_key

MOST_FAULTS = 50
_SLACK = (1 + TOLERANCE) * (1 + 1e-10)
"""The tolerance, and what adding the same rates in another order can change."""

Arc = tuple[int, bool]
"""A hop id, and whether the key flows forward. In `shared` both directions count as forward."""


def faults(inputs: Inputs, design: Design) -> list[str]:
    """What is wrong with the design, a line each, up to `MOST_FAULTS`. Empty if it is valid."""
    if strays := list(islice(_hop_faults(inputs, design), MOST_FAULTS)):
        return strays
    if untimely := list(islice(money.timing_faults(inputs, design), MOST_FAULTS)):
        return untimely
    found = chain(
        (
            lead + fault
            for lead, then, built in money.phase_designs(inputs, design)
            for fault in _network_faults(then, built)
        ),
        money.cost_faults(inputs, design),
        money.worth_faults(inputs, design),
    )
    return list(islice(found, MOST_FAULTS)) or list(
        islice(money.early_purchase_faults(inputs, design), MOST_FAULTS)
    )


def routing_faults(inputs: Inputs, routes: Sequence[Route]) -> list[str]:
    """What is wrong with these routes on the installed chains, where nothing is on sale.

    Those chains are not the plant, so they cannot tell whether a demand had to be reduced.
    """
    design = Design(inputs.installed, tuple(routes), 0.0)
    check = _RouteCheck(inputs, design, knows_plant=False)
    return list(
        islice(chain(check.faults(routes), _load_faults(inputs, design, check)), MOST_FAULTS)
    )


def _network_faults(inputs: Inputs, design: Design) -> Iterator[str]:
    """Yields the faults of the chains and routes, apart from their cost."""
    routes = _RouteCheck(inputs, design)
    yield from _chain_faults(inputs, design)
    yield from routes.faults(design.routes)
    yield from _load_faults(inputs, design, routes)


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SLACK - 1)


def _arc_name(inputs: Inputs, hop_id: int, forward: bool) -> str:
    hop, site = inputs.hop[hop_id], inputs.network.site
    if inputs.settings.model == "shared":
        return hop.title
    start, end = (hop.a, hop.b) if forward else (hop.b, hop.a)
    return f"{hop.title} from {site[start].name} to {site[end].name}"


def _unknown(hop_id: int) -> str:
    if hop_id < 0:
        return "a hop of several links that this scenario does not allow"
    return f"link id {hop_id}, which is not in the network"


def _hop_faults(inputs: Inputs, design: Design) -> Iterator[str]:
    for hop_id in dict.fromkeys(chains.hop for chains in design.chains):
        if hop_id not in inputs.hop:
            yield f"chains stand on {_unknown(hop_id)}"
        elif cause := hop_fault(inputs, inputs.hop[hop_id]):
            yield f"{inputs.hop[hop_id].title}: {cause}"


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
            yield f"{_arc_name(inputs, chains.hop, chains.forward)}: {cause}"
        listed.add(key)
        for link_id in inputs.hop[chains.hop].links:
            totals[link_id] += chains.total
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
        return f"{chains.new} new chains is not a whole number of 0 or more"
    if chains.existing != installed:
        return f"installed chains are given as {chains.existing}, but there are {installed}"
    if hut := banned_hut(inputs, chains.kind.repeaters):
        return f"it has a repeater at {hut}, which may not relay"
    if not chains.new:
        return None
    if chains.kind not in inputs.kinds.get(chains.hop, ()):
        return "new chains are of a kind that cannot be bought there"
    hop = inputs.hop[chains.hop]
    if inputs.settings.model == "shared":
        if not chains.forward:
            return "new chains of the shared model must be listed forward"
    elif runs_against_one_way(inputs, hop, chains.forward):
        return "new chains run against a one-way link"
    return new_chain_fault(inputs, hop, chains.kind)


def _load_faults(inputs: Inputs, design: Design, routes: "_RouteCheck") -> Iterator[str]:
    pooled = inputs.settings.model == "shared"
    capacity: defaultdict[Arc, float] = defaultdict(float)
    of_kind: defaultdict[tuple[Arc, KindName], float] = defaultdict(float)
    for chains in design.chains:
        arc = chains.hop, pooled or chains.forward
        capacity[arc] += chains.total * chains.kind.rate
        of_kind[arc, chains.kind.name] += chains.total * chains.kind.rate
    for arc, load in zip(routes.arcs, routes.loads, strict=True):
        if not load <= capacity[arc] * _SLACK:
            yield (
                f"{_arc_name(inputs, *arc)}: it carries {load:.10g}, "
                f"but its chains yield {capacity[arc]:.10g}"
            )
    for (number, kind), load in routes.kind_loads.items():
        if not load <= of_kind[arc := routes.arcs[number], kind] * _SLACK:
            yield (
                f"{_arc_name(inputs, *arc)}: paths draw {load:.10g} from {_kind_title(kind)}, "
                f"which yield {of_kind[arc, kind]:.10g}"
            )


def _kind_title(kind: KindName) -> str:
    where = f"repeaters at {listing(kind.repeaters)}" if kind.repeaters else "no repeater"
    return f'its chains of "{kind.device}" with {where}' if kind.device else f"chains with {where}"


class _RouteCheck:
    """Walks every path once, and adds up the load on each arc as it goes."""

    def __init__(self, inputs: Inputs, design: Design, knows_plant: bool = True) -> None:
        network, settings = inputs.network, inputs.settings
        self.inputs, self._knows_plant = inputs, knows_plant
        self.arcs: list[Arc] = []
        self._steps: dict[int, dict[int, tuple[int, int]]] = {s.id: {} for s in network.sites}
        """By site and hop id: the site reached, and the place of that arc in `arcs`."""
        # Of the many longer hops, only those with chains can carry key.
        self._longer = {
            c.hop: inputs.hop[c.hop] for c in design.chains if c.hop not in network.link
        }
        for hop in (*inputs.hops[: len(network.links)], *self._longer.values()):
            for forward, start, end in ((True, hop.a, hop.b), (False, hop.b, hop.a)):
                if settings.model != "shared" and runs_against_one_way(inputs, hop, forward):
                    continue
                if forward or settings.model != "shared":
                    self.arcs.append((hop.id, forward))
                self._steps[start][hop.id] = end, len(self.arcs) - 1
        self.loads = [0.0] * len(self.arcs)
        self.kind_loads: defaultdict[tuple[int, KindName], float] = defaultdict(float)
        """By the place of an arc in `arcs`, and the kind that paths name there."""
        self._vendors = {(c.hop, c.kind.name): inputs.vendor_of(c.kind) for c in design.chains}
        self._banned = {site.id for site in network.sites if not site.relay}
        self._reserved = {
            site.id: set(map(name_key, site.relay_for)) for site in network.sites if site.relay_for
        }
        self._barred = cache(self._barred_to)
        self._by_site = "site" in settings.disjoint
        self._may_share = settings.short == "share"

    @cached_property
    def _limits(self) -> PathLimits:
        """Computes the limits lazily, as only a demand that is short of paths needs them."""
        return path_limits(self.inputs)

    def faults(self, routes: Sequence[Route]) -> Iterator[str]:
        owed: dict[RouteKey, float] = {}
        for demand in self.inputs.demands:
            key = route_key(self.inputs, demand)
            owed[key] = owed.get(key, 0.0) + demand.rate
        for route in routes:
            asked = owed.pop(route_key(self.inputs, route), None)
            if asked is None:
                cause: str | None = "no such demand is left for this route to serve"
            elif asked != route.rate and not _close(asked, route.rate):
                cause = f"its rate is given as {route.rate:.10g}, but {asked:.10g} is asked"
            else:
                cause = self._protection_fault(route) or self._paths_fault(route, asked)
            if cause:
                yield f"{self._title(route.source, route.target, route.terms)}: {cause}"
        for key in owed:
            yield f"{self._title(*key)}: it has no route"

    def _title(self, source: int, target: int, terms: Terms) -> str:
        whose = f" for {terms.customer}" if terms.customer else ""
        whose += "" if terms.phase is None else f" of {terms.phase}"
        return f"demand {self._name(source)} to {self._name(target)}{whose}"

    def _barred_to(self, customer: str | None) -> frozenset[int]:
        """The sites whose `relay_for` leaves out this customer."""
        key = customer and name_key(customer)
        return frozenset(site for site, allowed in self._reserved.items() if key not in allowed)

    def _directions(self, route: Route) -> list[tuple[int, int]]:
        ends = [(route.source, route.target), (route.target, route.source)]
        return ends[: 2 if self.inputs.settings.model == "free" else 1]

    def _name(self, site_id: int) -> str:
        site = self.inputs.network.site.get(site_id)
        return site.name if site else f"site id {site_id}"

    def _protection_fault(self, route: Route) -> str | None:
        asked, granted = route.asked, route.granted
        if granted == asked:
            return None
        if self.inputs.settings.short == "fail" or not 1 <= granted.paths < asked.paths:
            return f"it gets {_protection(granted)}, but asks for {_protection(asked)}"
        if granted.tolerate != min(asked.tolerate, granted.paths - 1):
            return f"{_protection(asked)} does not reduce to {_protection(granted)}"
        if not self._knows_plant:
            return None
        directions, barred = self._directions(route), self._barred(route.terms.customer)
        shared = self._limits.unavoidable(directions, barred) if self._may_share else frozenset()
        scope = Scope(barred, route.terms.max_relays, shared)
        for source, target in directions:
            if self._limits.allows(source, target, granted.paths + 1, scope):
                return f"it is reduced to {counted(granted.paths, 'path')}, but the plant has more"
        return None

    def _paths_fault(self, route: Route, asked: float) -> str | None:
        n, t = route.granted
        steps, loads, paths = self._steps, self.loads, route.paths
        carried = 0.0
        relays = []
        barred = self._barred(route.terms.customer) if self._reserved else ()
        names_kinds = self.inputs.names_kinds
        for number, path in enumerate(paths, 1):
            hops, rate, _, kinds = path
            if not 0 < rate < math.inf:
                return f"path {number} has a rate of {rate}"
            here = route.source
            reached = []
            try:
                for hop in hops:
                    here, arc = steps[here][hop]
                    loads[arc] += rate
                    reached.append(here)
            except KeyError:
                return f"path {number} {self._misstep(here, hop)}"
            if here != route.target:
                return f"path {number} ends at {self._name(here)}"
            if route.source in reached or len(set(reached)) < len(reached):
                return f"path {number} passes a site twice"
            reached.pop()
            if self._banned and (banned := self._banned.intersection(reached)):
                return f"path {number} passes {self._name(min(banned))}, which may not relay"
            if barred and (foreign := set(reached).intersection(barred)):
                return f"path {number} is relayed at {self._name(min(foreign))}, against relay_for"
            if (kinds or names_kinds) and (cause := self._kinds_fault(route, path, reached)):
                return f"path {number} {cause}"
            relays.append(reached)
            carried += rate
        share = asked / (n - t)
        if not _close(carried, share * n):
            return f"its paths carry {carried:.10g}, not {share * n:.10g}"
        if self.inputs.settings.exact_paths and (
            len(paths) != n or not all(_close(path.rate, share) for path in paths)
        ):
            return f"it does not have exactly {counted(n, 'path')} of equal rate"
        return None if n == 1 else self._spread_fault(route, relays, share)

    def _kinds_fault(self, route: Route, path: Path, relays: Sequence[int]) -> str | None:
        """Checks the kinds of chain that a path draws on, and adds the path to `kind_loads`.

        `relays` are the sites between its hops.
        """
        if len(path.kinds) != len(path.hops):
            return "does not name the kind of chain that it draws on at each hop"
        for here, hop, kind in zip((route.source, *relays), path.hops, path.kinds, strict=True):
            if (hop, kind) not in self._vendors:
                return f"draws on {_kind_title(kind)}, but {self.inputs.hop[hop].title} has none"
            self.kind_loads[self._steps[here][hop][1], kind] += path.rate
        count = len(relays) + sum(len(kind.repeaters) for kind in path.kinds)
        if (limit := route.terms.max_relays) is not None and count > limit:
            return f"has {counted(count, 'trusted relay')}, above its limit of {limit}"
        return None

    def _misstep(self, here: int, hop_id: int) -> str:
        hop = self.inputs.hop.get(hop_id)
        if hop is None:
            return f"takes {_unknown(hop_id)}"
        if here not in (hop.a, hop.b):
            return f"takes {hop.title}, which does not start at {self._name(here)}"
        if hop.passes and hop_id not in self._longer:
            return f"takes {hop.title}, which has no chains"
        return f"runs against the one-way {hop.title}"

    def _spread_fault(self, route: Route, relays: list[list[int]], share: float) -> str | None:
        paths = route.paths
        links: Sequence[Collection[int]] = [path.hops for path in paths]
        sites: Sequence[Collection[int]] = relays
        if self._longer:
            # Sets, since the hops of one path may overlap.
            hops = [[self.inputs.hop[hop] for hop in path.hops] for path in paths]
            links = [{link for hop in taken for link in hop.links} for taken in hops]
            sites = [
                set(relayed).union(*(hop.passes for hop in taken)) - {route.source, route.target}
                for relayed, taken in zip(relays, hops, strict=True)
            ]
        if self._may_share:
            return self._set_fault(route, links, sites)
        if over := _overused(paths, links, share):
            name = f'link "{self.inputs.network.link[over[0]].name}"'
        elif self._by_site and (over := _overused(paths, sites, share)):
            name = f"site {self._name(over[0])}"
        else:
            return self._set_fault(route, links, sites) if self.inputs.routes_in_sets else None
        return f"{name} carries {over[1]:.10g} of it, above its share of {share:.10g}"

    def _set_fault(
        self, route: Route, links: Sequence[Collection[int]], sites: Sequence[Collection[int]]
    ) -> str | None:
        """`links` and `sites` are those that each path depends on."""
        sets: defaultdict[int, list[int]] = defaultdict(list)
        for index, path in enumerate(route.paths):
            sets[path.path_set].append(index)
        for number, members in sets.items():
            if number < 1:
                return "a path belongs to no set of disjoint paths"
            if len(members) != route.granted.paths:
                return (
                    f"set {number} has {counted(len(members), 'path')}, not {route.granted.paths}"
                )
            taken: set[Element] = set()
            for index in members:
                if not _close(route.paths[index].rate, route.paths[members[0]].rate):
                    return f"the paths of set {number} differ in rate"
                used = self._elements(route.paths[index], links[index], sites[index])
                if shared := self._avoidable(route, taken & used):
                    return f"two paths of set {number} share {min(map(self._spelled, shared))}"
                taken |= used
        return None

    def _elements(self, path: Path, links: Collection[int], sites: Collection[int]) -> set[Element]:
        """Returns the elements that no other path of the same set may use."""
        used: set[Element] = {("link", link) for link in links}
        used.update(risk for link in links for risk in self.inputs.link_risks.get(link, ()))
        if self._by_site:
            used.update(("site", site) for site in sites)
        if self.inputs.separates_vendors:
            steps = zip(path.hops, path.kinds, strict=True)
            used.update(("vendor", self._vendors[step]) for step in steps)
        return used

    def _avoidable(self, route: Route, shared: set[Element]) -> list[Element]:
        """Returns those of the shared elements that the route's paths could have avoided."""
        if not (shared and self._may_share):
            return list(shared)
        directions, barred = self._directions(route), self._barred(route.terms.customer)
        return [each for each in shared if self._limits.can_avoid(directions, barred, each)]

    def _spelled(self, element: Element) -> str:
        kind, name = element
        if kind == "site":
            return f"site {self._name(int(name))}"
        return f'{kind} "{self.inputs.network.link[int(name)].name if kind == "link" else name}"'


def _overused(
    paths: Sequence[Path], elements: Sequence[Collection[int]], share: float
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
