"""What only a real process shows: signals, pipes, terminals and what start-up imports."""

import json
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from qkdtui import __version__
from tests.support import ROOT

QKDTUI = [sys.executable, "-m", "qkdtui"]
HEAVY = {"numpy", "scipy", "cvxpy", "pyscipopt", "numba", "networkx", "textual"}
ENDLESS = """
import functools, sys
from qkdtui.cli import main
from qkdtui.services import planning
method = "tests.runs.scripted_solvers:waits_for_stop"
planning.Supervisor = functools.partial(planning.Supervisor, method)
sys.modules["qkdtui.runs.supervisor"].GRACE_SECONDS = 60
sys.exit(main())
"""


@pytest.fixture
def endless(tmp_path):
    """A `solve` that has a design of cost 5, and gives one of cost 4 when it is stopped."""
    (tmp_path / "links.csv").write_text("from,to,km\nA,B,80\n")
    (tmp_path / "demands.csv").write_text("source,target,rate\nA,B,25\n")
    command = [sys.executable, "-c", ENDLESS, "solve", tmp_path / "links.csv", "--json"]
    command += ["--demands", tmp_path / "demands.csv", "--out", tmp_path / "design"]
    return lambda *flags, **streams: subprocess.Popen(
        [*command, *flags], cwd=ROOT, stdout=subprocess.PIPE, start_new_session=True, **streams
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_gives_the_best_design_so_far(endless, tmp_path, number):
    def heed():  # The tests themselves may run under nohup, or in the background.
        signal.signal(number, signal.SIG_DFL if number != signal.SIGINT else lambda *_: None)

    with endless("--log", stderr=subprocess.PIPE, preexec_fn=heed) as solve:
        assert solve.stderr.readline() == b"waiting\n"
        solve.stderr.close()  # as after a hang-up
        os.killpg(solve.pid, number)
        result = json.load(solve.stdout)
    assert (solve.returncode, result["status"], result["cost"]) == (0, "feasible", 4)
    assert (tmp_path / "design" / "chains.csv").exists()


def test_progress_shows_on_a_terminal_and_leaves_it_as_it_was(endless, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = pty.openpty()
    with endless(stderr=theirs) as solve, open(ours, "rb", buffering=0) as terminal:  # noqa: PTH123
        os.close(theirs)
        shown = b""
        while b"cost 5  bound 2  gap 60%" not in shown:
            shown += terminal.read(4096)
        solve.terminate()
        while b"Wrote the design" not in shown:
            shown += terminal.read(4096)
        assert json.load(solve.stdout)["cost"] == 4
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l")  # the cursor is back


def test_a_solve_needs_no_standard_input(endless):
    with endless("--time-limit", "0.01", preexec_fn=lambda: os.close(0)) as solve:
        assert json.load(solve.stdout)["cost"] == 4


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    ran = subprocess.run([*QKDTUI, "device", "list"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (141, b"")


def test_an_ascii_terminal_gets_escapes_and_no_crash(tmp_path):
    command = [*QKDTUI, "project", "create", "東京"]
    ran = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert (ran.returncode, ran.stdout) == (0, b'Created project "\\u6771\\u4eac"\n')


def test_no_command_loads_a_heavy_library_to_start():
    program = "import sys, qkdtui.cli; qkdtui.cli.main(['--help']); print(*sys.modules)"
    ran = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    loaded = set(ran.stdout.splitlines()[-1].split())
    assert {"qkdtui.cli.solve", "qkdtui.cli.results"} <= loaded and not loaded & HEAVY


def test_the_version_names_scip_s(qkdtui):
    assert re.fullmatch(
        rf"qkdtui {__version__} \(SCIP \d+\.\d+\.\d+, .*\n", qkdtui("--version").out
    )


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("sol", ["solve"]),
        ("solve net.csv --mod", ["--model"]),
        ("solve net.csv --model f", ["forced", "free"]),
        ("run di", ["diamond"]),
        ("show diamond f", ["forced", "free"]),
        ("show missing f", []),
    ],
)
def test_completion(qkdtui, monkeypatch, typed, offered):
    qkdtui("project", "create", "diamond", "--example", "diamond")
    monkeypatch.setenv("_QKDTUI_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"qkdtui {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert sorted(re.findall("plain,(.*)", qkdtui().out)) == offered


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_takes_the_completion_script(qkdtui):
    script = qkdtui("completion", "bash").out + "\ncomplete -p qkdtui"
    ran = subprocess.run(["bash", "-c", script], capture_output=True, text=True, check=True)
    assert "_qkdtui_completion" in ran.stdout


@pytest.mark.parametrize(
    ("typed", "place", "chosen"),
    [
        ("--mouse", (None, None), {"mouse": True}),
        ("--ascii open plan --theme light", ("plan", None), {"ascii": True, "theme": "light"}),
        (
            "--theme dark links.csv --ascii",
            (None, Path("links.csv")),
            {"ascii": True, "theme": "dark"},
        ),
    ],
)
def test_the_tui_s_flags_count_on_either_side(qkdtui, diamond, monkeypatch, typed, place, chosen):
    calls = []
    monkeypatch.setattr("qkdtui.cli.screen.is_terminal", lambda name: True)
    monkeypatch.setattr("qkdtui.tui.app.run", lambda *a, **k: calls.append((a, k)) or 129)
    assert qkdtui(*typed.split()).code == 129
    assert calls == [(place, {"ascii": False, "mouse": False, "theme": None} | chosen)]
