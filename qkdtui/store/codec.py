"""The domain's types as versioned JSON.

A dataclass is an object that leaves out its defaults. What comes in thousands is a named tuple,
and an array. Either gains a field by one line in the domain: it needs a default that means what
older releases did, and in a named tuple it comes last.
"""

import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.design import Chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Demand, Link
from qkdtui.domain.settings import RELEASE_1, SETTINGS, Settings
from qkdtui.store.decoders import decoded_fields, decoder
from qkdtui.store.errors import Damaged, StoreError

T = TypeVar("T")

VERSION = 2
_LARGEST_BLOB = 1 << 30
_FIELDS_IN_VERSION_1: dict[type, int] = {Demand: 5, Chains: 5}
"""How many fields these had in version 1. `identity` counts later ones only if set."""


def to_text(value: Any) -> str:
    """Returns JSON for plain values and the domain's types. Equal values give equal text."""
    return json.dumps(value, default=_plain, separators=(",", ":"), check_circular=False)


def identity(value: Any) -> str:
    """A digest that stays the same when a later release adds a setting or a field."""
    return digest(to_text(_lasting(value)))


def _lasting(value: Any) -> Any:
    if isinstance(value, Settings):
        return value.as_values(RELEASE_1)
    if is_dataclass(value):
        compared = {f.name for f in fields(value) if f.compare}
        return _lasting({key: held for key, held in attributes(value).items() if key in compared})
    if isinstance(value, Mapping):
        return {key: _lasting(part) for key, part in value.items()}
    if not isinstance(value, tuple | list):
        return value
    named: Any = value
    end = len(value)
    while end > _FIELDS_IN_VERSION_1.get(type(value), end) and (
        value[end - 1] == named._field_defaults[named._fields[end - 1]]
    ):
        end -= 1
    return [_lasting(part) for part in value[:end]]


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
    """The plain values of `pack`. `build` makes the domain's types of them."""
    return unversioned(expand(blob))


def unversioned(content: bytes) -> Any:
    with decoding():
        document = json.loads(content)
        if document["version"] > VERSION:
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
    """Reports any error in reading a stored value as damage to the project."""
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


def build(kind: type[T], plain: Any) -> T:
    """A dataclass or a named tuple, with the default for each field that `plain` lacks."""
    built: T = decoder(cast(Any, kind))(plain)
    return built


def link_attributes(plain: Mapping[str, Any]) -> dict[str, Any]:
    """Decodes some or all of a link's attributes."""
    return decoded_fields(Link, plain)


def overrides(plain: Mapping[str, Any]) -> dict[int, dict[str, Any]]:
    return {int(link): link_attributes(values) for link, values in plain.items()}


def demands(plain: list[Any]) -> tuple[Demand, ...]:
    return tuple(map(decoder(Demand), plain))


def settings(plain: Mapping[str, Any]) -> Settings:
    return build(Settings, plain)


def device(plain: Mapping[str, Any]) -> Device:
    return build(Device, plain)


def scenario(plain: Mapping[str, Any]) -> Scenario:
    """A stored `Scenario`. Its overrides are decoded as attributes of `Link`."""
    return replace(build(Scenario, plain), overrides=overrides(plain["overrides"]))
