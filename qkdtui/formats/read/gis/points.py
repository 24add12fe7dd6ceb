"""What becomes of a map's passive points, and the question of which points are sites."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from qkdtui.domain.errors import Question
from qkdtui.domain.text import counted, listing
from qkdtui.formats.read import geo
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.passive import passive_points
from qkdtui.formats.read.gis.drawing import Drawing

_MANY = 20
_CROWDED_KM = 10


def merge_into_rooms(draft: Draft, named: set[int]) -> dict[int, int]:
    """Returns, for each passive point that lies at a room, that room, which now stands for it.

    Where lines name a point as their end, the link to it is real unless it is very short.
    """
    passive = {site for site in passive_points(draft) if not draft.sites[site].is_junction}
    placed = {site: at for site in draft.sites if (at := draft.point(site))}
    rooms = [site for site in placed if site not in passive]
    merged: dict[int, int] = {}
    near = Drawing.of((), draft.options)
    for sites, km in ((passive - named, near.snap_km), (passive & named, near.width_km)):
        if own := [site for site in placed if site in sites]:
            from qkdtui.formats.read.gis.plane import nearest_points

            found = nearest_points([placed[s] for s in own], [placed[s] for s in rooms], km)
            merged |= {site: rooms[i] for site, i in zip(own, found, strict=True) if i is not None}
    for site, room in merged.items():
        draft.merge_sites(room, site)
    return merged


def merge_into_links(draft: Draft) -> None:
    """A passive point at which no link ends disappears into the link that passes it."""
    idle = sorted(passive_points(draft) - draft.degrees().keys())
    placed = {s: at for s in idle if (at := draft.point(s)) and not draft.sites[s].is_junction}
    labels = [{"aliases": draft.names_of(site)} for site in placed]
    found = add_to_links(
        list(placed.values()), labels, Drawing.of((), draft.options).snap_km, draft
    )
    passed = [site for index, site in enumerate(placed) if index in found]
    draft.merged.update(passed)
    draft.note(
        [draft.sites[s].name for s in passed],
        "passive point",
        "merged into the links that pass them",
    )


def add_to_links(
    points: Sequence[geo.Point],
    names: Sequence[Mapping[str, Sequence[str]]],
    km: float,
    draft: Draft,
) -> set[int]:
    """Adds each point's aliases or ducts to the nearest link. Returns those that have one."""
    drawn = [index for index, link in enumerate(draft.links) if link.geometry]
    if not points or not drawn:
        return set()
    from qkdtui.formats.read.gis.plane import Plane

    plane = Plane([draft.links[index].geometry for index in drawn], points)
    near = plane.approaches(plane.points, km).nearest()
    added: dict[tuple[int, str], list[str]] = defaultdict(list)
    for point, line, *_ in near.rows():
        for key, values in names[point].items():
            added[drawn[line], key] += values
    for (index, key), values in added.items():
        link = draft.links[index]
        whole = dict.fromkeys([*getattr(link, key), *(v for v in values if v != link.name)])
        draft.links[index] = replace(link, **{key: tuple(whole)})  # type: ignore[arg-type]
    return set(near.point.tolist())


def require_told_apart(draft: Draft) -> None:
    """Asks where most points stand close together along the lines, and may well be manholes."""
    unknown = [site for site, clues in draft.clues.items() if clues.is_room is None]
    if draft.options.site_points:
        return
    lengths = defaultdict(list)
    for link in draft.links:
        ends = [at for site in (link.a, link.b) if (at := draft.point(site))]
        for site in (link.a, link.b):
            lengths[site].append(geo.route_km(link.geometry or ends))
    in_a_row = {s for s, kms in lengths.items() if len(kms) == 2 and 0 < max(kms) < _CROWDED_KM}
    crowd = [site for site in unknown if site in in_a_row or site in draft.merged]
    if len(crowd) >= max(_MANY, len(draft.sites) / 2):
        names = listing([draft.sites[site].name for site in crowd], 3)
        cause = (
            f"{counted(len(crowd), 'point')} stand close together along the lines ({names}), and"
            " nothing says which have a room for a relay. Which points are sites? Name them, or"
            " their type, layer or folder; * stands for any text"
        )
        raise Question(cause, flag="--site-points", choices=_answers(unknown, crowd, draft))


def _answers(unknown: list[int], crowd: list[int], draft: Draft) -> list[str]:
    """The likeliest come first: the points that are not named like the crowd, then each group."""

    def stem(site: int) -> str:
        return re.sub(r"[\W\d_]+", "", draft.sites[site].name)

    usual = {text for text, count in Counter(map(stem, crowd)).items() if count > 2}
    others = [draft.sites[site].name for site in unknown if stem(site) not in usual]
    groups = Counter(
        g for s in unknown for g in (*draft.clues[s].types, *draft.clues[s].groups[:1])
    )
    has_rooms = any(clues.is_room for clues in draft.clues.values())
    return [
        *([",".join(others)] if 0 < len(others) < _MANY else []),
        *(["none"] if has_rooms else []),
        *[group for group, count in groups.most_common()[::-1] if count < len(unknown)][:8],
        "all",
    ]
