"""What chains and sites cost in a scenario."""

from collections.abc import Iterable, Sequence

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.design import ChainKind
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import DEVICE_PAIRS
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.settings import Settings


class Prices:
    """With no price set anywhere, a device pair costs 1 and all else is free."""

    def __init__(
        self, network: Network, settings: Settings, devices: Sequence[Device], huts: Huts
    ) -> None:
        self._network = network
        self._km = settings.km_price or 0.0
        self._hut = settings.site_price or 0.0
        self._sites = huts.costs | {site.name: site.site_cost or 0.0 for site in network.sites}
        own = {d.name: d.pair_price for d in devices if d.pair_price is not None}
        others = {
            "--km-price": self._km,
            "--site-price": self._hut,
            "a site_cost": any(self._sites.values()),
            "another device's pair_price": own,
        }
        priced_by = next((name for name, price in others.items() if price), None)
        priced = settings.pair_price is not None or priced_by is not None
        self.unit = (settings.currency or "price units") if priced else DEVICE_PAIRS
        self._pair = settings.pair_price if priced else 1.0
        self._own = own
        if self._pair is None and (not devices or len(own) < len(devices)):
            which = next((f' of "{d.name}"' for d in devices if d.name not in own), "")
            cause = f"{priced_by} is set, so a device pair{which} needs a price too (0 if free)"
            raise InputError(cause, place="--pair-price")

    def of_pair(self, device: str | None) -> float | None:
        """None only for a device that this scenario does not sell."""
        return self._own.get(device or "", self._pair)

    def of_chain(self, link: Link, pairs: int, device: str | None) -> float:
        km = link.km
        if km is None and self._km:
            raise InputError("--km-price needs its length in km", place=f'link "{link.name}"')
        return float(f"{pairs * (self.of_pair(device) or 0.0) + (km or 0.0) * self._km:.15g}")

    def of_site(self, name: str) -> float:
        """Of a site at which a chain ends, or a hut that holds a trusted repeater."""
        return self._sites.get(name, self._hut)

    def of_sites(self, chains: Iterable[tuple[Hop, ChainKind]]) -> dict[str, float]:
        """By name, the sites and huts with a price that these kinds need on their hops."""
        names: dict[str, None] = {}
        for hop, kind in chains:
            names |= dict.fromkeys(trusted_places(self._network, hop, kind))
        return {name: price for name in names if (price := self.of_site(name)) > 0}


def trusted_places(network: Network, hop: Hop, kind: ChainKind) -> tuple[str, ...]:
    """The ends and repeaters of a chain, in order from the hop's site `a`."""
    return (network.site[hop.a].name, *kind.repeaters, network.site[hop.b].name)
