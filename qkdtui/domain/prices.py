"""What chains and sites cost to buy, and to run for a year. `money.costs` adds them up."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.design import ChainKind
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import DEVICE_PAIRS, Retired
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.settings import Settings


class Prices:
    """With no price set anywhere, a device pair costs 1 and all else is free.

    Running costs count only over a horizon, so without `--years` they are all 0.
    """

    def __init__(
        self, network: Network, settings: Settings, devices: Sequence[Device], huts: Huts
    ) -> None:
        self._network = network
        self._on_sale: list[str | None] = [device.name for device in devices] or [None]
        self._km = settings.km_price or 0.0
        self._hut = settings.site_price or 0.0
        self._sites = huts.costs | {site.name: site.site_cost or 0.0 for site in network.sites}
        self._runs = settings.years is not None
        self.upkeep = settings.upkeep if self._runs else 0.0
        """A year's, as a fraction of the devices' price."""
        self._km_lease = settings.km_lease or 0.0
        self._hut_rent = settings.site_rent or 0.0
        self._rents = huts.rents | {site.name: site.rent or 0.0 for site in network.sites}
        self.charges_huts = self._hut > 0 or (self._runs and self._hut_rent > 0)
        """Whether a hut with no figures of its own, such as an assumed one, has a price or rent."""
        named = (*self._sites, *self._rents)
        self._exceptions = {name for name in named if self.charges(name) != self.charges_huts}
        own = {d.name: d.pair_price for d in devices if d.pair_price is not None}
        others = {
            "--km-price": self._km,
            "--site-price": self._hut,
            "--move-price": settings.move_price,
            "a site_cost": any(self._sites.values()),
            "a build_cost": any(link.build_cost for link in network.links),
            "another device's pair_price": own,
        }
        if self._runs:
            others |= {
                "--km-lease": self._km_lease,
                "--site-rent": self._hut_rent,
                "a lease": any(link.lease for link in network.links),
                "a rent": any(self._rents.values()),
            }
        priced_by = next((name for name, price in others.items() if price), None)
        priced = settings.pair_price is not None or priced_by is not None
        self.unit = (settings.currency or "price units") if priced else DEVICE_PAIRS
        self._pair = settings.pair_price if priced else 1.0
        self._own = own
        self._move = settings.move_price
        if self._pair is None and (not devices or len(own) < len(devices)):
            which = next((f' of "{d.name}"' for d in devices if d.name not in own), "")
            cause = f"{priced_by} is set, so a device pair{which} needs a price too (0 if free)"
            raise InputError(cause, place="--pair-price")

    def of_pair(self, device: str | None) -> float | None:
        """Returns the price of a device pair, or None if this scenario does not sell it."""
        return self._own.get(device or "", self._pair)

    def of_devices(self, pairs: int, device: str | None) -> float:
        return pairs * (self.of_pair(device) or 0.0)

    def saved_by_move(self, device: str | None) -> float:
        """What a freed pair saves against a new one. It is 0 where a new one is no dearer."""
        return 0.0 if self._move is None else max(0.0, self.of_devices(1, device) - self._move)

    def reusable(self, retired: Iterable[Retired]) -> dict[str | None, int]:
        """Returns, by model on sale, the number of freed pairs that it pays to move."""
        freed: Counter[str | None] = Counter()
        for each in retired:
            freed[each.kind.device] += each.number * each.kind.pairs
        return {m: freed[m] for m in self._on_sale if freed[m] and self.saved_by_move(m)}

    def of_fibre(self, link: Link | Hop) -> float:
        """Returns the price of the link's fibre for one chain."""
        return _by_length(link, self._km, "--km-price")

    def of_chain(self, link: Link, pairs: int, device: str | None) -> float:
        return float(f"{self.of_devices(pairs, device) + self.of_fibre(link):.15g}")

    def lease(self, link: Link) -> float:
        """Returns the link's yearly lease, which is the same for any number of chains."""
        if not self._runs:
            return 0.0
        return _by_length(link, self._km_lease, "--km-lease") if link.lease is None else link.lease

    def of_building(self, links: Iterable[int]) -> float:
        """What it costs to build these links, each once however often it is named."""
        return math.fsum(self._network.link[link].build_cost or 0.0 for link in set(links))

    def rent(self, name: str) -> float:
        """Returns the yearly rent of a site where a chain ends, or of a hut with a repeater."""
        return self._rents.get(name, self._hut_rent) if self._runs else 0.0

    def charges(self, name: str) -> bool:
        """Whether that site or hut has a price or a rent."""
        return self.of_site(name) > 0 or self.rent(name) > 0

    def charged(self, names: Iterable[str]) -> set[str]:
        """Those of the sites and huts that it `charges` for."""
        exceptions = self._exceptions
        return set(names) - exceptions if self.charges_huts else exceptions.intersection(names)

    def of_site(self, name: str) -> float:
        """Returns the price of a site where a chain ends, or of a hut with a repeater."""
        return self._sites.get(name, self._hut)

    def of_sites(self, chains: Iterable[tuple[Hop, ChainKind]]) -> dict[str, float]:
        """Returns, by name, the price of each site and hut that these kinds need and pay for."""
        places = (trusted_places(self._network, hop, kind) for hop, kind in chains)
        names = itertools.chain.from_iterable(places)
        if not self.charges_huts:
            return {name: self.of_site(name) for name in names if name in self._exceptions}
        # There may be a million assumed huts, so only the other places are looked at one by one.
        prices = dict.fromkeys(names, self._hut)
        prices.update((name, self._sites[name]) for name in prices.keys() & self._sites.keys())
        for name in self._exceptions:
            prices.pop(name, None)
        return prices


def _by_length(link: Link | Hop, price_per_km: float, flag: str) -> float:
    if link.km is None and price_per_km:
        raise InputError(f"{flag} needs its length in km", place=f'link "{link.name}"')
    return (link.km or 0.0) * price_per_km


def trusted_places(network: Network, hop: Hop, kind: ChainKind) -> tuple[str, ...]:
    """The ends and repeaters of a chain, in order from the hop's site `a`."""
    return (network.site[hop.a].name, *kind.repeaters, network.site[hop.b].name)
