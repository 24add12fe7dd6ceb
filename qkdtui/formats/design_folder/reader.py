"""The chains and routes of an exported design, read back against its network."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from operator import itemgetter
from pathlib import Path as FilePath
from typing import TypeVar

from qkdtui.domain.design import (
    ChainKind,
    Chains,
    KindName,
    Path,
    Protection,
    Route,
    Terms,
    Unserved,
)
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop, HopMaker
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Network
from qkdtui.domain.text import parted
from qkdtui.formats.design_folder.rows import ExportRow, read_rows

_Found = TypeVar("_Found")

_OF_CHAINS = (
    *("link", "from", "to", "existing_chains", "pairs_per_chain", "chain_rate", "chain_price"),
    *("device", "repeaters", "stations", "worst_loss_db", "rate_estimated", "spans_assumed"),
)
INSTALLED_COLUMNS = (*_OF_CHAINS, "fibre", "passes", "vendor")
_PATH = ("source", "target", "path")
_PROTECTION = ("paths", "tolerate", "granted_paths", "granted_tolerate")


class HopReader:
    """Finds the hop of a row: the link that it names, or else the hop over its `fibre`."""

    def __init__(self, network: Network, model: str) -> None:
        self.network = network
        self.takes_retired = False
        """Whether rows may be of chains that make no key, or that run against a one-way link."""
        self._maker = HopMaker(network, follows_one_way=model != "shared")
        self._known: dict[tuple[str, ...], Hop] = {}

    @property
    def longer_hops(self) -> tuple[Hop, ...]:
        """The hops of several links in the rows that have been read so far."""
        return tuple(dict.fromkeys(hop for hop in self._known.values() if hop.passes))

    def of(self, row: ExportRow) -> Hop:
        cells = row.text("link"), row.text("fibre"), row.text("from")
        if cells not in self._known:
            try:
                self._known[cells] = self._hop(*cells)
            except InputError as error:
                raise row.error(error.cause) from None
        return self._known[cells]

    def _hop(self, name: str, fibre: str, start: str) -> Hop:
        network, names = self.network, parted(fibre)
        if len(names) < 2 or network.has_link(name):
            return Hop.of_link(network.link_named(name))
        links = [network.link_named(link).id for link in names]
        first = network.site_named(start).id
        if hop := self._maker.over(first, links):
            return hop
        if self.takes_retired and (hop := HopMaker(network, False).over(first, links)):
            return hop
        raise InputError("its fibre has one-way links that oppose each other")


def read_installed(file: FilePath, hops: HopReader) -> tuple[Chains, ...]:
    """The chains that were there before the design."""
    return tuple(_chains(row, hops, 0) for row in read_rows(file, _OF_CHAINS))


def read_chains(file: FilePath, hops: HopReader, phases: Sequence[int] = ()) -> tuple[Chains, ...]:
    """Reads the chains of an export.

    `phases` are a roll-out's labels. Without them, all chains belong to the first phase.
    """
    found = []
    for row in read_rows(
        file, (*_OF_CHAINS, "chains", "new_chains", *(["phase"] if phases else []))
    ):
        chains = _chains(row, hops, row.count("new_chains"))
        if row.count("chains") != chains.total:
            given = f"chains is {row.text('chains')}"
            raise row.error(f"{given}, but existing_chains and new_chains make {chains.total}")
        if phases:
            if (label := row.count("phase")) not in phases:
                raise row.error(f"no demand has the phase {label}")
            chains = chains._replace(phase=phases.index(label))
        found.append(chains)
    return tuple(found)


def read_unserved(file: FilePath, inputs: Inputs) -> tuple[Unserved, ...]:
    found, network = [], inputs.network
    terms = {(*demand.key, demand.phase): inputs.terms(demand) for demand in inputs.demands}
    for row in read_rows(file, ("source", "target", "reason")):
        source, target = (_named(row, end, network.site_named) for end in ("source", "target"))
        phase = row.count("phase") if row.text("phase") else None
        if (own := terms.get((source.id, target.id, row.text("customer"), phase))) is None:
            raise row.error("there is no such demand")
        found.append(Unserved(source.id, target.id, row.text("reason"), own))
    return tuple(found)


def read_routes(
    routes: FilePath,
    steps_file: FilePath,
    hops: HopReader,
    names_kinds: bool,
    phase: int | None = None,
) -> tuple[Route, ...]:
    """Reads the routes of an export.

    Each path's hops come from `steps_file`, since sites alone do not identify parallel links.

    `phase` is the label of one among the several phases that these files hold.
    """
    site_named = cache(hops.network.site_named)

    def rows_of(file: FilePath, columns: tuple[str, ...]) -> Iterator[ExportRow]:
        if phase is None:
            return read_rows(file, columns)
        return (row for row in read_rows(file, (*columns, "phase")) if row.count("phase") == phase)

    def path_key(row: ExportRow) -> tuple[int, int, int]:
        source, target = _named(row, "source", site_named), _named(row, "target", site_named)
        return source.id, target.id, row.count("path")

    def kind_name(row: ExportRow, hop: Hop) -> KindName:
        step = 1 if _named(row, "from", site_named).id == hop.a else -1
        return KindName(row.text("device") or None, parted(row.text("repeaters"))[::step])

    steps: dict[tuple[int, int, int], list[tuple[int, int, KindName | None]]] = defaultdict(list)
    of_kinds = ("from", "device", "repeaters") if names_kinds else ()
    for row in rows_of(steps_file, (*_PATH, "hop", "link", *of_kinds)):
        hop = hops.of(row)
        step = row.count("hop"), hop.id, kind_name(row, hop) if names_kinds else None
        steps[path_key(row)].append(step)

    served: dict[tuple[int, int, Terms], tuple[float, Protection, dict[int, Path]]] = {}
    for row in rows_of(routes, (*_PATH, "rate", "demand_rate", *_PROTECTION, "path_set")):
        key = path_key(row)
        if key not in steps:
            raise row.error(f"{steps_file.name} has no hops left for this path")
        _, taken, kinds = zip(*sorted(steps.pop(key), key=itemgetter(0)), strict=True)
        path_set = row.count("path_set") if row.text("path_set") else 0
        n, t, granted_n, granted_t = map(row.count, _PROTECTION)
        limit = row.count("max_relays") if row.text("max_relays") else None
        due = row.count("demand_phase") if row.text("demand_phase") else None
        demand = key[0], key[1], Terms(n, t, row.text("customer") or None, limit, due)
        granted = Protection(granted_n, granted_t)
        paths = served.setdefault(demand, (row.number("demand_rate"), granted, {}))[2]
        paths[key[2]] = Path(taken, row.number("rate"), path_set, kinds if names_kinds else ())
    return tuple(
        Route(source, target, rate, terms, granted, tuple(paths[n] for n in sorted(paths)))
        for (source, target, terms), (rate, granted, paths) in served.items()
    )


def _named(row: ExportRow, column: str, look_up: Callable[[str], _Found]) -> _Found:
    try:
        return look_up(row.text(column))
    except InputError as error:
        raise row.error(error.cause) from None


def _chains(row: ExportRow, hops: HopReader, new: int) -> Chains:
    hop = hops.of(row)
    ends = [_named(row, column, hops.network.site_named).id for column in ("from", "to")]
    if sorted(ends) != sorted((hop.a, hop.b)):
        raise row.error(f"{hop.title} does not join {row.text('from')} and {row.text('to')}")
    forward = ends[0] == hop.a
    step = 1 if forward else -1
    kind = ChainKind(
        rate=row.number("chain_rate"),
        pairs=row.count("pairs_per_chain"),
        price=row.number("chain_price"),
        device=row.text("device") or None,
        repeaters=parted(row.text("repeaters"))[::step],
        stations=parted(row.text("stations"))[::step],
        loss_db=row.optional_number("worst_loss_db"),
        estimated=row.flag("rate_estimated"),
        assumed=row.flag("spans_assumed"),
        vendor=row.text("vendor") or None,
    )
    if kind.rate < 0 or kind.price < 0 or not (kind.rate or hops.takes_retired):
        raise row.error("chain_rate must be above 0, and chain_price at least 0")
    if kind.pairs != len(kind.repeaters) + 1 or len(kind.stations) not in (0, kind.pairs):
        raise row.error(f"its repeaters and stations do not make {kind.pairs} pairs_per_chain")
    return Chains(hop.id, forward, kind, row.count("existing_chains"), new)
