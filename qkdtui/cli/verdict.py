"""A result in words: what it costs, what is proven, and who sees the key."""

import math
import shlex
from collections.abc import Mapping
from typing import Any

from qkdtui.cli.output import print_facts
from qkdtui.domain.result import settings_of
from qkdtui.domain.settings import setting_named
from qkdtui.reports.facts import facts_in
from qkdtui.reports.outcome import Outcome, money
from qkdtui.reports.remedies import edit_words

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
        shown = facts_in("verdict")
        facts |= {(f.heading or f.label).capitalize(): f.sentence(outcome) for f in shown}
    elif result.infeasibility is not None:
        facts["Try"] = ", or ".join(map(_remedy, result.infeasibility.remedies))
    else:
        facts["Bound"] = money(result.bound)
    facts["Time"] = f"{result.seconds:.1f} s {_ENDINGS[result.ending]}".strip()
    if result.design is not None:
        facts["Failure"] = result.failure
        facts["Warning"] = " ".join(f"It {warning}." for warning in outcome.warnings())
    if result.starvation and result.status != "optimal":
        facts["Try"] = more_time(outcome, run)
    print_facts(facts)


def _remedy(remedy: Mapping[str, Any]) -> str:
    return " and ".join(filter(None, [as_flags(settings_of(remedy)), *edit_words(remedy)]))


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
