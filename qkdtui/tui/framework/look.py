"""The glyphs and the colours that the app draws with."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rich.style import Style


@dataclass(frozen=True)
class Glyphs:
    """Only characters that are one cell wide and in every terminal font."""

    ellipsis: str = "…"
    pointer: str = "›"
    up: str = "↑"
    down: str = "↓"
    left: str = "←"
    right: str = "→"
    dot: str = "·"
    mark: str = "●"
    full: str = "■"
    empty: str = "·"
    thumb: str = "┃"
    across: str = "─"
    upright: str = "│"
    corners: str = "╭╮╰╯"


ASCII = Glyphs("~", ">", "^", "v", "<", ">", "-", "+", "#", ".", "#", "-", "|", "++++")

# What a role means without colour. A theme adds to these, and NO_COLOR leaves only these.
ROLES: Mapping[str, str] = {
    "text": "",
    "title": "bold",
    "heading": "bold",
    "faint": "",
    "key": "bold",
    "accent": "",
    "second": "",
    "good": "",
    "warning": "",
    "bad": "bold",
    "bar": "",
    "border": "",
    "header": "",
    "cursor": "reverse",
    "input": "underline",
}
_EFFECTS = ("bold", "underline", "reverse", "italic")


@dataclass(frozen=True)
class Theme:
    name: str = "plain"
    description: str = ""
    styles: Mapping[str, Style] = field(default_factory=dict)
    """By role."""


class Look:
    """There is one, `look`, since a process has one terminal."""

    def __init__(self) -> None:
        self.ascii = False
        self.coloured = True
        self.use(Theme())

    @property
    def glyphs(self) -> Glyphs:
        return ASCII if self.ascii else _UNICODE

    def use(self, theme: Theme) -> None:
        self.theme = theme
        self._styles: dict[str, Style] = {}

    def style(self, roles: str) -> Style:
        """Roles are separated by spaces, and a later one wins."""
        style = self._styles.get(roles)
        if style is None:
            style = Style()
            for role in ("text", *roles.split()):
                style += Style.parse(ROLES.get(role, role if role in _EFFECTS else "") or "none")
                style += self.theme.styles.get(role) if self.coloured else None
            self._styles[roles] = style
        return style


_UNICODE = Glyphs()
look = Look()
