"""What a solve reports as it goes, and what it claims at the end."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Protocol

from qkdtui.domain.design import Design

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Ending = Literal["finished", "gap", "time limit", "stopped", "failed", "interrupted"]

_SAME_COST = 1e-13
"""Relative: what summing the same prices in another order can change."""

OWN_LIMITS = "own_limits"
"""The key in a remedy for demands' new `max_relays`: each source, target, customer and limit."""
RELAY_FOR = "relay_for"
"""The key in a remedy for sites' new `relay_for`: each site's name, with its customers."""


def settings_of(remedy: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in remedy.items() if key not in (OWN_LIMITS, RELAY_FOR)}


@dataclass(frozen=True)
class Infeasibility:
    """A proof that no design exists, as the planner needs it."""

    reason: str
    demands: tuple[tuple[int, int], ...] = ()
    """Source and target ids of the demands that cannot be served."""
    links: tuple[int, ...] = ()
    """The cut, or the links whose caps are too low."""
    sites: tuple[int, ...] = ()
    ducts: tuple[str, ...] = ()
    remedies: tuple[Mapping[str, Any], ...] = ()
    """Each alone gives every demand enough paths, and the least change comes first.

    A remedy holds changes for `Settings.changed`, and may hold `OWN_LIMITS` and `RELAY_FOR`.
    """


@dataclass(frozen=True)
class Log:
    line: str


FAULT = "A fault of ours: "
"""Starts each log line that reports a claim which did not hold."""


@dataclass(frozen=True)
class BetterDesign:
    """Worth more than the last, or as much and cheaper, or as good with tidier routes."""

    design: Design


@dataclass(frozen=True)
class BetterBound:
    """Holds for the whole problem, and is already rounded up where costs allow."""

    bound: float
    worth: float = 0.0
    """Under a budget, it holds only for the designs that serve at least this worth."""


@dataclass(frozen=True)
class BetterWorthBound:
    """No design within the budget serves more worth."""

    worth: float


Event = Log | BetterDesign | BetterBound | BetterWorthBound | Infeasibility


class Ranked(Protocol):
    """A design, or the figures of one."""

    @property
    def cost(self) -> float: ...

    @property
    def worth(self) -> float | None: ...


def meets(bound: float, cost: float) -> bool:
    """Whether `bound` proves that nothing is cheaper than `cost`."""
    return bound >= cost * (1 - _SAME_COST)


def reaches(worth: float | None, wanted: float | None) -> bool:
    """Whether `worth` is at least `wanted`. Without a budget both are None, and it is."""
    return meets(worth or 0.0, wanted or 0.0)


def beats(one: Ranked, other: Ranked) -> bool:
    """Designs rank by worth first, and then by cost."""
    if not reaches(other.worth, one.worth):
        return True
    return reaches(one.worth, other.worth) and not meets(one.cost, other.cost)


def gap_between(cost: float | None, bound: float | None) -> float | None:
    if cost is None or bound is None:
        return None
    return 0.0 if meets(bound, cost) else (cost - bound) / cost


class GroupCost(NamedTuple):
    """What is known about the least cost of serving only some of a design's customers."""

    members: int
    """One bit for each customer, in the order of `customers_of`."""
    cost: float
    bound: float
    seconds: float = 0.0
    """The longest solve that it has had."""


@dataclass(frozen=True)
class Result:
    """The status follows from the checked design and the bounds. No solver gets to state it."""

    design: Design | None = None
    bound: float | None = None
    """On the cost of the designs that serve at least this design's worth."""
    infeasibility: Infeasibility | None = None
    seconds: float = 0.0
    ending: Ending | None = None
    """None while the solve still runs."""
    failure: str | None = None
    """Why the solve failed or was interrupted."""
    versions: Mapping[str, str] = field(default_factory=dict)
    worth_bound: float | None = None
    """Under a budget: no design within it serves more."""
    processor_share: float | None = None
    """Of one core. Set only where the solve ran out of time and got far less than a whole one."""
    doubt: str | None = None
    """What a solver found in the way of any design, where that is no proof."""
    groups: tuple[GroupCost, ...] = ()
    """Once the design's cost is allocated: the figures that its customers' shares follow from."""

    @property
    def cost(self) -> float | None:
        return None if self.design is None else self.design.cost

    @property
    def gap(self) -> float | None:
        return gap_between(self.cost, self.bound)

    @property
    def served_worth(self) -> float | None:
        return None if self.design is None else self.design.worth

    @property
    def worth_gap(self) -> float | None:
        """The share of the worth's bound that the design may lack."""
        return gap_between(self.worth_bound, self.served_worth)

    def is_within(self, gap: float) -> bool:
        """Whether the cost, and under a budget the worth too, is proven this close to the best."""
        gaps = [self.gap] if self.served_worth is None else [self.gap, self.worth_gap]
        return all(own is not None and own <= gap for own in gaps)

    def with_bounds_of(self, *others: "Result") -> "Result":
        """Returns this result with the tightest bounds of `others` that its design does not refute.

        They must be results for the same inputs, whose designs are worth no more than this one's.
        """
        costs = (b for other in others if (b := other.bound) is not None)
        worths = (b for other in others if (b := other.worth_bound) is not None)
        return replace(
            self,
            bound=max((b for b in costs if self.cost is None or meets(self.cost, b)), default=None),
            worth_bound=min((b for b in worths if reaches(b, self.served_worth)), default=None),
        )

    @property
    def status(self) -> Status:
        if self.design is not None:
            return "optimal" if self.is_within(0) else "feasible"
        return "unknown" if self.infeasibility is None else "infeasible"

    @property
    def starvation(self) -> str | None:
        """Completes a sentence that starts with the run."""
        if self.processor_share is None:
            return None
        share = f"only {self.processor_share:.0%}" if self.processor_share >= 0.01 else "under 1%"
        return f"got {share} of a core, as the machine was busy, so more time should do better"

    @property
    def reason(self) -> str | None:
        """Why there is no design."""
        if self.design is not None:
            return None
        if self.infeasibility is not None:
            return self.infeasibility.reason
        if self.starvation:
            return f"{_NO_DESIGN['time limit']}: the solver {self.starvation}"
        return (
            self.failure
            or self.doubt
            or _NO_DESIGN.get(self.ending, "no design has been found yet")
        )


_NO_DESIGN: dict[Ending | None, str] = {
    "finished": "this method found no design, which proves nothing; try --method auto",
    "time limit": "the time limit came before any design or proof; raise --time-limit",
    "stopped": "stopped before any design or proof",
}
