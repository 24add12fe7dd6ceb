"""The best cost and bound that are known for each group of a design's customers.

A design for a group also serves each group within it, and a bound for a group also holds for each
group that contains it. So no group is ever dearer than one that contains it.
"""

from collections.abc import Sequence

from qkdtui.domain.allocation.groups import GroupDesign, Groups, customers_of
from qkdtui.domain.allocation.shares import MOST_CUSTOMERS, needed_groups
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.result import GroupCost, Result, meets


def obstacle(inputs: Inputs, result: Result) -> str:
    """Why a result's cost cannot be allocated, or nothing."""
    count = len(customers_of(inputs))
    if result.design is None:
        return f"there is no design: {result.reason}"
    if inputs.settings.has_budget:
        return (
            "a design under a budget cannot be allocated, since the budget also chose whom to "
            "serve; plan for the demands that it serves, without the budget"
        )
    if not any(demand.customer for demand in inputs.demands):
        return "no demand has a customer, so there is nobody to allocate the cost to"
    if count > MOST_CUSTOMERS:
        return f"it has {count:,} customers, and a cost is allocated to at most {MOST_CUSTOMERS}"
    return ""


def group_fault(inputs: Inputs, result: Result) -> str:
    """What is wrong with a result's groups, as far as their figures alone can tell, or nothing."""
    if cause := obstacle(inputs, result):
        return cause
    count, known = len(customers_of(inputs)), {group.members: group for group in result.groups}
    if [group.members for group in result.groups] != needed_groups(count):
        return "its groups are not those of this design's customers"
    if abs(result.groups[-1].cost - (result.cost or 0.0)) > TOLERANCE * (result.cost or 0.0):
        return "the cost of all customers together is not the design's"
    for members, cost, bound, _ in result.groups:
        within = filter(None, (known.get(members & ~(1 << n)) for n in range(count)))
        if not 0 <= bound <= cost or any(other.cost > cost for other in within):
            return "a group costs less than its bound, or than a group within it"
    return ""


def open_groups(groups: Sequence[GroupCost], gap: float) -> list[GroupCost]:
    """Returns the groups whose gap is wider than this.

    The whole design itself is never solved again.
    """
    return [group for group in groups[:-1] if not meets(group.bound, group.cost * (1 - gap))]


class Ledger:
    """It starts from the design itself, and from the groups that its result has already."""

    def __init__(self, inputs: Inputs, result: Result) -> None:
        if cause := obstacle(inputs, result):
            raise InputError(cause)
        assert result.design is not None
        self.groups = Groups(inputs)
        everyone, cost = self.groups.everyone, result.design.cost
        needed = needed_groups(len(self.groups.customers))
        self._known = {members: GroupCost(members, _rounded(cost), 0.0) for members in needed}
        self._sources: dict[int, tuple[float, GroupDesign]] = {}
        """By group: the design whose part serves it most cheaply, and what that part costs."""
        self._take_design(GroupDesign(everyone, result.design))
        if result.groups and not group_fault(inputs, result):
            for members, before, bound, seconds in result.groups:
                cost = min(before, self._known[members].cost)
                self._known[members] = GroupCost(members, cost, min(bound, cost), seconds)
        self._take_bound(everyone, result.design.cost if result.gap == 0 else result.bound or 0.0)

    @property
    def known(self) -> tuple[GroupCost, ...]:
        return tuple(self._known.values())

    def start(self, members: int) -> GroupDesign:
        return self.groups.part(self._sources[members][1], members)

    def take(self, members: int, result: Result) -> None:
        """Takes in the checked result of solving a group's inputs."""
        bound = (result.bound or 0.0) * self.groups.discount(members)
        if result.design is not None:
            design = GroupDesign(members, result.design)
            self._take_design(design)
            bound = self.groups.cost(design) if result.status == "optimal" else bound
        self._take_bound(members, bound)
        own = self._known[members]
        self._known[members] = own._replace(seconds=max(own.seconds, round(result.seconds, 3)))

    def _take_design(self, design: GroupDesign) -> None:
        for members, own in self._known.items():
            if members & ~design.members:
                continue
            part = design if members == design.members else self.groups.part(design, members)
            cost = _rounded(self.groups.cost(part))
            if members not in self._sources or cost < self._sources[members][0]:
                self._sources[members] = cost, design
            if cost < own.cost:
                self._known[members] = own._replace(cost=cost, bound=min(own.bound, cost))

    def _take_bound(self, members: int, bound: float) -> None:
        """A bound that a known design refutes is a fault, and proves nothing."""
        bound = _rounded(bound)
        if bound > self._known[members].cost * (1 + TOLERANCE):
            return
        for others, own in self._known.items():
            if others & members == members and bound > own.bound:
                self._known[others] = own._replace(bound=min(bound, own.cost))


def _rounded(cost: float) -> float:
    """To the digits that a file keeps, so that equal costs stay equal."""
    return float(f"{cost:.13g}")
