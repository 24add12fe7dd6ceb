"""Parallel links as one link with all their kinds, where no demand's paths can tell them apart."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

from qkdtui.domain.design import ChainKind, Chains, Design, Path, Route
from qkdtui.domain.inputs import Inputs

_Pool = tuple[int, bool]
"""A bundle's first link and, unless the model is `shared`, a direction along it."""


class Bundles:
    """The first link of each bundle stands for it, and the others are closed."""

    def __init__(self, whole: Inputs) -> None:
        self._whole = self.inputs = whole
        self._members = {ids[0]: ids for ids in _interchangeable(whole) if len(ids) > 1}
        self._first = {link: ids[0] for ids in self._members.values() for link in ids}
        self._seller: dict[tuple[int, ChainKind], int] = {}
        if not self._members:
            return
        kinds = {**whole.kinds, **dict.fromkeys(self._first, ())}
        for link, first in self._first.items():
            for kind in whole.kinds[link]:
                if self._seller.setdefault((first, kind), link) == link:
                    kinds[first] += (kind,)
        installed: Counter[tuple[int, bool, ChainKind]] = Counter()
        for chains in whole.installed:
            installed[self._moved(chains, self._first.get(chains.hop))[:3]] += chains.existing
        rows = tuple(Chains(*key, existing, 0) for key, existing in installed.items())
        self.inputs = replace(whole, kinds=kinds, installed=rows)

    def joined(self, design: Design) -> Design:
        if not self._members:
            return design

        def on_first(path: Path) -> Path:
            return path._replace(hops=tuple(self._first.get(hop, hop) for hop in path.hops))

        return replace(
            design,
            chains=tuple(self._moved(c, self._first.get(c.hop)) for c in design.chains),
            routes=tuple(r._replace(paths=tuple(map(on_first, r.paths))) for r in design.routes),
        )

    def split(self, design: Design) -> Design:
        """Each chain goes to the link that sells it, and the paths fill those links in turn."""
        if not self._members:
            return design
        rows = {chains[:3]: chains for chains in self._whole.installed}
        for chains in (chains for chains in design.chains if chains.new):
            key = self._moved(chains, self._seller.get((chains.hop, chains.kind)))[:3]
            rows[key] = Chains(*key, rows[key].existing if key in rows else 0, chains.new)
        room = self._room(design, list(rows.values()))
        routes = tuple(self._spread(route, room) for route in design.routes)
        return replace(design, chains=tuple(rows.values()), routes=routes)

    def _moved(self, chains: Chains, link: int | None) -> Chains:
        """The same chains on a parallel link, which may be listed the other way round."""
        if link is None:
            return chains
        turned = self._whole.hop[link].a != self._whole.hop[chains.hop].a
        pooled = self._whole.settings.model == "shared"
        return chains._replace(hop=link, forward=pooled or chains.forward != turned)

    def _pools(self, source: int, path: Path) -> list[_Pool]:
        pooled = self._whole.settings.model == "shared"
        steps = self._whole.steps(source, path)
        return [
            (hop.id, pooled or here == hop.a) for hop, here, _ in steps if hop.id in self._first
        ]

    def _room(self, design: Design, rows: list[Chains]) -> dict[_Pool, dict[int, float]]:
        """By pool and link, its capacity. A load within the tolerance stretches all alike."""
        room: dict[_Pool, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for chains in (chains for chains in rows if chains.hop in self._first):
            pool = self._moved(chains, self._first[chains.hop])[:2]
            room[pool][chains.hop] += chains.total * chains.kind.rate
        load: dict[_Pool, float] = defaultdict(float)
        for route in design.routes:
            for path in route.paths:
                for pool in self._pools(route.source, path):
                    load[pool] += path.rate
        for pool, links in room.items():
            stretch = max(1.0, load[pool] / sum(links.values())) * (1 + 1e-10)
            room[pool] = {link: capacity * stretch for link, capacity in links.items()}
        return room

    def _spread(self, route: Route, room: dict[_Pool, dict[int, float]]) -> Route:
        """A set of paths is cut into several where no one link of a bundle has room for it."""
        sets: dict[int, list[Path]] = defaultdict(list)
        for number, path in enumerate(route.paths):
            sets[path.path_set or -number].append(path)
        paths, made = [], 0
        for together in sets.values():
            pools = [pool for path in together for pool in self._pools(route.source, path)]
            left = together[0].rate
            while left > 0:
                chosen = {pool: max(room[pool], key=room[pool].__getitem__) for pool in pools}
                spare = [room[pool][link] for pool, link in chosen.items()]
                rate = min([left, *(amount for amount in spare if amount > 0)])
                for pool, link in chosen.items():
                    room[pool][link] -= rate
                left, made = left - rate, made + 1
                link_for = {first: link for (first, _), link in chosen.items()}
                for hops, _, path_set in together:
                    taken = tuple(link_for.get(hop, hop) for hop in hops)
                    paths.append(Path(taken, rate, path_set and made))
        return route._replace(paths=tuple(paths))


def _interchangeable(inputs: Inputs) -> Iterator[list[int]]:
    """Groups of links, by id, of which no demand could use two for disjoint paths."""
    settings = inputs.settings
    # A whole path cannot be spread over a bundle, and a longer hop needs its own links.
    if settings.exact_paths or inputs.longer_hops:
        return
    protected = {frozenset(demand[:2]) for demand in inputs.demands if (demand.paths or 1) > 1}
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for link in inputs.network.links:
        ends = frozenset((link.a, link.b))
        risks = inputs.link_risks.get(link.id, ())
        # Two paths on parallel links share both sites, which only the demand's own ends may be.
        one_path = not protected or risks or ("site" in settings.disjoint and ends not in protected)
        if one_path and inputs.kinds.get(link.id) and link.max_chains is None:
            groups[ends, link.one_way and (link.a,), risks].append(link.id)
    yield from groups.values()
