"""How many disjoint paths a plant allows each demand (Menger), and the cut that limits them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qkdtui.domain.design import Protection
from qkdtui.domain.inputs import Inputs, Risk
from qkdtui.domain.result import Infeasibility
from qkdtui.domain.text import counted, listing
from qkdtui.solve.model.graph import PathFinder, PathSet
from qkdtui.solve.model.topology import Commodity, Topology, by_ends, commodities_of, topology_of

_CUTS_NAMED = 3
_CUTS_TRACED = 200


class Reach(NamedTuple):
    """What the plant gives one commodity."""

    paths: PathSet
    """As many as it asks for or the plant has, and the cheapest such if a flow finds them."""
    least: float
    """No set of that many paths costs less."""


def reaches(
    topology: Topology, commodities: Sequence[Commodity], weights: Sequence[float] | None = None
) -> Iterator[Reach]:
    """Weights must be the same on a hop's two arcs."""
    ways = _Ways(topology, weights), _Ways(topology, weights)
    for commodity in commodities:
        both = zip(ways, topology.directions(commodity), strict=False)
        found = [way.reach(*ends, commodity.asked.paths) for way, ends in both]
        yield min(found, key=lambda reach: (-len(reach.paths), reach.least))


class _Ways:
    """Keeps its finders, so that commodities from one source share their shortest-path trees."""

    def __init__(self, topology: Topology, weights: Sequence[float] | None) -> None:
        self._topology, self._finder = topology, PathFinder(topology.graph, weights)
        if topology.overlaps:
            direct = topology.only(range(topology.hop_passes.count(()))).graph
            self._direct = PathFinder(direct, weights and weights[: direct.arcs])

    def reach(self, source: int, target: int, most: int) -> Reach:
        finder, risks = self._finder, self._topology.risks
        if self._topology.overlaps and most > 1:
            paths = self._over_longer_hops(source, target, most)
            return Reach(paths, len(paths) * finder.cost(finder.paths(source, target, 1)))
        paths = finder.paths(source, target, most)
        while risks and risks.clashes(paths):
            apart = risks.find(source, target, len(paths), finder.weights, cheapest=False)
            if apart is not None:
                return Reach(apart, finder.cost(paths))
            paths = finder.paths(source, target, len(paths) - 1)
        return Reach(paths, finder.cost(paths))

    def _over_longer_hops(self, source: int, target: int, most: int) -> PathSet:
        """Hops of one link mostly give all that the fibre allows, and need no search."""
        topology, paths = self._topology, self._direct.paths(source, target, most)
        if topology.risks and topology.risks.clashes(paths):
            paths = paths[:1]
        if len(paths) < most:
            most = len(_Ways(topology.on_fibre, None).reach(source, target, most).paths)
        for count in range(most, len(paths), -1):
            if found := topology.path_set((source, target), count, self._finder.weights):
                return found
        return paths


def granted(commodity: Commodity, paths: int) -> Commodity:
    """The commodity with only `paths` paths, and T at most one fewer."""
    if paths == commodity.asked.paths:
        return commodity
    return commodity._replace(granted=Protection(paths, min(commodity.asked.tolerate, paths - 1)))


def shortfall(inputs: Inputs) -> Infeasibility | None:
    """Why some demands lack the paths that they need, if any do. Caps on chains are not judged."""
    topology, commodities = topology_of(inputs), commodities_of(inputs)
    counts = [len(reach.paths) for reach in reaches(topology, commodities)]
    return explain_shortfall(inputs, topology, commodities, counts)


def is_short(inputs: Inputs, commodity: Commodity, paths: int) -> bool:
    return paths < (1 if inputs.settings.short == "reduce" else commodity.asked.paths)


def shortfalls(
    inputs: Inputs, topology: Topology, commodities: Sequence[Commodity], counts: Sequence[int]
) -> dict[tuple[int, int], str]:
    """By the ids of its ends: why a demand lacks the paths that it needs."""
    number, index = by_ends(inputs, commodities), {s: n for n, s in enumerate(topology.site_ids)}
    finder, reasons = PathFinder(topology.on_fibre.graph), dict[tuple[int, int], str]()
    for source, target, _, paths, tolerate, *_ in inputs.demands:
        k = number[index[source], index[target], Protection(paths or 1, tolerate or 0)]
        commodity, has = commodities[k], counts[k]
        if is_short(inputs, commodity, has):
            reason = f"it has {counted(has, 'disjoint path')} of the {paths} needed"
            if len(reasons) < _CUTS_TRACED:
                cut = _obstacle(topology, finder, commodity, has)
                reason = _describe(inputs, topology, cut, [commodity])
            reasons[source, target] = reason
    return reasons


def explain_shortfall(
    inputs: Inputs, topology: Topology, commodities: Sequence[Commodity], counts: Sequence[int]
) -> Infeasibility | None:
    short = [
        (commodity, count)
        for commodity, count in zip(commodities, counts, strict=True)
        if is_short(inputs, commodity, count)
    ]
    if not short:
        return None
    short.sort(key=lambda entry: entry[1])
    groups: dict[_Obstacle, list[Commodity]] = {}
    finder = PathFinder(topology.on_fibre.graph)
    for commodity, count in short[:_CUTS_TRACED]:
        groups.setdefault(_obstacle(topology, finder, commodity, count), []).append(commodity)
    sentences = [
        _describe(inputs, topology, *group) for group in list(groups.items())[:_CUTS_NAMED]
    ]
    others = len(short) - sum(len(group) for group in list(groups.values())[:_CUTS_NAMED])
    if others:
        sentences.append(f"{others:,} more lack paths too")
    ids = topology.site_ids
    return Infeasibility(
        "; ".join(sentences),
        demands=tuple((ids[c.source], ids[c.target]) for c, _ in short),
        links=tuple(sorted({topology.fibre[link].id for cut in groups for link in cut.links})),
        sites=tuple(sorted({ids[site] for cut in groups for site in cut.sites})),
        ducts=tuple(sorted({name for cut in groups for kind, name in cut.risks if kind == "duct"})),
        remedies=_remedies(inputs, [commodity for commodity, _ in short], short[0][1]),
    )


class _Obstacle(NamedTuple):
    has: int
    needs: int
    links: tuple[int, ...] = ()
    sites: tuple[int, ...] = ()
    risks: tuple[Risk, ...] = ()
    is_cut: bool = True
    """Otherwise these are only examples of what more paths would share."""


def _obstacle(topology: Topology, finder: PathFinder, commodity: Commodity, has: int) -> _Obstacle:
    """`finder` is on the fibre."""
    needs = commodity.asked.paths
    directions = topology.directions(commodity)
    ends = max(directions, key=lambda way: len(finder.paths(way[0], way[1], needs)))
    paths = finder.paths(*ends, has + 1)
    if topology.risks is None or len(paths) == has or not has:
        if len(paths) > has:  # the fibre has a way, but no chains can follow it
            return _Obstacle(has, needs)
        cuts = [finder.cut(*ends) for ends in directions]
        links = sorted({link for cut in cuts for link in cut.links})
        sites = sorted({site for cut in cuts for site in cut.sites})
        return _Obstacle(has, needs, tuple(links), tuple(sites))
    risks = topology.risks
    element = risks.bottleneck(*ends, has + 1)
    if topology.overlaps:
        paths = PathFinder(topology.graph).paths(*ends, has + 1)
    mask = risks.clashes(paths) if element is None else 1 << element
    if not mask and topology.overlaps:  # one hop is all that leads on
        mask = risks.exposure(paths[0])
    names = tuple(name for bit, name in enumerate(topology.named_risks) if mask >> bit & 1)
    links = [
        link
        for link, ducts in enumerate(topology.link_risks)
        if any(mask >> bit & 1 for bit in (ducts if names else [len(topology.named_risks) + link]))
    ]
    sites = [s for s in range(topology.graph.sites) if mask >> topology.first_site + s & 1]
    return _Obstacle(has, needs, tuple(links), tuple(sites), names, is_cut=False)


def _describe(inputs: Inputs, topology: Topology, cut: _Obstacle, short: list[Commodity]) -> str:
    names = [site.name for site in inputs.network.sites]
    who = listing([f"{names[c.source]} -> {names[c.target]}" for c in short], 3)
    verb = "has" if len(short) == 1 else "have"
    if cut.has == 0:
        return f"{who} {verb} no path at all{_what_bars(inputs, topology)}"
    links = listing([topology.fibre[link].name for link in cut.links], 8)
    if cut.risks:
        kinds = " or ".join(dict.fromkeys(risk.kind for risk in cut.risks))
        shared = listing([risk.name for risk in cut.risks])
        why = f"any more would share a {kinds}, such as {shared} (links {links})"
    else:
        parts = [f"link{'s' * (len(cut.links) > 1)} {links}"] if cut.links else []
        if cut.sites:
            sites = listing([names[site] for site in cut.sites], 8)
            parts.append(f"site{'s' * (len(cut.sites) > 1)} {sites}")
        how = "every path crosses" if cut.is_cut else "any more would overlap, as on"
        why = f"{how} {' or '.join(parts)}{_what_bars(inputs, topology)}"
    return f"{who} {verb} {counted(cut.has, 'disjoint path')} of the {cut.needs} needed: {why}"


def _what_bars(inputs: Inputs, topology: Topology) -> str:
    """The user's own choices that take fibre out of play."""
    in_play = {link.id for link in topology.fibre}
    bars = {
        "closed or too lossy": [k.name for k in inputs.network.links if k.id not in in_play],
        "one-way": [k.name for k in topology.fibre if k.one_way and not topology.graph.symmetric],
        "may not relay": [site.name for site in inputs.network.sites if not site.relay],
    }
    named = [f"{what}: {listing(names)}" for what, names in bars.items() if names]
    return f" ({'; '.join(named)})" if named else ""


def _remedies(
    inputs: Inputs, short: Sequence[Commodity], fewest: int
) -> tuple[dict[str, Any], ...]:
    """Each is tried on the short commodities; none can take a path from the others."""
    settings = inputs.settings
    remedies: list[dict[str, Any]] = []
    if fewest:
        remedies.append({"short": "reduce"})
        # Inputs do not say whose N is their own, so only offer this where all follow the scenario.
        if all(demand.paths == settings.paths for demand in inputs.demands):
            remedies.append({"paths": fewest, "tolerate": min(settings.tolerate, fewest - 1)})
    candidates: list[dict[str, Any]] = [{"model": "shared"}] if settings.model != "shared" else []
    for dropped in {"site", "duct"} & set(settings.disjoint):
        candidates.append({"disjoint": [name for name in settings.disjoint if name != dropped]})
    trials = [(change, inputs.network) for change in sorted(candidates, key=str)]
    if settings.no_relay:
        named = filter(inputs.network.has_site, settings.no_relay)  # the others are huts
        banned = {inputs.network.site_named(name).id for name in named}
        sites = tuple(replace(s, relay=s.relay or s.id in banned) for s in inputs.network.sites)
        trials.append(({"no_relay": []}, replace(inputs.network, sites=sites)))
    for change, network in trials:
        topology = topology_of(replace(inputs, network=network, settings=settings.changed(change)))
        needs = [1 if settings.short == "reduce" else c.asked.paths for c in short]
        if all(len(r.paths) >= n for r, n in zip(reaches(topology, short), needs, strict=True)):
            remedies.append(change)
    return tuple(remedies)
