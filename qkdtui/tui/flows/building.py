"""Record a run as what is built, or drop that record."""

from qkdtui.domain.money.phases import phase_labels
from qkdtui.services.edit.built import forget_built, record_built
from qkdtui.services.results import running
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.view import View


async def toggle_built(view: View, run: running.RunEntry) -> None:
    """A roll-out is asked how far it has come."""
    undo = f"{view.shell.key('undo', 'u')} undoes it."
    if view.contents.is_built(run):
        await view.change(forget_built, view.project, run.network or 0)
        view.shell.say(f"Run {run.id} is no longer recorded as built. {undo}")
        return
    labels = phase_labels((await view.shell.work(running.load_run, view.project, run.id)).inputs)
    phase, part = None, ""
    if labels[1:]:
        options = [Option(label, f"until {label}") for label in labels]
        if (phase := await view.shell.ask(Choice("How much of it is built?", options))) is None:
            return
        part = f" until {phase}"
    await view.change(record_built, view.project, run.id, phase)
    view.shell.say(f"Run {run.id} is recorded as built{part}. {undo}")
