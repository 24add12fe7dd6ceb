"""Why no design exists, in the planner's terms, and what would mend it."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Infeasibility
from qkdtui.domain.text import counted, listing
from qkdtui.domain.trust import route_name
from qkdtui.solve.compile.draft import Limit
from qkdtui.solve.compile.fibre import chains_of
from qkdtui.solve.compile.granting import Compiled, compiled
from qkdtui.solve.compile.least_change import LeastChange, TrustRules
from qkdtui.solve.compile.remedies import remedies_for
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


class _Refusal(NamedTuple):
    """The plant has the paths, but rules of trust forbid them."""

    has: int
    needs: int
    max_relays: int | None
    customer: str | None
    change: LeastChange


def shortfall(inputs: Inputs) -> Infeasibility | None:
    """Why some demands lack the paths that they need, if any do. Caps on chains are not judged."""
    return lack_of_paths(compiled(inputs))


def lack_of_paths(scenario: Compiled) -> Infeasibility | None:
    short = sorted(scenario.short, key=lambda k: len(scenario.found[k].paths))
    if not short:
        return None
    rules = TrustRules(scenario)
    groups: dict[_Obstacle | _Refusal, list[int]] = {}
    for k, obstacle in _obstacles(scenario, rules, short[:_CUTS_TRACED]).items():
        groups.setdefault(obstacle, []).append(k)
    cuts = [each for each in groups if isinstance(each, _Obstacle)]
    refusals = [each for each in groups if isinstance(each, _Refusal)]
    refusals.sort(key=lambda each: -(each.change.max_relays or 0))
    in_order: list[_Obstacle | _Refusal] = [*cuts, *refusals]
    named = in_order[:_CUTS_NAMED]
    sentences = [_describe(scenario, each, groups[each]) for each in named]
    if others := len(short) - sum(len(groups[each]) for each in named):
        sentences.append(f"{others:,} more lack paths too")
    sites = {site for cut in cuts for site in cut.sites}
    return Infeasibility(
        "; ".join(sentences),
        demands=tuple((scenario.drafts[k].source, scenario.drafts[k].target) for k in short),
        links=tuple(sorted({link for cut in cuts for link in cut.links})),
        sites=tuple(sorted(sites.union(*(each.change.sites for each in refusals)))),
        ducts=tuple(sorted({name for cut in cuts for kind, name in cut.named if kind == "duct"})),
        remedies=remedies_for(scenario, rules),
    )


def bare_proof(scenario: Compiled) -> Infeasibility:
    """It only names the demands, which takes no time, while the least change may take long."""
    drafts = [scenario.drafts[k] for k in scenario.short]
    reason = f"too few paths obey the rules for {_who(scenario, scenario.short)}"
    return Infeasibility(reason, tuple((draft.source, draft.target) for draft in drafts))


def reasons_for_each(scenario: Compiled) -> Iterable[tuple[int, str]]:
    """Each commodity that is short of paths, with the reason."""
    traced = _obstacles(scenario, TrustRules(scenario), scenario.short[:_CUTS_TRACED])
    for k in scenario.short:
        if k in traced:
            yield k, _describe(scenario, traced[k], [k])
        else:
            has, needs = len(scenario.found[k].paths), scenario.drafts[k].terms.paths
            yield k, f"it has {counted(has, 'disjoint path')} of the {needs} needed"


def broken_rules(scenario: Compiled, k: int, change: LeastChange) -> str:
    """Completes a sentence that says how many paths this commodity has."""
    inputs, terms, parts = scenario.inputs, scenario.drafts[k].terms, []
    if change.shares_vendor:
        vendors = sorted({inputs.vendor_of(chain.kind) for chain in scenario.draft.chains})
        there = "the only vendor is" if len(vendors) == 1 else "the vendors are"
        parts.append(f"any more would share a vendor, as {there} {listing(vendors)}")
    if change.sites:
        sites = listing([inputs.network.site[site].name for site in change.sites], 8)
        whose = terms.customer or "demands with no customer"
        parts.append(f"the relay_for of {sites} would have to allow {whose}")
    if change.max_relays is not None:
        parts.append(
            f"max_relays is {terms.max_relays}, and the smallest limit that it could meet is "
            f"{change.max_relays}"
        )
    return ", and ".join(parts)


def _obstacles(
    scenario: Compiled, rules: TrustRules, short: Sequence[int]
) -> dict[int, _Obstacle | _Refusal]:
    """A rule of trust is blamed only where the plant would have the paths without it."""
    found: dict[int, _Obstacle | _Refusal] = {}
    for k in short:
        if change := rules.blame(k):
            has, terms = len(scenario.found[k].paths), scenario.drafts[k].terms
            whose = terms.customer if change.sites else None
            found[k] = _Refusal(has, scenario.needs[k], terms.max_relays, whose, change)
    others = [k for k in short if k not in found]
    plant = rules.without(rules.in_force, others) if rules.in_force else scenario
    return found | {k: _obstacle(plant, n if rules.in_force else k) for n, k in enumerate(others)}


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


def _who(scenario: Compiled, short: Sequence[int]) -> str:
    network, drafts = scenario.inputs.network, (scenario.drafts[k] for k in short)
    return listing([route_name(network, draft, "->") for draft in drafts], 3)


def _describe(scenario: Compiled, cut: _Obstacle | _Refusal, short: Sequence[int]) -> str:
    network, who = scenario.inputs.network, _who(scenario, short)
    verb = "has" if len(short) == 1 else "have"
    if isinstance(cut, _Refusal):
        some = f"{counted(cut.has, 'disjoint path')} of the {cut.needs} needed"
        why = broken_rules(scenario, short[0], cut.change)
        return f"{who} {verb} {some if cut.has else 'no path that the rules allow'}: {why}"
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
