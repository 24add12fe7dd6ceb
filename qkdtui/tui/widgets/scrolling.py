"""The keys that move through any list."""

from textual import events

from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.canvas import Canvas

_FAR = 10**9


class Scrolling(Canvas):
    FOOTER_ORDER = 1

    def move(self, rows: int) -> None:
        raise NotImplementedError

    @action("down", "down j", "down", "Move down", footer=False)
    def move_down(self) -> None:
        self.move(1)

    @action("up", "up k", "up", "Move up", footer=False)
    def move_up(self) -> None:
        self.move(-1)

    @action("page-down", "pagedown ctrl+f", "page down", "Move a page down", footer=False)
    def move_page_down(self) -> None:
        self.move(max(1, self.size.height - 2))

    @action("page-up", "pageup ctrl+b", "page up", "Move a page up", footer=False)
    def move_page_up(self) -> None:
        self.move(-max(1, self.size.height - 2))

    @action("top", "g home", "top", "Go to the top", footer=False)
    def move_to_top(self) -> None:
        self.move(-_FAR)

    @action("bottom", "G end", "bottom", "Go to the bottom", footer=False)
    def move_to_bottom(self) -> None:
        self.move(_FAR)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.move(3)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.move(-3)
