"""The one tolerance, and numbers as users type and read them."""

import math
import re
from typing import NamedTuple

from qkdtui.domain.errors import InputError

TOLERANCE = 1e-6
"""Relative. A chain may carry this much over its rate, so rounding noise never buys another."""

KBPS = "kb/s"
"""The unit that every rate with a unit is kept in."""

KEY_BITS = 256
"""The size of a key where none is stated: that of AES-256."""

SECONDS = {
    word: seconds
    for seconds, words in {
        1: "s sec secs second seconds",
        60: "min mins minute minutes",
        3600: "h hr hrs hour hours",
        86_400: "d day days",
    }.items()
    for word in words.split()
}
"""By each spelling of a unit of time."""

_PREFIX_TO_KBPS = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_PER = r"\s*(?:/|per\s|every\s)\s*(?P<count>\d{1,9}(?:\.\d{1,9})?)?\s*"
_PER += f"(?P<time>{'|'.join(SECONDS)})"
_BIT_RATE = re.compile(rf"([kKMG]?)(?:bps|(?:b|[bB]its?){_PER})$")
_KEY_RATE = re.compile(rf"keys?{_PER}$", re.IGNORECASE)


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


def kbps_of_keys(keys: float, key_bits: float, seconds: float) -> float:
    return float(f"{keys * key_bits / seconds / 1000:.15g}")


def _period(unit: re.Match[str]) -> float:
    """In seconds: the 30 s of `keys/30 s`."""
    return float(unit["count"] or 1) * SECONDS[(unit["time"] or "s").lower()]


class Rate(NamedTuple):
    """A key rate: in kb/s where it was given in bits, and in the user's own unit if with none.

    One in keys keeps its unit, such as `keys/min`, until `in_bits` is told the size of a key.
    """

    value: float
    unit: str | None = None

    def __str__(self) -> str:
        unit = self.unit.replace("keys", "key") if self.unit and self.value == 1 else self.unit
        return f"{plain(self.value)} {unit}" if unit else plain(self.value)

    @property
    def counts_keys(self) -> bool:
        return self.unit not in (None, KBPS)

    def in_bits(self, key_bits: int | None) -> "Rate":
        if (unit := _KEY_RATE.match(self.unit or "")) is None:
            return self
        return Rate(kbps_of_keys(self.value, key_bits or KEY_BITS, _period(unit)), KBPS)

    @classmethod
    def parse(cls, text: str, *, keys: bool = False) -> "Rate":
        """`keys` allows a rate in keys."""
        text = text.strip()
        unit = _BIT_RATE.search(text) or (_KEY_RATE.search(text) if keys else None)
        try:
            value = parse_number(text[: unit.start()].strip() if unit else text)
        except InputError:
            value = None
        if value is None or (unit and not _period(unit)):
            examples = "2, 256 b/s, 1.5 kb/s or 1 key/min" if keys else "2, 256 b/s or 1.5 kb/s"
            raise InputError(f'"{text}" is not a rate such as {examples}')
        if unit is None:
            return cls(value)
        if unit.re is _KEY_RATE:
            period = " ".join(filter(None, (unit["count"], unit["time"].lower())))
            return cls(value, f"keys/{period}")
        kbps = value * _PREFIX_TO_KBPS[unit[1].lower()] / _period(unit)
        return cls(float(f"{kbps:.15g}"), KBPS)
