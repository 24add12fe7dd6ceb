"""The first screen: the user's projects, and the examples."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from textual.app import ComposeResult

from qkdtui import __version__
from qkdtui.domain.text import counted
from qkdtui.reports.table import Column, Table
from qkdtui.reports.terminal.lines import Line, spread
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.examples import list_examples
from qkdtui.services.projects.manage import ProjectEntry
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.fields import Field, required
from qkdtui.tui.dialogs.form import Form
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.deferred import Deferred
from qkdtui.tui.page import Page
from qkdtui.tui.widgets.canvas import Canvas, Label
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView

if TYPE_CHECKING:
    from qkdtui.services.projects import exchange
else:
    exchange = Deferred("qkdtui.services.projects.exchange")

_COLUMNS = (
    Column("project"),
    Column("changed"),
    Column("scenarios", "count"),
    Column("runs", "count"),
    Column("about"),
)
_SECONDS_BETWEEN_LOOKS = 3


class Picker(Page):
    ABOUT = """qkdtui plans the cheapest set of QKD devices that carries your key demands over an
    existing fibre plant. A project holds networks, demands, scenarios and their runs.

    To learn, open an example: you get a copy of your own. To plan, import the file that holds
    your links, or start a new project and type them in."""

    def __init__(self, file: Path | None = None) -> None:
        super().__init__()
        self._file = file
        self._projects: dict[str, ProjectEntry] = {}
        self._deleted: Sequence[ProjectEntry] = ()
        self._notes: dict[tuple[str, str], str] = {}
        self._looked = time.monotonic()
        self._lead = Label()
        self._about = Label(most=7, id="about")
        self.table = TableView(on_move=self._show_about)

    def compose(self) -> ComposeResult:
        yield from (_Header(), self._lead, self.table, self._about, self.footer)

    def on_mount(self) -> None:
        self.shell.load(self._load())
        if self._file:
            self.shell.act(lambda: self._import(self._file))

    def responders(self) -> Sequence[object]:
        return [self.table, self, self.app]

    async def poll(self) -> None:
        if time.monotonic() > self._looked + _SECONDS_BETWEEN_LOOKS:
            await self._load()

    @property
    def entry(self) -> ProjectEntry | None:
        """The project under the cursor. None on an example."""
        kind, name = self.table.current or ("", "")
        return self._projects.get(name) if kind == "project" else None

    @action("open", "enter", "open", "Open this project", when=lambda picker: picker.table.current)
    async def open(self) -> None:
        kind, name = self.table.current
        opener = projects.open_project if kind == "project" else exchange.open_example
        await self.shell.enter(await self.shell.work(opener, name))

    @action("new", "n", "new", "Start an empty project")
    async def create(self) -> None:
        fields = [_name_field(""), Field("note", "note", "What it is for. It shows in this list.")]
        form = Form("New project", fields, lambda v: projects.create_project(v["name"], v["note"]))
        if project := await self.shell.ask(form):
            await self.shell.enter(project)

    @action("import", "i", "import", "Start a project from a network file or a project folder")
    async def import_file(self) -> None:
        await self._import(None)

    @action("edit", "e", "rename", "Rename this project", when=lambda picker: picker.entry)
    async def rename(self) -> None:
        project = await self._project()
        field = _name_field(project.name)
        form = Form("Rename", [field], lambda v: projects.rename_project(project, v["name"]))
        await self._select(await self.shell.ask(form))

    @action("copy", "c", "copy", "Copy this project", when=lambda picker: picker.entry)
    async def copy(self) -> None:
        project = await self._project()
        field = _name_field(await self.shell.work(projects.free_name, project.name))
        form = Form("Copy", [field], lambda v: projects.copy_project(project, v["name"]))
        await self._select(await self.shell.ask(form))

    @action("delete", "D", "delete", "Delete this project", when=lambda picker: picker.entry)
    async def delete(self) -> None:
        name = self.table.current[1]
        await self.shell.work(projects.delete_project, name)
        await self._load()
        self.shell.say_deleted(f'"{name}"')

    @action("undo", "u", "bring back", "Bring back a deleted project", when=lambda p: p._deleted)
    async def restore(self) -> None:
        options = [Option(entry.name, entry.name, _size(entry)) for entry in self._deleted]
        name = options[0].value
        if len(options) > 1:
            name = await self.shell.ask(Choice("Bring back", options))
        if name:
            await self._select(await self.shell.work(projects.restore_project, name))
            self.shell.say(f'"{name}" is back.')

    @action("export", "E", "export", "Export or back up this project", when=lambda p: p.entry)
    async def export(self) -> None:
        from qkdtui.tui.flows.exporting import export_project

        await export_project(self.shell, await self._project())

    async def _import(self, file: Path | None) -> None:
        from qkdtui.tui.flows.importing.flows import import_as_project

        if project := await import_as_project(self.shell, file):
            await self.shell.enter(project)

    async def _project(self) -> projects.Project:
        return await self.shell.work(projects.open_project, self.table.current[1])

    async def _select(self, project: projects.Project | None) -> None:
        if project:
            await self._load()
            self.table.go_to(("project", project.name))
            self._show_about()

    async def _load(self) -> None:
        self._looked = time.monotonic()
        entries, self._deleted, examples = await self.shell.work(
            lambda: (
                projects.list_projects(),
                projects.deleted_projects(),
                list_examples(),
            )
        )
        self._projects = {entry.name: entry for entry in entries}
        self._notes = {("project", e.name): e.problem or e.note for e in entries}
        self._notes |= {("example", example.name): example.note for example in examples}
        about = [note.partition("\n")[0] for note in self._notes.values()]
        rows = [(e.name, _state(e), e.scenarios, e.runs) for e in entries]
        examples_rows = [(example.name, "example", None, None) for example in examples]
        cells = [(*row, note) for row, note in zip([*rows, *examples_rows], about, strict=True)]
        roles = {"example": "accent", "unreadable": "bad"}
        table = Table(_COLUMNS, cells, "Project")
        optional = ["runs", "scenarios"] if entries else []
        if not entries:
            table = table.only("project", "about")
        self.table.show(
            Rows(
                table, list(self._notes), role=lambda r: roles.get(str(r[1]), ""), optional=optional
            )
        )
        key = self.shell.key
        welcome = (
            f"Welcome. Press {key('open', 'enter')} to try an example, {key('import', 'i')} to "
            f"import your own network, or {key('new', 'n')} to type one in."
        )
        self._lead.show(*([] if entries else ["", welcome, ""]))
        self._show_about()
        self.shell.redraw_footer()

    def _show_about(self) -> None:
        note = " ".join(self._notes.get(self.table.current, "").split())
        self._about.show([(note, "bad" if self.entry and self.entry.problem else "")])


def _name_field(name: str) -> Field:
    return Field("name", "name", "The project's name.", name, required)


def _state(entry: ProjectEntry) -> str:
    if entry.problem:
        return "unreadable"
    if entry.active:
        return f"{entry.active} running"
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(entry.modified))


def _size(entry: ProjectEntry) -> str:
    return f"{counted(entry.scenarios, 'scenario')}, {counted(entry.runs, 'run')}"


class _Header(Canvas):
    DEFAULT_CSS = "_Header { dock: top; height: 1; }"

    def lines(self, width: int, height: int) -> Sequence[Line]:
        left = [(" qkdtui ", "accent bold"), ("[Projects]", "title")]
        return [spread(left, [(f"{__version__} ", "faint")], width, "header")]
