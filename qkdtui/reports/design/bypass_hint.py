"""A finished result says what passing more sites is sure to save."""

import math
from functools import lru_cache
from typing import NamedTuple

from qkdtui.domain.text import listing
from qkdtui.reports.outcome import Outcome, money, priced


class BypassHint(NamedTuple):
    short: str
    """For a status line."""
    sentence: str


@lru_cache(maxsize=2)
def bypass_hint(outcome: Outcome) -> BypassHint | None:
    from qkdtui.domain.bypass_saving import bypass_saving  # too slow for the first screen

    inputs, design = outcome.inputs, outcome.result.design
    saving = bypass_saving(inputs, design) if design and outcome.result.ending else None
    if design is None or saving is None:
        return None
    lead = f"--bypass {saving.bypass} would save at least"
    percent = math.floor(100 * saving.amount / design.cost + 1e-9)
    share = f" ({percent}%)" if percent else ""
    sites = sorted(inputs.network.site[site].name for site in saving.sites)
    relay = "only relay" if sites[1:] else "only relays"
    return BypassHint(
        f"{lead} {money(saving.amount)}{share}",
        f"{lead} {priced(saving.amount, inputs.cost_unit)}{share}: {listing(sites)} {relay} "
        "between two chains, and could be patched through with no box.",
    )
