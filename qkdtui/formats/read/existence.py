"""The one rule, for every format, that only fibre which exists is a link.

A link is left out if its status says that it is planned, retired or unknown, or if its medium is
not single-mode fibre. `--unbuilt take` keeps the former. Dark, spare and inactive fibre is there to
be used, so it stays. So does a planned link that states its `build_cost`, since a plan that uses it
pays for it. A word that is in no list here is asked about, and `--status` answers.

A reader calls `existing_links` before it reads anything else of the rows, so that a bad cell of a
link that is left out is no error. `fields_of` turns a graph's or a map's attributes into columns.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import name_key
from qkdtui.domain.unread import is_unknown
from qkdtui.formats.read import quantities
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.facts import spaced
from qkdtui.formats.read.tables import vocabulary
from qkdtui.formats.read.tables.columns import chosen_columns, is_ignored
from qkdtui.formats.read.tables.prices import split_price

Fields = Mapping[str, Sequence[str]]
"""Maps each heading to the cell of every row."""

Verdict = Literal["exists", "planned", "retired", "unknown", "not fibre"]

_Role = Literal["status", "other status", "is built", "is absent", "medium", "count", "free text"]


def _any_of(*alternatives: str) -> re.Pattern[str]:
    """Matches any of these at the start of a word, in text that `spaced` has prepared."""
    return re.compile(rf"\b(?:{'|'.join(alternatives)})")


# Each list has English first, and then the other languages that headings may be in.
_PLANNED = _any_of(
    r"plan(?:ned|ning|s)?\b(?! (?:maintenance|outage))|propos|future|forecast|envisag|prospect",
    r"(?:under|in) (?:construction|build|design|development|progress|survey)|construction\b",
    r"design(?:ed)?\b|candidate|ordered|on order|provisioning|permitting|unbuilt|greenfield",
    r"(?:to be|being|not|not yet) (?:built|laid|installed|deployed|constructed|commissioned)",
    r"not yet\b(?! (?:lit|in use|used|active))|new build|wip\b|on hold|committed|upcoming",
    r"geplant|planung|im bau|in bau|projektiert|beauftragt|bestellt|nicht gebaut",
    r"planifi|prevu|projet|en travaux|en cours|a construire|futur|previst|proyect|propuest",
    r"en construccion|en obra|pianificat|progett|in costruzione|planej|planead|em construcao",
    r"gepland|in aanleg|planowan|projektowan|w budowie|planovan|ve vystavbe|planerad|planlagt",
    r"планир|запланир|проект|строится",
)
_RETIRED = _any_of(
    r"de ?comm?(?:is|\b)|deprovis|retir|abandon|remov|dismantl|demolish|cancel|ceased|obsolete",
    r"deprecated|archived|dea[ck]tiv|desactiv|withdrawn|disconnect|disabled|disused|defunct|deleted|expired|sold\b|closed$",
    r"end of life|eol\b|(?:out of|not in|no longer in) (?:service|operation|order)|oos\b",
    r"(?:not|non|no longer) (?:operational|available|usable|exist)|unavailable|unusable|gone\b",
    r"off ?line|down$|failed|faulty?$|broken|damaged|^(?:fibre |fiber |cable )?cut$|dead$",
    r"stillgelegt|ausser betrieb|nicht in betrieb|abgebaut|ruckgebaut|rueckgebaut|gekundigt",
    r"gekuendigt|storniert|defekt|hors service|desaffect|depose|demantel|resilie|annul|supprim",
    r"fuera de servicio|desmantel|desmontad|baja$|dismess|fuori servizio|desativad",
    r"fora de servico|buiten (?:gebruik|dienst|bedrijf)|vervallen|verwijderd|wycofan|zlikwidowan",
    r"zrusen|vyrazen|avvecklad|nedlagd|выведен|демонтир",
)
_BUILT = _any_of(
    r"(?:in)?a[ck]ti[vf]|(?:in|en|em) (?:service|use|operation|production|place|stock)|live\b",
    r"operat|ready|rfs\b|(?:as )?built|exist|install|deployed|constructed|commissioned|complete",
    r"connected|enabled|on ?line|up\b|ok\b|good|working|current|production|prod\b|accepted|done",
    r"(?:un)?lit\b|dark|spare|free|idle|(?:un)?used|available|reserved|leased|own|occupied",
    r"standby|backup|maintenance|laid\b|(?:in)?service|provisioned|tested|normal|delivered",
    r"(?:in )?betrieb|bestand|bestehend|vorhanden|gebaut|fertig|verlegt|frei\b|belegt|reserv",
    r"verfugbar|verfuegbar|unbeschaltet|beschaltet|exploitation|disponi|libre|construi|deploye",
    r"en servicio|en uso|instalad|(?:in)?attiv|esistent|in (?:servizio|esercizio)|(?:in)?ativ",
    r"em (?:servico|operacao)|operacional|in (?:gebruik|dienst|bedrijf)|bestaand|(?:nie)?aktywn",
    r"istniej|czynn|v provozu|i drift|befintlig|деиству|в эксплуатации|актив",
)
_HEDGED = _any_of(
    r"(?:not|no|non|nicht|pas)\b(?! (?:yet )?(?:lit|in use|used|a[ck]tiv))",
    r"pending|await|part(?:ial|ly)|to be\b|for\b(?! service)|soon|nearly|teilweise|installing",
    r"pre\b|(?:rfs|service) (?:q\d )?20\d\d",
)
"""Beside one of these, a word such as "ready" or "built" does not say that the fibre is there."""
_FIBRE = _any_of(
    r"\w*fib(?:er|re|ra)|opti[ck]|opti[qs]|otti|dark|smf|os ?[12]\b|g ?65\d|(?:single|mono) ?mod",
    r"opgw|adss|\w*faser|lwl\b|glas|fo\b|sm\b|df\b|swiatlowod|волс|оптич|оптовол",
)
_DARK = _any_of(r"dark|unlit|df\b|iru\b|noire|oscura|spenta|apagada|unbeschaltet|ciemn")
_OTHER_MEDIUM = _any_of(
    r"micro ?wave|mw\b|radio|wireless|wi ?fi|wimax|satel|vsat|cellular|lte\b|fso\b",
    r"copper|coax|twisted|utp\b|cat ?\d|[ax]?dsl|dac\b|power$|usb\b|mrj|aoc\b",
    r"richtfunk|funk\b|kupfer|koax|cuivre|hertzien|cobre|microondas|rame\b|koper|miedz|медь",
    r"(?:empty|vacant) (?:\w*duct|conduit|pipe)|leerrohr|fourreau vide",
    r"(?:duct|conduit) (?:only|empty)|virtual|logical",
)
_NOT_SINGLE_MODE = _any_of(r"multi ?mod|mmf\b|om ?[1-5]\b|free space|(?:no|non|not) (?:fib|cable)")
_ROOM_FOR_FIBRE = re.compile(r"(?:sub ?|micro ?)?(?:duct|conduit|trench|pipe|rohr|fourreau)s?")
_SERVICE = _any_of(r"mpls|vpn|vpls|l[23] ?vpn|internet|(?:ip )?transit|peering|sd ?wan|broadband")
_LIT = _any_of(
    r"lit\b|wave|lambda|(?:leased|private) (?:line|circuit)|ethernet|e ?(?:line|lan)\b|e[v]?pl\b",
    r"sdh|sonet|otn\b|managed|capacity|wellenlange|mietleitung",
)

_STATUS = r"\w*status|statut|\w*zustand|life ?cycle|stato|situacao|toestand|stav|статус|состояние"
_OF_THE_ROW = (
    r"link|fib(?:re|er)|cable|route|span|segment|circuit|line|edge|site|node|asset|network|build"
    r"|construction|deployment|install(?:ation)?|project|oper(?:ational|ating)?|op|admin|service"
    r"|current|life ?cycle|physical|transmission|inventory|code|name|value|label|of|the|de|du|del"
    r"|description"
)
_ROLES: tuple[tuple[_Role, str], ...] = (
    ("status", _STATUS),
    (
        "is built",
        r"(?:is )?(?:in (?:service|operation|betrieb)|en service|en servicio|active?|aktiv|actif"
        r"|activo|enabled|built|operational|exists?|existing|installed|live|up|rfs)",
    ),
    (
        "is absent",
        r"(?:is )?(?:planned|proposed|future|under construction|decommissioned|retired|abandoned"
        r"|removed|disabled|out of service|geplant|stillgelegt)",
    ),
    ("medium", r"medium|media|media type|medium type|ubertragungsmedium|medio|mezzo"),
    (
        "count",
        r"(?:(?:number|no|num|n) (?:of )?)?(?:fibres|fibers|strands|fasern)|faserzahl"
        r"|(?:fibre|fiber|strand|core) count",
    ),
    (
        "free text",
        r"\w*type?|kind|category|class|technology|technologie|technik|tech|material|art|tipo"
        r"|product|service|bearer|transport|state|stage|phase|condition|etat|estado|stan|stand"
        r"|notes?|remarks?|comments?|bemerkung",
    ),
)
_PATTERNS = [
    (role, re.compile(rf"(?:(?:{_OF_THE_ROW}) )*(?:{pattern})(?: (?:{_OF_THE_ROW}))*"))
    for role, pattern in _ROLES
]
_ANY_STATUS = re.compile(rf"\b(?:{_STATUS})\b")
_REMARKS = re.compile(r"note|remark|comment|bemerkung")
_PASSING = ("cut", "fault", "fail", "down", "damaged", "closed", "plans", "design")
"""In a remark, these may tell of something that has passed, or of some other plan."""


@lru_cache(maxsize=4096)
def _role(heading: str) -> _Role | None:
    said = spaced(heading)
    found = (role for role, pattern in _PATTERNS if pattern.fullmatch(said))
    return next(found, "other status" if _ANY_STATUS.search(said) else None)


def reads(heading: str) -> bool:
    """Whether this rule reads a column with that heading, so that it is not an ignored one."""
    return _role(heading) not in (None, "other status", "free text")


def may_tell(heading: str, draft: Draft) -> bool:
    """Whether a column with that heading belongs among the fields that this rule is given."""
    chosen = chosen_columns(draft.options)
    named = (name_key(chosen.get(key, "")) for key in ("status", "medium"))
    if not heading or is_ignored(heading, draft.options):
        return False
    return _role(heading) is not None or name_key(heading) in named or _prices(heading, chosen)


def _prices(heading: str, chosen: Mapping[str, str]) -> bool:
    """Whether a column with that heading holds the links' `build_cost`."""
    if "build_cost" in chosen:
        return name_key(heading) == name_key(chosen["build_cost"])
    return vocabulary.fit("build_cost", heading) == "sure"


def _priced_rows(fields: Fields, draft: Draft) -> set[int]:
    """The indexes of the rows whose `build_cost` is a figure above 0."""
    chosen = chosen_columns(draft.options)
    columns = (cells for heading, cells in fields.items() if _prices(heading, chosen))
    figures = ((i, split_price(cell)[0]) for cells in columns for i, cell in enumerate(cells))
    return {index for index, figure in figures if re.match(r"[0.,]*[1-9]", figure)}


def fields_of(rows: Sequence[Mapping[str, Any]], draft: Draft) -> Fields:
    """The attributes that may tell, as columns. One within another is headed `outer.inner`."""
    found: dict[str, list[str]] = {}
    telling = lru_cache(maxsize=None)(lambda key: may_tell(key, draft))

    def add(index: int, values: Mapping[str, Any], path: str) -> None:
        for key, value in values.items():
            if isinstance(value, Mapping):
                add(index, value, f"{path}{key}.")
            elif value is not None and telling(path + key):
                items = value if isinstance(value, list | tuple) else [value]
                if path + key not in found:
                    found[path + key] = [""] * len(rows)
                found[path + key][index] = ", ".join(map(str, items)).strip()

    for index, values in enumerate(rows):
        add(index, values, "")
    return found


def absence_in(text: str) -> Verdict | None:
    """What free text, such as the name of a map's layer, says against the fibre being there."""
    said = spaced(text)
    if _RETIRED.search(said):
        return "retired"
    if _PLANNED.search(said):
        return "planned"
    return "not fibre" if _is_other_medium(said) else None


def _is_other_medium(said: str) -> bool:
    if _NOT_SINGLE_MODE.search(said):
        return True
    return bool(_OTHER_MEDIUM.search(said)) and not _FIBRE.search(said)


def existing_links(
    fields: Fields, count: int, name: Callable[[int], str], draft: Draft, *, circuits: bool = False
) -> list[int]:
    """The indexes of the rows that are links, out of `count`. A notice names the others.

    `circuits` says that the rows are a carrier's products, of which only dark fibre is a link.
    """
    verdicts = _verdicts(fields, draft, "link", circuits)
    take = draft.options.unbuilt == "take"
    priced = _priced_rows(fields, draft) if verdicts and draft.options.unbuilt != "leave" else ()
    offered = {i: verdicts.pop(i)[1] for i in priced if verdicts.get(i, ("",))[0] == "planned"}
    draft.note(_named(offered, name), "link", "not built yet, and taken at their build_cost")
    other = {i: text for i, (verdict, text) in verdicts.items() if verdict == "not fibre"}
    unbuilt = {i: text for i, (_, text) in verdicts.items() if i not in other}
    fate = "taken all the same" if take else "left out (--unbuilt take keeps them)"
    draft.note(_named(unbuilt, name), "link", f"not built or not in service, {fate}")
    draft.note(_named(other, name), "link", "left out for not being dark single-mode fibre")
    kept = [i for i in range(count) if i not in other and (take or i not in unbuilt)]
    if count and not kept and unbuilt:
        raise InputError("has no link that is built; --unbuilt take reads the others")
    if count and not kept:
        word = quantities.shown(next(iter(other.values())))
        raise InputError(f'has no link of fibre; if "{word}" is fibre, add --status "{word}=take"')
    return kept


def absent_sites(fields: Fields, name: Callable[[int], str], draft: Draft) -> set[int]:
    """The indexes of the sites that are not in service. They end links, but may not relay."""
    if draft.options.unbuilt == "take":
        return set()
    verdicts = _verdicts(fields, draft, "site")
    absent = {index: text for index, (_, text) in verdicts.items()}
    what = "not built or not in service, and so barred from relaying (--unbuilt take allows it)"
    draft.note(_named(absent, name), "site", what)
    return set(absent)


def withdrawn_demands(fields: Fields, name: Callable[[int], str], draft: Draft) -> set[int]:
    """The indexes of the demands that were cancelled. A planned demand is still a demand."""
    verdicts = _verdicts(fields, draft, "demand")
    gone = {index: text for index, (verdict, text) in verdicts.items() if verdict == "retired"}
    draft.note(_named(gone, name), "demand", "withdrawn, and left out")
    return set(gone)


def _named(texts: Mapping[int, str], name: Callable[[int], str]) -> list[str]:
    return [f"{name(index)} ({quantities.shown(texts[index])})" for index in sorted(texts)]


def _verdicts(
    fields: Fields, draft: Draft, noun: str, circuits: bool = False
) -> dict[int, tuple[Verdict, str]]:
    """Maps the index of each row that does not simply exist to its verdict and the text for it."""
    answers = _answers(draft)
    found: dict[int, tuple[Verdict, str]] = {}
    for heading, role in _roles(fields, draft, noun).items():
        cells = fields[heading]
        judge = _Column(heading, role, set(cells), noun, circuits)
        verdicts = {
            cell: answers.get(name_key(cell)) or judge.verdict(cell)
            for cell in dict.fromkeys(cells)
        }
        if set(verdicts.values()) <= {"exists"}:
            continue
        for index, cell in enumerate(cells):
            verdict = verdicts[cell]
            if verdict != "exists" and (verdict == "not fibre" or index not in found):
                plain = role in ("status", "medium", "free text") and verdict != "unknown"
                found[index] = verdict, cell if plain else f"{heading}: {cell or 'empty'}"
    return found


def _answers(draft: Draft) -> dict[str, Verdict]:
    answers: dict[str, Verdict] = {}
    for text in draft.options.status:
        word, _, answer = text.rpartition("=")
        if answer.strip().lower() not in ("take", "leave"):
            raise InputError(f'"{text}" is not WORD=take or WORD=leave', place="--status")
        answers[name_key(word)] = "exists" if answer.strip().lower() == "take" else "retired"
    return answers


def _roles(fields: Fields, draft: Draft, noun: str) -> dict[str, _Role]:
    """How each column is read. `--column status=` and `--column medium=` choose or ignore."""
    roles = {heading: role for heading in fields if (role := _role(heading))}
    if noun != "link":
        kinds = ("status", "is built", "is absent")
        roles = {heading: role for heading, role in roles.items() if role in kinds}
    chosen = chosen_columns(draft.options)
    if "status" in chosen:
        roles = {h: role for h, role in roles.items() if role in ("medium", "count")}
    if "medium" in chosen:
        roles = {
            h: role for h, role in roles.items() if role not in ("medium", "count", "free text")
        }
    for heading in fields:
        if name_key(heading) == name_key(chosen.get("status", "")):
            role = _role(heading)
            roles[heading] = role if role in ("is built", "is absent") else "status"
        elif name_key(heading) == name_key(chosen.get("medium", "")) and noun == "link":
            roles[heading] = "medium"
    # "Survey status" or "Contract status" may well say "planned" of something else.
    others = [heading for heading, role in roles.items() if role == "other status"]
    doubtful = [heading for heading in others if any(map(absence_in, set(fields[heading])))]
    if doubtful and "status" not in roles.values():
        choices = [f"status={doubtful[0]}", f"ignore={doubtful[0]}"]
        cause = f'does "{doubtful[0]}" say whether the fibre of a link exists?'
        raise Question(cause, flag="--column", choices=choices)
    return {heading: role for heading, role in roles.items() if heading not in others}


class _Column:
    """Judges the cells of one column, whose other cells give them their context."""

    def __init__(
        self, heading: str, role: _Role, cells: Iterable[str], noun: str, circuits: bool
    ) -> None:
        self._heading, self._role, self._noun = heading, role, noun
        self._is_remark = _REMARKS.search(spaced(heading)) is not None
        self._is_type = spaced(heading).endswith("type")
        self._lists_products = circuits and self._is_type
        self._is_ticked = quantities.are_ticks(cells)
        said = [] if self._is_remark else [spaced(cell) for cell in cells]
        self._names_fibre = role == "medium" or any(map(_FIBRE.search, said))
        self._names_dark_fibre = any(map(_DARK.search, said))

    def verdict(self, cell: str) -> Verdict:
        if self._role == "free text":
            return self._of_free_text(cell)
        if self._role == "count":
            return "not fibre" if re.fullmatch(r"0+(?:\.0*)?", cell) else "exists"
        if is_unknown(cell):
            return "unknown"
        if quantities.is_nothing(cell):
            return "planned" if self._role == "is built" and self._is_ticked else "exists"
        said, answer = spaced(cell), quantities.yes_or_no(cell)
        verdict: Verdict | None
        if self._role == "medium" and self._is_no_fibre(said):
            verdict = "not fibre"
        elif self._role == "medium":
            verdict = "exists" if _FIBRE.search(said) else None
        elif self._role == "is absent":
            # A column such as "Decommissioned" may hold the date in place of a yes.
            verdict = "exists" if answer is False else absence_in(self._heading) or "retired"
        elif answer is not None and (self._role == "is built" or not cell.isdigit()):
            verdict = "exists" if answer else "retired" if self._noun == "demand" else "planned"
        else:
            verdict = self._of_status(cell, said)
        if verdict:
            return verdict
        raise Question(
            f'some {self._noun}s have "{quantities.shown(cell)}" under "{self._heading}".'
            " Should they be taken as usable, or be left out?",
            flag="--status",
            choices=(f"{cell}=take", f"{cell}=leave"),
        )

    def _of_status(self, cell: str, said: str) -> Verdict | None:
        absence = absence_in(cell)
        if absence and (absence != "not fibre" or self._noun == "link"):
            return absence
        is_date = self._role == "is built" and re.search(r"\d{4}", cell) is not None
        is_built = _BUILT.search(said) and not _HEDGED.search(said)
        return "exists" if is_built or is_date or self._noun == "demand" else None

    def _of_free_text(self, cell: str) -> Verdict:
        """Such a column may be about anything, so only the words that are known count."""
        said = spaced(cell)
        if self._is_remark:
            # A remark counts only where it is no more than a status, such as "Retired 2021".
            words = re.sub(r" (?:in|for|since|q)\b| \d+", "", said)
            found = _RETIRED.match(words) or _PLANNED.match(words)
            alone = found and " " not in words[found.end() :] and not words.startswith(_PASSING)
            return (alone and absence_in(words)) or "exists"
        if said and self._is_no_fibre(said):
            return "not fibre"
        return absence_in(cell) or "exists"

    def _is_no_fibre(self, said: str) -> bool:
        if _is_other_medium(said):
            return True
        if _ROOM_FOR_FIBRE.fullmatch(said):  # By itself, "duct" may say how the fibre is laid.
            return self._names_fibre
        if _SERVICE.search(said) and not _DARK.search(said):
            # Under "Service", a table of the user's own fibres may say what they carry.
            return self._names_fibre or self._is_type
        if self._lists_products:
            return not _DARK.search(said) and bool(_LIT.search(said) or not _FIBRE.search(said))
        return self._names_dark_fibre and bool(_LIT.search(said)) and not _FIBRE.search(said)
