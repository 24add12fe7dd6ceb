"""The phases of a roll-out. Chains and costs name a phase by its index, and users by its label."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Demand, DemandKey
from qkdtui.domain.text import listing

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
    """All that it must serve, the earlier phases' included, in the form of `Inputs.demands`."""


def check_phases(phased: Iterable[Demand]) -> None:
    labels = {row.phase or 0 for row in phased}
    if labels and max(labels) - min(labels) > LONGEST_ROLLOUT:
        first, last = min(labels), max(labels)
        raise InputError(
            f"the demands' phases {first} and {last} are {last - first:,} years apart; give "
            "every phase as a year, or number them all from 1",
            place="--rollout",
        )


def phase_labels(inputs: Inputs) -> list[int]:
    """In order of time."""
    return sorted({row.phase or 0 for row in inputs.phased}) or [ONLY_PHASE]


def shown_phases(inputs: Inputs) -> Sequence[int | None]:
    """By index, the cell of a `phase` column: empty without a roll-out."""
    return phase_labels(inputs) if inputs.settings.rollout else [None]


def phase_index(inputs: Inputs, label: int) -> int:
    labels = phase_labels(inputs)
    if not inputs.settings.rollout:
        raise InputError("only a plan with --rollout has phases")
    if label not in labels:
        raise InputError(f"there is no phase {label}, only {listing([*map(str, labels)], 12)}")
    return labels.index(label)


def phases(inputs: Inputs) -> list[Phase]:
    """In order of time. The last serves `inputs.demands`, and is the only one of most plans."""
    *earlier, last = labels = phase_labels(inputs)
    found = [Phase(label, label - labels[0], _so_far(inputs.phased, label)) for label in earlier]
    return [*found, Phase(last, last - labels[0], inputs.demands)]


def _so_far(rows: Iterable[Demand], label: int) -> tuple[Demand, ...]:
    by_demand: defaultdict[DemandKey, list[Demand]] = defaultdict(list)
    for row in rows:
        if (row.phase or 0) <= label:
            by_demand[row.key].append(row)
    return tuple(
        own[0]._replace(rate=math.fsum(row.rate for row in own), phase=None)
        for own in by_demand.values()
    )
