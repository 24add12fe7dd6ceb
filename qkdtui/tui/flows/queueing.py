"""Starts and stops several runs at once, and gives a run more time."""

from collections.abc import Sequence

from qkdtui.domain.text import counted
from qkdtui.services.projects.contents import ScenarioEntry
from qkdtui.services.results import running
from qkdtui.services.results.running import RunEntry
from qkdtui.tui.dialogs.fields import number
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.view import View


async def run_due(view: View, among: Sequence[ScenarioEntry] | None = None) -> None:
    """These scenarios, or else all that are stale or not run."""
    if among is None:
        queued = await view.change(running.queue_stale, view.project)
    else:
        queued = await view.change(running.queue_runs, view.project, among)
    said = [f'"{name}" cannot run: {in_words(str(e))}.' for name, e in queued.refused.items()]
    if queued.runs:
        undo = f" {view.shell.key('stop-all', 'X')} stops them all." * (len(queued.runs) > 1)
        said.insert(0, f"Started {counted(len(queued.runs), 'run')}.{undo}")
    text = " ".join(said) or "Every scenario has a run of its present inputs."
    view.shell.say(text, "bad" if queued.refused else "good")


async def stop_runs(view: View, runs: Sequence[RunEntry]) -> None:
    def stop() -> None:
        # Those that wait go first, or they would start on the cores that the others free.
        for run in sorted(runs, key=lambda run: run.state != "queued"):
            running.stop_run(view.project, run.id)

    await view.change(stop)
    view.shell.say(f"Stopping {counted(len(runs), 'run')}. The best design so far is kept.")


async def ask_more_time(view: View, runs: Sequence[RunEntry]) -> list[int] | None:
    """Gives the new runs, or None where the user went back."""
    help = "A new run starts from the design and the bound so far, on the same inputs."
    twice = 2 * max(run.time_limit for run in runs)

    def start(values: Values) -> list[int]:
        return [running.more_time(view.project, run.id, values["seconds"]) for run in runs]

    title = f"More time for {runs[0].name if len(runs) == 1 else counted(len(runs), 'run')}"
    seconds = number("seconds", "seconds", help, twice, above_zero=True)
    return await view.ask(Form(title, [seconds], start))


def can_improve(run: RunEntry) -> bool:
    return not run.active and run.status in ("feasible", "unknown")
