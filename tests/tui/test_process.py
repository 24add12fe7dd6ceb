"""The real program, on a pseudo-terminal."""

import json
import re
import signal
import sys
import termios

import pytest

from qkdtui.services.results import running
from tests.stored import until
from tests.tui.plans import planned, record_run
from tests.tui.terminal import Terminal

QKDTUI = [sys.executable, "-m", "qkdtui"]
HEAVY = {"numpy", "scipy", "cvxpy", "pyscipopt", "numba", "networkx", "highspy", "dask"}
LEAVES_FULL_SCREEN, SHOWS_CURSOR, TAKES_MOUSE = "\x1b[?1049l", "\x1b[?25h", "\x1b[?1000h"
COLOURED = re.compile(r"\x1b\[(?:\d+;)*(?:3[0-8]|4[0-8]|9[0-7])[;m]")

LISTING_MODULES = """
import json, sys
from qkdtui.cli import main
main([])
print(json.dumps(sorted({name.partition(".")[0] for name in sys.modules})))
"""


def test_the_first_screens_load_no_heavy_library_and_an_idle_one_sends_nothing():
    record_run(planned(base={}), "base")
    with Terminal([sys.executable, "-c", LISTING_MODULES]) as terminal:
        terminal.wait_for("diamond")
        assert COLOURED.search(terminal.received)
        assert TAKES_MOUSE not in terminal.received
        terminal.send("\r")
        terminal.wait_for(r"optimal[\s\S]*what-if|what-if[\s\S]*optimal")
        # Several polls pass in a second. Had they drawn anything, there would be no such second.
        until(lambda: not terminal.read(1))
        terminal.send("q")
        assert terminal.wait_for_exit() == 0
        loaded = set(json.loads(re.search(r'\["[^\n]*\]', terminal.received).group()))
    assert "textual" in loaded
    assert loaded & HEAVY == set()


def test_every_view_is_painted_without_a_further_key():
    record_run(planned(base={}), "base")
    shows = {"1": "chain rate", "2": "from ", "4": "proven", "5": "two scen", "6": "No sweeps"}
    with Terminal([*QKDTUI, "open", "plan"]) as terminal:
        terminal.wait_for("optimal")
        for key, text in [*shows.items()] * 2:
            terminal.send(key)
            terminal.wait_for(text)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_terminal_as_it_was(number):
    with Terminal([*QKDTUI, "--theme", "dark", "--mouse"], NO_COLOR="1") as terminal:
        terminal.wait_for("diamond")
        assert not COLOURED.search(terminal.received)
        assert TAKES_MOUSE in terminal.received
        terminal.send("n")
        terminal.wait_for("New project")
        assert not COLOURED.search(terminal.received)
        terminal.process.send_signal(number)
        assert terminal.wait_for_exit() == 128 + number
        assert LEAVES_FULL_SCREEN in terminal.received
        assert SHOWS_CURSOR in terminal.received
        assert "Traceback" not in terminal.received
        assert termios.tcgetattr(terminal.slave) == terminal.modes


def test_a_lost_connection_ends_the_app_but_not_its_solve():
    project = planned(base={"model": "shared"})
    with Terminal([*QKDTUI, "open", "plan"]) as terminal:
        terminal.wait_for("not run")
        terminal.send("r")
        terminal.wait_for("Started")
        terminal.hang_up()
        assert terminal.process.wait(60) == 128 + signal.SIGHUP
    (run,) = running.wait_for(project, [running.list_runs(project)[0].id])
    assert (run.status, run.cost) == ("optimal", 3)
