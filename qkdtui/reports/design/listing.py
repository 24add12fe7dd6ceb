"""Each demand's paths in ASCII. Only those that are looked at are laid out.

A site in brackets is passed optically: it holds no box of that path, and sees no key.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from rich.cells import cell_len

from qkdtui.domain.chains.huts import assumed_position
from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design, Path, Route
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Link
from qkdtui.domain.text import counted, folded, inert
from qkdtui.domain.trust import route_name, shared_names
from qkdtui.reports.design.brief import has_huts
from qkdtui.reports.design.exposure import sees_whole_key, transit_shares
from qkdtui.reports.outcome import rate
from qkdtui.reports.terminal.lines import Line, flow, paragraph


class RouteListing:
    def __init__(self, inputs: Inputs, design: Design) -> None:
        self.inputs, self.network = inputs, inputs.network
        self._name = {site.id: inert(site.name) for site in self.network.sites}
        ranked = sorted(self._name, key=lambda site: folded(self._name[site]))
        rank = {site: number for number, site in enumerate(ranked)}
        self.routes = sorted(design.routes, key=lambda r: (rank[r[0]], rank[r[1]], r.terms))
        self._customers = set(filter(None, (route.terms.customer for route in design.routes)))
        self._parallel = Counter(frozenset((link.a, link.b)) for link in self.network.links)
        self._dependencies = Dependencies(inputs, design)
        # The paper's models only count repeaters, so there their assumed places are no news.
        self._names_huts = has_huts(inputs) or bool(inputs.devices or inputs.settings.site_price)

    @cached_property
    def _links_used(self) -> dict[int, frozenset[int]]:
        """The links of each route, keyed by `id`, since hashing a route hashes all its paths."""
        used = {id(r): frozenset().union(*(path.hops for path in r.paths)) for r in self.routes}
        if not self.inputs.longer_hops:
            return used
        hop = self.inputs.hop
        return {r: frozenset().union(*(hop[h].links for h in hops)) for r, hops in used.items()}

    def prepare(self) -> "RouteListing":
        """Does now what the first filter would otherwise have to wait for."""
        self.using(set(), self.routes[:1])
        return self

    def select(
        self,
        words: str = "",
        site: int | None = None,
        link: int | None = None,
        among: Sequence[Route] | None = None,
    ) -> Sequence[Route]:
        """The routes that touch `site`, use `link`, and meet a site or link with each word.

        A word may also be a part of their customer's name. The routes whose own ends have the
        words come first.
        """
        wanted = [(self._sites_with(w), self._links_with(w), w) for w in folded(words).split()]
        wanted += [] if site is None else [({site}, set(), "")]
        wanted += [] if link is None else [(set(), {link}, "")]
        routes = self.routes if among is None else among
        for sites, links, word in reversed(wanted):
            found = self.using(links | self._links_at(sites), routes)
            if customers := {name for name in self._customers if word and word in folded(name)}:
                met = set(map(id, found))
                found = [r for r in routes if r.terms.customer in customers or id(r) in met]
            routes = sorted(found, key=lambda r: r[0] not in sites and r[1] not in sites)
        return routes

    def using(self, links: set[int], among: Sequence[Route] | None = None) -> list[Route]:
        routes = self.routes if among is None else among
        used = self._links_used
        return [route for route in routes if not links.isdisjoint(used[id(route)])]

    def taking(self, hops: set[int]) -> list[Route]:
        """Returns the routes whose key these hops make. Other hops may run over the same links."""
        over = self.using({link for hop in hops for link in self.inputs.hop[hop].links})
        return [r for r in over if any(not hops.isdisjoint(path.hops) for path in r.paths)]

    def through(self, site: int) -> list[Route]:
        """Returns the routes that `site` relays or passes, sorted by how much key it sees."""
        routes = [r for r in self.using(self._links_at({site})) if site not in r[:2]]
        return sorted(routes, key=lambda r: -round(transit_shares(self.inputs, r).get(site, 0), 6))

    def whole_key(self, route: Route) -> list[int]:
        """The sites between its ends that see all of its key."""
        shares = transit_shares(self.inputs, route)
        return [site for site, share in shares.items() if sees_whole_key(share)]

    def shared(self, route: Route) -> list[str]:
        return shared_names(self.inputs, self._dependencies, route)

    def title(self, route: Route) -> str:
        return inert(route_name(self.network, route, "->"))

    def lines(self, route: Route, width: int) -> list[Line]:
        lines = flow(self._heading(route), width, hang="    ")
        rates = [rate(path.rate) for path in route.paths]
        digits, figures = len(str(len(rates))), max(map(len, rates), default=0)
        for number, (path, carried) in enumerate(zip(route.paths, rates, strict=True), 1):
            lead = f"  {number:>{digits}}: {carried:>{figures}}  "
            lines += flow(self._steps(route, path), width, lead, " " * (cell_len(lead) + 2))
            if huts := self._huts(route, path):
                lines += flow(huts, width, " " * cell_len(lead), " " * (cell_len(lead) + 2))
        for warning in self._warnings(route):
            lines += paragraph(warning, width, "warning", "  ! ")
        return lines

    def all_lines(self, routes: Iterable[Route], width: int) -> Iterator[Line]:
        for route in routes:
            yield from self.lines(route, width)

    def _sites_with(self, word: str) -> set[int]:
        return {site for site, name in self._name.items() if word in folded(name)}

    def _links_with(self, word: str) -> set[int]:
        return {link.id for link in self.network.links if word in folded(inert(link.name))}

    def _links_at(self, sites: set[int]) -> set[int]:
        return {link.id for link in self.network.links if link.a in sites or link.b in sites}

    def _heading(self, route: Route) -> Sequence[Line]:
        facts = [f"for {inert(route.terms.customer)}"] if route.terms.customer else []
        facts.append(f"rate {rate(route.rate, self.inputs.rate_unit)}")
        facts.append(counted(len(route.paths), "path"))
        if route.granted.tolerate:
            facts.append(f"tolerates {route.granted.tolerate}")
        return [
            [(self._name[route.source], "title")],
            [(f"-> {self._name[route.target]}", "title")],
            *([(f"  {fact}", "faint")] for fact in facts),
        ]

    def _steps(self, route: Route, path: Path) -> Iterator[Line]:
        yield [(self._name[route.source], "")]
        steps = list(self.inputs.steps(route.source, path))
        passed: set[int] = set()
        for hop, here, there in steps:
            links, passes = hop.course(here)
            passed.update(passes)
            places = [(f"({self._name[site]})", "faint") for site in passes]
            for link, place in zip(links, [*places, (self._name[there], "")], strict=True):
                yield [(f"-{self._about(self.network.link[link])}- ", "faint"), place]
        relays = self._dependencies.trusted_relays(route.source, path)
        facts = [counted(relays, "relay") if relays else "no relay"]
        if self.inputs.separates_vendors:
            facts += map(inert, self._dependencies.of(route.source, path).vendors)
        if passed:
            facts.append(f"{len(passed)} (passed)")
        if len(route.paths) > route.granted.paths and path.path_set > 0:
            facts.append(f"set {path.path_set}")
        yield [(f" [{', '.join(facts)}]", "faint")]

    def _huts(self, route: Route, path: Path) -> list[Line]:
        """Lists the huts that relay the path, in order.

        Assumed huts in a row share the start of their name.
        """
        huts = self._dependencies.of(route.source, path).huts if self._names_huts else ()
        names: list[str] = []
        before = None
        for hut in map(inert, huts):
            owner, _, position = hut.rpartition(" @") if assumed_position(hut) else (None, "", "")
            names.append(f"@{position}" if owner and owner == before else hut)
            before = owner
        words = [f"{name}," for name in names[:-1]] + names[-1:]
        return [[(word, "faint")] for word in ("huts that relay:", *words)] if names else []

    def _about(self, link: Link) -> str:
        """Returns the link's km, and also its name if the two sites have another link."""
        km = "" if link.km is None else ("~" if link.km_estimated else "") + _km(link.km)
        several = self._parallel[frozenset((link.a, link.b))] > 1
        return f"{km}[{inert(link.name)}]" if several else km

    def _warnings(self, route: Route) -> Iterator[str]:
        if route.granted != route.asked:
            got, asked = route.granted.paths, route.asked.paths
            yield f"reduced protection: {got} of the {asked} disjoint paths that it asks for"
        if shared := self.shared(route):
            yield f"no path can avoid {inert(', '.join(shared))}, so they share that"
        if sites := [self._name[site] for site in self.whole_key(route)]:
            yield f"{', '.join(sites)} {'each see' if sites[1:] else 'sees'} the whole key"


def _km(km: float) -> str:
    return f"{km:.0f}" if km >= 10 else f"{km:.2g}"
