"""What a map says about links and sites, for the terminal's map and the report's alike."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from qkdtui.domain.design import Design, Route
from qkdtui.domain.inputs import Inputs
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
    shape: Literal["square", "ring", "ringed square"] = "square"
    """For a map that is drawn, not typed."""


PLAIN = LinkMark("solid", "faint")
UNUSED = LinkMark("dotted", "faint")
TO_BUILD = LinkMark("solid", "second")
CUSTOMER = SiteMark("$", "second", "ring")
BOXES = SiteMark("B", "good")
PATCH = SiteMark("=", "second", "ring")
BOXES_AND_PATCH = SiteMark("&", "good", "ringed square")
_EQUIPMENT = {BOXES: "boxes", PATCH: "patch through", BOXES_AND_PATCH: "both"}


@dataclass(frozen=True)
class Overlay:
    links: Mapping[int, LinkMark] = field(default_factory=dict)
    sites: Mapping[int, SiteMark] = field(default_factory=dict)
    other_links: LinkMark = PLAIN
    legend: tuple[tuple[LinkMark | SiteMark, str], ...] = ()
    title: str = ""
    along: Mapping[int, Sequence[tuple[float, SiteMark]]] = field(default_factory=dict)
    """By link: marks on it, each at a share of the way from its first site."""


def chains_per_link(inputs: Inputs, design: Design) -> Counter[int]:
    """Counts the chains over each link: in both directions, of any hop, new or installed."""
    counts: Counter[int] = Counter()
    for chains in design.chains:
        for link in inputs.hop[chains.hop].links:
            counts[link] += chains.total
    return +counts


def equipped_sites(inputs: Inputs, design: Design) -> tuple[set[int], set[int]]:
    """The sites at which a chain ends, and those through which one is patched."""
    hops = [inputs.hop[chains.hop] for chains in design.chains if chains.total]
    ends = {site for hop in hops for site in (hop.a, hop.b)}
    return ends, {site for hop in hops for site in hop.passes}


def show_chains(inputs: Inputs, design: Design, chosen: int | None = None) -> Overlay:
    """Shows the chains, and marks the hop `chosen`.

    If any site is bypassed, each site in use says what it holds.
    """
    counts = chains_per_link(inputs, design)
    most = max(counts.values(), default=1)
    links = {link: LinkMark("solid", "accent", str(n), n / most) for link, n in counts.items()}
    standing = {link for chains in inputs.installed for link in inputs.hop[chains.hop].links}
    to_build = [k for k in links if inputs.network.link[k].is_unbuilt and k not in standing]
    for link in to_build:
        links[link] = links[link]._replace(role=TO_BUILD.role, label=f"{counts[link]}+")
    for link in inputs.hop[chosen].links if chosen in inputs.hop else ():
        links[link] = LinkMark("heavy", "warning", links.get(link, UNUSED).label)
    ends, passed = equipped_sites(inputs, design)
    sites = {
        site: PATCH if site not in ends else BOXES_AND_PATCH if site in passed else BOXES
        for site in (sorted(ends | passed) if passed else ())
    }
    legend: tuple[tuple[LinkMark | SiteMark, str], ...] = (
        (LinkMark("solid", "accent", "n"), "chains"),
        *([(TO_BUILD._replace(label="n+"), "on fibre to build")] if to_build else []),
        (UNUSED, "none"),
        *((mark, meaning) for mark, meaning in _EQUIPMENT.items() if mark in sites.values()),
    )
    return Overlay(links, sites, UNUSED, legend)


def show_customers(
    network: Network, sites: Collection[int], under: Overlay | None = None
) -> Overlay:
    """Marks these customers' sites and their tails, on top of another overlay."""
    under, tail = under or Overlay(), LinkMark("dotted", "second")
    tails = {link.id: tail for link in network.links if link.a in sites or link.b in sites}
    return replace(
        under,
        links={**under.links, **tails},
        sites={**under.sites, **dict.fromkeys(sites, CUSTOMER)},
        legend=(*under.legend, (CUSTOMER, "customer"), (tail, "tail")),
    )


def show_plant(network: Network, under: Overlay) -> Overlay:
    """Adds which links are lit or yet to be built, and which sites are customers' own."""
    lit, unbuilt = LinkMark("solid", "accent", "lit"), LinkMark("dotted", "second")
    links = {link.id: lit for link in network.links if link.lit}
    links |= {link.id: unbuilt for link in network.links if link.is_unbuilt}
    sites = {site.id: CUSTOMER for site in network.sites if len(site.relay_for) == 1}
    marks = {*links.values(), *sites.values()}
    meanings: dict[LinkMark | SiteMark, str] = {
        CUSTOMER: "customer",
        unbuilt: "not built",
        lit: "lit",
    }
    return replace(
        under,
        links={**links, **under.links},
        sites={**sites, **under.sites},
        legend=(*under.legend, *((mark, text) for mark, text in meanings.items() if mark in marks)),
    )


def show_route(
    inputs: Inputs, route: Route, whole_key: Iterable[int] = (), title: str = ""
) -> Overlay:
    """Labels each link with the numbers of its paths. The `whole_key` sites see all of the key."""
    numbers: dict[int, list[int]] = {}
    passed: set[int] = set()
    relays: set[int] = set()
    for number, path in enumerate(route.paths, 1):
        hops = [inputs.hop[hop] for hop in path.hops]
        for link in dict.fromkeys(link for hop in hops for link in hop.links):
            numbers.setdefault(link, []).append(number)
        passed.update(site for hop in hops for site in hop.passes)
        relays.update(site for hop in hops for site in (hop.a, hop.b))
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
    if passed := passed - relays:
        sites |= dict.fromkeys(sorted(passed), PATCH)
        legend.append((PATCH, "passed"))
    sites |= {route.source: source, route.target: target}
    return Overlay(links, sites, UNUSED, tuple(legend), title)


def show_changes(
    before: Mapping[int, int], after: Mapping[int, int], rebuilt: Collection[int] = ()
) -> Overlay:
    """Shows how the chains per link differ between two designs.

    On `rebuilt` links, their kinds differ.
    """
    links, other_kind = {}, LinkMark("heavy", "accent", "~")
    for link in sorted({*before, *after}):
        change = after.get(link, 0) - before.get(link, 0)
        role: Role = "warning" if change > 0 else "good"
        same = other_kind if link in rebuilt else PLAIN
        links[link] = LinkMark("heavy", role, f"{change:+}") if change else same
    legend = (
        (LinkMark("heavy", "warning", "+n"), "more chains"),
        (LinkMark("heavy", "good", "-n"), "fewer"),
        *([(other_kind, "other equipment")] if other_kind in links.values() else []),
        (PLAIN, "same"),
        (UNUSED, "none"),
    )
    return Overlay(links, other_links=UNUSED, legend=legend)


def show_cut(network: Network, proof: Infeasibility) -> Overlay:
    """Shows the cut with the closed links, since they are often why it is a cut."""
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
