"""The one transaction that every edit passes through, and undo.

An edit keeps each row as it was before. Putting those rows back is its inverse, and doing so keeps
the rows that it replaces, which is the redo.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.store import codec
from qkdtui.store.errors import Conflict
from qkdtui.store.project import Db, Project, scalar

SqlRow = tuple[Any, ...]


class _EditedTable(NamedTuple):
    key: tuple[str, ...]
    values: tuple[str, ...]
    noun: str


_TABLES = {
    "project": _EditedTable(("id",), ("note",), "note"),
    "networks": _EditedTable(("id",), ("name", "rate_unit"), "network"),
    "sites": _EditedTable(
        ("network", "id"), ("name", "lat", "lon", "relay", "site_cost", "details"), "site"
    ),
    "links": _EditedTable(("network", "id"), ("name", "a", "b", "km", "details"), "link"),
    "matrices": _EditedTable(("id",), ("network", "name", "rate_unit"), "matrix"),
    "demands": _EditedTable(
        ("matrix", "source", "target"), ("rate", "paths", "tolerate", "details"), "demand"
    ),
    "imports": _EditedTable(("owner",), ("file", "options", "body"), "import"),
    "devices": _EditedTable(("id",), ("name", "body"), "device"),
    "scenarios": _EditedTable(
        ("id",),
        ("name", "network", "matrix", "settings", "overrides", "existing", "note", "parent"),
        "scenario",
    ),
    "built": _EditedTable(("network",), ("run",), "record of what is built"),
    "deleted_sweeps": _EditedTable(("sweep",), (), "sweep"),
}

_DIGESTED_IN = dict.fromkeys(("networks", "sites", "links"), "networks")
_DIGESTED_IN |= dict.fromkeys(("matrices", "demands"), "matrices")
"""A digest of its rows tells that a result is stale, or a row damaged. The edit's end renews it."""


def columns(table: str) -> str:
    """The columns that `Edit.put` takes, in its order."""
    return ", ".join(_TABLES[table].key + _TABLES[table].values)


class Edit:
    """Writes rows and remembers what they were."""

    def __init__(self, db: Db, seen: int | None = None) -> None:
        self.db = db
        self.label = ""
        """What undo will say that it took back."""
        self._seen = seen
        self._revision = scalar(db, "SELECT edits + 1 FROM project")
        self._before: dict[str, dict[SqlRow, SqlRow | None]] = {}

    def new_id(self, above: int = 0) -> int:
        """An id that nothing in the project has had, since old runs still use theirs."""
        self.db.execute("UPDATE project SET last_id = max(last_id, ?) + 1", (above,))
        return int(scalar(self.db, "SELECT last_id FROM project"))

    @contextmanager
    def following(self) -> Iterator[None]:
        """Turns off the check for conflicts, for rows that were read within this edit."""
        seen, self._seen = self._seen, None
        yield
        self._seen = seen

    def put(self, table: str, rows: Sequence[SqlRow]) -> None:
        """Insert or replace rows, each as `columns(table)`. One that ends early has NULL there."""
        key, values, _ = _TABLES[table]
        nulls, width = (None,) * len(values), len(key + values)
        wanted = {row[: len(key)]: (row + nulls)[len(key) : width] for row in rows}
        changed = self._remember(table, wanted)
        marks = ", ".join("?" * len(key + values))
        updates = ", ".join(f"{name} = excluded.{name}" for name in (*values, "revision"))
        self.db.executemany(
            f"INSERT INTO {table} ({columns(table)}, revision) VALUES ({marks}, {self._revision:d})"
            f" ON CONFLICT ({', '.join(key)}) DO UPDATE SET {updates}",
            (at + row for at, row in changed.items() if row is not None),
        )

    def delete(self, table: str, keys: Iterable[SqlRow]) -> None:
        changed = self._remember(table, dict.fromkeys(keys))
        self.db.executemany(f"DELETE FROM {table} WHERE {_matching(_TABLES[table].key)}", changed)

    def _remember(
        self, table: str, wanted: Mapping[SqlRow, SqlRow | None]
    ) -> dict[SqlRow, SqlRow | None]:
        """Records the present rows for undo, and returns those of `wanted` that differ."""
        stored = self._stored(table, wanted)
        changed = {}
        for key, row in wanted.items():
            before, revision = stored.get(key, (None, 0))
            if row == before:
                continue
            if self._seen is not None and self._seen < revision < self._revision:
                raise Conflict(
                    f"this {_TABLES[table].noun} was changed elsewhere in the meantime, so nothing "
                    "was stored; look at it again, then repeat the edit"
                )
            self._before.setdefault(table, {}).setdefault(key, before)
            changed[key] = row
        if table in _DIGESTED_IN:
            outdated = f"UPDATE {_DIGESTED_IN[table]} SET digest = NULL WHERE id = ?"
            self.db.executemany(outdated, {key[:1] for key in changed})
        return changed

    def _stored(self, table: str, keys: Iterable[SqlRow]) -> dict[SqlRow, tuple[SqlRow, int]]:
        key, size = _TABLES[table].key, len(_TABLES[table].key)
        wanted = list(keys)
        if len(wanted) > 100:  # one scan of their network or matrix beats a lookup for each
            key, wanted = key[:1], list({each[:1] for each in wanted})
        query = f"SELECT {columns(table)}, revision FROM {table} WHERE {_matching(key)}"
        rows = (row for each in wanted for row in self.db.execute(query, each))
        return {row[:size]: (row[size:-1], row[-1]) for row in rows}

    def _finish(self) -> bytes | None:
        """Renews outdated digests. Returns the edit's inverse, or None where nothing changed."""
        if not self._before:
            return None
        db = self.db
        for (network,) in db.execute("SELECT id FROM networks WHERE digest IS NULL").fetchall():
            digest = codec.digest(codec.to_text(network_rows(db, network)))
            db.execute("UPDATE networks SET digest = ? WHERE id = ?", (digest, network))
        for (matrix,) in db.execute("SELECT id FROM matrices WHERE digest IS NULL").fetchall():
            _, rows = content = matrix_rows(db, matrix)
            with codec.decoding():
                # A row is a pair of sites, and its details list that pair's demands.
                count = sum(len(json.loads(r[-1])) if isinstance(r[-1], str) else 1 for r in rows)
                summary = codec.digest(codec.to_text(content)), count, sum(r[2] for r in rows)
            db.execute(
                "UPDATE matrices SET digest = ?, demands = ?, total = ? WHERE id = ?",
                (*summary, matrix),
            )
        db.execute("UPDATE project SET edits = ?", (self._revision,))
        return codec.pack({table: list(rows.items()) for table, rows in self._before.items()})


def _matching(key: Sequence[str]) -> str:
    return " AND ".join(f"{name} = ?" for name in key)


def network_rows(db: Db, network: int) -> tuple[str | None, list[SqlRow], list[SqlRow]]:
    """A network's rate unit, sites and links: what its digest covers."""
    unit = scalar(db, "SELECT rate_unit FROM networks WHERE id = ?", network)
    return unit, _rows_of(db, "sites", network), _rows_of(db, "links", network)


def matrix_rows(db: Db, matrix: int) -> tuple[str | None, list[SqlRow]]:
    """A matrix's rate unit and demands: what its digest covers."""
    unit = scalar(db, "SELECT rate_unit FROM matrices WHERE id = ?", matrix)
    return unit, _rows_of(db, "demands", matrix)


def _rows_of(db: Db, table: str, owner: int) -> list[SqlRow]:
    (whose, *key), values, _ = _TABLES[table]
    order = ", ".join(key)
    query = f"SELECT {order}, {', '.join(values)} FROM {table} WHERE {whose} = ? ORDER BY {order}"
    # Without their empty details, the rows of format 1 keep the digests that it gave them.
    return [row[:-1] if row[-1] is None else row for row in db.execute(query, (owner,))]


@contextmanager
def editing(project: Project, seen: int | None = None) -> Iterator[Edit]:
    """Makes one step of undo.

    A row written after revision `seen` is not overwritten: see `Conflict`.
    """
    with project.writing() as db:
        edit = Edit(db, seen)
        yield edit
        inverse = edit._finish()
        if inverse is not None:
            db.execute("DELETE FROM edits WHERE undone")
            db.execute(
                "INSERT INTO edits (label, undone, inverse) VALUES (?, 0, ?)", (edit.label, inverse)
            )


@contextmanager
def rehearsing(project: Project) -> Iterator[Edit]:
    """An edit that is rolled back at its end, for a dry run."""
    with project.rehearsing() as db:
        yield Edit(db)


_NEXT = {
    False: "FROM edits WHERE NOT undone ORDER BY id DESC LIMIT 1",
    True: "FROM edits WHERE undone ORDER BY id LIMIT 1",
}


def next_label(db: Db, *, redo: bool) -> str | None:
    """The label of the edit that undo, or redo, would reverse."""
    label: str | None = scalar(db, f"SELECT label {_NEXT[redo]}")
    return label


def reverse(db: Db, *, redo: bool) -> str:
    """Take back the last edit, or the last undo, and return its label."""
    step = db.execute(f"SELECT id, label, inverse {_NEXT[redo]}").fetchone()
    if step is None:
        raise InputError(f"there is nothing to {'redo' if redo else 'undo'}")
    number, label, inverse = step
    edit = Edit(db)
    with codec.decoding():
        for table, rows in codec.unpack(inverse).items():
            edit.delete(table, [tuple(key) for key, row in rows if row is None])
            edit.put(table, [(*key, *row) for key, row in rows if row is not None])
    db.execute(
        "UPDATE edits SET undone = ?, inverse = ? WHERE id = ?",
        (not redo, edit._finish() or codec.pack({}), number),
    )
    return str(label)
