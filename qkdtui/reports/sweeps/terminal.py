"""A sweep's figures in characters."""

from collections.abc import Iterator

from qkdtui.domain.numbers import plain
from qkdtui.domain.result import meets
from qkdtui.domain.text import counted, inert, listing
from qkdtui.reports.sweeps.charts import Chart, Curve, Panel
from qkdtui.reports.sweeps.groups import Estimate, Solved, outcome_of
from qkdtui.reports.table import Column
from qkdtui.reports.terminal.lines import Line, packed, paragraph
from qkdtui.reports.terminal.plot import Series, plot

_LEAST_PLOT_HEIGHT = 6
_MOST_COUNTS = 12
_HOW_SURE: dict[tuple[bool, ...], str] = {
    (True, True): "",
    (True, False): "at least ",
    (False, True): "at most ",
    (False, False): "as found so far, ",
}
"""The words before a difference in cost, by whether the dearer and the cheaper are proven."""
_MONEY, _SHARE = Column("cost", "money"), Column("gap", "share")


def chart_lines(chart: Chart, width: int, panel_height: int, ascii: bool = False) -> list[Line]:
    """Draws every panel, one below the other."""
    lines = paragraph(inert(chart.figure.title or chart.figure.name), width, "title")
    for panel in chart.panels:
        lines += [[], *panel_lines(chart, panel, width, panel_height, ascii)]
    return lines if chart.panels else [*lines, *paragraph("Nothing to plot yet.", width, "faint")]


def panel_lines(
    chart: Chart, panel: Panel, width: int, height: int, ascii: bool, chosen: Solved | None = None
) -> list[Line]:
    """Draws a panel.

    `chosen` is one of its points, which is marked, and described below the plot.
    """
    notes = [line for note in _notes(chart, panel) for line in paragraph(note, width, "faint")]
    if chosen is not None:
        # Its two lines stay the same for every point, so the plot does not jump as a cursor moves.
        about = [*packed(_about(chart, panel, chosen), width), []]
        notes = [*about[: max(2, len(about) - 1)], *notes]
    drawn = plot(
        [_series(curve, chosen) for curve in panel.curves],
        width,
        max(height - len(notes), _LEAST_PLOT_HEIGHT),
        ascii=ascii,
        log_y=chart.figure.log,
        x_label=chart.x_label,
        y_label=f"{panel.title}: {panel.y_label}" if panel.title else panel.y_label,
        x_names=chart.x_names,
    )
    return drawn + notes


def _series(curve: Curve, chosen: Solved | None) -> Series:
    estimates = curve.points.values()
    return Series(
        curve.name,
        [(x, estimate.value) for x, estimate in curve.points.items()],
        intervals=[estimate.interval or _to_bound(estimate) for estimate in estimates],
        unsure=[bool(estimate.unsure) for estimate in estimates],
        chosen=next((n for n, e in enumerate(estimates) if chosen and e.only is chosen), None),
    )


def _to_bound(estimate: Estimate) -> tuple[float, float] | None:
    value, bound = estimate.value, estimate.bound
    return None if bound is None or not estimate.only else (min(value, bound), max(value, bound))


def _about(chart: Chart, panel: Panel, chosen: Solved) -> Iterator[str | Line]:
    summary = chosen.summary
    yield [(inert(str(chosen.point).replace("_", " ")) + ":", "title")]
    if summary["cost"] is None:
        yield outcome_of(summary)
        return
    if chart.budgeted and summary["served_worth"] is not None:
        yield f"worth {_MONEY.show(summary['served_worth'])}"
    yield f"cost {_MONEY.show(summary['cost'])}"
    bound = f"bound {_MONEY.show(summary['bound'] or 0.0)}"
    yield "optimal" if summary["status"] == "optimal" else [(bound, "warning")]
    if summary["most_relays"] is not None:
        yield f"most relays {summary['most_relays']}"
    if summary["reduced_demands"]:
        yield [(f"! {counted(summary['reduced_demands'], 'demand')} reduced", "warning")]
    if chart.figure.y == "cost" and not chart.budgeted:
        yield from _over_the_cheapest(chart, panel, chosen)


def _over_the_cheapest(chart: Chart, panel: Panel, chosen: Solved) -> Iterator[str]:
    """How much more a point costs than the cheapest of its curve, and of equals the last."""
    curves = ([e.only for e in curve.points.values() if e.only] for curve in panel.curves)
    own = next(points for points in curves if any(one is chosen for one in points))
    cheapest = min(reversed(own), key=lambda one: one.summary["cost"])
    cost, least = chosen.summary["cost"], cheapest.summary["cost"]
    if not meets(least, cost):
        share = f" ({_SHARE.show(cost / least - 1)})" if least else ""
        where = inert(f"{chart.x_label} {cheapest.point.labels[str(chart.figure.x)]}")
        proven = tuple(one.summary["status"] == "optimal" for one in (chosen, cheapest))
        yield f"{_HOW_SURE[proven]}{_MONEY.show(cost - least)}{share} more than with {where}"


def _notes(chart: Chart, panel: Panel) -> list[str]:
    notes = []
    if chart.averaged:
        draws = panel.draws()
        counts = set(draws.values())
        each = [
            f"{count} at {inert(chart.x_names[int(x)]) if chart.x_names else plain(x)}"
            for x, count in draws.items()
        ]
        if len(counts) == 1:
            each = [f"{counts.pop()} each"]
        elif len(each) > _MOST_COUNTS:
            ends = [int(end) for count in counts for end in count.split("-")]
            each = [f"{min(ends)} to {max(ends)} each"]
        notes.append(f"Bars are 95% intervals. {chart.rests_on.capitalize()}: {', '.join(each)}.")
    estimates = [estimate for curve in panel.curves for estimate in curve.points.values()]
    if any(estimate.unsure for estimate in estimates):
        bars = " A bar ends at its point's bound." if any(map(_to_bound, estimates)) else ""
        notes.append(f"? {chart.caveat}.{bars}")
    if chart.infeasible and chart.figure.y != "feasible":
        notes.append(inert(f"No design exists with {chart.x_label} {listing(chart.infeasible)}."))
    return notes
