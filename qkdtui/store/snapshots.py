"""A run's inputs, stored once by the hash of their content and never changed.

The large parts are snapshots of their own, so fifty runs on one network hold it once.
"""

from collections.abc import Callable, Iterable
from typing import Any

from qkdtui.domain.inputs import Inputs
from qkdtui.store import codec
from qkdtui.store.cache import Recent
from qkdtui.store.errors import Damaged
from qkdtui.store.project import Db, scalar

_PARTS: dict[str, Callable[[Any], Any]] = {
    "network": codec.network,
    "demands": codec.demands,
    "kinds": lambda plain: {int(link): tuple(map(codec.kind, of)) for link, of in plain.items()},
}
_decoded: Recent[Any] = Recent(24)


def save(db: Db, inputs: Inputs) -> str:
    parts = {part: _put(db, getattr(inputs, part)) for part in _PARTS}
    return _put(db, codec.attributes(inputs) | parts)


def load(db: Db, digest: str) -> Inputs:
    with codec.decoding():
        values = _get(db, digest)
        values |= {part: _part(db, part, values[part]) for part in _PARTS}
        values["settings"] = codec.settings(values["settings"])
        values["devices"] = tuple(map(codec.device, values["devices"]))
        values["installed"] = codec.chains(values["installed"])
        values["notices"] = tuple(values.get("notices", ()))
        return Inputs(**values)


def keep_only(db: Db, digests: Iterable[str]) -> None:
    needed = set(digests)
    needed |= {root[part] for root in [_get(db, digest) for digest in needed] for part in _PARTS}
    stored = {digest for (digest,) in db.execute("SELECT digest FROM snapshots")}
    db.executemany("DELETE FROM snapshots WHERE digest = ?", [(d,) for d in stored - needed])


def _part(db: Db, part: str, digest: str) -> Any:
    return _decoded.get((part, digest), lambda: _PARTS[part](_get(db, digest)))


def _put(db: Db, value: Any) -> str:
    content = codec.versioned(value)
    digest = codec.digest(content)
    if not scalar(db, "SELECT 1 FROM snapshots WHERE digest = ?", digest):
        db.execute("INSERT INTO snapshots VALUES (?, ?)", (digest, codec.compress(content)))
    return digest


def _get(db: Db, digest: str) -> Any:
    content = codec.expand(scalar(db, "SELECT body FROM snapshots WHERE digest = ?", digest))
    if codec.digest(content) != digest:
        raise Damaged("a run's inputs are not those that it was solved for")
    return codec.unversioned(content)
