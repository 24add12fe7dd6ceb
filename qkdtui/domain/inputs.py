"""A scenario, and the frozen inputs that it resolves to."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.demands import has_relay_limit
from qkdtui.domain.design import ChainKind, Chains, Design, Path, Route, Terms
from qkdtui.domain.hops import Hop
from qkdtui.domain.plant import Demand, DemandMatrix, Network
from qkdtui.domain.settings import Settings
from qkdtui.domain.text import name_key

DEVICE_PAIRS = "device pairs"
"""The unit of cost where no price is set."""

UNKNOWN_VENDOR = "unknown"
"""Stands for the vendor of all chains that have no device."""

EDITION = 2
"""The present edition of the planning rules. Releases 1.0 and 1.1 had edition 1.

A rule that corrects an earlier one starts a new edition. Inputs record theirs, so a stored design
is always checked by the rules that it was made under.
"""


def unit_after(cost: float | None, unit: str) -> str:
    """The unit of cost as it is written after this figure, as in "1 device pair"."""
    return unit.removesuffix("s") if cost == 1 and unit == DEVICE_PAIRS else unit


class Risk(NamedTuple):
    """A duct or a hut whose failure cuts several links at once, or the vendor of some chains."""

    kind: Literal["duct", "hut", "vendor"]
    name: str


def by_names(hop: Hop, forward: bool, kind: ChainKind) -> tuple[object, ...]:
    """Sorts chains without their ids, since an export is read back with other ones."""
    layout = kind.device or "", kind.repeaters, kind.stations, kind.rate, kind.price
    return hop.name, not forward, layout


class Retired(NamedTuple):
    """Chains that are in place but can carry no key any more, so that their devices are freed."""

    hop: Hop
    forward: bool
    kind: ChainKind
    """The rate of a dead chain is 0."""
    number: int
    cause: str

    @property
    def chains(self) -> Chains:
        """They count as `new` here, which numbers their boxes after those that stay."""
        return Chains(self.hop.id, self.forward, self.kind, 0, self.number)


@dataclass(frozen=True)
class Existing:
    """An earlier design whose chains and sites are paid for. `matching` ties it to a network."""

    network: Network
    chains: tuple[Chains, ...]
    rate_unit: str | None = None
    cost_unit: str | None = None
    longer_hops: tuple[Hop, ...] = ()
    """The hops of several links on which its chains stand."""
    devices: tuple[Device, ...] = field(default=(), compare=False)
    """Those of its chains, which give their rates where the fibre has changed since."""
    same_ids: bool = field(default=False, compare=False)
    """Its network is an earlier state of the scenario's stored one."""
    settings: Settings | None = field(default=None, compare=False)
    """Those that it was planned with. None where nothing but its chains is known."""
    demands: tuple[Demand, ...] = field(default=(), compare=False)
    routes: tuple[Route, ...] = field(default=(), compare=False)
    """Those that are in service: of its last phase."""
    renamed_sites: Mapping[str, str] = field(default_factory=dict, compare=False)
    """In `Inputs.earlier`: today's name of each site that has another, or "" if it is gone."""
    renamed_links: Mapping[str, str] = field(default_factory=dict, compare=False)

    @classmethod
    def after(cls, inputs: "Inputs", design: Design) -> "Existing":
        """What stands once `design` is built."""
        used = {chains.hop for chains in design.chains}
        hops = tuple(hop for hop in inputs.longer_hops if hop.id in used)
        units = inputs.rate_unit, inputs.cost_unit
        return cls(
            inputs.network, design.chains, *units, hops, inputs.devices,
            settings=inputs.settings, demands=inputs.demands, routes=design.routes,
        )  # fmt: skip


@dataclass(frozen=True)
class Scenario:
    network: Network
    demands: DemandMatrix | None = None
    settings: Settings = field(default_factory=Settings)
    overrides: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)
    """By link id: the attributes of `Link` that differ in this scenario."""
    devices: tuple[Device, ...] = ()
    """The catalogue in which `settings.device` is looked up."""
    existing: Existing | None = None


@dataclass(frozen=True)
class Inputs:
    """All that a solve, the checker and an export need. Only `resolve` builds one."""

    network: Network
    """With overrides, closed links (`max_chains` 0) and relay bans applied."""
    demands: tuple[Demand, ...]
    """One for each ordered pair and customer, with all its phases. Scaled, sorted, and each with
    its `paths` and `tolerate` set, and under a budget its `worth`. Under phase budgets each phase
    has a demand of its own, so that these are the same as `phased`."""
    settings: Settings
    devices: tuple[Device, ...]
    """Those that `settings.device` names."""
    kinds: Mapping[int, tuple[ChainKind, ...]]
    """By hop id: the kinds of chain on sale. Empty for a closed link, or one none can cross."""
    installed: tuple[Chains, ...]
    """Paid for, with `new` 0: one entry per hop, direction and kind. None is on a closed link."""
    site_prices: Mapping[str, float]
    """By the name of a hut or a site: the price that is due once if a new chain needs it. Only
    those that have a price or a rent, and that no installed chain has paid for."""
    installed_cost: float
    """What the installed chains and their sites would cost to buy and run in this scenario."""
    cost_unit: str
    rate_unit: str | None
    notices: tuple[str, ...] = ()
    longer_hops: tuple[Hop, ...] = ()
    """Those of several links on which a chain is on sale or installed."""
    phased: tuple[Demand, ...] = ()
    """In a roll-out whose demands name phases: what each phase adds to each of `demands`."""
    edition: int = 1
    """The edition of the rules under which they were resolved: see `EDITION`."""
    hops_left_out: bool = False
    """The junctions make too many hops, so `longer_hops` has only short ones. A solver's bound
    or proof then holds for those alone, and `fibre_bound` has what holds for all."""
    retired: tuple[Retired, ...] = ()
    """The chains that are in place but dead, on a closed link, or relayed at a banned hut."""
    earlier: Existing | None = field(default=None, compare=False)
    """The design that this one builds on, under its own names and ids. It changes no cost and no
    rule. It tells which routes to keep, and what the hand-over has to change."""

    @cached_property
    def hops(self) -> tuple[Hop, ...]:
        """A hop for each link, in the network's order, followed by the hops of several links."""
        return (*map(Hop.of_link, self.network.links), *self.longer_hops)

    @cached_property
    def hop(self) -> dict[int, Hop]:
        return {hop.id: hop for hop in self.hops}

    @cached_property
    def is_protected(self) -> bool:
        """Whether any demand asks for more than one path."""
        return any((demand.paths or 1) > 1 for demand in self.demands)

    def terms(self, demand: Demand) -> Terms:
        own = demand.max_relays
        limit = self.settings.max_relays if own is None else own
        return Terms(demand.paths or 1, demand.tolerate or 0, demand.customer, limit, demand.phase)

    @cached_property
    def limits_relays(self) -> bool:
        return has_relay_limit(self.settings, self.demands)

    @cached_property
    def separates_vendors(self) -> bool:
        return "vendor" in self.settings.disjoint and self.is_protected

    @property
    def names_kinds(self) -> bool:
        """Whether a rule tells a hop's chains apart, so that each path must say which it uses."""
        return self.limits_relays or self.separates_vendors

    def vendor_of(self, kind: ChainKind) -> str:
        """Vendors are matched across case and spacing, so each has one spelling here."""
        name = kind.vendor or kind.device or UNKNOWN_VENDOR
        return self._vendors.get(name, name)

    @cached_property
    def _vendors(self) -> dict[str, str]:
        names = {device.vendor or device.name for device in self.devices}
        names |= {c.kind.vendor or c.kind.device or UNKNOWN_VENDOR for c in self.installed}
        first = {name_key(name): name for name in sorted(names, reverse=True)}
        return {name: first[name_key(name)] for name in names}

    @cached_property
    def link_risks(self) -> dict[int, tuple[Risk, ...]]:
        """The named risks of each link, which two paths of one set must not share.

        These are the ducts under `--disjoint duct`, and the named huts under `--disjoint site`.
        Only a risk of two or more open links counts, and links that have none are left out. A hop
        has the risks of all its links, whether or not its chains have a repeater at the hut.
        """
        disjoint = self.settings.disjoint if self.is_protected else ()
        named: list[tuple[int, Risk]] = []
        if "duct" in disjoint:
            named += ((k.id, Risk("duct", duct)) for k in self.network.links for duct in k.ducts)
        if "site" in disjoint and self.edition >= 2:
            huts = Huts(self.network).links
            named += ((link.id, Risk("hut", hut)) for hut in huts for link in huts[hut])
        in_use = [(k, risk) for k, risk in set(named) if self.network.link[k].max_chains != 0]
        links = Counter(risk for _, risk in in_use)
        risks: dict[int, tuple[Risk, ...]] = {}
        for link, risk in sorted(in_use):
            if links[risk] > 1:
                risks[link] = (*risks.get(link, ()), risk)
        return risks

    @cached_property
    def routes_in_sets(self) -> bool:
        """Whether a route must be a mix of sets of N paths, as a cap on each element is too weak.

        That is so where hops can share a risk, and under any rule that judges a whole path.
        """
        by_path = self.names_kinds or self.settings.short == "share"
        return self.is_protected and bool(by_path or self.longer_hops or self.link_risks)

    def steps(self, source: int, path: Path) -> Iterator[tuple[Hop, int, int]]:
        """Yields each hop of a path, with the sites that the key leaves and reaches."""
        here = source
        for hop in map(self.hop.__getitem__, path.hops):
            there = hop.other_end(here)
            yield hop, here, there
            here = there


RouteKey = tuple[int, int, Terms]


class OnTerms(Protocol):
    """A route, or whatever else stands for the demands that are summed."""

    @property
    def source(self) -> int: ...

    @property
    def target(self) -> int: ...

    @property
    def terms(self) -> Terms: ...


def route_key(inputs: Inputs, of: Demand | OnTerms) -> RouteKey:
    """The same for a route and for the demands that it serves."""
    terms = inputs.terms(of) if isinstance(of, Demand) else of.terms
    if inputs.settings.model != "forced" and of.source > of.target:
        return of.target, of.source, terms
    return of.source, of.target, terms
