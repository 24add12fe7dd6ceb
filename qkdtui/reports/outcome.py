"""A scenario with what its run found: what comparisons and the report are made of."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from qkdtui.domain.allocation.groups import with_demands_of
from qkdtui.domain.design import Design
from qkdtui.domain.failures.outages import Outage, outages
from qkdtui.domain.inputs import Inputs, unit_after
from qkdtui.domain.money.designs import left_out, until
from qkdtui.domain.plant import Demand
from qkdtui.domain.result import Result
from qkdtui.domain.text import counted
from qkdtui.domain.trust import TrustNeeded
from qkdtui.reports.design.exposure import busiest_relay
from qkdtui.reports.failures.worst import WorstFailure, can_fail, worst_of
from qkdtui.reports.table import Column

_MONEY, _RATE, _SHARE = Column("", "money"), Column("", "rate"), Column("", "share")


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str
    inputs: Inputs
    """As the run saw them."""
    result: Result
    stale: bool = False
    """The scenario's inputs have changed since."""
    foreign: bool = False
    """It was solved elsewhere: its design has been checked here, but a bound cannot be."""
    queued: bool = False
    outdated: str | None = None
    """Why it does not hold under today's rules, which also makes it stale."""

    @cached_property
    def figures(self) -> dict[str, Any]:
        """What `solve --json` prints. A figure that does not apply is None."""
        from qkdtui.reports.facts import KEYED  # The facts are worked out from an outcome.

        return {key: fact.value(self) for key, fact in KEYED.items()}

    @cached_property
    def busiest_relay(self) -> str:
        """Text such as "Kassel relays 11 of 11 demands, 2.3 kb/s", which a share would hide."""
        return busiest_relay(self.inputs, self.result.design) if self.result.design else ""

    @cached_property
    def trust(self) -> TrustNeeded | None:
        return TrustNeeded(self.inputs, self.result.design) if self.result.design else None

    @cached_property
    def single_outages(self) -> list[Outage]:
        return outages(self.inputs, self.result.design) if self.result.design else []

    @cached_property
    def worst_failure(self) -> WorstFailure | None:
        """It needs no setting on failures, so people are shown it for every design."""
        return worst_of(self.single_outages) if self.result.design else None

    @property
    def worst_availability(self) -> float | None:
        """The lowest availability, which is None unless failure rates are given."""
        return self.figures["worst_availability"] if can_fail(self.inputs) else None

    @property
    def reduced(self) -> int:
        return self.figures["reduced_demands"] or 0

    @property
    def shared(self) -> int:
        return self.figures["shared_demands"] or 0

    @cached_property
    def total_demand(self) -> float:
        return math.fsum(demand.rate for demand in self.inputs.demands)

    @cached_property
    def served(self) -> list[Demand]:
        """The demands, without those that a budget leaves out."""
        design = self.result.design
        unserved = left_out(self.inputs, design) if design else {}
        return [demand for demand in self.inputs.demands if demand not in unserved]

    def until(self, phase: int) -> "Outcome":
        """A roll-out as it stands in the phase of this index. Its bound is only for the whole."""
        design = self.result.design
        if design is None or phase >= len(design.earlier_routes):
            return self
        inputs, design = until(self.inputs, design, phase)
        return self._part(inputs, design)

    def of_customer(self, name: str) -> "Outcome":
        """The whole design, with only one customer's demands and routes. "" stands for none."""
        inputs, design = with_demands_of(self.inputs, [name or None]), self.result.design
        assert design is not None
        *earlier, last = (
            tuple(route for route in routes if (route.terms.customer or "") == name)
            for routes in (*design.earlier_routes, design.routes)
        )
        return self._part(inputs, replace(design, routes=last, earlier_routes=tuple(earlier)))

    def _part(self, inputs: Inputs, design: Design) -> "Outcome":
        result = replace(self.result, design=design, bound=None, groups=())
        return replace(self, inputs=inputs, result=result)

    @property
    def reasons(self) -> list[str]:
        """Why there is no design, an obstacle at a time."""
        return (self.result.reason or "").rstrip(".").split("; ")

    def claim(self) -> str:
        """What the run has shown, and no more."""
        result, unit = self.result, self.inputs.cost_unit
        if result.served_worth is not None:
            return self._claim_in_budget(result.served_worth)
        if result.status == "optimal":
            return "This design is valid, and it is proven that none costs less."
        if result.status == "infeasible":
            return f"It is proven that no design exists: {result.reason}".rstrip(".") + "."
        if result.cost is None:
            return f"There is no design: {result.reason}".rstrip(".") + "."
        if result.bound is None:
            return "This design is valid. How much cheaper another could be is not known."
        saving = f"{money(result.cost - result.bound)} ({share(result.gap)})"
        return (
            f"This design is valid. None can cost less than {priced(result.bound, unit)}, "
            f"so a better one could save at most {saving}."
        )

    def _claim_in_budget(self, worth: float) -> str:
        result, most = self.result, self.result.worth_bound
        if most is None:
            on_worth = "How much more the budget could serve is not known."
        elif result.worth_gap:
            on_worth = f"None within the budget can serve more than {money(most)}."
        else:
            on_worth = "It is proven that none within the budget serves more."
        if result.bound is None or result.gap is None:
            on_cost = "How cheaply as much could be served is not known."
        elif result.gap:
            least = priced(result.bound, self.inputs.cost_unit)
            on_cost = f"None that serves as much can cost less than {least}."
        else:
            on_cost = "None that serves as much costs less."
        return f"This design is valid, and serves a worth of {money(worth)}. {on_worth} {on_cost}"

    def warnings(self) -> Iterator[str]:
        """Each completes a sentence that starts with the scenario's name."""
        if self.outdated:
            yield f"is stale, as a rule has been corrected since this run ({self.outdated})"
        elif self.stale:
            yield "is stale: its inputs have changed since this run"
        if self.queued:
            yield "is waiting for a free core"
        elif self.result.ending is None:
            yield "is still being solved"
        elif self.result.design is None:
            first, *others = self.reasons
            yield f"has no design: {first}{', among other obstacles' * bool(others)}"
        elif self.result.starvation and self.result.status != "optimal":
            yield self.result.starvation
        if self.reduced:
            yield f"has reduced protection for {counted(self.reduced, 'demand')}"
        if self.shared:
            yield f"has paths that must overlap for {counted(self.shared, 'demand')}"
        if self.result.design and (unserved := len(self.result.design.unserved)):
            yield f"leaves out {unserved:,} of {counted(len(self.inputs.demands), 'demand')}"
        bounded = self.result.bound is not None or self.result.worth_bound is not None
        if self.foreign and (bounded or self.result.infeasibility):
            proof = "proof" if self.result.infeasibility else "bound"
            yield f"was solved elsewhere, so its {proof} is taken on trust"


def routes_counted(count: int, inputs: Inputs) -> str:
    """Counts routes in words. Except in `forced`, one route serves both directions."""
    return counted(count, "demand" if inputs.settings.model == "forced" else "summed demand")


def money(value: float | None) -> str:
    return _MONEY.show(value)


def priced(value: float | None, unit: str) -> str:
    return f"{money(value)} {unit_after(value, unit)}"


def rate(value: float | None, unit: str | None = None) -> str:
    return f"{_RATE.show(value)} {unit}" if unit and value is not None else _RATE.show(value)


def share(value: float | None) -> str:
    return _SHARE.show(value)
