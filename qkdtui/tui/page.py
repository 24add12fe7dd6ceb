"""A screen with a footer: the picker, a project, or a dialog."""

from collections.abc import Sequence
from typing import cast

from rich.color import ColorType
from textual.color import Color
from textual.screen import Screen

from qkdtui.tui.framework.look import look
from qkdtui.tui.framework.shell import Shell
from qkdtui.tui.widgets.canvas import Canvas, Part
from qkdtui.tui.widgets.footer import Footer


class Page(Part, Screen[None], inherit_bindings=False):
    DEFAULT_CSS = "Page { overflow: hidden hidden; }"

    def __init__(self) -> None:
        super().__init__()
        self.footer = Footer(self.shell)
        self.paint_background()

    @property
    def shell(self) -> Shell:
        return cast(Shell, self.app)

    def responders(self) -> Sequence[object]:
        """Whose actions are on offer, innermost first."""
        return [self, self.app]

    def passes(self, key: str) -> bool:
        """Whether this key need not wait for a slow load."""
        return False

    async def poll(self) -> None:
        """Called a few times a second, to notice what other processes changed."""

    def redraw_footer(self) -> None:
        if self.footer.is_mounted:
            self.footer.redraw()

    def as_text(self) -> list[str]:
        """The lines on screen, without the footer.

        This reads Textual's private compositor. Its public screenshot is an SVG, and not text.
        """
        rows = self.size.height - self.footer.size.height
        return [strip.text for strip in self._compositor.render_strips()[:rows]]

    def paint_background(self) -> None:
        colour = look.style("").bgcolor
        own = colour is None or colour.type == ColorType.DEFAULT
        self.styles.background = "ansi_default" if own else Color.from_rich_color(colour)

    def repaint(self) -> None:
        """After a change of theme."""
        self.paint_background()
        for canvas in self.query(Canvas):
            canvas.repaint()
