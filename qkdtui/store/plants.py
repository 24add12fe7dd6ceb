"""Networks, demand matrices and devices as rows."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qkdtui.domain.devices import Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site
from qkdtui.store import codec
from qkdtui.store.cache import Recent
from qkdtui.store.edits import Edit, Row, columns, demand_rows
from qkdtui.store.project import Db, scalar

_loaded: Recent[Any] = Recent(12)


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


def _file(db: Db) -> str:
    """Part of a cache key: a digest is only the word of the file that holds it."""
    return str(db.execute("PRAGMA database_list").fetchone()[2])


def load_network(db: Db, network: int) -> Network:
    """Within an edit, call it before writing to the network: the digest follows at the end."""
    entry = network_entry(db, network)

    def rows(table: str) -> Iterable[Row]:
        query = f"SELECT {columns(table)} FROM {table} WHERE network = ? ORDER BY id"
        return (row[1:] for row in db.execute(query, (network,)))

    def load() -> Network:
        with codec.decoding():
            sites = tuple(
                Site(number, name, lat, lon, bool(relay), cost)
                for number, name, lat, lon, relay, cost in rows("sites")
            )
            links = tuple(
                Link(*row[:-1], **codec.link_attributes(json.loads(row[-1])))
                for row in rows("links")
            )
            return Network(sites, links, entry.rate_unit)

    loaded: Network = _loaded.get((_file(db), entry.digest), load) if entry.digest else load()
    return loaded


def load_matrix(db: Db, matrix: int) -> DemandMatrix:
    entry = matrix_entry(db, matrix)

    def load() -> DemandMatrix:
        return DemandMatrix(codec.demands(demand_rows(db, matrix)), entry.rate_unit)

    loaded: DemandMatrix = _loaded.get((_file(db), entry.digest), load) if entry.digest else load()
    return loaded


def find_demand(db: Db, matrix: int, source: int, target: int) -> Demand | None:
    query = f"SELECT {columns('demands')} FROM demands WHERE (matrix, source, target) = (?, ?, ?)"
    row = db.execute(query, (matrix, source, target)).fetchone()
    return row and Demand(*row[1:])


def put_sites(edit: Edit, network: int, sites: Iterable[Site]) -> None:
    edit.put("sites", [(network, s.id, s.name, s.lat, s.lon, s.relay, s.site_cost) for s in sites])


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
    edit.put("demands", [(matrix, *demand) for demand in demands])


def put_matrix(edit: Edit, matrix: int, network: int, name: str, wanted: DemandMatrix) -> None:
    """Make the stored matrix equal to `wanted`."""
    edit.put("matrices", [(matrix, network, name, wanted.rate_unit)])
    stored = {row[:2] for row in demand_rows(edit.db, matrix)}
    if stored:
        stored -= {demand[:2] for demand in wanted.demands}
        edit.delete("demands", [(matrix, *pair) for pair in stored])
    put_demands(edit, matrix, wanted.demands)


def delete_matrix(edit: Edit, matrix: int) -> None:
    edit.delete("demands", [(matrix, *row[:2]) for row in demand_rows(edit.db, matrix)])
    edit.delete("matrices", [(matrix,)])


def devices(db: Db) -> dict[int, Device]:
    with codec.decoding():
        rows = db.execute("SELECT id, body FROM devices ORDER BY id")
        return {number: codec.device(json.loads(body)) for number, body in rows}


def put_device(edit: Edit, number: int, device: Device) -> None:
    edit.put("devices", [(number, device.name, codec.to_text(device))])


def note(db: Db) -> str:
    return str(scalar(db, "SELECT note FROM project"))
