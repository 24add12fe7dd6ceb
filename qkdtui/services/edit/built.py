"""Record a run as what stands on its network. Only these two edits ever change that record."""

from dataclasses import replace

from qkdtui.domain.errors import InputError
from qkdtui.domain.money.designs import until
from qkdtui.domain.money.phases import phase_index
from qkdtui.domain.result import Result
from qkdtui.runs import stored
from qkdtui.store import built, plants, runs, scenarios
from qkdtui.store.edits import editing
from qkdtui.store.project import Project


def record_built(project: Project, run: int, phase: int | None = None) -> int:
    """Records a run, or what a roll-out has built by `phase`. Returns the run of the record.

    A part of a roll-out is stored as a run of its own, so that scenarios can build on it.
    """
    entry, inputs, result = stored.load(project, run)
    if entry.active:
        raise InputError(f"run {run} is still {entry.state}, and its design may change")
    if result.design is None:
        raise InputError(f"run {run} has no design: {result.reason}")
    design = result.design
    if phase is not None:
        inputs, design = until(inputs, design, phase_index(inputs, phase))
    with editing(project) as edit:
        if entry.network is None or entry.network not in plants.networks(edit.db):
            raise InputError(f"run {run} was not solved on a network that the project has")
        edit.label = f'record run {run} of "{entry.name}" as built'
        if design is not result.design:
            edit.label += f" until {phase}"
            part = replace(Result(design), versions=result.versions)
            log = f"This is what run {run} has built by phase {phase}.\n"
            name = f"{entry.name} until {phase}"
            run = runs.record(edit.db, inputs, part, name, log, network=entry.network)
        built.put(edit, entry.network, run)
        # A baseline that was chosen before would otherwise still come before the record.
        marks = scenarios.marks(edit.db)
        if any(marks.get(each.id) for each in scenarios.on_network(edit.db, entry.network)):
            scenarios.set_baseline(edit.db, None)
    return run


def forget_built(project: Project, network: int) -> None:
    with editing(project) as edit:
        edit.label = f'forget what is built on "{plants.network_entry(edit.db, network).name}"'
        built.forget(edit, network)
