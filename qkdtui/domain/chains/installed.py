"""The chains that are already there, from an earlier design and from the links' own counts."""

from collections import Counter
from dataclasses import replace

from qkdtui.domain.chains.huts import Huts, assumed_position
from qkdtui.domain.chains.kinds import Offer
from qkdtui.domain.design import ChainKind, Chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import DEVICE_PAIRS, Existing
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import counted, name_key

Stock = Counter[tuple[bool, ChainKind]]
"""The chains on one link, by direction and kind."""


def earlier_chains(existing: Existing, offer: Offer, notices: list[str]) -> dict[int, Stock]:
    """By link id: an earlier design's chains, in today's names and at today's prices."""
    stock: dict[int, Stock] = {}
    old_huts = Huts(existing.network)
    unpriced: dict[str, None] = {}
    for chains in existing.chains:
        if chains.total == 0:
            continue
        old = existing.network.link[chains.link]
        link, turned = _same_link(existing.network, old, offer.network)
        kind = _renamed(chains.kind, old, old_huts, link, turned, offer)
        sold = kind.device is None or any(kind.device == d.name for d in offer.devices)
        comparable = existing.cost_unit == offer.prices.unit != DEVICE_PAIRS
        has_price = offer.prices.of_pair(kind.device) is not None
        # A device that is no longer on offer keeps the price that it was bought at.
        if (sold and has_price) or not comparable:
            kind = replace(kind, price=offer.prices.of_chain(link, kind.pairs, kind.device))
            if not has_price:
                unpriced[f'"{kind.device}"' if kind.device else "no named device"] = None
        stock.setdefault(link.id, Counter())[chains.forward != turned, kind] += chains.total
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
    ordered = sorted(stock, key=lambda key: (not key[0], key[1].price, key[1].rate, repr(key[1])))
    return [Chains(link.id, forward, kind, stock[forward, kind], 0) for forward, kind in ordered]


def _same_link(earlier: Network, old: Link, network: Network) -> tuple[Link, bool]:
    """Today's link of that name, and whether it is now listed from its other end."""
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
    return link, ends[0] != name_key(a)


def _renamed(
    kind: ChainKind, old: Link, old_huts: Huts, link: Link, turned: bool, offer: Offer
) -> ChainKind:
    """With its places under the names that they have today, so that a paid hut stays paid."""
    step = -1 if turned else 1
    before, now = old_huts.listed(old)[::step], offer.huts.listed(link)
    ends = [offer.network.site[end].name for end in (link.a, link.b)]
    names = {name_key(name): name for name in (*now, *ends)}
    if len(before) == len(now):
        for was, name in zip(before, now, strict=True):
            if was not in old_huts.links:  # it had a number, not a name
                names[name_key(was)] = name

    def today(name: str) -> str:
        position = assumed_position(name) if kind.assumed else None
        if position is None:
            return names.get(name_key(name), name)
        return offer.huts.assumed(link, 1 - position if turned else position)

    device = next((d.name for d in offer.devices if _same_name(d.name, kind.device)), kind.device)
    return replace(
        kind,
        device=device,
        repeaters=tuple(map(today, kind.repeaters[::step])),
        stations=tuple(map(today, kind.stations[::step])),
    )


def _same_name(name: str, other: str | None) -> bool:
    return other is not None and name_key(name) == name_key(other)
