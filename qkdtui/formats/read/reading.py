"""Reads any file of a fibre plant or of demands. The format is known by the content.

Every function here raises `InputError`, or its subclass `Question` where an option settles it:
ask, then read again with `options.answered(question.flag, answer)`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import fsum
from pathlib import Path
from typing import Any, Literal

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.text import counted, listing
from qkdtui.formats.read.detect import read_draft
from qkdtui.formats.read.draft.assemble import all_notices, assemble_demands, assemble_network
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.joins import Join
from qkdtui.formats.read.options import (
    READ_OPTIONS,
    MissingLengths,
    ReadOption,
    ReadOptions,
    option_named,
)
from qkdtui.formats.read.source import holds_devices, naming

__all__ = [
    "READ_OPTIONS",
    "MissingLengths",
    "ReadOption",
    "ReadOptions",
    "Reading",
    "option_named",
    "read_demands",
    "read_file",
    "read_network",
    "read_saved_network",
]


@dataclass(frozen=True)
class Reading:
    format: str
    network: Network
    """What the ids in `demands` refer to. For a file of demands alone, the network that it was
    read against, or else just the sites that it names."""
    demands: DemandMatrix | None = None
    notices: tuple[str, ...] = ()
    holds: Literal["network", "demands", "sites", "devices"] = "network"
    """A file that holds a network may bring demands too."""
    devices: tuple[Device, ...] = ()
    columns: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """By table, such as "links": the fields that it has a column for, even an empty one."""
    joins: tuple[Join, ...] = ()
    """Where the lines of a map were joined."""

    def summary(self) -> dict[str, Any]:
        """What `inspect --json` prints."""
        links = self.network.links if self.holds == "network" else ()
        demands = self.demands.demands if self.demands else ()
        return {
            "format": self.format,
            "sites": len(self.network.sites),
            "links": len(links),
            "total_km": float(f"{fsum(link.km or 0 for link in links):.12g}"),
            "demands": len({(demand.source, demand.target) for demand in demands}),
            "total_rate": float(f"{fsum(d.rate for d in demands):.12g}") if demands else 0,
            "rate_unit": self.demands.rate_unit if self.demands else None,
            "notices": list(self.notices),
        }


def read_file(
    path: Path | str, options: ReadOptions | None = None, network: Network | None = None
) -> Reading:
    """Whatever the file holds. If that is demands alone, they are matched to `network`."""
    return _read(Path(path), options, None, network)


def read_network(path: Path | str, options: ReadOptions | None = None) -> Reading:
    """Reads a file that must hold links."""
    return _read(Path(path), options, "network", None)


def read_saved_network(links: Path, sites: Path | None, spans: Path | None) -> Network:
    """Reads back the tables that we wrote, which may be empty, without doubting their figures."""
    options = ReadOptions(sites=sites, spans=spans)
    return _read(links, options, "network", None, allow_empty=True, as_saved=True).network


def read_demands(
    path: Path | str,
    network: Network,
    options: ReadOptions | None = None,
    *,
    allow_empty: bool = False,
) -> Reading:
    """The demands of any file, matched to `network` by name. `demands` is never None."""
    return _read(Path(path), options, "demands", network, allow_empty)


def _read(
    path: Path,
    options: ReadOptions | None,
    want: Literal["network", "demands"] | None,
    network: Network | None,
    allow_empty: bool = False,
    as_saved: bool = False,
) -> Reading:
    if holds_devices(path):
        return _read_devices(path, want)
    draft = Draft(options or ReadOptions(), file=path.name, against=network or Network())
    draft.as_saved = as_saved
    with naming(path):
        read_draft(path, draft, "links" if want == "network" else want)
        if want == "demands":
            draft.holds = "demands"
        if want == "network" and draft.holds != "network":
            raise InputError(f"holds {draft.holds}, but no links")
        if not allow_empty:
            _require_rows(draft)
        if network is None or draft.holds != "demands":
            network = assemble_network(draft)
            if draft.holds == "network" and not network.links and not allow_empty:
                raise InputError("has no link between two different sites")
        demands = assemble_demands(draft, network)
    if draft.holds == "sites":
        draft.notices.append("holds only sites; give it as --sites, beside the file of links")
    kept = demands if demands.demands or draft.holds == "demands" else None
    columns = {table: frozenset(fields) for table, fields in draft.columns.items()}
    notices, joins = all_notices(draft), tuple(draft.joins)
    return Reading(draft.format, network, kept, notices, draft.holds, columns=columns, joins=joins)


def _read_devices(path: Path, want: str | None) -> Reading:
    from qkdtui.formats.devices import read_devices

    if want:
        raise InputError(f"holds devices, but no {want}; give it as --device-file", file=str(path))
    devices = read_devices(path)
    notice = f"holds {counted(len(devices), 'device')}: {listing([d.name for d in devices], 12)}"
    return Reading("toml", Network(), None, (notice,), "devices", devices)


def _require_rows(draft: Draft) -> None:
    if draft.holds == "network" and not draft.links:
        raise InputError("has no links")
    if draft.holds == "demands" and not any(demand.rate for demand in draft.demands):
        raise InputError("has no demand with a rate above 0")
    if not draft.sites:
        raise InputError("has no sites")
