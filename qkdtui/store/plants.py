"""Networks, demand matrices and devices as rows."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site
from qkdtui.store import codec
from qkdtui.store.cache import Recent
from qkdtui.store.edits import Edit, SqlRow, matrix_rows, network_rows
from qkdtui.store.errors import Damaged
from qkdtui.store.project import Db, scalar

T = TypeVar("T")
_loaded: Recent[Any] = Recent(12)

# The fields that have SQL columns. The others are JSON in `details`, with all of a pair's demands.
_SITE_COLUMNS = ("id", "name", "lat", "lon", "relay", "site_cost")
_DEMAND_COLUMNS = Demand._fields.index("tolerate") + 1
_FIELDS_IN_FORMAT_2 = Demand._fields.index("unread") + 1
_NO_DETAILS = Demand(0, 0, 0)[_DEMAND_COLUMNS:]


@dataclass(frozen=True)
class NetworkEntry:
    id: int
    name: str
    rate_unit: str | None
    sites: int
    links: int
    digest: str
    """Changes when, and only when, a site or a link does."""


@dataclass(frozen=True)
class MatrixEntry:
    id: int
    name: str
    network: int
    rate_unit: str | None
    demands: int
    total: float
    digest: str


def gone(noun: str) -> InputError:
    return InputError(f"that {noun} is no longer in the project")


def networks(db: Db) -> dict[int, NetworkEntry]:
    rows = db.execute(
        """SELECT id, name, rate_unit,
            (SELECT count(*) FROM sites WHERE network = networks.id),
            (SELECT count(*) FROM links WHERE network = networks.id), digest
        FROM networks ORDER BY id"""
    )
    return {row[0]: NetworkEntry(*row) for row in rows}


def matrices(db: Db) -> dict[int, MatrixEntry]:
    rows = db.execute(
        "SELECT id, name, network, rate_unit, demands, total, digest FROM matrices ORDER BY id"
    )
    return {row[0]: MatrixEntry(*row) for row in rows}


def matrices_of(db: Db, network: int) -> list[MatrixEntry]:
    return [entry for entry in matrices(db).values() if entry.network == network]


def network_entry(db: Db, network: int) -> NetworkEntry:
    entry = networks(db).get(network)
    if entry is None:
        raise gone("network")
    return entry


def matrix_entry(db: Db, matrix: int) -> MatrixEntry:
    entry = matrices(db).get(matrix)
    if entry is None:
        raise gone("demand matrix")
    return entry


def _load(db: Db, digest: str | None, read: Callable[[], Any], build: Callable[..., T]) -> T:
    """Builds a value from its rows, cached by their digest. During an edit there is no digest."""

    def load() -> T:
        content = read()
        with codec.decoding():
            if digest is not None and codec.digest(codec.to_text(content)) != digest:
                raise Damaged("its sites, links or demands are not those that were stored")
            return build(*content)

    if digest is None:
        return load()
    file = db.execute("PRAGMA database_list").fetchone()[2]
    loaded: T = _loaded.get((file, digest), load)
    return loaded


def load_network(db: Db, network: int) -> Network:
    def build(unit: str | None, sites: list[SqlRow], links: list[SqlRow]) -> Network:
        return Network(
            tuple(_site(*row) for row in sites),
            tuple(Link(*row[:-1], **codec.link_attributes(json.loads(row[-1]))) for row in links),
            unit,
        )

    return _load(db, network_entry(db, network).digest, lambda: network_rows(db, network), build)


def _site(*row: Any) -> Site:
    own = dict(zip(_SITE_COLUMNS, row, strict=False))
    details = json.loads(row[-1]) if len(row) > len(own) else {}
    return codec.build(Site, own | {"relay": bool(own["relay"])} | details)


def _demands(row: SqlRow) -> tuple[Demand, ...]:
    if len(row) == _DEMAND_COLUMNS:
        return (Demand(*row),)
    return codec.demands([[*row[:2], *rest] for rest in json.loads(row[-1])])


def load_matrix(db: Db, matrix: int) -> DemandMatrix:
    def build(unit: str | None, rows: list[SqlRow]) -> DemandMatrix:
        return DemandMatrix(tuple(demand for row in rows for demand in _demands(row)), unit)

    return _load(db, matrix_entry(db, matrix).digest, lambda: matrix_rows(db, matrix), build)


def put_sites(edit: Edit, network: int, sites: Iterable[Site]) -> None:
    rows = []
    for site in sites:
        details = {k: v for k, v in codec.attributes(site).items() if k not in _SITE_COLUMNS}
        own = (getattr(site, column) for column in _SITE_COLUMNS)
        rows.append((network, *own, codec.to_text(details) if details else None))
    edit.put("sites", rows)


def put_links(edit: Edit, network: int, links: Iterable[Link]) -> None:
    rows = []
    for link in links:
        details = codec.attributes(link)
        own = [details.pop(column) for column in ("id", "name", "a", "b", "km")]
        rows.append((network, *own, codec.to_text(details)))
    edit.put("links", rows)


def put_network(edit: Edit, network: int, name: str, plant: Network) -> None:
    """Make the stored network equal to `plant`."""
    edit.new_id(above=max((each.id for each in plant.sites + plant.links), default=0))
    edit.put("networks", [(network, name, plant.rate_unit)])
    for table, kept in (("sites", plant.site), ("links", plant.link)):
        stored = edit.db.execute(f"SELECT network, id FROM {table} WHERE network = ?", (network,))
        edit.delete(table, [key for key in stored if key[1] not in kept])
    put_sites(edit, network, plant.sites)
    put_links(edit, network, plant.links)


def put_demands(edit: Edit, matrix: int, demands: Iterable[Demand]) -> None:
    """Replaces the rows of these demands' pairs, so it must be given all of a pair's demands."""
    by_pair: dict[tuple[int, int], list[Demand]] = {}
    for demand in demands:
        by_pair.setdefault((demand.source, demand.target), []).append(demand)
    rows: list[SqlRow] = []
    for pair, own in by_pair.items():
        first = own[0]
        if len(own) == 1 and first[_DEMAND_COLUMNS:] == _NO_DETAILS:
            rows.append((matrix, *first[:_DEMAND_COLUMNS]))
        else:
            own.sort(key=lambda demand: (demand.key, -1 if demand.phase is None else demand.phase))
            rate = sum(demand.rate for demand in own)
            details = codec.to_text(
                [_without_later_defaults(demand)[len(pair) :] for demand in own]
            )
            rows.append((matrix, *pair, rate, first.paths, first.tolerate, details))
    edit.put("demands", rows)


def _without_later_defaults(demand: Demand) -> tuple[Any, ...]:
    """An unchanged demand keeps the text that format 2 gave it, so no result turns stale."""
    is_plain = demand[_FIELDS_IN_FORMAT_2:] == _NO_DETAILS[_FIELDS_IN_FORMAT_2 - _DEMAND_COLUMNS :]
    return demand[:_FIELDS_IN_FORMAT_2] if is_plain else demand


def put_matrix(edit: Edit, matrix: int, network: int, name: str, wanted: DemandMatrix) -> None:
    """Make the stored matrix equal to `wanted`."""
    edit.put("matrices", [(matrix, network, name, wanted.rate_unit)])
    stored = {row[:2] for row in matrix_rows(edit.db, matrix)[1]}
    if stored:
        stored -= {demand[:2] for demand in wanted.demands}
        edit.delete("demands", [(matrix, *pair) for pair in stored])
    put_demands(edit, matrix, wanted.demands)


def delete_matrix(edit: Edit, matrix: int) -> None:
    edit.delete("demands", [(matrix, *row[:2]) for row in matrix_rows(edit.db, matrix)[1]])
    edit.delete("imports", [(matrix,)])
    edit.delete("matrices", [(matrix,)])


def devices(db: Db) -> dict[int, Device]:
    with codec.decoding():
        rows = db.execute("SELECT id, body FROM devices ORDER BY id")
        return {number: codec.device(json.loads(body)) for number, body in rows}


def put_device(edit: Edit, number: int, device: Device) -> None:
    edit.put("devices", [(number, device.name, codec.to_text(device))])


def note(db: Db) -> str:
    return str(scalar(db, "SELECT note FROM project"))
