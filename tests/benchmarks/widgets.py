"""Our widgets against Textual's own, in processor time until the screen has caught up.

    python -m tests.benchmarks.widgets

Each stands alone in a dialog of the real app at 160x48. Textual's are set up for speed: compact,
with no blinking, scrollbar or animation. The docstrings of our widgets quote the ratios.
"""

import os
import statistics
import tempfile
import time
from typing import ClassVar

from textual import widgets as stock
from textual.binding import Binding
from textual.content import Content
from textual.widget import Widget
from textual.widgets import option_list

from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.widgets.canvas import Canvas
from qkdtui.tui.widgets.editor import Editor
from qkdtui.tui.widgets.footer import Footer
from qkdtui.tui.widgets.log_view import LogView
from qkdtui.tui.widgets.tabs import Tabs
from tests.tui.driving import sit_down

ROUNDS, STEPS = 9, 10
NAMES = ["Overview", "Backbone", "Weak points", "Costs", "Install", "Log"]
LINKS = [f"S{n // 3:03}-S{n:03}" for n in range(300)]
LOG = [f"{n / 10:8.1f} s  round {n}: cost {9000 - n}, bound {n}" for n in range(2000)]


class Holder(Dialog):
    def __init__(self, *widgets):
        super().__init__("Widget")
        self.widgets = widgets

    def body(self):
        return self.widgets


class OneLine(Canvas):
    DEFAULT_CSS = "OneLine { height: 1; }"

    def __init__(self):
        super().__init__()
        self.editor = Editor()

    def lines(self, width, height):
        return [self.editor.line(width)]


def our_input():
    line = OneLine()
    return Holder(line), lambda _: (line.editor.take_key("a", "a"), line.redraw())


def stock_input():
    line = stock.Input(compact=True)
    line.cursor_blink = False
    return Holder(line), lambda _: (line.focus(), line.insert_text_at_cursor("a"))


def our_list():
    choice = Choice("Widget", [Option(name, name) for name in LINKS])
    return choice, lambda n: choice.take_key(*(("backspace", "") if n % 2 else ("1", "1")))


def stock_list():
    every = [option_list.Option(Content(name)) for name in LINKS]
    some = [option for option, name in zip(every, LINKS, strict=True) if "1" in name]
    options = stock.OptionList(*every, compact=True)
    options.set_styles("height: 1fr; text-wrap: nowrap; overflow: hidden hidden;")
    return Holder(options), lambda n: options.set_options(every if n % 2 else some)


def our_tabs():
    tabs = Tabs({name: Widget() for name in NAMES})
    return Holder(tabs), lambda _: tabs.next_tab()


def stock_tabs():
    tabs, panes = stock.Tabs(*NAMES), [Widget() for _ in NAMES]

    def step(number):
        tabs.action_next_tab()
        for place, pane in enumerate(panes):
            pane.display = place == (number + 1) % len(panes)

    for pane in panes[1:]:
        pane.display = False
    return Holder(tabs, *panes), step


def our_log():
    log = LogView()
    log.show("run", LOG, live=True)
    return Holder(log), lambda n: log.show("run", [*LOG, *LOG[: n + 1]], live=True)


def stock_log():
    log = stock.Log()
    log.set_styles("overflow: hidden hidden;")
    dialog = Holder(log)
    dialog.call_later(log.write_lines, LOG)
    return dialog, lambda n: log.write_line(LOG[n]).scroll_end(animate=False, force=True)


class Keys(Holder):
    BINDINGS: ClassVar = [Binding(key, "nothing", f"action {key}") for key in "abcdefghijklmn"]


def our_footer():
    dialog = Holder()
    footer = Footer(dialog.shell)
    dialog.widgets = (footer,)
    return dialog, lambda _: footer.repaint()


def stock_footer():
    dialog = Keys(stock.Footer(compact=True, show_command_palette=False))
    return dialog, lambda _: dialog.refresh_bindings()


def measure(user, make):
    """Returns the seconds to open the dialog, and those of one step in it."""
    made = []

    async def timed(function):
        user.app.act(function)

    def seconds(function):
        started = time.process_time()
        user.call(timed(function))
        user.settle().settle()
        return time.process_time() - started

    def show():
        made.extend(make())
        return user.app.ask(made[0])

    opening = seconds(show)
    step = statistics.mean(seconds(lambda n=n: made[1](n) and None) for n in range(STEPS))
    user.press("escape")
    return opening, step


def main():
    cases = {
        "input: a letter": (our_input, stock_input),
        "list of 300: narrow it": (our_list, stock_list),
        "six tabs: the next": (our_tabs, stock_tabs),
        "log of 2,000: a line": (our_log, stock_log),
        "footer: other keys": (our_footer, stock_footer),
    }
    print(f"{'median ms':24}{'open':>8}{'stock':>8}{'ratio':>8}{'step':>8}{'stock':>8}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as home:
        os.environ["QKDTUI_HOME"] = home
        with sit_down(size=(160, 48)) as user:
            user.app.animation_level = "none"
            for name, pair in cases.items():
                rounds = [[measure(user, make) for make in pair] for _ in range(ROUNDS)]
                line = f"{name:24}"
                for part in 0, 1:
                    ours, theirs = (statistics.median(r[k][part] for r in rounds) for k in (0, 1))
                    line += f"{ours * 1000:8.1f}{theirs * 1000:8.1f}{theirs / ours:8.1f}"
                print(line)


if __name__ == "__main__":
    main()
