"""Names of the things in a project: any text, as long as it tells them apart."""

import itertools
import re
from collections.abc import Iterable
from typing import Protocol, TypeVar

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import did_you_mean, listing, name_key


class HasName(Protocol):
    @property
    def name(self) -> str: ...


N = TypeVar("N", bound=HasName)


def storable(text: str) -> str:
    """Replaces with `?` each byte that a terminal in another encoding left undecoded."""
    return text.encode(errors="replace").decode()


def valid_name(noun: str, name: str, taken: Iterable[str] = ()) -> str:
    name = storable(name).strip()
    if not name_key(name):
        raise InputError(f"a {noun} needs a name")
    if name_key(name) in map(name_key, taken):
        raise InputError(f'there is already a {noun} "{name}"; choose another name')
    return name


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """Returns `wanted`, or else the first of "wanted (2)", "wanted (3)" ... that is free."""
    keys = set(map(name_key, taken))
    stem = re.sub(r" \(\d+\)$", "", wanted)
    candidates = itertools.chain([wanted], (f"{stem} ({n})" for n in itertools.count(2)))
    return next(name for name in candidates if name_key(name) not in keys)


def named(noun: str, name: str, things: Iterable[N]) -> N:
    by_key = {name_key(thing.name): thing for thing in reversed(list(things))}
    if name_key(name) in by_key:
        return by_key[name_key(name)]
    names = [thing.name for thing in reversed(by_key.values())]
    hint = did_you_mean(name, names) or (f"; choose from {listing(names)}" if names else "")
    raise InputError(f'unknown {noun} "{name}"{hint}')
