"""The chains that are already there, from an earlier design and from the links' own counts.

Those that can still carry key are *installed*. The others are *retired*: their devices must be
taken out, and may be used again elsewhere.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from qkdtui.domain.chains.devices import shuts_out
from qkdtui.domain.chains.kinds import ChainBuilder
from qkdtui.domain.chains.standing import Standing, matching_of
from qkdtui.domain.design import ChainKind, Chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import DEVICE_PAIRS, Existing, Retired, by_names
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import counted, listing

UNPRICED = "total_cost leaves out the installed pairs of"
"""Starts the notice by which a comparison knows that a total is too low."""

_Stock = Counter[tuple[bool, ChainKind]]
"""The chains on one hop, by direction and kind."""


class InPlace(NamedTuple):
    installed: tuple[Chains, ...]
    longer_hops: list[Hop]
    """The hops of several links on which installed chains stand, whatever `--bypass` is."""
    retired: tuple[Retired, ...]


def chains_in_place(
    existing: Existing | None,
    standing: Sequence[Standing],
    builder: ChainBuilder,
    notices: list[str],
) -> InPlace:
    """Sorts the earlier design's chains and the links' own into installed and retired ones."""
    stock = _at_todays_prices(standing, existing.cost_unit, builder, notices) if existing else {}
    for link, count in _own_counts(existing, stock, builder.network, notices):
        if kind := _kind_of_own(link, count, builder, notices):
            stock.setdefault(Hop.of_link(link), Counter())[True, kind] += count
    place = {link.id: number for number, link in enumerate(builder.network.links)}
    installed: list[Chains] = []
    retired: list[Retired] = []
    hops = sorted(stock, key=lambda hop: (len(hop.links), place.get(hop.id, 0), hop.name))
    for hop in hops:
        for chains in _listed(hop.id, stock[hop]):
            if cause := _why_retired(hop, chains, builder, notices):
                retired.append(Retired(hop, chains.forward, chains.kind, chains.existing, cause))
            else:
                installed.append(chains)
    _check_caps(installed, {hop.id: hop for hop in hops}, builder.network)
    in_use = {chains.hop for chains in installed}
    longer = [hop for hop in hops if hop.passes and hop.id in in_use]
    retired.sort(key=lambda each: by_names(each.hop, each.forward, each.kind))
    return InPlace(tuple(installed), longer, tuple(retired))


def _at_todays_prices(
    standing: Sequence[Standing], cost_unit: str | None, builder: ChainBuilder, notices: list[str]
) -> dict[Hop, _Stock]:
    stock: dict[Hop, _Stock] = {}
    unpriced: dict[str, None] = {}
    comparable = cost_unit == builder.prices.unit != DEVICE_PAIRS
    for chains in standing:
        kind = chains.kind
        sold = kind.device is None or any(kind.device == d.name for d in builder.devices)
        has_price = builder.prices.of_pair(kind.device) is not None
        # A device that is no longer on offer keeps the price that it was bought at.
        if kind.rate and ((sold and has_price) or not comparable):
            link = builder.joiner.link(chains.hop)
            kind = replace(kind, price=builder.prices.of_chain(link, kind.pairs, kind.device))
            if not has_price:
                unpriced[f'"{kind.device}"' if kind.device else "no named device"] = None
        stock.setdefault(chains.hop, Counter())[chains.forward, kind] += chains.number
    if unpriced:
        devices = ", ".join(unpriced)
        notices.append(f"{UNPRICED} {devices}: set --pair-price")
    return stock


def _own_counts(
    existing: Existing | None, stock: Mapping[Hop, _Stock], network: Network, notices: list[str]
) -> Iterator[tuple[Link, int]]:
    """Yields the part of each link's `existing_chains` that the earlier design does not cover.

    It covers the chains that it has there, and also those that it knew of and took out.
    """
    counting = [link for link in network.links if link.existing_chains]
    matches = matching_of(existing, network).links.values() if existing and counting else ()
    known = {match.now.id: match.then.existing_chains for match in matches if not match.moved}
    among, taken_out = [], []
    for link in counting:
        own = stock.get(Hop.of_link(link), Counter())
        forward = sum(count for (is_forward, _), count in own.items() if is_forward)
        if own:
            among.append(link.name)
        elif known.get(link.id):
            taken_out.append(link.name)
        if (left := link.existing_chains - max(forward, known.get(link.id, 0))) > 0:
            yield link, left
    if among:
        notices.append(
            f"the existing_chains of {listing(among)} are taken to be part of the earlier "
            "design's chains, and not additional ones"
        )
    if taken_out:
        notices.append(
            f"the earlier design removed the existing_chains that it had on {listing(taken_out)}"
        )


def _kind_of_own(
    link: Link, count: int, builder: ChainBuilder, notices: list[str]
) -> ChainKind | None:
    """Returns None where they cannot be of any device on sale, or too little is known of them."""
    if shuts_out(builder.devices, link.lit):
        lost = f"which leaves out its {counted(count, 'existing chain')}"
        notices.append(f'link "{link.name}" is lit, and no device can share lit fibre, {lost}')
        return None
    try:
        kind = builder.as_installed(link)
    except InputError as error:
        if link.max_chains != 0:
            error.place = error.place or f'link "{link.name}"'
            raise
        notices.append(_closed_notice(link, Hop.of_link(link), count))
        return None
    if not kind.rate and link.max_chains != 0:
        notices.append(
            f'link "{link.name}": no device makes key over its spans, which leaves out its '
            f"{counted(count, 'existing chain')}; give it a chain_rate to count them"
        )
    return kind


def _why_retired(hop: Hop, chains: Chains, builder: ChainBuilder, notices: list[str]) -> str | None:
    """A dead chain gets no notice here, because it got one where it was rated."""
    links = map(builder.network.link.__getitem__, hop.links)
    if closed := next((link for link in links if link.max_chains == 0), None):
        notices.append(_closed_notice(closed, hop, chains.existing))
        return f'link "{closed.name}" is closed'
    if not chains.kind.rate:
        return "its chain makes no key"
    if huts := builder.banned_repeaters(chains.kind):
        lost = f"{counted(chains.existing, 'installed chain')} of {hop.title}"
        notices.append(f"{listing(huts)} may not relay, which leaves out the {lost}")
        return f"{listing(sorted(huts))} may not relay"
    return None


def _closed_notice(link: Link, hop: Hop, count: int) -> str:
    chains = counted(count, "installed chain")
    lost = f'the {chains} of hop "{hop.name}"' if hop.passes else f"its {chains}"
    return f'link "{link.name}" is closed, which leaves out {lost}'


def _check_caps(installed: Sequence[Chains], hops: Mapping[int, Hop], network: Network) -> None:
    over: defaultdict[int, list[Chains]] = defaultdict(list)
    for chains in installed:
        for link_id in hops[chains.hop].links:
            over[link_id].append(chains)
    for link in map(network.link.__getitem__, over):
        total = sum(chains.existing for chains in over[link.id])
        if link.max_chains is not None and total > link.max_chains:
            is_own = all(chains.hop == link.id for chains in over[link.id])
            cause = f"{total} installed chains"
            cause = f"it has {cause}" if is_own else f"{cause} run over it"
            place = f'link "{link.name}"'
            raise InputError(f"{cause}, but max_chains is {link.max_chains}", place=place)


def _listed(hop: int, stock: _Stock) -> list[Chains]:
    ordered = sorted(stock, key=lambda key: (not key[0], key[1].price, key[1].rate, repr(key[1])))
    return [Chains(hop, forward, kind, stock[forward, kind], 0) for forward, kind in ordered]
