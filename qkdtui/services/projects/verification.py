"""Results from someone else's file or an earlier release are checked before a list shows them."""

from contextlib import suppress
from dataclasses import replace

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import EDITION, Inputs
from qkdtui.runs import stored
from qkdtui.services.projects.contents import fingerprinted
from qkdtui.store import runs
from qkdtui.store.cache import Recent
from qkdtui.store.errors import Damaged, StoreError
from qkdtui.store.project import Project

_verdicts: Recent[str | None] = Recent(4096)
"""A project in which an older release is solving is copied and checked anew at each change."""


def vet(project: Project) -> None:
    """Checks each imported run once, and holds each older one against today's rules once.

    A sweep's points, which may be thousands, are checked as they open.
    """
    with project.reading() as db:
        entries = runs.ended_of_scenarios(db)
    for entry in entries:
        if entry.origin == "unchecked":
            _vet_run(project, entry)
        if entry.edition < EDITION:
            _hold_against_rules(project, entry)


def _hold_against_rules(project: Project, entry: runs.RunEntry) -> None:
    try:
        outdated = _verdicts.get((project.name, entry), lambda: _why_outdated(project, entry))
    except Damaged:
        return  # opening the run reports that
    try:
        with project.writing() as db:
            runs.update(db, entry.id, edition=EDITION, outdated=outdated)
    except StoreError:
        if outdated:  # a file that cannot be written may be read only while its lists are true
            raise


def _why_outdated(project: Project, entry: runs.RunEntry) -> str | None:
    from qkdtui.domain.editions import carried_forward

    _, inputs, result = stored.load(project, entry.id)
    try:
        carried_forward(inputs, result)
    except InputError as error:
        return str(error)
    return None


def _vet_run(project: Project, entry: runs.RunEntry) -> None:
    try:
        _, inputs, result = stored.load(project, entry.id)
        fingerprint = entry.fingerprint if _is_what_it_claims(project, entry, inputs) else None
    except Damaged as error:
        result, fingerprint = stored.rejected(error.cause), None
    try:
        with project.writing() as db:
            if result.design is None:
                runs.save_design(db, entry.id, None)
            runs.save_result(db, entry.id, result, "checked here")
            runs.update(db, entry.id, fingerprint=fingerprint)
    except StoreError:
        # A file that cannot be written may still be read, as long as its lists are true.
        if entry.fingerprint != fingerprint or entry != entry.claiming(result):
            raise


def _is_what_it_claims(project: Project, entry: runs.RunEntry, inputs: Inputs) -> bool:
    """Whether a run's inputs are its scenario's, as its stored fingerprint says."""
    from qkdtui.domain.resolve import resolve

    with suppress(InputError):
        _, scenario, fingerprint = fingerprinted(project, entry.scenario or 0)
        if fingerprint == entry.fingerprint:
            return same_problem(resolve(scenario, inputs.edition), inputs)
    return False


def same_problem(one: Inputs, other: Inputs) -> bool:
    """Whether a design and a bound for one of these inputs hold for the other."""
    return _essence(one) == _essence(other)


def _essence(inputs: Inputs) -> object:
    bare = replace(inputs, settings=inputs.settings.without_search(), notices=(), installed=())
    return bare, set(inputs.installed)
