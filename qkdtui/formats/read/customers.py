"""Reads a table or a map of customers' sites, and adds them to a network."""

from dataclasses import replace
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network, Site
from qkdtui.domain.text import name_key
from qkdtui.formats.read.detect import read_sites_file
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.options import ReadOptions
from qkdtui.formats.read.source import naming
from qkdtui.formats.read.tails import estimated_km, with_customers

_SAME_PLACE_KM = 0.05


def add_customers(
    network: Network, path: Path, options: ReadOptions, notices: list[str]
) -> Network:
    """The network with the file's sites and their tails. A site that it has already is skipped."""
    # The sites of customers who have yet to be connected are all "planned".
    draft = Draft(replace(options, unbuilt="take"), file=path.name, lists_customers=True)
    read_sites_file(path, draft)
    with naming(path):
        if not draft.sites:
            raise InputError("has no sites")
        new, known = [], []
        for site in draft.sites.values():
            place = draft.site_places[site.id]
            if not site.relay_for:
                raise InputError(f'"{site.name}" has no customer', place=place)
            if site.lat is None or site.lon is None:
                raise InputError(f'"{site.name}" needs a lat and a lon', place=place)
            if network.has_site(site.name):
                _require_same(network.site_named(site.name), site, place)
                known.append(site.name)
            else:
                new.append(replace(site, kind="site"))
        draft.note(draft.told_apart, "repeated site name", "told apart")
        draft.note(known, "site", "in the network already, and left as before")
        notices += (f"{path.name}: {notice}" for notice in draft.notices)
        return with_customers(network, new, options.tails, options.tail_price, notices)


def _require_same(stored: Site, site: Site, place: str) -> None:
    km = estimated_km(stored, site)
    if set(map(name_key, stored.relay_for)) != set(map(name_key, site.relay_for)):
        whose = f"of {' and '.join(stored.relay_for)}" if stored.relay_for else "of the plant"
        cause = f'"{site.name}" is the name of a site {whose}; give this one another'
        raise InputError(cause, place=place)
    if km is None or km > _SAME_PLACE_KM:
        cause = f'the network has "{site.name}" at another place; to move it, delete it there first'
        raise InputError(cause, place=place)
