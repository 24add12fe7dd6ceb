"""Trims a plant to the part that matters, as one step of undo."""

from collections.abc import Sequence
from dataclasses import replace
from heapq import heappop, heappush
from math import inf

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network
from qkdtui.domain.text import counted
from qkdtui.services.edit.networks import change_network
from qkdtui.store import plants
from qkdtui.store.edits import editing
from qkdtui.store.project import Project


def trimmed(
    network: Network, keep: Sequence[str], within_km: float | None, drop: Sequence[str]
) -> Network:
    """Returns what the sites in `keep` reach, less each part that holds a site in `drop`."""
    if not keep and not drop:
        raise InputError("name the sites to keep, or a site of the part to drop", place="--keep")
    if within_km is not None and not (keep and within_km >= 0):
        raise InputError(
            "must be a distance of 0 or more, and needs the sites to keep", place="--within-km"
        )
    kept = _reached(network, keep, within_km, "--keep") if keep else set(network.site)
    dropped = _reached(network, drop, None, "--drop")
    if both := [name for name in keep if network.site_named(name).id in dropped]:
        raise InputError(f'that part also holds "{both[0]}", which is to be kept', place="--drop")
    if not (kept := kept - dropped):
        raise InputError("that part is the whole network", place="--drop")
    sites = tuple(site for site in network.sites if site.id in kept)
    links = tuple(link for link in network.links if {link.a, link.b} <= kept)
    return replace(network, sites=sites, links=links)


def what_goes(before: Network, after: Network) -> str:
    sites, links = len(before.sites) - len(after.sites), len(before.links) - len(after.links)
    return f"{counted(sites, 'site')} and {counted(links, 'link')}"


def trim_network(
    project: Project,
    network: int,
    keep: Sequence[str] = (),
    within_km: float | None = None,
    drop: Sequence[str] = (),
    *,
    seen: int | None = None,
) -> str:
    """The demands of the sites that go are deleted with them. Returns what went, in words."""
    with editing(project, seen) as edit:
        before = plants.load_network(edit.db, network)
        after = trimmed(before, keep, within_km, drop)
        edit.label = f"trim {what_goes(before, after)}"
        change_network(edit, network, before, after)
        return what_goes(before, after)


def _reached(network: Network, names: Sequence[str], km: float | None, flag: str) -> set[int]:
    """Finds the sites within `km` of fibre of the named ones, by Dijkstra's algorithm."""
    try:
        waiting = sorted((0.0, network.site_named(name).id) for name in names)
    except InputError as error:
        raise InputError(error.cause, place=flag) from None
    steps: dict[int, list[tuple[float, int]]] = {site: [] for site in network.site}
    for link in network.links:
        steps[link.a].append((link.km or 0, link.b))
        steps[link.b].append((link.km or 0, link.a))
    reached: set[int] = set()
    while waiting:
        far, site = heappop(waiting)
        if site not in reached and far <= (inf if km is None else km + 1e-9):
            reached.add(site)
            for length, other in steps[site]:
                heappush(waiting, (far + length, other))
    return reached
