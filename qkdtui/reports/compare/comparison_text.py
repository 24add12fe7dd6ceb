"""A comparison laid out for a terminal: the figures side by side, bars, and what to beware of."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len

from qkdtui.domain.design import Design
from qkdtui.domain.text import counted, inert
from qkdtui.reports.compare.charts import comparison_charts
from qkdtui.reports.compare.comparison import Comparison, Fact
from qkdtui.reports.compare.differences import Pair, by_direction, load_changes, routes_by_pair
from qkdtui.reports.design.listing import RouteListing
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Column, Table, tidy
from qkdtui.reports.terminal.bars import bar_lines
from qkdtui.reports.terminal.lines import Line, Role, cut, pad, paragraph, plain_text

_NARROWEST_CELL, _WIDEST_CELL = 12, 44
_CELL_LINES = 3
_MOST_CHANGES = 30
_MOST_LINES_ABOVE = 4
"""More headlines would push the figures off a small screen, so they go below them."""
_ROLES: dict[str, Role] = {"proven": "good", "?": "warning", "infeasible": "bad"}


def comparison_lines(
    comparison: Comparison, width: int, ascii: bool = False, differences_only: bool = False
) -> list[Line]:
    facts = [fact for fact in comparison.facts if fact.differs or not differences_only]
    figures = _side_by_side(comparison, facts, width, ascii)
    headlines = [line for text in comparison.headlines for line in paragraph(inert(text), width)]
    parts = [headlines, figures] if len(headlines) <= _MOST_LINES_ABOVE else [figures, headlines]
    lines: list[Line] = [*parts[0], [], *parts[1]] if headlines else figures
    for warning in comparison.warnings:
        lines += paragraph(inert(warning), width, "warning", "! ")
    if any(comparison.verdict(outcome) == "unproven" for outcome in comparison.outcomes):
        hint = "Not proven either way: the gaps overlap. More time may settle it."
        lines += paragraph(hint, width, "faint", "? ")
    lines += bars(comparison, width, ascii)
    if changes := comparison.input_changes:
        lines += [[], [("Inputs that differ from the baseline's", "title")]]
        for name, change in changes[:_MOST_CHANGES]:
            lines += paragraph(inert(f"{name}: {change}"), width, lead="  ")
        if rest := changes[_MOST_CHANGES:]:
            lines.append([(f"  and {len(rest):,} more, which an export lists", "faint")])
    return lines


def _name(comparison: Comparison, outcome: Outcome, width: int, ascii: bool) -> str:
    star = "*" if outcome is comparison.base else ""
    return cut(inert(outcome.name), width - len(star), ascii) + star


def _side_by_side(
    comparison: Comparison, facts: Sequence[Fact], width: int, ascii: bool
) -> list[Line]:
    """Scenarios that do not fit go into further blocks below, each with the baseline."""
    edge = max(cell_len(inert(fact.label)) for fact in facts)
    names = tuple(
        inert(o.name) + ("*" if o is comparison.base else "") for o in comparison.outcomes
    )
    wanted = [
        max(cell_len(name), *(cell_len(inert(fact.cells[n])) for fact in facts), 8)
        for n, name in enumerate(names)
    ]
    caps = range(_WIDEST_CELL, _NARROWEST_CELL, -1)
    fitting = (cap for cap in caps if edge + sum(min(w, cap) + 2 for w in wanted) <= width)
    cap = next(fitting, _NARROWEST_CELL)
    widths = [min(wish, cap) for wish in wanted]
    names = tuple(
        _name(comparison, outcome, 2 * room, ascii)
        for outcome, room in zip(comparison.outcomes, widths, strict=True)
    )
    blocks = [[comparison.baseline]]
    for n in range(len(names)):
        if n != comparison.baseline:
            if len(blocks[-1]) > 1 and edge + sum(widths[m] + 2 for m in (*blocks[-1], n)) > width:
                blocks.append([comparison.baseline])
            blocks[-1].append(n)

    def row(label: str, cells: Sequence[str], block: list[int], role: Role) -> list[Line]:
        parts = [_folded(inert(cells[n]), widths[n], ascii) for n in block]
        return [
            [
                (pad("" if number else inert(label), edge), role or "faint"),
                *(
                    (" " * (widths[n] + 2 - cell_len(text)) + text, _role(text, role))
                    for n, text in zip(block, texts, strict=True)
                ),
            ]
            for number, texts in enumerate(zip_longest(*parts, fillvalue=""))
        ]

    lines: list[Line] = []
    for block in map(sorted, blocks):
        lines += [[]] if lines else []
        lines += row("", names, block, "title")
        for fact in facts:
            role: Role = "accent" if fact.kind == "setting" and fact.differs else ""
            lines += row(fact.label, fact.cells, block, "warning" if "!" in fact.label else role)
    return lines


def _role(text: str, row: Role) -> Role:
    return row or ("warning" if text.startswith(("stale", "proven,")) else _ROLES.get(text, ""))


def _folded(text: str, width: int, ascii: bool) -> list[str]:
    parts = [text] if cell_len(text) <= width else plain_text(paragraph(text, width)).split("\n")
    rest = cut(" ".join(parts[_CELL_LINES - 1 :]), width, ascii)
    return parts if len(parts) <= _CELL_LINES else [*parts[: _CELL_LINES - 1], rest]


def bars(comparison: Comparison, width: int, ascii: bool = False) -> list[Line]:
    charts = comparison_charts(
        comparison.outcomes, lambda outcome: _name(comparison, outcome, width // 3, ascii)
    )
    return [line for chart in charts for line in [(), *bar_lines(chart, width, ascii)]]


class LoadChange(NamedTuple):
    answer: str
    table: Table
    pairs: list[Pair]
    """One for each row."""


def load_change(comparison: Comparison, rival: int, link: int) -> LoadChange:
    """Which demands put more or less on an aligned link than they do in the baseline."""
    network, name = comparison.alignment.network, comparison.outcomes[rival].name
    changes = load_changes(comparison.sides[comparison.baseline], comparison.sides[rival], link)
    rows = [
        (network.site[a].name, network.site[b].name, old, new, tidy(new - old))
        for (a, b), old, new in changes
    ]
    loads = (Column("load*", "rate"), Column("load", "rate"), Column("change", "rate"))
    title = inert(f"What moved on {network.link[link].name}?")
    old, new = ((comparison.chains[n] or {}).get(link, 0) for n in (comparison.baseline, rival))
    answer = (
        f"It has {counted(old, 'chain')} in {comparison.base.name}* and {new} in {name}. "
        f"The load differs for {counted(len(rows), 'demand')}."
    )
    if change := comparison.equipment_changes[rival].get(link):
        answer += f" Its equipment differs: {change}."
    table = Table((Column("source"), Column("target"), *loads), rows, title)
    return LoadChange(inert(answer), table, [pair for pair, _, _ in changes])


def route_change_lines(
    comparison: Comparison, rival: int, pair: Pair
) -> Callable[[int], list[Line]]:
    """Lays out, for a width, a pair's routes in the baseline and then in the rival."""
    both = comparison.sides[comparison.baseline], comparison.sides[rival]
    listings = []
    for side in both:
        routes = routes_by_pair(side, by_direction(*both)).get(pair, [])
        design = side.outcome.result.design
        only = Design(design.chains if design else (), tuple(routes), 0.0)
        listings.append(RouteListing(side.outcome.inputs, only))

    def lay_out(width: int) -> list[Line]:
        lines: list[Line] = []
        for side, listing in zip(both, listings, strict=True):
            lines += [[], [(_name(comparison, side.outcome, width, True), "accent")]]
            lines += list(listing.all_lines(listing.routes, width)) or [[("No such demand.", "")]]
        return lines[1:]

    return lay_out
