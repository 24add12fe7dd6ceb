"""Reads numbers, units and answers of yes or no, as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, Literal

from qkdtui.domain.errors import InputError
from qkdtui.domain.unread import UNKNOWN
from qkdtui.formats.read import limits
from qkdtui.formats.read.rate_units import rate_unit_in

Mark = Literal["point", "comma"]

_KM = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "ft": 3.048e-4, "kft": 0.3048, "yd": 9.144e-4}
_KM |= {"nmi": 1.852}
_SPELLINGS = {
    "km": "km kms kilometer kilometers kilometre kilometres kilometro kilometros chilometri"
    " км 公里",
    "m": "m meter meters metre metres metros metri mtr mtrs м",
    "mi": "mi mile miles mileage meilen",
    "ft": "ft foot feet footage",
    "kft": "kft kilofeet",
    "yd": "yd yds yard yards",
    "nmi": "nmi",
}
LENGTH_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_KM |= {"cm": 1e-5, "in": 2.54e-5}
_SHORT_UNITS = dict.fromkeys(("cm", "centimeters", "centimetres"), "cm")
_SHORT_UNITS |= dict.fromkeys(("in", "inch", "inches"), "in")
"""These count only beside a number, because in a heading "in" is no unit."""

LONGEST_CABLE_KM = 20_000
_LEAST_DB_PER_KM = 0.05

_NOTHING = frozenset(("", "-", "--", "---", "\u2013", "\u2014", "none", "null"))
PLACEHOLDERS = _NOTHING | UNKNOWN
"""What people write, in lower case, where they give no value."""

SPREADSHEET_ERRORS = frozenset(
    ("#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!")
)

_TICKS = {"x", "✓", "✔", "☑"}
_ANSWERS = {
    True: "1 1.0 true yes y t on ja j wahr oui vrai si sí sì sim verdadero vero waar tak ano да",
    False: "0 0.0 false no n f off nein falsch non faux falso não nao nee onwaar nie ne nej нет ✗",
}
_ANSWER = {word: answer for answer, words in _ANSWERS.items() for word in words.split()}
_ANSWER |= dict.fromkeys(_TICKS, True)
_PERMISSION = re.compile(
    r"(?P<no>(?:not|non|un)[ -]?)?(?:trusted|secured?|allowed|permitted|approved|ok|relay|erlaubt)"
    r"|(?P<ban>banned|forbidden|prohibited|denied|never|no relay|verboten|interdit|prohibido)"
)

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+),\d+(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d{2,3})*,\d{3}(?:\.\d*)?|(?:\.\d{3}){2,})")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[\s'\u2019]\d{3})+(?:[.,]\d+)?")
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_WITH_UNIT = re.compile(r"(.*?\d)\s*(?![eE][+-]?\d)([^\W\d_]\D*(?:(?<=[/ ])[\d.]+\D+)?)", re.DOTALL)


def in_km(length: float, unit: str) -> float:
    return length if unit == "km" else float(f"{length * _KM[unit]:.14g}")


def length_unit_of(word: str) -> str | None:
    """The unit that stands beside a number."""
    word = word.lower().rstrip(".")
    return LENGTH_UNITS.get(word) or _SHORT_UNITS.get(word)


def is_too_little_loss(loss_db: float | None, km: float | None) -> bool:
    return loss_db is not None and loss_db < _LEAST_DB_PER_KM * (km or 0)


def in_kbps(rate: float, factor: float) -> float:
    return rate if factor == 1 else float(f"{rate * factor:.15g}")


def split_unit(text: str) -> tuple[str, str]:
    """Splits "12,5 km" into "12,5" and "km"."""
    text = unicodedata.normalize("NFKC", text[:1000]).replace("\u2212", "-").lstrip("'")
    if negative := _ACCOUNTING.fullmatch(text):
        text = "-" + (negative.group(1) or negative.group(2))
    parts = _WITH_UNIT.fullmatch(text) if len(text) < 100 else None
    return (parts.group(1), parts.group(2).strip()) if parts else (text, "")


def is_ambiguous(digits: str) -> bool:
    """Whether it is like 1.250, which may be one and a quarter, or 1250."""
    return _EITHER.fullmatch(digits) is not None


def read_digits(digits: str, mark: Mark = "point") -> tuple[float, Mark | None] | None:
    """The number, and the decimal mark that it proves. `mark` decides only the ambiguous."""
    if len(digits) > 400:
        return None
    if is_ambiguous(digits):
        decimal = ("." in digits) == (mark == "point")
        return float(re.sub("[.,]", "." if decimal else "", digits)), None
    if _SPACED.fullmatch(digits):
        digits = re.sub(r"[\s'\u2019]", "", digits)
    if _PLAIN.fullmatch(digits):
        return float(digits), "point" if "." in digits else None
    if _DECIMAL_COMMA.fullmatch(digits):
        return float(digits.replace(".", "").replace(",", ".")), "comma"
    if _GROUPED.fullmatch(digits):
        if "," in digits:
            return float(digits.replace(",", "")), "point"
        return float(digits.replace(".", "")), "comma"
    return None


def is_number(text: str) -> bool:
    """Whether it is a number, with or without a unit of length or rate."""
    digits, unit = split_unit(text)
    known = not unit or unit.lower() in LENGTH_UNITS or rate_unit_in(unit) is not None
    return known and read_digits(digits) is not None


def checked(value: float, what: str, place: str, *, signed: bool = False) -> float:
    if math.isnan(value):
        raise InputError(f"{what} is NaN, not a number", place=place)
    if abs(value) > limits.NUMBER:
        raise InputError(
            f"{what} must be a number below {limits.NUMBER:g}, not {value}", place=place
        )
    if value < 0 and not signed:
        raise InputError(f"{what} is negative: {value:g}", place=place)
    return value + 0.0  # never -0.0


def number(value: Any, what: str, place: str, *, signed: bool = False) -> float:
    """A value of a JSON, XML or GML file, where programs write a decimal point."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return checked(math.inf if abs(value) > 1e300 else float(value), what, place, signed=signed)
    text = value.strip() if isinstance(value, str) else ""
    read = None if is_ambiguous(text) and "," in text else read_digits(text)
    if read is None:
        cause = "is missing" if value in (None, "") else f'"{shown(value)}" is not a number'
        raise InputError(f"{what} {cause}", place=place)
    return checked(read[0], what, place, signed=signed)


def is_nothing(text: str) -> bool:
    """Whether a cell is empty, or says that there is nothing to give."""
    return text.lower() in _NOTHING


def are_ticks(cells: Iterable[str]) -> bool:
    """Whether a column only ticks some of its rows, so that an empty cell means no."""
    filled = {cell.lower() for cell in cells if not is_nothing(cell)}
    return bool(filled) and filled <= _TICKS


def yes_or_no(text: str) -> bool | None:
    return _ANSWER.get(text.lower())


def as_switch(text: str) -> bool | None:
    """Reads a yes or a no, or a word such as "untrusted" that gives or denies a permission."""
    said = _PERMISSION.fullmatch(text.lower())
    return yes_or_no(text) if said is None else not (said["no"] or said["ban"])


def lit_or_dark(text: str) -> bool | None:
    """Reads a word that says whether fibre is lit."""
    said = re.fullmatch(r"(lit|dark|unlit)(?: fib(?:re|er))?", text.lower())
    return said and said[1] == "lit"


def switch(text: str, what: str, place: str) -> bool | None:
    answer = as_switch(text)
    if answer is None and text.lower() not in PLACEHOLDERS:
        raise InputError(f'{what} is "{shown(text)}", which is neither yes nor no', place=place)
    return answer


def shown(value: Any) -> str:
    """The value as text that is short enough for a one-line error."""
    text = str(value)
    return text if len(text) <= 60 else text[:57] + "..."
