"""The one tolerance, and numbers as users type and read them."""

import math
import re
from typing import NamedTuple

from qkdtui.domain.errors import InputError

TOLERANCE = 1e-6
"""Relative. A chain may carry this much over its rate, so rounding noise never buys another."""

KBPS = "kb/s"
"""The unit that every rate with a unit is kept in."""

_PREFIX_TO_KBPS = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_RATE_UNIT = re.compile(r"([kKMG]?)(?:b/s|bps|[bB]its?/s(?:ec)?)$")


def ceiling(amount: float) -> int:
    """How many whole units cover `amount`, within the tolerance."""
    return math.ceil(amount / (1 + TOLERANCE))


def plain(value: float) -> str:
    """The shortest text that reads back as exactly `value`."""
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(value))


def parse_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise InputError(f'"{text}" is not a number') from None
    if not math.isfinite(value) or "_" in text:
        raise InputError(f'"{text}" is not a finite number')
    return value


def split_rate_unit(text: str) -> tuple[str, float | None]:
    """The text before a closing unit such as `Mb/s`, and that unit in kb/s (None without one)."""
    text = text.strip()
    unit = _RATE_UNIT.search(text)
    if unit is None:
        return text, None
    return text[: unit.start()].strip(), _PREFIX_TO_KBPS[unit.group(1).lower()]


class Rate(NamedTuple):
    """A key rate: in kb/s where it was given with any unit, else in the user's own unit."""

    value: float
    unit: str | None = None

    def __str__(self) -> str:
        return f"{plain(self.value)} {self.unit}" if self.unit else plain(self.value)

    @classmethod
    def parse(cls, text: str) -> "Rate":
        number, kbps = split_rate_unit(text)
        try:
            value = parse_number(number)
        except InputError:
            raise InputError(f'"{text}" is not a rate such as 2, 256 b/s or 1.5 kb/s') from None
        return cls(value) if kbps is None else cls(float(f"{value * kbps:.15g}"), KBPS)
