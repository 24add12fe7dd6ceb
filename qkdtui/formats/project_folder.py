"""A project as a folder of CSV and TOML: `project.toml`, and the files that it names."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.domain.settings import RELEASE_1
from qkdtui.domain.text import did_you_mean, name_key
from qkdtui.formats.read.source import naming, read_toml

FORMAT = 2
"""Format 1 differs only in the defaults of the settings that a scenario leaves out."""
MANIFEST = "project.toml"

_DEVICES = "devices.toml"
_KEYS: dict[str, dict[str, type]] = {
    "": {"format": int, "name": str, "note": str, "baseline": str}
    | dict.fromkeys(("network", "demands", "scenario", "run"), list),
    "network": {"name": str, "folder": str, "built": str, "imported": dict},
    "demands": {"name": str, "network": str, "file": str, "imported": dict},
    "scenario": dict.fromkeys(
        ("name", "network", "demands", "note", "copied_from", "existing"), str
    )
    | {"marked": bool, "settings": dict, "links": dict},
    "run": {"folder": str, "scenario": str, "renamed_sites": dict, "renamed_links": dict},
}
_NEEDED = {
    "": ("format",),
    "network": ("name", "folder"),
    "demands": ("name", "network", "file"),
    "scenario": ("name", "network"),
    "run": ("folder",),
}
_TYPE_NAMES = {int: "a whole number", str: "text in quotes", bool: "true or false", dict: "a table"}


@dataclass(frozen=True)
class FolderNetwork:
    name: str
    network: Network
    matrices: dict[str, DemandMatrix] = field(default_factory=dict)
    imported: dict[str | None, Mapping[str, str]] = field(default_factory=dict)
    """By a matrix's name, or None for the network: its last `file` and reading options."""
    built: str | None = None
    """The folder of the design that stands on it."""


@dataclass(frozen=True)
class FolderScenario:
    """Names stand for everything that it refers to."""

    name: str
    network: str
    demands: str | None = None
    note: str = ""
    copied_from: str | None = None
    existing: str | None = None
    """The folder of a design."""
    marked: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    links: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By a link's name: its overrides."""


@dataclass(frozen=True)
class FolderRun:
    folder: str
    """An exported design."""
    scenario: str | None = None
    renamed_sites: Mapping[str, str] = field(default_factory=dict)
    """By the name that the run knows: the present one."""
    renamed_links: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ProjectFolder:
    name: str
    note: str = ""
    baseline: str | None = None
    networks: tuple[FolderNetwork, ...] = ()
    devices: tuple[Device, ...] = ()
    scenarios: tuple[FolderScenario, ...] = ()
    runs: tuple[FolderRun, ...] = ()


def read_manifest(folder: Path) -> dict[str, Any]:
    """Reads only `project.toml`, and checks its keys and their types."""
    path = inside(folder, MANIFEST)
    with naming(path):
        manifest = read_toml(path)
        version = manifest.get("format")
        if isinstance(version, int) and version > FORMAT:
            raise InputError(f"is in format {version}, and this qkdtui reads {FORMAT}; upgrade it")
        _check("", manifest)
        if version not in range(1, FORMAT + 1):
            raise InputError(f"there is no format {version}")
        for kind in ("network", "demands", "scenario", "run"):
            for number, table in enumerate(manifest.setdefault(kind, []), 1):
                with at(f"[[{kind}]] {number}"):
                    _check(kind, table)
    for table in manifest["scenario"] if version == 1 else ():
        table["settings"] = RELEASE_1.as_values() | table.get("settings", {})
    return {"name": folder.resolve().name, "note": ""} | manifest


def _check(kind: str, table: Any) -> None:
    keys = _KEYS[kind]
    if not isinstance(table, dict):
        raise InputError("must be a table")
    for key, value in table.items():
        if key not in keys:
            hint = did_you_mean(key, keys) or f"; the keys here are {', '.join(keys)}"
            raise InputError(f'unknown key "{key}"{hint}')
        if type(value) is not keys[key]:
            raise InputError(f"{key} must be {_TYPE_NAMES.get(keys[key], f'written [[{key}]]')}")
    for key in _NEEDED[kind]:
        if key not in table:
            raise InputError(f"{key} is missing")
    if not all(isinstance(values, dict) for values in table.get("links", {}).values()):
        raise InputError('overrides are written under [scenario.links."LINK"]')
    if not all(isinstance(text, str) for text in table.get("imported", {}).values()):
        raise InputError("each value of imported must be text in quotes")
    for key in ("renamed_sites", "renamed_links"):
        if not all(isinstance(name, str) for name in table.get(key, {}).values()):
            raise InputError(f"{key} must give each old name a new one")


@contextmanager
def at(place: str) -> Iterator[None]:
    """Says where in the manifest an error arose, unless it names a file of its own."""
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.place = f"{place}, {error.place.lstrip('-')}" if error.place else place
        raise


def inside(folder: Path, relative: str) -> Path:
    """Resolves a path, but only within the folder.

    Someone else's project must not pull in this user's other files.
    """
    path = folder / relative
    try:
        if path.resolve().is_relative_to(folder.resolve()):
            return path
    except (OSError, RuntimeError, ValueError):
        pass
    raise InputError(f'"{relative}" is not within the folder', file=str(folder / MANIFEST))


def read_folder(folder: Path) -> ProjectFolder:
    from qkdtui.formats.devices import read_devices
    from qkdtui.formats.read.reading import read_demands

    manifest = read_manifest(folder)
    networks = [
        FolderNetwork(
            table["name"],
            _read_network(folder, table["folder"]),
            imported={None: table.get("imported", {})},
            built=table.get("built"),
        )
        for table in manifest["network"]
    ]
    for table in manifest["demands"]:
        with naming(folder / MANIFEST), at(f'demands "{table["name"]}"'):
            owner = next(
                (n for n in networks if name_key(n.name) == name_key(table["network"])), None
            )
            if owner is None:
                hint = did_you_mean(table["network"], (network.name for network in networks))
                raise InputError(f'unknown network "{table["network"]}"{hint}')
            if name_key(table["name"]) in map(name_key, owner.matrices):
                raise InputError("that name is given twice")
        reading = read_demands(inside(folder, table["file"]), owner.network, allow_empty=True)
        owner.matrices[table["name"]] = reading.demands or DemandMatrix()
        owner.imported[table["name"]] = table.get("imported", {})
    devices = inside(folder, _DEVICES)
    return ProjectFolder(
        manifest["name"],
        manifest["note"],
        manifest.get("baseline"),
        tuple(networks),
        read_devices(devices) if devices.exists() else (),
        tuple(FolderScenario(**table) for table in manifest["scenario"]),
        tuple(FolderRun(**table) for table in manifest["run"]),
    )


def _read_network(folder: Path, within: str) -> Network:
    from qkdtui.formats.read.reading import read_saved_network

    paths = {name: inside(folder, f"{within}/{name}.csv") for name in ("links", "sites", "spans")}
    tables = {name: paths[name] for name in ("sites", "spans") if paths[name].exists()}
    return read_saved_network(paths["links"], tables.get("sites"), tables.get("spans"))


def folder_files(project: ProjectFolder) -> dict[str, str]:
    """Returns the text of every file but those of the runs, by relative path.

    Equal projects give equal text.
    """
    from qkdtui.formats.devices import devices_toml
    from qkdtui.formats.write.csv_writer import demands_csv, network_files

    head = {"format": FORMAT, "name": project.name, "note": project.note}
    blocks = [_toml(head | {"baseline": project.baseline})]
    files = {_DEVICES: devices_toml(project.devices)} if project.devices else {}
    stems = _file_stems(entry.name for entry in project.networks)
    for entry, stem in zip(project.networks, stems, strict=True):
        folder = f"networks/{stem}"
        values = {"name": entry.name, "folder": folder, "built": entry.built}
        blocks.append(_block("network", values | {"imported": entry.imported.get(None)}))
        files |= {f"{folder}/{name}": text for name, text in network_files(entry.network).items()}
        for name, file_stem in zip(entry.matrices, _file_stems(entry.matrices), strict=True):
            file = f"{folder}/demands/{file_stem}.csv"
            values = {"name": name, "network": entry.name, "file": file}
            blocks.append(_block("demands", values | {"imported": entry.imported.get(name)}))
            files[file] = demands_csv(entry.network, entry.matrices[name], sort=True)
    blocks += [_block("scenario", vars(scenario)) for scenario in project.scenarios]
    blocks += [_block("run", vars(run)) for run in project.runs]
    return files | {MANIFEST: "\n".join(blocks)}


def _block(kind: str, values: Mapping[str, Any]) -> str:
    """Left to itself, tomli-w puts short tables on one line, which diffs badly."""
    tables = {key: value for key, value in values.items() if isinstance(value, dict) and value}
    text = f"[[{kind}]]\n" + _toml({k: v for k, v in values.items() if k not in tables})
    return f"{text}\n{tomli_w.dumps({kind: tables})}" if tables else text


def _toml(values: Mapping[str, Any]) -> str:
    stated = {key: value for key, value in values.items() if value}
    # TOML's multi-line strings would turn a carriage return into a plain line end.
    lines = not any("\r" in value for value in stated.values() if isinstance(value, str))
    return tomli_w.dumps(stated, multiline_strings=lines)


def _file_stems(names: Iterable[str]) -> list[str]:
    """Short, distinct and plain enough for every file system that git may put them on."""
    stems: list[str] = []
    for name in names:
        letters = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
        stem = wanted = "-".join(re.findall("[a-z0-9]+", letters))[:60] or "unnamed"
        number = 1
        while stem in stems or re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", stem):
            number += 1
            stem = f"{wanted}-{number}"
        stems.append(stem)
    return stems
