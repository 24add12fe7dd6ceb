"""Route listings, with a cursor that moves from demand to demand."""

from collections.abc import Callable, Sequence

from qkdtui.domain.design import Route
from qkdtui.domain.text import counted
from qkdtui.reports.design.listing import RouteListing
from qkdtui.reports.outcome import routes_counted
from qkdtui.reports.terminal.lines import Line, cut, fit, plain_text
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.widgets.gauges import scrollbar
from qkdtui.tui.widgets.searching import Searching

_COPIED_WIDTH = 100
_USUAL_LINES = 4


class RouteList(Searching):
    """Only the demands in view are laid out."""

    def __init__(self, on_move: Callable[[], object]) -> None:
        super().__init__()
        self.listing: RouteListing | None = None
        self.routes: Sequence[Route] = ()
        """Those that pass the filter."""
        self.at = 0
        self._among: Sequence[Route] = ()
        self._about = ""
        self._top = 0
        self._into = 0
        """Lines scrolled off a demand that is taller than the widget."""
        self._on_move = on_move

    @property
    def current(self) -> Route | None:
        return self.routes[self.at] if self.routes else None

    def show(self, listing: RouteListing, among: Sequence[Route], about: str) -> None:
        """`about` says what `among` have in common. The cursor stays on its demand."""
        before = self.current if about == self._about or not about else None
        self.listing, self._among, self._about = listing, among, about
        self.routes = listing.select(self.filter.text, among=among)
        self.go_to(before)

    def go_to(self, route: Route | None) -> None:
        """By its ends: in a later design its key may flow the other way."""
        ends = [r[:2] for r in self.routes] if route else []
        found = (e for e in (route[:2], route[1::-1]) if e in ends) if route else iter(())
        at = next(map(ends.index, found), 0)
        if at != self.at:
            self.at, self._top, self._into = at, at, 0
        self.redraw()

    def words_changed(self) -> None:
        if self.listing:
            self.routes = self.listing.select(self.filter.text, among=self._among)
        self.at = self._top = self._into = 0
        self.shell.act(self._on_move)

    def move(self, rows: int) -> None:
        """A step is a demand, or a few lines within one that does not fit."""
        if not self.routes:
            return
        # Keys that were typed ahead may come before the widget has a size.
        width, height = self.size if self.size.area else self.app.size
        room = max(height - 1, 1)
        hidden = len(self._entry(self.at, width)) - room
        if abs(rows) <= room and (self._into < hidden if rows > 0 else self._into):
            self._into = max(0, min(self._into + rows * (3 if abs(rows) == 1 else 1), hidden))
        else:
            self.step(int(rows / _USUAL_LINES) or (1 if rows > 0 else -1))
        self.redraw()

    def step(self, demands: int) -> None:
        at = max(0, min(self.at + demands, len(self.routes) - 1))
        if at != self.at:
            self.at, self._into = at, 0
            self.shell.act(self._on_move)
            self.redraw()

    def _entry(self, number: int, width: int) -> list[Line]:
        assert self.listing is not None
        first, *rest = self.listing.lines(self.routes[number], width - 3)
        if number != self.at:
            return [[(" ", ""), *line] for line in (first, *rest)]
        heading = [(look.glyphs.pointer, "cursor"), *((text, "cursor") for text, _ in first)]
        return [fit(heading, width - 1, "cursor"), *([(" ", ""), *line] for line in rest)]

    def lines(self, width: int, height: int) -> Sequence[Line]:
        room = max(height - 1, 1)
        body: list[Line] = [(), [(" No demand matches.", "faint")]]
        shown = 0
        if self.routes:
            body, first = self._entry(self.at, width), self.at
            self._into = min(self._into, max(len(body) - room, 0))
            body = body[self._into :]
            while first > min(self._top, self.at):
                above = self._entry(first - 1, width)
                if len(above) + len(body) > room:
                    break
                body, first = above + body, first - 1
            self._top, last = first, self.at
            while len(body) < room and last + 1 < len(self.routes):
                last += 1
                body += self._entry(last, width)
            shown = last - first + 1 - (len(body) > room)
        # Demands differ in height, so the bar takes those in view as typical.
        scale = room / max(shown, 1)
        edge = scrollbar(round(self._top * scale), room, round(len(self.routes) * scale))
        rows = zip([*body, *[()] * room], edge, strict=False)
        return [*([*fit(row, width - 1), cell] for row, cell in rows), self._foot(width)]

    def _foot(self, width: int) -> Line:
        total = (
            routes_counted(len(listing.routes), listing.inputs) if (listing := self.listing) else ""
        )
        narrowed = self._about or self.filter.text
        count = f" {len(self.routes):,} of {total} " if narrowed else f" {total} "
        return self.foot(
            [(cut(self._about, width // 2) + ":" * bool(self._about), "accent"), (count, "faint")],
            width,
        )

    @action("filter", "/", "filter", "Show only demands that meet these sites or links")
    def start_filter(self) -> None:
        self.start_typing()

    @action("back", "escape", "clear filter", "Clear the filter", when=lambda r: r.filter.text)
    def clear_filter(self) -> None:
        self.set_filter("")

    @action("clipboard", "y", "copy", "Copy the listing", when=lambda r: r.routes, footer=False)
    async def copy(self) -> None:
        assert self.listing is not None
        lines = self.listing.all_lines(self.routes, _COPIED_WIDTH)
        text = await self.shell.work(plain_text, lines)
        self.shell.copy(text, f"the routes of {counted(len(self.routes), 'demand')}")
