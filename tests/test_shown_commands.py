"""The commands that the README and the tutorial show are run, in order, in a shell.

A page's `sh` blocks must succeed. Each line of an `output` block must be among what the `sh` block
before it printed.
"""

import os
import re
import shlex
import subprocess
import sys

import pytest

from tests.support import ROOT

PAGES = ["README.md", "docs/tutorial.md"]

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


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_work_as_shown(page, tmp_path):
    follow((ROOT / page).read_text(encoding="utf-8"), tmp_path)


@pytest.mark.parametrize(
    "page", ["```sh\n./run check nowhere\ntrue\n```", "```sh\necho 1\n```\n```output\n2\n```"]
)
def test_a_page_that_is_wrong_fails(page, tmp_path):
    with pytest.raises(AssertionError, match=r"nowhere|not printed"):
        follow(page, tmp_path)
