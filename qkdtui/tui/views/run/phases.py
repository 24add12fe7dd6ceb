"""Steps the tabs of view 4 through the phases of a roll-out."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from qkdtui.domain.money.phases import phase_labels
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.terminal.lines import Line
from qkdtui.tui.framework.actions import action
from qkdtui.tui.views.lazy import Recipe
from qkdtui.tui.views.run.controls import RunViewBase

_OF_THE_WHOLE_PLAN = ("Summary", "Costs", "Allocation", "Notes", "Log")
_until = lru_cache(maxsize=8)(Outcome.until)


def _in_phase(outcome: Outcome, phase: int, make: Callable[..., Any], *arguments: Any) -> Any:
    return make(_until(outcome, phase), *arguments)


class PhaseStepper:
    FOOTER_ORDER = 0.25
    """After the tab's own keys, and before the run's."""

    def __init__(self, view: RunViewBase, on_step: Callable[[], None]) -> None:
        self._view = view
        self._on_step = on_step
        self.earlier: int | None = None
        """The index of the phase in view, or None for the last, in which all is built."""

    @property
    def outcome(self) -> Outcome:
        """As it stands in the phase in view."""
        whole = self._view.outcome
        return whole if self.earlier is None else _until(whole, self.earlier)

    def recipe(self, tab: str, recipe: Recipe) -> Recipe:
        """The same, of the phase in view."""
        if self.earlier is None or tab in _OF_THE_WHOLE_PLAN:
            return recipe
        return Recipe(_in_phase, (self.earlier, recipe.make, *recipe.arguments))

    def _can_step(self) -> bool:
        outcome = self._view.snapshot.outcome
        design = outcome and outcome.result.design
        stepped = self._view.tabs.current not in _OF_THE_WHOLE_PLAN
        return bool(design and design.earlier_routes and stepped)

    def note(self) -> Line:
        if not self._can_step():
            return []
        labels = phase_labels(self._view.outcome.inputs)
        number = len(labels) if self.earlier is None else self.earlier + 1
        return [(f"phase {labels[number - 1]}", "accent bold"), (f" ({number}/{len(labels)})", "")]

    @action("next-phase", "p >", "phase", "Show what stands in the next phase", when=_can_step)
    def step(self, by: int = 1) -> None:
        last = len(phase_labels(self._view.outcome.inputs)) - 1
        phase = ((last if self.earlier is None else self.earlier) + by) % (last + 1)
        self.earlier = None if phase == last else phase
        self._on_step()

    @action("previous-phase", "<", "", "Show the phase before", when=_can_step, footer=False)
    def step_back(self) -> None:
        self.step(-1)
