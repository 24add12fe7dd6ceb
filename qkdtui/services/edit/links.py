"""From typed fields to a link that the readers would accept too, and to a scenario's overrides."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from qkdtui.domain.chains.huts import check_spans
from qkdtui.domain.columns import after_edit, exact_sum
from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import Rate
from qkdtui.domain.plant import Link, Network, Span
from qkdtui.domain.text import counted, name_key
from qkdtui.formats.read.draft.draft import clean_name, reversed_link
from qkdtui.formats.read.tails import estimated_km
from qkdtui.services.edit.fields import (
    LINK_FIELDS,
    OVERRIDE_FIELDS,
    FieldValues,
    field_named,
    link_texts,
    parsed,
    series,
)
from qkdtui.services.edit.naming import valid_name

_SPAN_KEYS = ("spans_km", "spans_db", "huts", "hut_costs")
_NOTHING = "none"
"""The override that hides a link's own value. Empty text would drop the override instead."""


def unit_after(rate: Rate, unit: str | None, others: bool, place: str) -> str | None:
    """The unit of a table once it holds `rate`. A bare number is in the table's unit."""
    if rate.unit and not unit and others:
        cause = "the rates beside it have no unit, and the two cannot be mixed; leave the unit out"
        raise InputError(cause, place=place)
    return rate.unit or unit


def name_after_ends(network: Network, link: Link, taken: Iterable[str]) -> str:
    keys = set(map(name_key, taken))
    name = ends = f"{network.site[link.a].name}-{network.site[link.b].name}"
    number, end = 1, network.site[link.b].name
    # "Bangor-Augusta #2" is the name of a link to Augusta #2, if there is such a site.
    while name_key(name) in keys or (number > 1 and network.has_site(f"{end} #{number}")):
        number += 1
        name = f"{ends} #{number}"
    return name


def is_named_after_ends(network: Network, link: Link) -> bool:
    ends = re.escape(f"{network.site[link.a].name}-{network.site[link.b].name}")
    return re.fullmatch(rf"{ends}( #\d+)?", link.name) is not None


def new_link(network: Network, number: int, values: FieldValues) -> tuple[Link, Rate | None]:
    """The link, and its chain rate as it was typed."""
    given = parsed(LINK_FIELDS, values)
    a, b = (_end(network, given, key) for key in ("from", "to"))
    return _changed(network, Link(number, "", a, b, None), {"name": None, **given})


def edited_link(network: Network, link: Link, values: FieldValues) -> tuple[Link, Rate | None]:
    """A link with the fields that were changed, and its chain rate as it was typed.

    A form sends every field, so only those that differ count as changes.
    """
    given = parsed(LINK_FIELDS, values)
    changes = _differences(network, link, given)
    link = replace(link, unread=after_edit(link.unread, given))
    a = _end(network, changes, "from") if "from" in changes else link.a
    b = _end(network, changes, "to") if "to" in changes else link.b
    if (a, b) != (link.a, link.b):
        if is_named_after_ends(network, link):
            changes.setdefault("name", None)
        swapped = (a, b) == (link.b, link.a)
        link = reversed_link(link) if swapped else replace(link, a=a, b=b, geometry=())
    return _changed(network, link, changes)


def _differences(network: Network, link: Link, given: FieldValues) -> dict[str, Any]:
    texts = link_texts(network, link)
    return {key: new for key, new in given.items() if LINK_FIELDS[key].show(new) != texts[key]}


def _end(network: Network, given: FieldValues, key: str) -> int:
    try:
        if not given.get(key):
            raise InputError("a link needs a site at each end")
        return network.site_named(given[key]).id
    except InputError as error:
        raise InputError(error.cause, place=LINK_FIELDS[key].flag) from None


def _changed(network: Network, link: Link, changes: FieldValues) -> tuple[Link, Rate | None]:
    if link.a == link.b:
        raise InputError("a link joins two different sites", place="--to")
    apart = ("from", "to", "name", "chain_rate", *_SPAN_KEYS)
    values = {key: value for key, value in changes.items() if key not in apart}
    rate = changes.get("chain_rate")
    if "chain_rate" in changes:
        values["chain_rate"] = rate and rate.value
    if "name" in changes:
        taken = [other.name for other in network.links if other.id != link.id]
        name = changes["name"] or name_after_ends(network, link, taken)
        values["name"] = valid_name("link", name, taken)
    if not changes.keys().isdisjoint(_SPAN_KEYS):
        values["spans"] = _spans(link_texts(network, link) | dict(changes), link.spans)
    spans = values.get("spans", link.spans)
    if spans and values.get("km") is None and ("km" in values or "spans_km" in changes):
        values["km"] = exact_sum(span.km for span in spans)
    if "km" in values:
        values["km_estimated"] = False
    link = replace(link, **values, unread=after_edit(link.unread, values))
    if link.km is None and link.pairs_per_chain is None:
        km = estimated_km(network.site[link.a], network.site[link.b])
        if km is None:
            raise InputError("a link needs a length, or its pairs per chain", place="--km")
        link = replace(link, km=km, km_estimated=True)
    check_spans(link, "--km" if "km" in changes else "--spans-km")
    return link, rate


def _spans(texts: FieldValues, before: tuple[Span, ...]) -> tuple[Span, ...]:
    lengths = series(texts["spans_km"])
    huts = re.findall(r"(?:^|,)((?:\\.|[^,])*)", f" {texts['huts']}", re.S) if texts["huts"] else []
    names = [clean_name(re.sub(r"\\(.)", r"\1", hut, flags=re.S)) or None for hut in huts]

    def one_each(key: str, items: list[Any], count: int, noun: str) -> list[Any]:
        if items and len(items) != count:
            cause = f"lists {len(items)}, but the link has {counted(count, noun)}"
            raise InputError(cause, place=LINK_FIELDS[key].flag)
        return items + [None] * (len(lengths) - len(items))

    between = max(0, len(lengths) - 1)
    named = one_each("huts", names, between, "hut")
    losses = one_each("spans_db", series(texts["spans_db"]), len(lengths), "span")
    costs = one_each("hut_costs", series(texts["hut_costs"]), between, "hut")
    in_place = before if len(before) == len(lengths) else [Span(0)] * len(lengths)
    by_hut = {span.hut: span for span in before if span.hut}
    spans = []
    for km, loss_db, hut, cost, there in zip(lengths, losses, named, costs, in_place, strict=True):
        # What the form has no field for stays with its hut, which may also have been renamed.
        known = by_hut.get(hut) or (Span(0) if there.hut and there.hut in named else there)
        unread = known.unread if cost is None else after_edit(known.unread, ["hut_cost"])
        span = Span(km or 0.0, loss_db, huts_unknown=there.huts_unknown).with_hut_of(known)
        spans.append(replace(span, hut=hut, hut_cost=cost, unread=unread))
    return tuple(spans)


def override_texts(network: Network, link: int, override: Mapping[str, Any]) -> dict[str, str]:
    """The fields in which a scenario's link differs from the network's, as they would be typed."""
    own = network.link[link]
    before, after = link_texts(network, own), link_texts(network, replace(own, **override))
    return {key: after[key] or _NOTHING for key in OVERRIDE_FIELDS if after[key] != before[key]}


def edited_override(
    network: Network, link: int, override: Mapping[str, Any], values: FieldValues
) -> tuple[dict[str, Any], Rate | None]:
    """The attributes that then differ from the link's own. Empty text drops an override."""
    if link not in network.link:
        raise InputError("that link is no longer in the network")
    own = network.link[link]
    texts: dict[str, Any] = dict(override_texts(network, link, override))
    texts |= {field_named(OVERRIDE_FIELDS, key).key: given for key, given in values.items()}
    wanted = {
        key: None if given == _NOTHING else given
        for key, given in texts.items()
        if given is not None and str(given).strip()
    }
    changes = _differences(network, own, parsed(OVERRIDE_FIELDS, wanted))
    if changes.keys().isdisjoint(_SPAN_KEYS):
        own = replace(own, spans=())  # a changed length or loss stretches them as it resolves
    changed, rate = _changed(network, own, changes)
    keys = ("spans", *(key for key in OVERRIDE_FIELDS if key not in _SPAN_KEYS))
    return {k: getattr(changed, k) for k in keys if getattr(changed, k) != getattr(own, k)}, rate
