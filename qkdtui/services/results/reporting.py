"""Write the HTML report."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from qkdtui import __version__
from qkdtui.domain.errors import InputError
from qkdtui.formats.write.atomic import check_free, write_file
from qkdtui.reports.html.page import report_page
from qkdtui.reports.outcome import Outcome


def write_report(
    outcomes: Sequence[Outcome], path: Path, title: str = "", baseline: int = 0, force: bool = False
) -> None:
    """Writes one page on one scenario, or on several with their comparison."""
    if not outcomes:
        raise InputError("a report needs a scenario that has been run")
    check_free(path, force=force)
    title = title or outcomes[baseline].name
    write_file(path, report_page(outcomes, title, date.today(), __version__, baseline), force=force)
