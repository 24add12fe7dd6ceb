"""The unit that a number format shows, such as `0.0 "Mb/s"`. The cell's value does not have it."""

import operator
import re
from functools import lru_cache

from qkdtui.formats.read.tables.grid import ShownUnit

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|E[+-]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) *(-?\d+(?:\.\d+)?)\]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TESTS |= {"=": operator.eq, "<>": operator.ne}
_DIGITS = ("0", "#", "?", "general")


def shows_unit(code: str) -> bool:
    return any(unit for _, unit in _sections(code))


def shown_unit(code: str, value: float) -> ShownUnit | None:
    """Returns the unit in the section of the format that applies to this positive value."""
    for condition, unit in _sections(code):
        if condition is None or _TESTS[condition[1]](value, float(condition[2])):
            return unit
    return None


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[tuple[re.Match[str] | None, ShownUnit | None]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return [(next(filter(None, map(_CONDITION.fullmatch, s)), None), _unit(s)) for s in sections]


def _unit(tokens: list[str]) -> ShownUnit | None:
    """The words after the digits, or else before them."""
    digits = [index for index, token in enumerate(tokens) if token.lower() in _DIGITS]
    if not digits or "%" in tokens:
        return None
    before, after = tokens[: digits[0]], tokens[digits[-1] + 1 :]
    # Each comma that closes the digits, or their whole part, shows the value in thousands.
    commas = re.findall(r"(?<=[0#?]),+(?![0#?,])", "".join(t for t in tokens if len(t) == 1))
    for side in (after, before):
        text = "".join(map(_literal, side)).strip(" \xa0\u202f.()[]")
        if any(map(str.isalpha, text)):
            return ShownUnit(text, 1000 ** len("".join(commas)))
    return None


def _literal(token: str) -> str:
    if token[0] in '"\\':
        return token[1:].removesuffix('"')
    if token.startswith("[$"):  # a currency's place, which some use for a unit
        return token[2:-1].partition("-")[0]
    return "" if len(token) > 1 or token == "," else token
