"""The links on which two designs have other equipment, whatever their numbers of chains."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from qkdtui.domain.design import ChainKind
from qkdtui.domain.hops import Hop
from qkdtui.domain.text import counted
from qkdtui.reports.compare.differences import Side


class ChainLayout(NamedTuple):
    """How a chain is built, in words that do not depend on its direction or its link's name."""

    device: str
    repeaters: str
    stations: str
    hop: tuple[int, ...]
    """Its aligned links, sorted."""


def layouts_by_link(side: Side) -> dict[int, Counter[ChainLayout]]:
    """Returns the layouts of the chains that run over each aligned link."""
    inputs, design = side.outcome.inputs, side.outcome.result.design
    found: dict[int, Counter[ChainLayout]] = defaultdict(Counter)
    for chains in design.chains if design else ():
        hop, kind = inputs.hop[chains.hop], chains.kind
        links = tuple(sorted(side.links[link] for link in hop.links))
        repeaters, stations = (_places(hop, kind, at) for at in (kind.repeaters, kind.stations))
        layout = ChainLayout(kind.device or "none", repeaters, stations, links)
        for link in links if chains.total else ():
            found[link][layout] += chains.total
    return found


def _places(hop: Hop, kind: ChainKind, names: tuple[str, ...]) -> str:
    if not names or kind.assumed:
        return f"{len(names)} evenly spaced" if names else "none"
    return "|".join(sorted(name.removeprefix(f"{hop.name} ") for name in names))


def equipment_changes(base: Side, other: Side) -> dict[int, str]:
    """Describes how the chains differ, apart from their number, on links that both use."""
    before, after = layouts_by_link(base), layouts_by_link(other)
    changes = {}
    for link in sorted(before.keys() & after.keys()):
        old, new = before[link], after[link]
        if old.keys() != new.keys() or (old.total() == new.total() and old != new):
            changes[link] = "; ".join(_aspects(old, new)) or "other kinds of chain"
    return changes


def _aspects(old: Counter[ChainLayout], new: Counter[ChainLayout]) -> Iterator[str]:
    for aspect in ChainLayout._fields:
        counts: tuple[Counter[object], Counter[object]] = (Counter(), Counter())
        for count, layouts in zip(counts, (old, new), strict=True):
            for layout, chains in layouts.items():
                count[getattr(layout, aspect)] += chains
        same_kinds = counts[0].keys() == counts[1].keys()
        if not same_kinds or (old.total() == new.total() and counts[0] != counts[1]):
            before, after = map(_mix, counts)
            yield f"{aspect} {before} -> {after}" if before != after else f"another {aspect}"


def _mix(count: Counter[object]) -> str:
    def words(value: object) -> str:
        return f"of {counted(len(value), 'link')}" if isinstance(value, tuple) else str(value)

    texts = sorted(words(v) + (f" x{n}" if len(count) > 1 else "") for v, n in count.items())
    return " + ".join(texts)
