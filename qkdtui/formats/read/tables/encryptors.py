"""Reads the columns that give a demand as encryptors, how often they rekey, and their key size."""

import re
from typing import NamedTuple

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.numbers import KEY_BITS, kbps_of_keys
from qkdtui.domain.unread import is_unknown
from qkdtui.formats.read import rate_units
from qkdtui.formats.read.quantities import checked, shown
from qkdtui.formats.read.tables import columns, headings
from qkdtui.formats.read.tables.grid import Stored, WithUnit
from qkdtui.formats.read.tables.values import Figures, Placer

_CLOCK = re.compile(r"(?:(\d{1,4}) days?, )?(\d{1,4}):(\d\d):(\d\d(?:\.\d+)?)")
_ADVERBS = {"hourly": "1 h", "daily": "1 day", "weekly": "1 week", "monthly": "1 month"}
_EVERY = re.compile(r"(?i)(?:every|each|alle)\s+(\d)?")
_TIMES = re.compile(r"(?i)(?<=\d)\s*(?:x|×|times)?\s*/\s*")


class _Timing(NamedTuple):
    """The unit of a rekey interval, or of a frequency if the figure counts keys in that time."""

    seconds: float
    is_frequency: bool

    def interval(self, figure: float) -> float:
        return self.seconds / figure if self.is_frequency else self.seconds * figure


def rates_of_encryptors(figures: Figures, rows: list[int]) -> list[float | None]:
    """The rate of each of these rows in kb/s."""
    table = figures.table
    counts = encryptor_counts(figures, rows)
    intervals, sizes = _intervals(figures, rows), key_sizes(figures, rows, "")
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


def encryptor_counts(figures: Figures, rows: list[int]) -> list[int | None]:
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
    if unknown := [row for row in rows if is_unknown(cells[row])]:
        cause = f'{key} is "{cells[unknown[0]]}", and the rate depends on it; enter a value'
        raise InputError(cause, place=table.place(unknown[0]))
    return [cells[row] for row in rows], lambda index: table.place(rows[index])


def _timing(text: str) -> _Timing | None:
    """The one unit in text such as "rekey (ms)", "rekeys per hour" or "Hz"."""
    said = headings.words(text.replace("/", " per "))
    found = {_Timing(1, True)} if "hz" in said else set()
    for index, word in enumerate(said):
        if word in headings.TIMES:
            count = int(said[index - 1]) if index and said[index - 1].isdecimal() else 0
            before = said[max(0, index - 1 - bool(count)) : index][:1]
            is_frequency = before in (("per",), ("pro",), ("par",), ("por",), ("a",))
            found.add(_Timing(headings.TIMES[word] * (count or 1), is_frequency))
    return found.pop() if len(found) == 1 else None


def _plain_time(cell: str) -> str:
    """Rewrites "00:05:00", "every 5 min", "hourly" or "12/h" as a figure and its unit."""
    if clock := _CLOCK.fullmatch(cell):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return f"{days * 86_400 + hours * 3600 + minutes * 60 + seconds:.6f} s"
    if isinstance(cell, Stored) or not cell:
        return cell
    if every := _EVERY.match(cell):
        return (every[1] or "1 ") + cell[every.end() :]
    return _TIMES.sub(" per ", cell) if _TIMES.search(cell) else _ADVERBS.get(cell.lower(), cell)


def _intervals(figures: Figures, rows: list[int]) -> list[float | None]:
    """The seconds between an encryptor's keys. A cell's own unit beats the heading's."""
    table = figures.table
    cells, place = _cells(figures, "rekey_s", rows)
    heading = table.heading("rekey_s")
    usual = _timing(heading)
    if usual is None and "rekey_s" in columns.chosen_columns(figures.draft.options):
        usual = _Timing(1, False)
    cells = list(map(_plain_time, cells))
    values, words = figures.read(cells, "the rekey interval", place)
    for index, (cell, value) in enumerate(zip(cells, values, strict=True)):
        word = words.get(index) or (cell.unit.text if isinstance(cell, WithUnit) else "")
        timing = _timing(word) if word else usual
        if word and (timing is None or len(headings.words(word)) > 3):
            cause = f'the rekey interval is in "{shown(word)}", not in ms, s, min, h or days'
            raise InputError(cause, place=place(index))
        if value and timing is None:
            raise Question(
                f'"{heading}" states no unit; use a heading such as "rekey (min)" or "rekeys/min", '
                "or say that it is the interval in seconds",
                flag="--column",
                choices=[f"rekey_s={table.label(table.columns['rekey_s'])}"],
                place=table.header_place,
            )
        values[index] = timing.interval(value) if value and timing else value
    return values


def key_sizes(figures: Figures, rows: list[int], heading: str) -> list[int]:
    """The bits of each row's keys: its own, else the heading's, the flag's or a title's."""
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
