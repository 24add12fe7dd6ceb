"""A run's log: a file that grows while it runs, and part of the project once it has ended."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Self

from qkdtui.domain.text import inert
from qkdtui.store import codec, runs
from qkdtui.store.errors import StoreError
from qkdtui.store.home import home, log_folder, open_private
from qkdtui.store.project import Db, Project, scalar

_LONGEST = 16 << 20
_CUT = b"The log ends here, at its limit of 16 MiB.\n"


def _path(token: object) -> Path:
    """The file of a live log. Its name is a hash, so a project file cannot choose what is read."""
    return home() / "logs" / f"{codec.digest(repr(token))[:32]}.log"


class LiveLog:
    """The log of a run under way, in a file and in memory, so that a full disk loses no line."""

    def __init__(self, token: str) -> None:
        self.content = bytearray()
        self._written = 0
        self._file: int | None = None
        with suppress(OSError, StoreError):
            log_folder()
            self._file = open_private(_path(token), os.O_WRONLY | os.O_CREAT | os.O_TRUNC)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file is not None:
            os.close(self._file)

    def add(self, line: str) -> None:
        if len(self.content) < _LONGEST:
            self.content += f"{inert(line)}\n".encode()
            if len(self.content) >= _LONGEST:
                self.content += _CUT
        if self._file is not None:
            with suppress(OSError):
                self._written += os.write(self._file, self.content[self._written :])


def live_content(token: str, offset: int = 0) -> bytes:
    with suppress(OSError), _path(token).open("rb") as file:
        file.seek(offset)
        return file.read()
    return b""


def discard_live(token: str) -> None:
    with suppress(OSError):
        _path(token).unlink()


def whole(db: Db, run: int, offset: int = 0) -> bytes:
    stored = runs.load_log(db, run)
    if stored is not None:
        return stored[offset:]
    return live_content(scalar(db, "SELECT token FROM runs WHERE id = ?", run), offset)


def read_log(project: Project, run: int, offset: int = 0) -> tuple[list[str], int]:
    """The whole lines after `offset`, safe for a terminal, and the offset to pass next time."""
    with project.reading() as db:
        content = whole(db, run, offset)
    content = content[: content.rfind(b"\n") + 1]
    lines = content.decode(errors="replace").split("\n")[:-1]
    return [inert(line) for line in lines], offset + len(content)
