"""Reads the runs that views 4 and 5 would show while the user is still elsewhere."""

from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from qkdtui.reports.layout import layout
from qkdtui.services.projects import Project
from qkdtui.services.running import load_run

if TYPE_CHECKING:
    from qkdtui.tui.project_screen import ProjectScreen

_MOST = 5
"""Fewer than the store keeps decoded."""


class Warmer:
    def __init__(self, host: "ProjectScreen") -> None:
        self._host = host
        self._seen: list[int] = []
        self._warm: list[int] = []
        self._busy = False

    def tick(self) -> None:
        """Acts once the cursor has rested from one tick to the next."""
        host = self._host
        entries = [host.scenario, *(entry for entry in host.contents.scenarios if entry.marked)]
        runs = [entry.run for entry in entries if entry and entry.run]
        wanted = [run.id for run in runs if not run.active][:_MOST]
        rested, self._seen = wanted == self._seen, wanted
        if rested and wanted != self._warm and not self._busy:
            self._warm, self._busy = wanted, True
            host.run_worker(self._read(wanted))

    async def _read(self, runs: Sequence[int]) -> None:
        # Whatever goes wrong goes wrong again in the view, which then says so.
        with suppress(Exception):
            await self._host.shell.work(_read, self._host.project, runs)
        self._busy = False


def _read(project: Project, runs: Sequence[int]) -> None:
    for view in ("run", "compare"):
        import_module(f"qkdtui.tui.views.{view}")
    for run in runs:
        layout(load_run(project, run).inputs.network)
