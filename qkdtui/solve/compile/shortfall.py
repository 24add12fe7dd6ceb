"""Why no design exists, in the planner's terms, and what would mend it."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Infeasibility
from qkdtui.domain.text import counted, listing
from qkdtui.solve.compile.draft import Limit
from qkdtui.solve.compile.fibre import chains_of
from qkdtui.solve.compile.granting import Compiled, compiled
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.paths.oracle import Oracle
from qkdtui.solve.paths.relaxation import distinct_directions

_CUTS_NAMED = 3
_CUTS_TRACED = 200


class _Obstacle(NamedTuple):
    """Links and sites are given by their ids."""

    has: int
    needs: int
    links: tuple[int, ...] = ()
    sites: tuple[int, ...] = ()
    named: tuple[tuple[str, str], ...] = ()
    """Other risks, each as its kind and its name."""
    is_cut: bool = True
    """Otherwise these are only examples of what more paths would share."""


def shortfall(inputs: Inputs) -> Infeasibility | None:
    """Why some demands lack the paths that they need, if any do. Caps on chains are not judged."""
    return lack_of_paths(compiled(inputs))


def lack_of_paths(scenario: Compiled) -> Infeasibility | None:
    short = sorted(scenario.short, key=lambda k: len(scenario.found[k].paths))
    if not short:
        return None
    groups: dict[_Obstacle, list[int]] = {}
    for k in short[:_CUTS_TRACED]:
        groups.setdefault(_obstacle(scenario, k), []).append(k)
    named = list(groups.items())[:_CUTS_NAMED]
    sentences = [_describe(scenario, *group) for group in named]
    if others := len(short) - sum(len(group) for _, group in named):
        sentences.append(f"{others:,} more lack paths too")
    return Infeasibility(
        "; ".join(sentences),
        demands=tuple((scenario.drafts[k].source, scenario.drafts[k].target) for k in short),
        links=tuple(sorted({link for cut in groups for link in cut.links})),
        sites=tuple(sorted({site for cut in groups for site in cut.sites})),
        ducts=tuple(sorted({name for cut in groups for kind, name in cut.named if kind == "duct"})),
        remedies=_remedies(scenario, short),
    )


def reasons_for_each(scenario: Compiled) -> Iterable[tuple[int, str]]:
    """Each commodity that is short of paths, with the reason."""
    for number, k in enumerate(scenario.short):
        if number < _CUTS_TRACED:
            yield k, _describe(scenario, _obstacle(scenario, k), [k])
        else:
            has, needs = len(scenario.found[k].paths), scenario.drafts[k].terms.paths
            yield k, f"it has {counted(has, 'disjoint path')} of the {needs} needed"


def _obstacle(scenario: Compiled, k: int) -> _Obstacle:
    (source, target, rule), fibre = scenario.asked.commodities[k], scenario.fibre
    has, sites = len(scenario.found[k].paths), scenario.inputs.network.sites
    cuts = list(fibre.cuts(source, target, rule._replace(paths=has + 1)))
    if max(cut.paths for cut in cuts) == has:
        links = sorted({fibre.links[edge].id for cut in cuts for edge in cut.edges})
        crossed = sorted({site for cut in cuts for site in cut.sites})
        return _Obstacle(has, rule.paths, tuple(links), tuple(sites[n].id for n in crossed))
    if not has:  # The fibre has a way, but no chains can follow it.
        return _Obstacle(has, rule.paths)
    shared = _least_overlap(scenario, k)
    named = tuple(sorted((kind, name) for kind, name in shared if kind not in ("link", "site")))
    links = [name for kind, name in shared if kind == "link"]
    if named:
        under = scenario.inputs.link_risks
        links = [link.id for link in fibre.links if set(under.get(link.id, ())) & set(named)]
    crossed = [name for kind, name in shared if kind == "site"]
    return _Obstacle(has, rule.paths, tuple(links), tuple(crossed), named, is_cut=False)


def _least_overlap(scenario: Compiled, k: int) -> list[tuple[str, Any]]:
    """The labels of the few risks that one more path would share with those that were found."""
    problem, graph = scenario.asked, scenario.asked.graph
    source, target, rule = problem.commodities[k]
    taken = np.zeros(len(graph.risk_labels), bool)
    taken[[risk for path in scenario.found[k].paths for risk in graph.risks_of(path)]] = True
    taken &= ~graph.exempt(source, target, rule)[:-1]
    edge, risk = graph.exposures
    oracle = Oracle(graph, np.repeat(np.bincount(edge, taken[risk], graph.edges) + 1e-6, 2))
    directions = distinct_directions(problem, source, target)
    (path,) = oracle.any_set(directions, rule._replace(paths=1)).paths
    labels = cast(Sequence[tuple[str, Any]], graph.risk_labels)
    return [labels[risk] for risk in sorted(graph.risks_of(path)) if taken[risk]]


def _describe(scenario: Compiled, cut: _Obstacle, short: Sequence[int]) -> str:
    network, drafts = scenario.inputs.network, [scenario.drafts[k] for k in short]
    who = listing(
        [f"{network.site[c.source].name} -> {network.site[c.target].name}" for c in drafts], 3
    )
    verb = "has" if len(short) == 1 else "have"
    if cut.has == 0:
        return f"{who} {verb} no path at all{_what_bars(scenario)}"
    links = listing([network.link[link].name for link in cut.links], 8)
    if cut.named:
        kinds = " or ".join(dict.fromkeys(kind for kind, _ in cut.named))
        why = f"any more would share a {kinds}, such as {listing([name for _, name in cut.named])}"
        why += f" (links {links})" if cut.links else ""
    else:
        parts = [f"link{'s' * (len(cut.links) > 1)} {links}"] if cut.links else []
        if cut.sites:
            sites = listing([network.site[site].name for site in cut.sites], 8)
            parts.append(f"site{'s' * (len(cut.sites) > 1)} {sites}")
        how = "every path crosses" if cut.is_cut else "any more would overlap, as on"
        why = f"{how} {' or '.join(parts)}{_what_bars(scenario)}"
    return f"{who} {verb} {counted(cut.has, 'disjoint path')} of the {cut.needs} needed: {why}"


def _what_bars(scenario: Compiled) -> str:
    """The user's own choices that take fibre out of play."""
    network, fibre = scenario.inputs.network, scenario.fibre
    in_play = {link.id for link in fibre.links}
    unused = [link for link in network.links if link.id not in in_play]
    lit = {k.name for k in unused if k.lit and k.max_chains != 0 and scenario.inputs.devices}
    bars = {
        "closed or too lossy": [link.name for link in unused if link.name not in lit],
        "lit, and no device can use them": [link.name for link in unused if link.name in lit],
        "one-way": [k.name for k in fibre.links if k.one_way and not fibre.graph.symmetric],
        "may not relay": [site.name for site in network.sites if not site.relay],
    }
    named = [f"{what}: {listing(names)}" for what, names in bars.items() if names]
    return f" ({'; '.join(named)})" if named else ""


def _remedies(scenario: Compiled, short: Sequence[int]) -> tuple[dict[str, Any], ...]:
    """Each is tried on the demands that are short, since none can take a path from the others."""
    inputs, settings = scenario.inputs, scenario.inputs.settings
    remedies: list[dict[str, Any]] = []
    if fewest := len(scenario.found[short[0]].paths):
        remedies.append({"short": "reduce"})
        # Inputs do not say whose N is their own, so only offer this where all follow the scenario.
        if all(demand.paths == settings.paths for demand in inputs.demands):
            remedies.append({"paths": fewest, "tolerate": min(settings.tolerate, fewest - 1)})
    candidates: list[dict[str, Any]] = [{"model": "shared"}] if settings.model != "shared" else []
    for dropped in {"site", "duct"} & set(settings.disjoint):
        candidates.append({"disjoint": ["link", *sorted(set(settings.disjoint) - {dropped})]})
    trials = [(change, inputs.network) for change in sorted(candidates, key=str)]
    if settings.no_relay:
        named = filter(inputs.network.has_site, settings.no_relay)  # The others are huts.
        banned = {inputs.network.site_named(name).id for name in named}
        sites = tuple(replace(s, relay=s.relay or s.id in banned) for s in inputs.network.sites)
        trials.append(({"no_relay": []}, replace(inputs.network, sites=sites)))
    pairs = {frozenset((scenario.drafts[k].source, scenario.drafts[k].target)) for k in short}
    demands = tuple(demand for demand in inputs.demands if frozenset(demand[:2]) in pairs)
    for change, network in trials:
        trial = replace(inputs, network=network, settings=settings.changed(change))
        if not compiled(replace(trial, demands=demands, phased=())).short:
            remedies.append(change)
    return tuple(remedies)


def lack_of_capacity(
    problem: Problem, rows: Iterable[int], edges: Iterable[int], who: str = "the demands do"
) -> Infeasibility:
    """These side rows, and these edges on which nothing is on sale, leave too little capacity."""
    labels: list[Hashable] = [problem.purchases.rows.labels[row] for row in rows]
    for hop in (chain.hop for edge in edges for chain in chains_of(problem.graph, edge)):
        labels += (Limit(f"{hop.name} (no new chain can cross it)", link) for link in hop.links)
    limits = [label for label in dict.fromkeys(labels) if isinstance(label, Limit)]
    named = listing(list(dict.fromkeys(limit.text for limit in limits)), 12)
    links = dict.fromkeys(limit.link for limit in limits if limit.link is not None)
    return Infeasibility(f"{who} not fit within the caps on {named}", links=tuple(links))
