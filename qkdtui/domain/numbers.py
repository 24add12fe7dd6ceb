"""The tolerance of every comparison, and numbers and rates as users type and read them."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from qkdtui.domain.errors import InputError

TOLERANCE = 1e-6
"""A chain may carry this fraction above its rate, so that rounding noise never buys another."""

KBPS = "kb/s"
"""The unit that every rate with a unit is kept in."""

KEY_BITS = 256
"""The size of a key where none is stated: that of AES-256."""

SECONDS = {
    word: seconds
    for seconds, words in {
        0.001: "ms msec millisecond milliseconds",
        1: "s sec secs second seconds sek sekunde sekunden seconde secondes segundo segundos",
        60: "min mins minute minutes minuten minuto minutos minuti",
        3600: "h hr hrs hour hours std stunde stunden heure heures hora horas",
        86_400: "d day days tag tage jour jours dia dias día días",
    }.items()
    for word in words.split()
}
"""The length of each unit of time in seconds, by each of its spellings."""

_BITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "kilo": 1e3, "mega": 1e6, "giga": 1e9}
_BITS |= {"ki": 2**10, "mi": 2**20, "gi": 2**30}
_RATE_UNIT = re.compile(
    r"(?:(?<![a-z])|(?<=rate)|(?<=demand)|(?<=traffic)|(?<=bandwidth))"
    rf"(?:(?P<prefix>{'|'.join(_BITS)})(?P<amount>bits?|bytes?|b)"
    r"|keys?|schl(?:ü|ue?)ssel|cl[eé]s?|claves?)"
    r"(?:p(?=s(?![a-z]))|_per_|_|(?:\s*/|\s+(?:per|every|pro|par|por)\s)\s*"
    r"(?P<count>\d{1,9}(?:\.\d{1,9})?)?\s*)"
    rf"(?P<time>{'|'.join(SECONDS)})(?![a-z])",
    re.IGNORECASE,
)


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


class RateUnit(NamedTuple):
    """A unit of key rate, such as `Mb/s` or `keys/30 s`, and where some text spells it."""

    bits: float | None
    """The bits in one of the amount that it counts. It is None where that is a key."""
    seconds: float
    period: str
    """The time as it is spelt, such as `30 s`."""
    start: int
    end: int

    @property
    def kbps(self) -> float:
        """The size of the unit in kb/s, where a key has the usual size."""
        return (self.bits or KEY_BITS) / 1000 / self.seconds


def rate_units_in(text: str) -> Iterator[RateUnit]:
    """Finds the units of key rate in a flag's value, a cell, a heading or a title.

    No key rate is in millibits, so `mbps` is megabits. `kB/s` is bytes, but `KBPS` is only loud.
    """
    for found in _RATE_UNIT.finditer(text):
        prefix, amount, count, time = found.group("prefix", "amount", "count", "time")
        bits = None
        if amount:
            in_bytes = amount.casefold().startswith("byte") or (
                amount == "B" and not time.isupper()
            )
            bits = _BITS.get(prefix.casefold(), 0) * (8 if in_bytes else 1)
        seconds = float(count or 1) * SECONDS.get(time.casefold(), 0)
        if seconds and bits != 0:
            period = " ".join(filter(None, (count, time.casefold())))
            yield RateUnit(bits, seconds, period, *found.span())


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
        if not self.counts_keys:
            return self
        seconds = next(rate_units_in(self.unit or "")).seconds
        return Rate(kbps_of_keys(self.value, key_bits or KEY_BITS, seconds), KBPS)

    @classmethod
    def parse(cls, text: str, *, keys: bool = False) -> "Rate":
        """Reads a typed rate. It may count keys only if `keys` is set."""
        text = text.strip()
        units = (u for u in rate_units_in(text) if u.end == len(text) and (keys or u.bits))
        unit = next(units, None)
        try:
            value = parse_number(text[: unit.start].strip() if unit else text)
        except InputError:
            examples = "2, 256 b/s, 1.5 kb/s or 1 key/min" if keys else "2, 256 b/s or 1.5 kb/s"
            raise InputError(f'"{text}" is not a rate such as {examples}') from None
        if unit is None:
            return cls(value)
        if unit.bits is None:
            return cls(value, f"keys/{unit.period}")
        return cls(float(f"{value * (unit.bits / 1000) / unit.seconds:.15g}"), KBPS)
