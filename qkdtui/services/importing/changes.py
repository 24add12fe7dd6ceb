"""What an import changes, as rows that the TUI, the command and the Python API all show."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple, get_args

from qkdtui.domain.demands import demand_name
from qkdtui.domain.matching import LinkMatch, is_named_after_ends
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import (
    DEMAND_COLUMNS,
    LINK_COLUMNS,
    SITE_COLUMNS,
    Demand,
    DemandMatrix,
    Link,
    Network,
    Span,
)
from qkdtui.domain.text import counted, listing, name_key
from qkdtui.formats.read.draft.draft import reversed_link
from qkdtui.reports.table import Column, Table

Verb = Literal[
    "conflict",
    "lost",
    "affected",
    "gone",
    "added",
    "renamed",
    "remeasured",
    "changed",
    "turned",
    "kept",
]
"""They are listed in this order. `lost` is the user's own work that cannot be kept."""

SITE_DEFAULTS = {key: column.default for key, column in SITE_COLUMNS.items()}
LINK_DEFAULTS = {key: column.default for key, column in LINK_COLUMNS.items() if column.help}
LINK_DEFAULTS["spans"] = ()
DEMAND_DEFAULTS = {
    key: column.default
    for key, column in DEMAND_COLUMNS.items()
    if key not in ("customer", "phase")
}


class Change(NamedTuple):
    change: Verb
    kind: str
    """What changes, such as a site, link, demand, scenario or device."""
    name: str
    detail: str = ""


def changes_table(changes: Iterable[Change]) -> Table:
    order = {verb: place for place, verb in enumerate(get_args(Verb))}
    rows = sorted(changes, key=lambda change: order[change.change])
    return Table(tuple(map(Column, Change._fields)), rows, "Changes")


def tally(changes: Iterable[Change]) -> str:
    """A count of changes, such as "1 site added, 2 links remeasured, 3 kept"."""
    counts = Counter((change.change, change.kind) for change in changes)
    parts = []
    for verb in get_args(Verb):
        own = {kind: count for (of, kind), count in counts.items() if of == verb}
        if verb == "conflict" and own:
            parts.append(counted(sum(own.values()), verb))
        elif verb in ("lost", "kept"):
            if own:
                parts.append(f"{sum(own.values()):,} {verb}")
        else:
            parts += [f"{counted(count, kind)} {verb}" for kind, count in own.items()]
    return ", ".join(parts) or "nothing changes"


def shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or value == ():
        return "none"
    if isinstance(value, tuple):
        return listing([_span(part) if isinstance(part, Span) else part for part in value], 4)
    return value if isinstance(value, str) else plain(value)


def _span(span: Span) -> str:
    loss = "" if span.loss_db is None else f" {span.loss_db:.4g} dB"
    return f"{span.km:.5g} km{loss}" + (f" to {span.hut}" if span.hut else "")


def values_text(row: Any, keys: Iterable[str]) -> str:
    return "; ".join(f"{key} {shown(getattr(row, key))}" for key in keys)


def differing(one: Any, other: Any, keys: Iterable[str]) -> list[str]:
    return [key for key in keys if getattr(one, key) != getattr(other, key)]


def _moves(old: Any, new: Any, keys: Iterable[str]) -> str:
    return "; ".join(f"{k} {shown(getattr(old, k))} -> {shown(getattr(new, k))}" for k in keys)


def is_turned(old: Link, new: Link) -> bool:
    """Whether two states of a stored link are listed from opposite ends."""
    return old.a == new.b or old.b == new.a


def facing(link: Link, like: Link) -> Link:
    return reversed_link(link) if is_turned(link, like) else link


def network_changes(before: Network, after: Network) -> Iterator[Change]:
    """What differs between two states of a stored network."""
    is_renamed = "if it only has a new name, give it that name here first"
    hint = is_renamed if after.site.keys() - before.site.keys() else ""
    yield from (
        Change("gone", "site", s.name, hint) for s in before.sites if s.id not in after.site
    )
    yield from (Change("gone", "link", k.name) for k in before.links if k.id not in after.link)
    yield from (Change("added", "site", s.name) for s in after.sites if s.id not in before.site)
    for link in after.links:
        if link.id not in before.link:
            yield Change("added", "link", link.name, values_text(link, ["km"]))
    for site in after.sites:
        if (was := before.site.get(site.id, site)) != site:
            if was.name != site.name:
                yield Change("renamed", "site", site.name, f"was {was.name}")
            if keys := differing(was, site, SITE_DEFAULTS):
                yield Change("changed", "site", site.name, _moves(was, site, keys))
    for link in after.links:
        if link.id in before.link:
            yield from _link_changes(before, after, before.link[link.id], link)


def _link_changes(before: Network, after: Network, old: Link, new: Link) -> Iterator[Change]:
    if old == new:
        return
    turned, ends = is_turned(old, new), f"from {after.site[new.a].name} to {after.site[new.b].name}"
    by_ends = is_named_after_ends(before, old) and is_named_after_ends(after, new)
    if {old.a, old.b} != {new.a, new.b}:
        was = f"{before.site[old.a].name} to {before.site[old.b].name}"
        yield Change("changed", "link", new.name, f"now runs {ends}, not {was}")
    elif turned:
        yield Change("turned", "link", new.name, f"now listed {ends}")
    if old.name != new.name and not (turned and by_ends):
        yield Change("renamed", "link", new.name, f"was {old.name}")
    if keys := differing(facing(old, new), new, LINK_DEFAULTS):
        verb: Verb = "remeasured" if LinkMatch(old, new, turned).is_remeasured else "changed"
        yield Change(verb, "link", new.name, _moves(facing(old, new), new, keys))
    elif facing(old, new).geometry != new.geometry:
        yield Change("changed", "link", new.name, "its drawn route")


def by_key(matrix: DemandMatrix) -> dict[tuple[int, int, str, int | None], Demand]:
    return {
        (*d[:2], name_key(d.customer) if d.customer else "", d.phase): d for d in matrix.demands
    }


def row_name(network: Network, demand: Demand) -> str:
    name = demand_name(network, demand)
    return name if demand.phase is None else f"{name} from {demand.phase}"


def demand_changes(
    network: Network, name: str, before: DemandMatrix, after: DemandMatrix
) -> Iterator[Change]:
    """What differs between two states of a stored matrix. `network` has both's sites."""
    if before.demands and before.rate_unit != after.rate_unit:
        units = (unit or "plain numbers" for unit in (before.rate_unit, after.rate_unit))
        yield Change("changed", "demand list", name, "rates in {} -> {}".format(*units))
    old, new = by_key(before), by_key(after)
    for key, demand in (old | new).items():
        if key not in new or key not in old:
            verb: Verb = "added" if key in new else "gone"
            yield Change(verb, "demand", row_name(network, demand), values_text(demand, ["rate"]))
        elif demand != old[key] and (keys := differing(old[key], demand, DEMAND_DEFAULTS)):
            detail = _moves(old[key], demand, keys)
            yield Change("changed", "demand", row_name(network, demand), detail)
