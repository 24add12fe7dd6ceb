"""A figure's curves as plain data, for the terminal and for pictures alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import Rate
from qkdtui.domain.sweeps.spec import NONE
from qkdtui.domain.sweeps.sweep import DRAW, MEASURES, Figure, Sweep
from qkdtui.reports.sweeps.groups import Estimate, PointGroup, Solved, grouped, split

_UNIT = "cost_unit"
_UNSURE = {
    "cost": "not all proven: the best designs found, so the optimum may be lower",
    "seconds": "not all proven within their limits, so a proof takes longer",
    "feasible": "some ended with neither a design nor a proof, and count as not feasible",
    "gap": "some ended with no design, and are left out",
    "worth": "not all proven: the most worth found, so the budget may buy more",
}
_UNSURE_IN_A_BUDGET = "not all proven: a better design may serve more worth, at another cost"


@dataclass(frozen=True)
class Curve:
    name: str
    labels: tuple[str | None, ...]
    points: dict[float, Estimate]
    """By rising x."""


@dataclass(frozen=True)
class Panel:
    title: str
    labels: tuple[str | None, ...]
    y_label: str
    curves: list[Curve]

    def draws(self) -> dict[float, str]:
        """How many points the mean at each x rests on: "8", or "7-8" where the curves differ."""
        counts: dict[float, set[int]] = {}
        for curve in self.curves:
            for x, estimate in curve.points.items():
                counts.setdefault(x, set()).add(estimate.draws)
        return {
            x: "-".join(map(str, sorted({min(seen), max(seen)})))
            for x, seen in sorted(counts.items())
        }


@dataclass(frozen=True)
class Chart:
    figure: Figure
    x_label: str
    x_names: tuple[str, ...]
    """Where the swept values are not numbers: the names of x = 0, 1, 2..."""
    panels: list[Panel]
    averaged: bool
    budgeted: bool = False
    infeasible: tuple[str, ...] = ()
    """The values of x at which every point is proven to have no design."""

    @property
    def rests_on(self) -> str:
        return "draws" if self.figure.y == "feasible" else "feasible draws"

    @property
    def caveat(self) -> str | None:
        """What a marked point means, if there is one."""
        curves = (curve for panel in self.panels for curve in panel.curves)
        unsure = any(estimate.unsure for curve in curves for estimate in curve.points.values())
        if unsure and self.budgeted and self.figure.y == "cost":
            return _UNSURE_IN_A_BUDGET
        return _UNSURE[self.figure.y] if unsure else None


def chart(sweep: Sweep, figure: Figure, solved: Iterable[Solved]) -> Chart:
    """Builds the chart from the points that have been solved so far."""
    assert figure.x is not None
    figure, groups = arranged(sweep, figure, solved)
    x_key = str(figure.x)
    averaged = any(group.points > 1 for group in groups)
    at_x = split(sweep, groups, [x_key])
    infeasible = tuple(
        label
        for (label,), own in at_x.items()
        if all(g.statuses.keys() == {"infeasible"} for g in own)
    )
    groups = [group for group in groups if group.estimate(figure.y)]
    if figure.y == "cost" and len({group.unit for group in groups}) > 1:
        # Costs in different units never share an axis.
        figure = replace(figure, panels=(*figure.panels, _UNIT))
        groups = [replace(g, labels={**g.labels, _UNIT: str(g.unit)}) for g in groups]
    positions, names = _positions(figure.where.get(x_key) or sweep.labels[x_key])

    def curve(labels: tuple[str | None, ...], members: list[PointGroup]) -> Curve:
        points = {positions[g.labels[x_key]]: e for g in members if (e := g.estimate(figure.y))}
        return Curve(caption(figure.lines, labels), labels, dict(sorted(points.items())))

    panels = [
        Panel(
            caption(figure.panels, labels),
            labels,
            str(members[0].unit) if figure.y == "cost" else MEASURES[figure.y],
            [curve(*line) for line in split(sweep, members, figure.lines).items()],
        )
        for labels, members in split(sweep, groups, figure.panels).items()
    ]
    return Chart(figure, axis_name(x_key), names, panels, averaged, sweep.has_budget, infeasible)


def arranged(
    sweep: Sweep, figure: Figure, solved: Iterable[Solved]
) -> tuple[Figure, list[PointGroup]]:
    """A figure's groups. What varies and has no place in it gets lines, and is never averaged."""
    placed = {*figure.lines, *figure.panels, *filter(None, [figure.x])}
    chosen = (
        one
        for one in solved
        if placed <= one.point.labels.keys()
        and all(one.point.labels.get(key) in labels for key, labels in figure.where.items())
    )
    groups = grouped(sweep, chosen, apart=placed)
    varying = [key for key in sweep.labels if len({g.labels.get(key) for g in groups}) > 1]
    unplaced = tuple(key for key in varying if key not in placed)
    return replace(figure, lines=figure.lines + unplaced), groups


def axis_name(key: str) -> str:
    return (key if key == DRAW else key.removeprefix("random_")).replace("_", " ")


def caption(keys: Sequence[str], labels: Sequence[str | None]) -> str:
    """Returns text such as "N = 2, free". A label that is a word needs no key."""
    parts = []
    for key, label in zip(keys, labels, strict=True):
        if label is not None:
            bare = label[:1].isalpha() and label not in ("true", "false", NONE)
            named = f"N = {label}" if key == "paths" else f"{axis_name(key)} {label}"
            parts.append(label if bare else named)
    return ", ".join(parts)


def _positions(labels: Sequence[str]) -> tuple[dict[str, float], tuple[str, ...]]:
    try:
        numbers = {label: Rate.parse(label).value for label in labels}
        if len(set(numbers.values())) == len(labels):
            return numbers, ()
    except InputError:
        pass
    return {label: float(position) for position, label in enumerate(labels)}, tuple(labels)
