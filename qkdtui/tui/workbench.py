"""The app itself: where it opens, and the actions that work everywhere."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from textual.driver import Driver

from qkdtui.domain.errors import InputError
from qkdtui.services.preferences import remember_theme, remembered_theme, theme_files
from qkdtui.services.projects.manage import Project
from qkdtui.tui.framework.actions import Keymap, Offer, action, key_label
from qkdtui.tui.framework.deferred import Deferred
from qkdtui.tui.framework.keyboard import Keyboard
from qkdtui.tui.framework.look import look
from qkdtui.tui.framework.shell import Shell
from qkdtui.tui.framework.themes import DEFAULT_THEME, load_theme
from qkdtui.tui.page import Page
from qkdtui.tui.remapping import check_names, load_keymap

if TYPE_CHECKING:
    from qkdtui.tui import help
    from qkdtui.tui.dialogs import choice
else:
    help, choice = Deferred("qkdtui.tui.help"), Deferred("qkdtui.tui.dialogs.choice")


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
        self.last_project, self._file = project, file
        look.ascii, look.coloured = ascii, not os.environ.get("NO_COLOR")
        look.use(load_theme(theme or DEFAULT_THEME))
        # A mistake in the user's own files is a message, never a reason not to start.
        self.act(self._use_own_keys)
        if not theme and (remembered := remembered_theme()):
            self.act(lambda: self._use_theme(remembered))

    def get_driver_class(self) -> type[Driver]:
        return Keyboard

    async def on_mount(self) -> None:
        holding = ExitStack()
        holding.enter_context(self.painting_held())
        await self.push_screen(_page_for(self.last_project, self._file))
        self.run_worker(self._first_frame(holding))
        self.start_listening()
        if self.keymap.remapped:
            self.act(lambda: self.work(check_names, self.keymap))

    async def _first_frame(self, holding: ExitStack) -> None:
        """Empty frames on the way would only delay the first that says something."""
        with holding:
            await self.until_settled()

    async def enter(self, project: Project | None) -> None:
        self.last_project = project or self.last_project
        await self.switch_screen(_page_for(project))

    async def show_facts(self, title: str, facts: Sequence[tuple[str, str]]) -> None:
        from qkdtui.tui.dialogs.detail import Detail, labelled

        await self.ask(Detail(title, labelled(facts)))

    @action("help", "?", "help", "List the keys that work here")
    async def show_help(self) -> None:
        await self.ask(help.help_page(self.offers(), self.page.responders()))

    @action("palette", ":", "commands", "Find any action by its name")
    async def show_palette(self) -> None:
        options = [
            choice.Option(offer, offer.action.name, f"{_first_key(offer):9} {offer.action.help}")
            for offer in sorted(self.offers(), key=lambda offer: offer.order)
            if offer.action.name != "palette"
        ]
        if chosen := await self.ask(choice.Choice("Commands", options)):
            self.act(chosen.perform)

    @action("theme", "T", "theme", "Choose a colour theme", footer=False)
    async def choose_theme(self) -> None:
        before = look.theme.name
        options = [choice.Option(name, name, _describe(name)) for name in theme_files()]

        def preview(name: str) -> None:
            self.act(lambda: self._use_theme(name))

        chosen = await self.ask(choice.Choice("Theme", options, before, preview))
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


def _page_for(project: Project | None, file: Path | None = None) -> Page:
    """Each imports only its own services, for a quick start."""
    if project is None:
        from qkdtui.tui.picker import Picker

        return Picker(file)
    from qkdtui.tui.project_screen import ProjectScreen

    return ProjectScreen(project)


def _first_key(offer: Offer) -> str:
    return key_label(offer.keys[0]) if offer.keys else ""


def _describe(theme: str) -> str:
    try:
        return load_theme(theme).description
    except InputError as error:
        return f"! {error.cause}"
