"""The chains and routes of an exported design, read back against its network."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from pathlib import Path as FilePath
from typing import TypeVar

from qkdtui.domain.design import ChainKind, Chains, Path, Protection, Route
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network
from qkdtui.domain.text import parted
from qkdtui.formats.design_folder.rows import Row, read_rows

_Found = TypeVar("_Found")

INSTALLED_COLUMNS = (
    *("link", "from", "to", "existing_chains", "pairs_per_chain", "chain_rate", "chain_price"),
    *("device", "repeaters", "stations", "worst_loss_db", "rate_estimated", "spans_assumed"),
)
_PATH = ("source", "target", "path")
_PROTECTION = ("paths", "tolerate", "granted_paths", "granted_tolerate")


def read_installed(file: FilePath, network: Network) -> tuple[Chains, ...]:
    """The chains that were there before the design."""
    return tuple(_chains(row, network, 0) for row in read_rows(file, INSTALLED_COLUMNS))


def read_chains(file: FilePath, network: Network) -> tuple[Chains, ...]:
    found = []
    for row in read_rows(file, (*INSTALLED_COLUMNS, "chains", "new_chains")):
        chains = _chains(row, network, row.count("new_chains"))
        if row.count("chains") != chains.total:
            given = f"chains is {row.text('chains')}"
            raise row.error(f"{given}, but existing_chains and new_chains make {chains.total}")
        found.append(chains)
    return tuple(found)


def read_routes(routes: FilePath, hops: FilePath, network: Network) -> tuple[Route, ...]:
    """The links of each path come from `hops`, since names alone do not tell parallel links."""
    site_named, link_named = cache(network.site_named), cache(network.link_named)

    def path_key(row: Row) -> tuple[int, int, int]:
        source, target = _named(row, "source", site_named), _named(row, "target", site_named)
        return source.id, target.id, row.count("path")

    steps: dict[tuple[int, int, int], list[tuple[int, int]]] = defaultdict(list)
    for row in read_rows(hops, (*_PATH, "hop", "link")):
        step = row.count("hop"), _named(row, "link", link_named).id
        steps[path_key(row)].append(step)

    served: dict[tuple[int, int, Protection], tuple[float, Protection, dict[int, Path]]] = {}
    for row in read_rows(routes, (*_PATH, "rate", "demand_rate", *_PROTECTION, "path_set")):
        key = path_key(row)
        if key not in steps:
            raise row.error(f"{hops.name} has no hops left for this path")
        links = tuple(link for _, link in sorted(steps.pop(key)))
        path_set = row.count("path_set") if row.text("path_set") else 0
        n, t, granted_n, granted_t = map(row.count, _PROTECTION)
        demand, granted = (key[0], key[1], Protection(n, t)), Protection(granted_n, granted_t)
        paths = served.setdefault(demand, (row.number("demand_rate"), granted, {}))[2]
        paths[key[2]] = Path(links, row.number("rate"), path_set)
    return tuple(
        Route(source, target, rate, asked, granted, tuple(paths[n] for n in sorted(paths)))
        for (source, target, asked), (rate, granted, paths) in served.items()
    )


def _named(row: Row, column: str, look_up: Callable[[str], _Found]) -> _Found:
    try:
        return look_up(row.text(column))
    except InputError as error:
        raise row.error(error.cause) from None


def _chains(row: Row, network: Network, new: int) -> Chains:
    link = _named(row, "link", network.link_named)
    ends = [_named(row, column, network.site_named).id for column in ("from", "to")]
    if sorted(ends) != sorted((link.a, link.b)):
        raise row.error(f'link "{link.name}" does not join {row.text("from")} and {row.text("to")}')
    forward = ends[0] == link.a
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
    )
    if kind.rate <= 0 or kind.price < 0:
        raise row.error("chain_rate must be above 0, and chain_price at least 0")
    if kind.pairs != len(kind.repeaters) + 1 or len(kind.stations) not in (0, kind.pairs):
        raise row.error(f"its repeaters and stations do not make {kind.pairs} pairs_per_chain")
    return Chains(link.id, forward, kind, row.count("existing_chains"), new)
