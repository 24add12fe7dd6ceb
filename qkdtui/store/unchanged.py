"""A project that is read, although its file cannot be brought up to date or written now."""

import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import gettempdir

from qkdtui.scratch import scratch_folder
from qkdtui.store import files, schema, upkeep
from qkdtui.store.errors import StoreError, explained
from qkdtui.store.project import Db, Project, checked_version


class _PrivateCopy:
    """A copy of a project in the present format, which is made again when the project changes."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._cleanup = ExitStack()
        weakref.finalize(self, self._cleanup.close)
        self._copy: tuple[int, Project] | None = None

    @contextmanager
    def of(self, project: "UnchangedProject") -> Iterator[Project]:
        with self._lock:
            with project.in_any_format() as db:
                activity = upkeep.activity(db)
            if self._copy is None or self._copy[0] != activity:
                self._copy = None
                self._cleanup.close()
                temporary = Path(gettempdir())
                with explained(temporary):
                    folder = self._cleanup.enter_context(scratch_folder(temporary))
                    copy = Project(folder / project.path.name)
                    copy.path.touch(mode=0o600)
                files.fill(copy, project.path)
                project.prepare(copy)
                self._copy = activity, copy
            yield self._copy[1]


@dataclass(frozen=True, eq=False)
class UnchangedProject(Project):
    """Its file is read-only, or an older release is still solving in it.

    Where the file itself will not do, a private copy is read and rehearsed on in its place.
    """

    why: str
    """What an edit is told while the file is in an older format."""
    prepare: Callable[[Project], None]
    """It is called on each fresh copy, to do what opening the project would have done."""
    _copy: _PrivateCopy = field(default_factory=_PrivateCopy)

    @contextmanager
    def reading(self) -> Iterator[Db]:
        if self._is_older():
            with self._copy.of(self) as copy, copy.reading() as db:
                yield db
        else:
            with super().reading() as db:
                yield db

    def writing(self) -> AbstractContextManager[Db]:
        if self._is_older():
            raise StoreError(self.why, file=str(self.path))
        return super().writing()

    @contextmanager
    def rehearsing(self) -> Iterator[Db]:
        with self._copy.of(self) as copy, copy.rehearsing() as db:
            yield db

    def _is_older(self) -> bool:
        with self.in_any_format() as db:
            return checked_version(db) < schema.current_version()
