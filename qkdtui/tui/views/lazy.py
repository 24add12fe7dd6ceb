"""A view whose tabs are dear to fill: each is made off the event loop, once, and ahead of time."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from qkdtui.tui.view import Host, View
from qkdtui.tui.widgets.map_view import MapView
from qkdtui.tui.widgets.table import TableView
from qkdtui.tui.widgets.tabs import Tabs

_MAP_BESIDE_FROM = 140


class Recipe(NamedTuple):
    make: Callable[..., Any]
    """Takes the subject, and then the arguments."""
    arguments: tuple[Hashable, ...] = ()


class Parts:
    """What has been made of one subject, such as a design."""

    def __init__(self, subject: Any) -> None:
        self.subject = subject
        self.made: dict[Recipe, Any] = {}
        self._locks: dict[Recipe, threading.Lock] = {}

    def make(self, recipe: Recipe) -> Any:
        with self._locks.setdefault(recipe, threading.Lock()):
            if recipe not in self.made:
                self.made[recipe] = recipe.make(self.subject, *recipe.arguments)
        return self.made[recipe]


class LazyView(View):
    """Subclasses give `tabs`, `recipe`, `fill` and `follow_cursor`, and call `take` from `show`."""

    DEFAULT_CSS = "LazyView #beside { width: 45%; }"
    tabs: Tabs

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.parts: Parts | None = None
        self.beside = MapView(id="beside")
        self._topic: Hashable = None
        self._filled: dict[str, tuple[Parts, Recipe]] = {}
        self._working_ahead = False
        self._live = False

    def recipe(self, tab: str) -> Recipe | None:
        raise NotImplementedError

    def fill(self, tab: str, part: Any) -> None:
        raise NotImplementedError

    def follow_cursor(self) -> None:
        """Brings what depends on the tab, the cursor or the screen's size up to date."""
        raise NotImplementedError

    @property
    def wide(self) -> bool:
        return self.app.size.width >= _MAP_BESIDE_FROM

    def make_room_for(self, pane: object) -> None:
        """The map beside a table gives up some of its width, where columns would be out of view."""
        width = self.app.size.width
        spare = width - pane.wanted_width if isinstance(pane, TableView) else width
        self.beside.styles.width = min(max(spare, width * 35 // 100), width * 45 // 100)

    def on_resize(self) -> None:
        self.follow_cursor()

    def take(self, parts: Parts | None, topic: Hashable, live: bool) -> None:
        """Within one `topic`, a tab shows what it has until the newer parts are ready.

        While they are `live`, and so soon replaced, only the tab in view is kept up.
        """
        if topic != self._topic:
            self._filled.clear()
        self.parts, self._topic, self._live = parts, topic, live
        self.show_tab()

    def show_tab(self) -> None:
        tab, parts = self.tabs.current, self.parts
        recipe = self.recipe(tab) if parts else None
        if parts and recipe and recipe in parts.made:
            self._fill(tab, parts, recipe)
        usable = recipe is None or (tab in self._filled and self._filled[tab][1] == recipe)
        self.tabs.pane.visible = usable
        if not usable:
            self.shell.load(self._fetch(tab))
        elif not self._working_ahead and self._due():
            self._working_ahead = True
            self.run_worker(self._work_ahead())
        self.follow_cursor()

    def _fill(self, tab: str, parts: Parts, recipe: Recipe) -> None:
        if self._filled.get(tab) != (parts, recipe):
            self._filled[tab] = (parts, recipe)
            self.fill(tab, parts.made[recipe])

    def _due(self) -> str | None:
        for tab in (self.tabs.current, *self.tabs.names) if self.parts and self.display else ():
            recipe = self.recipe(tab)
            can_wait = self._live and tab != self.tabs.current and tab in self._filled
            if recipe and not can_wait and self._filled.get(tab) != (self.parts, recipe):
                return tab
        return None

    async def _fetch(self, tab: str) -> None:
        parts, topic, recipe = self.parts, self._topic, self.recipe(tab)
        if parts and recipe:
            await self.shell.work(parts.make, recipe)
            newest = parts is self.parts or tab not in self._filled
            if topic == self._topic and recipe == self.recipe(tab) and newest:
                self._fill(tab, parts, recipe)
            if tab == self.tabs.current and self.is_attached:
                self.show_tab()

    async def _work_ahead(self) -> None:
        try:
            while tab := self._due():
                await self._fetch(tab)
        except Exception as error:
            self.shell.report(error)
        finally:
            self._working_ahead = False
