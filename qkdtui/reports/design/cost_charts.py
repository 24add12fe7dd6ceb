"""A design's spending as charts, and in a sentence."""

from typing import Any

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.text import counted
from qkdtui.reports.bars import Bar, BarChart
from qkdtui.reports.design.money import costs_by_kind, phases_table, served_table, years_table
from qkdtui.reports.outcome import money, priced, share

_ONCE_AND_YEARLY = ("purchase", "running costs")


def cost_charts(inputs: Inputs, design: Design) -> list[BarChart]:
    """Charts the cost by kind and, where they apply, by budget, by phase and by year."""
    settings, kinds = inputs.settings, costs_by_kind(inputs, design)
    charts = [_of_budgets(inputs, design)] if settings.phase_budget else []
    if not design.cost:
        return charts
    by_kind = [Bar(kind, cost, note=share(cost / design.cost)) for kind, cost in kinds.items()]
    charts.append(BarChart("Cost by kind", by_kind))
    repeats_budgets = settings.phase_budget and not settings.years and not settings.discount
    if design.earlier_routes and not repeats_budgets:
        bars = [_of_phase(inputs, row) for row in phases_table(inputs, design).records()]
        charts.append(BarChart("Cost by phase", bars, _ONCE_AND_YEARLY if settings.years else None))
    if settings.years:
        years: list[Any] = years_table(inputs, design).records()
        lead = "" if inputs.phased else "year "
        bars = [
            Bar(f"{lead}{y['year']}", y["spending"], y["running"] / (y["spending"] or 1))
            for y in years
        ]
        title = "Spending by year" + (", undiscounted" if settings.discount else "")
        charts.append(BarChart(title, bars, _ONCE_AND_YEARLY))
    return charts


def _of_budgets(inputs: Inputs, design: Design) -> BarChart:
    rows: list[Any] = phases_table(inputs, design).records()
    bars = [
        Bar(
            str(row["phase"]),
            row["budget"],
            max(0.0, 1 - row["purchase"] / (row["budget"] or 1)),
            f"{money(row['purchase'])} spent",
        )
        for row in rows
    ]
    return BarChart("Budget of each phase", bars, ("spent", "unspent"))


def served_by_phase(inputs: Inputs, design: Design) -> dict[str, list[str]]:
    """Lists the demands' names under "from 2027" and so on, and then under "never"."""
    found: dict[str, list[str]] = {}
    for row in served_table(inputs, design).records() if inputs.settings.phase_budget else ():
        name = f"{row['source']} to {row['target']}"
        name += f" for {row['customer']}" if row["customer"] else ""
        name += f" (due {row['phase']})" if row["phase"] not in (None, row["served_from"]) else ""
        when = "never" if row["served_from"] is None else f"from {row['served_from']}"
        found.setdefault(when, []).append(name)
    return found


def _of_phase(inputs: Inputs, row: dict[str, Any]) -> Bar:
    purchase = row["purchase"] * (1 + inputs.settings.discount) ** -row["start"]
    running = 1 - purchase / row["cost"] if row["yearly"] and row["cost"] else 0.0
    return Bar(str(row["phase"]), row["cost"], running, counted(row["new_pairs"], "pair"))


def cost_sentence(inputs: Inputs, design: Design) -> str:
    """What the cost is, and what it stands for."""
    words = [f"The cost is {priced(design.cost, inputs.cost_unit)}", cost_basis(inputs)]
    return ", ".join(filter(None, words)) + "."


def cost_basis(inputs: Inputs) -> str:
    """Describes the horizon and the budget. It is empty for a plain purchase."""
    budget = inputs.settings.budget
    within = "" if budget is None else f"within a budget of {money(budget)}"
    within = "within each phase's budget" if inputs.settings.phase_budget else within
    return ", ".join(filter(None, (horizon(inputs), within)))


def horizon(inputs: Inputs) -> str:
    """Returns text such as "over 10 years at a discount of 8%".

    It is empty for a plain purchase.
    """
    settings = inputs.settings
    words = [f"over {counted(settings.years, 'year')}"] if settings.years else []
    if settings.discount and (settings.years or settings.rollout):
        words.append(f"at a discount of {settings.discount * 100:.10g}%")
    return " ".join(words)
