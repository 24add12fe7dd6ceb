"""Reads any file of a fibre plant or of demands. The format is known by the content.

Every function here raises `InputError`, or its subclass `Question` where an option settles it:
ask, then read again with `options.answered(question.flag, answer)`.
"""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from math import fsum
from pathlib import Path
from typing import Any, Literal

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.plant import DemandMatrix, Network, Site
from qkdtui.domain.text import counted, listing
from qkdtui.formats.read.customers import add_customers
from qkdtui.formats.read.detect import read_draft
from qkdtui.formats.read.draft.assemble import all_notices, assemble_demands, assemble_network
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.folder import Companions, companions_of, only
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
    "demands_for",
    "option_named",
    "read_customers",
    "read_demands",
    "read_file",
    "read_network",
    "read_saved_network",
    "with_demands",
    "with_demands_beside",
]


@dataclass(frozen=True)
class Reading:
    format: str
    network: Network
    """What the ids in `demands` refer to. For a file of demands alone, the network that it was
    read against, or else just the sites that it names."""
    demands: DemandMatrix | None = None
    notices: tuple[str, ...] = ()
    holds: Literal["network", "demands", "sites", "devices", "customers"] = "network"
    """A file that holds a network may bring demands too. A file of customers gives the network
    that it was read against, with them added."""
    devices: tuple[Device, ...] = ()
    columns: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """The fields that each table, such as "links", has a column for, even an empty one."""
    joins: tuple[Join, ...] = ()
    """Where the lines of a map were joined."""
    beside: tuple[Path, ...] = ()
    """The files that were read without being asked for, because they lie beside the links."""
    demands_lay_beside: bool = False
    """Its demands are those of such a file, which an assessment does not take."""
    unitless: frozenset[str] = frozenset()
    """The options, such as `length_unit`, that some figures depend on for stating no unit."""
    left_out: tuple[Site, ...] = ()
    """The sites that no link which exists leads to. A demand brings one back into the network."""
    customers: frozenset[int] = frozenset()
    """The ids of the sites that came from a file of customers."""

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
    """Reads whatever the file holds. If that is demands alone, they are matched to `network`."""
    return _read(Path(path), options, None, network)


def read_network(path: Path | str, options: ReadOptions | None = None) -> Reading:
    """Reads a file that must hold links, with the sites and spans that are named like it."""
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
    """Reads the demands of any file, and matches them to `network`. `demands` is never None."""
    return _read(Path(path), options, "demands", network, allow_empty)


def read_customers(path: Path, network: Network, options: ReadOptions) -> Reading:
    """Reads a file of customers' sites, and adds them to `network`."""
    notices: list[str] = []
    whole = add_customers(network, path, options, notices)
    added = frozenset(whole.site.keys() - network.site.keys())
    return Reading("customers", whole, None, tuple(notices), "customers", customers=added)


def with_demands(reading: Reading, path: Path, options: ReadOptions) -> Reading:
    """Gives a network the demands of this file, in place of any of its own."""
    network, given = demands_for(reading, path, options)
    notices = (*reading.notices, *given.notices)
    return replace(reading, network=network, demands=given.demands, notices=notices)


def demands_for(reading: Reading, path: Path, options: ReadOptions) -> tuple[Network, Reading]:
    """Reads demands for a network, and returns that with any site that it had left out for them."""
    network = reading.network
    others = [site for site in reading.left_out if site.id not in network.site]
    if not others:
        return network, read_demands(path, network, options)
    given = read_demands(path, replace(network, sites=(*network.sites, *others)), options)
    ends = {end for demand in (given.demands or DemandMatrix()).demands for end in demand[:2]}
    needed = (site for site in others if site.id in ends)
    return replace(network, sites=(*network.sites, *needed)), given


def with_demands_beside(reading: Reading, links: Path, options: ReadOptions) -> Reading:
    """Gives a network without demands those of the file that is named like its own, if any."""
    if options.alone or reading.holds != "network":
        return reading
    files = companions_of(links, named_alike=True).demands
    if files and reading.demands:
        notice = f"not read: {listing([file.name for file in files])}; {links.name} has its demands"
        return replace(reading, notices=(*reading.notices, notice))
    if (file := only(files, "demands")) is None:
        return reading
    with _as_companions([file], links):
        reading = with_demands(reading, file, options)
    notices = (_taken(file), *reading.notices)
    return replace(
        reading, notices=notices, beside=(*reading.beside, file), demands_lay_beside=True
    )


def _taken(file: Path) -> str:
    return f"also read {file.name}, which lies beside the links (--alone leaves it out)"


@contextmanager
def _as_companions(files: Collection[Path], links: Path) -> Iterator[None]:
    """Says in an error of one of these files why it was read, since nobody named it."""
    try:
        yield
    except InputError as error:
        if error.file in [str(file) for file in files] and not isinstance(error, Question):
            error.cause += (
                f" (it was read because it lies beside {links.name}; --alone leaves it out)"
            )
        raise


def _with_tables_beside(path: Path, options: ReadOptions) -> tuple[ReadOptions, tuple[Path, ...]]:
    found = Companions() if options.alone else companions_of(path, named_alike=True)
    added = found.added_to(options)
    keys = [key for key in ("sites", "spans") if getattr(added, key) != getattr(options, key)]
    files = tuple(getattr(added, key) for key in keys)
    return replace(added, implied=options.implied.union(keys)), files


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
    options, beside = options or ReadOptions(), tuple[Path, ...]()
    if want != "demands" and not as_saved:
        with naming(path):
            options, beside = _with_tables_beside(path, options)
    draft = Draft(options, file=path.name, against=network or Network(), as_saved=as_saved)
    draft.notices += map(_taken, beside)
    with naming(path), _as_companions(beside, path):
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
        plant_sites = network.site.keys()
        if options.customers and draft.holds == "network":
            network = add_customers(network, options.customers, options, draft.notices)
        demands = assemble_demands(draft, network)
    if draft.holds == "sites":
        draft.notices.append(
            "holds only sites; give it as --sites or --customers, beside the links"
        )
    kept = demands if demands.demands or draft.holds == "demands" else None
    columns = {table: frozenset(fields) for table, fields in draft.columns.items()}
    first = max(network.site, default=0) + 1
    return Reading(
        *(draft.format, network, kept, all_notices(draft), draft.holds),
        columns=columns,
        joins=tuple(draft.joins),
        beside=beside,
        unitless=frozenset(draft.unitless),
        left_out=tuple(replace(site, id=n) for n, site in enumerate(draft.stranded, first)),
        customers=frozenset(network.site.keys() - plant_sites),
    )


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
