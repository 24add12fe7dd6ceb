"""The map as inline SVG, on the same layout and overlays as the terminal's."""

import cmath
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from rich.cells import cell_len

from qkdtui.domain.plant import Link, Network
from qkdtui.domain.text import counted, inert
from qkdtui.reports.html.markup import Html, html, tag
from qkdtui.reports.maps.layout import fitted, layout
from qkdtui.reports.maps.overlays import LinkMark, Overlay, SiteMark
from qkdtui.reports.terminal.canvas import WEIGHT
from qkdtui.reports.terminal.lines import cut

_WIDTH = 900.0
_SIDE, _TOP = 90.0, 24.0
_BOW = 44.0
"""Between the control points of parallel links."""
_TILE = 40
_MOST_SPREAD = 150


class _Box(NamedTuple):
    middle: complex
    width: float
    height: float


class _Space:
    """What is taken, found by tile so that a large map stays quick."""

    def __init__(self, height: float) -> None:
        self._height = height
        self._boxes: dict[tuple[int, int], list[_Box]] = {}

    def overlaps(self, box: _Box) -> int:
        near = {other for tile in self._tiles(box) for other in self._boxes.get(tile, ())}
        return sum(
            abs((box.middle - other.middle).real) * 2 < box.width + other.width
            and abs((box.middle - other.middle).imag) * 2 < box.height + other.height
            for other in near
        )

    def has_room(self, box: _Box) -> bool:
        x, y = box.middle.real, box.middle.imag
        inside = box.width / 2 <= x <= _WIDTH - box.width / 2 and 0 < y < self._height
        return inside and not self.overlaps(box)

    def take(self, box: _Box) -> None:
        for tile in self._tiles(box):
            self._boxes.setdefault(tile, []).append(box)

    def _tiles(self, box: _Box) -> Iterator[tuple[int, int]]:
        half = complex(box.width, box.height) / 2
        low, high = (box.middle - half) / _TILE, (box.middle + half) / _TILE
        for x in range(int(low.real), int(high.real) + 1):
            for y in range(int(low.imag), int(high.imag) + 1):
                yield x, y


class _Curve(NamedTuple):
    start: complex
    control: complex
    end: complex

    def at(self, t: float) -> complex:
        return (1 - t) ** 2 * self.start + 2 * t * (1 - t) * self.control + t**2 * self.end


def svg_map(network: Network, overlay: Overlay, title: str) -> Html:
    """A figure with its legend."""
    count = len(network.sites)
    font = 13.0 if count <= 40 else 10.0 if count <= 150 else 8.0
    tallest = 260.0 if count <= 6 else 560.0 if count <= 40 else 900.0
    placed = layout(network)
    places = fitted(placed.places, _WIDTH - 2 * _SIDE, tallest, 1.3)
    if count <= _MOST_SPREAD:
        places = fitted(_spread(places, font * 4.4), _WIDTH - 2 * _SIDE, tallest, 1.1)
    top = min((place.imag for place in places.values()), default=0.0)
    places = {site: place + complex(_SIDE, _TOP - top) for site, place in places.items()}
    height = max((place.imag for place in places.values()), default=0.0) + _TOP

    space, ink = _Space(height), _Space(height)
    for place in places.values():
        space.take(_Box(place, font * 0.8, font * 0.8))
    curves = dict(_curves(network.links, places))
    marks = {link: overlay.links.get(link, overlay.other_links) for link in curves}
    lines, labels = [], []
    for link in sorted(network.links, key=lambda link: WEIGHT[marks[link.id].stroke]):
        curve = curves[link.id]
        lines.append(_line(curve, marks[link.id], link.name, font / 13))
        steps = min(int(abs(curve.end - curve.start) / 8), 40) + 1
        for step in range(steps):
            ink.take(_Box(curve.at(step / steps), 2, 2))

    # Short links have the fewest places for a label, so they choose first.
    for link_id in sorted(curves, key=lambda link: abs(curves[link].end - curves[link].start)):
        if marks[link_id].label:
            labels.append(_link_label(space, curves[link_id], marks[link_id], font * 0.9))
    dots = []
    for site in sorted(network.sites, key=lambda site: site.id not in overlay.sites):
        mark = overlay.sites.get(site.id)
        if site.is_junction and mark is None:
            dots.append(_dot(places[site.id], None, f"{site.name}, a junction", font / 2))
            continue
        dots.append(_dot(places[site.id], mark, site.name, font))
        labels.append(_site_label(space, ink, places[site.id], site.name, font))

    picture = tag(
        "svg",
        lines,
        dots,
        labels,
        viewBox=f"0 0 {_WIDTH:.0f} {height:.0f}",
        role="img",
        aria_label=title,
        font_size=font,
    )
    hidden = labels.count(None)
    notes = [
        f"{placed.caption}, not to scale",
        *(["small dots are junctions"] if len(network.rooms) < count else []),
        *([f"no room for {counted(hidden, 'label')}"] if hidden else []),
    ]
    legend = [tag("span", _sample(mark), meaning) for mark, meaning in overlay.legend]
    caption = tag("figcaption", tag("b", title), legend, (tag("span", note) for note in notes))
    return tag("figure", picture, caption, class_="map")


def _spread(places: dict[int, complex], least: float) -> dict[int, complex]:
    """Sites that crowd each other move apart, until the link between them can bear a label."""
    places = dict(places)
    for _ in range(12):
        for a, b in combinations(places, 2):
            between = places[a] - places[b]
            if abs(between) < least:
                way = cmath.phase(between) if between else a + b
                push = cmath.rect((least - abs(between)) / 2, way)
                places[a] += push
                places[b] -= push
    return places


def _curves(links: Sequence[Link], places: dict[int, complex]) -> Iterator[tuple[int, _Curve]]:
    """Parallel links bow out to either side."""
    total = Counter(frozenset((link.a, link.b)) for link in links)
    seen: Counter[frozenset[int]] = Counter()
    for link in links:
        ends = frozenset((link.a, link.b))
        start, end = places[min(ends)], places[max(ends)]
        aside = (seen[ends] - (total[ends] - 1) / 2) * _BOW
        seen[ends] += 1
        control = (start + end) / 2 + cmath.rect(aside, cmath.phase((end - start) * 1j))
        yield link.id, _Curve(start, control, end)


def _line(curve: _Curve, mark: LinkMark, name: str, scale: float = 1.0) -> Html:
    start, control, end = (f"{point.real:.1f},{point.imag:.1f}" for point in curve)
    width = {"dotted": 1.2, "solid": 1.4 + 4 * mark.thickness, "heavy": 4.0}[mark.stroke]
    return tag(
        "path",
        tag("title", name) if name else None,
        d=f"M{start} Q{control} {end}",
        class_=f"{mark.stroke} {mark.role}",
        stroke_width=width * scale,
    )


def _dot(place: complex, mark: SiteMark | None, name: str, font: float) -> Html:
    about = tag("title", name) if name else None
    if mark is None:
        return tag("circle", about, cx=place.real, cy=place.imag, r=font * 0.36)
    side, corner = font * 1.1, place - complex(font, font) * 0.55
    box = tag("rect", about, x=corner.real, y=corner.imag, width=side, height=side, class_="spot")
    ring = tag("circle", about, cx=place.real, cy=place.imag, r=font * 0.36, class_="ring")
    return {"square": box, "ring": ring, "ringed square": html(box, ring)}[mark.shape]


def _pill(box: _Box, mark: LinkMark, font: float) -> Html:
    x, y, width, height = box.middle.real, box.middle.imag, box.width, box.height
    shape = tag("rect", x=x - width / 2, y=y - height / 2, width=width, height=height, rx=font / 2)
    return tag("g", shape, tag("text", mark.label, x=x, y=y, font_size=font), class_=mark.role)


def _pill_box(middle: complex, mark: LinkMark, font: float) -> _Box:
    return _Box(middle, font * (0.62 * len(mark.label) + 0.7), font * 1.3)


def _link_label(space: _Space, curve: _Curve, mark: LinkMark, font: float) -> Html | None:
    aside = cmath.rect(font, cmath.phase((curve.end - curve.start) * 1j))
    along = [curve.at(t) for t in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)]
    for middle in (*along, along[0] + aside, along[0] - aside):
        if space.has_room(box := _pill_box(middle, mark, font)):
            space.take(box)
            return _pill(box, mark, font)
    return None


def _site_label(space: _Space, ink: _Space, place: complex, name: str, font: float) -> Html | None:
    for text in (cut(inert(name), 26), cut(inert(name), 10)):
        width, height = font * 0.6 * cell_len(text), font * 1.1
        across, down = width / 2 + font * 0.7, font * 1.15
        offsets = [(1, 0), (-1, 0), (0, -1), (0, 1), (0.8, -1), (-0.8, -1), (0.8, 1), (-0.8, 1)]
        boxes = [_Box(place + complex(x * across, y * down), width, height) for x, y in offsets]
        if free := [box for box in boxes if space.has_room(box)]:
            box = min(free, key=ink.overlaps)
            space.take(box)
            # Anchored on the side of its site, since the width is only an estimate.
            side = (box.middle.real > place.real) - (box.middle.real < place.real)
            x, anchor = box.middle.real - side * width / 2, ("middle", "start", "end")[side]
            return tag("text", text, x=x, y=box.middle.imag, class_=f"site {anchor}")
    return None


def _sample(mark: LinkMark | SiteMark) -> Html:
    middle = complex(22, 9)
    if isinstance(mark, SiteMark):
        drawn = _dot(middle, mark, "", 11.0)
    else:
        label = _pill(_pill_box(middle, mark, 11.0), mark, 11.0) if mark.label else None
        drawn = html(_line(_Curve(middle - 20, middle, middle + 20), mark, ""), label)
    return tag("svg", drawn, viewBox="0 0 44 18", width=44, height=18, aria_hidden="true")
