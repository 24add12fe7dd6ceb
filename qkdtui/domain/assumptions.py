"""What resolved inputs take for granted, in words for the planner."""

from collections.abc import Callable, Iterator

from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.design import ChainKind
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs
from qkdtui.domain.plant import Link
from qkdtui.domain.text import counted, listing, name_key

_SAME_LOSS_DB = 0.5
_SAME_LENGTH = 0.01


def assumptions(inputs: Inputs, huts: Huts) -> Iterator[str]:
    yield from _about_links(inputs)
    yield from _about_longer_hops(inputs)
    yield from _about_money(inputs)
    yield from _about_trust(inputs)
    settings = inputs.settings
    for device in inputs.devices:
        if device.indicative:
            yield f'the figures of "{device.name}" are indicative; enter your vendor\'s own'
    if settings.model == "shared" and any(link.one_way for link in inputs.network.links):
        yield "the shared model ignores one-way marks: a link's key serves both directions"
    if settings.disjoint[0] == "duct" and not any(link.ducts for link in inputs.network.links):
        yield "no link names a duct, so --disjoint duct adds no protection"
    if huts.renamed:
        names = listing(list(huts.renamed))
        yield (
            "a hut that has a site's name shares that site's relay ban, but counts as a separate "
            f"place: {names}"
        )


def _about_links(inputs: Inputs) -> Iterator[str]:
    def offers(test: Callable[[ChainKind], bool]) -> Callable[[Link], bool]:
        return lambda link: any(map(test, inputs.kinds[link.id]))

    findings: dict[str, Callable[[Link], object]] = {
        "the length is an estimate": lambda link: link.km_estimated,
        "pairs_per_chain needs more huts than are listed, so spans are taken as equal": (
            lambda link: 0 < len(link.spans) < (link.pairs_per_chain or 0)
        ),
        "a long fibre is cut into equal spans, with a hut wherever one is needed": (
            lambda link: any(span.huts_unknown for span in link.spans)
        ),
        "the listed spans do not add up to km, so the spans are used": _lengths_differ,
    }
    settings = inputs.settings
    if inputs.devices or settings.site_price or (settings.years and settings.site_rent):
        findings["equal spans are assumed, with a hut wherever one is needed"] = offers(
            lambda kind: kind.assumed
        )
    if inputs.cost_unit == DEVICE_PAIRS:
        findings["the fibre has yet to be built, which is free while no price is set"] = (
            lambda link: link.is_unbuilt
        )
    if not inputs.devices:
        findings["the fibre is lit, which limits chains only once you give --device"] = (
            lambda link: link.lit
        )
    else:
        findings |= {
            "some candidate chains have an estimated rate, as their loss is beyond the device's "
            "table": offers(lambda kind: kind.estimated),
            "the link's own chain_rate replaces the device's": lambda link: link.chain_rate,
            "the measured spans do not add up to loss_db, so the spans are used": _losses_differ,
        }
    for finding, holds in findings.items():
        names = [
            link.name for link in inputs.network.links if inputs.kinds[link.id] and holds(link)
        ]
        if names:
            yield f"on {counted(len(names), 'link')} {finding}: {listing(names, 3)}"


def _about_longer_hops(inputs: Inputs) -> Iterator[str]:
    link = inputs.network.link
    if inputs.hops_left_out:
        yield (
            "the junctions allow too many routes to consider them all, so chains are planned on "
            f"{counted(len(inputs.longer_hops), 'short hop')}; the bound allows for all routes, "
            "and so it is likely to be well below the least cost"
        )
    names = [
        hop.name
        for hop in inputs.longer_hops
        if any(kind.assumed for kind in inputs.kinds[hop.id])
        and not any(link[each].spans for each in hop.links)
    ]
    if names:
        yield (
            f"on {counted(len(names), 'hop')} of several links equal spans are assumed, with huts "
            f"of the hop's own: {'; '.join(names[:2])}" + ("; ..." if len(names) > 2 else "")
        )


def _about_money(inputs: Inputs) -> Iterator[str]:
    settings = inputs.settings
    network = inputs.network
    yearly = [link.lease for link in network.links] + [site.rent for site in network.sites]
    if settings.years is None and any(yearly):
        yield "the plant's leases and rents are paid each year, so they count only with --years"
    if settings.site_price is None and any(site.site_cost for site in network.sites):
        kinds = (kind for on_hop in inputs.kinds.values() for kind in on_hop)
        if any(kind.assumed and kind.repeaters for kind in kinds):
            yield "sites have prices, but an assumed hut is free until you give --site-price"
    if settings.discount and settings.years is None and not settings.rollout:
        yield "--discount changes nothing without --years or --rollout"
    if settings.rollout and not inputs.phased:
        yield "no demand names a phase, so the roll-out has only one"


def _about_trust(inputs: Inputs) -> Iterator[str]:
    network = inputs.network
    customers = {name_key(demand.customer) for demand in inputs.demands if demand.customer}
    named = (name for site in network.sites for name in site.relay_for)
    if unknown := sorted({f'"{name}"' for name in named if name_key(name) not in customers}):
        yield (
            f"relay_for names customers that no demand has: {listing(unknown)}; it takes | between "
            "names, and is empty for everyone"
        )
    counted_only = [link.name for link in network.links if link.existing_chains]
    if inputs.separates_vendors and counted_only and inputs.devices:
        yield (
            "existing_chains name no vendor, so they are taken to be of the first --device that "
            f"can cross their link: {listing(counted_only)}"
        )


def _lengths_differ(link: Link) -> bool:
    if not link.spans or link.km is None:
        return False
    return abs(sum(span.km for span in link.spans) - link.km) > _SAME_LENGTH * link.km


def _losses_differ(link: Link) -> bool:
    losses = [span.loss_db for span in link.spans if span.loss_db is not None]
    if link.loss_db is None or not losses or len(losses) < len(link.spans):
        return False
    return abs(sum(losses) - link.loss_db) > _SAME_LOSS_DB
