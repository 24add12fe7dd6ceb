"""What the terminal says once the TUI has gone."""

import shlex

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import counted, inert
from qkdtui.services.projects.manage import Project
from qkdtui.services.results.running import list_runs


def parting_words(project: Project) -> str:
    """Solves outlive the TUI, and on a shared machine nobody should leave them unawares."""
    try:
        active = sum(run.active for run in list_runs(project))
    except InputError:
        # It was renamed or deleted after it was left.
        return ""
    if not active:
        return ""
    name = inert(shlex.quote(project.name))
    return (
        f"Still solving in the background: {counted(active, 'run')}.\n"
        f"  To watch: qkdtui open {name}\n"
        f"  To stop:  qkdtui stop {name}\n"
    )
