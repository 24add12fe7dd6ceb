"""One group of customers: its inputs, and the part of a larger group's design that serves it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.plant import Demand


def customers_of(inputs: Inputs) -> list[str | None]:
    """Returns the customers' names in order, and last None if some demands have no customer."""
    names = {demand.customer or None for demand in inputs.demands}
    return sorted(names, key=lambda name: (name is None, name))


def with_demands_of(inputs: Inputs, customers: Iterable[str | None]) -> Inputs:
    chosen = set(customers)

    def own(demands: Sequence[Demand]) -> tuple[Demand, ...]:
        return tuple(demand for demand in demands if (demand.customer or None) in chosen)

    return replace(inputs, demands=own(inputs.demands), phased=own(inputs.phased))


class GroupDesign(NamedTuple):
    """A design for a group. Its phases are those in which the group has demands."""

    members: int
    design: Design


class Groups:
    """The groups of one design's customers. Every cost is as of the whole design's first phase."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._costs = inputs, Costs(inputs)
        self.customers = customers_of(inputs)
        self.everyone = (1 << len(self.customers)) - 1
        self._bit = {name: 1 << number for number, name in enumerate(self.customers)}
        self._labels = phase_labels(inputs)
        self._due = [0 if inputs.phased else self.everyone] * len(self._labels)
        """By phase: the group whose demands start or grow in it."""
        for row in inputs.phased:
            self._due[self._labels.index(row.phase or 0)] |= self._bit[row.customer or None]

    def _phases(self, group: int) -> list[int]:
        """The indexes that the group's own phases have in the whole design."""
        return [phase for phase, due in enumerate(self._due) if due & group]

    def inputs(self, group: int) -> Inputs:
        """Its years count from its own first phase, and end at the whole design's horizon."""
        inputs = with_demands_of(self._inputs, (n for n, bit in self._bit.items() if bit & group))
        late, years = self._labels[self._phases(group)[0]] - self._labels[0], inputs.settings.years
        settings = replace(inputs.settings, years=years and years - late)
        return replace(inputs, settings=settings, earlier=None, notices=())

    def discount(self, group: int) -> float:
        """What turns a cost under the group's `inputs` into one of the whole design."""
        return self._costs.once[self._phases(group)[0]]

    def cost(self, of: GroupDesign) -> float:
        phases = self._phases(of.members)
        return self._costs.total(c._replace(phase=phases[c.phase]) for c in of.design.chains)

    def part(self, of: GroupDesign, group: int) -> GroupDesign:
        """The routes of a smaller group, and all chains on the hops that they take.

        Each chain is bought in the group's first phase that routes over it, and never sooner than
        before. The part may have chains to spare, but it serves the group and costs no more.
        """
        theirs, own = self._phases(of.members), self._phases(group)
        by_phase = dict(zip(theirs, (*of.design.earlier_routes, of.design.routes), strict=True))
        routes = [
            tuple(route for route in by_phase[phase] if self._bit[route.terms.customer] & group)
            for phase in own
        ]
        used = [{hop for r in each for path in r.paths for hop in path.hops} for each in routes]
        chains = []
        for one in of.design.chains:
            later = (n for n, phase in enumerate(own) if phase >= theirs[one.phase])
            first = next((n for n in later if one.hop in used[n]), None)
            if one.new and first is not None:
                chains.append(one._replace(existing=0, phase=first))
        design = Design(tuple(chains), routes[-1], 0.0, tuple(routes[:-1]))
        return GroupDesign(group, design)
