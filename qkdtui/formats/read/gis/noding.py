"""From drawn pieces and the draft's sites to routes between sites, in three steps.

`runs` chains the pieces end to end, `stops` cuts the runs at sites and tees, and `tidying`
takes out what is left of a shaky hand.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

from scipy.spatial import KDTree

from qkdtui.domain.errors import Question
from qkdtui.domain.generators import parts
from qkdtui.domain.text import counted, name_key
from qkdtui.formats.read import geo
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gis import runs, stops, tidying
from qkdtui.formats.read.gis.drawing import SNAP_KM, Drawing, Route
from qkdtui.formats.read.gis.plane import Plane, scale
from qkdtui.formats.read.graph.attributes import EdgeFacts
from qkdtui.formats.read.joins import Join

_SEEN_KM = 0.005
"""An overrun below this is a joint like any other."""


@dataclass
class _Sketch:
    """What a file draws. Its sites go by their index, and its pieces by that of their line."""

    sites: list[geo.Point]
    site_names: list[str]
    runs: list[runs.Run]
    line_names: Sequence[str]


def node_lines(
    pieces: list[tuple[int, list[geo.Point]]], named: list[Route], facts: EdgeFacts, draft: Draft
) -> list[Route]:
    """All routes between the draft's sites, to which this adds the junctions.

    `pieces` are each with the index of their line. `named` are routes whose sites the file names.
    """
    placed = {site: at for site in draft.sites if (at := draft.point(site)) is not None}
    index = {site: number for number, site in enumerate(placed)}
    reach_km = SNAP_KM if draft.options.snap_km is None else draft.options.snap_km
    names = [draft.sites[site].name for site in placed]
    sketch = _Sketch(list(placed.values()), names, [], facts.names)
    if not pieces:
        return named
    lines, parts = zip(*pieces, strict=True)
    snap_km = Drawing((), reach_km).snap_km
    sketch.runs = runs.chained(parts, [facts.names[line] for line in lines], sketch.sites, snap_km)
    for run in sketch.runs:
        run.pieces = [lines[piece] for piece in run.pieces]
    aside = []
    for route in named:
        if route.points and len(route.pieces) == 1 and {route.a, route.b} <= index.keys():
            ends = index[route.a], index[route.b]
            sketch.runs.append(runs.Run(route.points, list(route.pieces), [], ends, named=True))
        else:
            aside.append(route)
    drawing = _noded(sketch, reach_km, draft.options.open_ends == "drop")
    if placed and draft.options.open_ends is None and drawing.open_ends():
        raise _question(sketch, drawing, facts)
    return aside + _in_draft(drawing, list(placed), facts, draft)


def _noded(sketch: _Sketch, reach_km: float, drop_open_ends: bool) -> Drawing:
    drawing = Drawing(sketch.sites, reach_km)
    for run in sketch.runs:
        for joint in run.joints:
            at = run.points[joint.vertex]
            drawing.joins["overrun" if joint.trimmed_km > _SEEN_KM else "joint"].append(at)
    apart = {frozenset(run.sites) for run in sketch.runs}
    named = {site for run in sketch.runs if run.named for site in run.sites}
    for a, b in _close_pairs(sketch, drawing.snap_km):
        if frozenset((a, b)) not in apart and not {a, b} <= named:
            drawing.merge(*((b, a) if b in named else (a, b)))
    stops.cut(sketch.runs, drawing)
    tidying.tidy(drawing, sketch.line_names, drop_open_ends=drop_open_ends)
    if reach_km > drawing.snap_km:
        _merge_across_parts(sketch, drawing, named)
    return drawing


def _close_pairs(sketch: _Sketch, km: float) -> Iterator[tuple[int, int]]:
    """Closest first. "Birch" comes before "Birch ODF", and otherwise the file's first."""
    sites = sketch.sites
    if len(sites) < 2:
        return
    points = Plane([sites]).vertices
    _, near = KDTree(points).query(points, 8, distance_upper_bound=km / scale(points).min())
    pairs = {(a, b) for a, row in enumerate(near.tolist()) for b in row if a < b < len(sites)}
    for apart, a, b in sorted((geo.great_circle_km(sites[a], sites[b]), a, b) for a, b in pairs):
        first, second = (name_key(sketch.site_names[site]) for site in (a, b))
        if apart <= km:
            yield (b, a) if second in first and first != f"{second} #2" else (a, b)


def _merge_across_parts(sketch: _Sketch, drawing: Drawing, named: set[int]) -> None:
    """Points that are farther apart are one only where the lines would otherwise fall apart."""
    ends = [(route.a, route.b) for route in drawing.routes]
    nodes = sorted({node for pair in ends for node in pair})
    part = {node: number for number, among in enumerate(parts(nodes, ends)) for node in among}
    for a, b in _close_pairs(sketch, drawing.reach_km):
        if a in part and b in part and part[a] != part[b] and b not in named:
            drawing.merge(a, b)
    for route in drawing.routes:
        route.a, route.b = (drawing.same_as.get(node, node) for node in (route.a, route.b))


def _question(sketch: _Sketch, drawing: Drawing, facts: EdgeFacts) -> Question:
    """A wider snap is offered only if it closes every gap, and changes nothing else."""
    open_ends = drawing.open_ends()
    node, route = next(iter(open_ends.items()))
    place = facts.places[next(iter(route.starting_at(node).pieces))]
    km, site = min(
        (geo.great_circle_km(drawing.point(node), at), n) for n, at in enumerate(sketch.sites)
    )
    cause = f"a line ends {km:.2f} km from the nearest site, {sketch.site_names[site]}"
    if len(open_ends) > 1:
        cause += f", and {counted(len(open_ends) - 1, 'other end')} away from any"
    gaps = [drawing.gaps.get(end) for end in open_ends]
    if all(gaps):
        offer = ceil(max(filter(None, gaps)) * 10 + 0.01) / 10
        trial = _noded(sketch, offer, False)
        if not trial.open_ends() and _keeps(trial, drawing):
            cause += f"; {offer:g} km closes every gap, or --open-ends sites adds a site there"
            return Question(cause, flag="--snap-km", choices=(f"{offer:g}",), place=place)
    cause += ". Add a site at each open end, or drop the lines that lead there?"
    return Question(cause, flag="--open-ends", choices=("sites", "drop"), place=place)


def _keeps(trial: Drawing, drawing: Drawing) -> bool:
    """Whether no sites are merged, and no link is doubled or bent back, that was not before."""

    def doubtful(routes: list[Route]) -> int:
        count = Counter(frozenset((route.a, route.b)) for route in routes)
        return sum(number - (len(ends) == 2) for ends, number in count.items())

    return trial.same_as == drawing.same_as and doubtful(trial.routes) <= doubtful(drawing.routes)


def _in_draft(drawing: Drawing, ids: list[int], facts: EdgeFacts, draft: Draft) -> list[Route]:
    """Adds the junctions as sites, and says what was joined. `ids` are the draft's, by index."""
    sites, open_ends = dict(enumerate(ids)), drawing.open_ends()
    made: dict[bool, list[str]] = {False: [], True: []}
    for route in drawing.routes:
        for node in (node for node in (route.a, route.b) if node not in sites):
            (lat, lon), name = drawing.point(node), f"J{len(sites) - len(ids) + 1}"
            site = draft.find(name, by_alias=False)
            if site is None or draft.point(site) is not None:
                site = draft.add_site(name, facts.places[min(route.pieces)])
            sites[node] = site
            draft.change_site(site, lat=round(lat, 7), lon=round(lon, 7))
            made[node in open_ends].append(draft.sites[site].name)
            drawing.joins["open end" if node in open_ends else "junction"].append((lat, lon))
    draft.note(made[False], "site", "added where lines meet and the file has no point")
    draft.note(made[True], "site", "added where lines end and the file has no point")
    dropped = [facts.places[min(route.pieces)] for route in drawing.dropped]
    draft.note(dropped, "route", "dropped, leading to an open end")
    for other, kept in drawing.same_as.items():
        draft.merge_sites(ids[kept], ids[other])
    names = [draft.sites[site].name for site in ids]
    twins = [f"{names[other]} into {names[kept]}" for other, kept in drawing.same_as.items()]
    draft.note(twins, "point", "merged with another at the same place (--snap-km)")
    passing = [f"{facts.places[line]} at {names[site]}" for line, site in drawing.passing]
    draft.note(list(dict.fromkeys(passing)), "route", "passing a site without ending there")
    cuts = [names[site] for site in drawing.cut_at]
    draft.note(list(dict.fromkeys(cuts)), "site", "at which a line that passes is cut into links")
    drawing.joins["passed site"] += [drawing.sites[site] for site in drawing.cut_at]
    joints = {kind: len(drawing.joins[kind]) for kind in ("joint", "overrun", "drawn twice")}
    if any(joints.values()):
        draft.notices.append(
            f"lines are joined at {counted(joints['joint'] + joints['overrun'], 'place')}"
            + f", with {counted(joints['overrun'], 'overrun')} trimmed" * bool(joints["overrun"])
            + f"; {joints['drawn twice']} drawn twice count once" * bool(joints["drawn twice"])
        )
    draft.joins += [Join(kind, *at) for kind, places in drawing.joins.items() for at in places]
    return [Route(sites[r.a], sites[r.b], r.points, r.pieces) for r in drawing.routes]
