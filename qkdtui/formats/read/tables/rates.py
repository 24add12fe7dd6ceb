"""A table's key rates: in bits or keys for some time, or as encryptors and their rekey interval."""

import re
from collections.abc import Sequence

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.numbers import KBPS, KEY_BITS, SECONDS, kbps_of_keys
from qkdtui.formats.read import quantities, rate_units
from qkdtui.formats.read.quantities import checked, shown
from qkdtui.formats.read.tables import columns, headings
from qkdtui.formats.read.tables.grid import Stored
from qkdtui.formats.read.tables.shown_units import RATES, add_shown_units
from qkdtui.formats.read.tables.values import Figures, Placer, name

_EACH = re.compile(r"(?:per|each|/)[ _]?encrypt", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{1,4}):(\d\d):(\d\d(?:\.\d+)?)")


def listed_rates(figures: Figures) -> list[float | None]:
    """Each demand's `rate`, or where it has none, that of its encryptors."""
    table, draft = figures.table, figures.draft
    cells = table.cells("rate")
    lacking = [index for index, cell in enumerate(cells) if not cell]
    rates: list[float | None] = [None] * len(cells)
    if "rate" in table.columns:
        heading = table.heading("rate")
        rates = demand_rates(figures, cells, heading, table.place, table.cells("rate_unit"))
        if _EACH.search(heading) and rate_units.counts_keys(heading):
            counts = _counts(figures, list(range(len(cells))))
            pairs = zip(rates, counts, strict=True)
            return [rate and count and quantities.in_kbps(rate, count) for rate, count in pairs]
    header, chosen = table.header.cells, {"encryptors", "rekey_s"} & set(table.columns)
    if "rate" in table.columns and not (chosen or headings.counts_encryptors(header)):
        return rates
    if not (chosen or headings.candidates("encryptors", header)):
        raise columns.which(table, "rate", columns.unused(table, numeric=True))
    if cells and not lacking:
        cause = f'rates are from "{table.heading("rate")}"'
        draft.notices.append(f"{cause}; to work them out from the encryptors, use --column rate=")
        return rates
    if any(rates) and draft.demand_unit is None:
        cause = "the rates have no unit, though those of encryptors have one"
        raise Question(cause, flag="--rate-unit", choices=RATES.choices[:-1])
    draft.demand_unit = KBPS
    for index, rate in zip(lacking, _of_encryptors(figures, lacking), strict=True):
        rates[index] = rate
    return rates


def _of_encryptors(figures: Figures, rows: list[int]) -> list[float | None]:
    table = figures.table
    counts = _counts(figures, rows)
    intervals, sizes = _intervals(figures, rows), _key_sizes(figures, rows, "")
    rates: list[float | None] = []
    for row, count, seconds, bits in zip(rows, counts, intervals, sizes, strict=True):
        place = table.place(row)
        if count is None and "rate" not in table.columns:
            raise InputError("encryptors is empty; write 0 for no demand", place=place)
        if count and not seconds:
            raise InputError("the rekey interval must be a time above 0", place=place)
        kbps = kbps_of_keys(count, bits, seconds) if count and seconds else count
        rates.append(kbps and checked(kbps, "the rate", place))
    return rates


def _counts(figures: Figures, rows: list[int]) -> list[int | None]:
    cells, place = _cells(figures, "encryptors", rows)
    return figures.column(PlantColumn("whole", key="encryptors"), cells, place)


def _cells(figures: Figures, key: str, rows: list[int]) -> tuple[list[str], Placer]:
    """A field's cells in these rows alone. Its column is looked for only now that it is needed."""
    table = figures.table
    if doubt := columns.assign_spare(table, key, figures.draft):
        raise doubt
    if key not in table.columns and key != "key_bits":
        raise columns.which(table, key, columns.unused(table))
    cells = table.cells(key)
    return [cells[row] for row in rows], lambda index: table.place(rows[index])


def _intervals(figures: Figures, rows: list[int]) -> list[float | None]:
    """In seconds. A cell may have its own unit, or be a time such as 00:05:00."""
    table = figures.table
    cells, place = _cells(figures, "rekey_s", rows)
    heading = table.heading("rekey_s")
    units = {SECONDS[word] for word in headings.words(heading) if word in SECONDS}
    if not units and "rekey_s" in columns.chosen_columns(figures.draft.options):
        units = {1}
    clocks = {i: time for i, cell in enumerate(cells) if (time := _CLOCK.fullmatch(cell))}
    for index, time in clocks.items():
        cells[index] = Stored(int(time[1]) * 3600 + int(time[2]) * 60 + float(time[3]))
    values, words = figures.read(cells, "the rekey interval", place)
    for index, value in enumerate(values):
        format_ = getattr(cells[index], "unit", None)
        word = "s" if index in clocks else words.get(index) or (format_ and format_.text)
        if word and word.lower() not in SECONDS:
            cause = f'the rekey interval is in "{shown(word)}", not in s, min, h or days'
            raise InputError(cause, place=place(index))
        if value and not word and len(units) != 1:
            cause = (
                f'"{heading}" states no unit; head it such as "rekey (min)", or say it is seconds'
            )
            choice = f"rekey_s={table.label(table.columns['rekey_s'])}"
            raise Question(cause, flag="--column", choices=[choice], place=table.header_place)
        values[index] = value and value * (SECONDS[word.lower()] if word else min(units))
    return values


def _key_sizes(figures: Figures, rows: list[int], heading: str) -> list[int]:
    """In bits: the row's own, else the heading's or a title's, else the flag's."""
    table, draft = figures.table, figures.draft
    sizes: list[int | None] = [None] * len(rows)
    if table.shape != "matrix":
        cells, place = _cells(figures, "key_bits", rows)
        cells = [str(rate_units.key_size_in(cell) or "") or cell for cell in cells]
        sizes = figures.column(PlantColumn("whole", key="key_bits", least=1), cells, place)
        if "key_bits" in table.columns and "bytes" in headings.words(table.heading("key_bits")):
            sizes = [size and size * 8 for size in sizes]
    usual = rate_units.key_size_in(heading) or draft.options.key_bits
    if not usual and None in sizes:
        said = rate_units.key_size_in(table.remarks)
        usual, why = (said, "as a title or a remark says") if said else (KEY_BITS, "by default")
        draft.notices.append(f"keys have {usual} bits, {why}; if not, use --key-bits")
    return [size or usual or KEY_BITS for size in sizes]


def demand_rates(
    figures: Figures, cells: Sequence[str], heading: str, place: Placer, units: Sequence[str] = ()
) -> list[float | None]:
    """Where the heading has no unit, a title or a remark may. Sets the draft's unit."""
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
    """In kb/s and True, or as they stand and False where none has a unit. `units` are by row."""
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
    sizes = dict(zip(rows, _key_sizes(figures, rows, heading), strict=True)) if rows else {}
    for index, value in enumerate(values):
        if value and (factor := factors[words.get(index, usual)]):
            factor *= sizes.get(index, KEY_BITS) / KEY_BITS
            values[index] = checked(quantities.in_kbps(value, factor), "the rate", place(index))
    return values, True


def _usual_unit(figures: Figures, heading: str) -> str:
    """Text with the unit of the rates that have none of their own. Empty for plain numbers."""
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
