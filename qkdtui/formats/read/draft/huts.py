"""Amplifier huts: joining the links that meet in them, and the spans that a table lists."""

import re
from dataclasses import replace
from math import fsum
from typing import cast

from qkdtui.domain.chains.huts import check_spans
from qkdtui.domain.columns import Unread, after_edit, merged
from qkdtui.domain.columns import exact_sum as total
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import LINK_COLUMNS, Link, Network, Site, Span
from qkdtui.domain.text import counted, name_key
from qkdtui.formats.read.draft.draft import Draft, SpanList, reversed_link
from qkdtui.formats.read.source import naming

_OF_HUT = {"site_cost": "hut_cost", "rent": "hut_rent", "relay": "hut_relay"}


def attach_spans(draft: Draft) -> None:
    """Gives each link the spans that the spans table lists under its name."""
    if not draft.span_lists:
        return
    if not draft.as_saved:
        names = {span.hut for listed in draft.span_lists for span in listed.spans if span.hut}
        unlinked = draft.listed - draft.degrees().keys()
        draft.huts |= {site for site in map(draft.find, names) if site and site in unlinked}
    network = Network(links=tuple(draft.links))
    backwards = {name_key(draft.ends(replace(k, a=k.b, b=k.a))): k for k in draft.links[::-1]}
    changed = {}
    for listed in draft.span_lists:
        if name_key(listed.link) in draft.names_left_out and not network.has_link(listed.link):
            continue
        with naming(listed.file):
            try:
                link = network.link_named(listed.link)
            except InputError as error:
                if name_key(listed.link) not in backwards:
                    raise InputError(error.cause, place=listed.place) from None
                link = backwards[name_key(listed.link)]
            if link.id in changed:
                raise InputError(f'link "{link.name}" is listed twice', place=listed.place)
            changed[link.id] = _with_spans(draft, link, listed)
    draft.links = [changed.get(link.id, link) for link in draft.links]


def _with_spans(draft: Draft, link: Link, listed: SpanList) -> Link:
    first, last = (draft.find(name) or -1 if name else None for name in (listed.first, listed.last))
    spans = tuple(_with_listed_hut(draft, span) for span in listed.spans)
    if first in (link.a, None) and last in (link.b, None):
        link = replace(link, spans=spans)
    elif first in (link.b, None) and last in (link.a, None):
        link = reversed_link(replace(reversed_link(link), spans=spans))
    else:
        cause = (
            f'the spans of "{link.name}" run from "{listed.first}" to "{listed.last}",'
            f" but the link joins {draft.sites[link.a].name} and {draft.sites[link.b].name}"
        )
        raise InputError(cause, place=listed.place)
    check_spans(link, listed.place)
    return link


def _with_listed_hut(draft: Draft, span: Span) -> Span:
    """The sites table may give a hut's price, rent and permission, whatever kind it calls it."""
    found = draft.find(span.hut) if span.hut and draft.listed else None
    if found is None or found not in draft.huts:
        return span
    listed = _ending_at(Span(0), draft.sites[found])
    given = {key for key in ("hut_cost", "hut_rent") if getattr(span, key) is not None}
    given.update(key for key, _, _ in span.unread)
    return replace(
        span,
        **{key: getattr(listed, key) for key in ("hut_cost", "hut_rent") if key not in given},
        hut_relay=span.hut_relay and listed.hut_relay,
        unread=span.unread + after_edit(listed.unread, given),
    )


def _ending_at(span: Span, hut: Site) -> Span:
    unread = tuple((_OF_HUT[key], *rest) for key, *rest in hut.unread if key in _OF_HUT)
    values = {ours: getattr(hut, theirs) for theirs, ours in _OF_HUT.items()}
    values["hut_relay"] = hut.may_relay(None)  # A repeater serves every customer of its chain.
    return replace(span, hut=hut.name, unread=cast(Unread, unread), **values)


def join_at_huts(draft: Draft, unnamed: set[int]) -> None:
    """Joins each series of links through huts and splices into one link. `unnamed` are link ids."""
    passed = draft.huts | draft.splices
    if not passed:
        return
    at = draft.links_by_site()
    for site in sorted(passed):
        if len(at[site]) not in (0, 2):
            cause = f'"{draft.sites[site].name}" is a hut, which joins two links, but it has'
            raise InputError(f"{cause} {len(at[site])}", place=draft.link_places[at[site][0].id])
    links, used = [], set()
    for link in draft.links:
        if link.id in used or (link.a in passed and link.b in passed):
            continue
        here = link.b if link.a in passed else link.a
        run: list[tuple[Link, bool]] = []
        while True:
            run.append((link, link.a == here))
            used.add(link.id)
            here = link.other_end(here)
            if here not in passed:
                break
            link = next(other for other in at[here] if other.id != link.id)
        links.append(link if len(run) == 1 else _joined(draft, run, unnamed))
    rings = [link.name for link in draft.links if link.id not in used]
    draft.note(rings, "link", "dropped, in a ring of huts with no site")
    draft.links = links
    for sites, noun in ((draft.huts, "hut"), (draft.splices, "passive point")):
        if count := sum(1 for site in sites if at[site]):
            draft.notices.append(f"{counted(count, noun)} joined into the links that pass them")
    named = {name_key(span.hut) for link in links for span in link.spans if span.hut}
    idle = [draft.sites[s].name for s in sorted(passed) if not at[s]]
    draft.note([name for name in idle if name_key(name) not in named], "hut", "on no link, ignored")


def _joined(draft: Draft, run: list[tuple[Link, bool]], unnamed: set[int]) -> Link:
    """`run` holds each piece in order, and whether it points along the run."""
    place = draft.link_places[run[0][0].id]
    senses = {along for link, along in run if link.one_way or link.existing_chains}
    if len(senses) > 1:
        cause = (
            "links that meet in a hut are one-way, or have existing chains, in opposite directions"
        )
        raise InputError(cause, place=place)
    pieces = [link if along else reversed_link(link) for link, along in run]
    if lacking := [piece for piece in pieces if piece.km is None]:
        cause = f'"{lacking[0].name}" ends in a hut, so it needs a length'
        raise InputError(cause, place=draft.link_places[lacking[0].id])
    # The pieces of one route often share its name, and have been told apart by a number.
    labels = [piece.name for piece in pieces if piece.id not in unnamed]
    names = dict.fromkeys(re.sub(r" #\d+$", "", label) for label in labels)
    try:
        values = merged(LINK_COLUMNS, pieces, "end_to_end", "the links that meet in a hut")
    except InputError as error:
        raise InputError(error.cause, place=place) from None
    if passed := [p.b for p in pieces[:-1] if draft.sites[p.b].is_junction]:
        points = (name for site in passed for name in draft.names_of(site))
        values["aliases"] = (*values["aliases"], *(names if len(names) > 1 else ()), *points)
    spans = _spans(draft, pieces)
    route = (point for piece in pieces for point in piece.geometry)
    huts_known = len(spans) > 1 or (any(p.spans for p in pieces) and not spans[0].huts_unknown)
    joined = replace(
        pieces[0],
        name="+".join(names) if len(names) <= 3 else "",
        b=pieces[-1].b,
        loss_db=None if huts_known else spans[0].loss_db,
        spans=spans if huts_known else (),
        geometry=tuple(route) if all(p.geometry for p in pieces) else (),
        **values,
    )
    return reversed_link(joined) if senses == {False} else joined


def _spans(draft: Draft, pieces: list[Link]) -> tuple[Span, ...]:
    spans: list[Span] = []
    for piece in pieces:
        own = list(piece.spans) or [Span(piece.km or 0)]
        if piece.loss_db is not None and all(span.loss_db is None for span in own):
            whole = fsum(span.km for span in own)
            shares = [span.km / whole if whole else 1 / len(own) for span in own]
            own = [replace(s, loss_db=piece.loss_db * x) for s, x in zip(own, shares, strict=True)]
        if piece.b in draft.huts:
            own[-1] = _ending_at(own[-1], draft.sites[piece.b])
        if piece.a in draft.splices:
            before, after = spans.pop(), own[0]
            losses = [span.loss_db for span in (before, after) if span.loss_db is not None]
            loss = total(losses) if len(losses) == 2 else None
            km, unknown = total([before.km, after.km]), before.huts_unknown or after.huts_unknown
            own[0] = replace(after, km=km, loss_db=loss, huts_unknown=unknown)
        spans += own
    return tuple(spans)
