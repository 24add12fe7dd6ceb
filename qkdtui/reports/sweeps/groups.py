"""Repeats of one experiment, taken together. An unproven cost never passes for an optimum."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qkdtui.domain.result import reaches
from qkdtui.domain.sweeps.sweep import REPLICATES, Point, Sweep
from qkdtui.reports.sweeps.means import Mean, share_interval


class Solved(NamedTuple):
    point: Point
    summary: Mapping[str, Any]
    """By the columns of summary.csv."""
    run: int | None = None
    """None where the point's values did not go together, so that nothing was run."""


class Estimate(NamedTuple):
    value: float
    interval: tuple[float, float] | None
    """Its 95% confidence interval, where there are repeats."""
    draws: int
    """How many points it rests on."""
    unsure: int
    """How many points lack a proof. With any, `value` is only a limit on the true figure."""
    bound: float | None = None
    """For an unsure cost or worth: the mean of its bounds."""
    only: Solved | None = None
    """The point that it rests on, where there are no repeats."""


@dataclass
class PointGroup:
    labels: dict[str, str]
    statuses: Counter[str] = field(default_factory=Counter)
    unit: str | None = None
    optimum: Mean = field(default_factory=Mean)
    """Of proven costs alone."""
    best: Mean = field(default_factory=Mean)
    """Of every design found, proven or not."""
    bound: Mean = field(default_factory=Mean)
    gap: Mean = field(default_factory=Mean)
    seconds: Mean = field(default_factory=Mean)
    """Of the solves that ran their course, without the infeasible ones."""
    worth: Mean = field(default_factory=Mean)
    worth_bound: Mean = field(default_factory=Mean)
    unproven_worths: int = 0
    only: Solved | None = None
    """Its point, if it has just one."""

    def add(self, solved: Solved) -> None:
        summary, status = solved.summary, solved.summary["status"]
        self.only = None if self.points else solved
        self.statuses[status] += 1
        if status != "infeasible" and summary["ending"] != "failed":
            self.seconds.add(summary["seconds"])
        if summary["cost"] is not None:
            self.unit = summary["cost_unit"]
            self.best.add(summary["cost"])
            self.optimum.add(summary["cost"] if status == "optimal" else None)
            # No cost is negative, so a design without a bound still has the bound 0.
            self.bound.add(summary["bound"] or 0.0)
            self.gap.add(1.0 if summary["gap"] is None else summary["gap"])
        if (worth := summary.get("served_worth")) is not None:
            self.worth.add(worth)
            self.worth_bound.add(most := summary["worth_bound"])
            self.unproven_worths += most is None or not reaches(worth, most)

    @property
    def points(self) -> int:
        return self.statuses.total()

    def estimate(self, measure: str) -> Estimate | None:
        """Estimates one of `MEASURES`, or returns None if no point gives it."""
        unknown = self.statuses["unknown"]
        if measure == "feasible":
            interval = share_interval(self.best.count, self.points) if self.points > 1 else None
            share = self.best.count / self.points
            return Estimate(share, interval, self.points, unknown, only=self.only)
        mean = self.best if measure == "cost" else getattr(self, measure)
        value, margin = mean.value, mean.margin
        if value is None:
            return None
        unproven = {"gap": 0, "worth": self.unproven_worths}
        unsure = unknown + unproven.get(measure, self.statuses["feasible"])
        bounds = {"cost": self.bound, "worth": self.worth_bound}.get(measure, Mean())
        return Estimate(
            value,
            None if margin is None else (max(value - margin, 0.0), value + margin),
            mean.count,
            unsure,
            bounds.value if unsure and bounds.count == mean.count else None,
            self.only,
        )


def grouped(
    sweep: Sweep, solved: Iterable[Solved], apart: Collection[str] = ()
) -> list[PointGroup]:
    """Groups the points, in the grid's order.

    `apart` names replicates that are not to be averaged.
    """
    keys = [key for key in sweep.labels if key not in REPLICATES or key in apart]
    groups: dict[tuple[str | None, ...], PointGroup] = {}
    for one in solved:
        labels = one.point.labels
        identity = tuple(map(labels.get, keys))
        if identity not in groups:
            groups[identity] = PointGroup({k: labels[k] for k in keys if k in labels})
        groups[identity].add(one)
    return in_grid_order(sweep, groups.values(), keys)


def in_grid_order(
    sweep: Sweep, groups: Iterable[PointGroup], keys: Iterable[str]
) -> list[PointGroup]:
    ranks = {key: {v: n for n, v in enumerate(sweep.labels.get(key, ()))} for key in keys}
    return sorted(groups, key=lambda g: [ranks[k].get(g.labels.get(k, ""), -1) for k in ranks])


def split(
    sweep: Sweep, groups: Iterable[PointGroup], keys: Collection[str]
) -> dict[tuple, list[PointGroup]]:
    """Splits the groups by their labels for `keys`, in the grid's order."""
    parts = defaultdict(list)
    for group in in_grid_order(sweep, groups, keys):
        parts[tuple(group.labels.get(key) for key in keys)].append(group)
    return parts


def has_repeats(sweep: Sweep) -> bool:
    return any(len(sweep.labels.get(key, ())) > 1 for key in REPLICATES)


def outcome_of(summary: Mapping[str, Any]) -> str:
    """A point's status, or "failed", even if it has a design from before its solver failed."""
    return "failed" if summary["ending"] == "failed" else str(summary["status"])
