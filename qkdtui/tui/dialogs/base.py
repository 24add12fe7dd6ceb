"""The frame that every dialog stands in."""

import asyncio
from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from rich.segment import Segment
from textual.app import ComposeResult
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from qkdtui.reports.terminal.lines import Line, cut, width_of
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.page import Page
from qkdtui.tui.widgets.canvas import Canvas

Answer = TypeVar("Answer")


class Dialog(Page, Generic[Answer]):
    """Subclasses give `body`, and call `close` with their answer."""

    DEFAULT_CSS = """
    Dialog { align: center middle; }
    Dialog > .frame { layers: edge body; }
    Dialog > .frame > _Edge { layer: edge; }
    Dialog > .frame > .body { layer: body; margin: 1; width: 1fr; height: 1fr; }
    """
    FOOTER_ORDER = -1

    def __init__(self, title: str) -> None:
        super().__init__()
        self.behind: Sequence[str] = ()
        """The lines of the screen that it opens over."""
        self.heading = title
        self.answer: asyncio.Future[Answer | None] = asyncio.get_running_loop().create_future()
        self._frame = Widget(classes="frame")

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def wanted(self, width: int, height: int) -> tuple[int, int]:
        """The size of the body, given the most that there is room for."""
        return width, height

    def close(self, answer: Answer | None) -> None:
        if not self.answer.done():
            self.answer.set_result(answer)

    @action("back", "escape", "close", "Close this dialog")
    def cancel(self) -> None:
        self.close(None)

    def responders(self) -> Sequence[object]:
        return [self]

    def compose(self) -> ComposeResult:
        self.resize_frame()
        with self._frame:
            yield _Edge(self)
            yield Widget(*self.body(), classes="body")
        yield self.footer

    def on_resize(self) -> None:
        self.resize_frame()

    def resize_frame(self) -> None:
        screen = self.app.size
        footer = self.footer.get_content_height(screen, screen, screen.width)
        most = (max(screen.width - 2, 10), max(screen.height - footer - 2, 3))
        width, height = map(min, self.wanted(*most), most)
        self._frame.styles.width, self._frame.styles.height = width + 2, height + 2

    def render_lines(self, crop: Region) -> list[Strip]:
        """What lies behind is a faint, still copy: a see-through screen draws it several times."""
        style, rows = look.style("faint"), self.behind
        texts = (rows[y] if y < len(rows) else "" for y in crop.line_range)
        strips = (Strip([Segment(text, style)]) for text in texts)
        return [strip.crop_extend(crop.x, crop.right, style) for strip in strips]


class _Edge(Canvas):
    def __init__(self, dialog: Dialog[Answer]) -> None:
        super().__init__()
        self._dialog = dialog

    def lines(self, width: int, height: int) -> Sequence[Line]:
        glyphs = look.glyphs
        top_left, top_right, bottom_left, bottom_right = tuple(glyphs.corners)
        title = f" {cut(self._dialog.heading, width - 6)} "
        rest = glyphs.across * (width - 3 - width_of(title)) + top_right
        side = (glyphs.upright, "border")
        return [
            [(top_left + glyphs.across, "border"), (title, "title"), (rest, "border")],
            *[[side, (" " * (width - 2), ""), side]] * (height - 2),
            [(bottom_left + glyphs.across * (width - 2) + bottom_right, "border")],
        ]
