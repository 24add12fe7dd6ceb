"""Finds what it would cost to avoid a link or a relay: a what-if that asks no question."""

from qkdtui.domain.errors import InputError
from qkdtui.domain.failures.elements import Element
from qkdtui.reports.design.reliance import Avoidance, avoidances
from qkdtui.reports.outcome import Outcome
from qkdtui.services.edit import scenarios
from qkdtui.services.edit.scenarios import Changes
from qkdtui.services.projects.contents import ScenarioEntry
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.flows.what_if import show_comparison, start_what_if
from qkdtui.tui.view import View


async def avoid(view: View, entry: ScenarioEntry, outcome: Outcome, element: Element) -> None:
    assert outcome.result.design is not None
    ways = await view.shell.work(avoidances, outcome.inputs, outcome.result.design, element)
    if not ways:
        raise InputError(f"{element[1]} relays no key in this design, so there is nothing to avoid")
    way: Avoidance | None = ways[0]
    if len(ways) > 1:
        options = [Option(each, each.names[0]) for each in ways]
        way = await view.shell.ask(Choice("Avoid which of its links?", options))
    if way is None:
        return
    changes = Changes(settings={way.setting: [*getattr(entry.settings, way.setting), *way.names]})
    copy = await view.shell.work(start_what_if, view, entry, changes)
    # Against what is built, the difference would also hold all else that this scenario adds.
    await view.shell.work(scenarios.set_baseline, view.project, entry.id)
    await show_comparison(view, copy)
