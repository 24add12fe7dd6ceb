"""The checker's own reckoning of a new chain: its hop, pairs, loss, rate and price.

It starts from the links and sites, and shares only the devices' curves with the code that made
the hops and their kinds of chain.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.physics import key_rate
from qkdtui.domain.design import ChainKind
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.plant import Link
from qkdtui.domain.text import counted, name_key

_SAME_LOSS_DB = 1e-7


class _Place(NamedTuple):
    """An end of a hop, or a hut on it, with the length and the loss up to there from site `a`."""

    name: str
    km: float
    loss_db: float
    joins: int
    """How many passed sites lie before it."""


def hop_fault(inputs: Inputs, hop: Hop) -> str | None:
    """Whether a hop's ends and passed sites are those of its fibre, and its ends are rooms."""
    sites = [hop.a]
    for link_id in hop.links:
        link = inputs.network.link.get(link_id)
        if link is None or sites[-1] not in (link.a, link.b):
            return "its links do not follow one another"
        sites.append(link.a + link.b - sites[-1])
    if sites != [hop.a, *hop.passes, hop.b]:
        return "its fibre does not run through the sites that it names"
    for end in (inputs.network.site[hop.a], inputs.network.site[hop.b]):
        if end.kind == "junction":
            return f"it ends at {end.name}, a junction, which holds no equipment"
    return "its fibre passes the same site twice" if len(set(sites)) < len(sites) else None


def runs_against_one_way(inputs: Inputs, hop: Hop, forward: bool) -> bool:
    links = map(inputs.network.link.__getitem__, hop.links)
    steps = zip((hop.a, *hop.passes), links, strict=True)
    return any(link.one_way and (link.a == start) != forward for start, link in steps)


def banned_hut(inputs: Inputs, huts: Sequence[str]) -> str | None:
    """The first of these that `--no-relay` names."""
    names = inputs.settings.no_relay
    banned = {name_key(name) for name in names if not inputs.network.has_site(name)}
    return next((hut for hut in huts if name_key(hut) in banned), None) if banned else None


def new_chain_fault(inputs: Inputs, hop: Hop, kind: ChainKind) -> str | None:
    links = [inputs.network.link[link] for link in hop.links]
    device = next((d for d in inputs.devices if d.name == kind.device), None)
    if (device is None) != (not inputs.devices):
        return "its device is not one of the scenario's"
    if kind.vendor != (device.vendor if device else None):
        return "its vendor is not its device's"
    for link in links if device is not None and device.lit_db is None else ():
        if link.lit:
            return f'link "{link.name}" is lit, and its device cannot share lit fibre'
    return (
        _bypass_fault(inputs, hop, links)
        or _layout_fault(inputs, hop, links, kind, device)
        or _rate_fault(inputs, links[0], kind, device)
        or _price_fault(inputs, links, kind, device)
    )


def _bypass_fault(inputs: Inputs, hop: Hop, links: Sequence[Link]) -> str | None:
    rooms = [s for s in map(inputs.network.site.__getitem__, hop.passes) if s.kind != "junction"]
    if len(rooms) > (inputs.settings.bypass or 0):
        return f"it passes {counted(len(rooms), 'site')}, above --bypass"
    for site in rooms:
        if not site.bypass:
            return f"it passes {site.name}, which cannot be passed"
    for link in links if hop.passes else ():
        if link.chain_rate is not None or link.pairs_per_chain is not None:
            return f'link "{link.name}" has its own chains, so it cannot be part of a bypass'
    return None


def _rate_fault(inputs: Inputs, link: Link, kind: ChainKind, device: Device | None) -> str | None:
    if link.chain_rate is not None or device is None:
        rate = link.chain_rate or inputs.settings.chain_rate.value
    else:
        rate = key_rate(device, math.inf if kind.loss_db is None else kind.loss_db)
    if rate > 0 and math.isclose(rate, kind.rate, rel_tol=1e-9):
        return None
    return f"a chain's rate is given as {kind.rate:.10g}, but it is {rate:.10g}"


def _price_fault(
    inputs: Inputs, links: Sequence[Link], kind: ChainKind, device: Device | None
) -> str | None:
    pair = 1.0 if inputs.cost_unit == DEVICE_PAIRS else inputs.settings.pair_price or 0.0
    if device is not None and device.pair_price is not None:
        pair = device.pair_price
    km = sum(link.km or 0.0 for link in links)
    price = kind.pairs * pair + km * (inputs.settings.km_price or 0.0)
    if math.isclose(price, kind.price, rel_tol=1e-8):
        return None
    return f"a chain's price is given as {kind.price:.12g}, but it is {price:.12g}"


def _layout_fault(
    inputs: Inputs, hop: Hop, links: Sequence[Link], kind: ChainKind, device: Device | None
) -> str | None:
    arms = 2 if device is not None and device.mdi else 1
    if kind.pairs != len(kind.repeaters) + 1 or len(kind.stations) != kind.pairs * (arms - 1):
        return f"its repeaters and stations do not make {counted(kind.pairs, 'pair')}"
    if links[0].pairs_per_chain not in (None, kind.pairs):
        return f"it has {counted(kind.pairs, 'pair')}, not the link's pairs_per_chain"
    places, margin = _places(inputs, hop, links), inputs.settings.margin_db
    if device is not None:
        places = [p._replace(loss_db=p.loss_db + p.km * device.extra_db_km) for p in places]
        margin += (device.lit_db or 0.0) if any(link.lit for link in links) else 0.0
    listed = sum(len(link.spans) for link in links)
    if not listed or (links[0].pairs_per_chain or 0) > listed:
        by_reach = inputs.settings.span_km is None and device and links[0].chain_rate is None
        is_limited = not by_reach and not links[0].pairs_per_chain
        if is_limited and kind.pairs * arms < _spans(inputs, places[-1].km):
            return "its spans are longer than --span-km"
        if site := _site_under_hut(inputs, hop, links, kind.pairs * arms):
            return f"an assumed hut falls at {site}, which it passes"
        losses = [arms * (places[-1].loss_db / (kind.pairs * arms) + margin)]
    else:
        # Two links of one hop can pass the same hut, and its name then fits two places.
        layouts = list(_stops(places, kind.repeaters, 0))
        if not layouts:
            return "its repeaters do not stand at huts along its fibre, in order"
        unrated = device is None or links[0].chain_rate is not None
        if unrated and all(_has_long_join(inputs, places, stops) for stops in layouts):
            return "its span through a passed site or a banned hut is longer than --span-km"
        losses = [max(_pair_losses(margin, places, stops, kind.stations)) for stops in layouts]
    if device is None or links[0].chain_rate is not None:
        return None
    given = math.inf if kind.loss_db is None else kind.loss_db
    if any(abs(loss - given) <= _SAME_LOSS_DB for loss in losses):
        return None
    return f"a chain's worst loss is given as {given:.10g} dB, but it is {min(losses):.10g} dB"


def _site_under_hut(inputs: Inputs, hop: Hop, links: Sequence[Link], spans: int) -> str | None:
    """A passed site at which one of so many equal spans would end."""
    whole, km = sum(link.km or 0.0 for link in links), 0.0
    for site, link in zip(hop.passes if inputs.edition >= 2 and whole else (), links, strict=False):
        km += link.km or 0.0
        if any(abs(km / whole - hut / spans) <= TOLERANCE for hut in range(1, spans)):
            return inputs.network.site[site].name
    return None


def _spans(inputs: Inputs, km: float) -> int:
    return max(1, math.ceil(km / inputs.settings.hut_spacing_km / (1 + TOLERANCE) - 1e-12))


def _places(inputs: Inputs, hop: Hop, links: Sequence[Link]) -> list[_Place]:
    network = inputs.network
    places = [_Place(network.site[hop.a].name, 0.0, 0.0, 0)]
    km = loss_db = 0.0
    for joins, (start, link) in enumerate(zip((hop.a, *hop.passes), links, strict=True)):
        if joins:
            own = network.site[start].bypass_db
            loss_db += inputs.settings.bypass_db if own is None else own
        spans, huts = _link_spans(inputs, link)
        if start != link.a:
            spans, huts = spans[::-1], huts[::-1]
        for number, (span_km, span_db) in enumerate(spans):
            km, loss_db = km + span_km, loss_db + span_db
            places += (_Place(hut, km, loss_db, joins) for hut in huts[number : number + 1])
    return [*places, _Place(network.site[hop.b].name, km, loss_db, len(hop.passes))]


def _link_spans(inputs: Inputs, link: Link) -> tuple[list[tuple[float, float]], list[str]]:
    """Returns each span's length and loss, and the huts between them, in order from `a`."""
    per_km = inputs.settings.fibre_db_km
    if not link.spans:
        km = link.km or 0.0
        count = 1 if link.pairs_per_chain else _spans(inputs, km)
        loss_db = km * per_km if link.loss_db is None else link.loss_db
        shares = [(n // math.gcd(n, count), count // math.gcd(n, count)) for n in range(1, count)]
        return [(km / count, loss_db / count)] * count, [f"{link.name} @{n}/{d}" for n, d in shares]
    unmeasured = sum(span.km for span in link.spans if span.loss_db is None)
    left = max(0.0, (link.loss_db or 0.0) - sum(span.loss_db or 0.0 for span in link.spans))
    spans = []
    for span in link.spans:
        if span.loss_db is not None:
            spans.append((span.km, span.loss_db))
        elif link.loss_db is None:
            spans.append((span.km, span.km * per_km))
        else:
            spans.append((span.km, left * span.km / unmeasured if unmeasured else left))
    huts = [span.hut or f"{link.name} hut {n}" for n, span in enumerate(link.spans[:-1], 1)]
    return spans, huts


def _is_at(name: str, place: _Place) -> bool:
    """A hut that would have the name of a site, or of another hut, gets a suffix."""
    given, own = name_key(name), name_key(place.name)
    return given.startswith(own) and not given[len(own) :].replace(" (hut)", "")


def _stops(places: Sequence[_Place], repeaters: Sequence[str], start: int) -> Iterator[list[int]]:
    """Yields each way to match the repeaters to the huts after `start`, with both ends."""
    waiting = [[start]]
    while waiting:
        stops = waiting.pop()
        left = len(repeaters) - len(stops) + 1
        if not left:
            yield [*stops, len(places) - 1]
            continue
        onward = range(stops[-1] + 1, len(places) - left)
        waiting += ([*stops, hut] for hut in onward if _is_at(repeaters[-left], places[hut]))


def _has_long_join(inputs: Inputs, places: Sequence[_Place], stops: Sequence[int]) -> bool:
    for first, last in pairwise(stops):
        start, *between, end = places[first : last + 1]
        is_joined = end.joins > start.joins or banned_hut(inputs, [hut.name for hut in between])
        if is_joined and _spans(inputs, end.km - start.km) > 1:
            return True
    return False


def _pair_losses(
    margin: float, places: Sequence[_Place], stops: Sequence[int], stations: Sequence[str]
) -> Iterator[float]:
    for pair, (first, last) in enumerate(pairwise(stops)):
        start, end = places[first].loss_db, places[last].loss_db
        if not stations:
            yield end - start + margin
            continue
        at = [p.loss_db for p in places[first + 1 : last + 1] if _is_at(stations[pair], p)]
        yield min((2 * (max(x - start, end - x) + margin) for x in at), default=math.inf)
