"""The dialogs that start a sweep, from a scenario or a spec file, and that export one."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from qkdtui.domain.chains.huts import possible_relays
from qkdtui.domain.errors import InputError
from qkdtui.domain.settings import SETTINGS, Setting
from qkdtui.domain.sweeps.spec import EACH, NONE, typed_values
from qkdtui.domain.text import counted
from qkdtui.services.edit.catalogue import available_devices
from qkdtui.services.projects.contents import ScenarioEntry, load_network
from qkdtui.services.sweeps import exporting, running, stored
from qkdtui.services.sweeps.defining import read_spec, scenario_sweep, shipped_studies
from qkdtui.services.sweeps.stored import Results, SweepEntry
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.export import ask_export
from qkdtui.tui.dialogs.fields import Field, path_field, required, switch, to_path, with_names
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.flows.sweeping import start_sweep
from qkdtui.tui.view import View

_USUAL = ("scale", "paths", "model", "disjoint", "close", "device", "time_limit")
_LEFT_OUT = ("among", "currency")
"""Nothing to be learnt from one name after another."""
_SCHEDULER = Field(
    "scheduler",
    "scheduler",
    "The address of a Dask scheduler, whose workers then solve the points.",
    placeholder="this machine",
    group="Where",
)


async def new_sweep(view: View) -> SweepEntry | None:
    scenario = await _which_scenario(view)
    if scenario is None:
        return None
    network = await view.shell.work(load_network, view.project, scenario.network)
    devices = await view.shell.work(available_devices, view.project)
    names = {
        "close": [EACH, NONE, *(link.name for link in network.links)],
        "no_relay": [NONE, *possible_relays(network)],
        "device": [device.name for device in devices],
    }
    keys = [*_USUAL, *(key for key in SETTINGS if key not in _USUAL + _LEFT_OUT)]
    fields = [
        Field("name", "name", "The sweep's name.", placeholder="after what varies"),
        *(_field(SETTINGS[key], scenario, names.get(key)) for key in keys),
        _SCHEDULER,
    ]
    open_links = len(network.links) - len(scenario.settings.close)

    def check(values: Values) -> str:
        sizes = (open_links + 1 if v == EACH else len(v) for v in _grid(values).values())
        size = math.prod(sizes)
        return f"{counted(size, 'point')}. Enter starts them." if size > 1 else ""

    def submit(values: Values) -> SweepEntry:
        grid = _grid(values)
        if not grid:
            raise InputError("give two or more values to a setting, such as 1, 2", place="scale")
        fixed = {key: values[key][0] for key in keys if values[key] and key not in grid}
        name = values["name"] or f"{scenario.name} by {', '.join(grid).replace('_', ' ')}"
        try:
            sweep = scenario_sweep(view.project, scenario.name, name, {**fixed, "grid": grid})
        except InputError as error:
            error.place = error.place and error.place.removeprefix("grid.")
            raise
        return start_sweep(view, sweep, values["scheduler"])

    title = f'Sweep "{scenario.name}": list the values to try'
    return await view.ask(Form(title, fields, submit, check=check, start="scale"))


async def sweep_from_file(view: View) -> SweepEntry | None:
    studies = shipped_studies()
    help = f"A sweep's TOML file, or the paper's study: {', '.join(studies)}."
    field = replace(
        path_field("spec", "spec", help),
        parse=lambda text: studies.get(required(text)) or to_path(text),
    )

    def submit(values: Values) -> SweepEntry:
        return start_sweep(view, read_spec(values["spec"], view.project).sweep, values["scheduler"])

    return await view.ask(Form("Run a spec file", [field, replace(_SCHEDULER, group="")], submit))


async def resume(view: View, entry: SweepEntry) -> bool:
    fields = [replace(_SCHEDULER, group="")]
    if failed := entry.outcomes.get("failed"):
        help = f"Solve the {counted(failed, 'point')} that failed again."
        fields.insert(0, switch("retry", "retry", help, entry.state == "done"))

    def submit(values: Values) -> None:
        if values.get("retry"):
            stored.forget_failures(view.project, entry.id)
        running.start_sweep(view.project, entry.id, scheduler=values["scheduler"])

    return bool(await view.ask(Form(f'Resume "{entry.name}"', fields, submit)))


async def export(view: View, results: Results) -> None:
    options = [
        Option("points", "points", "a CSV file with a row for each point"),
        Option("means", "means", "a CSV file of means and their 95% intervals"),
        *(Option(f, f"{f} figures", "a folder of pictures") for f in exporting.PICTURE_FORMATS),
    ]
    what = await view.shell.ask(Choice("Export", options))
    if what is None:
        return
    folder = what in exporting.PICTURE_FORMATS

    def write(path: Path, force: bool) -> None:
        table = exporting.means_csv if what == "means" else exporting.points_csv
        outputs = exporting.pictures(results, path, what) if folder else [table(results, path)]
        exporting.check_outputs(outputs, force)
        exporting.write_outputs(outputs)

    name = f"{results.sweep.name}-{'figures' if folder else what + '.csv'}"
    await ask_export(view.shell, "Export the sweep", name, write, folder)


async def _which_scenario(view: View) -> ScenarioEntry | None:
    scenarios = view.contents.scenarios
    if len(scenarios) == 1:
        return scenarios[0]
    options = [Option(entry, entry.name, entry.note.partition("\n")[0]) for entry in scenarios]
    return await view.shell.ask(Choice("Sweep which scenario?", options, view.host.scenario))


def _field(setting: Setting, scenario: ScenarioEntry, names: list[str] | None) -> Field:
    choices = ["false", "true"] if setting.kind == "switch" else list(setting.choices)
    if setting.kind == "choices":
        choices.append("+".join(setting.default))
    if setting.key == "close":
        example = f"{EACH} closes one link after another"
    elif choices:
        example = f"Any of {', '.join(choices)}"
    elif setting.kind == "by year":
        example = "Such as 2027=5+2028=5, 2027=7+2028=3"
    elif names:
        example = "Names, with commas"
    else:
        example = "Such as 1, 2, 4 or 1..3" + " or 1..2 by 0.5" * (setting.kind != "whole")
    held = setting.show(getattr(scenario.settings, setting.key))
    help = "The cores of each point." if setting.key == "jobs" else setting.help
    field = Field(
        setting.key,
        setting.key.replace("_", " "),
        f"{help} {example}.",
        parse=partial(_parse, setting.key),
        placeholder=held or ("1" if setting.key == "jobs" else NONE),
        group="What varies" if setting.key in _USUAL else "Other settings",
    )
    return with_names(field, names or choices) if names or choices else field


def _parse(key: str, text: str) -> object:
    try:
        return typed_values(key, text)
    except InputError as error:
        raise InputError(error.cause) from None


def _grid(values: Values) -> Values:
    return {key: given for key, given in values.items() if key in SETTINGS and len(given) > 1}
