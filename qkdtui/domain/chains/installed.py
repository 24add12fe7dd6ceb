"""The chains that are already there, from an earlier design and from the links' own counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from qkdtui.domain.chains.huts import Huts, assumed_position
from qkdtui.domain.chains.kinds import Offer
from qkdtui.domain.design import ChainKind, Chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop, HopMaker
from qkdtui.domain.inputs import DEVICE_PAIRS, Existing
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import counted, name_key

Stock = Counter[tuple[bool, ChainKind]]
"""The chains on one hop, by direction and kind."""


def earlier_chains(
    existing: Existing, offer: Offer, maker: HopMaker, notices: list[str]
) -> dict[Hop, Stock]:
    """By today's hop: an earlier design's chains, in today's names and at today's prices."""
    stock: dict[Hop, Stock] = {}
    old_huts = Huts(existing.network)
    old_hops = {hop.id: hop for hop in existing.longer_hops}
    unpriced: dict[str, None] = {}
    for chains in existing.chains:
        if chains.total == 0:
            continue
        old = old_hops.get(chains.hop) or Hop.of_link(existing.network.link[chains.hop])
        fibre = [_same_link(existing.network, link, offer.network) for link in old.links]
        start = offer.network.site_named(existing.network.site[old.a].name).id
        hop = maker.over(start, [match.now.id for match in fibre])
        if hop is None:
            lost = counted(chains.total, "installed chain")
            notices.append(f'hop "{old.name}" runs against a one-way link, which leaves out {lost}')
            continue
        link, turned = offer.joiner.link(hop), hop.a != start
        kind = _renamed(chains.kind, fibre, old_huts, link, turned, offer)
        sold = kind.device is None or any(kind.device == d.name for d in offer.devices)
        comparable = existing.cost_unit == offer.prices.unit != DEVICE_PAIRS
        has_price = offer.prices.of_pair(kind.device) is not None
        # A device that is no longer on offer keeps the price that it was bought at.
        if (sold and has_price) or not comparable:
            kind = replace(kind, price=offer.prices.of_chain(link, kind.pairs, kind.device))
            if not has_price:
                unpriced[f'"{kind.device}"' if kind.device else "no named device"] = None
        stock.setdefault(hop, Counter())[chains.forward != turned, kind] += chains.total
    if unpriced:
        devices = ", ".join(unpriced)
        notices.append(f"total_cost leaves out the installed pairs of {devices}: set --pair-price")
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
    if unknown and (kinds := offer.fixed(link)):
        stock[True, kinds[0]] += unknown
    elif unknown:
        notices.append(
            f'link "{link.name}": no device makes key over its spans, which leaves out its '
            f"{counted(unknown, 'existing chain')}; give it a chain_rate to count them"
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


def _listed(hop: int, stock: Stock) -> list[Chains]:
    ordered = sorted(stock, key=lambda key: (not key[0], key[1].price, key[1].rate, repr(key[1])))
    return [Chains(hop, forward, kind, stock[forward, kind], 0) for forward, kind in ordered]


class _Match(NamedTuple):
    """A link of the earlier design's network, and today's link of that name."""

    then: Link
    now: Link
    turned: bool
    """It is now listed from its other end."""


def _same_link(earlier: Network, link_id: int, network: Network) -> _Match:
    old = earlier.link[link_id]
    a, b = earlier.site[old.a].name, earlier.site[old.b].name
    try:
        link = network.link_named(old.name)
    except InputError as error:
        try:
            # A link with no name of its own is named after its ends, in the order listed.
            link = network.link_named(f"{b}-{a}" if old.name == f"{a}-{b}" else old.name)
        except InputError:
            raise InputError(f"it has chains on an {error.cause}", place="--existing") from None
    now = network.site[link.a].name, network.site[link.b].name
    ends = [name_key(name) for name in now]
    if sorted(ends) != sorted([name_key(a), name_key(b)]):
        cause = f'its link "{old.name}" joins {a} and {b}, but here {now[0]} and {now[1]}'
        raise InputError(cause, place="--existing")
    return _Match(old, link, ends[0] != name_key(a))


def _renamed(
    kind: ChainKind, fibre: Sequence[_Match], old_huts: Huts, link: Link, turned: bool, offer: Offer
) -> ChainKind:
    """With its places under the names that they have today, so that a paid hut stays paid."""
    step = -1 if turned else 1
    ends = [offer.network.site[end].name for end in (link.a, link.b)]
    names = {name_key(name): name for name in ends}
    for match in fibre:
        before = old_huts.listed(match.then)[:: -1 if match.turned else 1]
        now = offer.huts.listed(match.now)
        names |= {name_key(name): name for name in now}
        if len(before) == len(now):
            for was, name in zip(before, now, strict=True):
                if was not in old_huts.links:  # it had a number, not a name
                    names[name_key(was)] = name
    # Where some links of a longer hop list spans, each assumed hut is one of the others' own.
    unlisted = [match for match in fibre if not match.then.spans]
    by_link = len(fibre) > 1 and len(unlisted) < len(fibre)

    def today(name: str) -> str:
        position = assumed_position(name) if kind.assumed else None
        if position is None:
            return names.get(name_key(name), name)
        if not by_link:
            return offer.huts.assumed(link, 1 - position if turned else position)
        named = [match for match in unlisted if name.rpartition(" @")[0] == match.then.name]
        if len(owners := named or unlisted) != 1:
            return name
        return offer.huts.assumed(owners[0].now, 1 - position if owners[0].turned else position)

    device = next((d.name for d in offer.devices if _same_name(d.name, kind.device)), kind.device)
    return replace(
        kind,
        device=device,
        repeaters=tuple(map(today, kind.repeaters[::step])),
        stations=tuple(map(today, kind.stations[::step])),
    )


def _same_name(name: str, other: str | None) -> bool:
    return other is not None and name_key(name) == name_key(other)
