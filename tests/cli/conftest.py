import json
from typing import NamedTuple

import pytest

from qkdtui.cli import main

DIAMOND = "from,to,km\nS,A,80\nA,D,80\nS,B,80\nB,D,80\n"
BOTH_WAYS = "source,target,rate\nS,D,1\nD,S,1\n"


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def error(self):
        """The one line that bad usage or input gets."""
        assert (self.code, self.out) == (2, "")
        (line,) = (line for line in self.err.splitlines() if not line.startswith("Notice: "))
        return line


@pytest.fixture
def qkdtui(capsys):
    """Runs a command in this process."""

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Ran(code, *capsys.readouterr())

    return run


@pytest.fixture
def diamond(tmp_path, monkeypatch):
    """A current folder with Figure 1's case as links.csv and demands.csv."""
    (tmp_path / "links.csv").write_text(DIAMOND)
    (tmp_path / "demands.csv").write_text(BOTH_WAYS)
    monkeypatch.chdir(tmp_path)
    return tmp_path
