"""A scenario on a new survey of its plant, by the rules of a re-import."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from qkdtui.domain.chains.huts import assumed_position, possible_relays
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Network
from qkdtui.domain.resolve import plant_of
from qkdtui.domain.settings import Settings
from qkdtui.domain.text import name_key
from qkdtui.services.edit.networks import with_new_names
from qkdtui.services.importing.merge_network import merge_network


class Surveyed(NamedTuple):
    scenario: Scenario
    """Its sites and links keep their ids."""
    site_ids: dict[int, int]
    """By a site's id in the survey, its id in the scenario."""
    notices: list[str]


def surveyed(
    scenario: Scenario,
    survey: Network,
    columns: Mapping[str, Collection[str]],
    first_free_id: int,
    keep_demands: bool,
) -> Surveyed:
    """Applies a survey. Whatever it lacks, as a column or in a cell, stays as it was recorded.

    A table of measured losses seldom repeats the bans, the ducts or last year's measurements, and
    without them a design would seem safer than it is. `columns` are the survey's, by table.
    """
    old, ids = plant_of(scenario), count(first_free_id)
    merged = merge_network(old, None, survey, columns, lambda: next(ids))
    new, settings = merged.network, scenario.settings
    matrix = scenario.demands if keep_demands else None
    ends = [old.site_named(name).id for name in settings.among if keep_demands]
    ends += [end for demand in (matrix.demands if matrix else ()) for end in demand[:2]]
    if gone := [end for end in ends if end not in new.site]:
        cause = f'it lacks the site "{old.site[gone[0]].name}", where a demand ends'
        raise InputError(cause, place="--network")
    settings = _following(settings if keep_demands else replace(settings, among=()), old, new)
    notices = [
        f"{change.name}: {change.detail}" if is_kept else f"{change.name} loses {change.detail}"
        for change in merged.changes
        if (is_kept := change.kind in ("column", "table")) or change.change == "lost"
    ]
    scenario = replace(scenario, network=new, demands=matrix, settings=settings, overrides={})
    return Surveyed(scenario, merged.site_ids, notices)


def _following(settings: Settings, old: Network, new: Network) -> Settings:
    """Returns the settings with the new names of sites and links, and with every ban on a hut."""
    sites = {name_key(s.name): new.site[s.id].name if s.id in new.site else None for s in old.sites}
    links = {name_key(k.name): new.link[k.id].name if k.id in new.link else None for k in old.links}
    settings = with_new_names(settings, sites, links)
    huts = (s.hut for link in old.links for s in link.spans if s.hut and not s.hut_relay)
    known = set(map(name_key, possible_relays(new)))
    bans = (_hut_now(name, old, new) for name in (*settings.no_relay, *huts))
    standing = (name for name in bans if name_key(name) in known or assumed_position(name))
    return replace(settings, no_relay=tuple(dict.fromkeys(standing)))


def _hut_now(name: str, old: Network, new: Network) -> str:
    """An assumed hut is named after its link. The name is empty where that link is gone."""
    position, owner = assumed_position(name), name.rpartition(" @")[0]
    if position is None or not old.has_link(owner):
        return name
    was = old.link_named(owner)
    if (link := new.link.get(was.id)) is None:
        return ""
    return f"{link.name} @{position if link.a == was.a else 1 - position}"
