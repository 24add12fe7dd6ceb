"""The links of a longer hop as one link, so that chains are laid out on both in the same way."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from qkdtui.domain.chains.devices import Device, lit_allowance_db, spans_per_pair, usable_devices
from qkdtui.domain.chains.huts import Huts
from qkdtui.domain.chains.physics import loss_budget
from qkdtui.domain.errors import InputError, ScenarioTooLarge
from qkdtui.domain.hops import Hop
from qkdtui.domain.numbers import TOLERANCE, ceiling
from qkdtui.domain.plant import Link, Network, Span
from qkdtui.domain.settings import Settings

MOST_SPANS = 5000


@dataclass(frozen=True, slots=True)
class JoinedLink(Link):
    """Its spans, if it has any, state their loss and the final name of their hut."""

    assumed: bool = False
    """Some of those huts stand at equal spacing on a link that lists none."""
    passed_at: tuple[float, ...] = ()
    """Where it has no spans: the share of its length at which it passes each site."""
    junctions_at: tuple[float, ...] = ()
    """The same, for the junctions among those."""


def has_hut_at(shares: Iterable[float], spans: int) -> bool:
    """Whether so many equal spans would put a hut exactly at one of these shares of the way."""
    for share in shares:
        if abs(share - (hut := round(share * spans)) / spans) <= TOLERANCE and 0 < hut < spans:
            return True
    return False


class Spans(NamedTuple):
    spans: tuple[Span, ...]
    longest_joined_km: float
    """Of the spans that run through a passed site."""
    assumed: bool


class Joiner:
    def __init__(self, network: Network, settings: Settings, huts: Huts) -> None:
        self._network, self._settings, self._huts = network, settings, huts
        self._spans: dict[tuple[int, int], tuple[Span, ...]] = {}

    def link(self, hop: Hop) -> Link:
        links = [self._network.link[link] for link in hop.links]
        if len(links) == 1:
            return links[0]
        whole = hop.id, hop.name, hop.a, hop.b, hop.km
        lit = any(link.lit for link in links)
        if any(link.spans for link in links):
            spans, _, assumed = self.spans((hop.a, *hop.passes, hop.b), hop.links)
            return JoinedLink(*whole, lit=lit, spans=spans, assumed=assumed)
        losses = [*map(self._unlisted_loss, links), *map(self._passing_loss, hop.passes)]
        lengths = accumulate(link.km or 0.0 for link in links[:-1])
        passed_at = tuple(km / hop.km for km in lengths) if hop.km else ()
        passed = zip(hop.passes, passed_at, strict=False)
        junctions_at = tuple(at for site, at in passed if self._network.site[site].is_junction)
        return JoinedLink(
            *whole,
            lit=lit,
            loss_db=math.fsum(losses),
            passed_at=passed_at,
            junctions_at=junctions_at,
        )

    def spans(self, sites: Sequence[int], links: Sequence[int]) -> Spans:
        """The links' spans one after another. The two that meet at a passed site are one."""
        spans: list[Span] = []
        longest, assumed = 0.0, False
        for start, link in zip(sites, map(self._network.link.__getitem__, links), strict=False):
            first, *others = self._spans_from(start, link)
            assumed |= bool(others) and not link.spans
            if spans:
                last = spans.pop()
                loss_db = (last.loss_db or 0.0) + self._passing_loss(start) + (first.loss_db or 0.0)
                first = Span(last.km + first.km, loss_db, first.hut)
                longest = max(longest, first.km)
            spans += first, *others
        return Spans(tuple(spans), longest, assumed)

    def _spans_from(self, start: int, link: Link) -> tuple[Span, ...]:
        if (start, link.id) not in self._spans:
            step = 1 if start == link.a else -1
            lengths, losses, huts = self._layout(link)
            spans = map(Span, lengths[::step], losses[::step], [*huts[::step], None])
            self._spans[start, link.id] = tuple(spans)
        return self._spans[start, link.id]

    def _layout(self, link: Link) -> tuple[list[float], list[float], list[str]]:
        """The lengths, losses and huts of a link's listed spans, or of its fewest equal ones."""
        settings = self._settings
        if link.spans:
            lengths = [span.km for span in link.spans]
            losses = [0.0] * len(lengths)
            if settings.device:
                losses = span_losses(link, settings.fibre_db_km)
            return lengths, losses, list(self._huts.listed(link))
        km = link.km or 0.0
        count = limited_spans(fewest_spans(km, settings))
        huts = list(self._huts.equally_spaced(link, count))
        return [km / count] * count, [self._unlisted_loss(link) / count] * count, huts

    def _unlisted_loss(self, link: Link) -> float:
        return (
            (link.km or 0.0) * self._settings.fibre_db_km if link.loss_db is None else link.loss_db
        )

    def _passing_loss(self, site: int) -> float:
        own = self._network.site[site].bypass_db
        return self._settings.bypass_db if own is None else own


def fewest_spans(km: float, settings: Settings) -> int:
    return max(1, ceiling(min(km / settings.hut_spacing_km, 1e9)))


def with_assumed_huts(
    spans: Sequence[Span], settings: Settings, devices: Sequence[Device], is_lit: bool
) -> tuple[Span, ...]:
    """Cuts each span whose huts are unknown into equal spans."""
    cut: list[Span] = []
    for span in spans:
        count = limited_spans(_pieces(span, settings, devices, is_lit)) if span.huts_unknown else 1
        loss_db = None if span.loss_db is None else span.loss_db / count
        last = replace(span, km=span.km / count, loss_db=loss_db)
        cut += [*[last.with_hut_of(Span(0))] * (count - 1), last]
    return tuple(cut)


def _pieces(span: Span, settings: Settings, devices: Sequence[Device], is_lit: bool) -> int:
    """The fewest that keep to the spacing of huts.

    Where only their reach limits the devices, it is a multiple of the fewest that all of them can
    cross, so that free placement may choose those.
    """
    count = fewest_spans(span.km, settings)
    reaches = {
        d: loss_budget(d) / spans_per_pair(d) - settings.margin_db - lit_allowance_db(d, is_lit)
        for d in usable_devices(devices, is_lit)
    }
    if settings.span_km is not None or min(reaches.values(), default=0) <= 0:
        return count
    loss_db = span.km * settings.fibre_db_km if span.loss_db is None else span.loss_db
    most = max((loss_db + d.extra_db_km * span.km) / reach for d, reach in reaches.items())
    needed = max(1, math.ceil(min(round(most, 9), 1e9)))
    return needed * math.ceil(count / needed)


def limited_spans(spans: int) -> int:
    if spans > MOST_SPANS:
        raise ScenarioTooLarge(f"a chain would have {spans:,} spans; the limit is {MOST_SPANS:,}")
    return spans


def span_losses(link: Link, fibre_db_km: float, extra_db_km: float = 0.0) -> list[float]:
    """The losses of its listed spans, at a wavelength where each km loses `extra_db_km` more.

    The spans that are not measured share what is left of the link's loss, by length.
    """
    unmeasured = [span.km for span in link.spans if span.loss_db is None]
    if link.loss_db is None or not unmeasured:
        guesses = [km * fibre_db_km for km in unmeasured]
    else:
        left = link.loss_db - sum(span.loss_db or 0.0 for span in link.spans)
        if left < -1e-9:
            raise InputError("its loss_db is less than the total loss of its measured spans")
        total = sum(unmeasured)
        guesses = [max(left, 0.0) * (km / total if total else 1) for km in unmeasured]
    guess = iter(guesses)
    return [
        (next(guess) if span.loss_db is None else span.loss_db) + extra_db_km * span.km
        for span in link.spans
    ]


def whole_loss(link: Link, fibre_db_km: float, extra_db_km: float = 0.0) -> float:
    """Returns the link's end-to-end loss, where each km loses `extra_db_km` more."""
    if link.spans:
        return sum(span_losses(link, fibre_db_km, extra_db_km))
    if link.km is None and (link.loss_db is None or extra_db_km):
        needs = "with extra_db_km needs its km" if extra_db_km else "needs its km or loss_db"
        raise InputError(f"a device {needs}; or give it a chain_rate")
    km = link.km or 0.0
    return (km * fibre_db_km if link.loss_db is None else link.loss_db) + extra_db_km * km
