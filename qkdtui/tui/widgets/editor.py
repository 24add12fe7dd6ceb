"""One line of text being typed, within a form, a filter or a list of choices."""

from rich.cells import cell_len

from qkdtui.domain.text import inert
from qkdtui.reports.terminal.lines import Piece, fit


class Editor:
    """Text that starts selected is replaced by typing, and kept by moving into it.

    Textual's `Input` takes 2.5 times as long for a letter (tests/benchmarks/widgets.py). Its
    backspace erases the whole of a field that was just entered, and it sends any terminal escape
    in a name to the screen.
    """

    def __init__(self, text: str = "", selected: bool = False) -> None:
        self.set(text, selected)

    def set(self, text: str, selected: bool = False) -> None:
        self.text, self.at, self.selected = text, len(text), selected and bool(text)

    def take_key(self, key: str, typed: str) -> bool:
        before, after = self.text[: self.at], self.text[self.at :]
        if typed:
            before = typed if self.selected else before + typed
        elif key == "backspace":
            before = before[:-1]
        elif key in ("delete", "ctrl+d"):
            before, after = "" if self.selected else before, after[1:]
        elif key == "ctrl+u":
            before = ""
        elif key == "ctrl+k":
            after = ""
        elif key == "ctrl+w":
            stem = before.rstrip(" /,")
            before = stem[: max(stem.rfind(edge) for edge in " /,") + 1]
        elif key == "left":
            before, after = before[:-1], before[-1:] + after
        elif key == "right":
            before, after = before + after[:1], after[1:]
        elif key in ("home", "ctrl+a"):
            before, after = "", self.text
        elif key in ("end", "ctrl+e"):
            before, after = self.text, ""
        else:
            return False
        self.text, self.at, self.selected = before + after, len(before), False
        return True

    def line(self, width: int, ghost: str = "") -> list[Piece]:
        """With the cursor in view. `ghost` is what a completion or a default would add."""
        before, after = inert(self.text[: self.at]), inert(self.text[self.at :])
        before = before[-width:]
        while before and cell_len(before) > width - 2:
            before = before[1:]
        rest = after or inert(ghost) or " "
        role = "input" if after else "input faint"
        if self.selected:
            return fit([(before, "cursor"), (" " * (width - cell_len(before)), "input")], width)
        spare = " " * max(0, width - cell_len(before + rest))
        return fit([(before, "input"), (rest[0], "cursor"), (rest[1:] + spare, role)], width)
