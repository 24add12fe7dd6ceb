"""Writes the runs of `metro` and the other examples again: `python -m tests.remake_metro`.

An export must have every column of its format, so a new column calls for this. The designs are
kept where they can still be read. Otherwise, or with `--solve`, the scenarios are solved again.
"""

import os
import shutil
import sys
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path

from qkdtui.cli import main
from qkdtui.domain.errors import InputError
from qkdtui.services.results.designs import export_design, read_design
from tests.support import ROOT

METRO = ROOT / "projects" / "metro"


def qkdtui(*arguments):
    if code := main([str(argument) for argument in arguments]):
        raise SystemExit(code)


def solved(scratch):
    """By the folder of each run: its scenario's inputs and result, solved afresh."""
    manifest = (METRO / "project.toml").read_text(encoding="utf-8")
    bare = shutil.copytree(METRO, scratch / "metro", ignore=shutil.ignore_patterns("runs"))
    (bare / "project.toml").write_text(manifest.partition("[[run]]")[0], encoding="utf-8")
    os.environ["QKDTUI_HOME"] = str(scratch / "home")
    qkdtui("project", "import", bare)
    runs = {}
    for run in tomllib.loads(manifest)["run"]:
        qkdtui("run", "metro", run["scenario"])
        qkdtui("export", "metro", run["scenario"], "--out", scratch / run["scenario"])
        runs[METRO / run["folder"]] = read_design(scratch / run["scenario"])
    return runs


def remake(solve):
    runs = {}
    with suppress(InputError):
        runs = {} if solve else {folder: read_design(folder) for folder in METRO.glob("runs/*")}
    with tempfile.TemporaryDirectory() as scratch:
        runs = runs or solved(Path(scratch))
    if any(result.status != "optimal" for _, result in runs.values()):
        raise SystemExit("a run is not proven optimal, so nothing is replaced")
    others = set(METRO.parent.glob("*/runs/*")) - runs.keys()
    runs |= {folder: read_design(folder) for folder in others}
    for folder, (inputs, result) in runs.items():
        export_design(inputs, result, folder, force=True)


if __name__ == "__main__":
    remake(solve="--solve" in sys.argv)
