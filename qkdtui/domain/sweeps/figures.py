"""The figures and tables that a spec asks for, checked against its grids."""

import re
from collections.abc import Mapping
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import plain
from qkdtui.domain.sweeps.spec import at, spelled
from qkdtui.domain.sweeps.sweep import MEASURES, REPLICATES, Figure, Sweep
from qkdtui.domain.text import did_you_mean, listing

FIGURE_KEYS = {
    "figure": ("name", "title", "where", "y", "x", "lines", "panels", "log"),
    "table": ("name", "title", "where", "rows", "columns"),
}
_FILE_NAME = re.compile(r"\w[\w.-]{0,79}")


def define_figures(sweep: Sweep, figures: Any, tables: Any) -> tuple[Figure, ...]:
    defined: dict[str, Figure] = {}
    for kind, entries in (("figure", figures), ("table", tables)):
        if not isinstance(entries, list) or not all(isinstance(one, dict) for one in entries):
            raise InputError(f"each is written [[{kind}]]", place=kind)
        for number, entry in enumerate(entries, 1):
            with at(f"{kind} {number}"):
                figure = _figure(sweep, kind, {"name": f"{kind}-{number}", **entry})
                if defined.setdefault(figure.name.casefold(), figure) is not figure:
                    raise InputError(f'the name "{figure.name}" is used twice')
    return tuple(defined.values())


def figures_of(sweep: Sweep) -> tuple[Figure, ...]:
    """Returns the figures that the spec defines.

    By default they show the cost and the time, and first the worth if there is a budget.
    """
    measures = (["worth"] if sweep.has_budget else []) + ["cost", "seconds"]
    return sweep.figures or tuple(plot_of(sweep, y) for y in measures)


def measures_of(sweep: Sweep) -> list[str]:
    return [y for y in MEASURES if y != "worth" or sweep.has_budget]


def plot_of(sweep: Sweep, y: str | None = None, x: str | None = None) -> Figure:
    """Returns a figure that plots one measure against one swept value."""
    y = y or ("worth" if sweep.has_budget else "cost")
    _require_measure(sweep, y)
    (x,) = _axes(sweep, x or swept_keys(sweep)[0])
    return Figure(y, sweep.name, y, x, log=y == "seconds")


def swept_keys(sweep: Sweep) -> list[str]:
    """The axes that vary, the one that best serves as a figure's x first."""
    keys = [key for key, labels in sweep.labels.items() if len(labels) > 1] or [*sweep.labels]

    def merit(key: str) -> tuple[bool, bool, bool, int]:
        labels = sweep.labels[key]
        return key != "budget", key in REPLICATES, not labels[0][:1].isdigit(), -len(labels)

    return sorted(keys, key=merit)


def _figure(sweep: Sweep, kind: str, entry: Mapping[str, Any]) -> Figure:
    for key in entry.keys() - FIGURE_KEYS[kind]:
        raise InputError(f'unknown key "{key}"{did_you_mean(key, FIGURE_KEYS[kind])}')
    name, title, y = str(entry["name"]), str(entry.get("title", "")), str(entry.get("y", "cost"))
    if not _FILE_NAME.fullmatch(name):
        raise InputError("name is used as a file name, so use only letters, digits, - and _")
    where = _where(sweep, entry.get("where", {}))
    if kind == "table":
        rows, columns = (_axes(sweep, entry.get(key, [])) for key in ("rows", "columns"))
        return Figure(name, title, lines=rows, panels=columns, where=where)
    _require_measure(sweep, y)
    log = entry.get("log", False)
    if not isinstance(log, bool):
        raise InputError("log must be true or false")
    (x,) = _axes(sweep, str(entry.get("x", swept_keys(sweep)[0])))
    lines, panels = (_axes(sweep, entry.get(key, [])) for key in ("lines", "panels"))
    return Figure(name, title, y, x, lines, panels, where, log)


def _require_measure(sweep: Sweep, y: str) -> None:
    if y not in MEASURES:
        raise InputError(f'y is "{y}", not one of {", ".join(MEASURES)}')
    if y not in measures_of(sweep):
        raise InputError("only a sweep with a budget has a worth to plot")


def _axes(sweep: Sweep, given: Any) -> tuple[str, ...]:
    keys = tuple(spelled(str(key)) for key in (given if isinstance(given, list) else [given]))
    for key in keys:
        if key not in sweep.labels:
            raise InputError(f'"{key}" is not in the grid{did_you_mean(key, sweep.labels)}')
    return keys


def _where(sweep: Sweep, given: Any) -> dict[str, tuple[str, ...]]:
    if not isinstance(given, dict):
        raise InputError('where must be a table, such as { method = "auto" }')
    where = {}
    for key, values in zip(_axes(sweep, list(given)), given.values(), strict=True):
        where[key] = tuple(map(_label, values if isinstance(values, list) else [values]))
        for label in where[key]:
            if label not in sweep.labels[key]:
                raise InputError(f'{key} is never "{label}", only {listing(sweep.labels[key])}')
    return where


def _label(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return plain(value) if isinstance(value, float) and abs(value) <= 1e15 else str(value)
