"""Which sites and links are the same in several networks, whose ids need not agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qkdtui.domain.matching import match_networks
from qkdtui.domain.plant import Network


@dataclass(frozen=True)
class Alignment:
    network: Network
    """The first network, with the sites and links that only the others have."""
    sites: tuple[dict[int, int], ...]
    """For each network, a map from its site ids to those of `network`."""
    links: tuple[dict[int, int], ...]


def align(networks: Sequence[Network]) -> Alignment:
    """Matches each network with those before it, as a re-import would."""
    whole = networks[0]
    sites, links = [], []
    for network in networks:
        matching = match_networks(network, whole, same_ids=_share_ids(network, whole))
        site_ids = {own: site.id for own, site in matching.sites.items()}
        link_ids = {own: match.now.id for own, match in matching.links.items() if not match.moved}
        new_sites = [site for site in network.sites if site.id not in site_ids]
        new_links = [link for link in network.links if link.id not in link_ids]
        site_ids |= {s.id: n for n, s in enumerate(new_sites, max(whole.site, default=0) + 1)}
        link_ids |= {k.id: n for n, k in enumerate(new_links, max(whole.link, default=0) + 1)}
        added_sites = (replace(site, id=site_ids[site.id]) for site in new_sites)
        added_links = (
            replace(k, id=link_ids[k.id], a=site_ids[k.a], b=site_ids[k.b]) for k in new_links
        )
        if new_sites or new_links:
            all_sites, all_links = (*whole.sites, *added_sites), (*whole.links, *added_links)
            whole = replace(whole, sites=all_sites, links=all_links)
        sites.append(site_ids)
        links.append(link_ids)
    return Alignment(whole, tuple(sites), tuple(links))


def _share_ids(one: Network, other: Network) -> bool:
    """Whether both look like states of one stored network, whose ids survive a rename.

    Two files also number their rows alike, so the ids must agree wherever the names do.
    """
    namesakes = [site for site in one.sites if other.has_site(site.name)]
    shared_links = [(link, other.link[link.id]) for link in one.links if link.id in other.link]
    linked = {end for link, _ in shared_links for end in (link.a, link.b)}
    return (
        2 * len(namesakes) >= len(one.sites)
        and all(other.site_named(site.name).id == site.id for site in namesakes)
        and all(
            s.id in linked or s.id not in other.site or other.has_site(s.name) for s in one.sites
        )
        and all({ours.a, ours.b} == {theirs.a, theirs.b} for ours, theirs in shared_links)
        and not any(
            other.has_link(k.name) and other.link_named(k.name).id != k.id for k in one.links
        )
    )
