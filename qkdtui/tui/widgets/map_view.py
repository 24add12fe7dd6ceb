"""The network's map, which zooms and pans."""

from collections.abc import Sequence
from typing import Any

from qkdtui.domain.plant import Network
from qkdtui.reports.maps.map import Window, draw_map
from qkdtui.reports.maps.overlays import Overlay
from qkdtui.reports.terminal.lines import Line
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.widgets.canvas import Canvas

_AT_ONCE = 60
"""Up to this many links, a map takes too little time to be worth a thread."""
_PAN = 0.25


class MapView(Canvas):
    """A large map is drawn off the event loop, and no key waits for it."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.window = Window()
        self._network = Network()
        self._overlay: Overlay | None = None
        self._drawn: tuple[tuple[Any, ...], Sequence[Line]] = ((), ())
        self._drawing = False

    def show(self, network: Network, overlay: Overlay | None = None) -> None:
        if network.site.keys() != self._network.site.keys():
            self.window, self._drawn = Window(), ((), ())
        self._network, self._overlay = network, overlay
        self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        wanted = (self._network, width, height, self._overlay, look.ascii, self.window)
        if not self._network.sites or not width:
            return []
        if wanted != self._drawn[0]:
            if max(len(self._network.links), len(self._network.sites)) <= _AT_ONCE:
                self._drawn = (wanted, draw_map(*wanted))
            elif not self._drawing:
                self._drawing = True
                self.run_worker(self._draw(wanted))
        return self._drawn[1] or [(), [(f" Drawing the map{look.glyphs.ellipsis}", "faint")]]

    async def _draw(self, wanted: tuple[Any, ...]) -> None:
        try:
            self._drawn = (wanted, await self.shell.work(draw_map, *wanted))
        except Exception as error:
            self._drawn = (wanted, [[(self.shell.explain(error), "bad")]])
        self._drawing = False
        self.redraw()

    def _move(self, across: float = 0, down: float = 0, closer: float = 1) -> None:
        self.window = self.window.moved(across, down, closer)
        self.redraw()

    def _zoomed(self) -> bool:
        return self.window.zoom > 1

    @action("zoom-in", "+ =", "zoom in", "Enlarge the map; the arrows then move it")
    def zoom_in(self) -> None:
        self._move(closer=2)

    @action("zoom-out", "-", "zoom out", "Show more of the map", when=_zoomed)
    def zoom_out(self) -> None:
        self._move(closer=0.5)

    @action("left", "left h", "left", "Move left", when=_zoomed, footer=False)
    def move_left(self) -> None:
        self._move(across=-_PAN)

    @action("right", "right l", "right", "Move right", when=_zoomed, footer=False)
    def move_right(self) -> None:
        self._move(across=_PAN)

    @action("up", "up k", "up", "Move up", when=_zoomed, footer=False)
    def move_up(self) -> None:
        self._move(down=-_PAN)

    @action("down", "down j", "down", "Move down", when=_zoomed, footer=False)
    def move_down(self) -> None:
        self._move(down=_PAN)
