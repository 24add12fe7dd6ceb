"""Ways out for results: a design, a comparison, and the report."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.outcome import Outcome
from qkdtui.services.results.comparing import export_comparison, run_outcome
from qkdtui.services.results.converting import FORMATS, write_outcome
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.detail import Confirm
from qkdtui.tui.dialogs.export import ask_export
from qkdtui.tui.view import View


async def export_run(view: View, run: int, name: str | None = None) -> None:
    """Its best design so far."""
    outcome = await view.shell.work(run_outcome, view.project, run, name)
    if outcome.result.design is None:
        raise InputError(f"there is no design to export: {outcome.result.reason}")
    if outcome.stale:
        warning = f"{outcome.name} {next(outcome.warnings())}. The files will not say so."
        if not await view.shell.ask(Confirm(f"Export run {run} all the same?", [warning])):
            return
    title = f"Export the design of {outcome.name}"
    options = [Option(each, each.label, each.about) for each in FORMATS.values()]
    if chosen := await view.shell.ask(Choice(title, options)):
        write = partial(write_outcome, outcome, to=chosen.name)
        default = f"{view.project.name}-{outcome.name}{chosen.ending}"
        await ask_export(view.shell, title, default, write, folder=not chosen.suffix)


async def export_compared(view: View, comparison: Comparison) -> None:
    folder, write = f"{view.project.name}-comparison", partial(export_comparison, comparison)
    await ask_export(view.shell, "Export the comparison as CSV", folder, write, folder=True)


async def write_page(view: View, outcomes: Sequence[Outcome], baseline: int = 0) -> None:
    def write(path: Path, force: bool) -> None:
        from qkdtui.services.results.reporting import write_report

        write_report(outcomes, path, view.project.name, baseline, force)

    name = f"{view.project.name}-{'comparison' if outcomes[1:] else outcomes[0].name}.html"
    await ask_export(view.shell, "Write the report", name, write, folder=False)
