"""What every view of a project has in common."""

import asyncio
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from textual.widget import Widget

from qkdtui.services.projects.contents import Contents
from qkdtui.services.projects.manage import Project
from qkdtui.tui.widgets.canvas import Part

if TYPE_CHECKING:
    from qkdtui.tui.dialogs.base import Dialog
    from qkdtui.tui.project_screen import ProjectScreen

Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")


class View(Part, Widget):
    """Subclasses give `compose`, `load`, `show`, `panes` and their actions.

    A view loads when it is shown, on `reload`, and when the project changes while it shows.
    """

    DEFAULT_CSS = "View { width: 1fr; height: 1fr; }"
    ABOUT = ""
    """Paragraphs for the top of the help page."""

    def __init__(self, host: "ProjectScreen") -> None:
        super().__init__()
        self.host = host
        self.loading_lock = asyncio.Lock()

    @property
    def project(self) -> Project:
        return self.host.project

    @property
    def contents(self) -> Contents:
        return self.host.contents

    def load(self, contents: Contents) -> Any:
        """Runs off the event loop, one call at a time, and touches no widget."""
        raise NotImplementedError

    def prepare(self, contents: Contents) -> None:
        """Like `load`, but ahead of time, so it may do more of what showing the view takes."""
        self.load(contents)

    def show(self, loaded: Any) -> None:
        """Puts what `load` gave on screen. Must be quick."""
        raise NotImplementedError

    def panes(self) -> Sequence[object]:
        """The widgets that take keys now, before the view itself: `[tabs.pane, tabs]`."""
        return []

    def reload(self) -> None:
        self.host.reload()

    async def ask(self, dialog: "Dialog[Answer]") -> Answer | None:
        """Opens a dialog, and reloads if it gave an answer."""
        answer = await self.shell.ask(dialog)
        if answer is not None:
            self.reload()
        return answer

    async def change(
        self,
        service: Callable[Arguments, Answer],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Answer:
        """Calls a service off the event loop, and reloads."""
        try:
            return await self.shell.work(service, *args, **kwargs)
        finally:
            self.reload()
