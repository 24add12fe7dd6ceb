"""Where along a link the repeaters of a chain stand, and the rate that follows."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.physics import key_rate, mdi_loss
from qkdtui.domain.errors import ScenarioTooLarge

MOST_PLACEMENTS = 500
"""Placements worth keeping up to any one hut. Past this, free placement is refused."""

Stops = tuple[int, ...]
"""The trusted places of a chain by their number along the line, both ends included."""


_TOO_MANY = f"its priced huts allow over {MOST_PLACEMENTS} useful placements of repeaters"


class HutCharge(NamedTuple):
    """What a repeater at one place adds to the cost."""

    price: float = 0.0
    rent: float = 0.0
    is_shared: bool = False
    """Another link's chains may pay for it too."""


class Reach(NamedTuple):
    """What one device pair covers."""

    loss_db: float
    start: int
    end: int
    station: int | None


@dataclass(frozen=True)
class Line:
    """A link as one device sees it: its places from `a` to `b`, and the loss between them."""

    places: tuple[str, ...]
    losses: tuple[float, ...]
    margin_db: float
    """The scenario's margin, and on lit fibre the device's `lit_db` too."""
    device: Device | None
    assumed: bool
    banned: frozenset[int] = frozenset()
    """The huts that may hold no repeater, by number. The light is patched through them."""

    @property
    def mdi(self) -> bool:
        return self.device is not None and self.device.mdi

    @cached_property
    def _loss_to(self) -> list[float]:
        return [0.0, *accumulate(self.losses)]

    def reach(self, start: int, end: int) -> Reach:
        at, margin = self._loss_to, self.margin_db
        loss, station = at[end] - at[start] + margin, None
        if self.mdi:
            # With no hut between its ends, the station stands at the far one.
            loss, station = min(
                (mdi_loss(at[hut] - at[start] + margin, at[end] - at[hut] + margin), hut)
                for hut in range(start + 1, end) or (end,)
            )
        # Rounded, so that noise in a sum neither breaks a budget nor tells equal spans apart.
        return Reach(round(loss, 9), start, end, station)

    def reaches(self, stops: Stops) -> list[Reach]:
        return [self.reach(start, end) for start, end in pairwise(stops)]

    def worst(self, stops: Stops) -> Reach:
        return max(self.reaches(stops), key=lambda reach: reach.loss_db)

    def every_hut(self) -> list[Stops]:
        """The layouts of fixed placement. For MDI-QKD, stations and repeaters take turns."""
        spans = len(self.losses)
        if not self.mdi:
            return [self._allowed(range(spans + 1))]
        if spans % 2 == 0:
            return [self._allowed(range(0, spans + 1, 2))]
        # One pair is left with a single span: any of those that hurt least.
        options = [
            (*range(0, lone + 1, 2), *range(lone + 1, spans + 1, 2)) for lone in range(0, spans, 2)
        ]
        losses = {stops: self.worst(stops).loss_db for stops in map(self._allowed, options)}
        least = min(losses.values())
        return [stops for stops, loss in losses.items() if loss == least]

    def _allowed(self, stops: Iterable[int]) -> Stops:
        return tuple(stop for stop in stops if stop not in self.banned)

    def with_pairs(self, pairs: int, charges: Sequence[HutCharge]) -> list[Stops]:
        """The placements of this many pairs whose worst loss is least. Bans may leave fewer pairs.

        Of those that tie, it lists the first, and each that `charges` could make the cheapest.
        """
        places = self._allowed(range(len(self.places)))
        pairs = min(pairs, len(places) - 1)
        best: dict[int, tuple[float, Stops]] = {0: (0.0, (0,))}
        for used in range(1, pairs + 1):
            best = {
                end: min(
                    (max(loss, self.reach(start, end).loss_db), (*stops, end))
                    for start, (loss, stops) in best.items()
                    if start < end
                )
                for end in places[used : len(places) - (pairs - used)]
            }
        least, first = best[places[-1]]
        return list(dict.fromkeys([first, *self._cheapest(places, pairs, least, charges)]))

    def _cheapest(
        self, places: Stops, pairs: int, most_loss: float, charges: Sequence[HutCharge]
    ) -> list[Stops]:
        """Returns the cheapest placement for each total rent and each set of shared huts."""
        if not any(charge.price or charge.rent for charge in charges):
            return []
        steps = [
            (a, b) for a, b in combinations(places, 2) if self.reach(a, b).loss_db <= most_loss
        ]
        best: dict[int, dict[tuple[float, int], tuple[float, Stops]]] = {0: {(0.0, 0): (0.0, (0,))}}
        for _ in range(pairs):
            before, best = best, {}
            for start, end in steps:
                price, rent, is_shared = charges[end]
                for (rents, shared), (prices, stops) in before.get(start, {}).items():
                    key = round(rents + rent, 9), shared | is_shared << end
                    found, longer = best.setdefault(end, {}), (prices + price, (*stops, end))
                    found[key] = min(found.get(key, longer), longer)
                    if len(found) > MOST_PLACEMENTS:
                        raise ScenarioTooLarge(f"{_TOO_MANY}; list fewer huts")
        return [stops for _, stops in best[places[-1]].values()]

    def worthwhile(self, unpaid: Sequence[bool]) -> Iterator[Stops]:
        """Yields the placements that are Pareto-optimal in rate, pairs and unpaid huts.

        A placement that is beaten up to some hut stays beaten however it goes on, so only the
        unbeaten ones are extended. `unpaid` tells, by place, where a repeater has a price to pay.
        """
        assert self.device is not None
        last = len(self.losses)
        rates = {
            (start, end): key_rate(self.device, self.reach(start, end).loss_db)
            * (end not in self.banned)
            for end in range(1, last + 1)
            for start in range(end)
        }
        # Rate above what the rest of the line allows is no advantage.
        onward = {last: float("inf")}
        for start in reversed(range(last)):
            onward[start] = max(min(rates[start, end], best) for end, best in onward.items())
        fronts = [[_Partial(onward[0], 0, (0,))]]
        for end in range(1, last + 1):
            bit = unpaid[end] << end
            extended = [
                _Partial(min(rate, rates[start, end], onward[end]), huts | bit, (*stops, end))
                for start, front in enumerate(fronts)
                if min(rates[start, end], onward[end]) > 0
                for rate, huts, stops in front
            ]
            fronts.append(_unbeaten(extended))
        return (partial.stops for partial in fronts[last] if partial.rate > 0)


def equal_spans_loss(whole_db: float, spans: int, margin_db: float, mdi: bool) -> float:
    """What `Line.worst` gives for so many equal spans, to the last digit, but far sooner."""
    at = [0.0, *accumulate([whole_db / spans] * spans)]
    worst = max(map(operator.sub, at[1:], at)) + margin_db
    return round(mdi_loss(worst, worst) if mdi else worst, 9)


class _Partial(NamedTuple):
    rate: float
    unpaid: int
    """A bit for each unpaid hut that it uses."""
    stops: Stops


def _unbeaten(partials: list[_Partial]) -> list[_Partial]:
    kept: list[_Partial] = []
    for one in sorted(partials, key=lambda p: (len(p.stops), -p.rate, p.unpaid.bit_count())):
        rate, lacked = one.rate, ~one.unpaid
        if not any(other.rate >= rate and not other.unpaid & lacked for other in kept):
            kept.append(one)
            if len(kept) > MOST_PLACEMENTS:
                raise ScenarioTooLarge(
                    f"{_TOO_MANY}; list fewer huts, set its pairs_per_chain, or use "
                    "--placement fixed"
                )
    return kept
