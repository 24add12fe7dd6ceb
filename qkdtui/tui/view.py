"""What every view of a project has in common."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypeVar, cast

from textual.widget import Widget

from qkdtui.services.projects.contents import Contents, NetworkEntry, ScenarioEntry
from qkdtui.services.projects.manage import Project
from qkdtui.tui.framework.shell import Askable, Shell
from qkdtui.tui.widgets.canvas import Part

if TYPE_CHECKING:
    from qkdtui.services.sweeps.stored import SweepEntry

Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")


@dataclass
class Chosen:
    """What the views look at, by id. Any of them may have been deleted since."""

    network: int | None = None
    matrix: int | None = None
    scenario: int | None = None
    run: int | None = None
    """None stands for the latest run of `scenario`."""


class Host(Protocol):
    """What a view needs of the screen that holds it. `project_screen.py` implements it."""

    project: Project
    contents: Contents
    chosen: Chosen
    current: str

    @property
    def scenario(self) -> ScenarioEntry | None: ...
    def network_in(self, contents: Contents) -> NetworkEntry | None: ...
    async def view_named(self, name: str) -> "View": ...
    async def go(self, name: str) -> None: ...
    async def show_run(self, run: int | None = None, scenario: int | None = None) -> None: ...
    async def show_sweep(self, started: "SweepEntry") -> None: ...
    def reload(self) -> None: ...


class View(Part, Widget):
    """Subclasses give `compose`, `load`, `show`, `panes` and their actions.

    A view loads when it is shown, on `reload`, and when the project changes while it shows.
    """

    DEFAULT_CSS = "View { width: 1fr; height: 1fr; }"
    ABOUT = ""
    """Paragraphs for the top of the help page."""

    def __init__(self, host: Host) -> None:
        super().__init__()
        self.host = host
        self.loading_lock = asyncio.Lock()

    @property
    def shell(self) -> Shell:
        return cast(Shell, self.app)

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

    async def ask(self, dialog: Askable[Answer]) -> Answer | None:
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
