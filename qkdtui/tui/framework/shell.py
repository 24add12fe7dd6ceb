"""What every screen relies on: keys in order, work off the event loop, dialogs and messages."""

import asyncio
import inspect
import re
import traceback
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypeVar, cast

from rich.text import Text
from textual import events
from textual.app import App
from textual.screen import Screen

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import inert
from qkdtui.reports.failures.rerouting import rerouting_terms
from qkdtui.services.preferences import scratch_file
from qkdtui.tui.framework.actions import Keymap, Offer, key_label

if TYPE_CHECKING:
    from qkdtui.services.projects.manage import Project

Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")

POLL_SECONDS = 0.25
PATIENCE_SECONDS = 0.4
"""After this long, the screen shows that it is at work."""
_FLAG = re.compile(r'(?<![\w"-])--([a-z]+(?:-[a-z]+)*)')


def in_words(text: str) -> str:
    """Errors name flags, and the screen's fields have the same names without the dashes."""
    return _FLAG.sub(lambda flag: flag.group(1).replace("-", " "), text)


class ShellPage(Protocol):
    """What the shell needs of a screen. `tui/page.py` implements it."""

    def responders(self) -> Sequence[object]: ...
    def passes(self, key: str) -> bool: ...
    async def poll(self) -> None: ...
    def redraw_footer(self) -> None: ...
    def as_text(self) -> list[str]: ...
    def repaint(self) -> None: ...


class Askable(Protocol[Answer]):
    """What the shell needs of a dialog. `dialogs/base.py` implements it."""

    behind: Sequence[str]
    answer: asyncio.Future[Answer | None]


class Shell(App[None], inherit_bindings=False):
    """Keys wait in one queue until the action before them is done or asks for an answer.

    So keys typed ahead, as over a slow connection, reach the dialog that they were meant for.

    Two private flags of Textual turn off tooltips and notifications, as it has no public way.
    Otherwise every screen and dialog would mount and style two widgets that are never used.
    """

    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    AUTO_FOCUS = None

    def __init__(self, keymap: Keymap) -> None:
        super().__init__(ansi_color=True)
        self._disable_tooltips = self._disable_notifications = True
        self.keymap = keymap
        self.message = ("", "")
        """The text above the footer, and its role. The next key clears it."""
        self.last_folder: Path | None = None
        """Where the file picker last found a file."""
        self.faults: list[Exception] = []
        self._typed: deque[events.Key | events.Paste] = deque()
        self._acting: set[asyncio.Task[Any]] = set()
        self._loading: set[asyncio.Task[Any]] = set()
        self._running_tasks: set[asyncio.Task[Any]] = set()
        self._changed = asyncio.Event()

    @property
    def page(self) -> ShellPage:
        return cast(ShellPage, self.screen)

    @property
    def settled(self) -> bool:
        """Every key has been dealt with, and what it asked for is on screen."""
        return not (self._typed or self._acting or self._loading)

    async def enter(self, project: "Project | None") -> None:
        """Shows this project, or the picker for None."""
        raise NotImplementedError

    async def show_facts(self, title: str, facts: Sequence[tuple[str, str]]) -> None:
        """Opens a dialog of labels with their values."""
        raise NotImplementedError

    def say(self, text: str, role: str = "good") -> None:
        self.message = (text, role)
        self.redraw_footer()

    def say_deleted(self, what: str) -> None:
        self.say(f"Deleted {what}. {self.key('undo', 'u')} brings it back.")

    def copy(self, text: str, what: str) -> None:
        """A terminal never says whether it took the text, so it also goes to a file."""
        self.copy_to_clipboard(text)
        kept = scratch_file("clipboard.txt", text + "\n")
        self.say(f"Sent {what} to the clipboard, and to {kept}")

    def redraw_footer(self) -> None:
        for page in self.pages()[-1:]:
            page.redraw_footer()

    def pages(self) -> list[ShellPage]:
        """All but the blank screen that Textual keeps at the bottom."""
        return cast(list[ShellPage], self.screen_stack[1:])

    def key(self, name: str, default: str) -> str:
        """The key to name in a hint: the user may have remapped it."""
        keys = self.keymap.keys(name, [default])
        return key_label(keys[0]) if keys else f":{name}"

    def offers(self) -> list[Offer]:
        return list(self.keymap.offers(self.responders()))

    def responders(self) -> Sequence[object]:
        """Whose actions are on offer on the top screen, innermost first."""
        return self.page.responders()

    async def work(
        self,
        function: Callable[Arguments, Answer],
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Answer:
        """Calls a service, or anything slow, off the event loop."""
        with rerouting_terms(should_stop=self._is_leaving):
            return await asyncio.to_thread(function, *args, **kwargs)

    def _is_leaving(self) -> bool:
        """Whether the app is ending, or a key that backs out waits behind the work in hand."""
        waiting = (_name_of(event) for event in self._typed.copy())
        return not self.is_running or not {"escape", "q"}.isdisjoint(waiting)

    async def ask(self, dialog: Askable[Answer]) -> Answer | None:
        """From an async action: opens the dialog and gives its answer, or None for escape."""
        task = asyncio.current_task()
        assert task is not None
        dialog.behind = self.page.as_text()
        screen = cast(Screen[None], dialog)
        await self.push_screen(screen)
        self.redraw_footer()
        self._acting.discard(task)
        self._changed.set()
        try:
            return await dialog.answer
        finally:
            self._acting.add(task)
            if self.is_running and self.screen is screen:
                await self.pop_screen()
                self.redraw_footer()

    def act(self, function: Callable[[], Any]) -> None:
        """Runs a function, plain or async, as an action: errors become messages."""
        try:
            outcome = function()
        except Exception as error:
            self.report(error)
            return
        if inspect.isawaitable(outcome):
            self._start(outcome, self._acting)

    def load(self, loading: Awaitable[Any]) -> asyncio.Task[None]:
        """Keys for the view wait for this. Keys that leave the view do not."""
        return self._start(loading, self._loading)

    @contextmanager
    def painting_held(self) -> Iterator[None]:
        with self.batch_update():
            yield
        if self.is_running:
            self.screen.refresh(layout=True)  # Textual would wait for the next key

    async def until_settled(self) -> None:
        if pending := self._acting | self._loading:
            await asyncio.wait(pending, timeout=PATIENCE_SECONDS)

    def report(self, error: Exception) -> None:
        self.say(self.explain(error), "bad")

    def explain(self, error: Exception) -> str:
        if isinstance(error, InputError):
            return in_words(str(error))
        if isinstance(error, OSError) and error.strerror:
            return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
        self.faults.append(error)
        fault = f"A fault in qkdtui, not in your work ({type(error).__name__}: {error})."
        try:
            kept = scratch_file("fault.txt", "".join(traceback.format_exception(error)))
        except (OSError, InputError):
            return fault
        return f"{fault} Please report it with {kept}"

    def _fatal_error(self) -> None:
        """Replaces Textual's private report of an error that ends the app, as it has no hook.

        That report prints every local variable, and so fills the terminal with the user's data.
        """
        assert self._exception is not None
        self.panic(Text(inert(f"{self.explain(self._exception)}. Every edit is saved.")))

    def on_load(self) -> None:
        # From Python 3.12 Textual starts tasks at once, and one could end before it is registered.
        asyncio.get_running_loop().set_task_factory(None)

    def start_listening(self) -> None:
        self._keep(self._take_keys())
        self._keep(self._poll())

    def on_unmount(self) -> None:
        for task in self._running_tasks:
            task.cancel()

    async def on_event(self, event: events.Event) -> None:
        if not isinstance(event, events.Key | events.Paste):
            await super().on_event(event)
        elif isinstance(event, events.Key) and event.key == "ctrl+c":
            self.exit()
        elif isinstance(event, events.Key) and event.key == "ctrl+z":
            self.action_suspend_process()
        else:
            self._typed.append(event)
            self._changed.set()

    def _keep(self, coroutine: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(coroutine)
        self._running_tasks.add(task)
        task.add_done_callback(self._running_tasks.discard)
        return task

    def _start(self, pending: Awaitable[Any], group: set[asyncio.Task[Any]]) -> asyncio.Task[None]:
        async def finish() -> None:
            slow = asyncio.get_running_loop().call_later(PATIENCE_SECONDS, self._show_busy)
            try:
                await pending
            except Exception as error:
                self.report(error)
            finally:
                slow.cancel()
                group.discard(task)
                self._changed.set()
            self.redraw_footer()

        task = self._keep(finish())
        group.add(task)
        return task

    @property
    def busy(self) -> bool:
        return self._busy_shown and bool(self._acting or self._loading)

    _busy_shown = False

    def _show_busy(self) -> None:
        self._busy_shown = bool(self._acting or self._loading)
        self.redraw_footer()

    async def _take_keys(self) -> None:
        while True:
            self._changed.clear()
            if not self._typed or self._acting or (self._loading and self._needs_the_view()):
                await self._changed.wait()
                continue
            self.message, self._busy_shown = ("", ""), False
            event = self._typed.popleft()
            self.act(lambda: self._dispatch(event))  # noqa: B023
            # If the key answered a dialog, the action that asked takes over before the next key.
            await asyncio.sleep(0)
            if not self._typed:
                self.redraw_footer()

    def _needs_the_view(self) -> bool:
        return not self.page.passes(_name_of(self._typed[0]))

    def _dispatch(self, event: events.Key | events.Paste) -> Any:
        key = _name_of(event)
        responders: Sequence[Any] = self.page.responders()
        for responder in responders:
            if hasattr(responder, "take_key") and responder.take_key(key, _text_of(event)):
                return None
        offer = next((o for o in self.keymap.offers(responders) if key in o.keys), None)
        return offer and offer.perform()

    async def _poll(self) -> None:
        complaint = ""
        while True:
            await asyncio.sleep(POLL_SECONDS)
            try:
                for page in self.pages():
                    if not self._loading:
                        await page.poll()
                complaint = ""
            except Exception as error:
                if str(error) != complaint:
                    self.report(error)
                complaint = str(error)


def _text_of(event: events.Key | events.Paste) -> str:
    if isinstance(event, events.Paste):
        return " ".join(event.text.splitlines())
    return event.character or "" if event.is_printable else ""


def _name_of(event: events.Key | events.Paste) -> str:
    if isinstance(event, events.Paste):
        return "paste"
    return _text_of(event).strip() or event.key
