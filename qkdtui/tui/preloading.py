"""Readies the other views while the user rests, so that changing to one takes no time."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import astuple
from importlib import import_module
from typing import Any

from qkdtui.tui.framework.shell import Shell
from qkdtui.tui.view import Host

# Those that the chosen scenario bears on come first.
_ORDER = ("Run", "Compare", "Scenarios", "Network", "Demands", "Sweeps")
_DIALOGS = ("flows.scenario_form", "flows.what_if", "help")


class Preloader:
    def __init__(self, host: Host, shell: Shell) -> None:
        self._host, self._shell = host, shell
        self._seen: Any = None
        self._preloaded: Any = None
        self._busy = False

    def tick(self, start: Callable[[Awaitable[None]], object]) -> None:
        """Has `start` run the work, once what the views would show has rested for one tick."""
        wanted = self._wanted()
        rested, self._seen = wanted == self._seen, wanted
        if rested and wanted != self._preloaded and not self._busy:
            self._preloaded, self._busy = wanted, True
            start(self._ready_all())

    def _wanted(self) -> Any:
        held = self._host.contents
        runs = [(s.marked, s.run and (s.run.id, s.run.active)) for s in held.scenarios]
        return astuple(self._host.chosen), held.revision, runs

    async def _ready_all(self) -> None:
        host = self._host
        # Whatever goes wrong goes wrong again in the view, which then says so.
        with suppress(Exception):
            for name in _ORDER:
                if name != host.current and self._wanted() == self._preloaded:
                    view = await host.view_named(name)
                    async with view.loading_lock:
                        await self._shell.work(view.prepare, host.contents)
            for module in _DIALOGS:
                await self._shell.work(import_module, f"qkdtui.tui.{module}")
        self._busy = False
