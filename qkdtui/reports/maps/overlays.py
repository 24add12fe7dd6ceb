"""What a map says about links and sites, for the terminal's map and the report's alike."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from qkdtui.domain.design import Design, Route
from qkdtui.domain.plant import Network
from qkdtui.domain.result import Infeasibility
from qkdtui.reports.terminal.canvas import Stroke
from qkdtui.reports.terminal.lines import Role


class LinkMark(NamedTuple):
    stroke: Stroke
    role: Role = ""
    label: str = ""
    thickness: float = 0.0
    """From 0 to 1, for a map that can show it."""


class SiteMark(NamedTuple):
    symbol: str
    """One ASCII character."""
    role: Role = ""


PLAIN = LinkMark("solid", "faint")
UNUSED = LinkMark("dotted", "faint")


@dataclass(frozen=True)
class Overlay:
    links: Mapping[int, LinkMark] = field(default_factory=dict)
    sites: Mapping[int, SiteMark] = field(default_factory=dict)
    other_links: LinkMark = PLAIN
    legend: tuple[tuple[LinkMark | SiteMark, str], ...] = ()
    title: str = ""


def chains_per_link(design: Design) -> Counter[int]:
    """Both directions and every kind together, installed chains included."""
    counts: Counter[int] = Counter()
    for chains in design.chains:
        counts[chains.link] += chains.total
    return +counts


def show_chains(design: Design, chosen: int | None = None) -> Overlay:
    counts = chains_per_link(design)
    most = max(counts.values(), default=1)
    links = {link: LinkMark("solid", "accent", str(n), n / most) for link, n in counts.items()}
    if chosen is not None:
        links[chosen] = LinkMark("heavy", "warning", links.get(chosen, UNUSED).label)
    legend = ((LinkMark("solid", "accent", "n"), "chains"), (UNUSED, "none"))
    return Overlay(links, other_links=UNUSED, legend=legend)


def show_route(route: Route, whole_key: Iterable[int] = (), title: str = "") -> Overlay:
    """Each link bears the numbers of the paths on it. `whole_key` sites see all of the key."""
    numbers: dict[int, list[int]] = {}
    for number, path in enumerate(route.paths, 1):
        for link in path.links:
            numbers.setdefault(link, []).append(number)
    roles: tuple[Role, ...] = ("accent", "good", "second")
    links = {
        link: LinkMark("heavy", roles[(on[0] - 1) % len(roles)], ",".join(map(str, on)))
        for link, on in numbers.items()
    }
    source, target, exposed = SiteMark("S", "accent"), SiteMark("T", "accent"), SiteMark("!", "bad")
    sites = dict.fromkeys(whole_key, exposed)
    legend: list[tuple[LinkMark | SiteMark, str]] = [
        (LinkMark("heavy", "accent", "n"), "path"),
        (source, "source"),
        (target, "target"),
    ]
    legend += [(exposed, "sees the whole key")] if sites else []
    sites |= {route.source: source, route.target: target}
    return Overlay(links, sites, UNUSED, tuple(legend), title)


def show_changes(before: Mapping[int, int], after: Mapping[int, int]) -> Overlay:
    """From one design's chains per link to another's."""
    links = {}
    for link in sorted({*before, *after}):
        change = after.get(link, 0) - before.get(link, 0)
        role: Role = "warning" if change > 0 else "good"
        links[link] = LinkMark("heavy", role, f"{change:+}") if change else PLAIN
    legend = (
        (LinkMark("heavy", "warning", "+n"), "more chains"),
        (LinkMark("heavy", "good", "-n"), "fewer"),
        (PLAIN, "same"),
        (UNUSED, "none"),
    )
    return Overlay(links, other_links=UNUSED, legend=legend)


def show_cut(network: Network, proof: Infeasibility) -> Overlay:
    """With the links that are closed, since they are often why it is a cut."""
    cut = highlight(proof.links, proof.sites, "the cut")
    closed = {link.id: UNUSED for link in network.links if link.max_chains == 0}
    legend = (*cut.legend, (UNUSED, "closed")) if closed else cut.legend
    return replace(cut, links={**cut.links, **closed}, legend=legend)


def highlight(links: Iterable[int] = (), sites: Iterable[int] = (), meaning: str = "") -> Overlay:
    """A selection or a cut."""
    link_mark, site_mark = LinkMark("heavy", "warning"), SiteMark("@", "warning")
    on_links, on_sites = dict.fromkeys(links, link_mark), dict.fromkeys(sites, site_mark)
    marks: dict[LinkMark | SiteMark, object] = {link_mark: on_links, site_mark: on_sites}
    legend = tuple((mark, meaning) for mark, on in marks.items() if on and meaning)
    return Overlay(on_links, on_sites, legend=legend)
