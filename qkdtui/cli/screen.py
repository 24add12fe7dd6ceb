"""The commands that open the TUI."""

from contextvars import Context
from pathlib import Path
from typing import Any

import click

from qkdtui.cli.options import PATH, Command, project_name_argument, screen_options
from qkdtui.cli.output import is_terminal
from qkdtui.domain.errors import InputError


@click.command("open", cls=Command)
@project_name_argument(required=False)
@screen_options
def open_(project: str | None, **screen: Any) -> int:
    """Open the TUI in a project."""
    return open_screen(project, **screen)


@click.command(cls=Command)
@click.argument("file", type=PATH)
@screen_options
def preview(file: Path, **screen: Any) -> int:
    """Open the TUI on a file's import preview, for a new project."""
    if not file.exists():
        raise InputError("no such file", file=str(file))
    return open_screen(file=file, **screen)


def open_screen(project: str | None = None, file: Path | None = None, **screen: Any) -> int:
    """The TUI's flags count both before and after the command's name."""
    if not (is_terminal("stdin") and is_terminal("stdout")):
        raise InputError("the TUI needs a terminal (over SSH, use ssh -t); see qkdtui --help")
    from qkdtui.tui.app import run

    before = click.get_current_context().find_root().params
    look = {key: value or before[key] for key, value in screen.items()}
    # A session is many commands, so a folder that it has imported may later be exported again.
    return Context().run(run, project, file, **look)
