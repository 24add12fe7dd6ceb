"""Units of key rate as headings, titles and cells spell them, and those that cannot be read."""

import re

_KBPS = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6, "t": 1e9, "ki": 1.024, "mi": 1048.576}
_KBPS |= {"kilo": 1.0, "mega": 1e3, "giga": 1e6, "gi": 1_073_741.824}
_SECONDS = {
    word: seconds
    for seconds, words in {
        1: "s sec secs second seconds",
        60: "min mins minute minutes",
        3600: "h hr hrs hour hours",
        86_400: "d day days",
    }.items()
    for word in words.split()
}
_UNIT = re.compile(
    r"(?:(?<![a-z])|(?<=rate)|(?<=demand)|(?<=traffic)|(?<=bandwidth))"
    rf"({'|'.join(_KBPS)})(bits?|bytes?|b) ?(?:/ ?|p(?=s)|_|_per_| per )({'|'.join(_SECONDS)})"
    r"(?![a-z])",
    re.IGNORECASE,
)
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
    """A unit such as Mb/s anywhere in `text`, in kb/s. kB/s is bytes, but KBPS is only loud."""
    unit = _UNIT.search(text)
    if unit is None:
        return None
    prefix, amount, time = unit.groups()
    in_bytes = amount.lower().startswith("byte") or (amount == "B" and not time.isupper())
    return _KBPS[prefix.lower()] * (8 if in_bytes else 1) / _SECONDS[time.lower()]


def sole_rate_unit(text: str) -> str | None:
    """The unit as `text` spells it, unless it has several. In "100 Gb/s links" it is a figure's."""
    found = [
        unit.group()
        for unit in _UNIT.finditer(text)
        if not text[: unit.start()].rstrip(" ")[-1:].isdigit()
    ]
    return found[0] if len({*map(rate_unit_in, found)}) == 1 else None


def without_rate_unit(text: str) -> str:
    return _UNIT.sub(" ", text)


def unknown_rate_in(text: str) -> str | None:
    """An amount per some time that cannot be put in kb/s, such as keys/day, in any text."""
    found = _FOREIGN_RATE.search(without_rate_unit(text))
    return found and found.group()


def unknown_unit_in(heading: str) -> str | None:
    """What stands in a heading as its unit, but is none that `rate_unit_in` reads as meant."""
    bracketed = _BRACKETED.findall(heading)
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
