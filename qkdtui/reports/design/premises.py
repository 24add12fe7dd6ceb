"""All that a result takes for granted, in words for those who rely on it."""

from collections.abc import Iterator
from dataclasses import fields

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.junctions import SPLICE_DB
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.numbers import plain
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import counted, listing
from qkdtui.reports.failures.premises import failure_premises
from qkdtui.reports.outcome import Outcome, money, priced, rate, share
from qkdtui.reports.table import Column, Table

_MOST_NAMES = 40
_MODELS = {
    "forced": "Each demand flows from its source to its target, and each direction of a link has "
    "chains of its own.",
    "free": "A pair's two demands are summed and flow in one direction, and each direction of a "
    "link has chains of its own.",
    "shared": "A pair's two demands are summed, and a link's chains serve both directions.",
}
_ENDINGS = {
    "finished": "ran to its end",
    "gap": "stopped at the gap that was asked for",
    "time limit": "ended on its time limit, so another run may find another design",
    "stopped": "was stopped by hand",
    "failed": "failed",
    "interrupted": "was interrupted",
}


def premises(outcome: Outcome) -> dict[str, list[str]]:
    """Sentences by heading. The notices, which are particular to these inputs, come first."""
    inputs = outcome.inputs
    sections = {
        "Notices": [notice[:1].upper() + notice[1:].rstrip(".") + "." for notice in inputs.notices],
        "Trust and protection": list(_protection(inputs)),
        "Plant and demands": list(_plant(outcome)),
        "Chains": list(_chains(inputs)),
        "Cost": list(_cost(inputs)),
        "Failures": failure_premises(inputs) if inputs.settings.has_failure_model else [],
        "Search": list(_search(outcome)),
    }
    return {heading: sentences for heading, sentences in sections.items() if sentences}


def settings_table(inputs: Inputs) -> Table:
    """Lists every setting, including those at their default."""
    settings, departures = inputs.settings, inputs.settings.departures()
    rows = [
        (key.replace("_", " "), each.show(getattr(settings, key)), key in departures, each.help)
        for key, each in SETTINGS.items()
    ]
    columns = (Column("setting"), Column("value"), Column("set", "flag"), Column("meaning"))
    return Table(columns, rows, "Settings")


def _protection(inputs: Inputs) -> Iterator[str]:
    settings = inputs.settings
    yield "Every site on a route and every repeater is trusted: it sees the key that passes it."
    if inputs.longer_hops:
        yield "A site that a chain is patched through sees none of its key, but can cut it."
    asked = {(demand.paths, demand.tolerate) for demand in inputs.demands}
    if own := asked - {(settings.paths, settings.tolerate)}:
        yield "Some demands set their own number of paths, N, or tolerance."
    if max((paths or 1 for paths, _ in asked), default=1) == 1:
        yield "A demand may take a single path, so one link may see all its key, or cut it off."
    else:
        apart = " or ".join(dict.fromkeys(("link", *settings.disjoint))).replace(
            "site", "transit site"
        )
        many = "exactly" if settings.exact_paths else "at least"
        number = "N" if own else settings.paths
        yield (
            f"A demand takes {many} {number} paths, and no {apart} carries more than "
            f"1/{number} of its key."
        )
        if "site" not in settings.disjoint:
            yield "Those paths may all cross one site, which then sees the whole key."
        if not any(link.ducts for link in inputs.network.links):
            yield "No link names a duct, so two paths may run in one trench without it showing."
        if any(tolerate for _, tolerate in asked):
            yield (
                "A demand that tolerates T paths keeps its full rate after T failures or, with "
                "secret sharing, stays secret if T paths are compromised, but not both at once."
            )
        else:
            yield "There is no spare rate: a failure takes away the share that passed it."
        if settings.short == "reduce":
            yield "A demand for which the plant has too few paths gets as many as there are."
        if settings.short == "share":
            yield (
                "A demand is not protected against an element that all its paths must use. If it "
                "still lacks paths, it gets as many as there are."
            )
        if inputs.devices and not inputs.separates_vendors:
            yield (
                "One vendor may supply all paths of a demand, and one flaw could then expose its "
                "key."
            )
    if settings.max_relays is not None:
        yield f"No path has more than {counted(settings.max_relays, 'trusted relay')}."
    if any(demand.max_relays is not None for demand in inputs.demands):
        yield "Some demands have their own limit on relays, which overrides this one."
    if reserved := [site.name for site in inputs.network.sites if site.relay and site.relay_for]:
        yield f"These sites relay only certain customers' key: {listing(reserved, _MOST_NAMES)}."
    if banned := [site.name for site in inputs.network.sites if not site.relay]:
        yield f"These sites relay no key: {listing(banned, _MOST_NAMES)}."
    if huts := [name for name in settings.no_relay if not inputs.network.has_site(name)]:
        yield f"These huts hold no repeater: {listing(huts, _MOST_NAMES)}."


def _plant(outcome: Outcome) -> Iterator[str]:
    inputs, links = outcome.inputs, outcome.inputs.network.links
    yield (
        f"{counted(len(inputs.network.rooms), 'site')}, {counted(len(links), 'link')}, and "
        f"{counted(len(inputs.demands), 'demand')} of "
        f"{rate(outcome.total_demand, inputs.rate_unit)} in all."
    )
    yield _MODELS[inputs.settings.model]
    if closed := [link.name for link in links if link.max_chains == 0]:
        yield f"Closed: {listing(closed, _MOST_NAMES)}."
    if capped := [f"{link.name} ({link.max_chains})" for link in links if link.max_chains]:
        yield f"Chains are capped on: {listing(capped, _MOST_NAMES)}."
    one_way = [link.name for link in links if link.one_way]
    if one_way and inputs.settings.model != "shared":
        yield f"One-way: {listing(one_way, _MOST_NAMES)}."
    if lit := [link.name for link in links if link.lit]:
        yield f"Lit, with no dark fibre to spare: {listing(lit, _MOST_NAMES)}."
    if unbuilt := [link.name for link in links if link.is_unbuilt]:
        yield f"These are built only if a chain uses them: {listing(unbuilt, _MOST_NAMES)}."
    yield "An open link has fibre for every chain planned on it, up to its cap if it has one."


def _chains(inputs: Inputs) -> Iterator[str]:
    settings, links = inputs.settings, inputs.network.links
    if inputs.devices:
        yield (
            f"A chain yields the rate of its worst span. Fibre loses {plain(settings.fibre_db_km)} "
            f"dB/km where no loss is given, and the margin is {plain(settings.margin_db)} dB."
        )
        yield from map(_device, inputs.devices)
    else:
        yield f"A chain yields {settings.chain_rate}, whatever its length and loss."
    if settings.placement == "free":
        limit = f"of at most {plain(settings.span_km)} km" if settings.span_km else "within reach"
        yield (
            "Repeaters are placed where they lower the cost: at listed huts, or else at equal "
            f"spans {limit}."
        )
    else:
        yield (
            "A repeater stands at every listed hut. Where none are listed, spans are equal and at "
            f"most {plain(settings.hut_spacing_km)} km."
        )
    if own := [k.name for k in links if k.chain_rate is not None or k.pairs_per_chain is not None]:
        yield f"These links set their own chain rate or pairs: {listing(own, _MOST_NAMES)}."
    if settings.bypass:
        yield from _bypass(inputs)
    if junctions := len(inputs.network.sites) - len(inputs.network.rooms):
        yield (
            f"No equipment is placed at the plant's {counted(junctions, 'junction')}. A chain is "
            f"spliced through any number of them, at {plain(SPLICE_DB)} dB each, and can be cut "
            "there."
        )


def _bypass(inputs: Inputs) -> Iterator[str]:
    settings, sites = inputs.settings, inputs.network.rooms
    loss = f", and loses {plain(settings.bypass_db)} dB at each" if inputs.devices else ""
    yield f"A chain may be patched through up to {counted(settings.bypass or 0, 'site')}{loss}."
    own = [f"{s.name} ({plain(s.bypass_db)} dB)" for s in sites if s.bypass_db is not None]
    if own and inputs.devices:
        yield f"Passing these sites has a loss of its own: {listing(own, _MOST_NAMES)}."
    if closed := [site.name for site in sites if not site.bypass]:
        yield f"These sites cannot be passed: {listing(closed, _MOST_NAMES)}."


def _device(device: Device) -> str:
    facts = [f"{rate(kbps, 'kb/s')} at {plain(loss)} dB" for loss, kbps in device.rates]
    if model := device.bb84:
        values = ((field.name, getattr(model, field.name)) for field in fields(model))
        facts = ["decoy-state BB84"]
        facts += [
            f"{key.replace('_', ' ')} {value:g}" for key, value in values if value is not None
        ]
    facts += [f"a loss budget of {plain(device.max_loss_db)} dB"] if device.max_loss_db else []
    if device.extra_db_km:
        facts.append(f"{plain(device.extra_db_km)} dB/km more at its wavelength")
    facts += [] if device.lit_db is None else [f"{plain(device.lit_db)} dB more on lit fibre"]
    facts += ["an untrusted station within each pair's reach"] if device.mdi else []
    facts += [] if device.pair_price is None else [f"{money(device.pair_price)} a pair"]
    return f"Device {device.name}: {', '.join(facts)}."


def _cost(inputs: Inputs) -> Iterator[str]:
    settings = inputs.settings
    if inputs.cost_unit == DEVICE_PAIRS:
        rest = "their upkeep" if settings.years and settings.upkeep else "nothing else"
        yield f"No price is set, so cost counts new device pairs and {rest}."
    else:
        prices = {
            "a device pair": settings.pair_price,
            "a repeater site": settings.site_price,
            "a km of fibre for each chain": settings.km_price,
        }
        known = [
            f"{money(price)} for {what}" for what, price in prices.items() if price is not None
        ]
        yield f"Prices are in {inputs.cost_unit}{': ' * bool(known)}{', '.join(known)}."
        rest = "" if settings.years else " Nothing else is counted."
        yield f"A device, site or hut that has its own price uses that instead.{rest}"
    yield from _money(inputs)
    if inputs.installed:
        chains = counted(sum(chains.existing for chains in inputs.installed), "chain")
        worth = priced(inputs.installed_cost, inputs.cost_unit)
        yield f"Already paid for, and so left out of the cost: {chains}, worth {worth}."
        if settings.years:
            yield "That includes what they cost to run. Their leases and rent serve new chains too."


def _money(inputs: Inputs) -> Iterator[str]:
    settings = inputs.settings
    if settings.years:
        lease, rent = settings.km_lease or 0, settings.site_rent or 0
        yield (
            f"Running costs are paid at the start of each of {counted(settings.years, 'year')}: "
            f"upkeep of {share(settings.upkeep)} of a pair's price, {money(lease)} for a km of "
            f"link in use, and {money(rent)} for a repeater hut."
        )
        yield (
            "A link's own lease or a hut's own rent is used instead, if it has one. A site pays "
            "only its own rent."
        )
    if settings.discount and (settings.years or settings.rollout):
        growth = f"{1 + settings.discount:.10g}"
        yield f"The cost is a present value: money spent in t years counts {growth}^-t."
    if len(labels := phase_labels(inputs)) > 1:
        yield (
            f"The phases {listing([*map(str, labels)], _MOST_NAMES)} are planned together. Routes "
            "may change between them, but nothing is taken out, and prices stay as they are."
        )
    if settings.budget is not None:
        yield (
            f"The budget is {priced(settings.budget, inputs.cost_unit)}. A demand is served whole, "
            "with its protection, or not at all."
        )
    if settings.phase_budget:
        yield (
            "Each phase's budget limits what it buys, undiscounted and without running costs. "
            "Unspent money does not carry over. A demand's worth counts in each phase that serves "
            "it, and once it is served it stays served."
        )
    if settings.move_price is not None:
        yield (
            f"A pair from a dead or closed chain is moved for {money(settings.move_price)} if a "
            "new one of its model costs more. It then counts as new for upkeep."
        )


def _search(outcome: Outcome) -> Iterator[str]:
    result, method = outcome.result, outcome.inputs.settings.method
    if result.ending:
        yield f"After {result.seconds:.1f} s, method {method} {_ENDINGS[result.ending]}."
    if result.failure:
        yield f"The cause: {result.failure.rstrip('.')}."
    if result.design:
        yield "A checker that shares no code with the solver has accepted the design."
    if result.versions:
        yield f"Versions: {', '.join(map(' '.join, result.versions.items()))}."
