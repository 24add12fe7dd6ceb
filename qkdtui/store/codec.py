"""The domain's types as versioned JSON. Reading builds plain values and runs nothing.

A dataclass is an object that leaves out its defaults. What comes in thousands is an array.
"""

import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.design import ChainKind, Chains, Design, Path, Protection, Route
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing, Scenario
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site, Span
from qkdtui.domain.result import Infeasibility
from qkdtui.domain.settings import SETTINGS, Settings
from qkdtui.store.errors import Damaged, StoreError

VERSION = 1
_LARGEST_BLOB = 1 << 30


def to_text(value: Any) -> str:
    """JSON for plain values and the domain's types. Equal values give equal text."""
    return json.dumps(value, default=_plain, separators=(",", ":"), check_circular=False)


def identity(value: Any) -> str:
    """A digest that stays the same when a later release adds a setting or a field."""

    def lasting(part: Any) -> Any:
        return part.as_values() if isinstance(part, Settings) else _plain(part)

    return digest(json.dumps(value, default=lasting, separators=(",", ":")))


def _plain(value: Any) -> Any:
    if isinstance(value, Settings):  # in full, so that a changed default cannot change a run
        return {key: setting.show(getattr(value, key)) for key, setting in SETTINGS.items()}
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # numpy's numbers
        return value.tolist()
    return attributes(value)


def attributes(value: Any) -> dict[str, Any]:
    """The fields of a dataclass that differ from their defaults."""
    return {f.name: held for f in fields(value) if (held := getattr(value, f.name)) != f.default}


def digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def versioned(value: Any) -> bytes:
    return to_text({"version": VERSION, "value": value}).encode()


def pack(value: Any) -> bytes:
    return compress(versioned(value))


def unpack(blob: bytes) -> Any:
    """The plain values of `pack`. The functions below make the domain's types of them."""
    return unversioned(expand(blob))


def unversioned(content: bytes) -> Any:
    with decoding():
        document = json.loads(content)
        if document["version"] != VERSION:
            raise StoreError("a newer qkdtui wrote part of this project; upgrade qkdtui")
        return document["value"]


def compress(content: bytes) -> bytes:
    return zlib.compress(content, 1)


def expand(blob: bytes) -> bytes:
    with decoding():
        stream = zlib.decompressobj()
        content = stream.decompress(blob, _LARGEST_BLOB)
        if not stream.eof:
            raise ValueError("cut short, or too large")
        return content


@contextmanager
def decoding() -> Iterator[None]:
    """Stored values of the wrong shape are damage, not a fault of ours."""
    try:
        yield
    except StoreError:
        raise
    except (
        ArithmeticError,
        AttributeError,
        InputError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
        zlib.error,
    ) as error:
        raise Damaged("a stored value cannot be read") from error


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _frozen(plain: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _tuples(value) for key, value in plain.items()}


def link_attributes(plain: Mapping[str, Any]) -> dict[str, Any]:
    """Some or all of a link's attributes."""
    values = _frozen(plain)
    if "spans" in values:
        values["spans"] = tuple(Span(**span) for span in values["spans"])
    return values


def overrides(plain: Mapping[str, Any]) -> dict[int, dict[str, Any]]:
    return {int(link): link_attributes(values) for link, values in plain.items()}


def network(plain: Mapping[str, Any]) -> Network:
    return Network(
        tuple(Site(**site) for site in plain.get("sites", ())),
        tuple(Link(**link_attributes(link)) for link in plain.get("links", ())),
        plain.get("rate_unit"),
    )


def demands(plain: list[Any]) -> tuple[Demand, ...]:
    return tuple(map(Demand._make, plain))


def matrix(plain: Mapping[str, Any]) -> DemandMatrix:
    return DemandMatrix(demands(plain.get("demands", [])), plain.get("rate_unit"))


def settings(plain: Mapping[str, Any]) -> Settings:
    return Settings().changed(plain)


def device(plain: Mapping[str, Any]) -> Device:
    values = _frozen(plain)
    if "bb84" in values:
        values["bb84"] = Bb84(**values["bb84"])
    return Device(**values)


def kind(plain: Mapping[str, Any]) -> ChainKind:
    return ChainKind(**_frozen(plain))


def chains(plain: list[Any]) -> tuple[Chains, ...]:
    return tuple(Chains(link, way, kind(of), old, new) for link, way, of, old, new in plain)


def design(plain: Mapping[str, Any]) -> Design:
    routes = tuple(
        Route(
            source,
            target,
            rate,
            Protection(*asked),
            Protection(*granted),
            tuple([Path(tuple(links), share, path_set) for links, share, path_set in paths]),
        )
        for source, target, rate, asked, granted, paths in plain["routes"]
    )
    return Design(chains(plain["chains"]), routes, plain["cost"])


def infeasibility(plain: Mapping[str, Any]) -> Infeasibility:
    values = _frozen(plain)
    values["remedies"] = tuple(map(_frozen, plain.get("remedies", ())))
    return Infeasibility(**values)


def scenario(plain: Mapping[str, Any]) -> Scenario:
    paid = plain.get("existing")
    return Scenario(
        network(plain["network"]),
        matrix(plain["demands"]) if "demands" in plain else None,
        settings(plain["settings"]),
        overrides(plain["overrides"]),
        tuple(map(device, plain.get("devices", ()))),
        paid and _existing(paid),
    )


def _existing(plain: dict[str, Any]) -> Existing:
    parts: dict[str, Any] = {
        "network": network(plain["network"]),
        "chains": chains(plain["chains"]),
    }
    return Existing(**plain | parts)
