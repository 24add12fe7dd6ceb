"""Finds the files of one plant that lie together in a folder, by their names.

A file is read without being asked for only if it is named like the links: `sites.csv` goes with
`links.csv`, and `north-sites.csv` with `north.csv` or `north-links.csv`. An import can also take
plain `sites.csv` beside any other file of links, further demands, and TOML files of devices.
"""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, fields, replace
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
    "customers": "customers clients",
    "demands": "demands demand traffic",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_MAPS = (".geojson", ".kml", ".kmz", ".gpkg", ".shp")
_GRAPHS = (".json", ".graphml", ".gml", ".xml", ".n2p")
_SUFFIXES = {"sites": (*_TABLES, *_MAPS), "spans": _TABLES}
"""The kinds of file that can hold these beside a file of links. Any kind can hold demands."""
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

    def without(self, taken: Collection[Path]) -> "Companions":
        kinds = (getattr(self, kind.name) for kind in fields(self))
        return Companions(*(tuple(file for file in kind if file not in taken) for kind in kinds))

    def __bool__(self) -> bool:
        return bool(self.files)

    def __str__(self) -> str:
        return listing([file.name for file in self.files], 8)

    def added_to(self, options: ReadOptions) -> ReadOptions:
        """Adds the tables of sites and spans. One that the options already name stays."""
        return replace(
            options,
            sites=options.sites or only(self.sites, "sites"),
            spans=options.spans or only(self.spans, "spans"),
        )

    def not_given(self, options: ReadOptions, demands: bool, devices: bool) -> "Companions":
        """Leaves out the kinds of file that the user has named."""
        return Companions(
            () if options.sites else self.sites,
            () if options.spans else self.spans,
            () if demands else self.demands,
            () if demands else self.other_demands,
            () if devices else self.devices,
        )


def only(files: tuple[Path, ...], role: str) -> Path | None:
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


def companions_of(links: Path, *, named_alike: bool = False) -> Companions:
    """The files that may go with these links, or only those that are `named_alike` and so do.

    There are none beside a file that is itself named as one of sites, demands or devices.
    """
    main = _named(links)
    if main.role not in ("links", None) or not _is_data(links) or not links.is_file():
        return Companions()
    entries = [path for path in _entries(links.parent) if path.name != links.name]
    files = [_named(path) for path in entries if _is_data(path)]
    other_plants = {file.plant for file in files if file.role in ("links", None)} - {main.plant}

    def of_role(role: str) -> tuple[Path, ...]:
        shared = () if named_alike or frozenset() in other_plants else [frozenset[str]()]
        usable = [f for f in files if role not in _SUFFIXES or _suffix(f.path) in _SUFFIXES[role]]
        found = (
            [f.path for f in usable if (f.role, f.plant) == (role, p)]
            for p in (main.plant, *shared)
        )
        return tuple(next(filter(None, found), ()))

    def is_ours(plant: frozenset[str]) -> bool:
        return plant >= main.plant and not any(
            main.plant < other <= plant for other in other_plants
        )

    demands = of_role("demands")
    if named_alike:
        return Companions(of_role("sites"), of_role("spans"), demands)
    cases = [f.path for f in files if f.role == "demands" and is_ours(f.plant)]
    return Companions(
        of_role("sites"),
        of_role("spans"),
        demands,
        tuple(path for path in cases if path not in demands),
        tuple(path for path in entries if path.suffix.lower() == ".toml" and holds_devices(path)),
    )


def _entries(folder: Path) -> list[Path]:
    """Lists a folder's files, apart from hidden ones and the lock files of spreadsheets."""
    with suppress(OSError), os.scandir(folder) as entries:
        listed = islice(entries, _MOST_ENTRIES)
        return sorted(folder / e.name for e in listed if e.is_file() and e.name[0] not in ".~")
    return []


def _is_data(path: Path) -> bool:
    return _suffix(path) in (*_TABLES, *_MAPS, *_GRAPHS)


def _suffix(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).suffix.lower()


def _named(path: Path) -> _DataFile:
    words = re.findall(r"[^\W_]+", folded(Path(path.name.removesuffix(".gz")).stem))
    roles = [_ROLE_OF[word] for word in words if word in _ROLE_OF]
    # In network-sites.csv, it is the second word that tells.
    role = next((role for role in roles if role != "links"), roles[0] if roles else None)
    return _DataFile(path, role, frozenset(word for word in words if word not in _ROLE_OF))
