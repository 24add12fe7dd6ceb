"""Units of key rate as headings, titles and cells spell them, and those that cannot be read."""

import re

from qkdtui.domain.numbers import KEY_BITS, SECONDS

_KBPS = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6, "t": 1e9, "ki": 1.024, "mi": 1048.576}
_KBPS |= {"kilo": 1.0, "mega": 1e3, "giga": 1e6, "gi": 1_073_741.824}
_UNIT = re.compile(
    r"(?:(?<![a-z])|(?<=rate)|(?<=demand)|(?<=traffic)|(?<=bandwidth))"
    rf"(?:({'|'.join(_KBPS)})(bits?|bytes?|b)|keys?)"
    rf" ?(?:/ ?|p(?=s)|_|_per_| per )({'|'.join(SECONDS)})(?![a-z])",
    re.IGNORECASE,
)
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
    """A unit such as Mb/s anywhere in `text`, in kb/s. kB/s is bytes, but KBPS is only loud.

    Keys count with the usual size.
    """
    unit = _UNIT.search(text)
    if unit is None:
        return None
    prefix, amount, time = unit.groups()
    if amount is None:
        return KEY_BITS / 1000 / SECONDS[time.lower()]
    in_bytes = amount.lower().startswith("byte") or (amount == "B" and not time.isupper())
    return _KBPS[prefix.lower()] * (8 if in_bytes else 1) / SECONDS[time.lower()]


def counts_keys(text: str) -> bool:
    """Whether its unit is one such as keys/min."""
    unit = _UNIT.search(text)
    return unit is not None and unit[2] is None


def key_size_in(text: str) -> int | None:
    """The 128 of "128-bit keys/s" or of "AES-128"."""
    sizes = {int(bits or aes) for bits, aes in _KEY_SIZE.findall(without_rate_unit(text))}
    return sizes.pop() if len(sizes) == 1 else None


def sole_rate_unit(text: str) -> str | None:
    """The unit as `text` spells it, unless it has several. In "100 Gb/s links" it is a figure's."""
    found = [
        unit.group()
        for unit in _UNIT.finditer(text)
        if not _KEY_SIZE.sub("", text[: unit.start()]).rstrip(" ")[-1:].isdigit()
    ]
    return found[0] if len({*map(rate_unit_in, found)}) == 1 else None


def without_rate_unit(text: str) -> str:
    return _UNIT.sub(" ", text)


def unknown_rate_in(text: str) -> str | None:
    """An amount per some time that cannot be put in kb/s, such as keys/week, in any text."""
    found = _FOREIGN_RATE.search(without_rate_unit(text))
    return found and found.group()


def unknown_unit_in(heading: str) -> str | None:
    """What stands in a heading as its unit, but is none that `rate_unit_in` reads as meant."""
    bracketed = _BRACKETED.findall(_KEY_SIZE.sub("", heading) if counts_keys(heading) else heading)
    if rate_unit_in(heading):  # with a factor before it: (100 kb/s), (x1000 bit/s)
        scaled = (t for t in bracketed if (unit := _UNIT.search(t)) and _ends_in_factor(t, unit))
        return next(scaled, None)
    for text in bracketed:
        if not all(map(_REMARKS.fullmatch, re.findall(r"[^\W\d_]+", text.lower()))):
            return str(text)
    found = _FOREIGN.search(heading)
    return unknown_rate_in(heading) or (found and found.group())


def _ends_in_factor(text: str, unit: re.Match[str]) -> bool:
    before = text[: unit.start()].strip()
    return re.search(r"(?:\d|thousands?|millions?)(?: of)?$", before, re.IGNORECASE) is not None
