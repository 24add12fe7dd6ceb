"""The last message, and the keys that work now."""

from collections.abc import Sequence
from typing import Protocol

from textual.geometry import Size

from qkdtui.reports.terminal.lines import Line, joined, spread, width_of, wrap
from qkdtui.tui.framework.actions import Offer, key_label
from qkdtui.tui.framework.look import look
from qkdtui.tui.widgets.canvas import Canvas

_ONE_LINE_FROM = 150
_MESSAGE_LINES = 4
_CORNER = ("help", "quit")


class FooterSource(Protocol):
    """What the footer shows."""

    message: tuple[str, str]

    @property
    def busy(self) -> bool: ...
    def offers(self) -> list[Offer]: ...
    def responders(self) -> Sequence[object]: ...


class Footer(Canvas):
    """It is drawn after every key, since the keys on offer follow the cursor.

    Textual's `Footer` mounts a widget for each key whenever they change, which takes 7 times as
    long (tests/benchmarks/widgets.py). It also has one line, which shows half of our keys at 80
    columns.
    """

    DEFAULT_CSS = "Footer { dock: bottom; height: auto; }"

    def __init__(self, source: FooterSource) -> None:
        super().__init__()
        self._source = source

    def redraw(self) -> None:
        if self.size.height != self.get_content_height(self.size, self.size, self.size.width):
            self.refresh(layout=True)
        super().redraw()

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._message(width)) + (1 if width >= _ONE_LINE_FROM else 2)

    def lines(self, width: int, height: int) -> Sequence[Line]:
        message = self._message(width)
        return [*message, *self._keys(width, height - len(message))]

    def _message(self, width: int) -> list[Line]:
        text, role = self._source.message
        if not text and self._source.busy:
            text, role = f"Working{look.glyphs.ellipsis}", "warning"
        if not text:
            return [[(look.glyphs.across * width, "faint")]]
        lines = wrap([("! " * (role == "bad") + text, role)], width - 2)
        return [[(" ", ""), *line] for line in lines[:_MESSAGE_LINES]]

    def _keys(self, width: int, height: int) -> list[Line]:
        """In order, as many as fit. Help stays in the corner, since it lists the rest."""
        offers = [offer for offer in self._source.offers() if offer.action.footer and offer.keys]
        offers.sort(key=lambda offer: offer.order)
        corner = [_hint_for(offer) for offer in offers if offer.action.name in _CORNER][::-1]
        hints = [_hint_for(offer) for offer in offers if offer.action.name not in _CORNER]
        for responder in self._source.responders():
            # While a widget takes letters as text, the actions on letters do not work.
            if typing := getattr(responder, "typing_hints", None):
                corner, hints = [], [_hint(*hint) for hint in typing]
        lines: list[Line] = []
        for number in range(1, height + 1):
            right = [*joined(corner), (" ", "")] if number == height else []
            row: list[Line] = []
            while hints and width_of(joined([*row, hints[0]])) + width_of(right) + 3 <= width:
                row.append(hints.pop(0))
            lines.append(spread([(" ", ""), *joined(row)], right, width))
        return lines


def _hint_for(offer: Offer) -> Line:
    return _hint(key_label(offer.keys[0]), offer.action.label)


def _hint(key: str, label: str) -> Line:
    return [(key, "key"), (f" {label}", "")]
