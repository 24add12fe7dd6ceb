"""One file for each feature. Each adds to a draft, and is listed here."""

from collections.abc import Callable

from qkdtui.solve.compile.draft import ProblemDraft
from qkdtui.solve.compile.features.budget import keep_to_budget
from qkdtui.solve.compile.features.bypass import try_links_first
from qkdtui.solve.compile.features.caps import cap_chains
from qkdtui.solve.compile.features.charges import charge_places_and_links
from qkdtui.solve.compile.features.disjoint import keep_paths_apart
from qkdtui.solve.compile.features.moves import reuse_freed_pairs
from qkdtui.solve.compile.features.relay_bans import ban_relays
from qkdtui.solve.compile.features.relay_limit import limit_relays
from qkdtui.solve.compile.features.vendors import keep_vendors_apart

FEATURES: list[Callable[[ProblemDraft], None]] = [
    keep_paths_apart,
    keep_vendors_apart,
    ban_relays,
    limit_relays,
    try_links_first,
    charge_places_and_links,
    reuse_freed_pairs,
    cap_chains,
    keep_to_budget,  # It weighs every charge, so it comes after all that add one.
]
