"""From a scenario to the frozen inputs that runs, the checker and exports use."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from qkdtui.domain.assumptions import assumptions
from qkdtui.domain.chains.bypass import longer_hops
from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.huts import (
    Huts,
    assumed_position,
    check_spans,
    possible_relays,
    relay_named,
)
from qkdtui.domain.chains.installed import chains_in_place
from qkdtui.domain.chains.joined import with_assumed_huts
from qkdtui.domain.chains.junctions import as_splice, check_junctions
from qkdtui.domain.chains.kinds import ChainBuilder
from qkdtui.domain.chains.standing import Standing, standing_chains
from qkdtui.domain.columns import after_edit
from qkdtui.domain.demands import (
    common_unit,
    has_relay_limit,
    notices_on_keys,
    phased_demands,
    resolved_demands,
    with_matched_customers,
)
from qkdtui.domain.design import ChainKind, Chains
from qkdtui.domain.earlier import tied_to
from qkdtui.domain.errors import InputError, ScenarioTooLarge
from qkdtui.domain.hops import Hop, HopMaker
from qkdtui.domain.inputs import EDITION, Inputs, Scenario
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.money.phases import check_phases
from qkdtui.domain.plant import Link, Network, Span
from qkdtui.domain.prices import Prices
from qkdtui.domain.settings import RELEASE_1, Settings
from qkdtui.domain.text import did_you_mean, listing, name_key
from qkdtui.domain.unread import require_read

MOST_PAIRS_BY_DEFAULT = 400_000
"""The limit over all kinds of chain. Past it a default bypass is lowered, but not a given one."""
MOST_PAIRS_ON_SALE = 2_000_000
"""The same for any settings, since each repeater takes memory in every process of a solve."""


def resolve(scenario: Scenario, edition: int = EDITION) -> Inputs:
    """Raises `InputError` where the scenario's parts do not fit together.

    A default never causes that. Past a limit on size, the next of `Settings.completions` is used.
    """
    if edition >= 2:
        scenario.settings.check_money()
    first, *fallbacks = scenario.settings.completions()
    settings, notices = first, list[str]()
    while True:
        try:
            inputs = _resolved(scenario, settings, edition)
        except ScenarioTooLarge as error:
            fallbacks = [
                other
                for other in fallbacks
                if other.placement != settings.placement or (other.bypass or 0) < error.passes
            ]
            if not fallbacks:
                raise
            settings, *fallbacks = fallbacks
            notices = [_fallback_notice(first, settings, error)]
        else:
            return replace(inputs, notices=(*notices, *inputs.notices))


def _fallback_notice(first: Settings, used: Settings, error: ScenarioTooLarge) -> str:
    keys = [key for key in ("placement", "bypass") if getattr(used, key) != getattr(first, key)]
    flags = " and ".join(f"--{key} {getattr(used, key)}" for key in keys)
    where = "" if error.place in (None, "--bypass") else f"{error.place}: "
    reason = error.cause.partition(";")[0]
    return f"planned with {flags}, as the default would be too large here ({where}{reason})"


def _resolved(scenario: Scenario, completed: Settings, edition: int) -> Inputs:
    settings = completed.in_bits()
    notices = notices_on_keys(scenario.settings)
    network = _with_matched_ducts(plant_of(replace(scenario, settings=completed)), notices)
    _check_links(network)
    settings = _with_banned_huts(settings, network)
    if settings.bypass and scenario.settings.bypass is None:
        network = _without_doubtful_passes(network, notices)
    devices = _chosen_devices(scenario)
    in_use = set(settings.as_values(RELEASE_1))
    in_use.update("pair_price" for device in devices if device.pair_price is not None)
    require_read(network, None if settings.uniform else scenario.demands, in_use)
    given = with_matched_customers(scenario.demands, notices)
    matrix = resolved_demands(network, given, settings, notices)
    rate_unit = common_unit(network, matrix.rate_unit, settings, notices)
    network = replace(network, rate_unit=rate_unit)
    standing = _standing(scenario, network, notices)
    check_junctions(network, matrix.demands, (chains.hop for chains in standing))

    huts = Huts(network)
    if edition >= 2:
        settings = _with_namesakes_banned(settings, network, huts)
    prices = Prices(network, settings, devices, huts)
    limits_relays = has_relay_limit(settings, matrix.demands)
    builder = ChainBuilder(network, settings, devices, huts, prices, edition, limits_relays)
    maker = HopMaker(network, follows_one_way=settings.model != "shared")
    installed, built_on, retired = chains_in_place(scenario.existing, standing, builder, notices)
    builder = replace(builder, reusable=prices.reusable(retired))
    longer, hops_left_out = longer_hops(builder, maker, matrix.demands, built_on)
    allowed = [*map(Hop.of_link, network.links), *longer]
    _check_assumed_bans(builder, allowed, notices)
    hops = {hop.id: hop for hop in (*allowed, *built_on)}
    paid = prices.of_sites((hops[chains.hop], chains.kind) for chains in installed)
    kinds = {hop.id: () for hop in built_on} | _kinds(
        builder, allowed, installed, paid, notices, is_default=scenario.settings.bypass is None
    )
    kinds = {hop: kinds[hop] for hop in hops if hop in kinds}
    needed = prices.of_sites((hops[hop], kind) for hop in kinds for kind in kinds[hop])
    for name in paid:
        needed.pop(name, None)
    built = prices.of_building(link for chains in installed for link in hops[chains.hop].links)
    inputs = Inputs(
        network=network,
        demands=matrix.demands,
        settings=settings,
        devices=devices,
        kinds=kinds,
        installed=installed,
        site_prices=needed,
        installed_cost=math.fsum(
            [*(c.existing * c.kind.price for c in installed), *paid.values(), built]
        ),
        cost_unit=prices.unit,
        rate_unit=rate_unit,
        longer_hops=tuple(hops[hop] for hop in kinds if hops[hop].passes),
        phased=phased_demands(matrix.demands, given, settings),
        edition=edition,
        hops_left_out=hops_left_out,
        retired=retired,
        earlier=tied_to(scenario.existing, network),
    )
    check_phases(inputs)
    if scenario.settings.bypass and not any(h.rooms_passed(network) for h in inputs.longer_hops):
        notices.append(
            "--bypass changes nothing here: no two links can be joined within reach at a site "
            "that may be passed"
        )
    if settings.years is not None and installed:
        running = Costs(inputs).of_running_installed()
        inputs = replace(inputs, installed_cost=inputs.installed_cost + running)
    return replace(inputs, notices=(*notices, *assumptions(inputs, huts)))


def plant_of(scenario: Scenario) -> Network:
    """Returns the scenario's network with overrides, closed links and relay bans applied."""
    network, settings = scenario.network, scenario.settings.completed()
    with _at("--close"):
        closed = {network.link_named(name).id for name in settings.close}
    with _at("--no-relay"):
        banned = {relay_named(network, name) for name in settings.no_relay}
    links = []
    for link in network.links:
        changes = dict(scenario.overrides.get(link.id, ()))
        if "km" in changes:
            changes.setdefault("km_estimated", False)
        if link.spans and changes.get("km", link.km) is None:
            changes["km"] = round(sum(span.km for span in link.spans), 9)
        if link.spans and changes:
            changes.setdefault(
                "spans", stretched_spans(link, changes.get("km"), changes.get("loss_db"))
            )
        if any(span.huts_unknown for span in link.spans):
            with _at(link):
                spans = changes.get("spans", link.spans)
                changes["spans"] = with_assumed_huts(
                    spans, settings, _chosen_devices(scenario), changes.get("lit", link.lit)
                )
        if link.unread and changes:
            changes["unread"] = after_edit(link.unread, changes)
        if link.id in closed:
            changes["max_chains"] = 0
        links.append(replace(link, **changes) if changes else link)
    sites = (replace(site, relay=False) if site.name in banned else site for site in network.sites)
    return replace(network, sites=tuple(map(as_splice, sites)), links=tuple(links))


def _with_banned_huts(settings: Settings, network: Network) -> Settings:
    """A hut that the plant itself bars from relaying is banned as `--no-relay` would ban it."""
    if all(span.hut_relay for link in network.links for span in link.spans):
        return settings
    huts = Huts(network)
    spans = (each for k in network.links for each in zip(huts.listed(k), k.spans, strict=False))
    barred = sorted(
        {hut for hut, span in spans if not span.hut_relay}.difference(settings.no_relay)
    )
    return replace(settings, no_relay=(*settings.no_relay, *barred))


def _without_doubtful_passes(network: Network, notices: list[str]) -> Network:
    """Forbids bypassing the sites whose `bypass` or `bypass_db` could not be read."""
    sites = {
        site.id: replace(site, bypass=False, unread=rest)
        for site in network.sites
        if (rest := after_edit(site.unread, ("bypass", "bypass_db"))) != site.unread
    }
    if not sites:
        return network
    names = listing([site.name for site in sites.values()])
    notices.append(f"no chain passes a site whose bypass or bypass_db is unknown: {names}")
    return replace(network, sites=tuple(sites.get(site.id, site) for site in network.sites))


def _with_namesakes_banned(settings: Settings, network: Network, huts: Huts) -> Settings:
    """A hut with the name of a site that may not relay for everyone could be that building."""
    renamed = huts.renamed.items()
    banned = (hut for name, hut in renamed if not network.site_named(name).may_relay(None))
    return replace(settings, no_relay=tuple(dict.fromkeys((*settings.no_relay, *banned))))


def _with_matched_ducts(network: Network, notices: list[str]) -> Network:
    """D1 and d1 are one duct: told apart, they would let two paths share it."""
    spellings = sorted({duct for link in network.links for duct in link.ducts})
    first = {name_key(duct): duct for duct in reversed(spellings)}
    usual = {duct: first[name_key(duct)] for duct in spellings}
    matched = [f'"{duct}" as "{name}"' for duct, name in usual.items() if duct != name]
    if not matched:
        return network
    notices.append(f"ducts are matched across case and spacing: {listing(matched)}")
    links = (
        replace(link, ducts=tuple(dict.fromkeys(usual[duct] for duct in link.ducts)))
        for link in network.links
    )
    return replace(network, links=tuple(links))


def stretched_spans(link: Link, km: float | None, loss_db: float | None) -> tuple[Span, ...]:
    """Scales the link's spans to a changed length or loss, which would otherwise be ignored."""
    spans = link.spans
    if km is not None and link.km not in (None, km) and (listed := sum(span.km for span in spans)):
        spans = tuple(replace(span, km=span.km * km / listed) for span in spans)
    measured = [span.loss_db for span in spans if span.loss_db is not None]
    if loss_db is not None and len(measured) == len(spans) and (total := math.fsum(measured)):
        losses = (loss * loss_db / total for loss in measured)
        spans = tuple(replace(span, loss_db=next(losses)) for span in spans)
    return spans


@contextmanager
def _at(place: str | Link | Hop, passes: int = 0) -> Iterator[None]:
    """Gives errors that name no place this one. `passes` is the bypass that the place needs."""
    try:
        yield
    except InputError as error:
        noun = "hop" if isinstance(place, Hop) and place.passes else "link"
        error.place = error.place or (place if isinstance(place, str) else f'{noun} "{place.name}"')
        if isinstance(error, ScenarioTooLarge):
            error.passes = passes
        raise


def _check_links(network: Network) -> None:
    """Readers and forms check what is typed; this also covers overrides and the Python API."""
    if not network.links:
        raise InputError("the network has no links")
    for link in network.links:
        with _at(link):
            if link.a == link.b or link.a not in network.site or link.b not in network.site:
                raise InputError("it must join two different sites of the network")
            for key in ("km", "loss_db", "existing_chains", "max_chains", "build_cost"):
                value = getattr(link, key)
                if value is not None and not 0 <= value < math.inf:
                    raise InputError(f"its {key} must be a finite number of 0 or more, not {value}")
            for key in ("pairs_per_chain", "chain_rate"):
                value = getattr(link, key)
                if value is not None and not 0 < value < math.inf:
                    raise InputError(f"its {key} must be a finite number above 0, not {value}")
            check_spans(link)
    unmeasured = [
        f'"{link.name}"' for link in network.links if link.km is None and not link.pairs_per_chain
    ]
    if unmeasured:
        raise InputError(f"no length for link {listing(unmeasured)}; give km or pairs_per_chain")


def _chosen_devices(scenario: Scenario) -> tuple[Device, ...]:
    catalogue = {name_key(device.name): device for device in scenario.devices}
    for name in scenario.settings.device:
        if name_key(name) not in catalogue:
            names = [device.name for device in catalogue.values()]
            hint = did_you_mean(name, names) or f"; there are {listing(names, 8) or 'none'}"
            raise InputError(f'unknown device "{name}"{hint}', place="--device")
    return tuple(catalogue[key] for key in dict.fromkeys(map(name_key, scenario.settings.device)))


def _standing(scenario: Scenario, network: Network, notices: list[str]) -> list[Standing]:
    existing, unit = scenario.existing, network.rate_unit
    if existing is None:
        return []
    if existing.rate_unit != unit and any(chains.total for chains in existing.chains):
        then, now = (name or "plain numbers" for name in (existing.rate_unit, unit))
        raise InputError(
            f"its rates are in {then}, but this scenario's in {now}", place="--existing"
        )
    return standing_chains(existing, network, scenario.settings, scenario.devices, notices)


def _check_assumed_bans(builder: ChainBuilder, hops: Sequence[Hop], notices: list[str]) -> None:
    """An assumed hut is named after its link or hop, and stands only where a layout puts one."""
    assumed = [name for name in builder.settings.no_relay if assumed_position(name)]
    if not assumed:
        return
    listed, owners = (
        set(map(name_key, possible_relays(builder.network))),
        [hop.name for hop in hops],
    )
    for name in (name for name in assumed if name_key(name) not in listed):
        owner = name.rpartition(" @")[0]
        if name_key(owner) not in map(name_key, owners):
            cause = f'unknown hut "{name}": no link or hop is called "{owner}"'
            raise InputError(cause + did_you_mean(owner, owners), place="--no-relay")
        notices.append(
            f'"{name}" is an assumed hut, so its ban rules out only the chains that have a '
            "repeater of that name; list the link's spans to ban a real place"
        )


def _kinds(
    builder: ChainBuilder,
    hops: Sequence[Hop],
    installed: tuple[Chains, ...],
    paid: dict[str, float],
    notices: list[str],
    is_default: bool,
) -> dict[int, tuple[ChainKind, ...]]:
    """Returns the kinds of chain for every link, and for each hop that a chain can cross.

    `is_default` says that no `--bypass` was given.
    """
    pairs, limit = 0, MOST_PAIRS_ON_SALE if builder.edition >= 2 else math.inf
    standing: dict[int, list[ChainKind]] = {}
    for chains in installed:
        standing.setdefault(chains.hop, []).append(chains.kind)
    kinds: dict[int, tuple[ChainKind, ...]] = {link.id: () for link in builder.network.links}
    for hop in hops:
        passed = hop.rooms_passed(builder.network)
        with _at(hop, passed):
            link = builder.joiner.link(hop)
            ends = (builder.network.site[end] for end in (hop.a, hop.b))
            if link.max_chains == 0 or any(end.is_junction for end in ends):
                continue
            on_sale = builder.on_sale(link, paid, standing.get(hop.id, ()))
        pairs += sum(kind.pairs for kind in on_sale)
        if pairs > (most := MOST_PAIRS_BY_DEFAULT if is_default and passed else limit):
            remedies = [f"use --bypass {passed - 1}"] if passed else []
            remedies += ["raise --min-span-km"] if builder.settings.placement == "free" else []
            cause = f"the candidate chains would have over {most:,} device pairs in all; "
            cause += ", or ".join(remedies) or "plan a part of the plant"
            raise ScenarioTooLarge(cause, passes=passed)
        if on_sale:
            kinds[hop.id] = on_sale
        elif not hop.passes:
            fate = "takes no new chain" if link.id in standing else "is left out"
            notices.append(f'link "{link.name}" {fate}: {builder.obstacle(link)}')
    return kinds
