"""An import as the command and the Python API ask for it: by names, and in one go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import listing, name_key
from qkdtui.formats.read.reading import ReadOptions
from qkdtui.services.importing.changes import Change, changes_table
from qkdtui.services.importing.earlier import Earlier, earlier_import, remembered_options
from qkdtui.services.importing.reading import Import, read_import
from qkdtui.services.importing.storing import Target
from qkdtui.services.projects.contents import (
    Contents,
    MatrixEntry,
    NetworkEntry,
    load_matrix,
    load_network,
)
from qkdtui.store.project import Project


def import_summary(imported: Import, changes: Sequence[Change], dry_run: bool) -> dict[str, Any]:
    """What `qkdtui import --json` prints."""
    records = changes_table(changes).records()
    return {"changes": records, "notices": list(imported.notices), "stored": not dry_run}


@dataclass(frozen=True)
class ImportRequest:
    project: Project
    held: Contents
    path: Path
    name: str | None = None
    network: str | None = None
    """Takes only the file's demands or customers, for this network."""
    replace: bool = False
    demands: Path | None = None
    device_files: Sequence[Path] = ()

    def options(self, given: Mapping[str, Any]) -> ReadOptions:
        """The remembered reading options, changed by those `given`.

        An empty one forgets its value.
        """
        return remembered_options(self._earlier.last if self._earlier else None, self.path).changed(
            given
        )

    def read(self, options: ReadOptions, beside: bool | None = None) -> Import:
        owner = self._owner if self.network or len(self.held.networks) == 1 else None
        return read_import(
            self.path,
            options,
            load_network(self.project, owner.id) if owner else None,
            demands_only=bool(self.network),
            beside=beside,
            demands=self.demands,
            device_files=self.device_files,
            earlier=self._earlier,
        )

    def target(self, imported: Import) -> Target:
        if imported.holds == "devices":
            return Target()
        if imported.holds == "network":
            return Target(
                self._name, self.held.network_named(self._name).id if self.replace else None
            )
        owner = self._owner.id
        if imported.holds == "customers":
            return Target(network=owner)
        matrix = self.held.matrix_named(self._name, owner).id if self.replace else None
        return Target(self._name, owner, matrix or self._held_already(imported, owner))

    def _held_already(self, imported: Import, owner: int) -> int | None:
        """The matrix of that name if it has just these demands, which came with their links."""
        for entry in self.held.matrices:
            is_namesake = entry.network == owner and name_key(entry.name) == name_key(self._name)
            if is_namesake and imported.demands:
                stored = load_matrix(self.project, entry.id)
                is_same = set(stored.demands) == set(imported.demands.demands)
                if is_same and stored.rate_unit == imported.demands.rate_unit:
                    return entry.id
        return None

    @property
    def _name(self) -> str:
        own = self.path.resolve().name if self.path.is_dir() else self.path.stem
        return own if self.name is None else self.name

    @property
    def _owner(self) -> NetworkEntry:
        """The network that demands or customers are for."""
        networks = self.held.networks
        if self.network:
            return self.held.network_named(self.network)
        if not networks:
            raise InputError("the project has no network yet; add one with qkdtui import")
        if len(networks) > 1:
            names = listing([f'"{entry.name}"' for entry in networks])
            raise InputError(f"there are several networks; choose one of {names} with --network")
        return networks[0]

    @cached_property
    def _earlier(self) -> Earlier | None:
        """What is to be replaced, which goes by its name until the file has been read."""
        if not self.replace:
            return None
        matrices = [
            m for m in self.held.matrices if not self.network or m.network == self._owner.id
        ]
        named: tuple[NetworkEntry | MatrixEntry, ...]
        named = (*(() if self.network else self.held.networks), *matrices)
        entry = next((each for each in named if name_key(each.name) == name_key(self._name)), None)
        return earlier_import(self.project, entry.id) if entry else None
