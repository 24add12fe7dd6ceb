"""The loss that an installed chain meets on today's fibre, with its boxes where they were put."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

from qkdtui.domain.chains.devices import Device, lit_allowance_db
from qkdtui.domain.chains.huts import Huts, assumed_position
from qkdtui.domain.chains.joined import span_losses, whole_loss
from qkdtui.domain.chains.physics import mdi_loss
from qkdtui.domain.design import ChainKind
from qkdtui.domain.errors import InputError
from qkdtui.domain.hops import Hop
from qkdtui.domain.matching import LinkMatch
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.settings import Settings


class ChainLosses:
    def __init__(self, network: Network, settings: Settings, huts: Huts, old_huts: Huts) -> None:
        self._now, self._settings = network, settings
        self._huts, self._old_huts = huts, old_huts

    def worst(
        self, hop: Hop, kind: ChainKind, fibre: Sequence[LinkMatch], device: Device | None
    ) -> float:
        """Returns the highest loss of any of the chain's device pairs.

        It includes the margin, as `placement.Line` does for a new chain.

        `kind` has today's names, and `fibre` is the hop's links in order from its site `a`.
        """
        ends = [self._now.site[end].name for end in (hop.a, hop.b)]
        places = [ends[0], *kind.repeaters, ends[1]]
        if kind.stations:
            places[:-1] = (p for pair in zip(places, kind.stations, strict=False) for p in pair)
        at = _filled(self._losses_up_to(places, hop, fibre, device.extra_db_km if device else 0.0))
        is_lit = any(match.now.lit for match in fibre)
        allowance_db = self._settings.margin_db + lit_allowance_db(device, is_lit)
        spans = [far - near + allowance_db for near, far in pairwise(at)]
        return round(max(map(mdi_loss, spans[::2], spans[1::2]) if kind.stations else spans), 9)

    def _losses_up_to(
        self, places: Sequence[str], hop: Hop, fibre: Sequence[LinkMatch], extra_db_km: float
    ) -> list[float | None]:
        """Returns the loss from the hop's site `a` to each place.

        It is None for a place that neither survey has.
        """
        known = {self._now.site[hop.a].name: 0.0}
        along_hop, total = [(0.0, 0.0)], 0.0
        for start, match in zip((hop.a, *hop.passes), fibre, strict=True):
            if start != hop.a:
                own = self._now.site[start].bypass_db
                total += self._settings.bypass_db if own is None else own
            link, km = match.now, along_hop[-1][0]
            profile = _profile(link, self._settings.fibre_db_km, extra_db_km)
            whole_km, whole_db = profile[-1]
            for name, loss in self._places_on(match, profile, places if hop.passes else ()):
                known[name] = total + (loss if start == link.a else whole_db - loss)
            if start != link.a:
                profile = [(whole_km - at, whole_db - loss) for at, loss in reversed(profile)]
            along_hop += [(km + at, total + loss) for at, loss in profile]
            total += whole_db
        known[self._now.site[hop.b].name] = total
        links = [match.now for match in fibre]
        if all(len(link.spans) < (link.pairs_per_chain or 1) for link in links):
            along_hop = [(0.0, 0.0), (1.0, total)]  # equal spans share the loss equally

        def loss_up_to(name: str) -> float | None:
            position = None if name in known else assumed_position(name)
            return known.get(name) if position is None else _loss_at(along_hop, position)

        return list(map(loss_up_to, places))

    def _places_on(
        self, match: LinkMatch, profile: Sequence[tuple[float, float]], assumed: Sequence[str]
    ) -> Iterator[tuple[str, float]]:
        """A link's huts, each with the loss from its site `a`. Later ones beat earlier ones."""
        for name in assumed:
            if (position := assumed_position(name)) and name == self._huts.assumed(
                match.now, position
            ):
                yield name, _loss_at(profile, position)
        # A hut that is no longer listed is still as far along the link as it was.
        lengths = list(accumulate(span.km for span in match.then.spans))
        for name, km in zip(self._old_huts.listed(match.then), lengths, strict=False):
            share = km / lengths[-1] if lengths[-1] else 0.5
            yield name, _loss_at(profile, 1 - share if match.turned else share)
        for name, (_, loss) in zip(self._huts.listed(match.now), profile[1:], strict=False):
            yield name, loss


def measured_loss(link: Link) -> float:
    """The part of its loss that no setting can change."""
    return math.fsum(losses_of(link, 0.0))


def losses_of(link: Link, fibre_db_km: float) -> list[float]:
    """Returns the losses of the link's listed spans, or the loss of the whole link."""
    if link.spans:
        return span_losses(link, fibre_db_km)
    return [(link.km or 0.0) * fibre_db_km if link.loss_db is None else link.loss_db]


def _profile(link: Link, fibre_db_km: float, extra_db_km: float) -> list[tuple[float, float]]:
    """The km and the dB from site `a` to itself, to each listed hut, and to site `b`."""
    try:
        losses = span_losses(link, fibre_db_km, extra_db_km)
        losses = losses or [whole_loss(link, fibre_db_km, extra_db_km)]
    except InputError as error:
        raise InputError(error.cause, place=f'link "{link.name}"') from None
    lengths = [span.km for span in link.spans] or [link.km or 1.0]
    sums = (accumulate(each, initial=0.0) for each in (lengths, losses))
    return list(zip(*sums, strict=True))


def _loss_at(profile: Sequence[tuple[float, float]], share: float | Fraction) -> float:
    """Returns the loss up to this share of the way, taking each span's loss as uniform."""
    km = profile[-1][0] * share
    for (near, near_db), (far, far_db) in pairwise(profile):
        if near < km <= far:
            return near_db + (far_db - near_db) * (km - near) / (far - near)
    return profile[-1][1] * share


def _filled(losses: Sequence[float | None]) -> list[float]:
    """Places that cannot be found are taken to be equally spaced between those that can."""
    known = [(number, loss) for number, loss in enumerate(losses) if loss is not None]
    filled = [0.0]
    for (start, near), (end, far) in pairwise(known):
        filled += (near + (far - near) * n / (end - start) for n in range(1, end - start + 1))
    return filled
