"""A sweep from a spec file or from a stored scenario. All that it needs is read now."""

import itertools
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Network
from qkdtui.domain.resolve import resolve
from qkdtui.domain.settings import SETTINGS
from qkdtui.domain.sweeps.figures import define_figures
from qkdtui.domain.sweeps.spec import KEYS, at, define_sweep, keyed, spelled
from qkdtui.domain.sweeps.sweep import LIMIT, Sweep
from qkdtui.domain.text import did_you_mean, name_key
from qkdtui.formats.read.reading import READ_OPTIONS, ReadOptions
from qkdtui.formats.shipped import shipped
from qkdtui.reports.sweeps.tables import TAKEN_NAMES
from qkdtui.services.edit.catalogue import available_devices
from qkdtui.services.edit.scenarios import spellers
from qkdtui.services.planning import devices_with, read_plant, scenario_of
from qkdtui.services.projects.contents import contents, load_scenario
from qkdtui.store.project import Project

_OWN_KEYS = ("name", "grid", "figure", "table", "scenario", "device_file", "existing")
SPEC_KEYS = (*KEYS, *_OWN_KEYS, *READ_OPTIONS)
_LARGEST_SPEC = 4 << 20
_SAMPLE = 25


class Spec(NamedTuple):
    sweep: Sweep
    notices: tuple[str, ...]


def read_spec(path: Path, project: Project | None = None) -> Spec:
    """Reads a spec file, or a shipped study by its name. `project` holds the spec's `scenario`."""
    path = _located(path)
    values = _toml(path)
    try:
        return _spec(values, path.stem, path.parent, project)
    except Question as question:
        key = spelled(question.flag.removeprefix("--"))
        answers = " or ".join(f'{key} = "{choice}"' for choice in question.choices or ("...",))
        cause = f"{question.cause} (settle it in {path.name}, with {answers})"
        raise InputError(cause, file=question.file, place=question.place) from None
    except InputError as error:
        if error.file is None:
            keyed(error).file = str(path)
        raise


def scenario_sweep(project: Project, scenario: str, name: str, values: Mapping[str, Any]) -> Sweep:
    """A sweep of a stored scenario. `values` are a spec's: a `grid`, and fixed settings."""
    return _spec({"scenario": scenario, **values}, name, Path(), project).sweep


def what_if_sweep(project: Project, scenario: str, key: str, values: Sequence[Any]) -> Sweep:
    """A sweep of one numeric setting, with the scenario's own value as one more to compare with."""
    setting = SETTINGS[key]
    now = getattr(contents(project).scenario_named(scenario).settings, key)
    # Of most settings, an empty value is no point on a scale. A limit's is the loosest.
    if (now is not None or key == LIMIT) and now not in map(setting.parse, values):
        values = [*values, setting.show(now)]
    name = f"{scenario} by {key.replace('_', ' ')}"
    return scenario_sweep(project, scenario, name, {"grid": {key: list(values)}})


def shipped_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted((shipped("projects") / "study").glob("*.toml"))}


def _located(path: Path) -> Path:
    return path if path.is_file() else shipped_studies().get(str(path), path)


def _toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_SPEC + 1)
        if len(content) > _LARGEST_SPEC:
            raise InputError("is too large for a sweep's spec", file=str(path))
        wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(content.decode("utf-16" if wide else "utf-8-sig"))
    except OSError as error:
        hint = did_you_mean(str(path), shipped_studies()) if not path.suffix else ""
        raise InputError(f"cannot be read: {error.strerror}{hint}", file=str(path)) from None
    except UnicodeDecodeError:
        raise InputError("is not UTF-8 text, as TOML must be", file=str(path)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}", file=str(path)) from None


def _spec(given: Mapping[str, Any], name: str, folder: Path, project: Project | None) -> Spec:
    values = {spelled(key): value for key, value in given.items()}
    for key in values:
        if key not in SPEC_KEYS:
            raise InputError(f'unknown key "{key}"{did_you_mean(key, SPEC_KEYS)}')
    _check_what_varies(values.get("grid"))
    fixed = {key: value for key, value in values.items() if key in KEYS}
    files = _Files(values, folder, project)
    if "scenario" in values:
        fixed.setdefault("network", values["scenario"])
    sweep = define_sweep(str(values.get("name", name)), fixed, values.get("grid"), files.scenario)
    for key in sweep.labels.keys() & TAKEN_NAMES:
        raise InputError("the results have a column of that name; rename it", place=f"grid.{key}")
    sweep = replace(
        _with_devices(sweep, files.devices()),
        figures=define_figures(sweep, values.get("figure", []), values.get("table", [])),
    )
    _check_names(sweep)
    return Spec(sweep, tuple(dict.fromkeys([*files.notices, *_trial(sweep)])))


def _check_what_varies(grids: Any) -> None:
    for grid in grids if isinstance(grids, list) else [grids]:
        for key, given in grid.items() if isinstance(grid, dict) else ():
            if spelled(key) in SPEC_KEYS and spelled(key) not in KEYS and isinstance(given, list):
                raise InputError("cannot vary; set it above the grid", place=f"grid.{key}")


def _sets_uniform(values: Any) -> bool:
    """Whether a spec gives a uniform rate anywhere, and so wants no demands from beside a file."""
    if isinstance(values, Mapping):
        keys = {spelled(str(key)) for key in values}
        return not keys.isdisjoint(("uniform", "among")) or _sets_uniform(list(values.values()))
    return isinstance(values, list) and any(map(_sets_uniform, values))


class _Files:
    """Reads what a spec names, relative to the spec."""

    def __init__(self, values: Mapping[str, Any], folder: Path, project: Project | None) -> None:
        self._values, self._folder, self._project = values, folder, project
        self.notices: list[str] = []
        options = {key: value for key, value in values.items() if key in READ_OPTIONS}
        for key, value in options.items():
            if READ_OPTIONS[key].kind == "file":
                options[key] = self._path(key, value)
            elif READ_OPTIONS[key].kind == "list" and not isinstance(value, list):
                options[key] = str(value)
        self._options = ReadOptions().changed(options)

    def scenario(self, network: str | None, demands: str | None) -> Scenario:
        if "scenario" in self._values:
            return self._stored(network, demands)
        existing = self._values.get("existing")
        if network is None:
            if existing is not None:
                raise InputError("a random network has no earlier design", place="existing")
            return Scenario(Network())
        reading = read_plant(
            self._path("network", network),
            None if demands is None else self._path("demands", demands),
            self._options,
            wants_demands=not _sets_uniform(self._values),
        )
        self.notices += reading.notices
        paid = None if existing is None else self._path("existing", existing)
        return scenario_of(reading, {}, existing=paid)

    def devices(self) -> tuple[Device, ...]:
        given = self._values.get("device_file", [])
        names = given if isinstance(given, list) else [given]
        if self._project is not None and "scenario" in self._values and not names:
            return tuple(available_devices(self._project))
        return devices_with([self._path("device_file", name) for name in names])

    def _stored(self, network: str | None, demands: str | None) -> Scenario:
        name = self._values["scenario"]
        if network != name or demands is not None or "existing" in self._values:
            raise InputError("it brings its own network, demands and chains", place="scenario")
        if self._project is None:
            raise InputError("name the project that holds it with --project", place="scenario")
        with at("scenario"):
            return load_scenario(self._project, contents(self._project).scenario_named(name).id)

    def _path(self, key: str, given: Any) -> Path:
        if not isinstance(given, str) or not given.strip() or "\0" in given:
            raise InputError("must name a file", place=key)
        return self._folder / (Path(given).expanduser() if given.startswith("~/") else given)


def _with_devices(sweep: Sweep, catalogue: Iterable[Device]) -> Sweep:
    """The sweep with only the devices that it names, so that a new one does not change it."""
    known = {name_key(device.name): device for device in catalogue}
    own = (source.scenario.devices for source in sweep.sources)
    used = {name_key(device.name): device for device in itertools.chain(*own)}
    for name in itertools.chain(*sweep.values_of("device")):
        if name_key(name) not in known:
            hint = did_you_mean(name, (device.name for device in known.values()))
            raise InputError(f'unknown device "{name}"{hint}', place="device")
        used[name_key(name)] = known[name_key(name)]
    devices = tuple(used.values())
    sources = (replace(s, scenario=replace(s.scenario, devices=devices)) for s in sweep.sources)
    return replace(sweep, sources=tuple(sources))


def _check_names(sweep: Sweep) -> None:
    """Refuses a site or link that no network has. One that some lack fails only their points."""
    if any(source.network is None for source in sweep.sources):
        return
    networks = [source.scenario.network for source in sweep.sources]
    for key in ("close", "no_relay", "among"):
        for name in dict.fromkeys(itertools.chain(*sweep.values_of(key))):
            for network in networks:
                try:
                    spellers(network)[key](name)
                    break
                except InputError as error:
                    if network is networks[-1]:
                        raise InputError(error.cause, place=key) from None


def _trial(sweep: Sweep) -> tuple[str, ...]:
    """Resolves a sample of points for the notices of one. Refuses the sweep if none resolves."""
    spread = (1 + (sweep.size - 1) * step // _SAMPLE for step in range(_SAMPLE + 1))
    errors = []
    for number in dict.fromkeys([*spread, *range(1, min(sweep.size, _SAMPLE) + 1)]):
        try:
            return resolve(sweep.scenario(sweep.point(number))).notices
        except InputError as error:
            errors.append(error)
    raise errors[0]
