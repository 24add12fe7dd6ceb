"""A result in words: what it costs, what is proven, and who sees the key."""

import math
import shlex
from collections.abc import Mapping
from typing import Any

from qkdtui.cli.output import print_facts
from qkdtui.domain.design import Design
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs
from qkdtui.domain.settings import setting_named
from qkdtui.domain.text import counted, listing
from qkdtui.reports.design.chains import near_budget_warning
from qkdtui.reports.design.cost_charts import cost_basis
from qkdtui.reports.design.exposure import sees_whole_key
from qkdtui.reports.design.money import COST, costs_by_kind, phases_table, unserved_table
from qkdtui.reports.failures.worst import WorstFailure, availability_words
from qkdtui.reports.outcome import Outcome, money, share

TRUST = "Every site on a route and every repeater is a trusted relay: it sees the key that passes."

_ENDINGS = {
    None: "so far",
    "finished": "",
    "gap": "until the gap that was asked for",
    "time limit": "until the time limit, so another run may differ despite the seed",
    "stopped": "until it was stopped",
    "failed": "until it failed",
    "interrupted": "until it was interrupted",
}


def print_verdict(outcome: Outcome, run: int | None = None) -> None:
    inputs, result = outcome.inputs, outcome.result
    facts: dict[str, str | None] = {
        "Scenario": outcome.name and outcome.name + ("" if run is None else f" (run {run})"),
        "Settings": as_flags(inputs.settings.departures()) or "the defaults",
        "Status": f"{result.status}. {outcome.claim()}",
    }
    if result.design is not None:
        facts |= _figures(outcome, result.design) | _protection(outcome, result.design)
    elif result.infeasibility is not None:
        facts["Try"] = ", or ".join(map(as_flags, result.infeasibility.remedies))
    else:
        facts["Bound"] = money(result.bound)
    facts["Time"] = f"{result.seconds:.1f} s {_ENDINGS[result.ending]}".strip()
    if result.design is not None:
        facts["Failure"] = result.failure
        facts["Warning"] = " ".join(f"It {warning}." for warning in outcome.warnings())
    if result.starvation and result.status != "optimal":
        facts["Try"] = more_time(outcome, run)
    print_facts(facts)


def more_time(outcome: Outcome, run: int | None) -> str:
    """The flags that give a starved solve about as much processor time as it was meant to have."""
    factor = 1 / max(outcome.result.processor_share or 0.0, 0.05)
    seconds = math.ceil(outcome.inputs.settings.time_limit * factor)
    if run is None:
        return f"--time-limit {seconds}"
    return f"qkdtui run PROJECT --run {run} --more {seconds}"


def as_flags(values: Mapping[str, Any]) -> str:
    """Settings as they are typed."""
    words = []
    for key, given in values.items():
        setting = setting_named(key)
        value = setting.parse(given)
        if setting.kind == "switch":
            words.append(setting.flag if value else f"--no-{setting.flag[2:]}")
        else:
            words += [setting.flag, shlex.quote(setting.show(value))]
    return " ".join(words)


def _figures(outcome: Outcome, design: Design) -> dict[str, str | None]:
    inputs, figures = outcome.inputs, outcome.figures
    cost = f"{money(figures['cost'])} {inputs.cost_unit}"
    equipment = counted(figures["chains"], "chain")
    if inputs.installed:
        cost += f" new, {money(figures['total_cost'])} with what is installed"
    if basis := cost_basis(inputs):
        cost += f", {basis}"
    if inputs.installed or inputs.cost_unit != DEVICE_PAIRS:
        equipment += f" of {counted(figures['device_pairs'], 'device pair')}"
    bound = None
    if figures["bound"] is not None:
        bound = f"{money(figures['bound'])}, a gap of {share(figures['gap'])}"
    return {
        "Worth": _worth(outcome),
        "Cost": cost,
        "Bound": bound,
        **_spending(inputs, design),
        "Equipment": equipment,
        "Margin": near_budget_warning(inputs, design),
    }


def _worth(outcome: Outcome) -> str | None:
    result, demands = outcome.result, outcome.inputs.demands
    if result.served_worth is None:
        return None
    whole = money(math.fsum(demand.worth or 0.0 for demand in demands))
    served = f"{len(outcome.served):,} of {counted(len(demands), 'demand')}"
    most = "" if result.worth_bound is None else f"; the bound is {money(result.worth_bound)}"
    return f"{money(result.served_worth)} of {whole}, in {served}{most}"


def _spending(inputs: Inputs, design: Design) -> dict[str, str | None]:
    if not inputs.settings.has_money_model:
        return {}
    kinds = costs_by_kind(inputs, design, by_model=False)
    phases = phases_table(inputs, design).only("phase", "cost").rows if inputs.phased else []
    left_out = unserved_table(inputs, design).rows
    return {
        "By kind": "; ".join(f"{kind} {money(cost)}" for kind, cost in kinds.items()),
        "By phase": "; ".join(f"{phase}: {COST.show(cost)}" for phase, cost in phases),
        "Left out": listing([f"{source} to {target}" for source, target, *_ in left_out]),
    }


def _protection(outcome: Outcome, design: Design) -> dict[str, str | None]:
    inputs, worst = outcome.inputs, outcome.figures["worst_exposure"]
    exposure = f"One transit site sees up to {share(worst)} of a demand's key."
    if not worst:
        exposure = "No key passes a transit site."
    elif sees_whole_key(worst):
        flags = [] if inputs.is_protected else ["--paths 2"]
        flags += [] if "site" in inputs.settings.disjoint else ["--disjoint site"]
        exposure += f" To prevent that, use {' '.join(flags)}." if flags else ""
    return {
        "Reduced": _reduced(inputs, design),
        "Exposure": f"{exposure} {outcome.busiest_relay}." if worst else exposure,
        **_failures(outcome),
        "Trust": TRUST,
    }


def _failures(outcome: Outcome) -> dict[str, str | None]:
    figures = outcome.figures
    if figures["worst_failure_served"] is None:
        return {}
    worst = WorstFailure(figures["worst_failure_served"], figures["worst_failure"])
    lowest = availability_words(outcome.worst_availability)
    return {"Availability": lowest and f"The lowest is {lowest}.", "Failures": worst.sentence}


def _reduced(inputs: Inputs, design: Design) -> str:
    site = inputs.network.site
    return listing(
        [
            f"{site[route.source].name} to {site[route.target].name} "
            f"({route.granted.paths} of {route.asked.paths} paths)"
            for route in design.routes
            if route.granted != route.asked
        ]
    )
