"""What each single or double failure leaves of all demands, on their planned routes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple

from qkdtui.domain.design import Design
from qkdtui.domain.failures.elements import Element, Elements, RouteRisk
from qkdtui.domain.inputs import Inputs

MOST_LINKS_PAIRED = 300
"""For double failures: 44,850 pairs, each with an LP of its own. Past it, the most harmful."""

Failure = tuple[Element, ...]
"""One element, or two links in the order of their names."""


class Outage(NamedTuple):
    failure: Failure
    counted: float
    """The sum of all demands but those that end at a failed site."""
    lost: float
    demands_short: int
    """Those that fall below their rate."""
    demands_stopped: int
    """Those of them that get no key at all."""

    @property
    def served(self) -> float:
        return share_served(self.lost, self.counted)


def share_served(lost: float, counted: float) -> float:
    """Returns the share of the demand that is still served, which is 1 if there is none."""
    return min(1.0, max(0.0, round(1 - lost / counted, 9))) if counted else 1.0


def outages(inputs: Inputs, design: Design, double: bool = False) -> list[Outage]:
    """Returns the outage of each element that a chain needs.

    With `double`, it also returns that of each pair of such links.
    """
    elements = Elements(inputs, design)
    singles = elements.in_use()
    # By failure, what it adds to the harm of its parts. The empty one is the state of today.
    added: defaultdict[Failure, list[_Harm]] = defaultdict(list)
    ending: defaultdict[Failure, list[float]] = defaultdict(list)
    rates = []
    for risk in elements.risks():
        rates.append(risk.route.rate)
        harm = cache(partial(_harm, risk))
        added[()].append(harm(0))
        for site in (risk.route.source, risk.route.target):
            failure = (("site", inputs.network.site[site].name),)
            ending[failure].append(-risk.route.rate)
            if harm(0) != _NO_HARM:
                added[failure].append(_less(_NO_HARM, harm(0)))
        more = {paths: _less(harm(paths), harm(0)) for paths in set(risk.cut_by.values())}
        for element, paths in risk.cut_by.items():
            added[element,].append(more[paths])
        if double:
            cuts = sorted(entry for entry in risk.cut_by.items() if entry[0][0] == "link")
            beyond = {
                (a, b): _less(_less(harm(a | b), harm(a)), more[b]) for a in more for b in more
            }
            for (one, a), (other, b) in combinations(cuts, 2):
                added[one, other].append(beyond[a, b])
    sums = defaultdict(lambda: _NO_HARM, {key: _total(added[key]) for key in added})
    total = math.fsum(rates)

    def outage(failure: Failure) -> Outage:
        parts = {(), failure, *((element,) for element in failure)}
        counted = math.fsum(rates + ending[failure]) if failure in ending else total
        lost, short, stopped = _total([sums[part] for part in parts])
        return Outage(failure, counted, lost if short else 0.0, short, stopped)

    found = [outage((element,)) for element in singles]
    cuts_by_harm = sorted((o.served, o.failure[0]) for o in found if o.failure[0][0] == "link")
    paired = sorted(link for _, link in cuts_by_harm[: MOST_LINKS_PAIRED * double])
    return [*found, *map(outage, combinations(paired, 2))]


_Harm = tuple[float, int, int]
"""The rate lost, the demands below their rate, and the demands with no key."""

_NO_HARM: _Harm = 0.0, 0, 0


def _harm(risk: RouteRisk, down: int) -> _Harm:
    lost, demands = risk.shortfall(down), len(risk.demands)
    return lost, demands * bool(lost), demands * risk.is_stopped(down)


def _less(harm: _Harm, other: _Harm) -> _Harm:
    return harm[0] - other[0], harm[1] - other[1], harm[2] - other[2]


def _total(harms: Sequence[_Harm]) -> _Harm:
    lost, short, stopped = zip(*harms, strict=True) if harms else ((), (), ())
    return math.fsum(lost), sum(short), sum(stopped)
