"""The headings of facts that could change a plan: losses, ducts, prices and permissions.

A heading is sure if it has the fact's own word, and besides that only words which leave no doubt.
With other words it is doubtful, and is asked about. A few words make it something else altogether:
"Trench ID" is sure, "Trench east" is doubtful, and "Trench depth" names no duct.
"""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from qkdtui.formats.read.draft.facts import spaced
from qkdtui.formats.read.tables.prices import price_unit

Fit = Literal["sure", "doubtful"]


class _Words(NamedTuple):
    """Each is a pattern of whole words, in lower case and without accents."""

    own: str
    beside: str
    never: str
    hints: str = "(?!)"
    """Words that raise the question without the fact's own word."""


_ANYWHERE = (
    "of|the|for|at|as|is|to|de|du|del|la|le|d|der|des|total|value|links?|fib(?:re|er)|cable|route"
    "|span|section|segment|circuit|edge|site|node|pop|hut|station|params?|properties|data|strecke"
    "|description|attributes|metadata"
)
# Each list has English first, and then the other languages that headings may be in.
_ATTENUATION = (
    r"attenuation|atten|attn|att|\w*dae?mpfung|affaiblissement|atenuacion|atenuacao|attenuazione"
    r"|demping|tlumien\w+|tlumiennosc|utlum|dampning|затухание"
)
_LOSS = _Words(
    rf"loss(?:es)?|il|db|{_ATTENUATION}|verluste?|pertes?|perdidas?|perdit[ae]|perdas?"
    r"|verlies|потери|дб|损耗|衰减",
    r"measured|meas|otdr|olts|insertion|optical|end|e2e|overall|whole|actual|real|path|channel|line"
    r"|tested|test|survey(?:ed)?|estimated|est|calculated|calc|avg|average|mean|worst|case"
    r"|latest|current|result|reading|in|nm|\d+(?:nm)?|gemessene?|gesamt|mesurees?|medida|misurata|totale"
    r"|gemeten|optique|optica|quantum|coef(?:f|ficient)?|lineic|specific|per|pro|par|km|m",
    r"margin|limit|allowed|threshold|return|orl|reflect\w*|packets?|frame|date|gain|osnr|snr"
    r"|power(?! loss)|pmd|pdl|bypass|method|by|id|key|ref|file|status|unit|tilt"
    r"|isolation|nf|noise|prob\w*",
    "otdr",
)
_PER_LENGTH = re.compile(r"\b(?:db (?:per |pro |par )?k?m|per km|coef\w*|lineic)\b|belag\b")
_DUCTS = _Words(
    r"(?:sub|micro)?ducts?|conduits?|trench(?:es)?|srl?gs?|shared risks?|risk groups?|fate sharing"
    r"|shared fate|right of way|\w*trassen?|\w*graben|\w*rohre?|kabelkanal|risikogruppen?"
    r"|tranchees?|fourreaux?|conduites?|zanjas?|canalizacion|ductos?|cavidott[oi]|dutos?|sleuf"
    r"|kanalizacja|canalisations?|rohrzug|pipes?",
    r"ids?|names?|no|nr|num|numbers?|refs?|reference|codes?|labels?|list|shared|common|groups?|risk"
    r"|used|numero|nom|nombre|bank|[abs]|\d+",
    r"length|len|k?m|mm|depth|diameter|size|width|type|kind|owner|operator|material|colou?r|cost"
    r"|price|lease|rent|count|capacity|fill|status|date|year|method|lange|laenge|typ|probability",
    r"risks?|corridors?|sheath|bridge|tunnel|crossing|divers\w+|pathway|shares?|shared|fate"
    r"|route group",
)
_YEARLY = (
    r"lease|leasing|rent(?:al)?s?|opex|recurring|\w*miete|miet\w+|pacht|loyer|redevance|alquiler"
    r"|arrendamiento|aluguel|affitto|canone|huur\w*|dzierzawa|czynsz|najem|pronajem|hyra|аренда"
)
_PRICE = (
    r"costs?|prices?|fees?|charges?|tariff|capex|\w*kosten|\w*preis|entgelt|couts?|prix|costes?"
    r"|costos?|precio|prezzo|custo|preco|prijs|koszty?|cena|kostnad|стоимость|цена"
)
_OF_PRICES = r"dark|df|amount|rate|colo(?:cation)?|rack|space|housing|(?:19|20)\d\d|estimated|est"
_NO_PRICE = (
    r"start|end|dates?|expir\w+|term|until|since|duration|ids?|no|nr|number|ref|contract|holder"
    r"|provider|owner|vendor|type|status|currency|unit|period|cent(?:er|re)|code|metric|routing"
    r"|ospf|igp|isis|te|class|band"
)
_ONE_OFF = r"build|setup|set up|fit out|fitout|install(?:ation)?|one off|one time|once|upfront|nrc"
_RUNNING_COST = _Words(_YEARLY, f"{_PRICE}|{_OF_PRICES}", _NO_PRICE, f"{_PRICE}|iru")
_SITE_COST = _Words(_PRICE, f"{_ONE_OFF}|{_OF_PRICES}|relay|repeater|trusted", _NO_PRICE, "nrc")
_BUILDING = (
    r"build(?:ing)?|construction|civil works?|civils?|dig(?:ging)?|trenching|laying|\w*bau\w+"
    r"|travaux|genie civil|obra|construccion|costruzione|construcao|aanleg\w*|budowy"
)
_BUILD_COST = _Words(
    _BUILDING,
    f"{_PRICE}|{_ONE_OFF}|{_OF_PRICES}|new|tail",
    _NO_PRICE,
    "install(?:ation)?|one off|one time|nrc|capex",
)
_LIT = _Words(
    r"(?:un)?lit|dark|(?:un)?beschaltet",
    r"y|n|yes|no|not|flag|has|available|spare|only|on|offer",
    r"fib(?:re|er)s|strands|pairs|fasern|count|number|date|since|k?m|length|costs?|prices?|fee",
    r"usage|use",
)
_ALLOWED = (
    r"may|can|be|allow(?:ed)?|permit(?:ted)?|permission|ok|possible|enabled|capable|eligible"
    r"|approved|y|n|yes|flag|erlaubt|autorise|permitido"
)
_DENIED = r"no|not|non|ban(?:ned)?|forbid(?:den)?|prohibit(?:ed)?|exclude[ds]?|kein|nicht|verboten"
_NO_SWITCH = r"costs?|prices?|rent|loss|db|count|ids?|name|date|owner|contact|by"
_RELAY = _Words(
    r"relay(?:s|ing)?|(?:un)?trust(?:ed|worthy)?|relais|vertrau\w+|confiance|confianza|confiable"
    r"|confiavel|fidato|vertrouwd|zaufany|доверенныи",
    f"{_ALLOWED}|{_DENIED}|repeater|keys?|location|qkd|host|standort|knoten|noeud|nodo",
    rf"{_NO_SWITCH}|relays? for$",
    r"secur\w+|guarded|clear(?:ed|ance)|accredited|transit|repeater|sicher|banned"
    r"|allowed|permitted|permission|approved",
)
_BYPASS = _Words(
    "bypass(?:able)?|pass through|glass through",
    f"{_ALLOWED}|{_DENIED}|optical",
    _NO_SWITCH,
    "express",
)
_ONE_WAY = _Words(
    r"one ?way|uni ?directional|simplex|two way|bi ?directional", "only", r"delay|latency|ms"
)
_MAX_CHAINS = _Words(
    r"max(?:imum)? (?:number of )?chains|chains? (?:max|limit|cap)",
    "qkd|allowed",
    "(?!)",
    r"(?:free|spare|available|unused|freie) (?:dark )?(?:fib(?:re|er)s|strands|pairs|fasern)",
)
_PATHS = _Words(
    r"paths|protect(?:ion|ed)|redundan\w+|pfade|chemins",
    r"disjoint|diverse|number|no|num|n|required|count|level",
    "(?!)",
)
_WORDS = {
    **{"loss_db": _LOSS, "db_per_km": _LOSS, "ducts": _DUCTS, "one_way": _ONE_WAY},
    **dict.fromkeys(("lease", "rent", "hut_rent"), _RUNNING_COST),
    **dict.fromkeys(("site_cost", "hut_cost"), _SITE_COST),
    **dict.fromkeys(("relay", "hut_relay"), _RELAY),
    **{"bypass": _BYPASS, "max_chains": _MAX_CHAINS, "paths": _PATHS},
    **{"build_cost": _BUILD_COST, "lit": _LIT},
}
KEYS = frozenset(_WORDS)
"""The fields whose headings are known here."""


def _has(pattern: str, said: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", said) is not None


def _without(said: str, *patterns: str) -> str:
    for pattern in patterns:
        said = re.sub(rf"\b(?:{pattern})\b", " ", said)
    return said.strip()


def _said(heading: str) -> str:
    return spaced(heading.replace("/", " per "))


@lru_cache(maxsize=2**14)
def fit(key: str, heading: str) -> Fit | None:
    """How well a heading names this field. It is None where it cannot be that field's."""
    words = _WORDS.get(key)
    if words is None or not any(map(str.isalpha, heading)):
        return None
    said = _said(heading) if words is _LOSS else spaced(heading)
    is_named = _has(words.own, said)
    if words in (_RUNNING_COST, _SITE_COST, _BUILD_COST):
        unit = price_unit(heading)
        recurs = bool(unit.times_a_year) or _has(_YEARLY, unit.rest)
        if words is _SITE_COST and (recurs or unit.in_a_km):
            return None
        is_one_off = _has(f"{_ONE_OFF}|{_BUILDING}|capex", said)
        if words is _RUNNING_COST and not recurs and (key != "lease" or is_one_off):
            return None
        is_priced = _has(f"{_PRICE}|mrc", said) or bool(unit.currency)
        if words is _BUILD_COST and (recurs or not (is_priced or _has("nrc", said))):
            return None
        is_named = _has(words.own, unit.rest) or (bool(unit.times_a_year) and is_priced)
        said = unit.rest
    if _has(words.never, said) or not (is_named or _has(words.hints, said)):
        return None
    if words is _LOSS and (key == "db_per_km") != is_per_length(heading):
        return None
    is_plain = not _without(said, words.own, words.beside, _ANYWHERE)
    return "sure" if is_named and is_plain else "doubtful"


def is_per_length(heading: str) -> bool:
    """Whether the heading of a loss says that it is for each km or metre."""
    return _PER_LENGTH.search(_said(heading)) is not None


def is_per_metre(heading: str) -> bool:
    return _has(r"(?:db|per) m", _said(heading))


def says_attenuation(heading: str) -> bool:
    """Whether the heading is "attenuation" with no unit, which data sheets use for dB per km."""
    said = spaced(heading)
    return _has(_ATTENUATION, said) and not _has("db", said)


def is_hinted(key: str, heading: str) -> bool:
    """Whether a doubtful heading lacks even the fact's own word, as "Secure" does for `relay`."""
    return not _has(_WORDS[key].own, spaced(heading))


def is_negated(heading: str) -> bool:
    """Whether a yes under this heading is a no for its field, as under "Untrusted"."""
    said = re.sub(r"\b(?:yes|y) (?:or )?no\b", "", spaced(heading))
    return _has(rf"{_DENIED}|untrust\w*|two way|bi ?directional|dark|unlit|unbeschaltet", said)


def duct_word(heading: str) -> str:
    """The heading's own word for a duct, such as "trench", without any plural."""
    found = re.search(rf"\b(?:{_DUCTS.own})\b", spaced(heading))
    return re.sub(r"(?<=ch)es$|s$", "", found[0]) if found else heading
