"""The change order: what must be done to the network that stands, to get a design."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import Literal, NamedTuple

from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.design import Design, Route
from qkdtui.domain.earlier import as_handed_over, with_retired_hops
from qkdtui.domain.handover.moves import Slot
from qkdtui.domain.handover.pairs import MOST_PAIRS, Pair, device_pairs
from qkdtui.domain.inputs import Inputs


class PairChange(NamedTuple):
    action: Literal["remove", "move", "install", "idle"]
    old: Pair | None
    new: Pair | None
    cause: str | None = None
    """Why the old pair can stay no longer."""


class Repatch(NamedTuple):
    """One patch of a chain that passes a site or a hut, to be made or to be taken out."""

    place: str
    links: tuple[str, ...]
    """The two links that it joins, or at a hut the one link."""
    is_made: bool
    phase: int


class NamedPath(NamedTuple):
    """A path in today's names."""

    sites: tuple[str, ...]
    links: tuple[str, ...]


class Reroute(NamedTuple):
    """A demand that is new has no old paths, and one that is no longer served has no new ones."""

    source: str
    target: str
    customer: str | None
    old: list[NamedPath]
    new: list[NamedPath]


def has_change_order(inputs: Inputs) -> bool:
    """Inputs of edition 1 did not record what was retired, so their order would be incomplete."""
    builds_on = inputs.earlier is not None or inputs.installed or inputs.retired
    retired = sum(each.number * each.kind.pairs for each in inputs.retired)
    installed = sum(chains.existing * chains.kind.pairs for chains in inputs.installed)
    return bool(builds_on) and inputs.edition >= 2 and retired + installed <= MOST_PAIRS


def pair_changes(inputs: Inputs, design: Design) -> list[PairChange]:
    """Returns the changes in the order of the work: removals, moves, then installations.

    A retired pair is numbered after the like ones that stay, so that those keep their ids.
    """
    causes = {each.chains: each.cause for each in inputs.retired}
    then = replace(with_retired_hops(inputs), retired=())
    freed: defaultdict[Slot, list[Pair]] = defaultdict(list)
    for pair in device_pairs(then, Design((*inputs.installed, *causes), (), 0.0)) if causes else ():
        if pair.new:
            freed[Slot(pair.chains, pair.position)].append(pair)
    after, carrying = device_pairs(inputs, design), _carrying(inputs, design)
    changes = []
    for pair in sorted(after, key=lambda pair: pair.chains.phase):
        if pair.moved_from is not None:
            old = freed[pair.moved_from].pop(0)
            changes.append(PairChange("move", old, pair, causes[old.chains]))
        elif pair.new:
            changes.append(PairChange("install", None, pair))
        elif not carrying(pair):
            changes.append(PairChange("idle", pair, pair))
    left = (pair for pairs in freed.values() for pair in pairs)
    changes += (PairChange("remove", pair, None, causes[pair.chains]) for pair in left)
    return sorted(changes, key=lambda c: ("remove", "move", "install", "idle").index(c.action))


def _carrying(inputs: Inputs, design: Design) -> Callable[[Pair], bool]:
    """Returns the test of whether any path of any phase draws on a pair's chain."""
    is_pooled = inputs.settings.model == "shared"
    used = {
        (hop.id, is_pooled or start == hop.a, kind)
        for routes in ((*design.earlier_routes, design.routes) if inputs.installed else ())
        for route in routes
        for path in route.paths
        for (hop, start, _), kind in zip_longest(inputs.steps(route.source, path), path.kinds)
    }

    def carries(pair: Pair) -> bool:
        arc = pair.chains.hop, is_pooled or pair.chains.forward
        return (*arc, None) in used or (*arc, pair.chains.kind.name) in used

    return carries


def repatches(inputs: Inputs, changes: Iterable[PairChange]) -> list[Repatch]:
    """A patch that is freed stays as it is if a new chain needs the very same one."""
    hops, huts = with_retired_hops(inputs).hop, Huts(inputs.network)
    site, link = inputs.network.site, inputs.network.link

    def patches(pair: Pair) -> Iterator[tuple[str, tuple[str, ...]]]:
        hop = hops[pair.chains.hop]
        at_huts = {hut: (k,) for k in pair.reach.fibre.links for hut in huts.listed(link[k])}
        passed = zip(hop.passes, pairwise(hop.links), strict=True)
        at_sites = {site[passed_site].name: links for passed_site, links in passed}
        for place in pair.reach.fibre.patched:
            links = at_sites.get(place) or at_huts.get(place) or ()
            yield place, tuple(sorted(link[each].name for each in links))

    freed: Counter[tuple[str, tuple[str, ...]]] = Counter()
    needed = []
    for action, old, new, _ in changes:
        if action != "idle":
            freed.update(patches(old) if old else ())
            needed += [(new.chains.phase, patch) for patch in patches(new)] if new else []
    made = []
    for phase, patch in sorted(needed):
        if freed[patch]:
            freed[patch] -= 1
        else:
            made.append(Repatch(*patch, True, phase))
    return [Repatch(*patch, False, 0) for patch in sorted(freed.elements())] + made


def reroutes(inputs: Inputs, design: Design) -> list[Reroute]:
    """The demands whose paths differ from those in service. A new rate alone is no new route."""
    earlier = inputs.earlier
    if earlier is None:
        return []
    then, _ = as_handed_over(earlier)
    is_directed = inputs.settings.model == then.settings.model == "forced"
    renamed = earlier.renamed_sites, earlier.renamed_links
    old = _paths_by_demand(then, earlier.routes, is_directed, *renamed)
    new = _paths_by_demand(inputs, design.routes, is_directed, {}, {})
    return [
        Reroute(*key[:2], key[2] or None, sorted(old.get(key, ())), sorted(new.get(key, ())))
        for key in sorted(old.keys() | new.keys())
        if old.get(key) != new.get(key)
    ]


def _paths_by_demand(
    inputs: Inputs,
    routes: Sequence[Route],
    is_directed: bool,
    renamed_sites: Mapping[str, str],
    renamed_links: Mapping[str, str],
) -> dict[tuple[str, str, str], set[NamedPath]]:
    """Returns the paths of each demand, keyed by its ends and its customer.

    Unless `is_directed`, both directions are listed as one.
    """
    site = {s.id: renamed_sites.get(s.name) or s.name for s in inputs.network.sites}
    link = {k.id: renamed_links.get(k.name) or k.name for k in inputs.network.links}
    found: defaultdict[tuple[str, str, str], set[NamedPath]] = defaultdict(set)
    for route in routes:
        step = 1 if is_directed or site[route.source] < site[route.target] else -1
        for path in route.paths:
            steps = list(inputs.steps(route.source, path))
            sites = (site[route.source], *(site[there] for _, _, there in steps))[::step]
            links = [link[each] for hop, here, _ in steps for each in hop.course(here)[0]][::step]
            key = sites[0], sites[-1], route.terms.customer or ""
            found[key].add(NamedPath(sites, tuple(links)))
    return found
