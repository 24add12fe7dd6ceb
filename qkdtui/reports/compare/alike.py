"""Which costs may be set against each other at all."""

from collections.abc import Sequence
from typing import Literal

from qkdtui.domain.settings import on_one_basis
from qkdtui.domain.text import name_key
from qkdtui.reports.design.cost_charts import horizon
from qkdtui.reports.outcome import Outcome

Unlike = Literal["other unit", "other horizon", "other demands"]


def unlike(one: Outcome, other: Outcome) -> Unlike | None:
    """Why the costs of their designs are not ranked, if they are not."""
    if one.inputs.cost_unit != other.inputs.cost_unit:
        return "other unit"
    if not on_one_basis([one.inputs.settings, other.inputs.settings]):
        return "other horizon"
    leaves_out = any(len(each.served) < len(each.inputs.demands) for each in (one, other))
    return "other demands" if leaves_out and _served(one) != _served(other) else None


def why_unlike(outcome: Outcome, base: Outcome) -> str | None:
    """Completes a sentence that starts with the name of `outcome`."""
    match unlike(outcome, base):
        case "other unit":
            cause = f"is in {outcome.inputs.cost_unit} and the baseline in {base.inputs.cost_unit}"
        case "other horizon":
            ours, theirs = (horizon(o.inputs) or "as a plain purchase" for o in (outcome, base))
            cause = f"is costed {ours}, and the baseline {theirs}"
        case "other demands":
            cause = "serves different demands from the baseline"
        case _:
            return None
    return f"{cause}: they are not ranked"


def _served(outcome: Outcome) -> set[tuple[object, ...]]:
    name = {site.id: name_key(site.name) for site in outcome.inputs.network.sites}
    return {(name[d.source], name[d.target], d.customer, d.phase) for d in outcome.served}


def alike_groups(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    """Groups the outcomes so that any two in a group can be ranked."""
    groups: list[list[Outcome]] = []
    for outcome in outcomes:
        fitting = (group for group in groups if not any(unlike(outcome, o) for o in group))
        if group := next(fitting, None):
            group.append(outcome)
        else:
            groups.append([outcome])
    return groups
