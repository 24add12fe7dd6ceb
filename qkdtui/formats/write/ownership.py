"""Tells the files that qkdtui wrote from a user's own, which `--force` must leave alone.

It goes by their content, so that it also knows an export of an earlier release, or one that was
copied from another machine.
"""

import csv
import re
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

_HEAD_BYTES = 1 << 16

_TABLES = {
    "links.csv": rb"from,to,km,link[,\n]",
    "sites.csv": rb"site[,\n]",
    "spans.csv": rb"link,span,from,to,km,loss_db[,\n]",
    "demands.csv": rb"source,target,rate[,\n]",
    "devices.toml": rb"\[\[device\]\]\nname = ",
}
"""How we begin the kinds of file that users also write themselves."""

_RESULTS = (
    rb"status,model,paths,method,cost,",  # a design's summary, or a sweep's points
    rb"[^\n]*points,optimal,unproven,infeasible,",  # a sweep's means
    rb"status,demands,unserved_demands,",  # an assessment
    rb"customer,alone,marginal,|customers,others,cost,",  # an allocation, and its groups
    rb"scenario,baseline,stale,",  # a comparison
    rb"<!DOCTYPE html>.*A QKD backbone plan, written by qkdtui",
    rb'<\?xml.*<data key="graph_generator">qkdtui<',
    rb'\{"type": "FeatureCollection", "features": \[\n\{"type": "Feature", "properties": \{"site"',
    rb'\{\n  "etsi-qkd-sdn-node:qkd_node": \{\n    "qkdn_id"',
    rb"file,node,change\n",  # the node files that a change touches
    rb"[\\*] SCIP STATISTICS",  # a model
    rb"(\x89PNG|<\?xml).{,1000}Matplotlib",  # a sweep's figure
    rb"SQLite format 3\0.{52}QKDT",
)
"""How we begin every other file that is written alone, or that marks a folder as ours."""


def is_ours(file: Path) -> bool:
    """Whether qkdtui wrote this file, judged by itself. An empty file holds nothing to lose."""
    if not file.stat().st_size or _begins(file, _RESULTS) or _is_our_workbook(file):
        return True
    # A user's table may begin just as ours does, but ours is for its owner alone.
    return _begins(file, _TABLES.values()) and not file.stat().st_mode & 0o077


@dataclass(frozen=True)
class FolderKind:
    """One kind of folder that qkdtui writes, such as an exported design."""

    names: tuple[str, ...]
    """Globs for every file that it may have. A user's file so named would pass for one of them."""
    is_ours: Callable[[Path, Path], bool]
    """Given the folder and one of those files, it says whether an earlier export wrote that."""


def marked_by(marker: str) -> Callable[[Path, Path], bool]:
    """Returns the `is_ours` of a kind of folder that always has the file `marker`."""

    def owns(folder: Path, file: Path) -> bool:
        return (folder / marker).is_file() and _begins(folder / marker, _RESULTS) and _fits(file)

    return owns


def in_design(folder: Path, file: Path) -> bool:
    """A user may have put their own devices beside a design that names none."""
    if not marked_by("summary.csv")(folder, file):
        return False
    if file.parent != folder:
        return (file.parent / "settings.csv").is_file()
    with (folder / "summary.csv").open(encoding="utf-8", errors="replace", newline="") as summary:
        return file.name != "devices.toml" or bool(next(csv.DictReader(summary), {}).get("device"))


def in_project(folder: Path, file: Path) -> bool:
    manifest = folder / "project.toml"
    return manifest.is_file() and _begins(manifest, [rb"format = \d+\r?\nname = "]) and _fits(file)


def in_network(folder: Path, file: Path) -> bool:
    """The tables of an exported design are ours too, but the design needs them as they are."""
    return is_ours(file) and not (folder / "summary.csv").exists()


def _fits(file: Path) -> bool:
    """Whether a file within one of our folders begins as we would have begun it."""
    start = _TABLES.get("demands.csv" if file.parent.name == "demands" else file.name)
    return start is None or _begins(file, [start])


def _begins(file: Path, patterns: Iterable[bytes]) -> bool:
    with file.open("rb") as handle:
        head = handle.read(_HEAD_BYTES).replace(b"\r\n", b"\n")  # git may change the line ends
    return any(re.match(pattern, head, re.DOTALL) for pattern in patterns)


def _is_our_workbook(file: Path) -> bool:
    """A spreadsheet program that saves it again puts its own build number in place of this one."""
    try:
        with zipfile.ZipFile(file) as archive, archive.open("xl/workbook.xml") as entry:
            index = entry.read(_HEAD_BYTES)
    except (zipfile.BadZipFile, KeyError):
        return False
    return all(mark in index for mark in (b'rupBuild="4505"', b'"Summary"', b'"Assumptions"'))
