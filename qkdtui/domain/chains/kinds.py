"""The kinds of chain that a hop offers: which device, and which huts hold a repeater."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

from qkdtui.domain.chains.devices import Device, lit_allowance_db, spans_per_pair, usable_devices
from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.chains.joined import (
    JoinedLink,
    Joiner,
    fewest_spans,
    has_hut_at,
    limited_spans,
    span_losses,
    whole_loss,
)
from qkdtui.domain.chains.physics import has_top_rate, is_estimate, key_rate
from qkdtui.domain.chains.placement import HutCharge, Line, Stops, equal_spans_loss
from qkdtui.domain.design import ChainKind
from qkdtui.domain.errors import ScenarioTooLarge
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.prices import Prices
from qkdtui.domain.settings import Settings
from qkdtui.domain.text import listing, name_key

MOST_FREE_SPANS = 200
"""Of one link under free placement, whose work grows much faster than their number."""
_MOST_EXTRA_PAIRS = 30


@dataclass(frozen=True)
class ChainBuilder:
    """Builds the kinds of chain of one scenario. Its errors leave the link for callers to name.

    A longer hop is given to it as the one link that `joiner` makes of it.
    """

    network: Network
    settings: Settings
    devices: Sequence[Device]
    huts: Huts
    prices: Prices
    edition: int
    limits_relays: bool = False
    reusable: Collection[str | None] = ()
    """The models with freed pairs, whose chains may cost less than their price."""

    @cached_property
    def joiner(self) -> Joiner:
        return Joiner(self.network, self.settings, self.huts)

    @cached_property
    def banned_huts(self) -> frozenset[str]:
        """The `name_key` of each hut that `--no-relay` names."""
        huts = (name for name in self.settings.no_relay if not self.network.has_site(name))
        return frozenset(map(name_key, huts))

    def crosses_spans(self, sites: Sequence[int], links: Sequence[int]) -> bool:
        """Whether any chain can cross these links in a row, of which some list their spans."""
        spans, longest_joined_km, _ = self.joiner.spans(sites, links)
        if not self.devices:
            return fewest_spans(longest_joined_km, self.settings) == 1
        is_lit = any(self.network.link[link].lit for link in links)
        for device in usable_devices(self.devices, is_lit):
            worst = max((span.loss_db or 0.0) + device.extra_db_km * span.km for span in spans)
            worst += self._allowance_db(device, is_lit)
            if key_rate(device, round(worst * spans_per_pair(device), 9)) > 0:
                return True
        return False

    def fixed(self, link: Link, paid: Collection[str] = ()) -> list[ChainKind]:
        """Returns a kind of chain for each device that can cross the link.

        It has a repeater at every hut that may hold one.
        """
        kinds: list[ChainKind] = []
        for device in self._devices_for(link):
            if device and not link.spans and link.chain_rate is None:
                pairs = link.pairs_per_chain or self._fewest_pairs_off_junctions(link, device)
                kinds += self._equal_kinds(link, device, [pairs], keep_all=True)
                continue
            for line, stops in self._fixed_layouts(link, device, paid):
                if self._honours_bans(link, line, stops):
                    kinds.append(self._kind(link, line, stops))
        return [kind for kind in kinds if kind.rate > 0]

    def as_built(self, link: Link) -> list[ChainKind]:
        """The kinds that a link's own `existing_chains` may have: a ban moves no repeater."""
        if not self.banned_huts:
            return self.fixed(link)
        return replace(self, settings=replace(self.settings, no_relay=())).fixed(link)

    def as_installed(self, link: Link) -> ChainKind:
        """The kind that a link's own `existing_chains` are taken to have. Its rate may be 0."""
        if kinds := self.as_built(link):
            return kinds[0]
        unbanned = replace(self, settings=replace(self.settings, no_relay=()))
        return self._kind(link, *unbanned._fixed_layouts(link, self._devices_for(link)[0], ())[0])

    def banned_repeaters(self, kind: ChainKind) -> list[str]:
        banned = self.banned_huts
        return [hut for hut in kind.repeaters if name_key(hut) in banned] if banned else []

    def _honours_bans(self, link: Link, line: Line, stops: Stops) -> bool:
        """Whether each span through a banned hut keeps to `--span-km`.

        This matters only where no device sets the rate.
        """
        if not line.banned:
            return True
        if link.pairs_per_chain not in (None, len(stops) - 1):
            return False
        if line.device is not None and link.chain_rate is None:
            return True
        return all(
            fewest_spans(sum(span.km for span in link.spans[start:end]), self.settings) == 1
            for start, end in pairwise(stops)
            if line.banned.intersection(range(start, end))
        )

    def on_sale(
        self, link: Link, paid: Collection[str], installed: Collection[ChainKind]
    ) -> tuple[ChainKind, ...]:
        """Returns the kinds of chain that can be bought, the cheapest first.

        `paid` are the huts that installed chains have paid for.
        """
        kinds = self.fixed(link, paid)
        if self._is_free(link):
            for device in usable_devices(self.devices, link.lit):
                kinds += self._free_kinds(link, device, paid, installed)
        kinds = [k for k in kinds if k.rate > 0 and not self.banned_repeaters(k)]
        if len(kinds) < 2:
            return tuple(kinds)
        needs = [(kind, self.prices.charged(kind.repeaters)) for kind in kinds]
        if paid:
            needs = [(kind, {hut for hut in huts if hut not in paid}) for kind, huts in needs]
        # In this order, whatever could displace a kind comes before it.
        needs.sort(key=lambda each: (each[0].price, -each[0].rate, len(each[1]), each[0].pairs))
        kept: list[tuple[ChainKind, set[str]]] = []
        for kind, own in needs:
            for other, its in kept:
                if (
                    other.rate >= kind.rate
                    and its <= own
                    and (other.device == kind.device or kind.device not in self.reusable)
                    and self._needs_no_more_trust(other, kind)
                    and (kind not in installed or kind == other)
                ):
                    break
            else:
                kept.append((kind, own))
        return tuple(kind for kind, _ in kept)

    def _needs_no_more_trust(self, kind: ChainKind, other: ChainKind) -> bool:
        """Whether every path that may draw on `other` may draw on `kind` too."""
        if self.limits_relays and kind.pairs > other.pairs:
            return False
        if "vendor" not in self.settings.disjoint:
            return True
        return _vendor_key(kind.vendor, kind.device) == _vendor_key(other.vendor, other.device)

    def obstacle(self, link: Link) -> str:
        """What keeps each device from crossing the link."""
        built = self.as_built(link) if self.banned_huts else ()
        if huts := [hut for kind in built for hut in self.banned_repeaters(kind)]:
            return f"no chain gets past {listing(list(dict.fromkeys(huts)))} without a repeater"
        usable = usable_devices(self.devices, link.lit)
        unfit = [f'"{device.name}"' for device in self.devices if device not in usable]
        found = [f"{listing(unfit)} cannot share lit fibre (no lit_db)"] if unfit else []
        for device in usable:
            line, stops = self._fixed_layouts(link, device, ())[0]
            if self._is_free(link) and not link.spans:
                line = self._equal_spans(link, device, self._free_pairs(link, device)[-1])
                (stops,) = line.every_hut()
            loss_db, start, end, _ = line.worst(stops)
            span = f"span {start + 1}" if end == start + 1 else f"spans {start + 1} to {end}"
            found.append(
                f'"{device.name}" makes no key over {span} ({line.places[start]} to '
                f"{line.places[end]}, {loss_db:.4g} dB{' for both arms' if device.mdi else ''})"
            )
        return ("it is lit, and " if link.lit else "") + "; ".join(found)

    def _devices_for(self, link: Link) -> Sequence[Device | None]:
        """A link's own rate holds whatever the device, so only a vendor is left to choose."""
        usable = usable_devices(self.devices, link.lit)
        if link.chain_rate is None or not usable:
            return usable if self.devices else [None]
        by_vendor: dict[str, Device] = {}
        for device in usable if "vendor" in self.settings.disjoint else usable[:1]:
            by_vendor.setdefault(_vendor_key(device.vendor, device.name), device)
        return list(by_vendor.values())

    def _allowance_db(self, device: Device | None, is_lit: bool) -> float:
        """What is added to the fibre's loss between each two neighbouring devices."""
        return self.settings.margin_db + lit_allowance_db(device, is_lit)

    def _is_free(self, link: Link) -> bool:
        own = link.chain_rate is not None or link.pairs_per_chain is not None
        return self.settings.placement == "free" and not own

    def _is_unpaid(self, hut: str, paid: Collection[str]) -> bool:
        return hut not in paid and self.prices.charges(hut)

    def _fixed_layouts(
        self, link: Link, device: Device | None, paid: Collection[str]
    ) -> list[tuple[Line, Stops]]:
        """Every layout that ties on loss, since their huts may differ in price."""
        pairs = link.pairs_per_chain
        if link.spans and (pairs or 0) <= len(link.spans):
            line = self._listed_spans(link, device)
            tied = line.with_pairs(pairs, self._charges(line, paid)) if pairs else line.every_hut()
        else:
            pairs = pairs or self._fewest_pairs_off_junctions(link, device)
            if self._has_hut_at_site(link, device, pairs):
                return []
            line = self._equal_spans(link, device, pairs)
            tied = line.every_hut()
        return [(line, stops) for stops in (tied if self.edition >= 2 else tied[:1])]

    def _charges(self, line: Line, paid: Collection[str]) -> list[HutCharge]:
        """Returns the cost of each place on the line.

        The ends cost nothing here, as every layout needs them.
        """
        prices, links = self.prices, self.huts.links
        huts = (
            HutCharge(prices.of_site(hut), prices.rent(hut), len(links.get(hut, ())) > 1)
            if self._is_unpaid(hut, paid) and self.edition >= 2
            else HutCharge()
            for hut in line.places[1:-1]
        )
        return [HutCharge(), *huts, HutCharge()]

    def _has_hut_at_site(self, link: Link, device: Device | None, pairs: int) -> bool:
        """Such a hut would evade the ban and the price of the site that the hop passes."""
        if not isinstance(link, JoinedLink) or self.edition < 2:
            return False
        return has_hut_at(link.passed_at, pairs * spans_per_pair(device))

    def _free_kinds(
        self, link: Link, device: Device, paid: Collection[str], installed: Collection[ChainKind]
    ) -> Iterator[ChainKind]:
        if not link.spans:
            counts = self._free_pairs(link, device)
            yield from self._equal_kinds(link, device, counts, keep_all=bool(installed))
            return
        _limit_free_spans(len(link.spans), "list fewer huts")
        line = self._listed_spans(link, device)
        huts = {name: number for number, name in enumerate(line.places[1:-1], 1)}
        unpaid = [name in huts and self._is_unpaid(name, paid) for name in line.places]
        for stops in line.worthwhile(unpaid):
            yield self._kind(link, line, stops)
        for kind in installed:
            inner = sorted({huts[name] for name in kind.repeaters if name in huts})
            if self._kind(link, line, (0, *inner, len(link.spans))) == kind:
                yield kind

    def _equal_kinds(
        self, link: Link, device: Device, counts: Sequence[int], keep_all: bool
    ) -> Iterator[ChainKind]:
        """Yields a kind of chain with equal spans for each number of pairs that makes key.

        It gives what `_kind` would, but far sooner. Most hops of a large plant take this path.

        Unless it is to `keep_all`, it leaves out those that `on_sale` would surely drop. And where
        only reach limits the spans, it ends once every device has its top rate.
        """
        whole_db, allowance_db = (
            self._whole_loss(link, device),
            self._allowance_db(device, link.lit),
        )
        arms, at_top = spans_per_pair(device), list[int]()
        top_rate = math.inf if keep_all else key_rate(device, 0.0)
        for pairs in counts:
            if self._has_hut_at_site(link, device, pairs):
                continue
            spans = limited_spans(pairs * arms)
            # A chain that has the top rate beats any that has all its huts and more.
            if not (at_top and any(pairs % fewer == 0 for fewer in at_top)):
                loss_db = equal_spans_loss(whole_db, spans, allowance_db, device.mdi)
                if (rate := key_rate(device, loss_db)) == 0:
                    continue
                huts = self.huts.equally_spaced(link, spans)
                kind = ChainKind(
                    rate=rate,
                    pairs=pairs,
                    price=self.prices.of_chain(link, pairs, device.name),
                    device=device.name,
                    repeaters=huts[arms - 1 :: arms],
                    stations=huts[::2] if device.mdi else (),
                    loss_db=loss_db,
                    estimated=is_estimate(device, loss_db),
                    assumed=bool(huts),
                    vendor=device.vendor,
                )
                yield kind
                if rate < top_rate:
                    continue
                if rate == top_rate and not self.banned_repeaters(kind):
                    if not self.prices.charges_huts:
                        return
                    at_top.append(pairs)
            if self.settings.span_km is None and self._others_have_top_rate(link, device, spans):
                return

    def _others_have_top_rate(self, link: Link, device: Device, spans: int) -> bool:
        for other in usable_devices(self.devices, link.lit):
            if other is not device:
                whole, allowance = (
                    self._whole_loss(link, other),
                    self._allowance_db(other, link.lit),
                )
                if not has_top_rate(other, equal_spans_loss(whole, spans, allowance, device.mdi)):
                    return False
        return True

    def _fewest_pairs(self, link: Link, device: Device | None) -> int:
        assert link.km is not None
        return math.ceil(fewest_spans(link.km, self.settings) / spans_per_pair(device))

    def _fewest_pairs_off_junctions(self, link: Link, device: Device | None) -> int:
        """A junction cannot relay in the hut's place, so the spans are made shorter to miss it."""
        fewest, arms = self._fewest_pairs(link, device), spans_per_pair(device)
        junctions = link.junctions_at if isinstance(link, JoinedLink) else ()
        counts = range(fewest, fewest + _MOST_EXTRA_PAIRS)
        return next((pairs for pairs in counts if not has_hut_at(junctions, pairs * arms)), fewest)

    def _free_pairs(self, link: Link, device: Device) -> range:
        assert link.km is not None
        spans = int(min(link.km / self.settings.min_span_km * (1 + TOLERANCE), 1e9))
        _limit_free_spans(spans, "raise --min-span-km")
        fewest = 1 if self.settings.span_km is None else self._fewest_pairs(link, device)
        return range(fewest, max(fewest, spans // spans_per_pair(device)) + 1)

    def _listed_spans(self, link: Link, device: Device | None) -> Line:
        losses = [0.0] * len(link.spans)
        if device:
            losses = span_losses(link, self.settings.fibre_db_km, device.extra_db_km)
        assumed = isinstance(link, JoinedLink) and link.assumed
        huts, keys = self.huts.listed(link), self.banned_huts
        banned = frozenset(n for n, hut in enumerate(huts, 1) if keys and name_key(hut) in keys)
        return self._line(link, device, huts, losses, assumed, banned)

    def _equal_spans(self, link: Link, device: Device | None, pairs: int) -> Line:
        spans = limited_spans(pairs * spans_per_pair(device))
        huts = self.huts.equally_spaced(link, spans)
        loss_db = self._whole_loss(link, device) if device and link.chain_rate is None else 0.0
        return self._line(link, device, huts, [loss_db / spans] * spans, assumed=bool(huts))

    def _whole_loss(self, link: Link, device: Device) -> float:
        return whole_loss(link, self.settings.fibre_db_km, device.extra_db_km)

    def _line(
        self,
        link: Link,
        device: Device | None,
        huts: Sequence[str],
        losses: Sequence[float],
        assumed: bool,
        banned: frozenset[int] = frozenset(),
    ) -> Line:
        places = (self.network.site[link.a].name, *huts, self.network.site[link.b].name)
        allowance_db = self._allowance_db(device, link.lit)
        return Line(places, tuple(losses), allowance_db, device, assumed, banned)

    def _kind(self, link: Link, line: Line, stops: Stops) -> ChainKind:
        device, reaches = line.device, line.reaches(stops)
        rate, loss_db, estimated = link.chain_rate or self.settings.chain_rate.value, None, False
        if device is not None and link.chain_rate is None:
            loss_db = max(reach.loss_db for reach in reaches)
            rate, estimated = key_rate(device, loss_db), is_estimate(device, loss_db)
        name = device.name if device else None
        return ChainKind(
            rate=rate,
            pairs=len(reaches),
            price=self.prices.of_chain(link, len(reaches), name),
            device=name,
            repeaters=tuple(line.places[stop] for stop in stops[1:-1]),
            stations=tuple(line.places[r.station] for r in reaches if r.station is not None),
            loss_db=loss_db,
            estimated=estimated,
            assumed=line.assumed,
            vendor=device.vendor if device else None,
        )


@lru_cache(maxsize=256)
def _vendor_key(vendor: str | None, device: str | None) -> str:
    return name_key(vendor or device or "")


def _limit_free_spans(spans: int, remedy: str) -> None:
    if spans > MOST_FREE_SPANS:
        raise ScenarioTooLarge(
            f"free placement allows at most {MOST_FREE_SPANS} spans, not {spans:,}; {remedy}"
        )
