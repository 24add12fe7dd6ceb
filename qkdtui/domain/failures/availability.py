"""The chance that a demand has its key, on its planned routes. Elements fail independently.

Only which paths are down matters. So the elements that cut the same paths are taken together, and
the distribution over sets of paths is built up one such group at a time.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from heapq import nlargest
from operator import itemgetter
from typing import NamedTuple

from qkdtui.domain.design import Design, Route
from qkdtui.domain.failures.elements import Element, Elements, RouteRisk
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Demand
from qkdtui.domain.settings import Settings

HOURS_A_YEAR = 8760
MOST_STATES = 4096
"""Sets of paths kept for one demand, which is every set of up to 12 paths."""

_DEFAULT_REPAIR_HOURS = 24.0


class Availability(NamedTuple):
    demand: Demand
    route: Route
    paths: int
    all_paths: float
    full_rate: float
    any_key: float
    exact: bool
    """If not, `full_rate` and `any_key` are lower bounds."""
    worst_shortfall: float
    """The most rate that one failure takes from this demand."""

    @property
    def hours_below_rate(self) -> float:
        return (1 - self.full_rate) * HOURS_A_YEAR


def repair_hours(settings: Settings) -> float:
    return _DEFAULT_REPAIR_HOURS if settings.repair_hours is None else settings.repair_hours


def availabilities(inputs: Inputs, design: Design) -> Iterator[Availability]:
    elements = Elements(inputs, design)
    up = _chances(inputs, elements)
    for risk in elements.risks():
        states, exact = _states(risk, up)
        paths = len(risk.route.paths)
        whole = math.prod(sorted(up[element] for element in risk.cut_by))
        full_rate = math.fsum(p for down, p in states.items() if not risk.shortfall(down))
        any_key = math.fsum(p for down, p in states.items() if not risk.is_stopped(down))
        worst = max(map(risk.shortfall, {0, *risk.cut_by.values()})) / risk.route.rate
        chances = whole if paths and not risk.broken else 0.0, min(full_rate, 1), min(any_key, 1)
        for demand in risk.demands:
            yield Availability(demand, risk.route, paths, *chances, exact, worst * demand.rate)


def _chances(inputs: Inputs, elements: Elements) -> dict[Element, float]:
    """The share of time that each element is up."""
    settings = inputs.settings

    def given(availability: float | None) -> float:
        return 1.0 if availability is None else availability

    site, duct = given(settings.site_availability), given(settings.duct_availability)
    up = {element: duct if element[0] == "duct" else site for element in elements.in_use()}
    for hop, pairs in elements.pairs_by_hop().items():
        up[hop] = given(settings.pair_availability) ** pairs
    for link in inputs.network.links:
        cuts = settings.cuts_per_1000km if link.cuts_per_1000km is None else link.cuts_per_1000km
        cuts_a_year = (link.km or 0.0) / 1000 * (cuts or 0.0)
        up["link", link.name] = 1 / (1 + cuts_a_year * repair_hours(settings) / HOURS_A_YEAR)
    return up


def _states(risk: RouteRisk, up: Mapping[Element, float]) -> tuple[dict[int, float], bool]:
    """Returns the probability of each set of failed paths, and whether all sets are listed.

    Past `MOST_STATES` the least likely are left out, as if no key passed in them.
    """
    groups: defaultdict[int, list[float]] = defaultdict(list)
    for element, paths in risk.cut_by.items():
        if up[element] < 1:
            groups[paths].append(up[element])
    states, exact = {risk.broken: 1.0}, True
    # Sorted, so that an export, which is read back in another order, gives the same digits.
    for paths in sorted(groups):
        holds = math.prod(sorted(groups[paths]))
        after: defaultdict[int, float] = defaultdict(float)
        for down, chance in states.items():
            after[down] += chance * holds
            after[down | paths] += chance * (1 - holds)
        states = after
        if len(states) > MOST_STATES:
            states, exact = dict(nlargest(MOST_STATES, states.items(), key=itemgetter(1))), False
    return states, exact
