"""Solves the groups of a design's customers on a pool, within one time limit for all."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from qkdtui.domain.allocation.ledger import Ledger, open_groups
from qkdtui.domain.allocation.shares import influence
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import GroupCost, Result
from qkdtui.domain.settings import SETTINGS
from qkdtui.runs.sweeps.attempts import Attempt, Pool
from qkdtui.services.sweeps.running import open_pool

TIME_LIMIT = 150.0
"""The default, in seconds."""
_TICK_SECONDS = 0.1
_SAVE_SECONDS = 2.0
_SHORTEST_SECONDS = 1.0
_RETURN_SECONDS = 1.0
"""The last solves end this much before the limit, so that a cluster's results arrive in time."""
_LONGER = 1.5
"""A solve begins its search anew, so a group is tried again only with so much more time."""


class AllocationProgress(NamedTuple):
    """How far an allocation has come."""

    seconds: float
    tried: int
    """The groups that have been solved, or that are settled without a solve."""
    groups: int


@dataclass(frozen=True)
class Effort:
    """How long to solve and where, and whom to tell."""

    time_limit: float = TIME_LIMIT
    cores: int | None = None
    scheduler: str | None = None
    on_advance: Callable[[AllocationProgress], None] = lambda _: None
    should_stop: Callable[[], bool] = lambda: False

    @classmethod
    def parsed(
        cls, time_limit: float | str | None, jobs: int | str | None, scheduler: str | None
    ) -> "Effort":
        seconds = TIME_LIMIT if time_limit is None else SETTINGS["time_limit"].parse(time_limit)
        cores = SETTINGS["jobs"].parse(jobs)
        if scheduler and cores:
            raise InputError(
                "applies only to this machine; a cluster's workers set their own number of cores",
                place="--jobs",
            )
        return cls(seconds, cores, scheduler)


class Allocated(NamedTuple):
    result: Result
    """The design's own, with its `groups`."""
    failures: tuple[str, ...] = ()
    """Why solves failed. Their groups keep what other solves have shown about them."""


def tried_groups(groups: tuple[GroupCost, ...]) -> int:
    return 1 + sum(bool(group.seconds) or group.bound >= group.cost for group in groups[:-1])


def can_improve(inputs: Inputs, result: Result) -> bool:
    return bool(open_groups(result.groups, inputs.settings.gap))


def allocate(
    inputs: Inputs,
    result: Result,
    effort: Effort,
    save: Callable[[Result], None] = lambda _: None,
) -> Allocated:
    """Goes on from the result's own groups. `save` gets it whenever more is known."""
    coordinator = _Coordinator(inputs, result, effort, save)
    coordinator.save()
    if coordinator.waiting():
        try:
            with open_pool(effort.cores, effort.scheduler) as pool:
                coordinator.run(pool)
            # The solves that the end has cut short still have their best designs and bounds.
            coordinator.collect(pool.finished(0), is_over=True)
        finally:
            coordinator.save()
    return Allocated(coordinator.result, tuple(dict.fromkeys(coordinator.failures)))


class _Coordinator:
    def __init__(
        self, inputs: Inputs, result: Result, effort: Effort, save: Callable[[Result], None]
    ) -> None:
        self._began = self._saved = time.monotonic()
        self._ends = self._began + effort.time_limit
        self._ledger, self._result = Ledger(inputs, result), result
        self._gap, self._effort, self._save = inputs.settings.gap, effort, save
        self._count = len(self._ledger.groups.customers)
        self._in_hand: dict[int, float] = {}
        """By group: when its solve is due to end."""
        self._ended: set[int] = set()
        """The groups that more time would not help."""
        self._is_saved = False
        self.failures: list[str] = []

    @property
    def result(self) -> Result:
        return replace(self._result, groups=self._ledger.known)

    @property
    def _seconds_left(self) -> float:
        """For solving."""
        return self._ends - min(_RETURN_SECONDS, self._effort.time_limit / 10) - time.monotonic()

    def save(self) -> None:
        if not self._is_saved:
            self._save(self.result)
            self._saved, self._is_saved = time.monotonic(), True

    def waiting(self) -> list[GroupCost]:
        """The groups to solve next, in order.

        Single customers come first: they are quick, and their bounds hold for many groups. Then
        come the largest groups, whose designs start the smaller ones. Those that have had a solve
        come last, by how much they widen the ranges.
        """

        def rank(group: GroupCost) -> tuple[float, ...]:
            size, weight = group.members.bit_count(), influence(group.members, self._count)
            if group.seconds:
                return 1, -weight * (group.cost - group.bound)
            return 0, size > 1, size < self._count - 1 and -weight, -size

        left, busy = self._seconds_left, self._ended.union(self._in_hand)
        due = (g for g in open_groups(self._ledger.known, self._gap) if g.members not in busy)
        return sorted(
            (group for group in due if group.seconds * _LONGER + _TICK_SECONDS < left), key=rank
        )

    def run(self, pool: Pool) -> None:
        while time.monotonic() < self._ends and not self._effort.should_stop():
            slots = pool.slots()
            while len(self._in_hand) < slots and (waiting := self.waiting()):
                self._submit(pool, waiting, slots)
            if not self._in_hand and not self.waiting():
                return
            self.collect(pool.finished(_TICK_SECONDS))
            known, now = self._ledger.known, time.monotonic()
            self._effort.on_advance(
                AllocationProgress(now - self._began, tried_groups(known), len(known))
            )
            if now - self._saved > _SAVE_SECONDS:
                self.save()

    def _submit(self, pool: Pool, waiting: list[GroupCost], slots: int) -> None:
        """Gives the first group its part of the time that is left, by its size and influence."""
        group, now, left = waiting[0], time.monotonic(), self._seconds_left
        peers = [other.members for other in waiting if bool(other.seconds) == bool(group.seconds)]
        weights = [each.bit_count() * influence(each, self._count) ** 0.5 for each in peers]
        free = left * slots - sum(max(0.0, end - now) for end in self._in_hand.values())
        seconds = max(free * weights[0] / sum(weights), _SHORTEST_SECONDS, group.seconds * _LONGER)
        seconds = max(min(seconds, left), _TICK_SECONDS)
        inputs = self._ledger.groups.inputs(group.members)
        settings = replace(inputs.settings, time_limit=seconds, method="auto", jobs=1)
        inputs = replace(inputs, settings=settings)
        self._in_hand[group.members] = now + seconds
        pool.submit(group.members, inputs, self._ledger.start(group.members).design)

    def collect(
        self, outcomes: list[tuple[int, Attempt | BaseException]], is_over: bool = False
    ) -> None:
        troubles = [outcome for _, outcome in outcomes if isinstance(outcome, BaseException)]
        for members, outcome in outcomes:
            del self._in_hand[members]
            if isinstance(outcome, BaseException):
                continue
            result, self._is_saved = outcome.result, False
            # A solve that was stopped has not had its turn.
            seconds = 0.0 if result.ending == "stopped" else result.seconds
            self._ledger.take(members, replace(result, seconds=seconds))
            if result.ending not in ("time limit", "stopped"):
                self._ended.add(members)
            if result.failure or result.infeasibility:
                self.failures.append(result.failure or "an internal error: no design was found")
        if troubles and not is_over:
            raise troubles[0]
