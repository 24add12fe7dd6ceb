"""The app: where it opens, the actions that work everywhere, and how it ends."""

import asyncio
import gc
import os
import signal
import sys
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.services import projects
from qkdtui.services.preferences import remember_theme, remembered_theme, theme_files
from qkdtui.services.projects import Project
from qkdtui.tui.actions import Keymap, action, key_label
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.detail import Detail
from qkdtui.tui.help import help_text
from qkdtui.tui.look import look
from qkdtui.tui.picker import Picker
from qkdtui.tui.project_screen import ProjectScreen
from qkdtui.tui.remapping import check_names, load_keymap
from qkdtui.tui.shell import Shell
from qkdtui.tui.themes import DEFAULT_THEME, load_theme


def run(
    project: str | None = None,
    file: Path | None = None,
    *,
    ascii: bool = False,
    mouse: bool = False,
    theme: str | None = None,
) -> int:
    """Opens at the picker, in a project, or at a file's import preview. Gives the exit code."""
    opened = None if project is None else projects.open_project(project)
    unicode = "utf" in (sys.stdout.encoding or "").lower()
    app = Qkdtui(opened, file, ascii=ascii or not unicode, theme=theme)
    # What has been imported stays for good, and need not be looked through by every collection.
    gc.freeze()
    # Designs are countless tuples without cycles, and looking through them would hold up a key.
    gc.set_threshold(10_000, 5, 1000)
    # A thread at work hands over to the event loop this soon.
    sys.setswitchinterval(0.001)

    async def until_exit() -> None:
        for number in (signal.SIGHUP, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, _leave, app, number)
        await app.run_async(mouse=mouse)

    asyncio.run(until_exit())
    return app.return_code or 0


def _leave(app: "Qkdtui", number: int) -> None:
    if number == signal.SIGHUP and not sys.__stderr__.isatty():  # type: ignore[union-attr]
        # The terminal is gone, and writing to it would fail in the middle of the shutdown.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
    app.exit(return_code=128 + number)


class Qkdtui(Shell):
    TITLE = "qkdtui"
    FOOTER_ORDER = 4

    def __init__(
        self,
        project: Project | None = None,
        file: Path | None = None,
        *,
        ascii: bool = False,
        theme: str | None = None,
    ) -> None:
        super().__init__(Keymap())
        self._project, self._file = project, file
        look.ascii = ascii
        look.use(load_theme(theme or DEFAULT_THEME))
        # A mistake in the user's own files is a message, never a reason not to start.
        self.act(self._use_own_keys)
        if not theme and (remembered := remembered_theme()):
            self.act(lambda: self._use_theme(remembered))

    async def on_mount(self) -> None:
        project = self._project
        await self.push_screen(Picker(self._file) if project is None else ProjectScreen(project))
        self.start_listening()
        if self.keymap.remapped:
            self.act(lambda: self.work(check_names, self.keymap))

    async def enter(self, project: Project | None) -> None:
        await self.switch_screen(Picker() if project is None else ProjectScreen(project))

    @action("help", "?", "help", "List the keys that work here")
    async def show_help(self) -> None:
        await self.ask(Detail("Help", help_text(self.offers(), self.page.responders())))

    @action("palette", ":", "commands", "Find any action by its name")
    async def show_palette(self) -> None:
        options = [
            Option(offer, offer.action.help, " ".join(map(key_label, offer.keys[:1])))
            for offer in sorted(self.offers(), key=lambda offer: offer.order)
            if offer.action.name != "palette"
        ]
        if chosen := await self.ask(Choice("Commands", options)):
            self.act(chosen.perform)

    @action("theme", "T", "theme", "Choose a colour theme", footer=False)
    async def choose_theme(self) -> None:
        before = look.theme.name
        options = [Option(name, name, _describe(name)) for name in theme_files()]

        def preview(name: str) -> None:
            self.act(lambda: self._use_theme(name))

        chosen = await self.ask(Choice("Theme", options, before, preview))
        self._use_theme(chosen or before)
        if chosen:
            await self.work(remember_theme, chosen)

    @action("quit", "q", "quit", "Quit; solves go on, and everything is already saved")
    def leave(self) -> None:
        self.exit()

    def _use_own_keys(self) -> None:
        self.keymap = load_keymap()

    def _use_theme(self, name: str) -> None:
        look.use(load_theme(name))
        for page in self.pages():
            page.repaint()


def _describe(theme: str) -> str:
    try:
        return load_theme(theme).description
    except InputError as error:
        return f"! {error.cause}"
