"""The user's own keys, from keys.toml, and all the actions that they can be given to."""

import importlib
import pkgutil
from collections.abc import Iterator

from textual.keys import Keys

import qkdtui.tui
from qkdtui.domain.errors import InputError
from qkdtui.domain.text import did_you_mean
from qkdtui.services.preferences import keys_file, read_toml
from qkdtui.tui.framework.actions import Action, Keymap

_SPELLINGS = {"esc": "escape", "pgup": "pageup", "pgdn": "pagedown", " ": "space"}
_NAMED = {key.value for key in Keys} - {"ctrl+c", "ctrl+z"}


def load_keymap() -> Keymap:
    path = keys_file()
    if not path.exists():
        return Keymap()
    remapped = {}
    for name, given in read_toml(path).items():
        keys = [
            _SPELLINGS.get(str(k), str(k)) for k in (given if isinstance(given, list) else [given])
        ]
        for key in keys:
            if len(key) != 1 and key not in _NAMED:
                cause = f'"{key}" is not a key such as "a", "space", "f2" or "ctrl+n"'
                raise InputError(cause, file=str(path), place=name)
        remapped[name] = keys
    return Keymap(remapped)


def check_names(keymap: Keymap) -> None:
    """Apart from loading, since it imports every view and the first screen must not wait."""
    known = {entry.name for _, entry in all_actions()}
    for name in keymap.remapped:
        if name not in known:
            cause = f'unknown action "{name}"{did_you_mean(name, known)}'
            raise InputError(cause, file=str(keys_file()))


def all_actions() -> Iterator[tuple[type, Action]]:
    """Each with the class that declares it."""
    for found in pkgutil.walk_packages(qkdtui.tui.__path__, "qkdtui.tui."):
        module = importlib.import_module(found.name)
        for owner in vars(module).values():
            if isinstance(owner, type) and owner.__module__ == module.__name__:
                for member in vars(owner).values():
                    if isinstance(getattr(member, "action", None), Action):
                        yield owner, member.action
