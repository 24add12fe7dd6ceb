"""From the values of a spec file, or of the TUI's form, to a checked sweep."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.numbers import Rate, parse_number
from qkdtui.domain.settings import AUTO, SETTINGS, Setting
from qkdtui.domain.sweeps.sweep import DRAW, LIMIT, Axis, AxisValue, Source, Sweep, grid_size
from qkdtui.domain.text import did_you_mean

MOST_POINTS = 1_000_000
MOST_VALUES = 100_000
EACH = "each"
"""As the value of `close` in a grid: the whole plant, then each link closed in turn."""
NONE = "none"

RANGED = ("whole", "number", "rate")
"""The kinds of setting that take a range of values."""

FILES = ("network", "demands")
_RANDOM = {
    "random_sites": Setting("random_sites", None, "whole", "model", "", least=2),
    "random_degree": Setting("random_degree", 3, "number", "model", "", above_zero=True),
    DRAW: Setting(DRAW, 0, "whole", "model", ""),
}
_KM = Setting("random_km", None, "number", "model", "", above_zero=True)
_TYPED_RANGE = re.compile(
    r"(?P<from>[\d.]+?) *(?:\.\.|to) *(?P<to>[\d.]+)(?: +by +(?P<step>[\d.]+))?"
)
KEYS = (*SETTINGS, *FILES, *_RANDOM, _KM.key)

Reader = Callable[[str | None, str | None], Scenario]
"""Gives the scenario behind a `network` and a `demands` value."""


def define_sweep(name: str, fixed: Mapping[str, Any], grids: Any, read: Reader) -> Sweep:
    """Builds a sweep from one table of axes, or a list of them.

    An `InputError` names the key at fault.
    """
    grids = grids if isinstance(grids, list) else [grids]
    if not grids or not all(isinstance(grid, dict) and grid for grid in grids):
        raise InputError("needs a [grid] that lists what varies, such as paths = [1, 2, 3]")
    sweep = Sweep(name, _changes(fixed, ""), tuple(map(_grid, grids)))
    _check_size(sweep)
    files = [_files(sweep.fixed, grid) for grid in sweep.grids]
    scenarios = {pair: read(*pair) for pair in dict.fromkeys(itertools.chain(*files))}
    sweep = replace(
        sweep,
        sources=tuple(Source(*pair, scenario) for pair, scenario in scenarios.items()),
        grids=tuple(
            _with_links(sweep.fixed, grid, {pair: scenarios[pair] for pair in pairs})
            for grid, pairs in zip(sweep.grids, files, strict=True)
        ),
    )
    _check_size(sweep)
    _check_apart(sweep.grids)
    return sweep


def typed_values(key: str, text: str) -> str | list[Any]:
    """A setting's values as a form takes them: `1, 2, 5`, `1..3`, `1 to 2 by 0.5` or `each`."""
    if key == "close" and text.strip() == EACH:
        return EACH
    kind = SETTINGS[key].kind
    values: list[Any] = []
    for item in SETTINGS["among"].parse(text):
        if kind in RANGED and (ends := _TYPED_RANGE.fullmatch(item)):
            given = {end: parse_number(number) for end, number in ends.groupdict("1").items()}
            values += _range(given)
        elif item == NONE and SETTINGS[key].empty != AUTO:
            values.append("")
        elif kind == "by year":
            values.append(item.replace("+", ","))
        else:
            values.append(
                item.split("+") if kind == "choices" else [item] if kind == "names" else item
            )
    if values:
        _axis(key, values)
    return values


def spelled(key: str) -> str:
    """Keys may be written with `-` or `_`."""
    return key.replace("-", "_")


def keyed(error: InputError) -> InputError:
    """The error, with a spec's key where it named a flag."""
    if error.place and error.place.startswith("--"):
        error.place = spelled(error.place.removeprefix("--"))
    return error


@contextmanager
def at(place: str) -> Iterator[None]:
    """Names the key at fault, in place of the flag that a setting would name."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, place=place) from None


def _grid(table: Mapping[str, Any]) -> tuple[Axis, ...]:
    axes = tuple(_axis(spelled(key), given) for key, given in table.items())
    setters: dict[str, Axis] = {}
    for axis in axes:
        for key in {key for choice in axis.choices for key in choice.changes}:
            if setters.setdefault(key, axis) is not axis:
                cause = f"sets {key}, as {setters[key].key} does; keep one of them"
                raise InputError(cause, place=f"grid.{axis.key}")
    return axes


def _axis(key: str, given: Any) -> Axis:
    place = f"grid.{key}"
    if key == "close" and given == EACH:
        return Axis(key, (AxisValue(EACH, {key: EACH}),))
    cases = isinstance(given, dict) and all(isinstance(case, dict) for case in given.values())
    if key not in KEYS and cases:
        choices = [
            AxisValue(name, _changes(case, f"{place}.{name}.")) for name, case in given.items()
        ]
    else:
        with at(place):
            if isinstance(given, dict) and key in KEYS:
                given = _range(given)
            choices = [_choice(key, one) for one in (given if isinstance(given, list) else [given])]
    if not choices:
        raise InputError("lists no values", place=place)
    seen = set()
    for choice in choices:
        if choice.label in seen:
            raise InputError(f"lists {choice.label} twice", place=place)
        seen.add(choice.label)
    if key == LIMIT:
        choices.sort(key=lambda choice: math.inf if choice.label == NONE else choice.changes[key])
    return Axis(key, tuple(choices))


def _range(given: Mapping[str, Any]) -> list[str]:
    """Expands a range in decimal arithmetic, so that steps of 0.1 reach 0.3 exactly."""
    if not {"from", "to"} <= given.keys() <= {"from", "to", "step"}:
        raise InputError("a range is written { from = 1, to = 30 }, with a step if it is not 1")
    ends = (given["from"], given["to"], given.get("step", 1))
    if not all(type(end) in (int, float) and abs(end) <= 1e15 for end in ends):
        raise InputError("from, to and step must be numbers")
    first, last, step = (Decimal(str(end)) for end in ends)
    if step <= 0 or last < first:
        raise InputError("a range must run upwards, with a step above 0")
    if (last - first) / step >= MOST_VALUES:
        raise InputError(f"a range may have at most {MOST_VALUES:,} values")
    return [str(first + step * count) for count in range(int((last - first) / step) + 1)]


def _changes(table: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key, given in table.items():
        with at(prefix + key):
            changes |= _choice(spelled(key), given).changes
    return changes


def _choice(key: str, given: Any) -> AxisValue:
    """Returns a value in its normal form, so that 2, 2.0 and "2" give the same sweep."""
    if key not in KEYS:
        raise InputError(f'unknown key "{key}"{did_you_mean(key, KEYS)}')
    if key == _KM.key:
        km = [_KM.parse(end) for end in given] if isinstance(given, list) else []
        if len(km) != 2 or None in km or km[0] > km[1]:
            raise InputError("must give the shortest and the longest length, such as [50, 350]")
        return AxisValue("-".join(map(_KM.show, km)), {key: km})
    setting = SETTINGS.get(key) or _RANDOM.get(key)
    lists = setting is not None and setting.kind in ("names", "choices")
    if isinstance(given, dict) or (isinstance(given, list) and not lists):
        raise InputError("takes one value here; values that vary are a list under [grid]")
    if setting is None:
        if not isinstance(given, str) or not given.strip():
            raise InputError("must name a file")
        return AxisValue(given, {key: given})
    value = setting.parse(given)
    if value is None and key in _RANDOM:
        raise InputError("must be a number")
    label = ",".join(value) if lists else setting.show(value)
    stored = list(value) if lists else str(value) if isinstance(value, Rate) else value
    if setting.kind == "by year":
        stored = label
    return AxisValue(label or (AUTO if setting.empty == AUTO else NONE), {key: stored})


def _files(fixed: Mapping[str, Any], grid: tuple[Axis, ...]) -> list[tuple[str | None, str | None]]:
    """The pairs of a network and demands that a grid's points use."""

    def telling(changes: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
        files = [(key, changes[key]) for key in FILES if key in changes]
        others = (key for key in ("random_sites", "uniform") if key in changes)
        return (*files, *((key, bool(changes[key])) for key in others))

    parts = [dict.fromkeys(telling(choice.changes) for choice in axis.choices) for axis in grid]
    pairs: dict[tuple[str | None, str | None], None] = {}
    for part in itertools.product(*parts):
        values = {**fixed, **dict(itertools.chain(*part))}
        if ("network" in values) == ("random_sites" in values):
            raise InputError('needs either network = "FILE" or random_sites, and not both')
        if "demands" in values and "network" not in values:
            raise InputError("a file cannot name random sites; use uniform", place="demands")
        if "demands" in values and values.get("uniform"):
            raise InputError("a point takes either demands or uniform, not both", place="uniform")
        pairs[values.get("network"), values.get("demands")] = None
    idle = [axis.key for axis in grid if axis.key.startswith("random_") and axis.key in KEYS]
    if idle and all(network is not None for network, _ in pairs):
        raise InputError("changes nothing without random_sites", place=f"grid.{idle[0]}")
    return list(pairs)


def _with_links(
    fixed: Mapping[str, Any],
    grid: tuple[Axis, ...],
    scenarios: Mapping[tuple[str | None, str | None], Scenario],
) -> tuple[Axis, ...]:
    """The grid with `close = "each"` spelled out. Links that are closed anyway stay closed."""
    each = next((axis for axis in grid if axis.choices[0].changes == {"close": EACH}), None)
    if each is None:
        return grid
    with at("grid.close"):
        networks = {network for network, _ in scenarios}
        if len(networks) > 1 or None in networks:
            raise InputError(f'"{EACH}" needs a grid with one network, which is not random')
        scenario = next(iter(scenarios.values()))
        closed = list(fixed.get("close", scenario.settings.close))
        already = {scenario.network.link_named(name).id for name in closed}
    names = [link.name for link in scenario.network.links if link.id not in already]
    intact = AxisValue(NONE if NONE not in names else "", {"close": closed})
    choices = (intact, *(AxisValue(name, {"close": [*closed, name]}) for name in names))
    return tuple(Axis("close", choices) if axis is each else axis for axis in grid)


def _check_size(sweep: Sweep) -> None:
    size = sum(map(grid_size, sweep.grids))
    if size > MOST_POINTS:
        raise InputError(f"has {size:,} points; the limit is {MOST_POINTS:,}", place="grid")


def _check_apart(grids: tuple[tuple[Axis, ...], ...]) -> None:
    """A point in two grids would count twice in every mean."""
    labels = [{axis.key: {c.label for c in axis.choices} for axis in grid} for grid in grids]
    for (first, one), (second, other) in itertools.combinations(enumerate(labels, 1), 2):
        if one.keys() == other.keys() and all(one[key] & other[key] for key in one):
            raise InputError(f"grids {first} and {second} have points in common", place="grid")
