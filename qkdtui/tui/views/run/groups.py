"""The six tabs of view 4, the pages under each, and their keys."""

from collections.abc import Callable

from qkdtui.reports.design.money import has_breakdown
from qkdtui.reports.design.registry import RESULT_TABLES
from qkdtui.reports.outcome import Outcome
from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.tabs import TabGroup, Tabs

TABLES = {table.title: table for table in RESULT_TABLES.values() if table.tab}

_PAGES = {
    "Overview": ("Summary", "Cut", "Notes"),
    "Backbone": ("Chains", "Routes", "Map", "Patches"),
    "Weak points": ("Exposure", "Failures", "Availability"),
    "Costs": ("Costs", "Order", "Customers", "Allocation", "Served", "Unserved"),
    "Install": ("Changes", "Equipment", "Boxes", "Spans"),
    "Log": ("Log",),
}
"""A result table gets its place by its title here. Until then, it is the last of Backbone."""
_PAGES["Backbone"] += tuple(t for t in TABLES if not any(t in own for own in _PAGES.values()))


def pages_of(outcome: Outcome) -> tuple[str, ...]:
    """Returns the pages that this outcome has, in the order of the tabs."""
    if outcome.result.design is None:
        own = {"Notes", "Log", *(("Cut", "Map") if outcome.result.infeasibility else ())}
    else:
        # Ranking the failures needs no setting, though exporting them does.
        own = {"Summary", "Map", "Failures", "Log"}
        own |= {page for page, table in TABLES.items() if table.exists_for(outcome)}
        own |= {"Allocation"} if "Customers" in own else set()
        own -= set() if has_breakdown(outcome.inputs) else {"Costs"}
    return tuple(page for pages in _PAGES.values() for page in pages if page in own)


GROUPS: list[TabGroup] = []


def _opener(title: str, key: str, about: str) -> Callable[["GroupKeys"], None]:
    group = TabGroup(title, title.lower().replace(" ", "-") + "-tab", key, _PAGES[title])
    GROUPS.append(group)

    def is_offered(keys: "GroupKeys") -> object:
        return keys.tabs.offered_in(group)

    @action(group.action, key, title.lower(), about, when=is_offered, footer=False)
    def open_group(keys: "GroupKeys") -> None:
        keys.tabs.open_group(group)

    return open_group


class GroupKeys:
    """A tab's key opens its first page, and pressed again steps to its next."""

    FOOTER_ORDER = 0.75

    def __init__(self, tabs: Tabs) -> None:
        self.tabs = tabs

    overview = _opener("Overview", "V", "Show the summary and the notes")
    backbone = _opener("Backbone", "K", "Show the chains, the routes and the map")
    weak_points = _opener("Weak points", "W", "Show exposure, failures and availability")
    costs = _opener("Costs", "C", "Show the costs and what to order")
    install = _opener("Install", "I", "Show what to install at each site")
    log = _opener("Log", "L", "Show the solver's log")
