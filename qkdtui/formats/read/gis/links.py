"""Gives each route what the lines that it runs along state: a length, a loss, ducts and names."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from math import fsum
from typing import Any

from qkdtui.domain.columns import merged
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import LINK_COLUMNS, Link
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gis.drawing import SNAP_KM, DrawnRoute
from qkdtui.formats.read.graph.attributes import EdgeFacts

_BY_LENGTH = ("km", "loss_db", "lease", "build_cost")
"""A line that is cut shares these among its links."""


def add_links(
    routes: Sequence[DrawnRoute],
    facts: EdgeFacts,
    drawn_km: Mapping[int, float],
    cables: Sequence[Mapping[str, str]],
    draft: Draft,
) -> None:
    """The routes join the draft's sites. The other arguments go by the file's lines."""
    used: Counter[int] = Counter()
    for route in routes:
        used.update(route.pieces)
    # A line's figures hold for all that is left of it, unless more than an overrun was cut off.
    whole = {n: drawn_km[n] if drawn_km[n] > km + SNAP_KM else km for n, km in used.items()}
    shared_out, without_spans, straight = [], [], []
    for route in routes:
        lines, place = list(route.pieces), facts.places[min(route.pieces)]
        shares = {line: km / whole[line] for line, km in route.pieces.items()}
        values: dict[str, Any]
        if len(lines) == 1 and shares[lines[0]] == 1:
            values = facts.details[lines[0]] | {"km": facts.lengths[lines[0]]}
        else:
            values = _merged(route, shares | _copied(route, facts, drawn_km), facts, place)
        names = tuple(dict.fromkeys(filter(None, (facts.names[line] for line in lines))))
        values |= {
            "geometry": tuple(route.points),
            "name": "+".join(names) if len(names) <= 3 else "",
        }
        if len(names) > 1:
            values["aliases"] = (*values.get("aliases", ()), *names)
        draft.add_link(route.a, route.b, place, unit_known=facts.unit_known, **values)
        link = draft.links[-1]
        draft.cables[link.id] = frozenset(fact for line in lines for fact in cables[line].items())
        if link.km is not None and min(shares.values()) < 0.999:
            shared_out.append(draft.ends(link))
        if not link.spans and any("spans" in facts.details[line] for line in lines):
            without_spans.append(draft.ends(link))
        if link.km is None and len(link.geometry) == 2:
            straight.append(draft.ends(link))
    draft.note(shared_out, "link", "given a share of the length that their line states")
    draft.note(
        without_spans, "link", "made by cutting or joining lines, whose spans cannot be kept"
    )
    draft.note(straight, "route", "drawn as one straight line, although real fibre is longer")


def _merged(
    route: DrawnRoute, shares: dict[int, float], facts: EdgeFacts, place: str
) -> dict[str, Any]:
    if not any(facts.details[line] or facts.lengths[line] is not None for line in shares):
        return {"km": None}
    pieces = []
    for line, share in shares.items():
        own: dict[str, Any] = facts.details[line] | {"km": facts.lengths[line]}
        own.pop("per_km", None)
        own |= {key: own[key] * share for key in _BY_LENGTH if own.get(key) is not None}
        if share < 0.999:
            own |= {"km_estimated": True, "pairs_per_chain": None}
        pieces.append(Link(0, "", 0, 0, **own))
    stated = [
        (k.km, km) for k, km in zip(pieces, route.pieces.values(), strict=True) if k.km is not None
    ]
    # A bare length has no unit yet, so the drawn rest counts at the scale of those that state one.
    scale = (
        1
        if facts.unit_known or not stated
        else fsum(s for s, _ in stated) / fsum(d for _, d in stated)
    )
    pieces = [
        replace(piece, km=km * scale, km_estimated=True) if piece.km is None else piece
        for piece, km in zip(pieces, route.pieces.values(), strict=True)
    ]
    try:
        values = merged(LINK_COLUMNS, pieces, "end_to_end", "the lines of one route")
    except InputError as error:
        raise InputError(error.cause, place=place) from None
    losses = [piece.loss_db for piece in pieces if piece.loss_db is not None]
    values["loss_db"] = round(fsum(losses), 6) if len(losses) == len(pieces) else None
    values["per_km"] = _per_km(route, facts)
    return values | {"km": round(values["km"], 6) if stated else None}


def _per_km(route: DrawnRoute, facts: EdgeFacts) -> dict[str, float]:
    """The mean, by their drawn lengths, of what the route's lines state for each km."""
    totals: dict[str, float] = {}
    lengths: dict[str, float] = {}
    for line, km in route.pieces.items():
        for key, each in facts.details[line].get("per_km", {}).items():
            totals[key], lengths[key] = totals.get(key, 0) + each * km, lengths.get(key, 0) + km
    return {key: total / lengths[key] for key, total in totals.items() if lengths[key]}


def _copied(route: DrawnRoute, facts: EdgeFacts, drawn_km: Mapping[int, float]) -> dict[int, float]:
    """A GIS that cuts a line copies its length to every piece. Each then has only its share."""
    shares: dict[int, float] = {}
    for stated, group in groupby(route.pieces, key=facts.lengths.__getitem__):
        lines = list(group)
        drawn = fsum(drawn_km[line] for line in lines)
        ratios = (stated or 0) / drawn, (stated or 0) / drawn / 1000 * (not facts.unit_known)
        if len(lines) > 1 and any(0.9 < ratio < 2 for ratio in ratios):
            kept = fsum(route.pieces[line] for line in lines)
            whole = drawn if drawn > kept + SNAP_KM * len(lines) else kept
            shares |= {line: route.pieces[line] / whole for line in lines}
    return shares
