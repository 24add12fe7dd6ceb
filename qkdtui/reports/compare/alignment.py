"""Which sites and links are the same in several networks, whose ids need not agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import name_key


@dataclass(frozen=True)
class Alignment:
    network: Network
    """The first network, with the sites and links that only the others have."""
    sites: tuple[dict[int, int], ...]
    """For each network: from its site ids to those of `network`."""
    links: tuple[dict[int, int], ...]


def align(networks: Sequence[Network]) -> Alignment:
    whole = networks[0]
    sites, links = [], []
    for network in networks:
        site_ids = _same_sites(whole, network)
        spare = max(whole.site, default=0)
        new_sites = []
        for site in network.sites:
            if site.id not in site_ids:
                site_ids[site.id] = spare = spare + 1
                new_sites.append(replace(site, id=spare))

        moved = [replace(link, a=site_ids[link.a], b=site_ids[link.b]) for link in network.links]
        link_ids = _same_links(whole.links, moved)
        spare = max(whole.link, default=0)
        new_links = []
        for link in moved:
            if link.id not in link_ids:
                link_ids[link.id] = spare = spare + 1
                new_links.append(replace(link, id=spare))

        whole = replace(whole, sites=(*whole.sites, *new_sites), links=(*whole.links, *new_links))
        sites.append(site_ids)
        links.append(link_ids)
    return Alignment(whole, tuple(sites), tuple(links))


def _same_sites(whole: Network, other: Network) -> dict[int, int]:
    """By name. A site that was renamed is known by its id, if the networks otherwise agree."""
    by_name = {name_key(site.name): site.id for site in whole.sites}
    same = {s.id: by_name[key] for s in other.sites if (key := name_key(s.name)) in by_name}
    if len(same) * 2 >= len(other.sites) and all(ours == theirs for ours, theirs in same.items()):
        for site in other.site.keys() & whole.site.keys() - same.keys():
            if _links_at(whole, site) == _links_at(other, site):
                same[site] = site
    return same


def _links_at(network: Network, site: int) -> set[tuple[int, int]]:
    return {(link.id, link.other_end(site)) for link in network.links if site in (link.a, link.b)}


def _same_links(known: Sequence[Link], links: Sequence[Link]) -> dict[int, int]:
    """Links between the same two sites: by name where they can be, and then in order."""
    free: dict[frozenset[int], list[Link]] = {}
    for link in known:
        free.setdefault(frozenset((link.a, link.b)), []).append(link)
    same = {}
    for by_name in (True, False):
        for link in links:
            parallel = free.get(frozenset((link.a, link.b)), [])
            for candidate in parallel if link.id not in same else ():
                if not by_name or name_key(candidate.name) == name_key(link.name):
                    same[link.id] = candidate.id
                    parallel.remove(candidate)
                    break
    return same
