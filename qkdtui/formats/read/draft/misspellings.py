"""Typing slips in sites' names. Each would make one site two, and cut the network there."""

from collections import defaultdict
from difflib import get_close_matches

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import slip_hint, spelling
from qkdtui.formats.read.draft.draft import Draft

_MOST_HINTS = 200_000
"""Comparisons of one name with another."""


def check_unlisted(draft: Draft) -> None:
    """A sites table need not be complete, but a near miss of an unused row is a typing slip."""
    unlisted = [site for site in draft.sites.values() if site.id not in draft.listed]
    if not draft.listed or not unlisted:
        return
    degree = draft.degrees()
    names = [draft.sites[site].name for site in sorted(draft.listed)]
    idle = [draft.sites[s].name for s in sorted(draft.listed - draft.huts) if not degree[s]]
    nearly_complete = len(unlisted) <= max(1, len(names) // 10) < len(names)
    for site in unlisted[: _MOST_HINTS // len(names) + 1]:
        suspects = names if nearly_complete and degree[site.id] == 1 else idle
        if hint := slip_hint(site.name, suspects):
            cause = f'unknown site "{site.name}", which the sites table lacks{hint}'
            raise InputError(cause, place=draft.site_places[site.id])
    draft.note([site.name for site in unlisted], "site", "not in the sites table")


def note_look_alikes(draft: Draft) -> None:
    """Adds a notice on similar site names.

    Where only the rows of links name the sites, nothing else shows that one is misspelt.
    """
    if draft.listed or draft.format not in ("csv", "tsv", "xlsx", "xls", "ods", "edge-list"):
        return
    degree = draft.degrees()
    by_number: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    alike = []
    for site in draft.sites.values():
        letters, numbers = spelling(site.name)
        first = by_number[numbers].setdefault(letters, site.id)
        if first != site.id:
            alike.append((first, site.id))
    for sites in by_number.values():
        spurs = [letters for letters, site in sites.items() if degree[site] == 1]
        for letters in [text for text in spurs if len(text) > 4][: _MOST_HINTS // 10 // len(sites)]:
            for other in get_close_matches(letters, sites, n=2, cutoff=0.85)[1:]:
                alike.append((min(sites[letters], sites[other]), max(sites[letters], sites[other])))
    names = [
        f'"{draft.sites[a].name}" and "{draft.sites[b].name}"' for a, b in dict.fromkeys(alike)
    ]
    draft.note(names, "pair", "of names that look alike, kept as different sites")
