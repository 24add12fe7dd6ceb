"""The Python API, which `qkdtui/__init__.py` offers. docs/reference/python.md describes it."""

import dataclasses
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.errors import Question as Question
from qkdtui.domain.inputs import Existing, Inputs
from qkdtui.domain.money.phases import phase_index
from qkdtui.domain.numbers import KEY_BITS
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.text import did_you_mean
from qkdtui.formats.inputs_read import noting_inputs
from qkdtui.formats.read.reading import READ_OPTIONS, Reading, ReadOptions
from qkdtui.reports.design.registry import table_named
from qkdtui.reports.design.why import explain
from qkdtui.reports.failures import assessment
from qkdtui.reports.outcome import Outcome
from qkdtui.services import planning
from qkdtui.services.results import assessing, converting, designs

Location = str | os.PathLike[str]


class Plant:
    """A fibre plant with its demands, if it has any. `read` makes one."""

    def __init__(self, reading: Reading, key_bits: int | None, files: set[Path]) -> None:
        self._files = files
        self._reading = reading
        self._key_bits = key_bits

    @property
    def summary(self) -> dict[str, Any]:
        """What `qkdtui inspect --json` prints."""
        return self._reading.summary()

    def __repr__(self) -> str:
        return "<Plant: {sites} sites, {links} links, {demands} demands>".format(**self.summary)


class Plan:
    """What one solve found. `plan` makes one."""

    def __init__(self, inputs: Inputs, result: Result, files: Iterable[Path] = ()) -> None:
        self._files = files
        """Those that it was planned from, which an export must not replace."""
        self._inputs = inputs
        self._result = result

    @property
    def summary(self) -> dict[str, Any]:
        """What `qkdtui solve --json` prints."""
        return Outcome("", self._inputs, self._result).figures

    @property
    def notices(self) -> list[str]:
        """What was assumed in fitting the settings to the plant."""
        return list(self._inputs.notices)

    @property
    def failure(self) -> str | None:
        """Why the solver failed, if it did. A design that it had found by then is kept."""
        return self._result.failure

    def until(self, phase: int) -> "Plan":
        """Return all that a roll-out has built by that phase. Only the whole plan has a bound."""
        then = Outcome("", self._inputs, self._result).until(phase_index(self._inputs, phase))
        return Plan(then.inputs, then.result, self._files)

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of a table that `qkdtui show --table` offers."""
        outcome = Outcome("", self._inputs, self._result)
        return table_named(name, outcome).make(outcome).records()

    def customer_table(self, customer: str, name: str) -> list[dict[str, Any]]:
        """The rows of a table for only one customer's demands, as with `qkdtui show --customer`."""
        outcome = Outcome("", self._inputs, self._result)
        table = table_named(name, outcome)
        return table.make(table.narrowed(outcome, customer)).records()

    def why(self, name: str) -> list[dict[str, Any]]:
        """What `qkdtui show --why` says of a link, a hop, a site or a hut."""
        if self._result.design is None:
            raise InputError(f"there is no design: {self._result.reason}")
        return [
            {
                "title": each.title,
                "answer": " ".join([each.without, *each.lines]),
                "demands": each.table.records(),
            }
            for each in explain(self._inputs, self._result.design, name)
        ]

    def _as_existing(self) -> Existing:
        if self._result.design is None:
            raise InputError(f"it has no design: {self._result.reason}", place="existing")
        return Existing.after(self._inputs, self._result.design)

    def __repr__(self) -> str:
        result = self._result
        return f"<Plan: {result.status}, cost {result.cost}, bound {result.bound}>"


class Assessment:
    """How a built design holds up. `assess` makes one."""

    def __init__(self, found: assessment.AssessedDesign) -> None:
        self._found = found

    @property
    def summary(self) -> dict[str, Any]:
        """What `qkdtui assess --json` prints."""
        return self._found.summary

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of a table that `qkdtui assess --table` offers."""
        return self._found.table(name).records()

    def __repr__(self) -> str:
        return f"<Assessment: {self._found.status}, headroom {self._found.service.headroom:.4g}>"


def read(network: Location, demands: Location | None = None, **options: Any) -> Plant:
    """Read a network, and its demands if they have a file of their own.

    `options` are the flags that settle how files are read, such as `reverse_rows="merge"`.
    """
    chosen = ReadOptions().changed(options)
    with noting_inputs() as files:
        reading = planning.read_plant(Path(network), _path(demands), chosen)
    return Plant(reading, chosen.key_bits, files)


def plan(
    plant: Plant,
    *,
    existing: Plan | Location | None = None,
    device_file: Location | Iterable[Location] = (),
    **settings: Any,
) -> Plan:
    """Solve. The keywords are the flags of `qkdtui solve`, such as `paths=2`."""
    if not isinstance(plant, Plant):
        raise TypeError("plan takes the Plant that qkdtui.read returns")
    if misplaced := settings.keys() & {"demands", *READ_OPTIONS} - {*SETTINGS}:
        raise InputError(f"{min(misplaced)} is a keyword of qkdtui.read")
    bits = SETTINGS["key_bits"].parse(settings.setdefault("key_bits", plant._key_bits))
    reading = plant._reading
    if reading.demands_lay_beside and (settings.get("uniform") or settings.get("among")):
        reading = dataclasses.replace(reading, demands=None)
    from_file = reading.demands is not None and not settings.get("uniform")
    if from_file and bits not in (None, plant._key_bits or KEY_BITS):
        raise InputError("key_bits sizes a file's keys as they are read; give it to qkdtui.read")
    files = _paths(device_file)
    with planning.Supervisor() as supervisor, noting_inputs(plant._files) as read_files:
        paid = existing._as_existing() if isinstance(existing, Plan) else _path(existing)
        inputs = resolve(planning.scenario_of(reading, settings, files, paid))
        return Plan(inputs, supervisor.solve(inputs), read_files)


def assess(
    design: Plan | Location,
    plant: Plant | None = None,
    *,
    demands: Location | None = None,
    phase: int | None = None,
    served_only: bool = False,
    **settings: Any,
) -> Assessment:
    """Assess a plan, or an exported design's folder. The keywords are the flags of `qkdtui assess`.

    `plant` is today's network. Its demands, if it has any, replace the design's.
    """
    if isinstance(design, Plan):
        built = assessing.of_result(design._inputs, design._result)
    else:
        built = assessing.of_export(Path(design))
    if plant is not None:
        if not isinstance(plant, Plant):
            raise TypeError("assess takes the Plant that qkdtui.read returns")
        own = plant.summary["demands"] and not plant._reading.demands_lay_beside
        built = built.on_survey(plant._reading, "its own" if own else "none" if demands else "kept")
    options = ReadOptions().changed({"key_bits": settings.get("key_bits")})
    built = built.with_files(None, _path(demands), options)
    time_limit = settings.pop("time_limit", None)
    return Assessment(assessing.assess(built, settings, phase, served_only, time_limit))


def allocate(
    design: Plan | Location,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Location | None = None,
    force: bool = False,
) -> Plan:
    """Work out what each customer costs. The keywords are the flags of `qkdtui allocate`.

    The plan that is returned has the table "allocation". Allocating that plan goes on from there.
    """
    from qkdtui.services.allocating.folders import allocate_design
    from qkdtui.services.allocating.solving import Effort

    effort = Effort.parsed(time_limit, jobs, scheduler)
    folder = None if isinstance(design, Plan) else Path(design)
    plan = design if isinstance(design, Plan) else Plan(*designs.read_design(Path(design)))
    with noting_inputs(plan._files):
        found = allocate_design(plan._inputs, plan._result, effort, _path(out), force, folder)
    for failure in found.failures:
        warnings.warn(f"A group's solve failed, which widens the ranges: {failure}", stacklevel=2)
    return Plan(plan._inputs, found.result, plan._files)


def export(plan: Plan, out: Location, *, force: bool = False, to: str | None = None) -> None:
    """Write the design as `qkdtui export` does: in the format `to`, or else by `out`'s suffix."""
    path = Path(out)
    with noting_inputs(plan._files):
        converting.write_outcome(Outcome(path.stem, plan._inputs, plan._result), path, force, to)


def compare(
    designs: Mapping[str, Plan | Location],
    *,
    baseline: str | None = None,
    out: Location | None = None,
    force: bool = False,
) -> dict[str, Any]:
    """Compare plans or exported folders, given by name. The default baseline is the first.

    The result is what `qkdtui compare --json` prints, with the `links` and `routes` that differ.
    """
    from qkdtui.reports.compare.comparison import Comparison
    from qkdtui.services.results.comparing import export_comparison

    with _outcomes(designs, baseline) as (outcomes, base):
        if len(outcomes) < 2:
            raise InputError("a comparison needs two designs")
        comparison = Comparison(outcomes, base)
        if out is not None:
            export_comparison(comparison, Path(out), force)
    return {
        "scenarios": comparison.summary().records(),
        "warnings": comparison.warnings,
        "links": comparison.links().records(),
        "routes": comparison.routes().records(),
    }


def report(
    designs: Plan | Location | Mapping[str, Plan | Location],
    out: Location,
    *,
    baseline: str | None = None,
    title: str = "",
    force: bool = False,
) -> None:
    """Write the HTML page of `qkdtui report`, on one design or on several as for `compare`."""
    from qkdtui.services.results.reporting import write_report

    if not isinstance(designs, Mapping):
        name = Path(out).stem if isinstance(designs, Plan) else Path(designs).resolve().name
        designs = {name: designs}
    with _outcomes(designs, baseline) as (outcomes, base):
        write_report(outcomes, Path(out), title, base, force)


@contextmanager
def _outcomes(
    named: Mapping[str, Plan | Location], baseline: str | None
) -> Iterator[tuple[list[Outcome], int]]:
    """Gives the outcomes and the baseline's position, and guards their files against writing."""
    if not isinstance(named, Mapping) or not all(isinstance(name, str) for name in named):
        raise TypeError('give the designs by name, as in {"today": plan, "other": "folder"}')
    if baseline is not None and baseline not in named:
        cause = f'unknown design "{baseline}"{did_you_mean(baseline, named)}'
        raise InputError(cause, place="baseline")
    plans = (each for each in named.values() if isinstance(each, Plan))
    with noting_inputs({file for each in plans for file in each._files}):
        outcomes = [
            Outcome(name, each._inputs, each._result)
            if isinstance(each, Plan)
            else Outcome(name, *designs.read_design(Path(each)), foreign=True)
            for name, each in named.items()
        ]
        yield outcomes, 0 if baseline is None else list(named).index(baseline)


def check(folder: Location) -> list[str]:
    """What is wrong with an exported design. The list is empty if it is valid."""
    return designs.check_design(Path(folder))


def import_file(
    project: str,
    path: Location,
    *,
    name: str | None = None,
    network: str | None = None,
    beside: bool | None = None,
    demands: Location | None = None,
    device_file: Location | Iterable[Location] = (),
    replace: bool = False,
    discard_edits: bool = False,
    dry_run: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """Import into the project of that name. The keywords are the flags of `qkdtui import`."""
    from qkdtui.services.importing.request import ImportRequest, import_summary
    from qkdtui.services.importing.storing import store_import
    from qkdtui.services.projects.contents import contents
    from qkdtui.services.projects.manage import open_project

    prefer = options.pop("prefer", None)
    opened, files = open_project(project), (_path(demands), _paths(device_file))
    request = ImportRequest(opened, contents(opened), Path(path), name, network, replace, *files)
    imported = request.read(request.options(options), beside)
    target = request.target(imported)
    stored = store_import(
        opened, imported, target, discard_edits=discard_edits, dry_run=dry_run, prefer=prefer
    )
    return import_summary(imported, stored.changes, dry_run)


def built(
    project: str,
    scenario: str | None = None,
    *,
    network: str | None = None,
    phase: int | None = None,
) -> Plan | None:
    """Return what is built on a stored project's network, after recording `scenario` if given."""
    from qkdtui.services.edit.built import record_built
    from qkdtui.services.projects.contents import contents
    from qkdtui.services.projects.manage import open_project
    from qkdtui.services.results.running import load_run

    opened = open_project(project)
    held = contents(opened)
    if scenario is not None:
        if (latest := held.scenario_named(scenario).run) is None:
            raise InputError(f'"{scenario}" has not been run yet')
        runs = [record_built(opened, latest.id, phase)]
    else:
        networks = held.networks if network is None else [held.network_named(network)]
        runs = [held.built[each.id].id for each in networks if each.id in held.built]
    if len(runs) > 1:
        raise InputError("several networks have a built design; name one", place="network")
    return Plan(*load_run(opened, runs[0])[1:]) if runs else None


def _paths(given: Location | Iterable[Location]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))


def _path(location: Location | None) -> Path | None:
    return None if location is None else Path(location)
