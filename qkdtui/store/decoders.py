"""Plain JSON values as the domain's types, by their annotations. Nothing stored is ever run.

A field that a stored value lacks gets its default, which is how an older release's values open.

msgspec and cattrs do not give the same values. Both turn a stored 5 into 5.0, which changes the
digest by which a run is known to be current, and both silently drop a field that they do not know.
"""

from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from qkdtui.domain.settings import RELEASE_1, Settings

Decoder = Callable[[Any], Any]


def _as_it_is(plain: Any) -> Any:
    return plain


def _untyped(plain: Any) -> Any:
    return tuple(map(_untyped, plain)) if isinstance(plain, list) else plain


@cache
def decoder(kind: Any) -> Decoder:
    origin, parts = get_origin(kind), get_args(kind)
    if kind in (str, int, float, bool, NoneType) or origin is Literal:
        return _as_it_is
    if kind is Any:
        return _untyped
    if kind is Settings:
        return RELEASE_1.changed
    if is_dataclass(kind):
        return _dataclass(kind)
    if hasattr(kind, "_fields"):
        return _named_tuple(kind)
    if origin in (Union, UnionType):
        return _optional(parts)
    if origin is tuple and parts[-1] is not ...:
        each = [decoder(part) for part in parts]
        return lambda plain: tuple([decode(v) for decode, v in zip(each, plain, strict=True)])
    if origin is tuple:
        item = decoder(parts[0])
        return tuple if item is _as_it_is else lambda plain: tuple(map(item, plain))
    if origin in (Mapping, dict):
        key, value = int if parts[0] is int else str, decoder(parts[1])
        return lambda plain: {key(k): value(v) for k, v in plain.items()}
    raise NotImplementedError(f"the store cannot hold a {kind}")


@cache
def _fields(kind: Any) -> dict[str, Decoder]:
    return {name: decoder(hint) for name, hint in get_type_hints(kind).items()}


def decoded_fields(kind: Any, plain: Mapping[str, Any]) -> dict[str, Any]:
    """Decodes some or all of the fields of a dataclass or a named tuple."""
    decoders = _fields(kind)
    return {name: decoders[name](value) for name, value in plain.items()}


def _dataclass(kind: Any) -> Decoder:
    return lambda plain: kind(**decoded_fields(kind, plain))


def _named_tuple(kind: Any) -> Decoder:
    """A decoder from an array that may end early. It skips plain fields, for speed."""
    nested = [(n, each) for n, each in enumerate(_fields(kind).values()) if each is not _as_it_is]

    def decode(plain: Any) -> Any:
        values = list(plain)
        for place, each in nested:
            if place < len(values):
                values[place] = each(values[place])
        return kind(*values)

    return decode


def _optional(parts: tuple[Any, ...]) -> Decoder:
    decoders = {decoder(part) for part in parts} - {_as_it_is}
    if not decoders:
        return _as_it_is
    if len(set(parts) - {NoneType}) > 1:
        raise NotImplementedError(f"the store cannot tell these apart: {parts}")
    (decode,) = decoders
    return lambda plain: None if plain is None else decode(plain)
