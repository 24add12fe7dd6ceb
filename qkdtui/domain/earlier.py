"""The design that a plan builds on: as it was handed over, and in today's names and ids."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from qkdtui.domain.design import Chains, Design, Path, Route
from qkdtui.domain.hops import Hop, hop_id
from qkdtui.domain.inputs import DEVICE_PAIRS, EDITION, Existing, Inputs
from qkdtui.domain.matching import match_networks
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.text import name_key


def tied_to(existing: Existing | None, network: Network) -> Existing | None:
    """Returns the design with today's names for its sites and links, for `Inputs.earlier`.

    Names are used, because a project folder or an export gives the network other ids.
    """
    if existing is None or existing.settings is None:
        return None
    matching = match_networks(existing.network, network, same_ids=existing.same_ids)
    links = {link: match.now for link, match in matching.links.items() if not match.moved}
    catalogue = {name_key(device.name): device for device in existing.devices}
    named = dict.fromkeys(map(name_key, existing.settings.device))
    return replace(
        existing,
        devices=tuple(catalogue[key] for key in named if key in catalogue),
        renamed_sites=_other_names(existing.network.sites, matching.sites),
        renamed_links=_other_names(existing.network.links, links),
    )


def _other_names(then: Iterable[Site | Link], now: Mapping[int, Site | Link]) -> dict[str, str]:
    names = ((each.name, now[each.id].name if each.id in now else "") for each in then)
    return {was: name for was, name in names if was != name}


def as_handed_over(earlier: Existing) -> tuple[Inputs, Design]:
    """Returns what its node files were made from. All is installed, and nothing is on sale."""
    assert earlier.settings is not None
    inputs = Inputs(
        network=earlier.network,
        demands=earlier.demands,
        settings=earlier.settings,
        devices=earlier.devices,
        kinds={},
        installed=(),
        site_prices={},
        installed_cost=0.0,
        cost_unit=earlier.cost_unit or DEVICE_PAIRS,
        rate_unit=earlier.rate_unit,
        longer_hops=earlier.longer_hops,
        edition=EDITION,
    )
    totals: Counter[Chains] = Counter()
    for chains in earlier.chains:
        totals[chains._replace(existing=0, new=0, phase=0)] += chains.total
    standing = (key._replace(existing=total) for key, total in totals.items() if total)
    return inputs, Design(tuple(standing), earlier.routes, 0.0)


def with_retired_hops(inputs: Inputs) -> Inputs:
    """Returns the inputs with the hops of the retired chains too, so that those can be listed."""
    gone = (each.hop for each in inputs.retired if each.hop.id not in inputs.hop)
    hops = tuple(dict.fromkeys(gone))
    return replace(inputs, longer_hops=(*inputs.longer_hops, *hops)) if hops else inputs


def routes_in_service(inputs: Inputs) -> list[Route]:
    """Returns the earlier design's routes with today's ids.

    One whose ends or fibre are gone is left out. The others may still take a hop that has no
    working chain, or one that today's inputs lack.
    """
    earlier, network = inputs.earlier, inputs.network
    if earlier is None:
        return []
    site = _todays_ids(earlier.network.sites, earlier.renamed_sites, network.sites)
    link = _todays_ids(earlier.network.links, earlier.renamed_links, network.links)
    hops = dict(link)
    for hop in earlier.longer_hops:
        if link.keys() >= set(hop.links):
            hops[hop.id] = _longer_hop(inputs, hop, link)

    def today(path: Path) -> Path:
        return path._replace(hops=tuple(map(hops.__getitem__, path.hops)))

    return [
        route._replace(
            source=site[route.source],
            target=site[route.target],
            paths=tuple(map(today, route.paths)),
        )
        for route in earlier.routes
        if route.source in site and route.target in site
        if all(hop in hops for path in route.paths for hop in path.hops)
    ]


def _todays_ids(
    then: Iterable[Site | Link], renamed: Mapping[str, str], now: Iterable[Site | Link]
) -> dict[int, int]:
    ids = {each.name: each.id for each in now}
    names = ((each.id, renamed.get(each.name, each.name)) for each in then)
    return {was: ids[name] for was, name in names if name in ids}


def _longer_hop(inputs: Inputs, hop: Hop, link: Mapping[int, int]) -> int:
    """A hop's direction follows from the names of its ends, so a rename can turn it."""
    links = [link[each] for each in hop.links]
    return hop_id(links) if hop_id(links) in inputs.hop else hop_id(links[::-1])
