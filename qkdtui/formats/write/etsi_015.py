"""A design as the configuration of its nodes, in the data model of ETSI GS QKD 015 (RFC 7951).

The schema checks no reference, so every id here is made from names by one function.
"""

import json
import re
import uuid
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from qkdtui.domain.design import Design, Route
from qkdtui.domain.earlier import as_handed_over
from qkdtui.domain.errors import InputError
from qkdtui.domain.handover.pairs import Box, Pair, device_pairs
from qkdtui.domain.handover.relays import RelayedPath, Relays
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import ceiling
from qkdtui.domain.text import folded, inert, name_key
from qkdtui.formats.write.csv_writer import csv_text

MOST_ENTRIES = 200_000
"""Of virtual links and of references to links, in all nodes together: about 100 MB of files."""

_NAMESPACE = uuid.UUID("6f0c1d5e-7a38-4b0e-9d52-3c8a41e7b9f6")
_TYPES = "etsi-qkd-node-types:"
_LARGEST_BANDWIDTH = 2**32 - 1

Entry = dict[str, Any]


class _Step(NamedTuple):
    """From one node to the next."""

    hop: int
    start: str
    end: str


class _NodeFile(NamedTuple):
    place: str
    text: str


@dataclass
class _QkdNode:
    interfaces: list[Entry] = field(default_factory=list)
    links: dict[str, Entry] = field(default_factory=dict)
    applications: list[Entry] = field(default_factory=list)


def node_folder(inputs: Inputs, design: Design) -> dict[str, str]:
    """Returns, by name, a file for each site or hut at which a device pair ends.

    A design that builds on another also gets a list of the files that changed.
    """
    now = _files_of_nodes(inputs, design)
    files = {name: file.text for name, file in now.items()}
    if inputs.earlier is not None:
        then = _files_of_nodes(*as_handed_over(inputs.earlier))
        rows = [
            (name, file.place, _change(then.get(name), now.get(name)))
            for name, file in sorted((then | now).items())
        ]
        files["changed_nodes.csv"] = csv_text(("file", "node", "change"), rows)
    return files


def _change(then: _NodeFile | None, now: _NodeFile | None) -> str:
    if then is None or now is None:
        return "added" if then is None else "removed"
    return "unchanged" if then.text == now.text else "changed"


def _files_of_nodes(inputs: Inputs, design: Design) -> dict[str, _NodeFile]:
    """A file has no `qkdl_status`, which would change it merely because its links were built."""
    no_relay = {site.name for site in inputs.network.sites if not site.relay}
    files = {}
    for place, node in sorted(_Configuration(inputs, design).nodes.items()):
        content: Entry = {
            "qkdn_id": _node_id(place),
            "qkdn_location_id": _text(place),
            "qkdn_capabilities": {"key_relay_mode_enable": place not in no_relay},
            "qkd_interfaces": {"qkd_interface": node.interfaces},
            "qkd_links": {"qkd_link": list(node.links.values())},
        }
        if node.applications:
            content["qkd_applications"] = {"qkd_app": node.applications}
        stem = re.sub(r"[^a-z0-9]+", "-", folded(place)).strip("-")[:60] or "node"
        text = json.dumps({"etsi-qkd-sdn-node:qkd_node": content}, indent=2, ensure_ascii=False)
        # Names in other scripts share a stem, and might share 8 digits.
        while (name := f"qkdn-{stem}-{_node_id(place)[:8]}.json") in files:
            stem += "-"
        files[name] = _NodeFile(place, text + "\n")
    return files


class _Configuration:
    def __init__(self, inputs: Inputs, design: Design) -> None:
        self._inputs = inputs
        self.nodes: defaultdict[str, _QkdNode] = defaultdict(_QkdNode)
        self._direct: defaultdict[tuple[int, str], list[str]] = defaultdict(list)
        """By hop and the site that key leaves: the physical links that span the whole hop."""
        self._interfaces: dict[_Step, tuple[int, int]] = {}
        """The interfaces at the start and the end of a step, on the first chain that takes it."""
        self._entries = 0
        self._rates = {(d.source, d.target, inputs.terms(d)): d.rate for d in inputs.demands}
        self._name = {site.id: site.name for site in inputs.network.sites}
        self._relays = Relays(inputs, design)
        for pair in device_pairs(inputs, design):
            self._add_pair(pair)
        for route in sorted(design.routes, key=self._by_names):
            backing = list(self._links_of(route))
            for source, target, rate in self._demands(route):
                self._add_application(source, target, route.terms.customer, rate, backing)

    def _by_names(self, route: Route) -> tuple[object, ...]:
        return self._name[route.source], self._name[route.target], route.terms

    def _add_pair(self, pair: Pair) -> None:
        """An MDI-QKD station is no node: it is what both transmitters are attached to."""
        start, end, *station = pair.boxes
        link, kind = _id("pair", pair.id), pair.chains.kind
        device = next((d for d in self._inputs.devices if d.name == kind.device), None)
        budget = device.max_loss_db if device else None
        for port, (box, peer) in enumerate([(start, end), (end, start)], 1):
            role = _TYPES + box.role.upper()
            capabilities = {"role_support": role, "max_absorption": _decimal(budget)}
            interface = {
                "qkdi_id": box.number,
                "qkdi_model": kind.device and _text(kind.device),
                "qkdi_type": _TYPES + "DV-QKD" if device and device.bb84 else None,
                "qkdi_att_point": _at_station(station[0], port) if station else _at_panel(box),
                "qkdi_capabilities": _set(capabilities),
            }
            entry = {
                "qkdl_id": link,
                "qkdl_type": _TYPES + "PHYS",
                "qkdl_local": {"qkdn_id": _node_id(box.place), "qkdi_id": box.number},
                "qkdl_remote": {"qkdn_id": _node_id(peer.place), "qkdi_id": peer.number},
                "phys_channel_att": _decimal(pair.reach.fibre.loss_db),
                "phys_qkd_role": role,
            }
            self.nodes[box.place].interfaces.append(_set(interface))
            # A hop that passes a hut twice can have both boxes of a pair there.
            self.nodes[box.place].links.setdefault(link, _set(entry))
            if box is start or self._inputs.settings.model == "shared":
                step = _Step(pair.chains.hop, box.place, peer.place)
                self._interfaces.setdefault(step, (box.number, peer.number))
                if not kind.repeaters:
                    self._direct[pair.chains.hop, box.place].append(link)

    def _links_of(self, route: Route) -> Iterator[str]:
        """A virtual link for each relayed path, and the physical ones of any other."""
        rates: defaultdict[tuple[tuple[_Step, ...], tuple[int, ...]], float] = defaultdict(float)
        for path in route.paths:  # sets of disjoint paths may repeat one
            for part in self._relays.of(route.source, path):
                rates[_without_loops(part), path.hops] += part.rate
        for (steps, hops), rate in rates.items():
            if steps[1:]:
                yield self._add_virtual(self._path_id(route, _places(steps), hops), steps, rate)
            else:
                yield from self._direct[hops[0], steps[0].start]

    def _path_id(self, route: Route, places: Sequence[str], hops: Sequence[int]) -> str:
        # Outside `forced` the solver chooses the direction, and may choose the other next year.
        step = -1 if self._inputs.settings.model != "forced" and places[-1] < places[0] else 1
        names = (self._inputs.hop[hop].name for hop in hops[::step])
        # Terms that are not set add nothing, so the ids of earlier releases stay.
        others = zip(route.terms._fields[2:], route.terms[2:], strict=True)
        terms = (f"{key} {value}" for key, value in others if value is not None)
        return _id("path", *map(str, (*route.asked, len(hops))), *places[::step], *names, *terms)

    def _add_virtual(self, link: str, steps: Sequence[_Step], rate: float) -> str:
        """Adds a virtual link.

        Each of its nodes names the one before, the one after, and the far end.

        A node's own interface is the one by which key leaves, or at the target arrives.
        """
        places = _places(steps)
        self._count(len(places))
        nodes = [_node_id(place) for place in places]
        interfaces = [
            *(self._interfaces[step][0] for step in steps),
            self._interfaces[steps[-1]][1],
        ]
        ends = [{"qkdn_id": n, "qkdi_id": i} for n, i in zip(nodes, interfaces, strict=True)]
        for n, place in enumerate(places):
            onward = nodes[n + 1 : n + 2]
            entry = {
                "qkdl_id": link,
                "qkdl_type": _TYPES + "VIRT",
                "qkdl_local": ends[n],
                "qkdl_remote": ends[-1] if onward else ends[0],
                "virt_prev_hop": nodes[n - 1] if n else None,
                "virt_next_hop": onward or None,
                "virt_bandwidth": self._bits(rate),
            }
            self.nodes[place].links[link] = _set(entry)
        return link

    def _add_application(
        self, source: str, target: str, customer: str | None, rate: float, backing: list[str]
    ) -> None:
        self._count(len(backing))
        application = _id("demand", source, target, *filter(None, [customer]))
        bandwidth = self._bits(rate)
        for here, there in (source, target), (target, source):
            node = self.nodes[here]
            entry = {
                "app_id": application,
                "app_type": _TYPES + "CLIENT",
                "app_qos": bandwidth and {"min_bandwidth": bandwidth},
                "backing_qkdl_id": backing,
                "local_qkdn_id": _node_id(here),
                "remote_qkdn_id": _node_id(there),
            }
            node.applications.append(_set(entry))
            for link in backing:
                node.links[link].setdefault("qkdl_applications", []).append(application)

    def _demands(self, route: Route) -> Iterator[tuple[str, str, float]]:
        """Outside `forced`, a route serves both directions."""
        ends, forced = (route.source, route.target), self._inputs.settings.model == "forced"
        for source, target in [ends] if forced else [ends, ends[::-1]]:
            if rate := self._rates.get((source, target, route.terms)):
                yield self._name[source], self._name[target], rate

    def _bits(self, rate: float) -> int | None:
        """Returns the rate in bits per second, rounded up, or None if rates have no unit."""
        if self._inputs.rate_unit is None:
            return None
        if rate * 1000 > _LARGEST_BANDWIDTH:
            most = f"{_LARGEST_BANDWIDTH:,} bit/s"
            raise InputError(f"ETSI GS QKD 015 holds rates up to {most}, not {rate:g} kb/s")
        return max(1, ceiling(rate * 1000))

    def _count(self, entries: int) -> None:
        self._entries += entries
        if self._entries > MOST_ENTRIES:
            raise InputError(
                f"the node files would hold over {MOST_ENTRIES:,} entries for paths, which is the "
                "limit; plan fewer demands"
            )


def _without_loops(path: RelayedPath) -> tuple[_Step, ...]:
    """Two hops of a path may share a hut. A node holds a link once, so it hands the key on."""
    kept: list[_Step] = []
    for step in map(_Step, path.hops, path.places, path.places[1:]):
        kept.append(step)
        if step.end in (starts := [each.start for each in kept]):
            del kept[starts.index(step.end) :]
    return tuple(kept)


def _places(steps: Sequence[_Step]) -> list[str]:
    return [steps[0].start, *(step.end for step in steps)]


def _at_panel(box: Box) -> Entry:
    """The plan knows no real ports, so the box's own number stands in for one, and stays stable."""
    return {"device": f"patch panel at {_text(box.place)}", "port": box.number}


def _at_station(station: Box, port: int) -> Entry:
    return {"device": f"{station.id} at {_text(station.place)}", "port": port}


def _id(*names: str) -> str:
    return str(uuid.uuid5(_NAMESPACE, json.dumps([name_key(name) for name in names])))


@lru_cache(maxsize=4096)
def _node_id(place: str) -> str:
    return _id("node", place)


def _text(name: str) -> str:
    """A YANG string holds no control characters and no noncharacters."""
    return re.sub("[\ufdd0-\ufdef\ufffe\uffff]", "\ufffd", inert(name))


def _decimal(number: float | None) -> str | None:
    return None if number is None else f"{number:.3f}"


def _set(entry: Entry) -> Entry:
    return {key: value for key, value in entry.items() if value is not None}
