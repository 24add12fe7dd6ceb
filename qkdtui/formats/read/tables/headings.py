"""Which field a heading stands for, in the words and languages that planners use."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.numbers import SECONDS
from qkdtui.domain.plant import DEMAND_COLUMNS, HUT_COLUMNS, LINK_COLUMNS, SITE_COLUMNS
from qkdtui.formats.read import limits
from qkdtui.formats.read.quantities import LENGTH_UNITS, is_number
from qkdtui.formats.read.rate_units import counts_keys, rate_unit_in, without_rate_unit
from qkdtui.formats.read.tables import vocabulary
from qkdtui.formats.read.tables.grid import Role

DEFINED: dict[Role, dict[str, PlantColumn]] = {
    "links": LINK_COLUMNS,
    "demands": DEMAND_COLUMNS,
    "sites": SITE_COLUMNS,
    "spans": HUT_COLUMNS,
}
_OF_ENCRYPTORS = ("encryptors", "rekey_s", "key_bits")
FIELDS: dict[Role, tuple[str, ...]] = {
    "links": (
        *("from", "to", "km", "link", *(key for key in LINK_COLUMNS if key != "km")),
        *("rate_unit", "spans_km", "length_unit", "geometry", "route_known", "db_per_km"),
        *("from_lat", "from_lon", "to_lat", "to_lon"),
    ),
    "demands": ("source", "target", *DEMAND_COLUMNS, "rate_unit", *_OF_ENCRYPTORS),
    "sites": ("site", *SITE_COLUMNS, "x", "y", "geometry"),
    "spans": (
        *("link", "span", "from", "to", "km", "loss_db", "db_per_km", *HUT_COLUMNS),
        *("length_unit", "huts_unknown"),
    ),
}
"""A table's own columns, and those that only say how to read it."""

_COLUMNS = {key: column for columns in DEFINED.values() for key, column in columns.items()}
SPARE = frozenset(key for key, column in _COLUMNS.items() if column.needs).union(_OF_ENCRYPTORS)
"""Fields that get only a column which no other field wants, and never decide what a table is."""

TRAFFIC, LINE_RATE = 3, 4
"""The ranks of headings that name the rate of some data, and perhaps not that of its keys."""


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def _phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in text.split(","))


_PLACE = _set(
    "site node city town location loc station pop office vertex place exchange endpoint point"
    " standort knoten ort stadt ville noeud nud nodo ciudad sitio citta sede localita stad plaats"
)
CODES = _set("id code clli key ref no nr number index")
_NAMES = _set("name label nom nombre nome naam bezeichnung")
_FILLER = _PLACE | CODES | _NAMES | _set("end side terminal term ende extremite extremo")
_FROM = _set(
    "from a src source start origin orig begin near u i von quelle anfang de depart origine"
    " desde origen origem da partenza van od fran fra откуда 起点"
)
_TO = _set(
    "to b z dst dest destination target tgt sink far v j nach bis ziel vers arrivee hasta"
    " destino para arrivo destinazione naar do till til куда 终点"
)
_LENGTH = _set(
    "length lengths len distance distances dist lange laenge entfernung distanz longueur longitud"
    " distancia distancias lunghezza distanza lengte afstand comprimento dlugosc długosc odległosc"
    " delka langd pituus длина расстояние 距离 长度"
)
_NOT_LENGTH = _set(
    "db per cost price loss attenuation att spans max maximum min unit units id delay latency"
    " eur usd gbp estimated wave wavelength key queue hops ms cm mm nm cumulative chainage"
)
_STRAIGHT = _set("straight air airline geodesic circle crow luftlinie oiseau")
_RATE = _set(
    "rate demand demands keyrate skr bedarf schlusselrate schlusselbedarf debit demande tasa"
    " demanda domanda"
)
_TRAFFIC = _set(
    "traffic volume bandwidth throughput bitrate datarate verkehr bandbreite datenrate trafic"
    " trafico"
)
_OF_TRAFFIC = _set("data user payload encrypted encryption client service capacity")
_OF_THE_LINE = _set("line link linerate port interface wire commit speed leitungsrate")
_OF_KEYS = _set("key keys keyrate skr qkd")
_NOT_RATE = (CODES - {"key"}) | _NAMES | _set("unit chain type class")
_ENCRYPTORS = _set(
    "encryptors encryptor encrypters encrypter hsms verschlusseler verschluesseler chiffreurs"
    " cifradores cifratori"
)
_COUNTING = _set("number no nr n num of de count qty quantity pairs link total anzahl nombre")
_REKEY = re.compile(
    r"\b(?:re ?key(?:s|ing)?|crypto ?period|schlue?sselwechsel\w*"
    r"|key (?:rotation|refresh|renewal|change|lifetime|update|exchange|rollover)e?s?)\b"
)
TIMES = SECONDS | {"us": 1e-6, "\u03bcs": 1e-6, "week": 604_800, "weeks": 604_800}
TIMES |= {"month": 2_629_800, "months": 2_629_800, "year": 31_557_600, "years": 31_557_600}
"""The units of a rekey interval, in seconds."""
_INTERVAL = _set("interval period time every in frequency freq rate per pro hz each encryptor")
_LAT = _set("lat latitude breite breitengrad latitud latitudine")
_LON = _set("lon lng long longitude langengrad laengengrad longitud longitudine")
_DEGREES = _set("deg degrees degree decimal dd wgs 84 gps n e site node")
_ROUTES = _set("link route section segment edge connection strecke verbindung liaison enlace")
TOTALS = _phrases(
    "total, totals, sum, grand total, subtotal, sub total, overall, summe, gesamt, gesamtsumme,"
    " insgesamt, somme, totale, totaal, suma, razem, summa, average, mean, count, итого, 合計, 合计"
)
_COUNTED = _set("sites nodes locations pops standorte number of all cost costs")

_GLUED_UNIT = re.compile(r"(length|distance|dist|len)(km|m|mi|miles|ft|meters|metres)\b")

_SYNONYMS = {
    "link": _phrases(
        "link name, link id, link label, link no, link code, link ref, name, id, label, edge,"
        " edge id, route id, route name, circuit, circuit id, cable id, cable name, segment,"
        " segment id, section id, strecke, verbindung, liaison, enlace"
    ),
    "spans_km": _phrases("span lengths, span lengths km"),
    "rate_unit": _phrases("unit, units, einheit"),
    "length_unit": _phrases("unit, units, distance unit, uom, einheit"),
    "key_bits": _phrases(
        "key size, key length, key size bits, key length bits, key size bit, key length bit,"
        " key size bytes, key length bytes, key bytes, bits per key, aes key size, key len,"
        " schlussellange, schlussellange bit, schluessellaenge"
    ),
    "geometry": _phrases("wkt, geom, the geom, wkt geom"),
    "span": _phrases("span no, span number, seq, sequence, order"),
}
_UNIT_WORDS = {"dB": _set("db"), "price": _set("eur usd gbp chf")}


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """Splits a heading into lower-case words without accents.

    `nodeA`, `Node_A` and `NODE A` are then alike.
    """
    text = re.sub(r"(?<=[a-z])(?=[A-Z](?![a-z]*/)|\d)", " ", heading[:200].replace("dB", "db"))
    text = _GLUED_UNIT.sub(r"\1 \2", unicodedata.normalize("NFKD", text.casefold()))
    return tuple(re.findall(r"[^\W_]+", "".join(c for c in text if not unicodedata.combining(c))))


def length_unit_in(text: str) -> str | None:
    units = {LENGTH_UNITS[word] for word in words(without_rate_unit(text)) if word in LENGTH_UNITS}
    return units.pop() if len(units) == 1 else None


def is_total(text: str) -> bool:
    said = words(text)
    return bool(said) and (" ".join(said) in TOTALS or said[0] in TOTALS or said[-1] in TOTALS)


def is_only_total(text: str) -> bool:
    """Whether it is like "Total" or "Total: 12 sites". "Total Depot" may be a site."""
    said = words(text)
    counts = ":" in text or not _COUNTED.isdisjoint(said)
    rest = (word for word in said if word not in _COUNTED and not (counts and word.isdigit()))
    return " ".join(rest) in TOTALS


def rank(key: str, heading: str) -> int | None:
    """How well a heading names a field: 0 is its own name, higher is looser, None not at all."""
    said = words(without_rate_unit(heading) if key in ("rate", "chain_rate") else heading)
    phrase = " ".join(said)
    if "_".join(said) == key:
        return 0
    if key in ("from", "source", "to", "target"):
        return _end_rank(said, first=key in ("from", "source"))
    if key in ("from_lat", "from_lon", "to_lat", "to_lon"):
        rest = tuple(word for word in said if word not in (_LAT if key[-3:] == "lat" else _LON))
        return None if rest == said else _end_rank(("site", *rest), first=key[:4] == "from")
    if key == "km":
        return _length_rank(heading, said)
    if key == "rate":
        return _rate_rank(heading, said)
    if key == "encryptors":
        core = [word for word in said if word not in _COUNTING]
        return 1 if len(core) == 1 and core[0] in _ENCRYPTORS else None
    if key == "rekey_s":
        others, found = _REKEY.subn("", phrase)
        known = all(w in TIMES or w in _INTERVAL or w.isdecimal() for w in others.split())
        return 1 if found and known else None
    if key in vocabulary.KEYS:
        return 1 if vocabulary.fit(key, heading) == "sure" else None
    if key in ("lat", "lon"):
        core = [word for word in said if word not in _DEGREES]
        return 1 if len(core) == 1 and core[0] in (_LAT if key == "lat" else _LON) else None
    if key == "site":
        return _site_rank(said)
    if (column := _COLUMNS.get(key)) is not None:
        bare = " ".join(word for word in said if word not in _UNIT_WORDS.get(column.unit, ()))
        names = (key.replace("_", " "), *column.headings)
        return 1 if phrase in names or bare in names else None
    if phrase in _SYNONYMS.get(key, ()):
        return 1 + (key == "link") * ((said[0] != "link") + bool(CODES.intersection(said)))
    return None


def _rate_rank(heading: str, said: tuple[str, ...]) -> int | None:
    """A key rate beats the traffic that it protects, and that beats the rate of the line."""
    if _REKEY.search(" ".join(words(heading))):
        return 2 if "keys" in _REKEY.sub("", " ".join(words(heading))).split() else None
    is_named = not (_RATE | _TRAFFIC).isdisjoint(said) and _NOT_RATE.isdisjoint(said)
    if not (is_named or rate_unit_in(heading) or " ".join(said) in ("value", "amount")):
        return None
    if _OF_KEYS.isdisjoint(said) and not counts_keys(heading):
        if _OF_THE_LINE.intersection(said):
            return LINE_RATE
        if (_TRAFFIC | _OF_TRAFFIC).intersection(said):
            return TRAFFIC
    return 1 if is_named else 2


def is_of_links(heading: str) -> bool:
    """Whether a column may name links, as "Link", "Circuit ID" or "Section" does."""
    return rank("link", heading) is not None or not _ROUTES.isdisjoint(words(heading))


def is_straight(heading: str) -> bool:
    """Whether a length's heading says that it is measured as the crow flies."""
    return not _STRAIGHT.isdisjoint(words(heading))


def has_rates(header: Sequence[str]) -> bool:
    return bool(candidates("rate", header) or candidates("rekey_s", header))


def is_filler(heading: str) -> bool:
    """Whether it says what an end's column holds but not which end, as "Site name" does."""
    return bool(words(heading)) and _FILLER.issuperset(words(heading))


def _end_rank(said: tuple[str, ...], *, first: bool) -> int | None:
    core = [word for word in said if word not in _FILLER] or [w for w in said if w == "end"]
    if len(core) != 1:
        return None
    numbered = core[0] == ("1" if first else "2") and len(said) > 1
    if not numbered and core[0] not in (_FROM if first else _TO | {"end"}):
        return None
    if said in (("from",), ("to",)):
        return 1
    return 2 + bool(CODES.intersection(said))


def _length_rank(heading: str, said: tuple[str, ...]) -> int | None:
    if _NOT_LENGTH.intersection(said) or re.search(r"/\s*k?m\b", heading, re.IGNORECASE):
        return None
    if any(vocabulary.fit(key, heading) == "sure" for key in ("lease", "build_cost", "db_per_km")):
        return None
    compound = any(word.endswith(("lange", "laenge", "length", "lengte")) for word in said)
    unit = length_unit_in(heading)
    spelled_out = unit and (unit != "m" or "m" not in said or said == ("m",))
    if _LENGTH.intersection(said) or compound or spelled_out:
        return 1
    return 2 if unit and said[0] in ("route", "fibre", "fiber", "cable", "span", "link") else None


def _site_rank(said: tuple[str, ...]) -> int | None:
    if not said or not all(word in _PLACE | CODES | _NAMES | {"sites", "nodes"} for word in said):
        return None
    if CODES.intersection(said):
        return 4
    if _NAMES.intersection(said):
        return 1
    return 2 if said[0] in ("node", "nodes", "sites", "pop", "standort") else 3


def candidates(key: str, headings: Sequence[str]) -> list[int]:
    """The columns that name a field equally well."""
    ranks = {i: r for i, heading in enumerate(headings) if (r := rank(key, heading)) is not None}
    best = min(ranks.values(), default=None)
    return [index for index, value in ranks.items() if value == best]


def end_columns(headings: Sequence[str]) -> tuple[list[int], list[int]]:
    """The candidates for a row's first end, and for its second."""
    first, second = candidates("from", headings), candidates("to", headings)
    if len(first) == 2 and not second and words(headings[first[1]]) == ("a",):
        return first[:1], first[1:]  # de, à
    if len(first) > 1 and len(second) == 1:  # a "source" that says where the figures are from
        beside = [index for index in first if abs(index - second[0]) == 1]
        first = beside[:1] or first
    return first, second


def is_header(cells: Sequence[str]) -> bool:
    """Whether a row names both ends of a link, a length beside two others, or a site."""
    # Far out in a wide row, figures are passed over: a matrix has thousands, and they tell nothing.
    far = (cell for cell in cells[200 : limits.COLUMNS] if cell[:1].isalpha())
    filled = [*filter(None, cells[:200]), *far]
    if all(end_columns(filled)):
        if any(len(cell) > 1 and rank("from", cell) is not None for cell in filled):
            return True
        # Lone letters head columns only beside a known heading: A,B,50 is a link.
        return has_rates(filled) or any(candidates(k, filled) for k in ("km", "pairs_per_chain"))
    if any(map(is_number, filled)):
        return False
    if len(filled) > 2 and candidates("km", filled):
        return True
    if candidates("km", filled) and any(" ".join(words(cell)) in _ROUTES for cell in filled):
        return True
    if candidates("link", filled) and candidates("span", filled):
        return True
    return is_sites_header(filled)


def is_sites_header(headings: Sequence[str]) -> bool:
    if len(headings) == 1:
        return headings[0].lower().strip('":') in ("site", "sites", "node", "nodes", "name")
    details = any(candidates(key, headings) for key in FIELDS["sites"][1:] if key not in SPARE)
    return bool(candidates("site", headings)) and (details or "site" in map(str.lower, headings))
