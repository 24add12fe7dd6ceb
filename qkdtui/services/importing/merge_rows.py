"""The rules by which a new file's row meets the stored one, for sites, links and demands.

Each row has three states: `stored`, `imported` (as the last import left it) and `new`.

1. A column that the new file lacks keeps its imported values.
2. A value in which the stored row differs from the imported one was edited by hand, and is kept.
3. If the file has changed that value too, it is a conflict, and the user says which to prefer.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, TypeVar

from qkdtui.domain.columns import after_edit
from qkdtui.domain.plant import Demand, Link, Site
from qkdtui.domain.text import counted
from qkdtui.services.importing.changes import Change, differing, shown, values_text

PlantRow = TypeVar("PlantRow", Site, Link, Demand)

Prefer = Literal["file", "edits"] | None
"""Which side wins a conflict. With None the edit stays, and the conflict is listed as open."""


def with_values(row: PlantRow, values: Mapping[str, Any]) -> PlantRow:
    if not values:
        return row
    return row._replace(**values) if isinstance(row, Demand) else replace(row, **values)


class RowMerger:
    """Merges the rows of one table, and collects the changes that say what was kept or lost."""

    def __init__(
        self,
        noun: str,
        defaults: Mapping[str, Any],
        headed: Collection[str],
        new: Iterable[Any],
        prefer: Prefer = None,
    ) -> None:
        """A file has a column where it has its heading, or any row has a value for it."""
        self._noun, self._defaults, self._prefer = noun, defaults, prefer
        self._lacking = [key for key in defaults if key not in headed]
        for row in new:
            unread = {key for key, _, _ in row.unread}
            self._lacking = [
                key
                for key in self._lacking
                if key not in unread and getattr(row, key) == defaults[key]
            ]
        self._filled: Counter[str] = Counter()
        self._changes: list[Change] = []
        self._open: set[tuple[str, str]] = set()

    def lacks(self, key: str) -> bool:
        return key in self._lacking

    def presumed_import(self, stored: PlantRow, new: PlantRow) -> PlantRow:
        """What `stored` is taken to have been imported as, where that is not on record.

        A value counts as typed by hand if the file has its column, and leaves its cell empty.
        """
        empty = {key: value for key, value in self._defaults.items() if getattr(new, key) == value}
        return with_values(stored, {k: v for k, v in empty.items() if k not in self._lacking})

    def completed(self, new: PlantRow, imported: PlantRow) -> PlantRow:
        """Gives `new` the imported values of the columns that the file lacks (rule 1)."""
        keys = differing(new, imported, self._lacking)
        self._filled.update(keys)
        values = {key: getattr(imported, key) for key in keys}
        if unread := tuple(cell for cell in imported.unread if cell[0] in self._lacking):
            values["unread"] = new.unread + unread
        return with_values(new, values)

    def edits(self, stored: PlantRow, imported: PlantRow) -> list[str]:
        return differing(stored, imported, self._defaults)

    def blank(self, row: PlantRow) -> PlantRow:
        """What a row that was added by hand counts as imported as, so that all of it is an edit."""
        return with_values(row, self._defaults)

    def without_overruled(
        self, edits: Collection[str], stored: PlantRow, imported: PlantRow, new: PlantRow, name: str
    ) -> list[str]:
        """The `edits` that stay, after the conflicts among them are settled or listed (rule 3)."""
        stated = [key for key in edits if getattr(new, key) != self._defaults[key]]
        if isinstance(new, Link) and new.km_estimated:
            stated = [key for key in stated if key != "km"]
        changed = [key for key in differing(new, imported, stated) if not self.lacks(key)]
        conflicts = differing(new, stored, changed)
        for key in conflicts if self._prefer != "edits" else ():
            yours, theirs = (shown(getattr(row, key)) for row in (stored, new))
            if self._prefer == "file":
                self.lose(
                    name, f"{key} {yours}, edited by hand, is replaced by the file's {theirs}"
                )
            else:
                detail = f"{key} is {yours} by hand, and now {theirs} in the file"
                self._changes.append(Change("conflict", self._noun, name, detail))
                self._open.add((name, key))
        return [key for key in edits if key not in conflicts or self._prefer != "file"]

    def edited(
        self, new: PlantRow, stored: PlantRow, edits: Collection[str], name: str
    ) -> PlantRow:
        """Gives `new` the stored values of the fields in `edits` (rule 2)."""
        keys = differing(new, stored, edits)
        if not keys:
            return new
        texts = (
            values_text(stored, [key])
            + ("" if self.lacks(key) else f" (the file has {shown(getattr(new, key))})")
            for key in keys
            if (name, key) not in self._open
        )
        if detail := "; ".join(texts):
            self.keep(name, f"edited by hand: {detail}")
        values = {key: getattr(stored, key) for key in keys}
        return with_values(new, values | {"unread": after_edit(new.unread, keys)})

    def keep(self, name: str, detail: str) -> None:
        self._changes.append(Change("kept", self._noun, name, detail))

    def lose(self, name: str, detail: str) -> None:
        self._changes.append(Change("lost", self._noun, name, detail))

    def lose_edits(self, stored: PlantRow, imported: PlantRow, name: str) -> None:
        if edits := self.edits(stored, imported):
            self.lose(name, f"it is gone, with its edits: {values_text(stored, edits)}")

    def changes(self) -> Iterator[Change]:
        for key, count in self._filled.items():
            detail = f"not in the file; stays as it was on {counted(count, self._noun)}"
            yield Change("kept", "table" if key == "spans" else "column", key, detail)
        yield from self._changes
