"""Drives the app by keys, and reads what is on its screen.

Textual's own `Pilot.press` sleeps until the process looks idle, at least 40 ms a key. This waits
for the app to say that it has settled, which is both quicker and exact.

It uses Textual's private parts where it has no public ones: the compositor gives the screen's
text, the screen says whether a frame is due and draws it at once, the driver takes a new size,
and the app holds the exception that ended it.
"""

import asyncio
import contextvars
import os
import re
import time
from contextlib import contextmanager
from pathlib import Path

from textual import events
from textual.geometry import Size

from qkdtui.tui.workbench import Qkdtui

SIZES = [(80, 24), (160, 48)]
PATIENCE_SECONDS = 120


class User:
    """Sits at the terminal. Every method returns once the screen has caught up."""

    def __init__(self, app, call):
        self.app = app
        self.call = call
        """Runs a coroutine on the app's event loop."""

    def press(self, *keys):
        """Characters, or names such as `enter`, `escape`, `space`, `tab`, `down` and `ctrl+u`."""

        async def send():
            for key in keys:
                character = " " if key == "space" else key if len(key) == 1 else None
                self.app.post_message(events.Key("space" if key == " " else key, character))

        self.call(send())
        return self.settle()

    def paste(self, text):
        async def send():
            self.app.post_message(events.Paste(text))

        self.call(send())
        return self.settle()

    def type(self, text):
        return self.press(*text)

    def fill(self, **texts):
        """Types into the open form's fields, reached with tab or /, and presses enter."""
        for key, text in texts.items():
            self.enter_field(key, str(text))
        return self.press("enter")

    def enter_field(self, key, text):
        form = self.app.screen
        assert hasattr(form, "fields"), f"no form is open:\n{self.screen}"
        if key not in [field.key for field in form.fields]:
            self.press("tab", "/").choose(key.replace("_", " "))
        place = [field.key for field in form.fields].index(key)
        self.press(*["tab"] * ((place - form.at) % len(form.fields)))
        if choices := list(form.field.choices):
            steps = choices.index(text) - choices.index(form.editor.text)
            return self.press(*["right"] * (steps % len(choices)))
        return self.press("end", "ctrl+u", *text)

    def choose(self, text):
        """Picks from an open list of choices, or the palette."""
        return self.press(*text, "enter")

    def open_tab(self, name):
        """Presses tab until the page of this name shows."""
        for _ in range(30):
            if f"[{name}]" in self.screen:
                return self
            self.press("tab")
        raise AssertionError(f"no tab {name}:\n{self.screen}")

    def settle(self):
        self.call(self._settle())
        if self.app._exception:
            raise self.app._exception
        if self.app.faults:
            raise self.app.faults.pop(0)
        return self

    def wait_for(self, wanted):
        """Until this text is on screen, or this function gives something true."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (wanted() if callable(wanted) else wanted in self.screen):
            assert time.monotonic() < deadline, f"never saw {wanted!r}:\n{self.screen}"
            self.call(asyncio.sleep(0.05))
            self.settle()
        return self

    def resize(self, width, height):
        size = Size(width, height)

        async def send():
            self.app._driver._size = size
            self.app.post_message(events.Resize(size, size))

        self.call(send())
        return self.wait_for(lambda: self.app.screen._compositor.size == size)

    @property
    def lines(self):
        async def read():
            update = self.app.screen._compositor.render_update(
                full=True, screen_stack=self.app._background_screens
            )
            return ["".join(strip.text for strip in line).rstrip() for line in update.strips]

        return self.call(read())

    @property
    def screen(self):
        return "\n".join(self.lines)

    @property
    def words(self):
        """The screen as running text, for sentences that may wrap."""
        return " ".join(re.sub("[│┃]", " ", self.screen).split())

    def line_with(self, text):
        found = [line for line in self.lines if text in line]
        assert found, f"no line has {text!r}:\n{self.screen}"
        return found[0]

    @property
    def row(self):
        """The words of the cursor's line, in the dialog if one is open."""
        line = self.line_with("│›" if "│›" in self.screen else "›").partition("›")[2]
        return " ".join(re.split("[│┃]", line)[0].split())

    def svg(self):
        async def export():
            return self.app.export_screenshot(simplify=True)

        # It then loads no font from elsewhere, and every viewer keeps its spaces.
        picture = re.sub(r"@font-face \{.*?\}", "", self.call(export()), flags=re.DOTALL)
        picture = picture.replace("Fira Code", "DejaVu Sans Mono, Menlo, Consolas")
        return picture.replace(
            "<svg ", '<svg xml:space="preserve" text-rendering="geometricPrecision" ', 1
        )

    def matches(self, test_file, name, mask=None):
        """Compares the screen's text with __snapshots__/NAME-WxH.txt beside `test_file`.

        QKDTUI_SNAPSHOTS=update writes it instead. With QKDTUI_PICTURES=FOLDER, a picture goes
        there too. `mask` is a pattern for what differs between runs, such as times.
        """
        width, height = self.app.size
        path = Path(test_file).parent / "__snapshots__" / f"{name}-{width}x{height}.txt"
        text = self.screen + "\n"
        if mask:
            text = re.sub(mask, lambda found: "?" * len(found.group()), text)
        if folder := os.environ.get("QKDTUI_PICTURES"):
            Path(folder).mkdir(parents=True, exist_ok=True)
            (Path(folder) / f"{path.stem}.svg").write_text(self.svg(), encoding="utf-8")
        if os.environ.get("QKDTUI_SNAPSHOTS") == "update":
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, encoding="utf-8")
        expected = path.read_text(encoding="utf-8")
        assert text == expected, f"{path.name} differs. It shows:\n{text}\nand not:\n{expected}"

    async def _settle(self):
        app, quiet = self.app, 0
        deadline = time.monotonic() + PATIENCE_SECONDS
        while quiet < 3 and app.is_running and not (app._exit or app._exception):
            assert time.monotonic() < deadline, "the app never settled"
            await asyncio.sleep(0 if app.settled else 0.001)
            pumps = [app, *app.screen_stack, *app.screen.walk_children()]
            busy = not app.settled or any(pump.message_queue_size for pump in pumps)
            if not busy and (app.screen._layout_required or app.screen._dirty_widgets):
                # What the frame timer would do within a sixtieth of a second.
                app.screen._on_timer_update()
                busy = True
            quiet = 0 if busy else quiet + 1


@contextmanager
def sit_down(project=None, size=(80, 24), **options):
    """`with sit_down(project) as user:` opens a `Project`, or the picker. Options go to the app."""
    loop = asyncio.new_event_loop()
    finished, started = asyncio.Event(), loop.create_future()

    async def session():
        app = Qkdtui(project, **options)
        loop.set_task_factory(getattr(asyncio, "eager_task_factory", None))  # as `App.run` does
        async with app.run_test(size=size):
            started.set_result((app, contextvars.copy_context()))
            await finished.wait()

    def within_patience(awaitable):
        """It is longer than that of `User`, whose own failures say more."""
        return loop.run_until_complete(asyncio.wait_for(awaitable, 2 * PATIENCE_SECONDS))

    task = loop.create_task(session())
    try:
        within_patience(asyncio.wait([task, started], return_when="FIRST_COMPLETED"))
        app, context = started.result() if started.done() else task.result()

        def call(coroutine):
            return within_patience(loop.create_task(coroutine, context=context.copy()))

        yield User(app, call).settle()
    finally:
        finished.set()
        try:
            within_patience(task)
        finally:
            within_patience(asyncio.gather(*_cancelled(loop), return_exceptions=True))
            within_patience(loop.shutdown_default_executor())
            loop.close()


def _cancelled(loop):
    tasks = [*asyncio.all_tasks(loop), loop.create_task(asyncio.sleep(0))]
    for task in tasks:
        task.cancel()
    return tasks
