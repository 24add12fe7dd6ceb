"""Reads a run from the store, and only what has changed since the last look."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.reports.outcome import Outcome
from qkdtui.services.allocating.stored import allocation_state
from qkdtui.services.projects.contents import Contents, ScenarioEntry
from qkdtui.services.projects.manage import Project
from qkdtui.services.results import running
from qkdtui.services.results.comparing import run_outcome
from qkdtui.services.results.running import ProgressPoint, RunEntry
from qkdtui.tui.views.lazy import Parts

_REST = 20
"""While a solve runs, reading its designs rests this many times as long as it took."""


@dataclass(frozen=True)
class RunSnapshot:
    scenario: ScenarioEntry | None
    """None for a sweep's point, or where the project has no scenario."""
    entry: RunEntry | None = None
    parts: Parts | None = None
    """Its subject is the `Outcome`. It may be a design behind `entry` while the run goes on."""
    log: Sequence[str] = ()
    progress: Sequence[ProgressPoint] = ()
    allocating_until: float | None = None
    """While its cost is being allocated: the time at which that ends at the latest."""

    @property
    def outcome(self) -> Outcome | None:
        return self.parts.subject if self.parts else None


class Watcher:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._last = RunSnapshot(None)
        self._version: Any = None
        self._log_offset = 0
        self._rest_until = 0.0

    def look(self, contents: Contents, scenario: int | None, run: int | None) -> RunSnapshot:
        """At `run`, or else at the scenario's own run."""
        chosen = contents.scenario(scenario) or next(iter(contents.scenarios), None)
        entry = chosen.run if chosen else None
        if run is not None:
            with suppress(InputError):  # deleted with its scenario or sweep
                named = running.run_entry(self._project, run)
                if named.scenario is None or contents.scenario(named.scenario):
                    entry, chosen = named, contents.scenario(named.scenario)
        if entry is None:
            self._last = RunSnapshot(chosen)
            return self._last
        same = self._last.entry is not None and self._last.entry.id == entry.id
        last = self._last if same else RunSnapshot(None)
        groups, until = allocation_state(self._project, entry.id)
        parts = self._parts(entry, chosen.name if chosen else entry.name, last, groups)
        if not entry.active:
            # The row of a run from elsewhere may claim more than its design has passed for.
            result = parts.subject.result
            entry = replace(entry.claiming(result), reason=result.failure or result.reason)
        lines, offset = running.read_log(self._project, entry.id, self._log_offset if same else 0)
        log = [*last.log, *lines] if lines else last.log
        progress = running.progress(self._project, entry.id)
        self._last = RunSnapshot(chosen, entry, parts, log, progress, until)
        self._log_offset = offset
        return self._last

    def _parts(self, entry: RunEntry, name: str, last: RunSnapshot, groups: str) -> Parts:
        version = (name, entry.state, entry.stale, entry.design_version, groups)
        if last.parts and last.outcome:
            resting = entry.active and time.monotonic() < self._rest_until
            if version == self._version or (resting and last.outcome.result.design):
                return last.parts
        started = time.thread_time()
        outcome = run_outcome(self._project, entry.id, name)
        outcome.figures  # noqa: B018 (cached, for the status line)
        self._rest_until = time.monotonic() + _REST * (time.thread_time() - started)
        self._version = version
        return Parts(outcome)
