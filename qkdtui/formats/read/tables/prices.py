"""Reads prices whose heading, cell or number format states a currency, a scale or a period."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from qkdtui.formats.read.draft.facts import spaced
from qkdtui.formats.read.tables.grid import Faulty, Stored, WithUnit

_SYMBOLS = {"€": " eur ", "$": " usd ", "£": " gbp ", "¥": " jpy ", "₹": " inr ", "/": " per "}
_CURRENCIES = (
    "eur|usd|gbp|chf|jpy|cny|rmb|inr|pln|czk|sek|nok|dkk|huf|ron|cad|aud|nzd|sgd|krw|brl|zar|rub"
)
_SPELT = {"euro": "eur", "euros": "eur", "dollar": "usd", "dollars": "usd", "zl": "pln"}
_CURRENCY = re.compile(rf"\b(?:{_CURRENCIES}|{'|'.join(_SPELT)})\b")
_GLUED_SCALE = re.compile(rf"\b([kmt])({_CURRENCIES})\b")
_TIMES_A_YEAR = {
    2: r"(?:half|semi) ?(?:year(?:ly)?|annual(?:ly)?)|per 6 months|halbjahr|semestre",
    1: r"years?|yrs?|yearly|annual(?:ly)?|annum|p a|pa|per [ay]|jahr|jahres|jae?hrlich|ans?|annee"
    r"|annuel(?:le)?|ano|anual|anno|annu[oa]|jaar|jaarlijks|rok|rocznie|год",
    4: r"quarter(?:ly)?|per 3 months|qtr|quartal|trimestre|trimestr[ia]e?le?|kwartaal",
    12: r"months?|monthly|mo|mth|mon|pcm|pm|p m|mrc|monats?|monatlich|mtl|mois|mensuel(?:le)?|mes"
    r"|mensu?al|mese|mensile|maand|maandelijks|miesiac|miesiecznie|месяц|мес",
    52: r"weeks?|weekly|wk|pw|woche|semaine|semana",
    365: r"days?|daily|tag|jour|dia",
}
_IN_A_KM = {1.0: r"km|kilomet(?:er|re)", 1000.0: r"met(?:er|re)|m", 1 / 1.609344: r"mi|mile"}
_SCALES = {
    0.01: r"cents?|ct|pence",
    1e3: rf"k|thousands?|tsd|tausend|(?:x ?)?1 ?000s?|000s?|t(?= (?:{_CURRENCIES}))",
    1e6: rf"millions?|mio|mn|(?<!per )m(?= (?:{_CURRENCIES}))|(?<=(?:{_CURRENCIES}) )m",
}
_FILLER = re.compile(r"\b(?:per|pro|par|por|al|a|in|each|and|net|netto|excl|ex|vat|ht|us)\b")
_FREE = ("own", "owned", "own fibre", "own fiber", "free", "eigen", "eigentum")
_PERIOD_FIRST = re.compile(r"\b(monats|jahres|maand|jaar)(?=\w{4})")
_NUMBER = re.compile(
    r"(\D*?)([-+(]?\.?\d(?:[\d.,'\u2019\s]*\d)?(?:[eE][-+]?\d+)?\)?)(.*)", re.DOTALL
)


class PriceUnit(NamedTuple):
    """What some text says of a price. A part that it does not state is None."""

    currency: str | None
    scale: float | None
    times_a_year: float | None
    in_a_km: float | None
    """How many of the length that it is for make a km."""
    rest: str
    """The words that are none of these."""

    def factor(self, is_yearly: bool) -> float:
        """What turns a figure into a whole price for a km, and if `is_yearly` for a year."""
        times = self.times_a_year if is_yearly else None
        return (self.scale or 1) * (times or 1) * (self.in_a_km or 1)


@lru_cache(maxsize=4096)
def price_unit(text: str) -> PriceUnit:
    for symbol, word in _SYMBOLS.items():
        text = text.replace(symbol, word)
    said = _GLUED_SCALE.sub(r"\1 \2", _PERIOD_FIRST.sub(r"\1 ", spaced(text)))

    def take(patterns: dict[int, str] | dict[float, str]) -> float | None:
        nonlocal said
        for value, pattern in patterns.items():
            said, count = re.subn(rf"\b(?:{pattern})\b", " ", said)
            if count:
                return value
        return None

    scale, times = take(_SCALES), take(_TIMES_A_YEAR)
    # By itself, "/m" is as likely a month as a metre.
    length = take(_IN_A_KM if times or not re.search(r"\bm\b", said) else {})
    currency = next((_SPELT.get(code, code) for code in _CURRENCY.findall(said)), None)
    rest = " ".join(_FILLER.sub(" ", _CURRENCY.sub(" ", said)).split())
    return PriceUnit(currency, scale, times, length, rest)


def split_price(cell: str) -> tuple[str, PriceUnit]:
    """Splits "€900/month" into its figure and its unit. Any other text is left whole."""
    if isinstance(cell, WithUnit) and cell.unit.divisor == 1:
        return cell, price_unit(cell.unit.text)
    if cell.lower() in _FREE:
        return "0", price_unit("")
    parts = None if isinstance(cell, Stored | Faulty) else _NUMBER.fullmatch(cell[:100])
    if parts is None or len(cell) > 100:
        return cell, price_unit("")
    around = f"{parts[1]} {parts[3]}"
    unit = price_unit(around)
    is_length = unit.in_a_km and not re.search(r"/|per|pro|par", around)
    has_signs = re.search(r"[-+=<>~?*#%\d]", around.removesuffix(",-").removesuffix(".-"))
    return (cell, price_unit("")) if unit.rest or is_length or has_signs else (parts[2], unit)


def combined(units: Sequence[PriceUnit]) -> PriceUnit:
    """Takes each part from the first of these that states it."""
    return PriceUnit._make(
        next(filter(None, stated), stated[-1]) for stated in zip(*units, strict=True)
    )
