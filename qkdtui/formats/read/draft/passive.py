"""Only a room relays. A passive point disappears into its link, or else stays as a junction."""

import re
from fnmatch import translate

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Link
from qkdtui.domain.text import name_key
from qkdtui.formats.read.draft.draft import Draft


def passive_points(draft: Draft) -> set[int]:
    """The sites that have no room, by the file's clues and by `--site-points`.

    A point that the file says nothing about is a site, unless the user has picked among those.
    """
    chosen = set().union(*_chosen(draft).values())
    is_room = {site: clues.is_room for site, clues in draft.clues.items()}
    has_picked = any(is_room[site] is None for site in chosen) or "none" in _patterns(draft)
    passive = {site for site, said in is_room.items() if not said and (said is False or has_picked)}
    passive |= {site for site in is_room if draft.sites[site].is_junction}
    return passive - chosen - draft.merged - draft.huts


def settle_passive_points(draft: Draft) -> None:
    """Marks those with two links as splices, which `join_at_huts` then takes out."""
    for pattern, sites in _chosen(draft).items():
        if not sites and pattern not in ("all", "none"):
            cause = f'no point has the name, type, layer or folder "{pattern}"'
            raise InputError(cause, place="--site-points")
        for number in sites:
            draft.change_site(number, kind="site")
    passive = passive_points(draft) - {end for d in draft.demands if d.rate for end in d[:2]}
    at = draft.links_by_site()
    junctions, idle = [], []
    for site in (draft.sites[number] for number in sorted(passive)):
        if site.is_junction:  # The file says so in our own words, so it stays as it is.
            continue
        draft.change_site(site.id, kind="junction")
        if len(at[site.id]) == 2 and _are_alike(*at[site.id]):
            draft.splices.add(site.id)
        elif at[site.id]:
            junctions.append(site.name)
        elif draft.links:
            draft.merged.add(site.id)
            idle.append(site.name)
    what = "kept, with no room for equipment (--site-points NAME makes one a site)"
    draft.note(junctions, "junction", what)
    draft.note(idle, "passive point", "on no link, left out")


def _are_alike(one: Link, other: Link) -> bool:
    """Whether one link can hold all that these two state."""
    directed = any(link.one_way or link.existing_chains for link in (one, other))
    keys = ("km", "loss_db", "lease", "cuts_per_1000km", "pairs_per_chain", "chain_rate")
    lacking = [[getattr(link, key) is None for key in keys] for link in (one, other)]
    return not directed and one.km is not None and lacking[0] == lacking[1]


def _patterns(draft: Draft) -> list[str]:
    """Each text is a list with commas, unless it is a whole name such as "Washington, DC"."""
    texts = draft.options.site_points
    parts = (part for text in texts for part in ([text] if draft.find(text) else text.split(",")))
    return list(filter(None, map(name_key, parts)))


def _chosen(draft: Draft) -> dict[str, set[int]]:
    """Returns the points that each pattern of `--site-points` matches."""
    chosen = {}
    for pattern in _patterns(draft):
        matches = re.compile(translate("*" if pattern == "all" else pattern.replace("[", "[[]")))
        chosen[pattern] = {
            site
            for site, clues in draft.clues.items()
            for label in (draft.sites[site].name, clues.name, *clues.types, *clues.groups)
            if matches.match(name_key(label))
        }
    return chosen
