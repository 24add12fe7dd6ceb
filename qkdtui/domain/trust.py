"""How much trust a design needs: who sees each demand's key, and what its paths share."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design, Path, Route
from qkdtui.domain.inputs import Inputs, OnTerms
from qkdtui.domain.plant import Network


def route_name(network: Network, route: OnTerms, joint: str = "to") -> str:
    """Returns a name such as "A to B", or "A to B for x" if the route has a customer."""
    ends = f"{network.site[route.source].name} {joint} {network.site[route.target].name}"
    return f"{ends} for {route.terms.customer}" if route.terms.customer else ends


class WorstRoute(NamedTuple):
    """A figure, and a route that has it."""

    figure: int
    route: Route


class TrustNeeded:
    """The figures cover the routes of every phase. Each is None where no route has one."""

    def __init__(self, inputs: Inputs, design: Design) -> None:
        self._inputs, self._design = inputs, design
        self._dependencies = Dependencies(inputs, design)

    @property
    def _routes(self) -> Iterator[Route]:
        return chain(self._design.routes, *self._design.earlier_routes)

    @cached_property
    def most_relays(self) -> WorstRoute | None:
        """The route with the most trusted relays on any one path."""
        relays = self._dependencies.trusted_relays
        every = ((relays(r.source, path), r) for r in self._routes for path in r.paths if path.hops)
        worst = max(every, key=lambda found: found[0], default=None)
        return worst and WorstRoute(*worst)

    @cached_property
    def fewest_sites(self) -> WorstRoute | None:
        """The fewest relays, whether sites or huts, that together see all of one demand's key."""

        def relays(source: int, path: Path) -> Iterator[int | str]:
            for _, here, _, supply in self._dependencies.supplies(source, path):
                yield from supply.huts
                if here != source:
                    yield here

        return self._fewest(relays)

    @cached_property
    def fewest_vendors(self) -> WorstRoute | None:
        """The same for vendors. It is None where no chain has a device."""

        def vendors(source: int, path: Path) -> Iterator[str]:
            for *_, supply in self._dependencies.supplies(source, path):
                yield from supply.vendors

        return self._fewest(vendors) if has_vendors(self._design) else None

    @cached_property
    def shared(self) -> list[tuple[Route, list[str]]]:
        """Each route of the last phase whose paths share elements, with those elements' names."""
        routes = self._design.routes if self._inputs.settings.short == "share" else ()
        found = ((route, shared_names(self._inputs, self._dependencies, route)) for route in routes)
        return [(route, names) for route, names in found if names]

    def _fewest(self, seen_by: Callable[[int, Path], Iterable[Hashable]]) -> WorstRoute | None:
        worst = None
        for route in (route for route in self._routes if route.paths):
            sees: defaultdict[Hashable, int] = defaultdict(int)
            for number, path in enumerate(route.paths):
                for each in seen_by(route.source, path):
                    sees[each] |= 1 << number
            most = worst.figure - 1 if worst else len(route.paths)
            if size := _least_cover((1 << len(route.paths)) - 1, set(sees.values()), most):
                worst = WorstRoute(size, route)
                if size == 1:
                    break
        return worst


def has_vendors(design: Design) -> bool:
    return any(chains.total and chains.kind.device for chains in design.chains)


def _least_cover(wanted: int, masks: set[int], most: int) -> int | None:
    """The fewest of these bit masks that together hold all of `wanted`, if at most `most` do."""
    if wanted in masks:
        return 1
    if most < 2:
        return None
    bits = [1 << place for place in range(wanted.bit_length()) if wanted >> place & 1]
    holding = sorted(([mask for mask in masks if mask & bit] for bit in bits), key=len)
    # Bits that no one mask joins each need a mask of their own, which bounds the search.
    taken: set[int] = set()
    apart = 0
    for own in holding:
        if taken.isdisjoint(own):
            taken.update(own)
            apart += 1
    least = None
    for mask in _maximal(holding[0]):
        if most >= apart and (
            rest := _least_cover(wanted & ~mask, {other & ~mask for other in masks}, most - 1)
        ):
            least, most = rest + 1, rest
            if most < 2:
                break
    return least


def _maximal(masks: Sequence[int]) -> list[int]:
    """Returns the masks that are not contained in another, the largest first."""
    kept = (one for one in masks if not any(one != other == one | other for other in masks))
    return sorted(kept, key=lambda mask: -mask.bit_count())


SharedElement = tuple[str, int | str]
"""Its kind, and the id of a link or a site or else its name."""


def shared_elements(inputs: Inputs, dependencies: Dependencies, route: Route) -> set[SharedElement]:
    """What `--short share` has left unprotected for a route. All its paths touch each of these."""
    if inputs.settings.short != "share" or route.granted.paths == 1 or not route.paths:
        return set()

    def protected(path: Path) -> set[SharedElement]:
        needs = dependencies.of(route.source, path)
        found: set[SharedElement] = {("link", link) for link in needs.links}
        found.update(risk for link in needs.links for risk in inputs.link_risks.get(link, ()))
        if "site" in inputs.settings.disjoint:
            found.update(("site", site) for site in needs.relays + needs.passed)
        if inputs.separates_vendors:
            found.update(("vendor", vendor) for vendor in needs.vendors)
        return found

    return set.intersection(*map(protected, route.paths))


def named_elements(network: Network, elements: Iterable[SharedElement]) -> list[tuple[str, str]]:
    """Returns the kind and the name of each element, sorted."""

    def named(kind: str, own: int | str) -> tuple[str, str]:
        if isinstance(own, str):
            return kind, own
        return kind, (network.link[own] if kind == "link" else network.site[own]).name

    return sorted(named(*element) for element in elements)


def shared_names(inputs: Inputs, dependencies: Dependencies, route: Route) -> list[str]:
    """Names what the route's paths share, as in "link T-S" and "site S"."""
    shared = shared_elements(inputs, dependencies, route)
    return [" ".join(element) for element in named_elements(inputs.network, shared)]
