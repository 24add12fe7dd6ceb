"""What each tab of view 5 shows of a comparison. All of it is made off the event loop."""

from dataclasses import replace
from itertools import compress

from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.compare.comparison_text import comparison_lines
from qkdtui.reports.terminal.lines import cut
from qkdtui.tui.widgets.rows import Row, Rows

_HEADING = 14


def summary(comparison: Comparison) -> Comparison:
    comparison_lines(comparison, 80)  # works out its figures, which it keeps
    return comparison


def link_rows(comparison: Comparison, differences_only: bool) -> Rows:
    table = comparison.links(differences_only)
    table = table.only(*(key for key in table.keys if key not in ("from", "to")))
    short = [c._replace(label=_shortened(c.label)) for c in table.columns]

    designs = [chains is not None for chains in comparison.chains]

    def role(row: Row) -> str:
        return "" if len({count or 0 for count in compress(row[2:], designs)}) > 1 else "faint"

    ids = comparison.link_ids(differences_only)
    return Rows(replace(table, columns=tuple(short)), ids, role=role, optional=["km"])


def _shortened(heading: str) -> str:
    star = "*" * heading.endswith("*")
    return cut(heading.removesuffix(star), _HEADING) + star


def route_rows(comparison: Comparison, rival: int) -> Rows:
    table = comparison.routes([rival])
    return Rows(table.only(*table.keys[1:]), [c.pair for c in comparison.route_changes(rival)])
