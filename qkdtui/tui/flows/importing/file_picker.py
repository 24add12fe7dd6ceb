"""Finds a file: type or paste its path, or walk through the folders."""

import os
from contextlib import suppress
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.formats.shipped import shipped
from qkdtui.tui.dialogs.choice import Choice, Option, matching
from qkdtui.tui.dialogs.fields import to_path
from qkdtui.tui.framework.actions import action

_MOST_ENTRIES = 5000
_UP, _LAST, _EXAMPLES = "../", "(last folder)/", "(examples)/"
"""Entries that stand for a folder elsewhere."""


class FilePicker(Choice):
    """Answers with a `Path`. The list is the folder that the text names, narrowed by the rest."""

    HINT = "type a path, or pick from this folder"

    def __init__(self, title: str) -> None:
        super().__init__(title, [])
        self._listed: str | None = None
        self.narrow()

    def wanted(self, width: int, height: int) -> tuple[int, int]:
        return 96, 28

    def narrow(self) -> None:
        folder, slash, start = self.editor.text.rpartition("/")
        if folder + slash != self._listed:
            self._listed = folder + slash
            self.options = _entries(self._listed, self.shell.last_folder)
        visible = [
            option
            for option in self.options
            if start.startswith(".") or option.label == _UP or option.label[0] != "."
        ]
        names_only = {option._replace(note=""): option for option in visible}
        self.shown = [names_only[found] for found in matching(list(names_only), start)]
        self.at = int(not start and len(self.shown) > 1)  # past ../
        self.list.redraw()

    def take_key(self, key: str, typed: str) -> bool:
        return key != "tab" and super().take_key(key, typed)

    @action("next-field", "tab down", "complete", "Complete the name", when=lambda p: p.shown)
    def complete(self) -> None:
        chosen = self.shown[self.at]
        if chosen.label in (_UP, _LAST, _EXAMPLES):
            self.editor.set(str(chosen.value).rstrip("/") + "/")
        else:
            self.editor.set(f"{self._listed}{chosen.label}")
        self.narrow()

    @action("accept", "enter", "open", "Open this file or folder")
    def accept(self) -> None:
        if self.editor.text == "~":
            self.editor.set("~/")
            self.narrow()
        elif not self.shown:
            path = to_path(self.editor.text.strip("'\""))
            if not path.is_file():
                raise InputError("there is no such file", file=str(path))
            self._choose(path)
        elif self.shown[self.at].label.endswith("/"):
            self.complete()
        else:
            self._choose(self.shown[self.at].value)

    def _choose(self, file: Path) -> None:
        self.shell.last_folder = file.absolute().parent
        self.close(file)


def _entries(folder: str, last_folder: Path | None) -> list[Option]:
    """Folders first. One that cannot be read is empty."""
    found = []
    with suppress(OSError, InputError):
        path = to_path(folder or ".")
        with os.scandir(path) as entries:
            for entry, _ in zip(entries, range(_MOST_ENTRIES), strict=False):
                with suppress(OSError):
                    is_folder = entry.is_dir()
                    size = "" if is_folder else _size(entry.stat().st_size)
                    found.append(Option(Path(entry.path), entry.name + "/" * is_folder, size))
        found.sort(key=lambda option: (not option.label.endswith("/"), option.label.casefold()))
        found.insert(0, Option(path.parent, _UP, str(path.parent)))
        # The next file is usually beside the last one, so the cursor starts on this entry.
        if not folder and last_folder not in (None, path.absolute()):
            found.insert(1, Option(last_folder, _LAST, str(last_folder)))
    if not folder:
        found.append(Option(shipped("projects"), _EXAMPLES, "the files that come with qkdtui"))
    return found


def _size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{max(1, round(size / 1e3))} kB"
