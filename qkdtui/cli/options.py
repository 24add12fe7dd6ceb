"""Flags and arguments that several commands share. Most are built from one definition elsewhere."""

from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.settings import SETTINGS, Setting
from qkdtui.domain.text import name_key

F = TypeVar("F", bound=Callable[..., Any])


class _Location(click.Path):
    """The reader or writer says what is wrong with a path."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # An unset shell variable must not stand for the current folder.
            self.fail("the path is empty", param, ctx)
        return super().convert(value, param, ctx)


PATH = _Location(path_type=Path, readable=False)


class Command(click.Command):
    """Its help lists flags under the headings of their sections."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(row)
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows, col_max=26)


class Group(click.Group):
    command_class = Command

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def sections(self, ctx: click.Context) -> Mapping[str, Iterable[str]]:
        """Returns the commands under each heading of the help."""
        return {"Commands": self.list_commands(ctx)}

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, words in self.sections(ctx).items():
            commands = ((word, self.get_command(ctx, word)) for word in words)
            with formatter.section(title):
                formatter.write_dl([(w, c.get_short_help_str(100)) for w, c in commands if c])


class _Sectioned(click.Option):
    def __init__(self, *args: Any, section: str, **details: Any) -> None:
        super().__init__(*args, **details)
        self.section = section
        self.bundles: list[str] = []


def bundled(bundle: str, section: str, flag: str, help: str, **details: Any) -> Callable[[F], F]:
    """A flag that, if given, lands in the dictionary that its command receives as `bundle`.

    One that a command gets twice, as a setting and as a way to read files, lands in both.
    """
    key = flag.partition("/")[0].removeprefix("--").replace("-", "_")

    def collect(ctx: click.Context, option: _Sectioned, value: Any) -> None:
        for given in [ctx.params.setdefault(name, {}) for name in option.bundles]:
            if value is not None and value != ():
                given[key] = value

    def decorate(function: Any) -> Any:
        earlier = [p for p in getattr(function, "__click_params__", ()) if p.opts == [flag]]
        if not earlier:
            click.option(flag, f"{bundle}_{key}", cls=_Sectioned, **details)(function)
        (earlier or function.__click_params__)[-1].bundles.append(bundle)
        return function

    details |= {"section": section, "help": help, "expose_value": False, "callback": collect}
    return decorate


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _completing(choices: Iterable[str]) -> Callable[..., list[str]]:
    return lambda _ctx, _parameter, typed: [word for word in choices if word.startswith(typed)]


def _flag(setting: Setting, bundle: str, section: str, show_default: bool) -> Callable[[F], F]:
    if setting.kind == "switch":
        both = f"{setting.flag}/--no-{setting.flag[2:]}"
        return bundled(bundle, section, both, setting.help, default=None)
    default = setting.show(setting.default) if show_default else ""
    return bundled(
        bundle,
        section,
        setting.flag,
        f"{setting.help} Default: {default}." if default else setting.help,
        metavar=setting.metavar or "|".join(setting.choices),
        multiple=setting.kind in ("names", "choices"),
        shell_complete=_completing(setting.choices),
    )


def setting_flags(function: F) -> F:
    """A flag for every setting. The command receives those that were given as `settings`."""
    flags = (_flag(s, "settings", s.group.capitalize(), True) for s in SETTINGS.values())
    return together(*flags)(function)


def some_setting_flags(keys: Iterable[str]) -> Callable[[F], F]:
    """Adds some of the `setting_flags`, for a command that has other defaults than theirs."""
    chosen = (SETTINGS[key] for key in keys)
    return together(*(_flag(s, "settings", s.group.capitalize(), False) for s in chosen))


def field_flags(fields: Mapping[str, Setting], without: Iterable[str] = ()) -> Callable[[F], F]:
    """A flag for every field of a form. The command receives those that were given as `fields`."""
    chosen = (field for key, field in fields.items() if key not in without)
    return together(*(_flag(field, "fields", "Fields", False) for field in chosen))


def read_flags(function: F, without: Collection[str] = ()) -> F:
    """The flags that settle how a file is read. The command receives them as `reading`."""
    from qkdtui.formats.read.options import READ_OPTIONS, ReadOption

    def value_of(option: ReadOption) -> dict[str, Any]:
        return {
            "metavar": option.metavar or "|".join(option.choices),
            "multiple": option.kind == "list",
            "type": PATH if option.kind == "file" else str,
            "shell_complete": None if option.kind == "file" else _completing(option.choices),
        }

    flags: list[Callable[[F], F]] = [
        bundled(
            "reading",
            "Reading files",
            option.flag,
            option.help,
            **({"is_flag": True, "default": None} if option.kind == "switch" else value_of(option)),
        )
        for option in READ_OPTIONS.values()
        if option.key not in without
    ]
    return together(*flags)(function)


def with_lists(
    given: Mapping[str, Any],
    definitions: Mapping[str, Setting] = SETTINGS,
    network: Network | None = None,
) -> dict[str, Any]:
    """`given`, with each repeatable flag's texts as one list of names."""
    return {
        key: names(value, network) if definitions[key].kind in ("names", "choices") else value
        for key, value in given.items()
    }


def names(texts: Iterable[str], network: Network | None = None) -> list[str]:
    """Each text is split at its commas, unless it is a whole name such as "Washington, DC"."""
    named: list[Site | Link] = [*network.sites, *network.links] if network else []
    whole = {name_key(thing.name) for thing in named}
    split = SETTINGS["among"].parse
    return [name for text in texts for name in ([text] if name_key(text) in whole else split(text))]


def pairs(texts: Iterable[str], flag: str, shape: str) -> dict[str, str]:
    """Texts such as `Berlin=3.6`. The name may hold an equals sign, the value may not."""
    split = [text.rpartition("=") for text in texts]
    for name, _, value in split:
        if not name.strip():
            raise InputError(f'"{value}" is not of the form {shape}', place=flag)
    return {name.strip(): value.strip() for name, _, value in split}


def complete_project(_ctx: click.Context, _: click.Parameter, typed: str) -> list[str]:
    from qkdtui.services.projects.manage import list_projects

    return [entry.name for entry in list_projects() if entry.name.startswith(typed)]


def _open_project(_ctx: click.Context, _: click.Parameter, name: str | None) -> Any:
    from qkdtui.services.projects.manage import open_project

    return None if name is None else open_project(name)


def project_name_argument(required: bool = True) -> Callable[[F], F]:
    return click.argument("project", required=required, shell_complete=complete_project)


project_argument = click.argument(
    "project", callback=_open_project, shell_complete=complete_project
)
"""The command receives the opened `Project`."""

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
force_option = click.option(
    "--force", is_flag=True, help="Overwrite earlier output of qkdtui at that path."
)
ascii_option = click.option("--ascii", is_flag=True, help="Draw with ASCII characters only.")
map_options = together(click.option("--map", is_flag=True, help="Draw the network."), ascii_option)
demands_option = click.option(
    "--demands", type=PATH, metavar="FILE", help="A demand list or matrix."
)
device_file_option = click.option(
    "--device-file",
    "device_files",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Your own devices, in TOML.",
)


def out_option(metavar: str, help: str, required: bool = False) -> Callable[[F], F]:
    return click.option("--out", type=PATH, metavar=metavar, help=help, required=required)


def screen_options(function: F) -> F:
    return together(
        ascii_option,
        click.option("--mouse", is_flag=True, help="Enable the mouse in the TUI."),
        click.option("--theme", metavar="NAME", help="The TUI's colours."),
    )(function)
