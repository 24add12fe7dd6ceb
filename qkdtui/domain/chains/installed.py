"""The chains that are already there, from an earlier design and from the links' own counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from qkdtui.domain.chains.devices import shuts_out
from qkdtui.domain.chains.kinds import Offer
from qkdtui.domain.chains.standing import Standing
from qkdtui.domain.design import ChainKind, Chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import DEVICE_PAIRS
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import counted, listing

UNPRICED = "total_cost leaves out the installed pairs of"
"""Starts the notice by which a comparison knows that a total is too low."""

Stock = Counter[tuple[bool, ChainKind]]
"""The chains on one hop, by direction and kind."""


def without_dead_chains(network: Network, standing: Sequence[Standing]) -> Network:
    """A link's `existing_chains` include the earlier design's, so they lose the dead ones too."""
    dead: Counter[int] = Counter()
    for chains in standing:
        if chains.forward and chains.kind.rate == 0:
            dead[chains.hop.id] += chains.number
    links = (
        replace(link, existing_chains=max(0, link.existing_chains - dead[link.id]))
        if link.id in dead
        else link
        for link in network.links
    )
    return replace(network, links=tuple(links)) if dead else network


def earlier_chains(
    standing: Sequence[Standing], cost_unit: str | None, offer: Offer, notices: list[str]
) -> dict[Hop, Stock]:
    """By today's hop: an earlier design's working chains, at today's prices."""
    stock: dict[Hop, Stock] = {}
    unpriced: dict[str, None] = {}
    comparable = cost_unit == offer.prices.unit != DEVICE_PAIRS
    for chains in standing:
        kind = chains.kind
        if kind.rate == 0:
            continue
        sold = kind.device is None or any(kind.device == d.name for d in offer.devices)
        has_price = offer.prices.of_pair(kind.device) is not None
        # A device that is no longer on offer keeps the price that it was bought at.
        if (sold and has_price) or not comparable:
            link = offer.joiner.link(chains.hop)
            kind = replace(kind, price=offer.prices.of_chain(link, kind.pairs, kind.device))
            if not has_price:
                unpriced[f'"{kind.device}"' if kind.device else "no named device"] = None
        stock.setdefault(chains.hop, Counter())[chains.forward, kind] += chains.number
    if unpriced:
        devices = ", ".join(unpriced)
        notices.append(f"{UNPRICED} {devices}: set --pair-price")
    return stock


def installed_on(link: Link, earlier: Stock, offer: Offer, notices: list[str]) -> list[Chains]:
    """The earlier design's chains on a link, and those of its own count that they leave over."""
    stock = Counter(earlier)
    known = sum(count for (forward, _), count in stock.items() if forward)
    unknown = max(0, link.existing_chains - known)
    total = stock.total() + unknown
    if link.max_chains == 0:
        if total:
            chains = counted(total, "installed chain")
            notices.append(f'link "{link.name}" is closed, which leaves out its {chains}')
        return []
    if link.max_chains is not None and total > link.max_chains:
        raise InputError(f"it has {total} installed chains, but max_chains is {link.max_chains}")
    if unknown and (kinds := offer.as_built(link)):
        stock[True, kinds[0]] += unknown
    elif unknown:
        lost = f"which leaves out its {counted(unknown, 'existing chain')}"
        notices.append(
            f'link "{link.name}" is lit, and no device can share lit fibre, {lost}'
            if shuts_out(offer.devices, link.lit)
            else f'link "{link.name}": no device makes key over its spans, {lost}; '
            "give it a chain_rate to count them"
        )
    return _listed(link.id, stock)


def installed_on_longer(
    earlier: Mapping[Hop, Stock], on_links: Sequence[Chains], network: Network, notices: list[str]
) -> dict[Hop, list[Chains]]:
    """The earlier design's chains on hops of several links. They stay whatever `--bypass` is."""
    over: Counter[int] = Counter()
    for chains in on_links:
        over[chains.hop] += chains.existing
    installed = {}
    for hop in sorted(earlier, key=lambda hop: (len(hop.links), hop.name)):
        links, total = [network.link[link] for link in hop.links], earlier[hop].total()
        if not hop.passes:
            continue
        if closed := next((link for link in links if link.max_chains == 0), None):
            lost = f'{counted(total, "installed chain")} of hop "{hop.name}"'
            notices.append(f'link "{closed.name}" is closed, which leaves out the {lost}')
            continue
        installed[hop] = _listed(hop.id, earlier[hop])
        over.update(dict.fromkeys(hop.links, total))
    for link in map(network.link.__getitem__, over):
        if link.max_chains is not None and over[link.id] > link.max_chains:
            cause = f"{over[link.id]} installed chains run over it"
            place = f'link "{link.name}"'
            raise InputError(f"{cause}, but max_chains is {link.max_chains}", place=place)
    return installed


def without_banned_relays(
    installed: Sequence[Chains], hops: Mapping[int, Hop], offer: Offer, notices: list[str]
) -> tuple[Chains, ...]:
    """A chain with a repeater at a hut of `--no-relay` can carry no key."""
    for chains in installed:
        if huts := offer.banned_repeaters(chains.kind):
            lost = f"{counted(chains.existing, 'installed chain')} of {hops[chains.hop].title}"
            notices.append(f"{listing(huts)} may not relay, which leaves out the {lost}")
    return tuple(chains for chains in installed if not offer.banned_repeaters(chains.kind))


def _listed(hop: int, stock: Stock) -> list[Chains]:
    ordered = sorted(stock, key=lambda key: (not key[0], key[1].price, key[1].rate, repr(key[1])))
    return [Chains(hop, forward, kind, stock[forward, kind], 0) for forward, kind in ordered]
