"""What a design adds to its network in GraphML and GeoJSON: chains, devices and huts."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from qkdtui.domain.chains.huts import Huts, assumed_position
from qkdtui.domain.design import Chains, Design
from qkdtui.domain.handover.course import Course
from qkdtui.domain.handover.pairs import reaches_of
from qkdtui.domain.hops import sites_along
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Link
from qkdtui.domain.prices import trusted_places
from qkdtui.domain.text import joined
from qkdtui.formats.write.csv_writer import Record

_LINK_COUNTS = ("chains", "chains_forward", "chains_backward", "new_chains", "device_pairs")
_BOX_COUNTS = ("transmitters", "receivers", "new_transmitters", "new_receivers")


class Hut(NamedTuple):
    name: str
    role: str
    """`repeater`, or `station` where it holds nothing that is trusted."""
    link: Link
    fraction: float | None
    """Of the way from that link's site `a`. None where the network no longer lists the hut."""
    attributes: Record


@dataclass
class _Totals:
    counts: Counter[str] = field(default_factory=Counter)
    models: set[str] = field(default_factory=set)

    def add(self, model: str | None, **counts: int) -> None:
        self.counts.update(counts)
        self.models.update([model] if model else ())

    def record(self, *keys: str) -> Record:
        models = {"devices": joined(sorted(self.models))} if self.models else {}
        return {key: int(self.counts[key]) for key in keys} | models


class DesignAttributes:
    """A chain counts on every link of its hop, and `forward` is from a link's `a` to its `b`.

    A device pair counts on the link at which it starts, so that the links' pairs add up.
    """

    def __init__(self, inputs: Inputs, design: Design) -> None:
        self.cost = float(design.cost)
        self._inputs, self._huts = inputs, Huts(inputs.network)
        self._on_link: defaultdict[int, _Totals] = defaultdict(_Totals)
        self._at_place: defaultdict[str, _Totals] = defaultdict(_Totals)
        self._capacities: defaultdict[int, float] = defaultdict(float)
        self._loads: defaultdict[int, float] = defaultdict(float)
        self._positions: dict[str, tuple[Link, float | None]] = {}
        self._trusted: set[str] = set()
        for chains in design.chains:
            if chains.total:
                self._add_chains(chains)
                self._add_devices(chains)
        for route in design.routes:
            for path in route.paths:
                for link in (link for hop in path.hops for link in inputs.hop[hop].links):
                    self._loads[link] += path.rate

    def of_site(self, name: str) -> Record:
        return self._at_place[name].record("chains", "chains_passing", *_BOX_COUNTS)

    def of_link(self, link: int) -> Record:
        load = float(f"{self._loads[link]:.12g}")
        rates = {"capacity": self._capacities[link], "load": load}
        return self._on_link[link].record(*_LINK_COUNTS) | rates

    def huts(self) -> list[Hut]:
        """The huts that hold equipment, in order along each link."""
        found = []
        for name, (link, fraction) in self._positions.items():
            if not self._inputs.network.has_site(name):
                role = "repeater" if name in self._trusted else "station"
                along = {"on_link": link.name, "assumed": assumed_position(name) is not None}
                known = {} if fraction is None else {"fraction": round(fraction, 6)}
                attributes = along | known | self._at_place[name].record(*_BOX_COUNTS)
                found.append(Hut(name, role, link, fraction, attributes))
        return sorted(found, key=lambda hut: (hut.link.name, hut.fraction or 0, hut.name))

    def _add_chains(self, chains: Chains) -> None:
        network, hop = self._inputs.network, self._inputs.hop[chains.hop]
        total, model = chains.total, chains.kind.device
        for start, link in zip(sites_along(network, hop.a, hop.links), hop.links, strict=False):
            forward = (network.link[link].a == start) == chains.forward
            way = {"chains_forward" if forward else "chains_backward": total}
            self._on_link[link].add(model, chains=total, new_chains=chains.new, **way)
            self._capacities[link] += total * chains.kind.rate
        for site in hop.a, hop.b:
            self._at_place[network.site[site].name].add(None, chains=total)
        for site in hop.passes:
            self._at_place[network.site[site].name].add(None, chains_passing=total)

    def _add_devices(self, chains: Chains) -> None:
        hop, kind = self._inputs.hop[chains.hop], chains.kind
        course = Course(self._inputs, self._huts, chains)
        for reach in reaches_of(self._inputs, course, chains):
            self._on_link[reach.fibre.links[0]].add(None, device_pairs=chains.total)
            for place, role in reach.boxes:
                counts = {f"{role}s": chains.total, f"new_{role}s": chains.new}
                self._at_place[place].add(kind.device, **counts)
        self._trusted.update(kind.repeaters)
        unlisted = self._inputs.network.link[hop.links[0]], None
        places = trusted_places(self._inputs.network, hop, kind)
        layouts = course.layouts(places, kind.stations)
        marks = [*zip(places[1:], (layout.end for layout in layouts), strict=True)]
        marks += zip(kind.stations, (layout.station for layout in layouts), strict=False)
        for name, mark in marks:
            self._positions.setdefault(name, course.position(mark) if mark else unlisted)
