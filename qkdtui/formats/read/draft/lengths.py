"""Gives each link its length: the stated one, else its route's, its ends' or the user's."""

from collections.abc import Collection
from dataclasses import replace
from math import isclose
from statistics import median
from typing import Any

from qkdtui.domain.chains.huts import check_spans
from qkdtui.domain.columns import exact_sum
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.numbers import parse_number, plain
from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import counted, listing
from qkdtui.formats.read import geo, limits
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.options import MissingLengths
from qkdtui.formats.read.quantities import LONGEST_CABLE_KM, in_km, is_too_little_loss

_UNLIKELY_MEDIAN_KM = 5_000


def settle_unit(draft: Draft) -> None:
    """Turns bare numbers into km. They are km unless the user or the map says otherwise."""
    bare = [link for link in draft.links if link.id in draft.without_unit]
    unit = draft.options.length_unit
    if not bare:
        if unit and any(link.km is not None for link in draft.links):
            draft.notices.append("--length-unit changes nothing: the lengths state their unit")
        return
    draft.unitless.add("length_unit")
    if unit is None:
        unit = _evident_unit(draft, bare)
    draft.links = [
        replace(link, km=in_km(link.km or 0, unit)) if link.id in draft.without_unit else link
        for link in draft.links
    ]


def _evident_unit(draft: Draft, bare: list[Link]) -> str:
    lengths = [link.km or 0 for link in bare]
    ratios = [(k.km or 0) / known for k in bare if (known := _on_the_map(draft, k))]
    ratio = median(ratios) if ratios else None
    if ratio is not None and 800 < ratio < 2500:
        draft.notices.append("lengths state no unit, and the coordinates show that they are metres")
        return "m"
    if ratio is not None:
        too_long = ratio > 20
    else:
        too_long = median(lengths) > _UNLIKELY_MEDIAN_KM or max(lengths) > LONGEST_CABLE_KM
    place = draft.link_places[max(bare, key=lambda link: link.km or 0).id]
    # Lengths that were worked out from a drawing are in no unit at all, so no answer would help.
    if too_long and not all(_is_from_drawing(draft, link) for link in bare):
        cause = f"lengths state no unit, and {plain(max(lengths))} is unlikely to be km"
        raise Question(cause, flag="--length-unit", choices=("m", "km", "ft", "mi"), place=place)
    if ratios and not draft.positions and _too_short(ratios):
        cause = (
            f"lengths state no unit, and as km they are only {median(ratios):.0%} of the distances"
            " on the map; to use the map's, give --column km="
        )
        raise Question(cause, flag="--length-unit", choices=("mi", "km"), place=place)
    draft.notices.append("lengths state no unit and are taken as km; if not, use --length-unit")
    return "km"


def _too_short(ratios: list[float]) -> bool:
    """Whether lengths, as shares of the map's, look like miles, or like a GIS's own degrees."""
    usual = median(ratios)
    in_miles = min(ratios) > 0.6 and usual < (0.9 if len(ratios) > 2 else 0.63)
    return in_miles or 0.008 < usual < 0.03


def _is_from_drawing(draft: Draft, link: Link) -> bool:
    """Whether it is a great circle between positions that are not degrees, as in TopoHub."""
    p, q = draft.drawing.get(link.a), draft.drawing.get(link.b)
    return bool(p and q and isclose(link.km or 0, geo.great_circle_km(p, q), rel_tol=0.02))


def _direct_km(draft: Draft, link: Link) -> float | None:
    p, q = draft.point(link.a), draft.point(link.b)
    # Databases write 0, 0 for a place that nobody looked up.
    return None if p is None or q is None or (0, 0) in (p, q) else geo.great_circle_km(p, q)


def _on_the_map(draft: Draft, link: Link) -> float | None:
    return geo.route_km(link.geometry) if link.geometry else _direct_km(draft, link)


def fill_lengths(draft: Draft) -> None:
    typed = _typed_lengths(draft)
    if draft.are_lengths_straight:
        _allow_for_detours(draft)
    _doubt_lengths(draft, typed)
    filled: dict[str, list[str]] = {"route": [], "coordinates": [], "default": [], "": []}
    links = []
    for link in draft.links:
        if link.id in typed:
            link = replace(link, km=typed[link.id], km_estimated=False)
        elif link.km is None and link.pairs_per_chain is None:
            link, how = _filled(draft, link)
            filled.get(how, []).append(link.name)
        if (link.km or 0) > limits.LINK_KM:
            cause = f'"{link.name}" is {link.km:g} km long, and the limit is {limits.LINK_KM:,} km'
            raise InputError(cause, place=draft.link_places[link.id])
        check_spans(link, draft.link_places[link.id])
        links.append(link)
    draft.links = links
    if filled[""]:
        raise _missing(draft, [k for k in links if k.km is None and k.pairs_per_chain is None])
    draft.links = [_with_figures_per_km(draft, link) for link in links]
    _doubt_losses(draft)
    draft.note(filled["route"], "length", "estimated along the drawn route")
    draft.note(filled["coordinates"], "length", "estimated from the sites' coordinates")
    if filled["coordinates"] and draft.positions == "assumed":
        draft.notices.append(
            "positions are taken as longitude, latitude; if not, use --coordinates"
        )
    if draft.length_candidates and (filled["route"] or filled["coordinates"]):
        names = listing([f'"{name}"' for name in draft.length_candidates])
        draft.notices.append(f"if the lengths are stated in {names}, use --column km=HEADING")
    draft.note(filled["default"], "length", "estimated by --default-km")
    draft.note([link.name for link in links if link.km == 0], "link", "of 0 km")


def _filled(draft: Draft, link: Link) -> tuple[Link, str]:
    if link.spans:
        return replace(link, km=exact_sum(span.km for span in link.spans)), "spans"
    if link.geometry:
        km, how = round(geo.route_km(link.geometry), 3), "route"
    elif (direct := _direct_km(draft, link)) is not None:
        km, how = round(geo.fibre_km(direct), 3), "coordinates"
    elif draft.options.default_km is not None:
        km, how = draft.options.default_km, "default"
    else:
        return link, ""
    return replace(link, km=km, km_estimated=True), how


def _typed_lengths(draft: Draft) -> dict[int, float]:
    network = Network(links=tuple(draft.links))
    typed = {}
    for text in draft.options.link_km:
        name, equals, number = text.rpartition("=")
        try:
            if not equals:
                raise InputError(f'"{text}" is not LINK=KM')
            if (km := parse_number(number.strip().removesuffix("km"))) < 0:
                raise InputError(f'the length in "{text}" is negative')
            typed[network.link_named(name).id] = km
        except InputError as error:
            raise InputError(error.cause, place="--link-km") from None
    return typed


def _allow_for_detours(draft: Draft) -> None:
    draft.links = [
        replace(link, km=round(geo.fibre_km(link.km), 3), km_estimated=True) if link.km else link
        for link in draft.links
    ]
    cause = "the lengths are straight lines, so the fibre is estimated to be longer"
    draft.notices.append(f"{cause}; to take them as they stand, use --column km=HEADING")


def _with_figures_per_km(draft: Draft, link: Link) -> Link:
    if not draft.per_km.get(link.id):
        return link
    if link.km is None:
        cause = f'"{link.name}" has its {min(draft.per_km[link.id])} for each km, but no length'
        raise InputError(cause, place=draft.link_places[link.id])
    values: dict[str, Any] = {
        key: max(float(f"{each * link.km:.12g}"), getattr(link, key) or 0)
        for key, each in draft.per_km[link.id].items()
    }
    return replace(link, **values)


def _doubt_lengths(draft: Draft, typed: Collection[int]) -> None:
    """Asks about a few links that are far shorter than the map allows, where the others fit it."""
    stated = [k for k in draft.links if k.km is not None and not k.km_estimated]
    if draft.positions == "drawing":
        doubt = ", so lengths that were worked out from them are suspect" if stated else ""
        draft.notices.append(f"the positions are a drawing, not degrees{doubt}")
    placed = [
        (k, k.km or 0, d) for k in stated if k.id not in typed and (d := _direct_km(draft, k))
    ]
    short = [link for link, km, direct in placed if km + 2 < 0.8 * direct]
    # Coordinates are often only those of a town, so a smaller shortfall gets just a notice.
    impossible = [(k, km, direct) for k, km, direct in placed if km + 3 < 0.5 * direct]
    answer = "file" if draft.as_saved else draft.options.believe
    if impossible and answer is None and 2 * len(short) <= len(placed):
        link, km, direct = impossible[0]
        others = f", and {len(impossible) - 1} more are as short" if impossible[1:] else ""
        raise Question(
            f'"{link.name}" is {plain(km)} km long, but its ends are {direct:.0f} km apart on the'
            f" map{others}. Is the file's length right, or should the map give an estimate?",
            flag="--believe",
            choices=("file", "estimate"),
            place=draft.link_places[link.id],
        )
    wrong = {link.id for link, _, _ in impossible} if answer == "estimate" else set()
    draft.links = [replace(k, km=None, spans=()) if k.id in wrong else k for k in draft.links]
    names = [link.name for link in short if link.id not in wrong]
    draft.note(names, "link", "shorter than the straight line between the sites' coordinates")


def _doubt_losses(draft: Draft) -> None:
    """Asks about a loss such as 0 on a long link, which is a placeholder or a loss for each km."""
    little = [link for link in draft.links if is_too_little_loss(link.loss_db, link.km)]
    impossible = [k for k in little if (k.loss_db or 0) <= 0.6 and (k.km or 0) >= 20]
    is_chosen = any(text.startswith("loss_db=") for text in draft.options.column)
    answer = draft.options.believe or ("file" if draft.as_saved or is_chosen else None)
    if impossible and answer is None:
        link = impossible[0]
        raise Question(
            f'"{link.name}" loses {plain(link.loss_db or 0)} dB in {plain(link.km or 0)} km, which'
            " no fibre does. Is the file's loss right, or should the length give an estimate?",
            flag="--believe",
            choices=("file", "estimate"),
            place=draft.link_places[link.id],
        )
    wrong = {link.id for link in impossible} if answer == "estimate" else set()
    draft.links = [replace(k, loss_db=None) if k.id in wrong else k for k in draft.links]
    draft.note([k.name for k in little if k.id in wrong], "loss", "too low for fibre, and not used")
    draft.note(
        [k.name for k in little if k.id not in wrong],
        "link",
        "with a loss that is too low for fibre",
    )


def _missing(draft: Draft, links: list[Link]) -> Question:
    if draft.length_candidates and all(link.km is None for link in draft.links):
        choices = [*(f"km={name}" for name in draft.length_candidates), "km="]
        return Question("which column is the length, if any?", flag="--column", choices=choices)
    why = ""
    if draft.positions == "unsure":
        return Question(
            f"no length for {counted(len(links), 'link')}, and the sites' positions may be only a"
            " drawing; for a drawing, also give --default-km",
            flag="--coordinates",
            choices=("lon-lat", "lat-lon", "drawing"),
        )
    if draft.positions == "drawing":
        why = ", since the coordinates are a drawing and not degrees"
    elif any(site.lat is not None for site in draft.sites.values()):
        ends = dict.fromkeys(site for link in links for site in (link.a, link.b))
        lost = [draft.sites[site].name for site in ends if draft.point(site) in (None, (0, 0))]
        why = f", and no coordinates for {listing(lost)}"
    return MissingLengths([k.name for k in links], [draft.link_places[k.id] for k in links], why)
