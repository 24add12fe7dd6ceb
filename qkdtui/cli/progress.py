"""The live lines that solves show on a terminal."""

import contextlib
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Self

from qkdtui.cli.output import notice, on_terminal
from qkdtui.domain.text import inert

if TYPE_CHECKING:
    from qkdtui.domain.result import Result
    from qkdtui.services.results.running import RunEntry


class Progress:
    """A line for each solve, with its time and figures. Off a terminal it shows nothing."""

    def __init__(self) -> None:
        self._display: Any = None
        self._tasks: dict[Hashable, Any] = {}

    def __enter__(self) -> Self:
        if on_terminal():
            from rich import progress
            from rich.console import Console

            self._display = progress.Progress(
                progress.BarColumn(bar_width=12),
                progress.TextColumn("{task.description}", markup=False),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                refresh_per_second=5,
            )
            self._display.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._display is not None:
            with contextlib.suppress(OSError):
                self._display.stop()

    def show(self, key: Hashable, text: str, seconds: float, limit: float) -> None:
        self.show_bar(key, f"{seconds:.0f}/{limit:g} s  {text}", seconds, limit)

    def show_bar(self, key: Hashable, text: str, done: float, total: float) -> None:
        if self._display is None:
            return
        line = inert(text)
        if key not in self._tasks:
            self._tasks[key] = self._display.add_task(line)
        self._display.update(self._tasks[key], description=line, completed=done, total=total)

    def hide(self, key: Hashable) -> None:
        if key in self._tasks:
            self._display.remove_task(self._tasks.pop(key))

    def log(self, line: str) -> None:
        """A line that stays, above the live ones."""
        if self._display is None:
            notice(line)
        else:
            with contextlib.suppress(OSError):
                self._display.console.out(inert(line), highlight=False)


def figures(run: "Result | RunEntry") -> str:
    from qkdtui.reports.facts import standing

    parts = [f"{fact.column.heading} {text}{fact.remark(run)}" for fact, text in standing(run)]
    return "  ".join(parts if run.cost is not None else ["no design yet", *parts])
