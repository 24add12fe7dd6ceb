"""From drawn pieces and the draft's points to routes between sites and junctions.

`runs` trims the pieces and chains them end to end, `stops` cuts the runs at sites and tees, and
`tidying` takes out the junctions that are not needed.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import ceil

from qkdtui.domain.errors import Question
from qkdtui.domain.generators import parts
from qkdtui.domain.text import counted, name_key
from qkdtui.formats.read import geo
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.draft.passive import passive_points
from qkdtui.formats.read.draft.rooms import Clues
from qkdtui.formats.read.gis import stops
from qkdtui.formats.read.gis.drawing import Drawing, DrawnRoute
from qkdtui.formats.read.gis.plane import Plane, close_pairs, nearest_points
from qkdtui.formats.read.gis.runs import chained
from qkdtui.formats.read.gis.tidying import tidy
from qkdtui.formats.read.graph.attributes import EdgeFacts
from qkdtui.formats.read.joins import Join

_FARTHEST_OFFER_KM = 5.0
_WHOLE_LINK_KM = 1.0
"""On a map without points, lines longer than this are taken to run from site to site."""


def node_lines(
    pieces: list[DrawnRoute],
    named: list[DrawnRoute],
    facts: EdgeFacts,
    cables: Sequence[str],
    draft: Draft,
) -> list[DrawnRoute]:
    """Returns all routes between the draft's sites, to which this adds the junctions.

    The file names the sites of the `named` routes, and says nothing of those of the `pieces`.
    """
    noder = _Noder(draft, facts, {site for route in named for site in (route.a, route.b)})
    index = {site: number for number, site in enumerate(noder.ids)}
    aside = []
    for route in named:
        if route.km > noder.first.width_km and {route.a, route.b} <= index.keys():
            pieces.append(DrawnRoute(index[route.a], index[route.b], route.points, route.pieces))
        else:
            aside.append(route)
    noder.chain(pieces, cables)
    drawing = noder.drawn(noder.first.reach_km)
    if noder.ids and draft.options.open_ends is None and noder.open_ends(drawing):
        raise noder.question(drawing)
    noder.merge_across_parts(drawing)
    return aside + noder.in_draft(drawing)


class _Noder:
    def __init__(self, draft: Draft, facts: EdgeFacts, named: set[int]) -> None:
        self.draft, self.facts, self.named = draft, facts, named
        placed = {s: at for s in draft.sites if s not in draft.merged and (at := draft.point(s))}
        # A passive point cuts no line. It only lends its name to a junction that lies there.
        passive = {s for s in passive_points(draft) - named if not draft.sites[s].is_junction}
        self.ids = [site for site in placed if site not in passive]
        """The draft's id of each of the drawing's sites."""
        self.passive = {site: at for site, at in placed.items() if site in passive}
        self.has_points = bool(placed)
        self.first = Drawing.of([placed[site] for site in self.ids], draft.options)
        """Holds what does not depend on the reach: the sites, and the joins that made the runs."""
        self.runs: list[DrawnRoute] = []
        self.dropped: list[DrawnRoute] = []

    def chain(self, pieces: list[DrawnRoute], cables: Sequence[str]) -> None:
        """Pieces of one name are chained first, so that a route stays whole in a shared trench."""
        facts, first = self.facts, self.first
        states = [
            km is not None or bool(d) for km, d in zip(facts.lengths, facts.details, strict=True)
        ]
        names = {piece: cables[piece.line] or facts.names[piece.line] for piece in pieces}
        uses = Counter(filter(None, names.values()))
        if alike := [piece for piece in pieces if uses[names[piece]] > 1]:
            runs = chained(
                alike, first, [names[piece] for piece in alike], first.snap_km, cables, states
            )
            rest = [piece for piece in pieces if uses[names[piece]] < 2]
            pieces = sorted(runs + rest, key=lambda route: min(route.pieces))
        if not self.has_points:
            first.sites = list(_meetings(pieces, first.snap_km))
        self.runs = chained(pieces, first, [""] * len(pieces), 2 * first.width_km, cables, states)
        tips = [at for run in self.runs for at in (run.points[0], run.points[-1])]
        ends = nearest_points(tips, first.sites, first.snap_km)
        joined = set(map(frozenset, zip(ends[::2], ends[1::2], strict=True)))
        self._merge(first, (p for p in self._close(first.snap_km) if frozenset(p) not in joined))

    def _close(self, km: float) -> Iterator[tuple[int, int]]:
        """Yields pairs of sites, the one to keep first: "Birch" before "Birch ODF"."""
        names = [name_key(self.draft.sites[site].name) for site in self.ids]
        is_named = [site in self.named for site in self.ids]
        sites = self.first.sites
        for a, b in zip(*close_pairs(Plane([sites]).vertices, km), strict=True) if sites else ():
            if not self.ids:
                yield int(a), int(b)
            elif not (is_named[a] and is_named[b]):
                is_stem = names[b] in names[a] and not is_named[a]
                yield (int(b), int(a)) if is_named[b] or is_stem else (int(a), int(b))

    def _merge(self, drawing: Drawing, pairs: Iterator[tuple[int, int]]) -> None:
        """A point merges only into one that stays, so that a row of them does not shrink to one."""
        same_as, standing = drawing.same_as, set(drawing.same_as.values())
        for kept, other in pairs:
            if kept not in same_as and other not in same_as and other not in standing:
                same_as[other] = kept
                standing.add(kept)

    def drawn(self, reach_km: float) -> Drawing:
        drawing = Drawing(self.first.sites, reach_km, same_as=dict(self.first.same_as))
        stops.cut(self.runs, list(self.passive.values()), drawing)
        tidy(drawing)
        if self.draft.options.open_ends == "drop":
            marked = self._marked(drawing, list(drawing.junctions))
            self.dropped = tidy(drawing, lambda node: node not in marked)
        return drawing

    def _marked(self, drawing: Drawing, junctions: Sequence[int]) -> dict[int, int]:
        """Returns the passive point that lies at each junction, where there is one."""
        ids, places = list(self.passive), [drawing.point(node) for node in junctions]
        found = nearest_points(places, list(self.passive.values()), drawing.snap_km)
        return {n: ids[i] for n, i in zip(junctions, found, strict=True) if i is not None}

    def open_ends(self, drawing: Drawing) -> dict[int, DrawnRoute]:
        ends = drawing.dead_ends()
        marked = self._marked(drawing, list(ends))
        return {node: route for node, route in ends.items() if node not in marked}

    def question(self, drawing: Drawing) -> Question:
        """A wider snap is offered only if it closes every gap, and doubles no link."""
        (node, route), *others = self.open_ends(drawing).items()
        place, tip = self.facts.places[route.starting_at(node).line], drawing.point(node)
        km, site = min((geo.great_circle_km(tip, at), n) for n, at in enumerate(drawing.sites))
        name = self.draft.sites[self.ids[site]].name
        cause = f"a line ends {km:.2f} km from the nearest site, {name}"
        if others:
            cause += f", and {counted(len(others), 'other end')} away from any"
        trial = self.drawn(_FARTHEST_OFFER_KM)
        is_sound = all(ahead for _, ahead in trial.gaps) and _doubled(trial) <= _doubled(drawing)
        if is_sound and not self.open_ends(trial):
            offer = ceil(max((km for km, _ in trial.gaps), default=km) * 10 + 0.01) / 10
            cause += f"; {offer:g} km closes every gap, or --open-ends sites adds a site there"
            return Question(cause, flag="--snap-km", choices=(f"{offer:g}",), place=place)
        cause += ". Add a site at each open end, or drop the lines that lead there?"
        return Question(cause, flag="--open-ends", choices=("sites", "drop"), place=place)

    def merge_across_parts(self, drawing: Drawing) -> None:
        """A wider reach makes two points one only where the lines would otherwise fall apart."""
        if drawing.reach_km > drawing.snap_km:
            ends = [(route.a, route.b) for route in drawing.routes]
            groups = parts(sorted({node for pair in ends for node in pair}), ends)
            part = {node: number for number, among in enumerate(groups) for node in among}
            close = (pair for pair in self._close(drawing.reach_km) if set(pair) <= part.keys())
            self._merge(drawing, ((a, b) for a, b in close if part[a] != part[b]))

    def in_draft(self, drawing: Drawing) -> list[DrawnRoute]:
        """Adds the junctions to the draft, and says what was joined."""
        draft, same_as, dead_ends = self.draft, drawing.same_as, drawing.dead_ends()
        sites = dict(enumerate(self.ids))
        ends = [(same_as.get(n, n), r) for r in drawing.routes for n in (r.a, r.b)]
        new = {node: route for node, route in ends if node not in sites}
        lender = {site: node for node, site in self._marked(drawing, list(new)).items()}
        sites |= {node: site for site, node in lender.items()}
        made = []
        for number, node in enumerate([node for node in new if node not in sites], 1):
            site = draft.find(f"J{number}", by_alias=False)
            if site is None or draft.point(site) is not None:  # A table may describe it by name.
                site = draft.add_site(f"J{number}", self.facts.places[min(new[node].pieces)])
            sites[node], (lat, lon) = site, drawing.point(node)
            draft.change_site(site, lat=round(lat, 7), lon=round(lon, 7))
            drawing.joins["open end" if node in dead_ends else "junction"].append((lat, lon))
            if node in dead_ends or not self.has_points or site in draft.listed:
                made.append(draft.sites[site].name)
            else:
                draft.clues[site] = Clues(("junction",))
        draft.note(made, "site", "added where lines end and the file has no point")
        for node in () if self.ids else dead_ends:  # Without any room, the far ends are the sites.
            draft.clues.pop(sites[node], None)
        for other, kept in same_as.items() if self.ids else ():
            draft.merge_sites(sites[kept], sites[other])
        self._report(drawing)
        ids = [sites[node] for node, _ in ends]
        pairs = zip(ids[::2], ids[1::2], drawing.routes, strict=True)
        return [DrawnRoute(a, b, route.points, route.pieces) for a, b, route in pairs]

    def _report(self, drawing: Drawing) -> None:
        draft, joins = self.draft, self.first.joins | drawing.joins
        dropped = [self.facts.places[min(route.pieces)] for route in self.dropped]
        draft.note(dropped, "route", "dropped, leading to an open end")
        name_at = {draft.point(site): draft.sites[site].name for site in self.ids}
        passed = [name_at[at] for at in dict.fromkeys(joins["passed site"]) if at in name_at]
        draft.note(passed, "site", "at which a passing line is split into links")
        said = {"joint": "joined", "overrun": "trimmed", "drawn twice": "drawn twice"}
        counts = [
            f"{said[kind]} at {counted(len(at), 'place')}"
            for kind, at in joins.items()
            if at and kind in said
        ]
        if counts:
            draft.notices.append(f"lines are {', and '.join(counts)}")
        draft.joins += [Join(kind, *at) for kind, places in joins.items() for at in places]


def _meetings(lines: Sequence[DrawnRoute], snap_km: float) -> Iterator[geo.Point]:
    """Yields the places where two long lines end together."""
    tips = [r.points[end] for r in lines if r.km > _WHOLE_LINK_KM for end in (0, -1)]
    if tips:
        yield from (tips[end] for end in close_pairs(Plane([tips]).vertices, snap_km)[0])


def _doubled(drawing: Drawing) -> int:
    """Counts the routes that repeat another's ends, or return to where they start."""
    count = Counter(frozenset((route.a, route.b)) for route in drawing.routes)
    return sum(number - (len(ends) == 2) for ends, number in count.items())
