"""Ask where to write a file or a folder, write it, and say how to fetch it."""

import getpass
import os
import re
import shlex
import socket
from collections.abc import Callable, Mapping
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.reports.terminal.lines import Line
from qkdtui.tui.dialogs.detail import Confirm, Detail
from qkdtui.tui.dialogs.fields import path_field
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.shell import Shell


async def ask_export(
    shell: Shell, title: str, default_name: str, write: Callable[[Path, bool], object], folder: bool
) -> Path | None:
    """`write(path, force)` runs off the event loop. Nothing is replaced without a yes."""

    def submit(values: Values) -> tuple[Path, bool]:
        path = values["path"]
        taken = any(path.iterdir()) if folder and path.is_dir() else not folder and path.is_file()
        if not taken:
            write(path, False)
        return path, taken

    kind, text = "folder" if folder else "file", file_name(default_name)
    while True:
        field = path_field("path", kind, f"The {kind} to write, on this machine.", text)
        answer = await shell.ask(Form(title, [field], submit, check=_where))
        if answer is None:
            return None
        path, taken = answer
        if not taken:
            break
        what = "the files of an earlier export in it" if folder else "it"
        if await shell.ask(Confirm("Replace?", [str(path), f"exists already. Replace {what}?"])):
            await shell.work(write, path, True)
            break
        text = str(path)
    await shell.ask(_Written(path, folder))
    return path


def _where(values: Values) -> str:
    if "path" not in values:
        raise InputError("this is needed", place="path")
    return f"Writes {values['path']}"


def file_name(name: str) -> str:
    """One that stays in its folder, and needs no quotes in a shell."""
    return re.sub(r"[^\w.]+", "-", name).strip(".-")[-100:] or "export"


def scp_line(path: Path, folder: bool, environment: Mapping[str, str] = os.environ) -> str | None:
    """What fetches `path` to the machine that the user sits at. None unless they came by SSH."""
    if not any(name in environment for name in ("SSH_CONNECTION", "SSH_TTY", "SSH_CLIENT")):
        return None
    # The address that they connected to is the one that is known to work from where they are.
    connection = environment.get("SSH_CONNECTION", "").split()
    host, port = connection[2:] if len(connection) == 4 else (socket.gethostname(), "22")
    host = f"[{host}]" if ":" in host else host
    try:
        user = environment.get("USER") or getpass.getuser()
    except (KeyError, OSError):
        user = ""
    options = ["-r"] * folder + ["-P", port] * (port != "22")
    return shlex.join(["scp", *options, f"{user}@{host}:{path}".removeprefix("@"), "."])


class _Written(Detail):
    def __init__(self, path: Path, folder: bool) -> None:
        self._path, self._scp = path, scp_line(path, folder)
        lines: list[str | Line] = [[(str(path), "title")]]
        if self._scp:
            lines += ["", [("To fetch it, run this on your own machine:", "faint")], self._scp]
        super().__init__("Written", lines)

    @action("clipboard", "y", "copy", "Copy the scp line, or else the path, to the clipboard")
    def copy(self) -> None:
        self.shell.copy(self._scp or str(self._path), "the scp line" if self._scp else "the path")
