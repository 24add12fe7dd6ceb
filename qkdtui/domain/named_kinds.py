"""Routes whose paths name the kinds of chain that they draw on, made from routes that do not.

A path that names none draws on all the chains of each hop, as they share the hop's capacity.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, starmap

from qkdtui.domain.design import Chains, Design, KindName, Path, Route, Unserved
from qkdtui.domain.inputs import Inputs, RouteKey, route_key

_NO_SHARE = 1e-9

_Shares = list[tuple[float, KindName]]
"""Each kind of an arc, with the share of its capacity that it and those before it have."""


class KindShares:
    """Splits paths among the kinds of these chains, so that each kind is loaded alike."""

    def __init__(self, inputs: Inputs, chains: Iterable[Chains]) -> None:
        self._inputs = inputs
        capacities: dict[tuple[int, bool], dict[KindName, float]] = defaultdict(dict)
        for each in (each for each in chains if each.total):
            for forward in (True, False) if inputs.settings.model == "shared" else (each.forward,):
                own, name = capacities[each.hop, forward], each.kind.name
                own[name] = own.get(name, 0.0) + each.total * each.kind.rate
        self._shares = {arc: _running_shares(own, arc[1]) for arc, own in capacities.items()}

    def named(self, route: Route) -> Route:
        """The same key on the same hops. Where one path is split, so is every other of its set.

        Raises `KeyError` if a path takes a hop that has no chains.
        """
        if all(path.kinds or not path.hops for path in route.paths):
            return route
        slices = self.slices(route.source, route.paths)
        sets = max(path.path_set for path in route.paths)
        if not sets and len(route.paths) == route.granted.paths and self._inputs.routes_in_sets:
            sets, slices = 1, [[path._replace(path_set=1) for path in each] for each in slices]
        paths = (
            path._replace(path_set=path.path_set + number * sets)
            for number, each in enumerate(slices)
            for path in each
        )
        return route._replace(paths=tuple(paths))

    def slices(self, source: int, paths: Sequence[Path]) -> list[list[Path]]:
        """Their key is laid along the shares of all their arcs at once, so the parts stay few."""
        arcs = [self._along(source, path) for path in paths]
        cuts = sorted({0.0, *(upto for own in arcs for arc in own for upto, _ in arc)})
        return [
            [
                path._replace(
                    rate=path.rate * (high - low),
                    kinds=tuple(next(kind for upto, kind in arc if upto >= high) for arc in own),
                )
                for path, own in zip(paths, arcs, strict=True)
            ]
            for low, high in pairwise(cuts)
            if high - low > _NO_SHARE
        ]

    def _along(self, source: int, path: Path) -> list[_Shares]:
        if path.kinds:
            return [[(1.0, kind)] for kind in path.kinds]
        steps = self._inputs.steps(source, path)
        return [self._shares[hop.id, here == hop.a] for hop, here, _ in steps]


class Restater:
    """Restates routes that were made under other limits on relays under those of `inputs`.

    Only the checker can tell whether they keep to them.
    """

    def __init__(self, inputs: Inputs, chains: Iterable[Chains]) -> None:
        self._inputs, self._shares = inputs, KindShares(inputs, chains)
        self._keys = {route_key(inputs, demand) for demand in inputs.demands}
        self._terms = {_without_limit(key): key[2] for key in sorted(self._keys)}

    def __call__(self, route: Route) -> Route:
        inputs = self._inputs
        if (key := route_key(inputs, route)) not in self._keys:
            route = route._replace(terms=self._terms.get(_without_limit(key), route.terms))
        if inputs.names_kinds:
            return self._shares.named(route)
        if not any(path.kinds for path in route.paths):
            return route
        in_sets = inputs.routes_in_sets
        paths = (p._replace(path_set=p.path_set if in_sets else 0, kinds=()) for p in route.paths)
        return route._replace(paths=tuple(paths))


def under_relay_limits(inputs: Inputs, design: Design) -> Design:
    """A whole design, restated as a `Restater` does it."""
    of_demand = {(*d[:2], inputs.terms(d)._replace(max_relays=None)): d for d in inputs.demands}

    def restated(phase: int, routes: Sequence[Route]) -> tuple[Route, ...]:
        return tuple(map(Restater(inputs, (c for c in design.chains if c.phase <= phase)), routes))

    def left_out(one: Unserved) -> Unserved:
        demand = one.terms and of_demand.get((*one[:2], one.terms._replace(max_relays=None)))
        return one._replace(terms=inputs.terms(demand)) if demand else one

    *earlier, last = starmap(restated, enumerate((*design.earlier_routes, design.routes)))
    unserved = tuple(map(left_out, design.unserved))
    return replace(design, routes=last, earlier_routes=tuple(earlier), unserved=unserved)


def _without_limit(key: RouteKey) -> RouteKey:
    return key[0], key[1], key[2]._replace(max_relays=None)


def _running_shares(capacities: dict[KindName, float], forward: bool) -> _Shares:
    step = 1 if forward else -1
    kinds = sorted(capacities, key=lambda kind: (kind.repeaters[::step], kind.device or ""))
    sums = list(accumulate(capacities[kind] for kind in kinds))
    return [(upto / sums[-1], kind) for upto, kind in zip(sums, kinds, strict=True)]
