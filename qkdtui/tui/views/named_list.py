"""A list of named things, of which the other tabs show one."""

from collections.abc import Callable, Sequence
from typing import Any

from qkdtui.tui.dialogs.fields import Field, Named, free_among, required
from qkdtui.tui.dialogs.form import Form
from qkdtui.tui.framework.actions import action
from qkdtui.tui.views.sections import Section


class NamedList(Section):
    """A project's networks, or a network's demand matrices."""

    NOUN: str
    rename_one: Callable[..., Any]
    copy_one: Callable[..., int]
    delete_one: Callable[..., Any]

    def entries(self) -> Sequence[Named]:
        raise NotImplementedError

    def use(self, chosen: int) -> None:
        """Makes it the one that the other tabs show."""
        raise NotImplementedError

    @property
    def entry(self) -> Named:
        return next(entry for entry in self.entries() if entry.id == self.table.current)

    def name_field(self, name: str) -> Field:
        return Field("name", "name", f"The name of the {self.NOUN}.", name, required)

    def free_name(self, wanted: str) -> Field:
        return self.name_field(free_among(wanted, self.entries()))

    @action("open", "enter", "show", "Show this one", when=lambda self: self.has_row)
    def open(self) -> None:
        self.use(self.table.current)

    @action("edit", "e", "rename", "Rename this one", when=lambda self: self.has_row)
    async def rename(self) -> None:
        project, entry = self.view.project, self.entry
        await self.view.ask(
            Form(
                f"Rename the {self.NOUN}",
                [self.name_field(entry.name)],
                lambda values: self.rename_one(project, entry.id, values["name"]),
            )
        )

    @action("copy", "c", "copy", "Copy this one", when=lambda self: self.has_row)
    async def copy(self) -> None:
        project, entry = self.view.project, self.entry
        self.follow = await self.view.ask(
            Form(
                f"Copy the {self.NOUN}",
                [self.free_name(entry.name)],
                lambda values: self.copy_one(project, entry.id, values["name"]),
            )
        )

    @action("delete", "D", "delete", "Delete this one", when=lambda self: self.has_row)
    async def delete(self) -> None:
        entry = self.entry
        await self.view.change(self.delete_one, self.view.project, entry.id)
        self.shell.say_deleted(f'the {self.NOUN} "{entry.name}"')
