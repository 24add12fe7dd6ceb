"""Reads what one import takes: a file, or a folder, and the files that lie beside it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.plant import Network
from qkdtui.domain.text import counted, name_key
from qkdtui.formats.devices import merged, read_devices
from qkdtui.formats.read.folder import Companions, companions_of, network_file
from qkdtui.formats.read.reading import (
    READ_OPTIONS,
    MissingLengths,
    Reading,
    ReadOptions,
    read_demands,
    read_file,
)
from qkdtui.formats.read.source import holds_devices
from qkdtui.reports.plant import totals
from qkdtui.store import imports
from qkdtui.store.imports import LastImport
from qkdtui.store.project import Project

__all__ = ["Import", "LastImport", "last_imports", "read_import", "remembered_options"]

_Result = TypeVar("_Result")
MAIN_DEMANDS = "demands"
"""The name of the matrix that comes with a network."""


@dataclass(frozen=True)
class Import(Reading):
    source: LastImport = field(default_factory=lambda: LastImport("", {}))
    """The file's name and the options that read it, to be remembered."""
    matrices: Mapping[str, Reading] = field(default_factory=dict)
    """By name, all the demands that come with a network. `demands` is the first of them."""

    @property
    def totals(self) -> str:
        parts = [totals(self.network if self.holds == "network" else None, self.demands)]
        parts += [counted(len(self.matrices) - 1, "more demand list")] * (len(self.matrices) > 1)
        parts += [counted(len(self.devices), "device")] * bool(self.devices)
        return ", ".join(filter(None, parts))


def last_imports(project: Project) -> dict[int, LastImport]:
    """The last import of each network and matrix, by its id."""
    with project.reading() as db:
        return imports.last_imports(db)


def remembered_options(last: LastImport | None, path: Path) -> ReadOptions:
    """The last import's options, if `path` has its suffix, less any typed lengths."""
    if last is None or Path(last.file).suffix.lower() != _main_file(path).suffix.lower():
        return ReadOptions()
    usable = [key for key, option in READ_OPTIONS.items() if option.kind != "file"]
    values = {key: last.options[key] for key in usable if key in last.options and key != "link_km"}
    return ReadOptions().changed(values)


def read_import(
    path: Path,
    options: ReadOptions,
    against: Network | None = None,
    *,
    demands_only: bool = False,
    beside: bool | None = None,
    demands: Path | None = None,
    device_files: Sequence[Path] = (),
    last: LastImport | None = None,
) -> Import:
    """Whatever `path` holds. A folder, or `beside`, brings the files that go with a network.
    Where `beside` is None, a notice names them.

    `against` is the network for a file of demands alone. `options` may include the
    `remembered_options` of `last`; those that no longer fit the file are set aside.
    """
    file = path if demands_only else _main_file(path)
    found = Companions() if demands_only or beside is False else companions_of(file)
    found = found.not_given(options, demands is not None, bool(device_files))
    others = found if beside or file != path else Companions()

    def read(options: ReadOptions) -> Import:
        if demands_only and against is not None and not holds_devices(file):
            return _imported(read_demands(file, against, options), file, options)
        imported = _imported(read_file(file, others.added_to(options), against), file, options)
        if imported.holds == "sites":
            cause = "holds only sites; give it as --sites, beside its links"
            raise InputError(cause, file=str(file))
        if imported.holds == "network":
            return _with_demands(imported, options, demands, others)
        if demands is not None:
            raise InputError(f"goes with a network, but {file.name} holds none", place="--demands")
        return imported

    imported = _with_earlier_answers(read, options, last)
    devices = merged(imported.devices, *map(read_devices, (*others.devices, *device_files)))
    notice = f"also read: {others}" if others else f"not read: {found}; --beside takes them too"
    notices = [notice] * bool(found and imported.holds == "network")
    return replace(imported, devices=devices, notices=(*notices, *imported.notices))


def _main_file(path: Path) -> Path:
    return network_file(path) if path.is_dir() else path


def _imported(reading: Reading, file: Path, options: ReadOptions) -> Import:
    """A reading with the options to remember. Other files' paths would be out of date by then."""
    texts = {key: option.show(getattr(options, key)) for key, option in READ_OPTIONS.items()}
    kept = {key: text for key, text in texts.items() if text and READ_OPTIONS[key].kind != "file"}
    return Import(**vars(reading), source=LastImport(file.name, kept))


def _with_demands(
    imported: Import, options: ReadOptions, given: Path | None, others: Companions
) -> Import:
    """`imported` with its demand files.

    The main demands are those `given`, else the file's own, else those of the file named for them.
    """
    matrices: dict[str, Reading] = {MAIN_DEMANDS: imported} if imported.demands else {}
    notices = list(imported.notices)
    for file in dict.fromkeys(filter(None, (given, *others.demands, *others.other_demands))):
        is_main = file == given or (not matrices and others.demands == (file,))
        try:
            reading = read_demands(file, imported.network, options)
        except InputError as error:
            if file not in others.other_demands:
                raise
            notices.append(f"left out: {InputError.__str__(error)}")
            continue
        name = file.name if file.stem in (*matrices, MAIN_DEMANDS) else file.stem
        matrices[MAIN_DEMANDS if is_main else name] = reading
        notices += (f"{file.name}: {notice}" for notice in reading.notices)
    first = next((reading.demands for reading in matrices.values()), None)
    return replace(imported, demands=first, matrices=matrices, notices=tuple(notices))


def _with_earlier_answers(
    read: Callable[[ReadOptions], _Result], options: ReadOptions, last: LastImport | None
) -> _Result:
    """Reads with lengths that were typed before, and without a sheet or column that is gone."""
    earlier = {
        key: READ_OPTIONS[key].parse(last.options.get(key) if last else None)
        for key in ("link_km", "sheet", "column")
    }
    while True:
        try:
            return read(options)
        except MissingLengths as question:
            typed = {
                _ends(name): km for name, _, km in (t.rpartition("=") for t in earlier["link_km"])
            }
            known = [
                f"{name}={typed[_ends(name)]}" for name in question.links if _ends(name) in typed
            ]
            mended = replace(options, link_km=tuple(dict.fromkeys((*options.link_km, *known))))
            if mended == options:
                raise
        except Question:
            raise
        except InputError as error:
            gone = [
                text
                for text in (*earlier["sheet"], *earlier["column"])
                if any(
                    f'no {noun} "{text.rpartition("=")[2]}"' in error.cause
                    for noun in ("sheet", "column")
                )
            ]
            mended = replace(
                options,
                sheet=tuple(text for text in options.sheet if text not in gone),
                column=tuple(text for text in options.column if text not in gone),
            )
            if mended == options:
                raise
        options = mended


def _ends(link: str) -> tuple[str, ...]:
    """A key for a link's name that is the same for A-B and B-A."""
    return tuple(sorted(name_key(link).split("-")))
