"""A bound on the cost, and a proof of infeasibility, that rest on the links alone.

They hold whichever hops a design uses. So they are all that can be claimed where `resolve` has left
hops out, since a solver's own bounds hold only for the hops that it was given.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from heapq import heappop, heappush

from qkdtui.domain.chains.chain_losses import losses_of
from qkdtui.domain.chains.devices import shuts_out
from qkdtui.domain.chains.physics import key_rate, loss_budget
from qkdtui.domain.check.path_limits import link_limits
from qkdtui.domain.design import ChainKind
from qkdtui.domain.forests import Forest, spanning_forest
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.numbers import TOLERANCE, ceiling
from qkdtui.domain.plant import Demand, Link
from qkdtui.domain.result import Infeasibility
from qkdtui.domain.text import counted, listing

_MOST_SOURCES = 20
"""The sites from which distances are measured, and the demands whose paths are counted."""
_BUDGET_ROUNDING_DB = 0.001


def cost_bound(inputs: Inputs) -> float:
    """Returns a lower bound on the cost of serving every demand, in whatever phases.

    It adds three things that are paid apart: the fewest device pairs at the lowest price, the least
    fibre with its building and its leases, and the sites at which demands end.
    """
    costs, settings = Costs(inputs), inputs.settings
    last = len(costs.once) - 1
    built_on = {link for chains in inputs.installed for link in inputs.hop[chains.hop].links}
    shut = _shut_out(inputs)
    links = [link for link in inputs.network.links if link.max_chains != 0 and link.id not in shut]

    def least(weights: Iterable[float]) -> float:
        by_link = {
            k.id: 0.0 if k.id in built_on else w for k, w in zip(links, weights, strict=True)
        }
        return _least_fibre(inputs, by_link) / (1 + TOLERANCE)

    along = least(_share_of_pair(inputs, link) for link in links)
    pairs = max(ceiling(along), _fewest_chains(inputs))
    names: list[str | None] = [device.name for device in inputs.devices]
    one_pair = (
        ChainKind(1.0, 1, costs.prices.of_devices(1, name), name) for name in names or [None]
    )
    pair_price = min(costs.chain(kind, last) for kind in one_pair)
    km_price = (settings.km_price or 0.0) * costs.once[last]
    fibre = least((link.km or 0.0) * km_price + costs.link(link.id, last) for link in links)
    ends = {inputs.network.site[end].name for demand in inputs.demands for end in demand[:2]}
    saved = math.fsum(costs.prices.saved_by_move(m) * freed for m, freed in costs.freed.items())
    return (
        max(0.0, pairs * pair_price - saved)
        + fibre
        + math.fsum(costs.place(name, last) for name in ends)
    )


def _shut_out(inputs: Inputs) -> set[int]:
    """The lit links that no device on sale can use, and that no installed chain does."""
    built_on = {link for chains in inputs.installed for link in inputs.hop[chains.hop].links}
    return {k.id for k in inputs.network.links if shuts_out(inputs.devices, k.lit)} - built_on


def _paths_owed(inputs: Inputs, demand: Demand) -> int:
    return (demand.paths or 1) if inputs.settings.short == "fail" else 1


def _paths_by_end(inputs: Inputs) -> dict[int, int]:
    """Returns how many link-disjoint paths must leave each end of a demand."""
    paths: dict[int, int] = {}
    for demand in inputs.demands:
        for end in demand[:2]:
            paths[end] = max(paths.get(end, 0), _paths_owed(inputs, demand))
    return paths


def _share_of_pair(inputs: Inputs, link: Link) -> float:
    """The least part of one device pair's reach that the link takes up."""
    settings = inputs.settings
    if link.chain_rate is not None or link.pairs_per_chain is not None:
        return link.pairs_per_chain or 1
    if inputs.devices:
        reach_db = max(map(loss_budget, inputs.devices)) + _BUDGET_ROUNDING_DB
        return math.fsum(losses_of(link, settings.fibre_db_km)) / reach_db
    if link.spans:
        return math.fsum(min(1.0, span.km / settings.hut_spacing_km) for span in link.spans)
    return (link.km or 0.0) / settings.hut_spacing_km


def _fewest_chains(inputs: Inputs) -> int:
    """Each end of a demand needs chains for its paths and its rate, and a chain has two ends.

    The chains must also join the ends of every demand, as the edges of a forest at the least.
    """
    rates = [key_rate(device, 0.0) for device in inputs.devices]
    rates = rates or [inputs.settings.chain_rate.value]
    top_rate = max(*rates, *(link.chain_rate or 0.0 for link in inputs.network.links))
    load: Counter[int] = Counter()
    for demand in inputs.demands:
        load.update(dict.fromkeys(demand[:2], demand.rate))
    hops = [inputs.hop[chains.hop] for chains in inputs.installed]
    equipped = {end for hop in hops for end in (hop.a, hop.b)}
    chain_ends = sum(
        max(paths, ceiling(load[end] / top_rate / (1 + TOLERANCE)))
        for end, paths in _paths_by_end(inputs).items()
        if end not in equipped
    )
    to_join = len(_demand_forest(inputs).edges) - len(hops)
    return max(math.ceil(chain_ends / 2), to_join)


def _demand_forest(inputs: Inputs) -> Forest:
    return spanning_forest((0.0, demand.source, demand.target) for demand in inputs.demands)


def _least_fibre(inputs: Inputs, weights: Mapping[int, float]) -> float:
    """A lower bound on the weight of any set of links that gives every demand its paths.

    It is the larger of two. A demand's N paths each weigh at least the distance between its ends.
    And where demands join a group of ends, N links cross every cut through the group, so they weigh
    at least N / 2 times its minimum spanning tree (Goemans and Bertsimas 1993).
    """
    if not any(weights.values()):
        return 0.0
    neighbours: defaultdict[int, list[tuple[int, float]]] = defaultdict(list)
    for link in map(inputs.network.link.__getitem__, weights):
        neighbours[link.a].append((link.b, weights[link.id]))
        neighbours[link.b].append((link.a, weights[link.id]))

    def nearest(sources: Iterable[int]) -> dict[int, tuple[float, int]]:
        """Returns, for each site, the distance to the nearest source and which one that is."""
        found: dict[int, tuple[float, int]] = {}
        # The flag puts the sources first, so that each keeps itself even at a distance of 0.
        heap = sorted((0.0, False, site, site) for site in sources)
        while heap:
            distance, _, source, here = heappop(heap)
            if here not in found:
                found[here] = distance, source
                for there, weight in neighbours[here]:
                    heappush(heap, (distance + weight, True, source, there))
        return found

    ends = max(_demand_forest(inputs).trees, key=len)
    owner = nearest(ends)
    # Mehlhorn (1988): these edges have the same spanning tree as all distances between the ends.
    tree = spanning_forest(
        (near + weight + owner[there][0], end, owner[there][1])
        for here, (near, end) in owner.items()
        for there, weight in neighbours[here]
    )
    paths = min(_paths_owed(inputs, demand) for demand in inputs.demands if demand.source in ends)
    bounds = [paths * math.fsum(weight for weight, _, _ in tree.edges) / 2]
    sources = sorted({demand.source for demand in inputs.demands})[:_MOST_SOURCES]
    reach = {source: nearest([source]) for source in sources}
    bounds += (
        _paths_owed(inputs, demand) * reach[demand.source][demand.target][0]
        for demand in inputs.demands
        if demand.target in reach.get(demand.source, ())
    )
    return max(bounds)


def confirmed(inputs: Inputs, claim: Infeasibility) -> Infeasibility | None:
    """A proof that one of the claim's demands lacks its paths on the links alone, if it does.

    The links, sites and ducts that the claim names are tried as what every path would share.
    """
    network, risks = inputs.network, inputs.link_risks
    suspects = {f'link "{network.link[link].name}"': {link} for link in claim.links}
    for risk in (risk for link in claim.links for risk in risks.get(link, ())):
        suspects[f'{risk.kind} "{risk.name}"'] = {link for link in risks if risk in risks[link]}
    for site in map(network.site.__getitem__, claim.sites):
        at_site = {link.id for link in network.links if site.id in (link.a, link.b)}
        suspects[f"site {site.name}"] = at_site if "site" in inputs.settings.disjoint else set()
    owed: dict[frozenset[int], int] = {}
    for demand in inputs.demands:
        ends = frozenset(demand[:2])
        owed[ends] = max(owed.get(ends, 0), _paths_owed(inputs, demand))
    by_site = "site" in inputs.settings.disjoint
    shut = _shut_out(inputs)
    whole = link_limits(network, by_site, shut)
    without = {
        name: link_limits(network, by_site, suspects[name] | shut)
        for name in list(suspects)[:_MOST_SOURCES]
    }
    for source, target in claim.demands[:_MOST_SOURCES]:
        paths = owed[frozenset((source, target))]
        own_ends = {f"site {network.site[end].name}" for end in (source, target)}
        shared = (
            name
            for name, limits in without.items()
            if name not in own_ends and not limits.allows(source, target, paths - 1)
        )
        if not whole.allows(source, target, 1):
            why = "has no path at all"
        elif name := next(shared, None):
            why = f"cannot have {counted(paths, 'disjoint path')}: two would share {name}"
        elif not whole.allows(source, target, paths):
            why = f"has fewer than the {counted(paths, 'disjoint path')} needed"
        else:
            continue
        reason = f"{network.site[source].name} -> {network.site[target].name} {why}"
        if shut:
            names = listing([network.link[link].name for link in sorted(shut)])
            reason += f" (lit, and no device can use them: {names})"
        return replace(claim, reason=reason, demands=((source, target),))
    return None
