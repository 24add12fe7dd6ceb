"""Starts the TUI, and ends it cleanly whatever happens to the terminal."""

import asyncio
import gc
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qkdtui.tui.workbench import Qkdtui


def run(
    project: str | None = None,
    file: Path | None = None,
    *,
    ascii: bool = False,
    mouse: bool = False,
    theme: str | None = None,
) -> int:
    """Opens at the picker, in a project, or at a file's import preview. Gives the exit code."""
    # Imports make no garbage, so collecting during them only delays the first screen.
    gc.disable()
    try:
        from qkdtui.services.projects.manage import open_project
        from qkdtui.tui.workbench import Qkdtui

        opened = None if project is None else open_project(project)
        unicode = "utf" in (sys.stdout.encoding or "").lower()
        app = Qkdtui(opened, file, ascii=ascii or not unicode, theme=theme)
        gc.freeze()
    finally:
        gc.enable()
    # Designs are countless tuples without cycles, and looking through them would hold up a key.
    gc.set_threshold(10_000, 5, 1000)
    # A thread at work hands over to the event loop this soon.
    sys.setswitchinterval(0.001)

    async def until_exit() -> None:
        for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, _leave, app, number)
        await app.run_async(mouse=mouse)

    asyncio.run(until_exit())
    if not app.return_code and app.last_project is not None:
        from qkdtui.tui.exit_message import parting_words

        sys.stderr.write(parting_words(app.last_project))
    return app.return_code or 0


def _leave(app: "Qkdtui", number: int) -> None:
    if not os.isatty(0):
        # The terminal is gone, and writing to it would fail in the middle of the shutdown.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
    app.exit(return_code=128 + number)
