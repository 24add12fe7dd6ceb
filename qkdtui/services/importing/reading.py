"""Reads what one import takes: a file, or a folder, and the files that lie beside it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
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
    demands_for,
    read_customers,
    read_demands,
    read_file,
)
from qkdtui.formats.read.source import holds_devices, naming
from qkdtui.reports.plant import totals
from qkdtui.services.importing.earlier import MAIN_DEMANDS, Earlier, require_same_units, to_remember
from qkdtui.store.imports import LastImport

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Import(Reading):
    source: LastImport = field(default_factory=lambda: LastImport("", {}))
    """The file's name and the options that read it, to be remembered."""
    matrices: Mapping[str, Reading] = field(default_factory=dict)
    """All the demands that come with a network, by name. `demands` is the first of them."""

    @property
    def totals(self) -> str:
        if self.holds == "customers":
            tails = sum(link.a in self.customers for link in self.network.links)
            return f"{counted(len(self.customers), 'site')} of customers, {counted(tails, 'tail')}"
        parts = [totals(self.network if self.holds == "network" else None, self.demands)]
        if len(self.matrices) > 1:
            parts.append(counted(len(self.matrices) - 1, "more demand list"))
        if self.devices:
            parts.append(counted(len(self.devices), "device"))
        return ", ".join(filter(None, parts))


def read_import(
    path: Path,
    options: ReadOptions,
    against: Network | None = None,
    *,
    demands_only: bool = False,
    beside: bool | None = None,
    demands: Path | None = None,
    device_files: Sequence[Path] = (),
    earlier: Earlier | None = None,
) -> Import:
    """Reads whatever `path` holds. A network brings the files that are named like it.

    A folder, or `beside`, brings every file that may go with it, and `beside=False` brings none.
    `against` is the network for a file of demands alone. `options` may include those remembered
    from `earlier`, and any of them that no longer fit the file are set aside.
    """
    file = network_file(path) if path.is_dir() and not demands_only else path
    if beside and options.alone:
        raise InputError("give either --beside or --alone, not both")
    is_alone = demands_only or beside is False or bool(options.alone)
    given = options, demands is not None, bool(device_files)
    found = Companions() if is_alone else companions_of(file).not_given(*given)
    if beside or file != path or is_alone:
        others = found
    else:
        alike = companions_of(file, named_alike=True).not_given(*given).demands
        others = Companions(demands=tuple(f for f in alike if not earlier or earlier.may_take(f)))

    def read(options: ReadOptions) -> Import:
        if demands_only and against is not None and not holds_devices(file):
            reading = _demands_or_customers(file, against, options)
        else:
            in_force = replace(others.added_to(options), alone=is_alone or None)
            reading = read_file(file, in_force, against)
        if reading.holds == "sites" and against is not None:
            reading = _as_customers(file, against, options) or reading
        imported = Import(**vars(reading), source=to_remember(file, options))
        if imported.holds == "sites":
            cause = "holds only sites; give it as --sites or --customers, beside its links"
            raise InputError(cause, file=str(file))
        if imported.holds == "network":
            # Last quarter's demands may still lie there, and the stored ones follow the new plant.
            is_optional = earlier and earlier.demands and others is not found
            optional = others.demands if is_optional else others.other_demands
            imported = _with_demands(imported, options, demands, others, optional)
        elif demands is not None:
            raise InputError(f"goes with a network, but {file.name} holds none", place="--demands")
        if earlier is not None:
            with naming(file):
                require_same_units(imported, options, earlier)
        return imported

    imported = _with_earlier_answers(read, options, earlier.last if earlier else None)
    devices = merged(imported.devices, *map(read_devices, (*others.devices, *device_files)))
    notices, left = [], found.without((*others.files, *imported.beside))
    if others and imported.holds == "network":
        notices.append(f"also read: {others}")
    if left and imported.holds == "network":
        notices.append(f"not read: {left}; --beside takes them too")
    return replace(imported, devices=devices, notices=(*notices, *imported.notices))


def _as_customers(file: Path, against: Network, options: ReadOptions) -> Reading | None:
    """Reads a table of sites as one of customers, unless it has no column for those."""
    try:
        return read_customers(file, against, options)
    except InputError as error:
        if error.cause.startswith("has no column for the customer"):
            return None
        raise


def _demands_or_customers(file: Path, against: Network, options: ReadOptions) -> Reading:
    """Reads what can be added to a network that the user has named."""
    try:
        return read_demands(file, against, options)
    except InputError:
        sites = None
        with suppress(InputError):
            sites = read_file(file, options)
        if sites is None or sites.holds != "sites":
            raise
        return sites


def _with_demands(
    imported: Import,
    options: ReadOptions,
    given: Path | None,
    others: Companions,
    optional: Collection[Path],
) -> Import:
    """Adds a network's files of demands.

    The main demands are those `given`, else the file's own, else those of the file named for them.
    An `optional` file that cannot be read is left out, with a notice.
    """
    matrices: dict[str, Reading] = {MAIN_DEMANDS: imported} if imported.demands else {}
    notices = list(imported.notices)
    for file in dict.fromkeys(filter(None, (given, *others.demands, *others.other_demands))):
        is_main = file == given or (not matrices and others.demands == (file,))
        try:
            network, reading = demands_for(imported, file, options)
        except InputError as error:
            if file not in optional:
                raise
            notices.append(f"left out: {InputError.__str__(error)}")
            continue
        unitless = imported.unitless | reading.unitless if is_main else imported.unitless
        imported = replace(imported, network=network, unitless=unitless)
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
