"""A sweep: grids of independent solves, whose points are made only when they are asked for."""

import bisect
import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from qkdtui.domain.generators import random_network
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Network
from qkdtui.domain.settings import SETTINGS, Settings

DRAW = "random_seed"
LIMIT = "max_relays"
"""Its values are solved from the tightest up, since a design for one also serves the next."""
REPLICATES = (DRAW, "seed")
"""Points that differ only in these are repeats of one experiment, and are averaged."""

MEASURES = {
    "cost": "cost",
    "seconds": "seconds",
    "feasible": "feasible fraction",
    "gap": "gap",
    "worth": "worth served",
}
"""What a figure can show, and what its axis is called."""


@dataclass(frozen=True)
class AxisValue:
    label: str
    changes: Mapping[str, Any]
    """Settings, `network`, `demands` or `random_*` keys, with values as a TOML file has them."""


@dataclass(frozen=True)
class Axis:
    key: str
    choices: tuple[AxisValue, ...]


@dataclass(frozen=True)
class Source:
    """The files behind some points, as they were read when the sweep was defined."""

    network: str | None
    """None for the points that draw a random network."""
    demands: str | None
    scenario: Scenario


@dataclass(frozen=True)
class Figure:
    """A plot of `y` against `x`. Without an `x`, a table with `lines` down and `panels` across."""

    name: str
    title: str = ""
    y: str = "cost"
    x: str | None = None
    lines: tuple[str, ...] = ()
    panels: tuple[str, ...] = ()
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    log: bool = False


class Point(NamedTuple):
    number: int
    """From 1, in the order in which points are solved."""
    labels: dict[str, str]
    """By axis."""
    values: dict[str, Any]

    def __str__(self) -> str:
        return ", ".join(f"{key} {label}" for key, label in self.labels.items())


@dataclass(frozen=True)
class Sweep:
    """Self-contained: no point reads a file. The first axis of a grid varies slowest."""

    name: str
    fixed: Mapping[str, Any]
    grids: tuple[tuple[Axis, ...], ...]
    sources: tuple[Source, ...] = ()
    figures: tuple[Figure, ...] = ()

    @property
    def size(self) -> int:
        return self._starts[-1]

    @cached_property
    def labels(self) -> dict[str, tuple[str, ...]]:
        """Every axis of any grid, with its labels in the order given."""
        found: dict[str, dict[str, None]] = {}
        for axis in itertools.chain.from_iterable(self.grids):
            found.setdefault(axis.key, {}).update(dict.fromkeys(c.label for c in axis.choices))
        return {key: tuple(labels) for key, labels in found.items()}

    def point(self, number: int) -> Point:
        if not 1 <= number <= self.size:
            raise IndexError(number)
        block = bisect.bisect_left(self._starts, number) - 1
        rest = number - 1 - self._starts[block]
        chosen: list[tuple[str, AxisValue]] = []
        for axis in reversed(self._blocks[block]):
            rest, position = divmod(rest, len(axis.choices))
            chosen.insert(0, (axis.key, axis.choices[position]))
        values = dict(self.fixed)
        for _, choice in chosen:
            values.update(choice.changes)
        return Point(number, {key: choice.label for key, choice in chosen}, values)

    def tighter(self, number: int) -> range:
        """The points that differ from this one only in a lower `LIMIT`, the nearest first."""
        block = bisect.bisect_left(self._starts, number) - 1
        rest, stride = number - 1 - self._starts[block], 1
        for axis in reversed(self._blocks[block]):
            rest, position = divmod(rest, len(axis.choices))
            if axis.key == LIMIT:
                return range(number - stride, number - stride * (position + 1), -stride)
            stride *= len(axis.choices)
        return range(0)

    def settings(self, point: Point) -> Settings:
        """Whether or not they go together. A point has one core unless it asks for more."""
        given = {key: SETTINGS[key].parse(v) for key, v in point.values.items() if key in SETTINGS}
        settings = replace(self._base(point).settings, **given)
        return replace(settings, jobs=settings.jobs or 1)

    def scenario(self, point: Point) -> Scenario:
        """Raises `InputError` where the point's values do not go together."""
        values, base, settings = point.values, self._base(point), self.settings(point).changed({})
        if "network" in values:
            return replace(base, settings=settings)
        network = _drawn(
            values["random_sites"],
            values.get("random_degree", 3),
            values.get(DRAW, 0),
            tuple(values.get("random_km", (50, 350))),
        )
        return replace(base, network=network, settings=settings)

    def values_of(self, key: str) -> list[Any]:
        """Returns every value that the spec gives `key`, wherever it does."""
        choices = (choice for grid in self.grids for axis in grid for choice in axis.choices)
        tables = (self.fixed, *(choice.changes for choice in choices))
        return [table[key] for table in tables if key in table]

    @property
    def has_budget(self) -> bool:
        return any(
            SETTINGS[key].parse(given) not in (None, ())
            for key in ("budget", "phase_budget")
            for given in self.values_of(key)
            or [source.scenario.settings.as_values().get(key) for source in self.sources]
        )

    def _base(self, point: Point) -> Scenario:
        return self._scenarios[point.values.get("network"), point.values.get("demands")]

    @cached_property
    def _scenarios(self) -> dict[tuple[str | None, str | None], Scenario]:
        return {(source.network, source.demands): source.scenario for source in self.sources}

    @cached_property
    def _blocks(self) -> list[tuple[Axis, ...]]:
        """The grids, each cut up by draw: one that is cut short stays balanced."""
        blocks: list[tuple[Axis, ...]] = []
        for grid in self.grids:
            draws = next((axis.choices for axis in grid if axis.key == DRAW), ())
            blocks += [
                tuple(Axis(DRAW, (draw,)) if axis.key == DRAW else axis for axis in grid)
                for draw in draws
            ] or [grid]
        return blocks

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *itertools.accumulate(map(grid_size, self._blocks))]


def grid_size(grid: tuple[Axis, ...]) -> int:
    return math.prod(len(axis.choices) for axis in grid)


@lru_cache(maxsize=8)
def _drawn(sites: int, degree: float, seed: int, km: tuple[float, float]) -> Network:
    return random_network(sites, seed, degree=degree, min_km=km[0], max_km=km[1], connected=False)
