"""The `qkdtui` command itself: it finds a subcommand, runs it, and turns errors into one line."""

import os
import pkgutil
import traceback
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from qkdtui import __version__
from qkdtui.cli.exits import Exit
from qkdtui.cli.options import Group, screen_options
from qkdtui.cli.output import complain, notice, say
from qkdtui.domain.errors import InputError
from qkdtui.domain.text import did_you_mean
from qkdtui.formats.inputs_read import noting_inputs

# A command's module is only imported when that command runs.
_COMMANDS = {
    "Plan from files": {
        "solve": "solve:solve",
        "inspect": "files:inspect",
        "check": "files:check",
        "assess": "assess:assess",
        "allocate": "allocate:allocate",
        "convert": "files:convert",
        "generate": "generate:generate",
        "sweep": "sweep:sweep",
    },
    "Keep a project": {
        "open": "screen:open_",
        "project": "projects:project",
        "import": "importing:import_",
        "network": "networks:network",
        "site": "networks:site",
        "link": "networks:link",
        "demands": "demands:demands",
        "device": "devices:device",
        "scenario": "scenarios:scenario",
        "undo": "projects:undo",
        "redo": "projects:redo",
    },
    "Run its scenarios and read the results": {
        "run": "running:run",
        "runs": "running:runs",
        "stop": "running:stop",
        "log": "running:log",
        "show": "results:show",
        "compare": "results:compare",
        "built": "built:built",
        "export": "results:export",
        "report": "results:report",
        "sweeps": "sweep:sweeps",
    },
    "Set up": {"completion": "completion:completion"},
}
_PLACES = {name: place for section in _COMMANDS.values() for name, place in section.items()}


class _Root(Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_PLACES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        place = _PLACES.get(cmd_name)
        return pkgutil.resolve_name(f"qkdtui.cli.{place}") if place else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """A word that names no command is a file, for the import preview."""
        word = args[0]
        if word in _PLACES or ctx.resilient_parsing:
            return super().resolve_command(ctx, args)
        if not os.path.lexists(word) and Path(word).stem == word:
            ctx.fail(f'"{word}" is neither a command nor a file{did_you_mean(word, _PLACES)}')
        return "", pkgutil.resolve_name("qkdtui.cli.screen:preview"), args

    def sections(self, ctx: click.Context) -> Mapping[str, Iterable[str]]:
        return _COMMANDS


def _print_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from qkdtui.services.planning import versions

        found = versions()
        say(f"qkdtui {__version__} (SCIP {found['scip']}, Python {found['python']})")
        ctx.exit()


@click.group(
    "qkdtui",
    cls=_Root,
    invoke_without_command=True,
    subcommand_metavar="[FILE | COMMAND ...]",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 done, 1 a failed check or an internal error, 2 bad usage or input, "
    "3 infeasible, 4 no design and no proof.",
)
@screen_options
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_version,
    help="Print the versions of qkdtui, SCIP and Python.",
)
@click.pass_context
def root(ctx: click.Context, /, **screen: Any) -> int | None:
    """Plan a least-cost QKD backbone on an existing fibre plant.

    With no command, this opens the TUI. With a FILE, it opens that file's import preview.
    """
    if ctx.invoked_subcommand is not None:
        return None
    from qkdtui.cli.screen import open_screen

    return open_screen(**screen)


def run(arguments: Sequence[str], began: float) -> int:
    """`began` is when the command started, by `time.monotonic`. Commands find it in `ctx.obj`."""
    try:
        return int(_invoke(list(arguments), began) or Exit.DONE)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        for line in error.format_message().splitlines():
            notice(line)
    except click.UsageError as error:
        where = error.ctx.command_path.strip() if error.ctx else "qkdtui"
        complain(f"{error.format_message().rstrip('.')} (see {where} --help)")
    except (InputError, click.ClickException) as error:
        complain(str(error))
    except (KeyboardInterrupt, click.Abort):
        return Exit.INTERRUPTED
    except BrokenPipeError:
        return Exit.BROKEN_PIPE
    except OSError as error:
        complain(": ".join(str(part) for part in (error.filename, error.strerror or error) if part))
    except MemoryError:
        complain("out of memory")
        return Exit.FAULT
    except Exception as error:
        if os.environ.get("QKDTUI_DEBUG"):
            traceback.print_exc()
        fault = f"{type(error).__name__}: {error}"
        complain(f"an internal error ({fault}); set QKDTUI_DEBUG=1 to see where it happened")
        return Exit.FAULT
    return Exit.BAD_INPUT


def _invoke(arguments: list[str], began: float) -> int | None:
    # Not `root.main`, which answers a broken pipe with exit 1: here that means a failed check.
    if instruction := os.environ.get("_QKDTUI_COMPLETE"):
        from click.shell_completion import shell_complete

        return shell_complete(root, {}, "qkdtui", "_QKDTUI_COMPLETE", instruction)
    with noting_inputs(), root.make_context("qkdtui", arguments, obj=began) as ctx:
        return root.invoke(ctx)
