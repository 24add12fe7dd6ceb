"""The places along a hop, and the fibre between any two of them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, pairwise, product
from typing import NamedTuple

from qkdtui.domain.chains.huts import Huts, assumed_position
from qkdtui.domain.chains.joined import span_losses, whole_loss
from qkdtui.domain.design import Chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Link

_SAME_PLACE = 1e-9


class Mark(NamedTuple):
    """A site or a hut on a hop."""

    name: str
    at: float
    """From the hop's site `a`: in km, or as a fraction where its one link has no length."""
    loss_db: float
    """From that site."""


class PairLayout(NamedTuple):
    """Where the boxes of one pair stand. None for a hut that the network no longer lists."""

    start: Mark | None
    station: Mark | None
    end: Mark | None


class Stretch(NamedTuple):
    """The fibre between two places. A length or a loss that nothing states is None."""

    links: tuple[int, ...]
    patched: tuple[str, ...]
    """The sites and listed huts between them."""
    km: float | None
    loss_db: float | None

    def facing(self, step: int) -> "Stretch":
        """Returns the stretch unchanged for a step of 1, and reversed for -1."""
        return self._replace(links=self.links[::step], patched=self.patched[::step])


class _Leg(NamedTuple):
    link: Link
    forward: bool
    start: Mark
    """Behind the loss of passing its first site."""
    end: Mark


class Course:
    """The hop of some chains, with its losses at the wavelength of their device.

    The losses are as the model has them, without the margin: equal spans share theirs equally.
    """

    def __init__(self, inputs: Inputs, huts: Huts, chains: Chains) -> None:
        self._hop = hop = inputs.hop[chains.hop]
        self.device = next((d for d in inputs.devices if d.name == chains.kind.device), None)
        """None where there is none, or the scenario no longer names it."""
        self._extra_db_km = self.device.extra_db_km if self.device else 0.0
        self._has_km = self._has_loss = True
        self._legs: list[_Leg] = []
        site, settings = inputs.network.site, inputs.settings
        self._marks = [Mark(site[hop.a].name, 0.0, 0.0)]
        here = hop.a
        for link in map(inputs.network.link.__getitem__, hop.links):
            start, step = self._marks[-1], 1 if here == link.a else -1
            if self._legs:
                own = site[here].bypass_db
                passing = settings.bypass_db if own is None else own
                start = start._replace(loss_db=start.loss_db + passing)
            here = link.other_end(here)
            lengths, losses = self._spans(link, settings.fibre_db_km)
            self._marks += [
                Mark(name, start.at + km, start.loss_db + loss_db)
                for name, km, loss_db in zip(
                    (*huts.listed(link)[::step], site[here].name),
                    accumulate(lengths[::step]),
                    accumulate(losses[::step]),
                    strict=True,
                )
            ]
            self._legs.append(_Leg(link, step == 1, start, self._marks[-1]))

    def _spans(self, link: Link, fibre_db_km: float) -> tuple[list[float], list[float]]:
        self._has_km &= bool(link.spans) or link.km is not None
        lengths = [span.km for span in link.spans] or [1.0 if link.km is None else link.km]
        # A loss that is missing or contradictory matters only where a device sets the rate.
        with suppress(InputError):
            losses = span_losses(link, fibre_db_km, self._extra_db_km)
            return lengths, losses or [whole_loss(link, fibre_db_km, self._extra_db_km)]
        self._has_loss = False
        return lengths, [0.0] * len(lengths)

    def layouts(self, places: Sequence[str], stations: Sequence[str]) -> list[PairLayout]:
        """Returns the layout of each device pair of a chain, in order from `a`.

        Two links of a hop may pass one hut. A name then stands for the pass that makes the worst
        loss least, as it did when the kind of chain was chosen.
        """
        best: dict[Mark | None, tuple[float, tuple[PairLayout, ...]]] = {self._marks[0]: (0.0, ())}
        for n, name in enumerate(places[1:]):
            middles = self._named(stations[n]) if stations else [None]
            before, best = best, {}
            for start, middle, end in product(before, middles, self._named(name)):
                (worst, so_far), layout = before[start], PairLayout(start, middle, end)
                worst = max(worst, _worst_loss(layout))
                if end not in best or worst < best[end][0]:
                    best[end] = worst, (*so_far, layout)
        return list(min(best.values(), key=lambda found: found[0])[1])

    def _named(self, name: str) -> Sequence[Mark | None]:
        return [mark for mark in self._marks if mark.name == name] or [self._assumed(name)]

    def _assumed(self, name: str) -> Mark | None:
        position, owner = assumed_position(name), name.rpartition(" @")[0]
        if position is None:
            return None
        if owner == self._hop.name:
            return _between(name, self._marks[0], self._marks[-1], float(position))
        for link, forward, start, end in self._legs:
            if link.name == owner:
                return _between(name, start, end, float(position if forward else 1 - position))
        return None

    def stretch(self, start: Mark | None, end: Mark | None) -> Stretch:
        if start is None or end is None:
            return Stretch(self._hop.links, (), None, None)
        legs = [leg for leg in self._legs if _overlap(leg, start, end)]
        if start in self._marks and end in self._marks:
            inner = self._marks[self._marks.index(start) + 1 : self._marks.index(end)]
        else:
            inner = [m for m in self._marks if start.at + _SAME_PLACE < m.at < end.at - _SAME_PLACE]
        return Stretch(
            tuple(leg.link.id for leg in legs) or (self.position(start)[0].id,),
            tuple(mark.name for mark in inner),
            round(end.at - start.at, 9) if self._has_km else None,
            round(end.loss_db - start.loss_db, 9) if self._has_loss else None,
        )

    def position(self, mark: Mark) -> tuple[Link, float]:
        """The link that it lies on, and the fraction of the way from that link's site `a`."""
        link, forward, start, end = next(
            (leg for leg in self._legs if mark.at <= leg.end.at), self._legs[-1]
        )
        fraction = (mark.at - start.at) / (end.at - start.at) if end.at > start.at else 0.5
        return link, fraction if forward else 1 - fraction


def _worst_loss(layout: PairLayout) -> float:
    """Returns the loss of the pair's fibre, or for MDI-QKD that of its worse arm.

    It is infinite if the places are out of order.
    """
    if layout.start and layout.start == layout.end:
        return math.inf
    steps = pairwise(mark for mark in layout if mark)
    return max((b.loss_db - a.loss_db if a.at <= b.at else math.inf for a, b in steps), default=0)


def _between(name: str, start: Mark, end: Mark, fraction: float) -> Mark:
    at = start.at + (end.at - start.at) * fraction
    return Mark(name, at, start.loss_db + (end.loss_db - start.loss_db) * fraction)


def _overlap(leg: _Leg, start: Mark, end: Mark) -> bool:
    shared = min(leg.end.at, end.at) - max(leg.start.at, start.at)
    return shared > _SAME_PLACE or (leg.start.at == leg.end.at and shared >= 0)
