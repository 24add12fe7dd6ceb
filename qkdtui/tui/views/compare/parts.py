"""What each tab of view 5 shows of a comparison. All of it is made off the event loop."""

from dataclasses import replace
from itertools import compress

from qkdtui.domain.text import inert
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.compare.comparison_text import comparison_lines
from qkdtui.reports.plant import has_link_names
from qkdtui.reports.terminal.lines import cut
from qkdtui.tui.widgets.rows import Row, Rows

_HEADING = 14


def summary(comparison: Comparison) -> Comparison:
    comparison_lines(comparison, 80)  # works out its figures, which it keeps
    return comparison


def link_rows(comparison: Comparison, differences_only: bool) -> Rows:
    table = comparison.links(differences_only)
    named = ["link"] * has_link_names(comparison.alignment.network)
    table = table.only("from", "to", *named, *table.keys[3:])
    start = table.keys.index("km") + 1
    end, columns = start + len(comparison.outcomes), list(table.columns)
    for number, name in enumerate(short_names([c.label for c in columns[start:end]]), start):
        columns[number] = columns[number]._replace(label=name)
    designs = [chains is not None for chains in comparison.chains]

    def role(row: Row) -> str:
        counts = {count or 0 for count in compress(row[start:end], designs)}
        return "" if len(counts) > 1 or any(row[end:]) else "faint"

    ids = comparison.link_ids(differences_only)
    return Rows(replace(table, columns=tuple(columns)), ids, role=role, optional=["km", "link"])


def short_names(names: list[str]) -> list[str]:
    """Cut to head a column, and still told apart. Copies' names differ at their ends."""
    for shorten in (_start, _end):
        short = [shorten(name.removesuffix("*")) for name in names]
        if len(set(short)) == len(short):
            break
    else:
        short = [_start(f"{n} {name.removesuffix('*')}") for n, name in enumerate(names, 1)]
    return [text + "*" * name.endswith("*") for text, name in zip(short, names, strict=True)]


def _start(name: str) -> str:
    return cut(name, _HEADING)


def _end(name: str) -> str:
    return cut(inert(name)[::-1], _HEADING)[::-1]


def route_rows(comparison: Comparison, rival: int) -> Rows:
    table = comparison.routes([rival])
    return Rows(table.only(*table.keys[1:]), [c.pair for c in comparison.route_changes(rival)])
