"""The one registry of actions, behind keys, the footer, help, the palette and remapping."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, TypeVar

Method = TypeVar("Method", bound=Callable[..., Any])


@dataclass(frozen=True)
class Action:
    name: str
    """What users remap. Actions that mean the same in several places share a name and keys."""
    keys: tuple[str, ...]
    label: str
    help: str
    when: Callable[[Any], object] | None
    footer: bool


def action(
    name: str,
    keys: str,
    label: str,
    help: str,
    *,
    when: Callable[[Any], object] | None = None,
    footer: bool = True,
) -> Callable[[Method], Method]:
    """Makes a method, plain or async, an action of its widget, view, screen or dialog.

    `keys` are characters or names (`enter`, `escape`, `space`, `tab`), separated by spaces; with
    none, only the palette offers it. `label` is for the footer, `help` a line for help, the
    palette and the docs. It is on offer only while `when(self)` is true, which must be cheap.
    An `InputError` that it raises becomes a message.
    """

    def register(method: Method) -> Method:
        method.action = Action(name, tuple(keys.split()), label, help, when, footer)  # type: ignore[attr-defined]
        return method

    return register


@cache
def declared(owner: type) -> Mapping[str, Action]:
    """A class's actions by method, its own before those that it inherits."""
    found: dict[str, Action] = {}
    for cls in owner.__mro__:
        if cls.__module__.startswith("textual."):
            continue
        for attribute, member in vars(cls).items():
            if isinstance(getattr(member, "action", None), Action):
                found.setdefault(attribute, member.action)
    return found


class Offer(NamedTuple):
    """An action that works now, with the keys that reach it."""

    action: Action
    keys: tuple[str, ...]
    owner: object
    perform: Callable[[], Any]

    @property
    def order(self) -> float:
        """Lists show a view's own actions first, and those that work everywhere last."""
        return getattr(self.owner, "FOOTER_ORDER", 0)


class Keymap:
    def __init__(self, remapped: Mapping[str, Sequence[str]] | None = None) -> None:
        self.remapped = {name: tuple(keys) for name, keys in (remapped or {}).items()}
        self._claimed = {key for keys in self.remapped.values() for key in keys}

    def keys(self, name: str, defaults: Sequence[str]) -> tuple[str, ...]:
        """A key that the user gave to one action no longer works for another."""
        if name in self.remapped:
            return self.remapped[name]
        return tuple(key for key in defaults if key not in self._claimed)

    def offers(self, owners: Iterable[object]) -> Iterator[Offer]:
        """Innermost owner first. A key belongs to the first action that wants it."""
        taken: set[str] = set()
        for owner in owners:
            for attribute, entry in declared(type(owner)).items():  # type: ignore[arg-type]
                if entry.when is not None and not entry.when(owner):
                    continue
                keys = self.keys(entry.name, entry.keys)
                free = tuple(key for key in keys if key not in taken)
                taken.update(free)
                if free or not keys:
                    yield Offer(entry, free, owner, getattr(owner, attribute))


def key_label(key: str) -> str:
    return {"escape": "esc", "pageup": "pgup", "pagedown": "pgdn"}.get(key, key)
