"""The commands that the manual shows are run, in the order of their page.

A page's `sh` blocks must succeed. Each line of an `output` block must be among what the `sh` block
before it printed. A block whose language is followed by a name, as in "toml devices.toml", is that
file. The README and the tutorial run in a shell, and the other pages in this process to save time.
"""

import os
import re
import shlex
import subprocess
import sys

import pytest

from qkdtui.cli import main
from qkdtui.services.sweeps import running
from tests.reference_tables import DOCS, page_named
from tests.support import ROOT
from tests.sweeping import InstantPool

IN_A_SHELL = [ROOT / "README.md", page_named("tutorial.md")]
IN_THIS_PROCESS = [
    page
    for page in sorted(DOCS.rglob("*.md"))
    if page.parent.name != "internals"
    and page not in IN_A_SHELL
    and "```sh" in page.read_text("utf-8")
]

_FILE = re.compile(r"^```\w+ (\S+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_BLOCK = re.compile(r"^```(sh|output)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# The TUI needs a terminal, and installing and testing have checks of their own.
_LEFT_OUT = re.compile(r"((\./run|qkdtui)( open \S+)? *(#.*)?$|\./test|git |cd |pipx? |uv )")


def follow(page, folder):
    """As in a checkout with qkdtui on the path."""
    program = folder / "bin" / "qkdtui"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m qkdtui "$@"\n')
    program.chmod(0o700)
    (folder / "run").symlink_to(program)
    (folder / "projects").symlink_to(ROOT / "projects")
    path = f"{program.parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT), "PYTHONUTF8": "1"}
    printed = []
    for kind, block in _BLOCK.findall(page):
        if kind == "output":
            for line in block.splitlines():
                assert line.split() in printed, f"not printed: {line}"
        elif script := [line for line in block.splitlines() if not _LEFT_OUT.match(line)]:
            done = subprocess.run(
                ["sh", "-ec", "\n".join(script)],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
            )
            assert done.returncode == 0, f"{block}\n{done.stderr}"
            printed = [line.split() for line in done.stdout.splitlines()]


@pytest.mark.parametrize("page", IN_A_SHELL, ids=lambda page: page.name)
def test_the_commands_work_as_shown(page, tmp_path):
    write_files(page, tmp_path)
    follow(page.read_text(encoding="utf-8"), tmp_path)


def write_files(page, folder):
    for name, text in _FILE.findall(page.read_text(encoding="utf-8")):
        (folder / name).write_text(text, encoding="utf-8")


@pytest.fixture
def sample_folder(tmp_path, monkeypatch):
    """The current folder, with the links and demands that the how-to pages share."""
    write_files(page_named("importing.md"), tmp_path)
    (tmp_path / "projects").symlink_to(ROOT / "projects")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(running, "pool_for", InstantPool())
    return tmp_path


@pytest.mark.parametrize("page", IN_THIS_PROCESS, ids=lambda page: page.name)
def test_the_commands_of_a_how_to_page_work(page, sample_folder, capsys):
    write_files(page, sample_folder)
    printed = []
    for kind, block in _BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind == "output":
            assert [line for line in block.splitlines() if line.split() not in printed] == []
            continue
        for line in block.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            assert (program, main(arguments)) == ("qkdtui", 0), line
        printed = [line.split() for line in capsys.readouterr().out.splitlines()]


def test_the_python_example_works(sample_folder, capsys):
    write_files(page_named("python.md"), sample_folder)
    exec((sample_folder / "example.py").read_text(encoding="utf-8"), {})
    # Each of the two paths is one pair, which bypasses the site in its middle.
    assert capsys.readouterr().out.startswith("optimal 2\n")


def test_the_example_of_a_bb84_device_is_read(sample_folder, capsys):
    write_files(page_named("model.md"), sample_folder)
    assert main(["device", "list", "--device-file", "lab.toml"]) == 0
    assert re.search(r"^lab ", capsys.readouterr().out, re.MULTILINE)


@pytest.mark.parametrize(
    "page", ["```sh\n./run check nowhere\ntrue\n```", "```sh\necho 1\n```\n```output\n2\n```"]
)
def test_a_page_that_is_wrong_fails(page, tmp_path):
    with pytest.raises(AssertionError, match=r"nowhere|not printed"):
        follow(page, tmp_path)
