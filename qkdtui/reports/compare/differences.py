"""What differs between scenarios: their inputs, their chains and their routes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from qkdtui.domain.demands import all_phases
from qkdtui.domain.design import Route
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import DemandKey, Link, Site
from qkdtui.domain.text import counted, listing
from qkdtui.reports.compare.alignment import Alignment
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import tidy

Pair = tuple[int, int]
Course = tuple[tuple[int, ...], ...]
"""A path from its pair's first site, as the aligned link ids of each hop."""
Shares = dict[Course, float]
"""By path: its share of what the pair carries."""

_SAME_SHARE = 1e-6
_NOT_COMPARED = {"id", "name", "a", "b", "lat", "lon", "geometry", "km_estimated"}


class Side(NamedTuple):
    """An outcome, with the ids that its sites and links have in an alignment."""

    outcome: Outcome
    sites: dict[int, int]
    links: dict[int, int]


class RouteChange(NamedTuple):
    pair: Pair
    change: str
    moved: float
    """The share of its key that takes another path."""
    hops_before: float | None
    hops_after: float | None


def sides(outcomes: Sequence[Outcome], alignment: Alignment) -> list[Side]:
    return list(map(Side, outcomes, alignment.sites, alignment.links))


def input_changes(base: Side, other: Side) -> Iterator[str]:
    """What differs and no setting shows: the plant, the demands, devices, installed chains."""
    before, after = base.outcome.inputs, other.outcome.inputs
    by_setting = {*before.settings.close} ^ {*after.settings.close}
    yield from _part_changes(
        "link",
        {base.links[link.id]: link for link in before.network.links},
        {other.links[link.id]: link for link in after.network.links},
        {(name, "max_chains") for name in by_setting},
    )
    by_setting = {*before.settings.no_relay} ^ {*after.settings.no_relay}
    yield from _part_changes(
        "site",
        {base.sites[site.id]: site for site in before.network.sites},
        {other.sites[site.id]: site for site in after.network.sites},
        {(name, "relay") for name in by_setting},
    )
    if before.settings.uniform is None and after.settings.uniform is None:
        old, new = _own_demands(base), _own_demands(other)
        if changed := sum(old.get(pair) != new.get(pair) for pair in old.keys() | new.keys()):
            yield f"{counted(changed, 'demand')} added, removed or changed"
        if before.phased and after.phased and (moved := _differing(base, other, "phase")):
            yield f"{counted(moved, 'demand')} in other phases"
        have_budgets = before.settings.has_budget and after.settings.has_budget
        if have_budgets and (revalued := _differing(base, other, "worth")):
            yield f"{counted(revalued, 'demand')} of another worth"
    known = {device.name: device for device in before.devices}
    for device in after.devices:
        if known.get(device.name, device) != device:
            yield f"device {device.name}: other figures"
    if _installed(base) != _installed(other):
        counts = (sum(_installed(side).values()) for side in (base, other))
        yield "installed chains differ: {} -> {}".format(*counts)


def _part_changes(
    noun: str,
    before: dict[int, Any],
    after: dict[int, Any],
    explained: set[tuple[str, str]],
) -> Iterator[str]:
    for verb, has, lacks in (("added", after, before), ("removed", before, after)):
        if names := [part.name for key, part in has.items() if key not in lacks]:
            yield f"{counted(len(names), noun)} {verb}: {listing(names)}"
    keys = [f.name for f in fields(Link if noun == "link" else Site) if f.name not in _NOT_COMPARED]
    for key in sorted(before.keys() & after.keys()):
        for attribute in keys:
            old, new = getattr(before[key], attribute), getattr(after[key], attribute)
            if old != new and (after[key].name, attribute) not in explained:
                change = "differ" if attribute == "spans" else f"{_shown(old)} -> {_shown(new)}"
                yield f"{noun} {after[key].name}: {attribute.replace('_', ' ')} {change}"


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return "|".join(value) or "none"
    return "none" if value is None else plain(value)


def _own_demands(side: Side) -> dict[DemandKey, tuple[Any, ...]]:
    """Returns the demands without the changes that the settings made to them."""
    settings, site = side.outcome.inputs.settings, side.sites
    return {
        (site[demand.source], site[demand.target], demand.customer or ""): (
            f"{demand.rate / settings.scale:.10g}",
            None if demand.paths == settings.paths else demand.paths,
            None if demand.tolerate == settings.tolerate else demand.tolerate,
            demand.max_relays,
        )
        for demand in all_phases(side.outcome.inputs.demands)
    }


def _differing(base: Side, other: Side, column: str) -> int:
    """How many of the pairs that both have differ in that column of their demands."""
    values: list[dict[Pair, list[Any]]] = [{}, {}]
    for side, own in zip((base, other), values, strict=True):
        for row in side.outcome.inputs.phased or side.outcome.inputs.demands:
            pair = side.sites[row.source], side.sites[row.target]
            own.setdefault(pair, []).append(getattr(row, column))
    return sum(values[1].get(pair, old) != old for pair, old in values[0].items())


def _installed(side: Side) -> Counter[frozenset[int]]:
    """Counts the installed chains, keyed by the aligned links of their hop."""
    inputs = side.outcome.inputs
    counts: Counter[frozenset[int]] = Counter()
    for chains in inputs.installed:
        counts[frozenset(side.links[k] for k in inputs.hop[chains.hop].links)] += chains.existing
    return counts


def by_direction(base: Side, other: Side) -> bool:
    """Whether both use `forced`, the only model that keeps a pair's directions apart."""
    return all(side.outcome.inputs.settings.model == "forced" for side in (base, other))


def routes_by_pair(side: Side, directed: bool) -> dict[Pair, list[Route]]:
    design, site = side.outcome.result.design, side.sites
    found: dict[Pair, list[Route]] = {}
    for route in design.routes if design else ():
        a, b = site[route.source], site[route.target]
        found.setdefault((a, b) if directed or a < b else (b, a), []).append(route)
    return found


def route_changes(base: Side, other: Side) -> Iterator[RouteChange]:
    """A demand that takes the same paths in the same proportions has not changed."""
    directed = by_direction(base, other)
    before, after = routes_by_pair(base, directed), routes_by_pair(other, directed)
    for pair in sorted(before.keys() | after.keys()):
        old = _shares(base, pair, before.get(pair, []))
        new = _shares(other, pair, after.get(pair, []))
        moved = 1 - sum(min(part, new.get(path, 0.0)) for path, part in old.items())
        if moved > _SAME_SHARE:
            change = "other relays" if _fibres(old) == _fibres(new) else "rerouted"
            change = "new split" if old.keys() == new.keys() else change
            change = "added" if not old else "dropped" if not new else change
            yield RouteChange(pair, change, moved, _mean_hops(old), _mean_hops(new))


def load_changes(base: Side, other: Side, link: int) -> list[tuple[Pair, float, float]]:
    """The demands whose load on an aligned link differs: before, after, largest change first."""
    directed = by_direction(base, other)
    loads: dict[Pair, list[float]] = {}
    for place, side in enumerate((base, other)):
        own = next((ours for ours, aligned in side.links.items() if aligned == link), None)
        over = {hop.id for hop in side.outcome.inputs.hops if own in hop.links}
        for pair, routes in routes_by_pair(side, directed).items():
            paths = (path for route in routes for path in route.paths)
            if here := sum(path.rate for path in paths if not over.isdisjoint(path.hops)):
                loads.setdefault(pair, [0.0, 0.0])[place] = here
    changes = [
        (pair, tidy(old), tidy(new))
        for pair, (old, new) in sorted(loads.items())
        if abs(new - old) > _SAME_SHARE * max(old, new)
    ]
    return sorted(changes, key=lambda change: -tidy(abs(change[2] - change[1])))


def _shares(side: Side, pair: Pair, routes: list[Route]) -> Shares:
    total = sum(path.rate for route in routes for path in route.paths)
    inputs, aligned = side.outcome.inputs, side.links.__getitem__
    shares: Shares = {}
    for route in routes:
        step = 1 if side.sites[route.source] == pair[0] else -1
        for path in route.paths:
            course = tuple(
                tuple(map(aligned, hop.course(here)[0][::step]))
                for hop, here, _ in inputs.steps(route.source, path)
            )[::step]
            shares[course] = shares.get(course, 0.0) + path.rate / total
    return shares


def _fibres(shares: Shares) -> set[tuple[int, ...]]:
    return {tuple(link for hop in course for link in hop) for course in shares}


def _mean_hops(shares: Shares) -> float | None:
    return round(sum(len(path) * part for path, part in shares.items()), 2) if shares else None
