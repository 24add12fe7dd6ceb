"""A sweep's points and means as tables."""

from collections.abc import Iterable, Iterator, Sequence

from qkdtui.domain.inputs import unit_after
from qkdtui.domain.sweeps.sweep import LIMIT, REPLICATES, Figure, Sweep
from qkdtui.reports.design.summary import COLUMNS, SETTING_COLUMNS
from qkdtui.reports.facts import KEYED, OF_A_BUDGET
from qkdtui.reports.sweeps.charts import arranged, axis_name, caption
from qkdtui.reports.sweeps.groups import PointGroup, Solved, grouped, outcome_of, split
from qkdtui.reports.table import Cell, Column, Table

_COST = Column("cost", "money")
_GAP = Column("gap", "share")
_OUTCOME = (
    Column("status"),
    _COST,
    Column("bound", "money"),
    _GAP,
    Column("seconds", "number"),
    Column("run", "count"),
    Column("reason"),
)
_WORTH = tuple(fact.column for fact in (*OF_A_BUDGET, KEYED["unserved_demands"]))
_MEANS = (
    Column("points", "count"),
    Column("optimal", "count"),
    Column("unproven", "count"),
    Column("infeasible", "count"),
    Column("unknown", "count"),
    Column("feasible_fraction", "share", "feasible"),
    Column("feasible_low", "share"),
    Column("feasible_high", "share"),
    Column("cost_unit"),
    Column("optimum_mean", "money", "optimum"),
    Column("optimum_ci95", "money", "+-"),
    Column("best_mean", "money", "best found"),
    Column("best_ci95", "money", "+-"),
    Column("bound_mean", "money", "bound"),
    Column("gap_mean", "share", "gap"),
    Column("seconds_mean", "number", "seconds"),
    Column("seconds_ci95", "number", "+-"),
    Column("worth_mean", "money", "worth"),
    Column("worth_ci95", "money", "+-"),
)
_AT_A_GLANCE = (
    *("points", "optimal", "unproven", "infeasible", "unknown"),
    *("optimum_mean", "optimum_ci95", "seconds_mean", "seconds_ci95"),
)

TAKEN_NAMES = {"point", *(c.key for c in (*COLUMNS, *_OUTCOME, *_MEANS))} - SETTING_COLUMNS.keys()
"""An axis of named cases becomes a column, so it may have none of these names."""


def tidy_rows(sweep: Sweep, solved: Iterable[Solved]) -> Iterator[Sequence[Cell]]:
    """The header, then a row a point: summary.csv's columns, and the axes that it lacks.

    The columns that release 1.0 lacked come last, so that all of its own keep their places.
    """
    keys = [column.key for column in COLUMNS if column.since == 1]
    later = [column.key for column in COLUMNS if column.since > 1]
    others = [key for key in sweep.labels if key not in SETTING_COLUMNS]
    yield [*keys, "point", *others, *later]
    for point, summary, _ in solved:
        axes = map(point.labels.get, others)
        yield [*map(summary.get, keys), point.number, *axes, *map(summary.get, later)]


def points_table(sweep: Sweep, solved: Iterable[Solved]) -> Table:
    """Lists the points for a screen: what varies, and the result."""
    keys = _varying(sweep)
    status, *figures = _OUTCOME
    relays = [KEYED["most_relays"].column] if LIMIT in keys else []
    found = (status, *_WORTH * sweep.has_budget, *relays, *figures)
    columns = (Column("point", "count"), *map(_axis_column, keys), *found)
    rows = []
    for point, summary, run in solved:
        shown = dict(summary, status=outcome_of(summary), run=run)
        outcome = (shown.get(column.key) for column in found)
        rows.append((point.number, *map(point.labels.get, keys), *outcome))
    return Table(columns, rows, sweep.name)


def means_table(sweep: Sweep, solved: Iterable[Solved], brief: bool = False) -> Table:
    """A row for each group of repeats. `optimum_mean` rests on the proven points alone."""
    keys = [key for key in (_varying(sweep) if brief else sweep.labels) if key not in REPLICATES]
    rows = [(*map(g.labels.get, keys), *_means(g)) for g in grouped(sweep, solved)]
    columns = (*map(_axis_column, keys), *_MEANS)
    table = Table(columns, rows, sweep.name)
    glance = (*_AT_A_GLANCE, *(("worth_mean", "worth_ci95") if sweep.has_budget else ()))
    return table.only(*(c.key for c in columns[: len(keys)]), *glance) if brief else table


def cross_table(sweep: Sweep, figure: Figure, solved: Iterable[Solved]) -> Table:
    """A spec's [[table]]: each cost with the time that proved it, or the gap that is left."""
    figure, groups = arranged(sweep, figure, solved)
    across = list(split(sweep, groups, figure.panels))
    several_units = len({group.unit for group in groups} - {None}) > 1
    rows = []
    for labels, members in split(sweep, groups, figure.lines).items():
        cells = {
            heading: _cell(group, several_units)
            for heading, (group,) in split(sweep, members, figure.panels).items()
        }
        rows.append((*labels, *map(cells.get, across)))
    headings = [Column(h := caption(figure.panels, labels) or "cost", label=h) for labels in across]
    return Table((*map(_axis_column, figure.lines), *headings), rows, figure.title or figure.name)


def _varying(sweep: Sweep) -> list[str]:
    return [key for key, labels in sweep.labels.items() if len(labels) > 1 or len(sweep.grids) > 1]


def _axis_column(key: str) -> Column:
    column = SETTING_COLUMNS.get(key, key)
    return Column(column, label=axis_name(column))


def _means(group: PointGroup) -> tuple[Cell, ...]:
    feasible = group.estimate("feasible")
    assert feasible is not None
    return (
        group.points,
        *(group.statuses[status] for status in ("optimal", "feasible", "infeasible", "unknown")),
        feasible.value,
        *(feasible.interval or (None, None)),
        group.unit,
        *(group.optimum.value, group.optimum.margin),
        *(group.best.value, group.best.margin),
        group.bound.value,
        group.gap.value,
        *(group.seconds.value, group.seconds.margin),
        *(group.worth.value, group.worth.margin),
    )


def _cell(group: PointGroup, with_unit: bool) -> str:
    cost = group.estimate("cost")
    if cost is None:
        return "no design" if group.statuses["unknown"] else "infeasible"
    text = _COST.show(cost.value)
    if group.best.margin is not None:
        text += f" +-{_COST.show(group.best.margin)}"
    if with_unit:
        text += f" {unit_after(cost.value, str(group.unit))}"
    if group.worth.count:
        text = f"worth {_COST.show(group.worth.value)} for {text}"
    if group.unproven_worths:
        text += ", unproven"
    elif group.statuses["feasible"]:
        text += f", gap {_GAP.show(group.gap.value)}"
    else:
        text += f" in {group.seconds.value or 0:.1f} s"
    return text if group.points == 1 else f"{text} ({cost.draws} of {group.points})"
