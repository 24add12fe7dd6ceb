"""Defines what a column of links, sites or demands is. The columns themselves are in `plant.py`.

A field of `Link`, `Site` or `Demand` that is annotated with a `PlantColumn` is read from every
format, stored, edited in forms and by flags, listed and exported, all by that one definition.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, is_dataclass, replace
from math import fsum, inf
from typing import Any, Literal

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import plain
from qkdtui.domain.settings import Kind

Merge = Callable[[Sequence[Any], Sequence[float]], Any]
"""Makes one value of several rows' values and lengths. It may raise `InputError`."""

Unread = tuple[tuple[str, str, str], ...]
"""The cells of one row that could not be read: each one's column, text and error message."""


def exact_sum(values: Iterable[float]) -> float:
    """A sum without floating point's trailing digits."""
    return float(f"{fsum(values):.13g}")


def of_values(choose: Callable[[list[Any]], Any]) -> Merge:
    """The rule that applies `choose` to the values that are set."""

    def merge(values: Sequence[Any], _: Sequence[float]) -> Any:
        given = [value for value in values if value is not None]
        return choose(given) if given else None

    return merge


def _agreed(values: list[Any]) -> Any:
    if len(set(values)) > 1:
        raise InputError("differs")
    return values[0]


def _complete(values: Sequence[Any]) -> bool:
    """Whether all are set. Some but not all is an error, since no one value would be true."""
    if None in values and any(value is not None for value in values):
        raise InputError("is given for only some")
    return None not in values


def added(values: Sequence[Any], _: Sequence[float]) -> float | None:
    return exact_sum(values) if _complete(values) else None


def mean_by_length(values: Sequence[Any], km: Sequence[float]) -> float | None:
    if not _complete(values):
        return None
    weights = km if any(km) else [1] * len(km)
    return exact_sum(v * w / fsum(weights) for v, w in zip(values, weights, strict=True))


AGREED = of_values(_agreed)
LEAST = of_values(min)
GREATEST = of_values(max)
ANY = of_values(any)
UNION = of_values(lambda lists: tuple(dict.fromkeys(name for names in lists for name in names)))


@dataclass(frozen=True)
class PlantColumn:
    kind: Kind
    help: str = ""
    """The help of its flag and its form field. A column without any cannot be edited."""
    metavar: str = ""
    headings: tuple[str, ...] = ()
    """What else people call it, in lower case with spaces between the words."""
    choices: tuple[str, ...] = ()
    unit: Literal["", "km", "dB", "dB/km", "price"] = ""
    """What may stand beside a number or a heading. `price` is any currency."""
    least: float = 0
    above_zero: bool = False
    most: float = inf
    end_to_end: Merge | None = AGREED
    """Merges pieces of fibre that are joined into one link. With None, the joining does it."""
    repeated: Merge | None = AGREED
    """Merges rows of one thing: a link's two directions, or a site or demand listed twice."""
    needs: tuple[str, ...] = ()
    """The settings that use it. Until one is set, a bad cell is kept in `unread` and is no error,
    so that a file which has such a column for another purpose still reads."""
    if_unknown: Literal["refuse", "no", "assume"] = "refuse"
    """What a cell such as `TBD` means. It is refused when the column is used, or it is a
    permission that is not given, or the scenario assumes a value as it does for an empty cell."""
    filled_by: str = ""
    """The setting that, once it is given, stands in for an unknown cell that would be refused."""
    own_reader: bool = False
    """Its cells depend on other columns, so each format's reader fills it."""
    key: str = ""
    """The field's name and its column's heading. `columns_of` sets this and `default`."""
    default: Any = None

    def cell(self, row: Any) -> Any:
        """What a file holds for this column of a link, a site, a hut or a demand."""
        texts = (text for key, text, _ in row.unread if key == self.key)
        return next(texts, getattr(row, self.key))


def columns_of(row_type: Any) -> dict[str, PlantColumn]:
    """Returns the columns of a dataclass or a named tuple by key, in the order of its fields."""
    if is_dataclass(row_type):
        defaults = {f.name: f.default for f in fields(row_type) if f.default is not MISSING}
    else:
        defaults = row_type._field_defaults
    return {
        key: replace(column, key=key, default=defaults.get(key))
        for key, annotation in row_type.__annotations__.items()
        for column in getattr(annotation, "__metadata__", ())
    }


def merged(
    columns: Mapping[str, PlantColumn],
    rows: Sequence[Any],
    how: Literal["end_to_end", "repeated"],
    what: str,
) -> dict[str, Any]:
    """The fields of one row that stands for all of `rows`. Errors call those `what`."""
    km = [getattr(row, "km", None) or 0.0 for row in rows]
    unread = {cell[0]: cell for row in reversed(rows) for cell in row.unread}
    values = {}
    for key, column in columns.items():
        rule, given = getattr(column, how), [getattr(row, key) for row in rows]
        if key in unread:
            values[key] = column.default
        elif rule is not None:
            try:
                values[key] = rule(given, km)
            except InputError as error:
                cause = f"{key} {error.cause} among {what}"
                if not column.needs:
                    raise InputError(cause) from None
                text = "|".join(plain(v) if isinstance(v, float) else str(v) for v in given)
                values[key], unread[key] = column.default, (key, text.replace("None", "?"), cause)
    return values | {"unread": tuple(unread.values())}


def after_edit(unread: Unread, changed: Iterable[str]) -> Unread:
    """A value that is typed takes the place of the cell that could not be read."""
    keys = set(changed)
    return tuple(cell for cell in unread if cell[0] not in keys)
