"""An allocation as a folder, from which the same command can go on later."""

from dataclasses import replace
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Result
from qkdtui.formats.design_folder.groups import with_groups
from qkdtui.formats.write.atomic import check_free, rewrite_file, write_folder
from qkdtui.formats.write.csv_writer import csv_text
from qkdtui.formats.write.ownership import FolderKind, is_ours, marked_by
from qkdtui.reports.design.registry import RESULT_TABLES
from qkdtui.reports.outcome import Outcome
from qkdtui.services.allocating.solving import Allocated, Effort, allocate
from qkdtui.store import codec

_TABLES = RESULT_TABLES["groups"], RESULT_TABLES["allocation"]
_DIGEST = "design.sha256"
_FOLDER = FolderKind((_DIGEST, *(table.file for table in _TABLES)), marked_by("allocation.csv"))


def allocate_design(
    inputs: Inputs,
    result: Result,
    effort: Effort,
    out: Path | None = None,
    force: bool = False,
    export: Path | None = None,
) -> Allocated:
    """Allocates a design that is in no project. With `out`, the figures are saved as they come."""
    if out is None:
        return allocate(inputs, result, effort)
    folder = AllocationFolder(out, inputs, result, force, export)
    return allocate(inputs, folder.continued(result), effort, folder.save)


class AllocationFolder:
    """It may be `export`, the folder that the design was read from, which then gains the tables.

    Any other must be free, or hold an allocation of this very design, or else need `force`.
    """

    def __init__(
        self, path: Path, inputs: Inputs, result: Result, force: bool, export: Path | None = None
    ) -> None:
        self._path, self._inputs, self._force = path, inputs, force
        searchless = replace(inputs, settings=inputs.settings.without_search(), notices=())
        self._digest = codec.identity((searchless, result.design)) + "\n"
        self._is_export = export is not None and path.is_dir() and path.samefile(export)
        self._is_continued = self._is_export or self._has_digest()
        if self._is_export:
            for file in (path / table.file for table in _TABLES):
                if file.exists() and not is_ours(file):
                    raise InputError("is not from qkdtui; move it away", file=str(file))
        elif (path / "summary.csv").is_file() and (path / "chains.csv").is_file():
            raise InputError("holds an exported design; name another folder", file=str(path))
        else:
            check_free(path, force=force or self._is_continued, folder=_FOLDER)

    def _has_digest(self) -> bool:
        try:
            return (self._path / _DIGEST).read_text(encoding="ascii") == self._digest
        except (OSError, ValueError):
            return False

    def continued(self, result: Result) -> Result:
        """The result with the folder's groups, unless `force` asks for a fresh start."""
        if self._force:
            return replace(result, groups=())
        if not self._is_continued:
            return result
        return with_groups(result, self._inputs, self._path / _TABLES[0].file)

    def save(self, result: Result) -> None:
        tables = {each.file: each.make(Outcome("", self._inputs, result)) for each in _TABLES}
        files = {name: csv_text(table.keys, table.rows) for name, table in tables.items()}
        if self._is_continued:
            for name, text in files.items():
                rewrite_file(self._path / name, text)
        else:
            write_folder(self._path, files | {_DIGEST: self._digest}, _FOLDER, force=self._force)
            self._is_continued = True
