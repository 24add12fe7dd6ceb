"""A list with a line at its foot in which to type what to look for."""

from collections.abc import Sequence

from qkdtui.reports.terminal.lines import Line, spread, width_of
from qkdtui.tui.widgets.editor import Editor
from qkdtui.tui.widgets.scrolling import Scrolling


class Searching(Scrolling):
    """Subclasses give `words_changed`, and actions that call `start_typing` and `set_filter`."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.filter = Editor()
        self.typing = False

    def words_changed(self) -> None:
        raise NotImplementedError

    def start_typing(self) -> None:
        self.typing = True
        self.redraw()

    def set_filter(self, words: str) -> None:
        self.filter.set(words)
        self.words_changed()
        self.redraw()

    def take_key(self, key: str, typed: str) -> bool:
        if not self.typing or key in ("up", "down", "pageup", "pagedown"):
            return False
        before = self.filter.text
        if key in ("enter", "escape", "tab") or (key == "backspace" and not before):
            self.typing = False
            self.filter.set("" if key == "escape" else before)
        else:
            self.filter.take_key(key, typed)
        if self.filter.text != before:
            self.words_changed()
        self.redraw()
        return True

    @property
    def typing_hints(self) -> Sequence[tuple[str, str]]:
        return [("enter", "keep these words"), ("esc", "clear them")] if self.typing else []

    def foot(self, right: Line, width: int) -> Line:
        room = max(min(40, width - width_of(right) - 3), 4)
        words = self.filter.line(room) if self.typing else [(self.filter.text, "accent")]
        return spread([(" /" * bool(self.typing or self.filter.text), "key"), *words], right, width)
