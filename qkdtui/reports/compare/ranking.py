"""Which of two scenarios is cheaper, in a sentence that is true without any footnote.

Only bounds can prove a ranking. Where installed equipment differs, total costs are ranked, since
new spending alone favours whichever has paid for more already.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from qkdtui.domain.chains.installed import UNPRICED
from qkdtui.domain.design import Protection
from qkdtui.domain.inputs import DEVICE_PAIRS
from qkdtui.domain.money.designs import served_from
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.result import gap_between, meets
from qkdtui.domain.text import counted
from qkdtui.reports.compare.alike import Unlike, unlike
from qkdtui.reports.compare.differences import Pair, Side, by_direction, routes_by_pair
from qkdtui.reports.outcome import Outcome, priced, rate

Verdict = Literal["cheaper", "dearer", "equal", "unproven"] | Unlike

_ANSWERS: dict[Verdict, str] = {
    "cheaper": "proven",
    "dearer": "no, dearer",
    "equal": "no, equal",
    "unproven": "?",
}
_LESS_PROTECTION, _MORE_TRUST = "protects less", "needs more trust"
_DIFFERENT: dict[Verdict, str] = {
    "other unit": "have costs in different units",
    "other horizon": "have costs over different horizons or at different discounts",
    "other demands": "serve different demands",
}


_Waiting = Mapping[Pair, Sequence[tuple[int, float]]]
"""By pair: the years after the first in which shares of its demand are added."""


class Range(NamedTuple):
    """The least cost lies between these."""

    bound: float
    cost: float

    @property
    def gap(self) -> float:
        return gap_between(self.cost, self.bound) or 0.0


def differ_in_installed(outcomes: Sequence[Outcome]) -> bool:
    costs = [outcome.inputs.installed_cost for outcome in outcomes]
    return not meets(min(costs), max(costs))


def cost_ranges(outcomes: Sequence[Outcome]) -> list[Range]:
    """Returns the cost range of each outcome, which must have a design.

    It includes what is installed, if that differs among them.
    """
    in_total, ranges = differ_in_installed(outcomes), []
    for outcome in outcomes:
        paid, cost = outcome.inputs.installed_cost * in_total, outcome.result.cost or 0.0
        # A bound above its own design's cost could only be rounding noise.
        ranges.append(Range(paid + min(outcome.result.bound or 0.0, cost), paid + cost))
    return ranges


def verdict(outcome: Outcome, base: Outcome) -> Verdict | None:
    """What is proven of the least cost of `outcome`, against `base`. None without two designs."""
    if outcome.result.cost is None or base.result.cost is None:
        return None
    if cause := unlike(outcome, base):
        return cause
    ours, theirs = cost_ranges((outcome, base))
    if not meets(ours.cost, theirs.bound):
        return "cheaper"
    if not meets(theirs.cost, ours.bound):
        return "dearer"
    is_equal = meets(ours.bound, theirs.cost) and meets(theirs.bound, ours.cost)
    return "equal" if is_equal else "unproven"


class Drawback(NamedTuple):
    """A way in which a scenario gives less than another, or counts less of its cost."""

    brief: str
    detail: str

    def __str__(self) -> str:
        return f"{self.brief} ({self.detail})"


@dataclass(frozen=True)
class CostRanking:
    """Of a rival against the baseline. Both have a design."""

    rival: Side
    base: Side

    @cached_property
    def verdict(self) -> Verdict:
        return verdict(self.rival.outcome, self.base.outcome) or "unproven"

    @property
    def in_total(self) -> bool:
        return differ_in_installed((self.rival.outcome, self.base.outcome))

    @cached_property
    def difference(self) -> float | None:
        """The difference in cost between the designs found, whatever is proven."""
        if self.verdict in _DIFFERENT:
            return None
        (_, cost), (_, base) = cost_ranges((self.rival.outcome, self.base.outcome))
        return 0.0 if meets(cost, base) and meets(base, cost) else cost - base

    @cached_property
    def drawbacks(self) -> list[tuple[Side, list[Drawback]]]:
        """The drawbacks of the cheaper design, or of both if they cost the same."""
        if self.difference is None:
            return []
        orders = [(self.rival, self.base)] if self.difference <= 0 else []
        if self.difference >= 0:
            orders.append((self.base, self.rival))
        return [(side, found) for side, other in orders if (found := [*_drawbacks(side, other)])]

    @property
    def answer(self) -> str:
        """The answer to "is it cheaper than the baseline?", in a few words."""
        buts = (
            ("* " if side is self.base else "") + " and ".join(_in_brief(found))
            for side, found in self.drawbacks
        )
        return ", but ".join([_ANSWERS.get(self.verdict, self.verdict), *buts])

    @property
    def headline(self) -> str:
        name, base = self.rival.outcome.name, self.base.outcome.name
        if self.difference is None:
            return f"{name} and {base} {_DIFFERENT[self.verdict]}, and are not ranked."
        amount = priced(abs(self.difference), self.base.outcome.inputs.cost_unit)
        found = f"{amount} {'more' if self.difference > 0 else 'less'}"
        counting = " in total, with what is installed" if self.in_total else ""
        costs = f"design costs {found if self.difference else 'the same'}{counting}"
        text = {
            "equal": f"{name} is proven to cost the same as {base}{counting}",
            "unproven": f"{name} is proven neither cheaper nor dearer than {base}. Its {costs}",
        }.get(self.verdict, f"{name} is proven {self.verdict} than {base}: its {costs}")
        for side, drawbacks in self.drawbacks:
            who = "it" if side is self.rival else base
            text += f", but {who} {' and '.join(map(str, drawbacks))}"
        stale = [side.outcome.name for side in (self.rival, self.base) if side.outcome.stale]
        return text + (
            f"; the inputs of {' and '.join(stale)} have since changed." if stale else "."
        )


def _in_brief(drawbacks: Sequence[Drawback]) -> list[str]:
    """A table's cell has little room, and less protection implies more trust."""
    briefs = [each.brief for each in drawbacks]
    return [brief for brief in briefs if brief != _MORE_TRUST or _LESS_PROTECTION not in briefs]


def _drawbacks(side: Side, other: Side) -> Iterator[Drawback]:
    if less := less_served(side, other):
        yield Drawback("serves less", less)
    if weaker := list(less_protection(side, other)):
        yield Drawback(_LESS_PROTECTION, ", ".join(weaker))
    if trusted := list(_more_trust(side.outcome, other.outcome)):
        yield Drawback(_MORE_TRUST, ", ".join(trusted))
    ours, theirs = side.outcome.inputs, other.outcome.inputs
    if ours.cost_unit == DEVICE_PAIRS and _devices(side) != _devices(other):
        yield Drawback("has other devices", "pairs are counted, not money")
    if _serves_later(side, other):
        when = "some demands are in later phases" if theirs.phased else "it is rolled out in phases"
        yield Drawback("serves later", when)
    if ours.installed and any(notice.startswith(UNPRICED) for notice in ours.notices):
        yield Drawback("counts less", "some of its installed pairs have no price")


def _more_trust(outcome: Outcome, other: Outcome) -> Iterator[str]:
    ours, theirs = outcome.figures, other.figures
    if (ours["most_relays"] or 0) > (theirs["most_relays"] or 0):
        yield f"{counted(ours['most_relays'], 'relay')} on a path, not {theirs['most_relays'] or 0}"
    for noun in "site", "vendor":
        own, others = ours[f"fewest_{noun}s"], theirs[f"fewest_{noun}s"]
        # No number of sites sees a key that is not relayed. Without devices, vendors are unknown.
        if own and (own < others if others else noun == "site"):
            yield f"{counted(own, noun)} can see a whole key" + (
                f", not {others}" if others else ""
            )


def _serves_later(side: Side, other: Side) -> bool:
    """Whether, in some year, it has yet to serve a share of a demand that the other serves."""
    ours, theirs = _waiting(side), _waiting(other)

    def share(waiting: _Waiting, pair: Pair, year: int) -> float:
        return math.fsum(part for start, part in waiting.get(pair, ()) if start >= year)

    return any(
        share(ours, pair, start) > share(theirs, pair, start) + TOLERANCE
        for pair, parts in ours.items()
        for start, _ in parts
    )


def _waiting(side: Side) -> _Waiting:
    inputs, design, waiting = side.outcome.inputs, side.outcome.result.design, defaultdict(list)
    labels, rows = phase_labels(inputs), inputs.phased
    if design is not None and inputs.settings.phase_budget:
        served = served_from(inputs, design).items()
        rows = tuple(d._replace(phase=labels[phase]) for d, phase in served if phase is not None)
    whole: defaultdict[Pair, float] = defaultdict(float)
    for row in rows:
        whole[row.source, row.target] += row.rate
    for row in rows:
        if start := (row.phase or 0) - labels[0]:
            pair = side.sites[row.source], side.sites[row.target]
            waiting[pair].append((start, row.rate / whole[row.source, row.target]))
    return waiting


def _devices(side: Side) -> set[str | None]:
    design = side.outcome.result.design
    return {chains.kind.device for chains in design.chains if chains.total} if design else set()


def less_served(side: Side, other: Side) -> str | None:
    """Compares the routes, so that demands which a budget leaves out count too."""
    unit, other_unit = side.outcome.inputs.rate_unit, other.outcome.inputs.rate_unit
    if unit != other_unit:
        return f"perhaps: its rates are in {unit or 'plain numbers'}, the other's are not"
    directed = by_direction(side, other)
    ours, theirs = (
        defaultdict(float, {pair: math.fsum(r.rate for r in of) for pair, of in routes.items()})
        for routes in (routes_by_pair(side, directed), routes_by_pair(other, directed))
    )
    short = sum(ours[pair] < wanted * (1 - TOLERANCE) for pair, wanted in theirs.items())
    total, other_total = math.fsum(ours.values()), math.fsum(theirs.values())
    if short and total < other_total * (1 - TOLERANCE):
        return f"{rate(total, unit)} in all, not {rate(other_total, unit)}"
    return f"between {counted(short, 'pair')} of sites" if short else None


def less_protection(side: Side, other: Side) -> Iterator[str]:
    """Compares what the routes are granted, so that own and reduced protection count too."""
    directed = by_direction(side, other)
    ours, theirs = _granted(side, directed), _granted(other, directed)
    both = [(ours[pair], theirs[pair]) for pair in ours.keys() & theirs.keys()]
    for place, (noun, verb) in enumerate((("path", ""), ("failure", "tolerates "))):
        fewer = [(own[place], wanted[place]) for own, wanted in both if own[place] < wanted[place]]
        if len(fewer) == len(both) and len(set(fewer)) == 1:
            yield f"{verb}{counted(fewer[0][0], noun)}, not {fewer[0][1]}"
        elif fewer:
            yield f"{verb}fewer {noun}s between {counted(len(fewer), 'pair')} of sites"
    if any(min(own.paths, wanted.paths) > 1 for own, wanted in both):
        kinds = (*side.outcome.inputs.settings.disjoint, "link")
        lost = (kind for kind in other.outcome.inputs.settings.disjoint if kind not in kinds)
        yield from (f"paths may share a {kind}" for kind in lost)
    if (more := side.outcome.shared - other.outcome.shared) > 0:
        yield f"paths overlap for {counted(more, 'more demand')}"
    if opened := _reserved(other) - _reserved(side) - _banned(side):
        yield f"{counted(len(opened), 'more site')} may relay for everyone"
    if allowed := _banned(other) - _banned(side):
        yield f"{counted(len(allowed), 'more site')} may relay"


def _granted(side: Side, directed: bool) -> dict[Pair, Protection]:
    """The strongest that any of a pair's routes has."""
    return {
        pair: Protection(*map(max, zip(*(route.granted for route in routes), strict=True)))
        for pair, routes in routes_by_pair(side, directed).items()
    }


def _reserved(side: Side) -> set[int | str]:
    """The aligned sites that relay only for some customers."""
    return {side.sites[site.id] for site in side.outcome.inputs.network.sites if site.relay_for}


def _banned(side: Side) -> set[int | str]:
    """The aligned sites, and the huts by name, that may not relay."""
    inputs = side.outcome.inputs
    huts = {name for name in inputs.settings.no_relay if not inputs.network.has_site(name)}
    return {side.sites[site.id] for site in inputs.network.sites if not site.relay} | huts
