"""The lowest availability and the worst single failure of a design, on its planned routes."""

from collections.abc import Iterable
from typing import NamedTuple

from qkdtui.domain.design import Design
from qkdtui.domain.failures.availability import HOURS_A_YEAR, availabilities
from qkdtui.domain.failures.outages import Failure, Outage
from qkdtui.domain.inputs import Inputs
from qkdtui.reports.table import Column

_KINDS = ("site", "duct", "link", "hut")
_CHANCE, _NUMBER, _SHARE = Column("", "chance"), Column("", "number"), Column("", "share")


class WorstFailure(NamedTuple):
    served: float
    element: str | None
    """Such as "link A-B". None where no single failure takes any key away."""

    def __str__(self) -> str:
        return _SHARE.show(self.served) + (f" ({self.element})" if self.element else "")

    @property
    def sentence(self) -> str:
        if self.element is None:
            return "No single failure takes any demand below its rate." if self.served == 1 else ""
        return f"The worst, {self.element}, leaves {_SHARE.show(self.served)} of all demand."


def can_fail(inputs: Inputs) -> bool:
    """Whether it is said how often anything fails. If not, every availability is 1."""
    settings = inputs.settings
    up = settings.pair_availability, settings.site_availability, settings.duct_availability
    cuts = (link.cuts_per_1000km for link in inputs.network.links if settings.has_failure_model)
    return any(figure is not None for figure in (*up, settings.cuts_per_1000km, *cuts))


def worst_availability(inputs: Inputs, design: Design) -> float | None:
    """The lowest chance that a demand has its full rate. One that a budget leaves out has none."""
    routed = (each for each in availabilities(inputs, design) if each.paths)
    return min((round(each.full_rate, 12) for each in routed), default=None)


def worst_of(found: Iterable[Outage]) -> WorstFailure:
    worst = min(found, key=lambda outage: (outage.served, tie_break(outage.failure)), default=None)
    if worst is None:
        return WorstFailure(0.0, None)  # with no chain, no key
    return WorstFailure(worst.served, failure_words(worst.failure) if worst.served < 1 else None)


def tie_break(failure: Failure) -> tuple[int, int, Failure]:
    """Returns a sort key that puts a link before the huts along it."""
    return len(failure), _KINDS.index(failure[0][0]), failure


def failure_words(failure: Failure) -> str:
    return f"{failure[0][0]}{'s' * (len(failure) > 1)} {' and '.join(n for _, n in failure)}"


def chance(availability: float | None) -> str:
    return _CHANCE.show(availability)


def hours_short(availability: float | None) -> str:
    """Returns the hours per year in which the demand is not fully served."""
    return (
        ""
        if availability is None
        else _NUMBER.show(float(f"{(1 - availability) * HOURS_A_YEAR:.3g}"))
    )


def availability_words(availability: float | None) -> str:
    """Returns text such as "99.7% (26 h a year short)"."""
    hours = hours_short(availability)
    return hours and f"{chance(availability)} ({hours} h a year short)"
