"""What a solve reports as it goes, and what it claims at the end."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from qkdtui.domain.design import Design

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Ending = Literal["finished", "gap", "time limit", "stopped", "failed", "interrupted"]

_SAME_COST = 1e-9
"""Relative: what summing the same prices in another order can change."""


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
    """Changes for `Settings.changed`, each of which alone gives every demand enough paths."""


@dataclass(frozen=True)
class Log:
    line: str


@dataclass(frozen=True)
class BetterDesign:
    """Cheaper than the last, or as cheap with tidier routes."""

    design: Design


@dataclass(frozen=True)
class BetterBound:
    """Holds for the whole problem, and is already rounded up where costs allow."""

    bound: float


Event = Log | BetterDesign | BetterBound | Infeasibility


def meets(bound: float, cost: float) -> bool:
    """Whether `bound` proves that nothing is cheaper than `cost`."""
    return bound >= cost * (1 - _SAME_COST)


def gap_between(cost: float | None, bound: float | None) -> float | None:
    if cost is None or bound is None:
        return None
    return 0.0 if meets(bound, cost) else (cost - bound) / cost


@dataclass(frozen=True)
class Result:
    """The status follows from the checked design and the bound. No solver gets to state it."""

    design: Design | None = None
    bound: float | None = None
    infeasibility: Infeasibility | None = None
    seconds: float = 0.0
    ending: Ending | None = None
    """None while the solve still runs."""
    failure: str | None = None
    """Why the solve failed or was interrupted."""
    versions: Mapping[str, str] = field(default_factory=dict)

    @property
    def cost(self) -> float | None:
        return None if self.design is None else self.design.cost

    @property
    def gap(self) -> float | None:
        return gap_between(self.cost, self.bound)

    @property
    def status(self) -> Status:
        if self.design is not None:
            return "optimal" if self.gap == 0 else "feasible"
        return "unknown" if self.infeasibility is None else "infeasible"

    @property
    def reason(self) -> str | None:
        """Why there is no design."""
        if self.design is not None:
            return None
        if self.infeasibility is not None:
            return self.infeasibility.reason
        return self.failure or _NO_DESIGN.get(self.ending, "no design has been found yet")


_NO_DESIGN: dict[Ending | None, str] = {
    "finished": "this method found no design, which proves nothing; try --method auto",
    "time limit": "the time limit came before any design or proof; raise --time-limit",
    "stopped": "stopped before any design or proof",
}
