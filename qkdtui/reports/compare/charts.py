"""A comparison's bar charts. Costs that are not alike never share one."""

from collections.abc import Callable, Sequence

from qkdtui.reports.bars import Bar, BarChart
from qkdtui.reports.compare.alike import alike_groups
from qkdtui.reports.compare.ranking import cost_ranges, differ_in_installed
from qkdtui.reports.design.cost_charts import horizon
from qkdtui.reports.outcome import Outcome


def comparison_charts(
    outcomes: Sequence[Outcome], name: Callable[[Outcome], str] = lambda outcome: outcome.name
) -> list[BarChart]:
    designed = [outcome for outcome in outcomes if outcome.result.design is not None]
    budgeted = [outcome for outcome in designed if outcome.result.served_worth is not None]
    worths = [Bar(name(outcome), outcome.result.served_worth or 0.0) for outcome in budgeted]
    charts = [BarChart("Worth served", worths)] if len(worths) > 1 else []
    for group in alike_groups(designed):
        inputs = group[0].inputs
        # A lone bar, below others in its unit, would invite the very ranking that is refused.
        if group[1:] or sum(o.inputs.cost_unit == inputs.cost_unit for o in designed) == 1:
            ranges = zip(group, cost_ranges(group), strict=True)
            bars = [Bar(name(outcome), least.cost, least.gap) for outcome, least in ranges]
            title = (
                f"{'Total cost' if differ_in_installed(group) else 'Cost'} in {inputs.cost_unit}"
            )
            title += f" {horizon(inputs)}" if inputs.settings.years else ""
            charts.append(BarChart(title, bars, ("up to the bound", "the gap")))
    return charts
