"""The phases of a roll-out. Chains and costs name a phase by its index, and users by its label."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Demand, DemandKey
from qkdtui.domain.text import counted, listing

ONLY_PHASE = 1
"""The label of a plan's phase where no demand names one."""
LONGEST_ROLLOUT = 100
"""In years. Phases that lie further apart mix two ways to number them, such as 1 and 2032."""


class Phase(NamedTuple):
    label: int
    """As the demands name it: usually a year."""
    start: int
    """In years from the start of the first phase."""
    demands: tuple[Demand, ...]
    """All that is due in it, the earlier phases' included, in the form of `Inputs.demands`."""


def check_phases(inputs: Inputs) -> None:
    labels, settings = phase_labels(inputs), inputs.settings
    first, last = labels[0], labels[-1]
    if settings.years is not None and last - first >= settings.years:
        cause = f"phase {last} starts {counted(last - first, 'year')} after phase {first}"
        raise InputError(f"{cause}, so it must be at least {last - first + 1}", place="--years")
    if inputs.edition >= 2 and last - first > LONGEST_ROLLOUT:
        whose, flag = (
            ("", "--phase-budget") if settings.phase_budget else ("demands' ", "--rollout")
        )
        raise InputError(
            f"the {whose}phases {first} and {last} are {last - first:,} years apart; give "
            "every phase as a year, or number them all from 1",
            place=flag,
        )


def phase_labels(inputs: Inputs) -> list[int]:
    """Returns the phases' labels in order of time.

    Each year with a budget is a phase, even if no demand names it.
    """
    budgeted = [year for year, _ in inputs.settings.phase_budget]
    return budgeted or sorted({row.phase or 0 for row in inputs.phased}) or [ONLY_PHASE]


def shown_phases(inputs: Inputs) -> Sequence[int | None]:
    """Returns each phase's cell in a `phase` column, which is empty without a roll-out."""
    return phase_labels(inputs) if inputs.settings.rollout else [None]


def phase_index(inputs: Inputs, label: int) -> int:
    labels = phase_labels(inputs)
    if not inputs.settings.rollout:
        raise InputError("only a plan with --rollout has phases")
    if label not in labels:
        raise InputError(f"there is no phase {label}, only {listing([*map(str, labels)], 12)}")
    return labels.index(label)


def phases(inputs: Inputs) -> list[Phase]:
    """Returns the phases in order of time.

    The last serves `inputs.demands`, and most plans have no other.
    """
    *earlier, last = labels = phase_labels(inputs)
    found = [Phase(label, label - labels[0], _so_far(inputs, label)) for label in earlier]
    return [*found, Phase(last, last - labels[0], inputs.demands)]


def whole_worth(inputs: Inputs) -> float:
    """Returns what a design is worth that serves every demand from its own phase on."""
    return math.fsum(d.worth or 0.0 for phase in phases(inputs) for d in phase.demands)


def _so_far(inputs: Inputs, label: int) -> tuple[Demand, ...]:
    rows = [row for row in inputs.phased if (row.phase or 0) <= label]
    if inputs.settings.phase_budget:
        return tuple(rows)
    by_demand: defaultdict[DemandKey, list[Demand]] = defaultdict(list)
    for row in rows:
        by_demand[row.key].append(row)
    return tuple(
        own[0]._replace(rate=math.fsum(row.rate for row in own), phase=None)
        for own in by_demand.values()
    )
