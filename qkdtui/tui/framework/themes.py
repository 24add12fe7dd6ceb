"""Colour themes, read from TOML files."""

from rich.errors import StyleSyntaxError
from rich.style import Style

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import did_you_mean
from qkdtui.services.preferences import read_toml, theme_files
from qkdtui.tui.framework.look import ROLES, Theme

DEFAULT_THEME = "terminal"


def load_theme(name: str) -> Theme:
    files = theme_files()
    if name not in files:
        raise InputError(f'unknown theme "{name}"; there are {", ".join(files)}')
    file = str(files[name])
    content = read_toml(files[name])
    written = content.get("styles")
    if not isinstance(written, dict):
        raise InputError("a theme needs a [styles] table", file=file)
    styles = {}
    for role, text in written.items():
        if role not in ROLES:
            raise InputError(f'unknown role "{role}"{did_you_mean(role, ROLES)}', file=file)
        try:
            styles[role] = Style.parse(str(text) or "none").update_link(None)
        except StyleSyntaxError:
            cause = f'"{text}" is not a style such as "bold #ffcc00 on black"'
            raise InputError(cause, file=file, place=role) from None
    return Theme(name, str(content.get("description", "")), styles)
