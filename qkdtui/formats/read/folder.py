"""The files of one plant that lie together in a folder, known by their names.

`sites.csv` goes with any file of links, and `north-sites.csv` with `north.csv` or
`north-links.csv`. A TOML file goes with it if it holds devices.
"""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import folded, listing
from qkdtui.formats.read.options import ReadOptions
from qkdtui.formats.read.source import holds_devices

_ROLES = {
    "links": "links link network topology edges cables",
    "sites": "sites site nodes locations pops standorte",
    "spans": "spans",
    "demands": "demands demand traffic",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_OTHER_DATA = (
    ".json",
    ".geojson",
    ".kml",
    ".kmz",
    ".gpkg",
    ".shp",
    ".graphml",
    ".gml",
    ".xml",
    ".n2p",
)
_MOST_ENTRIES = 5000


@dataclass(frozen=True)
class Companions:
    """The files beside a file of links that go with it."""

    sites: tuple[Path, ...] = ()
    spans: tuple[Path, ...] = ()
    demands: tuple[Path, ...] = ()
    other_demands: tuple[Path, ...] = ()
    """Further cases, such as `demands-2030.csv`."""
    devices: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        return (*self.sites, *self.spans, *self.demands, *self.other_demands, *self.devices)

    def __bool__(self) -> bool:
        return bool(self.files)

    def __str__(self) -> str:
        return listing([file.name for file in self.files], 8)

    def added_to(self, options: ReadOptions) -> ReadOptions:
        """A table that the options name already stays."""
        return replace(
            options,
            sites=options.sites or _only(self.sites, "sites"),
            spans=options.spans or _only(self.spans, "spans"),
        )

    def not_given(self, options: ReadOptions, demands: bool, devices: bool) -> "Companions":
        """Without the kinds of file that the user has named."""
        return Companions(
            () if options.sites else self.sites,
            () if options.spans else self.spans,
            () if demands else self.demands,
            () if demands else self.other_demands,
            () if devices else self.devices,
        )


def _only(files: tuple[Path, ...], role: str) -> Path | None:
    if len(files) > 1:
        choices = [str(file) for file in files]
        raise Question(f"which file holds the {role}?", flag=f"--{role}", choices=choices)
    return files[0] if files else None


class _DataFile(NamedTuple):
    path: Path
    role: str | None
    plant: frozenset[str]
    """The other words of its name."""


def network_file(folder: Path) -> Path:
    """The file of a folder that holds its links."""
    if (folder / "project.toml").is_file():
        raise InputError("is a project; use qkdtui project import", file=str(folder))
    files = [_named(path) for path in _entries(folder) if _is_data(path)]
    plain = [file for file in files if file.role == "links" and not file.plant]
    # The Open Fibre Data Standard calls its links spans.
    by_role = ([file for file in files if file.role == role] for role in ("links", None, "spans"))
    found = plain or next(filter(None, by_role), [])
    if len(found) != 1:
        names = listing([file.path.name for file in found], 8)
        cause = f"several files may hold its links: {names}; name one"
        raise InputError(cause if found else "holds no file of links", file=str(folder))
    return found[0].path


def companions_of(links: Path) -> Companions:
    """Empty beside a file that is itself named as one of sites, demands or devices."""
    main = _named(links)
    if main.role not in ("links", None) or not _is_data(links) or not links.is_file():
        return Companions()
    entries = [path for path in _entries(links.parent) if path.name != links.name]
    files = [_named(path) for path in entries if _is_data(path)]
    other_plants = {file.plant for file in files if file.role in ("links", None)} - {main.plant}

    def of_role(role: str) -> tuple[Path, ...]:
        shared = () if frozenset() in other_plants else [frozenset[str]()]
        found = (
            [f.path for f in files if (f.role, f.plant) == (role, p)] for p in (main.plant, *shared)
        )
        return tuple(next(filter(None, found), ()))

    def is_ours(plant: frozenset[str]) -> bool:
        return plant >= main.plant and not any(
            main.plant < other <= plant for other in other_plants
        )

    demands = of_role("demands")
    cases = [f.path for f in files if f.role == "demands" and is_ours(f.plant)]
    return Companions(
        of_role("sites"),
        of_role("spans"),
        demands,
        tuple(path for path in cases if path not in demands),
        tuple(path for path in entries if path.suffix.lower() == ".toml" and holds_devices(path)),
    )


def _entries(folder: Path) -> list[Path]:
    """Without hidden files and the lock files of spreadsheets."""
    with suppress(OSError), os.scandir(folder) as entries:
        listed = islice(entries, _MOST_ENTRIES)
        return sorted(folder / e.name for e in listed if e.is_file() and e.name[0] not in ".~")
    return []


def _is_data(path: Path) -> bool:
    return Path(path.name.removesuffix(".gz")).suffix.lower() in (*_TABLES, *_OTHER_DATA)


def _named(path: Path) -> _DataFile:
    words = re.findall(r"[^\W_]+", folded(Path(path.name.removesuffix(".gz")).stem))
    roles = [_ROLE_OF[word] for word in words if word in _ROLE_OF]
    # In network-sites.csv, it is the second word that tells.
    role = next((role for role in roles if role != "links"), roles[0] if roles else None)
    return _DataFile(path, role, frozenset(word for word in words if word not in _ROLE_OF))
