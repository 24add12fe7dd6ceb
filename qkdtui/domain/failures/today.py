"""A built design in today's scenario: its chains as they now stand, and nothing on sale."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from qkdtui.domain.assumptions import assumptions
from qkdtui.domain.chains.huts import Huts, possible_relays
from qkdtui.domain.chains.standing import Standing, standing_chains
from qkdtui.domain.columns import after_edit
from qkdtui.domain.demands import by_phase, with_matched_customers
from qkdtui.domain.design import Chains, Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing, Inputs, Scenario
from qkdtui.domain.matching import match_networks
from qkdtui.domain.money.designs import left_out, until
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.resolve import resolve
from qkdtui.domain.settings import SETTINGS, Settings
from qkdtui.domain.text import counted, listing, name_key

State = Literal["working", "dead", "cut", "banned", "gone"]

_NO_MONEY = {key: setting.default for key, setting in SETTINGS.items() if setting.group == "money"}


class ChainsToday(NamedTuple):
    recorded: Chains
    """As the design has them, with all its phases in one entry."""
    now: Standing | None
    """None where today's network lacks their fibre."""
    state: State

    @property
    def is_working(self) -> bool:
        return self.state == "working"


class Today(NamedTuple):
    inputs: Inputs
    """The working chains are its installed ones, and nothing is on sale."""
    plant: Inputs
    """The same with what would be on sale, which tells how many paths the plant has."""
    chains: list[ChainsToday]
    sites: dict[int, int]
    """By a site's id in the design, its id today."""
    links: dict[int, int]


def as_planned(built: Inputs) -> Scenario:
    """The scenario of these inputs. Their demands are scaled already, and their links closed."""
    settings = replace(built.settings, uniform=None, among=(), scale=1.0)
    usual = settings.paths, settings.tolerate
    demands = tuple(
        d._replace(paths=None, tolerate=None) if (d.paths, d.tolerate) == usual else d
        for d in built.phased or built.demands
    )
    matrix = DemandMatrix(demands, built.rate_unit)
    return Scenario(built.network, matrix, settings, devices=built.devices)


def on_network(scenario: Scenario, then: Network, now: Network) -> Scenario:
    """The scenario on a later state of its stored network, whose ids survive a rename."""
    settings, matrix = scenario.settings, scenario.demands or DemandMatrix()
    closed = (now.link.get(then.link_named(name).id) for name in settings.close)
    banned = (now.site.get(then.site_named(n).id) for n in settings.no_relay if then.has_site(n))
    huts = set(settings.no_relay) & set(possible_relays(now)) - {site.name for site in now.sites}
    settings = replace(
        settings,
        close=tuple(link.name for link in closed if link),
        no_relay=(*(site.name for site in banned if site), *sorted(huts)),
    )
    demands = tuple(d for d in matrix.demands if d.source in now.site and d.target in now.site)
    matrix = replace(matrix, demands=demands)
    return replace(scenario, network=now, demands=matrix, settings=settings)


def with_demands(scenario: Scenario, demands: DemandMatrix) -> Scenario:
    settings = replace(scenario.settings, uniform=None, among=(), scale=1.0)
    return replace(scenario, demands=demands, settings=settings)


def with_settings(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """Applies an assessment's settings.

    Cut links, relay bans and a margin add to the scenario's own, and a scale multiplies it.
    """
    before = scenario.settings
    after = before.changed(values)
    given = Settings().changed({key: values.get(key) for key in ("scale", "uniform", "margin_db")})
    settings = replace(
        after,
        close=tuple(dict.fromkeys((*before.close, *after.close))),
        no_relay=tuple(dict.fromkeys((*before.no_relay, *after.no_relay))),
        scale=given.scale * (1.0 if given.uniform else before.scale),
        margin_db=before.margin_db + given.margin_db,
    )
    return replace(scenario, settings=settings)


def in_phase(
    built: Inputs, design: Design, scenario: Scenario, label: int
) -> tuple[Inputs, Design, Scenario]:
    """What a roll-out has bought by that phase, and the demands that are due by then."""
    if not built.phased:
        raise InputError("this design is not a roll-out", place="--phase")
    labels = phase_labels(built)
    if label not in labels:
        cause = f"the design's phases are {listing(list(map(str, labels)), 12)}"
        raise InputError(cause, place="--phase")
    if matrix := scenario.demands:
        due = tuple(demand for demand in matrix.demands if (demand.phase or 0) <= label)
        scenario = replace(scenario, demands=replace(matrix, demands=due))
    return (*until(built, design, labels.index(label)), scenario)


def standing_today(built: Inputs, design: Design, scenario: Scenario, same_ids: bool) -> Today:
    """Places a built design on today's scenario.

    `same_ids` says that the scenario's network is a later state of the design's own.
    """
    existing = replace(Existing.after(built, design), same_ids=same_ids)
    matching = match_networks(built.network, scenario.network, same_ids=same_ids)
    kept = {link for link, match in matching.links.items() if not match.moved}
    recorded = _over_all_phases(design)
    present = tuple(chains for chains in recorded if kept.issuperset(built.hop[chains.hop].links))
    existing, scenario = replace(existing, chains=present), _for_routing(built, scenario)
    try:
        plant = resolve(replace(scenario, existing=existing))
    except InputError as error:
        error.place = "the design" if error.place == "--existing" else error.place
        raise
    if built.settings.phase_budget and not plant.settings.uniform:
        # Each phase's row was routed by itself, and may have been left out by itself.
        matrix = with_matched_customers(scenario.demands, []) or DemandMatrix()
        rows, first = [row for row in matrix.demands if row.rate], phase_labels(built)[0]
        demands = by_phase(plant.demands, rows, first, plant.settings) or plant.demands
        plant = replace(plant, demands=demands)
    found = standing_chains(existing, plant.network, plant.settings, scenario.devices, [])
    now = {standing.recorded: standing for standing in found}
    chains = [ChainsToday(c, now.get(c), _state(plant, now.get(c))) for c in recorded]
    used = {link for each in recorded for link in built.hop[each.hop].links}
    # What a purchase assumes says nothing of chains that stand, and the design has told the rest.
    known = {*assumptions(plant, Huts(plant.network)), *built.notices}
    notices = [notice for notice in plant.notices if notice not in known]
    if gone := sorted(f'"{built.network.link[link].name}"' for link in used - kept):
        lacking = f"today's network lacks {counted(len(gone), 'link')} of the design"
        notices.insert(0, f"{lacking}, whose chains are left out: {listing(gone)}")
    standing = {each.hop for each in plant.installed}
    inputs = replace(
        plant,
        kinds=dict.fromkeys(plant.kinds, ()),
        longer_hops=tuple(hop for hop in plant.longer_hops if hop.id in standing),
        site_prices={},
        notices=tuple(notices),
    )
    sites = {was: site.id for was, site in matching.sites.items()}
    links = {was: matching.links[was].now.id for was in kept}
    return Today(inputs, plant, chains, sites, links)


def once_built(inputs: Inputs, design: Design) -> Inputs:
    """Returns the inputs with all the design's chains installed, and the demands that it serves."""
    unserved, installed = left_out(inputs, design), tuple(_over_all_phases(design))
    standing = {chains.hop for chains in installed}
    longer_hops = tuple(hop for hop in inputs.longer_hops if hop.id in standing)
    return replace(
        inputs,
        demands=tuple(demand for demand in inputs.demands if demand not in unserved),
        settings=replace(inputs.settings, **_NO_MONEY),
        kinds=dict.fromkeys((*inputs.network.link, *(hop.id for hop in longer_hops)), ()),
        installed=installed,
        site_prices={},
        longer_hops=longer_hops,
        phased=(),
        retired=(),
    )


def _over_all_phases(design: Design) -> list[Chains]:
    totals: dict[Chains, int] = {}
    for chains in design.chains:
        key = chains._replace(existing=0, new=0, phase=0)
        totals[key] = totals.get(key, 0) + chains.total
    return [key._replace(existing=total) for key, total in totals.items() if total]


def _for_routing(built: Inputs, scenario: Scenario) -> Scenario:
    """Without what only a purchase needs. The chains keep the model that they were built for."""
    today, named = scenario.settings, {device.name for device in scenario.devices}
    settings = replace(
        today,
        **_NO_MONEY,
        model=built.settings.model,
        method="auto",
        device=tuple(dict.fromkeys((*built.settings.device, *today.device))),
        # Only reduced protection asks which hops the plant allows, and listing them takes long.
        bypass=0 if today.short == "fail" else today.bypass,
        failures=today.failures or 1,
    )
    devices = (*scenario.devices, *(d for d in built.devices if d.name not in named))
    links = (
        replace(link, build_cost=None, unread=after_edit(link.unread, ["build_cost"]))
        if link.is_unbuilt
        else link
        for link in scenario.network.links
    )
    network = replace(scenario.network, links=tuple(links))
    return replace(scenario, network=network, settings=settings, devices=devices)


def _state(plant: Inputs, standing: Standing | None) -> State:
    if standing is None:
        return "gone"
    if any(plant.network.link[link].max_chains == 0 for link in standing.hop.links):
        return "cut"
    if standing.kind.rate == 0:
        return "dead"
    banned = set(map(name_key, plant.settings.no_relay))
    return "working" if banned.isdisjoint(map(name_key, standing.kind.repeaters)) else "banned"
