"""The network drawn in characters."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple

from rich.cells import cell_len

from qkdtui.domain.plant import Network
from qkdtui.domain.text import counted, inert
from qkdtui.reports.maps.layout import fitted, layout
from qkdtui.reports.maps.overlays import LinkMark, Overlay, SiteMark
from qkdtui.reports.terminal.canvas import WEIGHT, Cell, CellCanvas, sample
from qkdtui.reports.terminal.lines import Line, cut, flow

_STRETCH = 2.5
"""A terminal is wide and low, and labels need the width more than the eye needs true shape."""
_EVENING = 0.35
"""How far sites move towards even spacing, which opens up a cluster such as the Ruhr."""
_JUNCTION = SiteMark("*", "faint")
_NAME_WIDTHS = (20, 9, 5)


class Window(NamedTuple):
    """The part of a map in view. Its centre runs from 0 to 1 across and down the whole map."""

    zoom: float = 1.0
    x: float = 0.5
    y: float = 0.5

    def moved(self, across: float = 0, down: float = 0, closer: float = 1) -> "Window":
        """Pans by a share of what is in view, but never past the map's edge."""
        zoom = min(max(self.zoom * closer, 1.0), 32.0)
        edge = 0.5 / zoom
        x, y = self.x + across / zoom, self.y + down / zoom
        return Window(zoom, min(max(x, edge), 1 - edge), min(max(y, edge), 1 - edge))


WHOLE = Window()


def draw_map(
    network: Network,
    width: int,
    height: int,
    overlay: Overlay | None = None,
    ascii: bool = False,
    window: Window = WHOLE,
) -> list[Line]:
    """Draws `height` lines of at most `width` cells. The last ones are the legend."""
    overlay = overlay or Overlay()
    placed = layout(network)
    legend: list[Line] = [[(f" {inert(overlay.title)}", "title")]] if overlay.title else []
    legend += [_explained(mark, meaning, ascii) for mark, meaning in overlay.legend]
    junctions = {site.id for site in network.sites if site.is_junction} - overlay.sites.keys()
    legend += [_explained(_JUNCTION, "junction", ascii)] if junctions else []
    legend += [[(f" zoom x{window.zoom:g}, arrows move", "faint")]] if window.zoom > 1 else []
    room = [[(" 0,000 labels hidden", "")]]
    legend_rows = min(len(flow(legend + room, width)), 3)
    canvas = CellCanvas(width, max(height - legend_rows, 1), ascii)

    cells = _site_cells(placed.places, canvas, window)
    bundles = _bundles(network, overlay)
    tracks = {
        ends: canvas.line(cells[ends[0]], cells[ends[1]], mark.stroke, mark.role)
        for ends, mark in bundles.items()
    }
    for link, marks in overlay.along.items():
        (x0, y0), (x1, y1) = (cells[site] for site in (network.link[link].a, network.link[link].b))
        for share, (symbol, role, _) in marks:
            cell = round(x0 + (x1 - x0) * share), round(y0 + (y1 - y0) * share)
            if _inside(canvas, cell):
                canvas.label(*cell, symbol, role)
    in_view = [site for site, cell in cells.items() if _inside(canvas, cell)]
    for site in sorted(in_view, key=lambda site: site not in junctions):
        plain = _JUNCTION if site in junctions else SiteMark("o" if ascii else "●")
        symbol, role, _ = overlay.sites.get(site, plain)
        canvas.label(*cells[site], symbol, role)

    spots = _label_spots(tracks, bundles)
    # What the overlay speaks of is named first; then come the sites with the most links.
    rank = Counter(dict.fromkeys(overlay.sites, 10**6))
    for ends, mark in bundles.items():
        rank.update(dict.fromkeys(ends, 10 ** WEIGHT[mark.stroke]))
    spare = Counter({(x + dx, y): 3 for (x, y), *_ in spots.values() for dx in (-1, 0, 1)})
    hidden = 0
    for site in sorted((s for s in in_view if s not in junctions), key=lambda site: -rank[site]):
        name = inert(network.site[site].name)
        hidden += not _name_site(canvas, cells[site], name, overlay.sites.get(site), spare)
    for ends in sorted(spots, key=lambda ends: len(spots[ends])):
        hidden += not _label_link(canvas, spots[ends], bundles[ends])

    note = f"{counted(hidden, 'label')} hidden" if hidden else placed.caption
    shown = flow([*legend, [(" " + note, "warning" if hidden else "faint")]], width)
    return (canvas.lines() + shown + [[]] * legend_rows)[:height]


def _explained(mark: LinkMark | SiteMark, meaning: str, ascii: bool) -> Line:
    if isinstance(mark, SiteMark):
        drawn = mark.symbol
    else:
        drawn = sample(mark.stroke, ascii)
        drawn = f"{drawn[0]}({mark.label}){drawn[0]}" if mark.label else drawn
    return [(f" {drawn}", mark.role), (f" {meaning}", "faint")]


def _inside(canvas: CellCanvas, cell: Cell) -> bool:
    return 0 <= cell[0] < canvas.width and 0 <= cell[1] < canvas.height


def _site_cells(
    places: Mapping[int, complex], canvas: CellCanvas, window: Window
) -> dict[int, Cell]:
    """A cell of its own for each site, where there is one nearby."""
    margin = min(7, canvas.width // 10)
    across, down = canvas.width - 1 - 2 * margin, canvas.height - 1
    # A cell is about twice as high as it is wide.
    places = fitted(places, across, down * 2, _STRETCH)
    xs = _evened({site: place.real for site, place in places.items()})
    ys = _evened({site: place.imag / 2 for site, place in places.items()})
    cells: dict[int, Cell] = {}
    taken: set[Cell] = set()
    for site in places:
        x = round((xs[site] - window.x * across) * window.zoom + across / 2 + margin)
        y = round((ys[site] - window.y * down) * window.zoom + down / 2)
        nearby = ((x + dx, y + dy) for dx in (0, 2, -2, 4, -4) for dy in (0, 1, -1))
        free = (cell for cell in nearby if cell not in taken and _inside(canvas, cell))
        cells[site] = x, y = next(free, (x, y))
        taken |= {(x - 1, y), (x, y), (x + 1, y)}
    return cells


def _evened(values: dict[int, float]) -> dict[int, float]:
    levels = sorted({round(value, 3) for value in values.values()})
    if len(levels) < 3:
        return values
    step = (levels[-1] - levels[0]) / (len(levels) - 1)
    even = {level: levels[0] + step * rank for rank, level in enumerate(levels)}
    return {site: v + _EVENING * (even[round(v, 3)] - v) for site, v in values.items()}


def _bundles(network: Network, overlay: Overlay) -> dict[tuple[int, int], LinkMark]:
    """Parallel links share a line, which bears all their labels. The lightest come first."""
    marks: dict[tuple[int, int], list[LinkMark]] = {}
    for link in network.links:
        ends = (min(link.a, link.b), max(link.a, link.b))
        marks.setdefault(ends, []).append(overlay.links.get(link.id, overlay.other_links))
    bundles = {
        ends: max(group, key=lambda mark: WEIGHT[mark.stroke])._replace(
            label="|".join(mark.label for mark in group if mark.label)
        )
        for ends, group in marks.items()
    }
    return dict(sorted(bundles.items(), key=lambda item: WEIGHT[item[1].stroke]))


def _label_spots(
    tracks: Mapping[tuple[int, int], list[Cell]], bundles: Mapping[tuple[int, int], LinkMark]
) -> dict[tuple[int, int], list[Cell]]:
    """Returns the places for each label, the best first: mid-way, and clear of other lines."""
    labelled = {ends: track for ends, track in tracks.items() if track and bundles[ends].label}
    crowd = Counter(chain.from_iterable(labelled.values()))
    spots = {}
    for ends, track in labelled.items():
        (x0, y0), (x1, y1) = min(track), max(track)
        spots[ends] = sorted(
            track,
            key=lambda c: (crowd[c] > 1, abs(2 * c[0] - x0 - x1) + 2 * abs(2 * c[1] - y0 - y1)),
        )
    return spots


def _around(cell: Cell, size: int) -> Iterator[tuple[int, int, int]]:
    """Yields where a name could start, and how much worse that is than beside its site."""
    x, y = cell
    yield x + 2, y, 0
    yield x - size - 1, y, 1
    for row in (y - 1, y + 1):
        yield x - size // 2, row, 2
        yield x, row, 3
        yield x - size + 1, row, 3


def _name_site(
    canvas: CellCanvas, cell: Cell, name: str, mark: SiteMark | None, spare: Counter[Cell]
) -> bool:
    for text in dict.fromkeys(cut(name, width, canvas.ascii) for width in _NAME_WIDTHS):
        size = cell_len(text)
        options = [
            (worse + sum(canvas.weight_at(c) + spare.get(c, 0) for c in _span(x, y, size)), x, y)
            for x, y, worse in _around(cell, size)
            if canvas.has_room(x, y, size)
        ]
        if options:
            _, x, y = min(options)
            canvas.label(x, y, text, mark.role if mark else "")
            return True
    return False


def _span(x: int, y: int, size: int) -> Iterator[Cell]:
    return ((column, y) for column in range(x, x + size))


def _label_link(canvas: CellCanvas, spots: list[Cell], mark: LinkMark) -> bool:
    text = f"({mark.label})"
    size = len(text)
    for x, y in spots:
        for start in (x - size // 2, x, x - size + 1):
            # The brackets set it off, so it may touch its neighbours.
            if canvas.has_room(start + 1, y, size - 2) and 0 <= start <= canvas.width - size:
                canvas.label(start, y, text, mark.role)
                return True
    return False
