"""Assess a design that is already built: take its chains as they stand, and buy nothing."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.failures import today
from qkdtui.domain.failures.routes import (
    planned_routes,
    protection_owed,
    route_faults,
    sound_routes,
)
from qkdtui.domain.inputs import Inputs, Scenario, route_key
from qkdtui.domain.money.designs import left_out
from qkdtui.domain.plant import DemandMatrix
from qkdtui.domain.result import Result
from qkdtui.domain.settings import FAILURE_SETTINGS, setting_named
from qkdtui.formats.read.reading import Reading, ReadOptions, read_demands, read_network
from qkdtui.formats.write.atomic import check_free, write_folder
from qkdtui.formats.write.csv_writer import csv_text
from qkdtui.formats.write.ownership import FolderKind, marked_by
from qkdtui.reports.failures.assessment import TABLES, AssessedDesign
from qkdtui.reports.failures.rerouting import current_terms
from qkdtui.services.projects.contents import contents, load_network, load_scenario
from qkdtui.services.results.designs import read_design
from qkdtui.services.results.running import load_run
from qkdtui.services.results.surveys import surveyed
from qkdtui.store.project import Project

SETTINGS_OF_TODAY = (
    *("uniform", "among", "scale", "close", "paths", "disjoint", "no_relay", "tolerate"),
    *("key_bits", "margin_db", "max_relays"),
    *FAILURE_SETTINGS,
)
"""The settings that an assessment takes. The others say what to buy, or how to search."""
_FOLDER = FolderKind(
    tuple(f"{name}.csv" for name in ("assessment", *TABLES)), marked_by("assessment.csv")
)


@dataclass(frozen=True)
class Built:
    """A design, and the scenario that it is to be assessed in."""

    inputs: Inputs
    design: Design
    scenario: Scenario
    same_ids: bool = True
    """The scenario's network is the design's, or a later state of it in one project."""
    notices: tuple[str, ...] = ()
    """From reading today's files."""

    def on_survey(self, survey: Reading, demands: Literal["kept", "its own", "none"]) -> "Built":
        networks = self.inputs.network, self.scenario.network
        free_id = 1 + max(max(*network.site, *network.link) for network in networks)
        found = surveyed(self.scenario, survey.network, survey.columns, free_id, demands == "kept")
        notices = (*self.notices, *survey.notices, *found.notices)
        built = replace(self, scenario=found.scenario, notices=notices)
        if demands != "its own" or survey.demands is None:
            return built
        site = found.site_ids
        own = (
            d._replace(source=site[d.source], target=site[d.target]) for d in survey.demands.demands
        )
        return built.with_demands(replace(survey.demands, demands=tuple(own)))

    def with_demands(self, demands: DemandMatrix) -> "Built":
        return replace(self, scenario=today.with_demands(self.scenario, demands))

    def with_files(
        self, network: Path | None, demands: Path | None, options: ReadOptions
    ) -> "Built":
        built, notices = self, []
        if network is None and (options.sites or options.spans):
            raise InputError("--sites and --spans need --network, which names today's links")
        if network is not None:
            reading = read_network(network, options)
            built = built.on_survey(reading, "kept" if demands is None else "none")
            if demands is None and reading.demands and reading.demands.demands:
                notices.append(f"the demands in {network.name} count only if --demands names it")
        if demands is not None:
            given = read_demands(demands, built.scenario.network, options)
            built = built.with_demands(given.demands or DemandMatrix())
            notices += given.notices
        return replace(built, notices=(*built.notices, *notices))


def of_result(inputs: Inputs, result: Result) -> Built:
    if result.design is None:
        raise InputError(f"there is no design to assess: {result.reason}")
    return Built(inputs, result.design, today.as_planned(inputs))


def of_export(folder: Path) -> Built:
    return of_result(*read_design(folder))


def of_run(
    project: Project, run: int, as_planned: bool = False, scenario: int | None = None
) -> Built:
    """A run's design in a scenario as that is now, with all that was imported or edited since.

    The scenario is its own unless another is given. A run that has none any more keeps its own
    demands and settings, on today's network.
    """
    entry, inputs, result = load_run(project, run)
    built, held = of_result(inputs, result), contents(project)
    if as_planned:
        return built
    if row := held.scenario(scenario or entry.scenario):
        now = load_scenario(project, row.id)
        return replace(built, scenario=now, same_ids=entry.network == row.network)
    if all(network.id != entry.network for network in held.networks):
        return built
    network = load_network(project, entry.network or 0)
    return replace(built, scenario=today.on_network(built.scenario, inputs.network, network))


def of_record(project: Project, scenario: str | None, as_planned: bool = False) -> Built | None:
    """What is built, in the scenario of that name or else in its own.

    Returns None where nothing is recorded, or where that scenario has a design of its own which
    is not a later run of the scenario that was built.
    """
    held = contents(project)
    row = None if scenario is None else held.scenario_named(scenario)
    if row is None and len(held.built) > 1:
        raise InputError("several networks have a built design; name a scenario, or give --run")
    record = held.built.get(row.network) if row else next(iter(held.built.values()), None)
    if record is None or (row and row.run and row.id != record.scenario):
        return None
    built = of_run(project, record.id, as_planned, row.id if row else None)
    notice = f'this is run {record.id} of "{record.name}", which is recorded as built'
    return replace(built, notices=(notice,))


def assess(
    built: Built,
    settings: Mapping[str, Any] | None = None,
    phase: int | None = None,
    served_only: bool = False,
    time_limit: float | str | None = None,
) -> AssessedDesign:
    """Assesses a design. `served_only` leaves out the demands that its budget did not pay for.

    Only a `time_limit` that is given here applies. The design's own was for its search.
    """
    seconds = math.inf if time_limit is None else setting_named("time_limit").parse(time_limit)
    deadline, is_cancelled = time.monotonic() + seconds, current_terms().should_stop
    from qkdtui.solve.built.service import serve

    def should_stop() -> bool:
        return time.monotonic() > deadline or is_cancelled()

    values = {setting_named(key).key: value for key, value in (settings or {}).items()}
    if others := values.keys() - set(SETTINGS_OF_TODAY):
        cause = "a built design is assessed with the one that it was planned with"
        raise InputError(cause, place=setting_named(min(others)).flag)
    inputs, design, scenario = (
        built.inputs,
        built.design,
        today.with_settings(built.scenario, values),
    )
    if phase is not None:
        inputs, design, scenario = today.in_phase(inputs, design, scenario, phase)
    now = today.standing_today(inputs, design, scenario, built.same_ids)
    site = now.sites.get
    left = {(site(d.source), site(d.target), d.key[2], d.phase) for d in left_out(inputs, design)}
    unpaid = {demand for demand in now.inputs.demands if (*demand.key, demand.phase) in left}
    unpaid_routes = {route_key(now.inputs, demand) for demand in unpaid}
    if served_only:
        demands = tuple(demand for demand in now.inputs.demands if demand not in unpaid)
        if not demands:
            raise InputError("the design serves none of these demands", place="--served-only")
        now = now._replace(
            inputs=replace(now.inputs, demands=demands), plant=replace(now.plant, demands=demands)
        )
    notices = (*built.notices, *now.inputs.notices)
    now = now._replace(inputs=replace(now.inputs, notices=notices))
    planned = planned_routes(design, now)
    sound = sound_routes(now.inputs, planned)
    service = serve(now, protection_owed(inputs, design, now), sound, should_stop)
    if should_stop():
        notices = (*notices, "the routing was cut short, so the headroom may be only a range")
        now = now._replace(inputs=replace(now.inputs, notices=notices))
    if service.routes != tuple(sound.values()) and (
        found := route_faults(now.inputs, service.routes)
    ):
        raise RuntimeError(f"the checker refused the new routes: {found[0]}")
    return AssessedDesign(inputs, now, planned, service, unpaid_routes, deadline - time.monotonic())


def check_folder(folder: Path, force: bool) -> None:
    """Refuses an exported design's folder, two of whose files an assessment would replace."""
    if (folder / "summary.csv").is_file() and (folder / "chains.csv").is_file():
        raise InputError("holds an exported design; name another folder", file=str(folder))
    check_free(folder, force=force, folder=_FOLDER)


def export_assessment(assessment: AssessedDesign, folder: Path, force: bool = False) -> None:
    check_folder(folder, force)
    figures, tables = assessment.figures, {name: assessment.table(name) for name in TABLES}
    files = {"assessment.csv": csv_text(list(figures), [list(figures.values())])}
    files |= {f"{name}.csv": csv_text(table.keys, table.rows) for name, table in tables.items()}
    write_folder(folder, files, _FOLDER, force=force)
