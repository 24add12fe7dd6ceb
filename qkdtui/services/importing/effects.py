"""What a changed network does to the demands, scenarios and installed chains that refer to it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from qkdtui.domain.chains.standing import matching_of, standing_chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Existing, Scenario
from qkdtui.domain.matching import LinkMatch
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import Demand, DemandMatrix, Network
from qkdtui.domain.resolve import plant_of
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import counted, listing, name_key
from qkdtui.services.importing.changes import Change, is_turned, row_name, shown
from qkdtui.services.projects.contents import with_existing
from qkdtui.store.project import Project
from qkdtui.store.scenarios import StoredScenario


def lost_demands(before: Network, after: Network, name: str, matrix: DemandMatrix) -> list[Change]:
    """The demands that go with their sites: a change for each such site."""
    by_site: dict[int, list[Demand]] = {}
    for demand in matrix.demands:
        if gone := [end for end in demand[:2] if end not in after.site]:
            by_site.setdefault(gone[0], []).append(demand)
    changes = []
    for site, demands in by_site.items():
        total = f"{plain(math.fsum(d.rate for d in demands))} {matrix.rate_unit or ''}".strip()
        what = f"{counted(len(demands), 'demand')} of {before.site[site].name}, {total} in all"
        names = listing([row_name(before, demand) for demand in demands], 8)
        changes.append(Change("lost", "demand list", name, f"{what}: {names}"))
    return changes


def scenario_changes(
    before: Network, after: Network, old: StoredScenario, new: StoredScenario
) -> Iterator[Change]:
    """What became of a scenario's overrides, and of its settings that name sites or links."""
    sites = {name_key(site.name) for site in before.sites if site.id not in after.site}
    links = {name_key(link.name) for link in before.links if link.id not in after.link}
    for key, gone in (("close", links), ("among", sites), ("no_relay", sites)):
        flag, was, now = SETTINGS[key].flag, getattr(old.settings, key), getattr(new.settings, key)
        if lost := [name for name in was if name_key(name) in gone]:
            cause = "; it cannot run until that is changed" if was == now else ""
            yield Change("lost", "scenario", new.name, f"{flag} {', '.join(lost)}{cause}")
        if not set(now) <= set(was):
            yield Change("kept", "scenario", new.name, f"{flag} is now {listing(now)}")
    for link, values in old.overrides.items():
        if dropped := [key for key in values if key not in new.overrides.get(link, ())]:
            what = "; ".join(f"{key} {shown(values[key])}" for key in dropped)
            detail = f"its override of {before.link[link].name}: {what}"
            yield Change("lost", "scenario", new.name, detail)
        elif before.link[link] != after.link[link]:
            detail = f"its override of {after.link[link].name}: {', '.join(values)}"
            yield Change("kept", "scenario", new.name, detail)


def own_chain_changes(before: Network, after: Network) -> Iterator[Change]:
    """What became of the links' `existing_chains`."""
    for old in before.links:
        chains, new = counted(old.existing_chains, "existing chain"), after.link.get(old.id)
        if old.existing_chains and new is None:
            yield Change("lost", "link", old.name, f"its {chains}")
        elif new and new.existing_chains and LinkMatch(old, new, is_turned(old, new)).is_remeasured:
            detail = "its existing chains are rated on the new length and loss"
            yield Change("affected", "link", new.name, detail)


def installed_changes(
    project: Project, old: StoredScenario, new: StoredScenario, before: Scenario, after: Scenario
) -> Iterator[Change]:
    """What becomes of the design that a scenario builds on."""
    try:
        existing = with_existing(project, old, before).existing
    except InputError:
        return  # it could not run before either
    if existing is None:
        return
    known = _notices(existing, before)
    for notice in _notices(existing, after):
        if notice not in known:
            yield Change("affected", "scenario", new.name, notice)


def _notices(existing: Existing, scenario: Scenario) -> list[str]:
    network = scenario.network
    with suppress(InputError):
        network = plant_of(scenario)
    matched, longer = matching_of(existing, network).links, {h.id: h for h in existing.longer_hops}
    notices, placed = [], []
    for chains in existing.chains:
        hop = longer.get(chains.hop) or Hop.of_link(existing.network.link[chains.hop])
        if all(link in matched and not matched[link].moved for link in hop.links):
            placed.append(chains)
        elif chains.total:
            what = f'{counted(chains.total, "installed chain")} on "{hop.name}"'
            notices.append(f"it cannot run: it has {what}, whose fibre is gone")
    try:
        placeable = replace(existing, chains=tuple(placed))
        standing_chains(placeable, network, scenario.settings, scenario.devices, notices)
    except InputError as error:
        notices.append(f"it cannot run: {error.cause}")
    return notices
