"""The base of every widget: it gives its lines, and only those that changed are sent."""

from collections.abc import Sequence
from typing import Any

from rich.segment import Segment
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from qkdtui.reports.terminal.lines import ELLIPSIS, Line, as_line, fit, wrap
from qkdtui.tui.framework.look import ASCII, look
from qkdtui.tui.widgets.context import WidgetContext


class Part:
    """Anything on screen."""

    app: Any

    @property
    def shell(self) -> WidgetContext:
        return self.app

    def render_lines(self, crop: Region) -> list[Strip]:
        """Past Textual's borders, padding and filters: none is used, and they double the time."""
        return [Strip.blank(crop.width, look.style(""))] * crop.height


class Canvas(Part, Widget):
    """Override `lines`, and call `redraw` when they may have changed.

    Text is drawn as it is, with control characters spelled out, and cut at the right edge.
    """

    DEFAULT_CSS = "Canvas { width: 1fr; height: 1fr; }"

    def __init__(self, *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self._lines: list[Line] = []
        self._strips: dict[int, Strip] = {}
        self._drawn_at: Size | None = None

    def lines(self, width: int, height: int) -> Sequence[Line]:
        raise NotImplementedError

    def redraw(self) -> None:
        """Cheap to call often: lines are made once, when the event loop is next free."""
        if self._drawn_at is None:
            self.refresh()
        elif not self._redraw_due:
            self._redraw_due = self.call_later(self._redraw_changes)

    _redraw_due = False

    def repaint(self) -> None:
        self._drawn_at = None
        self.refresh()

    def render_lines(self, crop: Region) -> list[Strip]:
        return [self.render_line(y).crop(crop.x, crop.right) for y in crop.line_range]

    def render_line(self, y: int) -> Strip:
        size = self.size
        if size != self._drawn_at:
            self._lines, self._strips, self._drawn_at = self._safe_lines(size), {}, size
        if y not in self._strips:
            pieces = fit(self._lines[y] if y < len(self._lines) else (), size.width)
            if look.ascii:
                pieces = [(text.replace(ELLIPSIS, ASCII.ellipsis), role) for text, role in pieces]
            segments = [Segment(text, look.style(role)) for text, role in pieces if text]
            self._strips[y] = Strip(segments, size.width)
        return self._strips[y]

    def _redraw_changes(self) -> None:
        self._redraw_due = False
        size = self.size
        if size != self._drawn_at:
            self.repaint()
            return
        before, self._lines = self._lines, self._safe_lines(size)
        changed = [y for y in range(size.height) if before[y : y + 1] != self._lines[y : y + 1]]
        for y in changed:
            self._strips.pop(y, None)
        if changed:
            self.refresh(*(Region(0, y, size.width, 1) for y in changed))

    def _safe_lines(self, size: Size) -> list[Line]:
        try:
            return [tuple(line) for line in self.lines(*size)]
        except Exception as error:
            return wrap([(self.shell.explain(error), "bad")], size.width)


class Label(Canvas):
    """A few lines that wrap, and take only the height that they need."""

    DEFAULT_CSS = "Label { height: auto; }"

    def __init__(self, *lines: str | Line, most: int = 4, id: str | None = None) -> None:
        super().__init__(id=id)
        self._text = [as_line(line) for line in lines]
        self._most = most

    def show(self, *lines: str | Line) -> None:
        self._text = [as_line(line) for line in lines]
        if len(self.lines(self.size.width or self.app.size.width, 0)) != self.size.height:
            self.refresh(layout=True)
        self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        rows = [row for line in self._text for row in wrap(line, width - 2)]
        if len(rows) > self._most:
            rows[self._most - 1 :] = [fit([*rows[self._most - 1], (" " * width, "")], width - 2)]
        return [[(" ", ""), *row] for row in rows]

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self.lines(width, 0))
