"""Reads a table's key rates, which count bits or keys, or follow from encryptors."""

import re
from collections.abc import Sequence

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.numbers import KBPS, KEY_BITS
from qkdtui.formats.read import quantities, rate_units
from qkdtui.formats.read.quantities import checked, shown
from qkdtui.formats.read.tables import columns, headings
from qkdtui.formats.read.tables.encryptors import encryptor_counts, key_sizes, rates_of_encryptors
from qkdtui.formats.read.tables.shown_units import RATES, add_shown_units
from qkdtui.formats.read.tables.values import Figures, Placer, name

_EACH = re.compile(
    r"(?i)(?:per|pro|par|/)[ _]?(?:encrypt|device|unit|verschl|chiffreur)|(?<![a-z])each(?![a-z])"
)
_IN_ALL = re.compile(r"(?i)total|sum|aggregate|overall|combined|gesamt|in all|per[ _]demand")
_MOST_KBPS = 1e4
"""Few QKD devices reach 10 Mb/s, so beside encryptors such a rate is likely their traffic's."""


def listed_rates(figures: Figures) -> list[float | None]:
    """Returns each demand's `rate` or, if it has none, the rate of its encryptors."""
    table, draft = figures.table, figures.draft
    header, chosen = table.header.cells, columns.chosen_columns(draft.options)
    counted = "encryptors" in table.columns or bool(headings.candidates("encryptors", header))
    timed = "rekey_s" in table.columns or bool(headings.candidates("rekey_s", header))
    if "rate" in table.columns and "rate" not in chosen:
        rank = headings.rank("rate", table.heading("rate")) or 0
        if rank >= headings.TRAFFIC and counted and timed:
            del table.columns["rate"]
        elif rank == headings.LINE_RATE or (rank == headings.TRAFFIC and counted):
            raise _is_it_the_key_rate(figures)
    cells = table.cells("rate")
    rates: list[float | None] = [None] * len(cells)
    if "rate" in table.columns:
        heading = table.heading("rate")
        rates = demand_rates(figures, cells, heading, table.place, table.cells("rate_unit"))
        is_huge = draft.demand_unit and max(filter(None, rates), default=0) >= _MOST_KBPS
        if is_huge and counted and "rate" not in chosen:
            raise _is_it_the_key_rate(figures)
        if _is_for_each_encryptor(figures, counted and not timed):
            counts = encryptor_counts(figures, list(range(len(cells))))
            pairs = zip(rates, counts, strict=True)
            return [rate and count and quantities.in_kbps(rate, count) for rate, count in pairs]
        if not (counted and timed):
            return rates
    elif not counted:
        raise columns.which(
            table, "encryptors" if timed else "rate", columns.unused(table, numeric=True)
        )
    lacking = [index for index, cell in enumerate(cells) if not cell]
    if cells and not lacking:
        cause = f'rates are from "{table.heading("rate")}"'
        draft.notices.append(f"{cause}; to work them out from the encryptors, use --column rate=")
        return rates
    if any(rates) and draft.demand_unit is None:
        cause = "the rates have no unit, though those of encryptors have one"
        raise Question(cause, flag="--rate-unit", choices=RATES.choices[:-1])
    draft.demand_unit = KBPS
    for index, rate in zip(lacking, rates_of_encryptors(figures, lacking), strict=True):
        rates[index] = rate
    return rates


def _is_it_the_key_rate(figures: Figures) -> Question:
    label = figures.table.label(figures.table.columns["rate"])
    return Question(
        f'is "{label}" the rate of the keys, and not that of the traffic which they protect?',
        flag="--column",
        choices=(f"rate={label}", f"ignore={label}"),
        place=figures.table.header_place,
    )


def _is_for_each_encryptor(figures: Figures, only_counted: bool) -> bool:
    """`only_counted` says that the table counts encryptors, but gives no rekey interval."""
    table, options = figures.table, figures.draft.options
    heading = table.heading("rate")
    if _EACH.search(heading) or _IN_ALL.search(heading):
        return bool(_EACH.search(heading))
    if not only_counted:
        return False
    if options.rate_per:
        return options.rate_per == "encryptor"
    units = {heading, options.rate_unit or "", table.remarks, *table.cells("rate_unit")}
    in_keys = any(map(rate_units.counts_keys, units.union(table.cells("rate"))))
    found = headings.candidates("encryptors", table.header.cells) or [table.columns["encryptors"]]
    if in_keys and not set(table.column(found[0])) <= {"", "0", "1"}:
        raise Question(
            f'does "{heading}" count the keys of each encryptor, or those of the whole demand?',
            flag="--rate-per",
            choices=("encryptor", "demand"),
            place=table.header_place,
        )
    return False


def demand_rates(
    figures: Figures, cells: Sequence[str], heading: str, place: Placer, units: Sequence[str] = ()
) -> list[float | None]:
    """Reads rates and sets the draft's unit. A title or a remark may state what a heading lacks."""
    draft, remarks = figures.draft, figures.table.remarks
    stated = rate_units.rate_unit_in(heading) or draft.options.rate_unit
    if not stated and (said := rate_units.sole_rate_unit(remarks)):
        draft.notices.append(f"rates are in {said}, as a title or a remark says")
        heading = said
    elif not rate_units.rate_unit_in(heading):
        heading = rate_units.unknown_rate_in(remarks) or heading
    rates, in_kbps = read_rates(figures, cells, heading, place, units)
    draft.demand_unit = KBPS if in_kbps else None
    return rates


def read_rates(
    figures: Figures, cells: Sequence[str], heading: str, place: Placer, units: Sequence[str] = ()
) -> tuple[list[float | None], bool]:
    """Returns them in kb/s and True, or bare and False if none has a unit. `units` are by row."""
    values, words = figures.read(cells, "the rate", place)
    words = {i: name(text) for i, text in enumerate(units) if text} | words
    of_heading = rate_units.sole_rate_unit(heading)
    add_shown_units(figures.table, figures.draft, RATES, cells, values, words, of_heading)
    factors = {word: RATES.factor(word) for word in set(words.values())}
    for index, word in words.items():
        if factors[word] is None:
            cause = f'the rate "{shown(cells[index])}" has the unit "{shown(word)}"'
            raise InputError(f"{cause}, not one such as b/s, kb/s or keys/min", place=place(index))
    bare = [index for index, value in enumerate(values) if value and index not in words]
    usual = _usual_unit(figures, heading if bare or rate_units.rate_unit_in(heading) else "")
    if bare and not rate_units.rate_unit_in(heading):
        figures.draft.unitless.add("rate_unit")
    if not usual and not words:
        return values, False
    if not usual and bare:
        cause = f"{cells[bare[0]]} has no unit, though other rates have one"
        raise Question(cause, flag="--rate-unit", choices=RATES.choices[:-1], place=place(bare[0]))
    factors[usual] = rate_units.rate_unit_in(usual)
    in_keys = {unit for unit in factors if rate_units.counts_keys(unit)}
    rows = (
        [i for i, v in enumerate(values) if v and words.get(i, usual) in in_keys] if in_keys else []
    )
    sizes = dict(zip(rows, key_sizes(figures, rows, heading), strict=True)) if rows else {}
    for index, value in enumerate(values):
        if value and (factor := factors[words.get(index, usual)]):
            factor *= sizes.get(index, KEY_BITS) / KEY_BITS
            values[index] = checked(quantities.in_kbps(value, factor), "the rate", place(index))
    return values, True


def _usual_unit(figures: Figures, heading: str) -> str:
    """Returns text with the unit of the rates that have none, or nothing for plain numbers."""
    answer, unknown = figures.draft.options.rate_unit, rate_units.unknown_unit_in(heading)
    if unknown and not answer:
        raise Question(
            f'"{shown(unknown)}" is not a known unit of key rate. What are the rates in?',
            flag="--rate-unit",
            choices=RATES.choices,
            place=figures.table.header_place,
        )
    if unknown:
        taken = "plain numbers" if answer == "none" else answer
        figures.draft.notices.append(f'rates in "{shown(unknown)}" are taken as {taken}')
    stated = ("" if unknown else heading, answer or "")
    return next(filter(rate_units.rate_unit_in, stated), "")
