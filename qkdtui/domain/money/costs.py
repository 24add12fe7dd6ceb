"""Present values: of each thing bought in each phase, and of a whole design, part by part."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, get_args

from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.design import ChainKind, Chains
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.prices import Prices, trusted_places

Part = Literal["devices", "moves", "fibre", "sites", "build", "upkeep", "lease", "rent"]
PARTS: tuple[Part, ...] = get_args(Part)
RUNNING: tuple[Part, ...] = ("upkeep", "lease", "rent")
"""The parts that are paid every year. The others are paid once."""


class Spending(NamedTuple):
    """One part of what the purchases of one phase cost."""

    phase: int
    part: Part
    device: str | None
    """The model, for the parts "devices" and "moves"."""
    price: float
    """Undiscounted: paid once, or for a running cost each year."""
    cost: float
    """The present value."""


class Charge(NamedTuple):
    """One thing to pay for."""

    phase: int
    part: Part
    name: str | None
    """Of the model, the hop, the place or the link."""
    quantity: float
    """In pairs for devices, moves and upkeep, in km for fibre, and otherwise 1."""
    price: float
    """Of that quantity, undiscounted."""


class Costs:
    """What new chains add to the cost of these inputs. A phase is given by its index.

    A design pays `chain` for each new chain. It pays `place` once for each end and repeater of a
    new chain, and `link` once for each link that one runs over, in the phase that first needs
    them. None of these is higher in a later phase. What installed chains pay for already is 0.
    The first pairs of a model that it needs are the `freed` ones, which cost only their move.
    """

    def __init__(self, inputs: Inputs) -> None:
        network, settings = inputs.network, inputs.settings
        self._inputs = inputs
        self.prices = Prices(network, settings, inputs.devices, Huts(network))
        self._paid_places = {name for chains in inputs.installed for name in self._places(chains)}
        self._paid_links = {k for chains in inputs.installed for k in inputs.hop[chains.hop].links}
        self.freed = self.prices.reusable(inputs.retired)
        """By model: how many pairs can be moved for less than new ones cost."""
        labels, growth = phase_labels(inputs), 1 + settings.discount
        starts = [label - labels[0] for label in labels]
        self.once = [growth**-start for start in starts]
        """By phase: the present value of paying 1 at its start."""
        self.yearly = [
            math.fsum(growth**-year for year in range(start, settings.years or 0))
            for start in starts
        ]
        """By phase: the present value of paying 1 a year, from its start to the horizon."""

    def chain(self, kind: ChainKind, phase: int = 0) -> float:
        """Returns the present cost of buying one chain in this phase, with its upkeep."""
        upkeep = self.prices.upkeep * self.prices.of_devices(kind.pairs, kind.device)
        return kind.price * self.once[phase] + upkeep * self.yearly[phase]

    def place(self, name: str, phase: int = 0) -> float:
        """Returns the present cost of using a site or a hut from this phase on, with its rent."""
        price = self._inputs.site_prices.get(name, 0.0)
        return price * self.once[phase] + self._rent(name) * self.yearly[phase]

    def lots(self) -> dict[str, int]:
        """Returns the places that may have to be paid for, each with how many it stands for.

        Assumed huts all cost the same. Those that only one hop has, and that just the same kinds of
        chain need, are always paid for together, so one of them stands for all.
        """
        inputs, link, priced = self._inputs, self._inputs.network.link, self._inputs.site_prices
        # A hop that lists any spans takes its huts from its links, so other hops may have them too.
        listing = {hop.id for hop in inputs.hops if any(link[k].spans for k in hop.links)}
        sharing = listing.union(*(inputs.hop[hop].links for hop in listing))
        lots = {site.name: 1 for site in inputs.network.sites if site.name in priced}
        for hop, kinds in inputs.kinds.items() if len(lots) < len(priced) else ():
            needed_by: dict[str, int] = {}
            for number, kind in enumerate(kinds):
                bit = 1 << number
                for hut in kind.repeaters:
                    needed_by[hut] = needed_by.get(hut, 0) | bit
            huts = {hut: users for hut, users in needed_by.items() if hut in priced}
            if hop in sharing:
                lots |= dict.fromkeys(huts, 1)
            else:
                one_of = dict(zip(huts.values(), huts, strict=True))
                lots |= {one_of[users]: count for users, count in Counter(huts.values()).items()}
        return lots

    def link(self, link: int, phase: int = 0) -> float:
        """Returns the present cost of building and leasing a link from this phase on."""
        return self.build_price(link) * self.once[phase] + self._lease(link) * self.yearly[phase]

    def build_price(self, link: int) -> float:
        """What is still to be paid for building a link, undiscounted."""
        return 0.0 if link in self._paid_links else self.prices.of_building([link])

    def total(self, chains: Iterable[Chains]) -> float:
        """The cost of a design with these chains."""
        return math.fsum(spending.cost for spending in self.breakdown(chains))

    def breakdown(self, chains: Iterable[Chains]) -> list[Spending]:
        """Returns the spending by phase, part and model, without the parts that are free."""
        prices: defaultdict[tuple[int, Part, str | None], list[float]] = defaultdict(list)
        for phase, part, name, _, price in self.charges(chains):
            if price:
                prices[phase, part, name if part in ("devices", "moves") else None].append(price)
        found = []
        for (phase, part, device), own in prices.items():
            price, factor = math.fsum(own), (self.yearly if part in RUNNING else self.once)[phase]
            found.append(Spending(phase, part, device, price, price * factor))
        return sorted(found, key=lambda one: (one.phase, PARTS.index(one.part), one.device or ""))

    def of_running_installed(self) -> float:
        """The upkeep, leases and rent of the installed chains, over the whole horizon."""
        inputs, prices = self._inputs, self.prices
        # An installed chain's model may no longer be on sale, so its own price must tell.
        devices = math.fsum(
            chains.existing * max(0.0, chains.kind.price - prices.of_fibre(inputs.hop[chains.hop]))
            for chains in inputs.installed
        )
        leases = (prices.lease(inputs.network.link[link]) for link in self._paid_links)
        rents = map(prices.rent, self._paid_places)
        return math.fsum([prices.upkeep * devices, *leases, *rents]) * self.yearly[0]

    def charges(self, chains: Iterable[Chains]) -> Iterator[Charge]:
        """Yields everything that the new chains need, including what is free."""
        places: dict[str, int] = {}
        links: dict[int, int] = {}
        freed, move_price = Counter(self.freed), self._inputs.settings.move_price or 0.0
        for bought in sorted((c for c in chains if c.new), key=lambda c: c.phase):
            hop, kind, phase = self._inputs.hop[bought.hop], bought.kind, bought.phase
            devices = bought.new * self.prices.of_devices(kind.pairs, kind.device)
            pairs, km = bought.new * kind.pairs, bought.new * (hop.km or 0.0)
            moved = min(pairs, freed[kind.device])
            freed[kind.device] -= moved
            if moved:
                yield Charge(phase, "moves", kind.device, moved, moved * move_price)
            if moved < pairs:
                price = self.prices.of_devices(pairs - moved, kind.device)
                yield Charge(phase, "devices", kind.device, pairs - moved, price)
            yield Charge(phase, "fibre", hop.name, km, bought.new * self.prices.of_fibre(hop))
            yield Charge(phase, "upkeep", kind.device, pairs, devices * self.prices.upkeep)
            for name in self._places(bought):
                places.setdefault(name, phase)
            for link in hop.links:
                links.setdefault(link, phase)
        for name, phase in places.items():
            yield Charge(phase, "sites", name, 1, self._inputs.site_prices.get(name, 0.0))
            yield Charge(phase, "rent", name, 1, self._rent(name))
        for link, phase in links.items():
            name = self._inputs.network.link[link].name
            yield Charge(phase, "build", name, 1, self.build_price(link))
            yield Charge(phase, "lease", name, 1, self._lease(link))

    def _places(self, chains: Chains) -> tuple[str, ...]:
        return trusted_places(self._inputs.network, self._inputs.hop[chains.hop], chains.kind)

    def _rent(self, name: str) -> float:
        return 0.0 if name in self._paid_places else self.prices.rent(name)

    def _lease(self, link: int) -> float:
        paid = link in self._paid_links
        return 0.0 if paid else self.prices.lease(self._inputs.network.link[link])
