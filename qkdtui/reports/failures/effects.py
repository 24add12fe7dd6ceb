"""One failure in detail: which demands lose key, and how a map shows that."""

from collections import defaultdict
from typing import NamedTuple

from qkdtui.domain.design import Design, Route
from qkdtui.domain.failures.elements import Element, Elements, RouteRisk
from qkdtui.domain.failures.outages import Failure
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.text import counted
from qkdtui.reports.failures.worst import failure_words
from qkdtui.reports.maps.overlays import PLAIN, UNUSED, LinkMark, Overlay, SiteMark
from qkdtui.reports.table import Cell, Column, Table, tidy

_FAILED_LINK, _IDLE = LinkMark("heavy", "bad", "X"), LinkMark("heavy", "warning")
_FAILED_SITE, _STOPPED, _SHORT = (
    SiteMark("X", "bad"),
    SiteMark("!", "bad"),
    SiteMark("-", "warning"),
)
_COLUMNS = (
    *map(Column, ("source", "target", "customer")),
    *(Column("rate", "rate"), Column("rate_left", "rate")),
    *(Column("paths_cut", "count"), Column("paths", "count", "of")),
)


class Hit(NamedTuple):
    risk: RouteRisk
    down: int
    """Its paths that the failure cuts."""


class Effects:
    """Of the failures of one design. Making it walks every path, and each question is quick."""

    def __init__(self, inputs: Inputs, design: Design) -> None:
        self._inputs, elements = inputs, Elements(inputs, design)
        self._risks = list(elements.risks())
        self._cut: defaultdict[Element, list[int]] = defaultdict(list)
        for number, risk in enumerate(self._risks):
            for element in risk.cut_by:
                self._cut[element].append(number)
        self._links: defaultdict[Element, set[int]] = defaultdict(set)
        """By element, the links of the chains that need it."""
        for chains in design.chains:
            for element in elements.of_chains(chains) if chains.total else ():
                self._links[element].update(inputs.hop[chains.hop].links)
        self._in_use = dict.fromkeys(set().union(*self._links.values()), PLAIN)

    def hits(self, failure: Failure) -> list[Hit]:
        """The routes that lose a path, whether or not the others make up for it."""
        numbers = sorted({number for element in failure for number in self._cut.get(element, ())})
        risks = map(self._risks.__getitem__, numbers)
        return [Hit(r, r.cut_by.get(failure[0], 0) | r.cut_by.get(failure[-1], 0)) for r in risks]

    def table(self, failure: Failure) -> tuple[Table, list[Route]]:
        """A row for each demand that loses a path, the hardest hit first, and its route."""
        site = self._inputs.network.site
        found: list[tuple[float, tuple[Cell, ...], Route]] = []
        for risk, down in self.hits(failure):
            left = 1 - risk.shortfall(down) / risk.route.rate
            for demand in risk.demands:
                ends = site[demand.source].name, site[demand.target].name, demand.customer
                figures = demand.rate, tidy(demand.rate * left), down.bit_count()
                found.append((left, (*ends, *figures, len(risk.route.paths)), risk.route))
        found.sort(key=lambda entry: (entry[0], entry[1][:2]))
        table = Table(_COLUMNS, [row for _, row, _ in found], "Demand").without_empty_columns()
        return table, [route for *_, route in found]

    def overlay(self, failure: Failure) -> Overlay:
        network, links = self._inputs.network, dict(self._in_use)
        links |= {link: _IDLE for element in failure for link in self._links[element]}
        sites: dict[int, SiteMark] = {}
        short = 0
        for risk, down in self.hits(failure):
            if risk.shortfall(down):
                short += len(risk.demands)
                for end in risk.route[:2]:
                    is_stopped = risk.is_stopped(down) or sites.get(end) == _STOPPED
                    sites[end] = _STOPPED if is_stopped else _SHORT
        for kind, name in failure:
            if kind == "site":
                sites[network.site_named(name).id] = _FAILED_SITE
            elif kind == "link":
                links[network.link_named(name).id] = _FAILED_LINK
            elif kind == "duct":
                links |= {link.id: _FAILED_LINK for link in network.links if name in link.ducts}
        meanings: dict[LinkMark | SiteMark, str] = {_FAILED_LINK: "cut", _FAILED_SITE: "down"}
        meanings |= {_IDLE: "chain lost", _STOPPED: "no key", _SHORT: "less key"}
        shown = {*links.values(), *sites.values()}
        legend = tuple((mark, meaning) for mark, meaning in meanings.items() if mark in shown)
        harm = f"{counted(short, 'demand')} short" if short else "no demand loses key"
        return Overlay(links, sites, UNUSED, legend, f"{failure_words(failure)}: {harm}")
