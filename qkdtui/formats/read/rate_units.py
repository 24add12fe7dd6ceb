"""What headings, titles and cells say of a rate's unit, including that it cannot be read."""

import re

from qkdtui.domain.numbers import rate_units_in

_KEY_SIZE = re.compile(r"(?<![\d.,])(\d{2,5})[ _-]?bits?(?![a-z])|aes[ _-]?(\d{3})", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,100})[)\]]")
_AMOUNT = r"(?:[kmgt]i?|kilo|mega|giga|qu)?(?:bits?|bytes?)|[kmgt]i?b"
_PER = r"\s?(?:/\s?|[ _]per[ _])[^\W\d_]+"
_FOREIGN_RATE = re.compile(rf"(?<![a-z])(?:{_AMOUNT}|keys?){_PER}", re.IGNORECASE)
_FOREIGN = re.compile(
    rf"(?<![a-z])(?:{_AMOUNT}|keys|[kmg]?(?:bp[mhd]|hz|baud)|kp[smh]|erl(?:angs?)?)(?![a-z])",
    re.IGNORECASE,
)
_REMARKS = re.compile(
    r"avg|average|mean|peak|max(?:imum)?|total|forecast|planned|required|needed|est(?:imated)?"
    r"|relative|normali[sz]ed|optional|units?|arbitrary|today|now|future|new|old|current|year"
    r"|from|to|source|target|src|dst|rows?|columns?|[abhquz]"
)
"""Words that stand in a heading's brackets and are no unit."""


def rate_unit_in(text: str) -> float | None:
    """The size in kb/s of the first unit of rate in `text`. Keys count with the usual size."""
    return next((unit.kbps for unit in rate_units_in(text)), None)


def counts_keys(text: str) -> bool:
    """Whether its unit is one such as keys/min."""
    return next((unit.bits is None for unit in rate_units_in(text)), False)


def key_size_in(text: str) -> int | None:
    """The 128 of "128-bit keys/s" or of "AES-128"."""
    sizes = {int(bits or aes) for bits, aes in _KEY_SIZE.findall(without_rate_unit(text))}
    return sizes.pop() if len(sizes) == 1 else None


def sole_rate_unit(text: str) -> str | None:
    """The unit as `text` spells it, unless it has several. In "100 Gb/s links" it is a figure's."""
    found = [
        text[unit.start : unit.end]
        for unit in rate_units_in(text)
        if not _KEY_SIZE.sub("", text[: unit.start]).rstrip(" ")[-1:].isdigit()
    ]
    return found[0] if len({*map(rate_unit_in, found)}) == 1 else None


def without_rate_unit(text: str) -> str:
    for unit in reversed(list(rate_units_in(text))):
        text = f"{text[: unit.start]} {text[unit.end :]}"
    return text


def unknown_rate_in(text: str) -> str | None:
    """An amount per some time that cannot be put in kb/s, such as keys/week, in any text."""
    found = _FOREIGN_RATE.search(without_rate_unit(text))
    return found and found.group()


def unknown_unit_in(heading: str) -> str | None:
    """What stands in a heading as its unit, but is none that `rate_unit_in` reads as meant."""
    bracketed = _BRACKETED.findall(_KEY_SIZE.sub("", heading) if counts_keys(heading) else heading)
    if rate_unit_in(heading):  # with a factor before it: (100 kb/s), (x1000 bit/s)
        scaled = (t for t in bracketed for unit in rate_units_in(t) if _is_factor(t[: unit.start]))
        return next(scaled, None)
    for text in bracketed:
        if not all(map(_REMARKS.fullmatch, re.findall(r"[^\W\d_]+", text.lower()))):
            return str(text)
    found = _FOREIGN.search(heading)
    return unknown_rate_in(heading) or (found and found.group())


def _is_factor(text: str) -> bool:
    return re.search(r"(?:\d|thousands?|millions?)(?: of)?\s*$", text, re.IGNORECASE) is not None
