"""Compare stored scenarios, and export the comparison."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.formats.write.atomic import write_folder
from qkdtui.formats.write.csv_writer import csv_text
from qkdtui.formats.write.ownership import FolderKind, marked_by
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.outcome import Outcome
from qkdtui.services.edit.naming import unused_name
from qkdtui.services.projects.contents import Contents, RunEntry, ScenarioEntry, contents
from qkdtui.services.results.running import load_run
from qkdtui.store.project import Project


def run_outcome(project: Project, run: int, name: str | None = None) -> Outcome:
    """A run's outcome under `name`, or else the name that its scenario had when it ran."""
    entry, inputs, result = load_run(project, run)
    queued = entry.state == "queued"
    return Outcome(
        name or entry.name, inputs, result, entry.stale, entry.foreign, queued, entry.outdated
    )


def outcomes_of(project: Project, scenarios: Iterable[ScenarioEntry]) -> list[Outcome]:
    outcomes = []
    for scenario in scenarios:
        if scenario.run is None:
            raise InputError(f'"{scenario.name}" has not been run yet')
        outcome = run_outcome(project, scenario.run.id, scenario.name)
        outcomes.append(replace(outcome, stale=False) if is_record(scenario) else outcome)
    return outcomes


def is_record(scenario: ScenarioEntry) -> bool:
    """Whether it stands in a comparison for what is built, and is no scenario of the project."""
    return scenario.id < 0


def chosen_scenarios(
    held: Contents, names: Sequence[str] = (), baseline: str | None = None
) -> tuple[list[ScenarioEntry], int]:
    """The scenarios to compare, and the baseline's position among them.

    They are those named; else the marked ones; else all that have run. The baseline is the one
    named, else the project's own if it is among them, else what is built on their network, else
    the first. Where all the others build on one of the baseline's runs, it is shown with that run,
    though it may have a later one.
    """
    chosen = [held.scenario_named(name) for name in names]
    if not names:
        chosen = [scenario for scenario in held.scenarios if scenario.marked or scenario.baseline]
        has_rival = any(not s.baseline and not held.is_built(s.run) for s in chosen)
        if len(chosen) < 2 and not (has_rival and _built_on(held, chosen)):
            chosen = [scenario for scenario in held.scenarios if scenario.run]
    wanted = None if baseline is None else held.scenario_named(baseline)
    by_id = {scenario.id: scenario for scenario in chosen}
    if wanted and wanted.id not in by_id:
        by_id = {wanted.id: wanted} | by_id
    chosen = list(by_id.values())
    is_base = [s.id == wanted.id if wanted else s.baseline for s in chosen]
    if not any(is_base) and (record := _built_on(held, chosen)):
        return _against_built(chosen, record)
    base = is_base.index(True) if any(is_base) else 0
    others = chosen[:base] + chosen[base + 1 :]
    if len({other.existing for other in others}) == 1 and others[0].builds_on(chosen[base]):
        chosen[base] = replace(chosen[base], run=others[0].built_on)
    return chosen, base


def _built_on(held: Contents, chosen: Sequence[ScenarioEntry]) -> RunEntry | None:
    """Returns the record of the one network that these scenarios have, if there is one."""
    networks = {scenario.network for scenario in chosen}
    return held.built.get(networks.pop()) if len(networks) == 1 else None


def _against_built(
    chosen: list[ScenarioEntry], record: RunEntry
) -> tuple[list[ScenarioEntry], int]:
    """What is built gets a column of its own, unless it is the current run of a scenario."""
    own = next((s for s in chosen if s.run and s.run.id == record.id), None)
    if own is not None and not own.stale:
        return chosen, chosen.index(own)
    name = unused_name("built", (scenario.name for scenario in chosen))
    built = ScenarioEntry(-record.id, name, record.network or 0, marked=True, run=record)
    return [built, *(scenario for scenario in chosen if scenario is not own)], 0


def compare(project: Project, names: Sequence[str] = (), baseline: str | None = None) -> Comparison:
    scenarios, base = chosen_scenarios(contents(project), names, baseline)
    return Comparison(outcomes_of(project, scenarios), base)


def export_comparison(comparison: Comparison, folder: Path, force: bool = False) -> None:
    """Writes a comparison's CSV files, under names that a design's export does not use."""
    summary, links, routes = comparison.summary(), comparison.links(), comparison.routes()
    chains = [f"{outcome.name} chains" for outcome in comparison.outcomes]
    link_keys = ("link", "from", "to", "km", *chains, "equipment")
    link_rows = [(*row, None)[: len(link_keys)] for row in links.rows]
    files = {
        "comparison.csv": csv_text(summary.keys, summary.rows),
        "changed_inputs.csv": csv_text(("scenario", "change"), comparison.input_changes),
        "changed_links.csv": csv_text(link_keys, link_rows),
        "changed_routes.csv": csv_text(routes.keys, routes.rows),
    }
    write_folder(folder, files, FolderKind(tuple(files), marked_by("comparison.csv")), force=force)
