"""The changes that would each give every demand its paths, the least change first."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from qkdtui.domain.demands import MOST_SHARED_PATHS
from qkdtui.domain.failures.elements import demands_by_route
from qkdtui.domain.inputs import route_key
from qkdtui.domain.result import OWN_LIMITS, RELAY_FOR
from qkdtui.domain.settings import Settings
from qkdtui.solve.compile.granting import Compiled, compiled
from qkdtui.solve.compile.least_change import LeastChange, TrustRule, TrustRules

Remedy = dict[str, Any]


def remedies_for(scenario: Compiled, rules: TrustRules) -> tuple[Remedy, ...]:
    """Each is tried on the demands that are short, since none can take a path from the others."""
    eased = list(_eased_rules(scenario, rules))
    # Sharing only what must be shared is a smaller step than dropping the rule on vendors.
    found = [remedy for remedy in eased if "disjoint" not in remedy]
    fewer = list(_fewer_paths(scenario))
    found += [*fewer[:1], *(remedy for remedy in eased if remedy not in found), *fewer[1:]]
    return (*found, *_other_settings(scenario))


def _eased_rules(scenario: Compiled, rules: TrustRules) -> Iterator[Remedy]:
    enough: list[set[TrustRule]] = []
    demands = demands_by_route(scenario.inputs) if rules.in_force else {}
    for lifted in rules.subsets():
        if any(fewer.issubset(lifted) for fewer in enough):
            continue
        changes, usual = {}, 0
        for k in scenario.short:
            # The scenario's limit need only be found for the demand that needs it highest.
            own = demands[route_key(scenario.inputs, scenario.drafts[k])]
            is_usual = all(demand.max_relays is None for demand in own)
            if (change := rules.change(k, lifted, usual if is_usual else 0)) is None:
                break
            changes[k] = change
            usual = max(usual, change.max_relays or 0) if is_usual else usual
        else:
            enough.append(set(lifted))
            yield _remedy(scenario, changes)


def _remedy(scenario: Compiled, changes: Mapping[int, LeastChange]) -> Remedy:
    inputs, remedy = scenario.inputs, Remedy()
    site, demands = inputs.network.site, demands_by_route(inputs)
    own_limits: list[tuple[str, str, str | None, int]] = []
    relay_for: dict[str, tuple[str, ...]] = {}
    for k, change in changes.items():
        draft = scenario.drafts[k]
        if (limit := change.max_relays) is not None:
            for demand in demands[route_key(inputs, draft)]:
                if demand.max_relays is None:
                    remedy["max_relays"] = max(limit, remedy.get("max_relays", 0))
                else:
                    ends = site[demand.source].name, site[demand.target].name
                    own_limits.append((*ends, demand.customer, limit))
        for opened in map(site.__getitem__, change.sites):
            # A site that relays a demand with no customer must relay for everyone.
            before, customer = relay_for.get(opened.name, opened.relay_for), draft.terms.customer
            after = dict.fromkeys((*before, customer)) if before and customer else ()
            relay_for[opened.name] = tuple(after)
        if change.shares_vendor:
            remedy |= _without_disjoint(inputs.settings, "vendor")
    edits = {OWN_LIMITS: tuple(own_limits), RELAY_FOR: tuple(sorted(relay_for.items()))}
    return remedy | {key: rows for key, rows in edits.items() if rows}


def _without_disjoint(settings: Settings, dropped: str) -> Remedy:
    kept = [name for name in settings.disjoint if name != dropped]
    return {"disjoint": kept if {"site", "duct", "link"} & set(kept) else ["link", *kept]}


def _fewer_paths(scenario: Compiled) -> Iterator[Remedy]:
    inputs, settings = scenario.inputs, scenario.inputs.settings
    if not (fewest := min(len(scenario.found[k].paths) for k in scenario.short)):
        return
    if max(settings.paths, *(d.paths or 1 for d in inputs.demands)) <= MOST_SHARED_PATHS:
        yield {"short": "share"}
    yield {"short": "reduce"}
    # Inputs do not say whose N is their own, so only offer this where all follow the scenario.
    if all(demand.paths == settings.paths for demand in inputs.demands):
        yield {"paths": fewest, "tolerate": min(settings.tolerate, fewest - 1)}


def _other_settings(scenario: Compiled) -> Iterator[Remedy]:
    inputs, settings = scenario.inputs, scenario.inputs.settings
    candidates: list[Remedy] = [{"model": "shared"}] if settings.model != "shared" else []
    dropped = [name for name in ("site", "duct") if name in settings.disjoint]
    candidates += (_without_disjoint(settings, name) for name in dropped)
    trials = [(change, inputs.network) for change in sorted(candidates, key=str)]
    if settings.no_relay:
        named = filter(inputs.network.has_site, settings.no_relay)  # The others are huts.
        banned = {inputs.network.site_named(name).id for name in named}
        sites = tuple(replace(s, relay=s.relay or s.id in banned) for s in inputs.network.sites)
        trials.append(({"no_relay": []}, replace(inputs.network, sites=sites)))
    pairs = {
        frozenset((scenario.drafts[k].source, scenario.drafts[k].target)) for k in scenario.short
    }
    demands = tuple(demand for demand in inputs.demands if frozenset(demand[:2]) in pairs)
    for change, network in trials:
        trial = replace(inputs, network=network, settings=settings.changed(change))
        if not compiled(replace(trial, demands=demands, phased=())).short:
            yield change
