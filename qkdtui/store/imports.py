"""The last import of each network and demand matrix: how its file was read, and what it held.

Whatever differs from that copy was edited by hand, which is how a re-import knows what to keep.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.store import codec
from qkdtui.store.edits import Edit, columns
from qkdtui.store.errors import Damaged
from qkdtui.store.project import Db, scalar


class LastImport(NamedTuple):
    file: str
    """The file's name, without its folder."""
    options: Mapping[str, str]
    """By key, the reading options as they are typed."""


def last_imports(db: Db) -> dict[int, LastImport]:
    """The last import of each network and matrix, by its id."""
    with codec.decoding():
        rows = db.execute("SELECT owner, file, options FROM imports")
        return {
            owner: LastImport(str(file), {k: str(v) for k, v in json.loads(options).items()})
            for owner, file, options in rows
        }


def put(edit: Edit, owner: int, last: LastImport, held: Network | DemandMatrix | None) -> None:
    """Records an import.

    `held` has the project's ids. Drawn routes are left out: no edit sets one.
    """
    if isinstance(held, Network):
        links = (replace(link, geometry=()) if link.geometry else link for link in held.links)
        held = replace(held, links=tuple(links))
    body = None if held is None else codec.to_text(held)
    edit.put("imports", [(owner, last.file, codec.to_text(last.options), body)])


def copy(edit: Edit, owner: int, to: int) -> None:
    rows = edit.db.execute(f"SELECT {columns('imports')} FROM imports WHERE owner = ?", (owner,))
    edit.put("imports", [(to, *row[1:]) for row in rows.fetchall()])


def forget(edit: Edit, owner: int) -> None:
    edit.delete("imports", [(owner,)])


def network_as_imported(db: Db, network: int) -> Network | None:
    """A network as its last import left it. None if that is not on record."""
    body = scalar(db, "SELECT body FROM imports WHERE owner = ?", network)
    with codec.decoding():
        plant = None if body is None else codec.build(Network, json.loads(body))
        if plant and any(k.a not in plant.site or k.b not in plant.site for k in plant.links):
            raise Damaged("the stored copy of the last import is incomplete")
        return plant


def matrix_as_imported(db: Db, matrix: int) -> DemandMatrix | None:
    body = scalar(db, "SELECT body FROM imports WHERE owner = ?", matrix)
    with codec.decoding():
        return None if body is None else codec.build(DemandMatrix, json.loads(body))
