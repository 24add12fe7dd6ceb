"""A run's inputs, stored once by the hash of their content and never changed.

The large parts are snapshots of their own, so fifty runs on one network hold it once.
"""

from collections.abc import Iterable
from typing import Any

from qkdtui.domain.inputs import Inputs
from qkdtui.store import codec
from qkdtui.store.cache import Recent
from qkdtui.store.decoders import decoded_fields
from qkdtui.store.errors import Damaged
from qkdtui.store.project import Db, scalar

_PARTS = ("network", "demands", "kinds", "longer_hops", "earlier")
_decoded: Recent[Any] = Recent(24)


def save(db: Db, inputs: Inputs) -> str:
    root = codec.attributes(inputs)
    return _put(db, root | {part: _put(db, root[part]) for part in _PARTS if part in root})


def load(db: Db, digest: str) -> Inputs:
    with codec.decoding():
        root = _get(db, digest)
        parts = {part: _part(db, part, root.pop(part)) for part in _PARTS if part in root}
        return Inputs(**decoded_fields(Inputs, root), **parts)


def keep_only(db: Db, digests: Iterable[str]) -> None:
    needed = set(digests)
    roots = [_get(db, digest) for digest in needed]
    needed |= {root[part] for root in roots for part in _PARTS if part in root}
    stored = {digest for (digest,) in db.execute("SELECT digest FROM snapshots")}
    db.executemany("DELETE FROM snapshots WHERE digest = ?", [(d,) for d in stored - needed])


def _part(db: Db, part: str, digest: str) -> Any:
    def load() -> Any:
        return decoded_fields(Inputs, {part: _get(db, digest)})[part]

    return _decoded.get((part, digest), load)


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
