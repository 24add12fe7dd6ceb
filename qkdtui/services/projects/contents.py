"""What a stored project holds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing, Scenario
from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.runs import recovery, stored
from qkdtui.services.edit.naming import named
from qkdtui.store import built, edits, plants, runs, scenarios, upkeep
from qkdtui.store.plants import MatrixEntry, NetworkEntry
from qkdtui.store.project import Db, Project
from qkdtui.store.runs import RunEntry
from qkdtui.store.scenarios import StoredScenario

__all__ = [
    "Contents",
    "MatrixEntry",
    "NetworkEntry",
    "RunEntry",
    "ScenarioEntry",
    "contents",
    "load_matrix",
    "load_network",
    "load_scenario",
]


@dataclass(frozen=True)
class ScenarioEntry(StoredScenario):
    marked: bool = False
    baseline: bool = False
    run: RunEntry | None = None
    """The run under way, else the latest that fits the scenario as it is, else the latest."""
    built_on: RunEntry | None = None
    """The run that `existing` names."""

    def builds_on(self, other: "ScenarioEntry") -> bool:
        """Whether it takes a design of `other` as bought, which `other` itself does not."""
        is_theirs = self.built_on is not None and self.built_on.scenario == other.id
        return is_theirs and self.existing != other.existing

    @property
    def stale(self) -> bool:
        return self.run is not None and self.run.stale


@dataclass(frozen=True)
class Contents:
    """What a project holds at one moment, but for sites, links, demands and designs."""

    revision: int
    """Pass it as `seen` to an edit that was typed while looking at this."""
    note: str
    networks: tuple[NetworkEntry, ...]
    matrices: tuple[MatrixEntry, ...]
    scenarios: tuple[ScenarioEntry, ...]
    devices: tuple[Device, ...]
    undo: str | None
    """What undo would take back."""
    redo: str | None
    built: Mapping[int, RunEntry] = field(default_factory=dict)
    """By network: the run that is recorded as what stands there."""

    def is_built(self, run: RunEntry | None) -> bool:
        return run is not None and any(run.id == each.id for each in self.built.values())

    def network_named(self, name: str) -> NetworkEntry:
        return named("network", name, self.networks)

    def matrix_named(self, name: str, network: int | None = None) -> MatrixEntry:
        """The matrix of that name. Matrices of different networks may share one."""
        among = [matrix for matrix in self.matrices if network in (None, matrix.network)]
        found = named("demand matrix", name, among)
        if sum(matrix.name == found.name for matrix in among) > 1:
            raise InputError(f'several networks have a demand matrix "{name}"; name the network')
        return found

    def scenario_named(self, name: str) -> ScenarioEntry:
        return named("scenario", name, self.scenarios)

    def scenario(self, scenario: int | None) -> ScenarioEntry | None:
        return next((entry for entry in self.scenarios if entry.id == scenario), None)


def contents(project: Project) -> Contents:
    with project.reading() as db:
        return Contents(
            revision=upkeep.revision(db),
            note=plants.note(db),
            networks=tuple(plants.networks(db).values()),
            matrices=tuple(plants.matrices(db).values()),
            scenarios=tuple(_scenario_entries(project, db)),
            devices=tuple(plants.devices(db).values()),
            undo=edits.next_label(db, redo=False),
            redo=edits.next_label(db, redo=True),
            built={n: runs.entry(db, run) for n, run in built.runs_built(db).items()},
        )


def _scenario_entries(project: Project, db: Db) -> Iterable[ScenarioEntry]:
    every, marks = scenarios.every(db), scenarios.marks(db)
    ranked = sorted(
        run_entries(project, db, every),
        # A run that ended before it began hides no result.
        key=lambda run: (run.active, run.started_at is not None, not run.stale, run.id),
    )
    shown, by_id = {run.scenario: run for run in ranked}, {run.id: run for run in ranked}
    for scenario in every:
        marked, baseline = scenario.id in marks, marks.get(scenario.id, False)
        yield ScenarioEntry(
            **vars(scenario),
            marked=marked,
            baseline=baseline,
            run=shown.get(scenario.id),
            built_on=by_id.get(scenario.existing or 0),
        )


def run_entries(project: Project, db: Db, of: list[StoredScenario]) -> list[RunEntry]:
    """The runs of these scenarios, oldest first."""
    present = scenarios.fingerprints(db, of)
    return [
        replace(run, stale=True) if run.fingerprint != present[run.scenario or 0] else run
        for run in recovery.as_they_are(project, db, runs.of_scenarios(db, present))
    ]


def load_network(project: Project, network: int) -> Network:
    with project.reading() as db:
        return plants.load_network(db, network)


def load_matrix(project: Project, matrix: int) -> DemandMatrix:
    with project.reading() as db:
        return plants.load_matrix(db, matrix)


def load_scenario(project: Project, scenario: int) -> Scenario:
    return fingerprinted(project, scenario)[1]


def fingerprinted(project: Project, scenario: int) -> tuple[StoredScenario, Scenario, str]:
    """A scenario's row, all that it refers to, and the fingerprint of just that."""
    with project.reading() as db:
        row = scenarios.one(db, scenario)
        whole, fingerprint = assembled(db, row), scenarios.fingerprints(db, [row])[scenario]
    return row, with_existing(project, row, whole), fingerprint


def assembled(db: Db, row: StoredScenario) -> Scenario:
    """A stored scenario with its network, demands and devices, but not its existing design."""
    return Scenario(
        plants.load_network(db, row.network),
        None if row.matrix is None else plants.load_matrix(db, row.matrix),
        row.settings,
        row.overrides,
        scenarios.devices_of(row, plants.devices(db).values()),
    )


def with_existing(project: Project, row: StoredScenario, whole: Scenario) -> Scenario:
    if row.existing is None:
        return whole
    entry, inputs, result = stored.load(project, row.existing)
    if result.design is None:
        raise InputError(f"run {entry.id} has no design", place="--existing")
    existing = Existing.after(inputs, result.design)
    with project.reading() as db:
        # The run may have inherited chains of a device that it did not name itself.
        devices = (*plants.devices(db).values(), *existing.devices)
    existing = replace(existing, devices=devices, same_ids=entry.network == row.network)
    return replace(whole, existing=existing)
