"""The fields of forms."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any, Protocol

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import parse_number, plain
from qkdtui.domain.settings import Setting
from qkdtui.domain.text import folded, name_key
from qkdtui.services.edit.naming import unused_name

_MOST_COMPLETIONS = 200
_MOST_IN_LINE, _LONGEST_LINE = 6, 44


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    help: str
    """A sentence or two, shown while the cursor is here."""
    text: str = ""
    parse: Callable[[str], Any] = str.strip
    """Raises `InputError`."""
    choices: Sequence[str] = ()
    """Where given, the text is one of these."""
    placeholder: str = ""
    """What an empty field means."""
    complete: Callable[[str], Sequence[str]] | None = None
    """Whole texts that what has been typed may become."""
    last_part: Callable[[str], str] = str
    """The end of the text that completions replace."""
    group: str = ""
    remark: Callable[[str], str] | None = None
    """A word beside the text, once the cursor has left it."""
    clears: Callable[[str], Sequence[str]] | None = None
    """The keys of the fields that this choice leaves no use for."""
    applies: Callable[[Mapping[str, Any]], object] | None = None
    """Whether the form shows it, given the values of the fields that are right so far."""
    is_number: bool = False

    @property
    def is_listed(self) -> bool:
        """Whether its choices are too many for one line, and so open as a list."""
        return len(self.choices) > _MOST_IN_LINE or len("  ".join(self.choices)) > _LONGEST_LINE


def required(text: str) -> str:
    if not text.strip():
        raise InputError("this is needed")
    return text.strip()


def switch(key: str, label: str, help: str, value: bool, group: str = "") -> Field:
    return Field(
        key, label, help, "yes" if value else "no", "yes".__eq__, ("no", "yes"), group=group
    )


def number(
    key: str,
    label: str,
    help: str,
    value: float | None = None,
    *,
    least: float = 0,
    most: float = 1e15,
    above_zero: bool = False,
    whole: bool = False,
    empty: str | None = None,
) -> Field:
    """`empty` says what an empty field means. Without it, a number is needed."""

    def parse(text: str) -> float | None:
        if empty is not None and not text.strip():
            return None
        given = parse_number(required(text))
        if above_zero and given <= 0:
            raise InputError("must be above 0")
        if not least <= given <= most:
            limit = f"at least {least:g}" if given < least else f"at most {most:g}"
            raise InputError(f"must be {limit}")
        if whole and given != int(given):
            raise InputError(f"{text.strip()} is not a whole number")
        return int(given) if whole else given

    text = "" if value is None else plain(value)
    return Field(key, label, help, text, parse, placeholder=empty or "")


def one_of(names: Iterable[str]) -> Callable[[str], Sequence[str]]:
    """Completes a name: those that start with the text, then those that hold it."""
    keyed = [(folded(name_key(name)), name) for name in names]

    def complete(text: str) -> Sequence[str]:
        typed = folded(name_key(text))
        found = [name for key, name in keyed if key.startswith(typed)]
        return (found or [name for key, name in keyed if typed in key])[:_MOST_COMPLETIONS]

    return complete


def with_names(field: Field, names: Iterable[str]) -> Field:
    """Completes the last of a list of names with commas between them."""
    complete = one_of(name.replace("\\", "\\\\").replace(",", "\\,") for name in names)

    def last_part(text: str) -> str:
        return re.split(r"(?<!\\), *", text)[-1]

    def complete_last(text: str) -> Sequence[str]:
        last = last_part(text)
        return [text[: len(text) - len(last)] + name for name in complete(last)]

    return replace(field, complete=complete_last, last_part=last_part)


def cleared_by_placeholder(field: Field) -> Field:
    """An empty field shows a word such as "none", so people type that word to empty it."""

    def parse(text: str) -> Any:
        return field.parse("" if name_key(text) == field.placeholder else text)

    return field if field.choices else replace(field, parse=parse)


def setting_words(setting: Setting, value: Any) -> str:
    """For people: never empty, and a switch as in its field."""
    if setting.kind == "switch":
        return "yes" if value else "no"
    return setting.show(value) or setting.empty or "none"


def setting_field(setting: Setting, value: Any) -> Field:
    """Its value is one for `Settings.changed`."""
    label, group = setting.key.replace("_", " "), setting.group.capitalize()
    if setting.kind == "switch":
        return switch(setting.key, label, setting.help, value, group)
    choices = setting.choices
    if setting.kind == "choices":
        subsets = (some for n in range(len(choices)) for some in combinations(choices, n + 1))
        every = dict.fromkeys(map(setting.parse, subsets))
        choices = tuple(map(setting.show, sorted(every, key=lambda some: choices[-1] in some)))
    text, empty = setting.show(value), setting_words(setting, setting.default)
    if choices and setting.empty:
        choices, text = (empty, *choices), text or empty
    return Field(
        setting.key,
        label,
        setting.help,
        text,
        setting.parse,
        choices,
        empty,
        group=group,
        is_number=setting.kind in ("whole", "number"),
    )


def text_fields(
    among: Mapping[str, Setting], texts: Mapping[str, str], needed: Collection[str] = ()
) -> list[Field]:
    """For the fields of a site, a link or the like. Their values are the checked texts."""

    def checked(setting: Setting, text: str) -> str:
        setting.parse(required(text) if setting.key in needed else text)
        return text

    fields = []
    for key, setting in among.items():
        text = texts.get(key, "")
        if setting.kind == "switch":
            fields.append(switch(key, key.replace("_", " "), setting.help, setting.parse(text)))
        else:
            parse = partial(checked, setting)
            fields.append(Field(key, key.replace("_", " "), setting.help, text, parse))
    return fields


def path_field(key: str, label: str, help: str, text: str = "") -> Field:
    """Its value is an absolute `Path`."""

    def last_part(text: str) -> str:
        return text.rpartition("/")[2]

    def complete(text: str) -> Sequence[str]:
        start = last_part(text)
        folder = text[: len(text) - len(start)]
        try:
            found = [
                folder + entry.name + "/" * entry.is_dir()
                for entry in to_path(folder or ".").iterdir()
                if entry.name.startswith(start) and (start or not entry.name.startswith("."))
            ]
        except (OSError, InputError):
            return []
        return sorted(found)[:_MOST_COMPLETIONS]

    return Field(key, label, help, text, to_path, complete=complete, last_part=last_part)


def to_path(text: str) -> Path:
    try:
        return Path(required(text)).expanduser().resolve()
    except (RuntimeError, ValueError, OSError):
        raise InputError(f'"{text}" is not a path') from None


class Named(Protocol):
    @property
    def id(self) -> int: ...
    @property
    def name(self) -> str: ...


def free_among(wanted: str, entries: Iterable[Named]) -> str:
    """A name to offer for a new entry: `wanted`, numbered if one of `entries` has it."""
    return unused_name(wanted, (entry.name for entry in entries))
