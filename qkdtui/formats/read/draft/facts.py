"""Helps every reader to invent no fact, and to drop none in silence."""

import ast
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import counted, folded, listing
from qkdtui.formats.read.draft.draft import Draft

_LOOKS = {
    "a length": r"length|dist(?:ance)?s?\b|\blen\b|\bk?m\b|\bmi\b|miles|mileage|met(?:er|re)s|"
    r"\bft\b|feet|footage|lae?nge|longueur|lunghezza|lengte|entfernung",
    "a loss": r"loss|attenuat|\batt\b|\bdb\b|dae?mpfung|perte|otdr",
    "a unit": r"\bunits?\b|\buom\b|einheit|unite",
    "a risk group": r"\bsrl?gs?\b|\bducts?\b|conduit|trench|\brisk|\bfate\b|sheath|trasse|corridor",
    "a status": r"status|\bstate\b|active|enabled|disabled|in service|built|planned|lifecycle|"
    r"operational|decommission|zustand|\betat\b|estado",
    "a permission": r"trust|relay|bypass|vertrau|confian",
    "a price": r"lease|\brent|miete|loyer|site cost|capex|opex|\bmrc\b",
}
_PRINTED_LIST = re.compile(r"""[\[({]\s*(?:['"\d].*)?[\])}]""")
_GDAL_LIST = re.compile(r"\(\d+:(.*)\)")


def spaced(text: str) -> str:
    """Puts text in lower-case words without accents: `fibreLength_km` is `fibre length km`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200].replace("dB", "db"))
    return " ".join(re.findall(r"[^\W_]+", folded(parted)))


def looks_like(field: str) -> str | None:
    """Which kind of fact a field's name suggests, such as "a loss"."""
    said = spaced(field).replace("wavelength", "").replace("wave length", "")
    return next((kind for kind, pattern in _LOOKS.items() if re.search(pattern, said)), None)


def note_unread(draft: Draft, fields: Iterable[str], of: str = "links") -> None:
    """Names each of these unread fields whose name resembles that of a fact."""
    named = [
        f'"{field}" ({kind}?)' for field in dict.fromkeys(fields) if (kind := looks_like(field))
    ]
    if named:
        what = f"{counted(len(named), 'field')} of the {of} not read"
        draft.notices.append(f"{what}: {listing(named, 200)}")


def printed_list(text: str) -> Any:
    """The items of ['D1', 'D2'] or (2:D1,D2), as programs print a list. Other text as it is."""
    if counted := _GDAL_LIST.fullmatch(text):
        return counted.group(1).split(",")
    if len(text) < 10_000 and _PRINTED_LIST.fullmatch(text):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            if isinstance(items := ast.literal_eval(text), list | tuple | set):
                return sorted(items) if isinstance(items, set) else list(items)
    return text


def name_text(value: Any, what: str, place: str | None) -> str:
    """A name or an id of a JSON or GML file as text. 7, 7.0 and "7" are the same."""
    if isinstance(value, dict | list | tuple):
        kind = "an object" if isinstance(value, dict) else "a list"
        raise InputError(f"{what} is {kind}, where a name should be", place=place)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()
