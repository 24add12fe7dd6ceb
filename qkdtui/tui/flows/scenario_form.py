"""The form of a scenario, made from the one definition of its settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.huts import possible_relays
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network
from qkdtui.domain.settings import SETTINGS, Settings
from qkdtui.domain.text import name_key
from qkdtui.services.edit import catalogue, scenarios
from qkdtui.services.edit.naming import named
from qkdtui.services.edit.scenarios import Changes
from qkdtui.services.projects.contents import Contents, ScenarioEntry, load_network
from qkdtui.services.projects.manage import Project
from qkdtui.services.results import running
from qkdtui.services.results.running import RunEntry
from qkdtui.tui.dialogs.fields import (
    Field,
    cleared_by_placeholder,
    free_among,
    required,
    setting_field,
    with_names,
)
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.view import View

_USUAL = (
    *("uniform", "paths", "short", "device", "margin_db", "pair_price", "site_price"),
    *("years", "discount", "upkeep", "km_lease", "site_rent", "time_limit"),
)
"""What most plans set. It comes first, and each setting follows the one that makes it apply."""
_APPLIES: dict[tuple[str, ...], Callable[[Values], object]] = {
    ("uniform",): lambda values: not values.get("demands", (0, None))[1],
    ("among",): lambda values: values.get("uniform"),
    ("key_bits",): lambda values: any(
        rate and rate.counts_keys for rate in map(values.get, ("uniform", "chain_rate"))
    ),
    ("exact_paths", "tolerate"): lambda values: values.get("paths", 1) > 1,
    ("chain_rate",): lambda values: not values.get("device"),
    ("placement", "min_span_km", "fibre_db_km", "margin_db", "bypass_db"): (
        lambda values: values.get("device")
    ),
    ("move_price",): lambda values: values.get("existing"),
    ("upkeep", "km_lease", "site_rent"): lambda values: values.get("years"),
    ("discount",): lambda values: values.get("years") or values.get("rollout"),
    ("budget",): lambda values: not values.get("rollout"),
    ("phase_budget",): lambda values: values.get("rollout"),
    ("repair_hours",): lambda values: values.get("cuts_per_1000km"),
}
"""When the form shows these settings. It always shows the others, and any that has been set."""
_UNIFORM, _NONE = "uniform rate", "none"


@dataclass(frozen=True)
class ScenarioChoices:
    """What a scenario's fields can refer to."""

    contents: Contents
    networks: dict[int, Network]
    devices: Sequence[Device]
    runs: Sequence[RunEntry]

    @classmethod
    def load(cls, project: Project, contents: Contents) -> "ScenarioChoices":
        return cls(
            contents,
            {entry.id: load_network(project, entry.id) for entry in contents.networks},
            catalogue.available_devices(project),
            [run for run in running.list_runs(project) if run.cost is not None and not run.active],
        )

    def demands_field(self, network: int, matrix: int | None) -> Field:
        """Its value is a network and one of its matrices, or None for a uniform rate."""
        options: dict[str, tuple[int, int | None]] = {}
        for plant in self.contents.networks:
            lead = f"{plant.name}: " if len(self.contents.networks) > 1 else ""
            own = (entry for entry in self.contents.matrices if entry.network == plant.id)
            options |= {lead + entry.name: (plant.id, entry.id) for entry in own}
            options[f"{lead}({_UNIFORM})"] = (plant.id, None)
        text = next(text for text, value in options.items() if value == (network, matrix))
        help = "The network and its demand matrix from view 2, or one rate for every pair."
        field = Field("demands", "demands", help, text, options.__getitem__, list(options))
        # A uniform rate would beat the matrix just chosen.
        return replace(field, clears=lambda chosen: ("uniform", "among") * bool(options[chosen][1]))

    def existing_field(self, existing: int | None) -> Field:
        options: dict[str, int | None] = {_NONE: None}
        options |= {f"built: run {r.id} of {r.name}": r.id for r in self.contents.built.values()}
        others = (run for run in reversed(self.runs) if not self.contents.is_built(run))
        options |= {f"run {run.id} of {run.name}": run.id for run in others}
        if existing not in options.values():
            options[f"run {existing}"] = existing
        text = next(text for text, value in options.items() if value == existing)
        help = "An earlier run whose chains and sites are already paid for, such as last year's."
        return Field("existing", "existing", help, text, options.__getitem__, list(options))

    def setting_field(self, key: str, settings: Settings, network: int) -> Field:
        field, plant = setting_field(SETTINGS[key], getattr(settings, key)), self.networks[network]
        names = {
            "among": (site.name for site in plant.sites),
            "no_relay": possible_relays(plant) if key == "no_relay" else (),
            "close": (link.name for link in plant.links),
            "device": (device.name for device in self.devices),
        }
        known = list(names.get(key, ()))
        if field.placeholder not in map(name_key, known):
            field = cleared_by_placeholder(field)
        field = replace(field, applies=_applies(key))
        return with_names(field, known) if key in names else field

    def fields(self, entry: ScenarioEntry) -> list[Field]:
        setting = partial(self.setting_field, settings=entry.settings, network=entry.network)
        first = [self.demands_field(entry.network, entry.matrix), *map(setting, _USUAL)]
        groups = list(dict.fromkeys(setting.group for setting in SETTINGS.values()))
        others = sorted(SETTINGS.keys() - _USUAL, key=list(SETTINGS).index)
        others.sort(key=lambda key: groups.index(SETTINGS[key].group))
        note = Field("note", "note", "For your own use.", entry.note)
        more = [self.existing_field(entry.existing), note]
        if entry.network in self.contents.built:
            first.insert(1, more.pop(0))
        last = [replace(field, group="More") for field in more]
        return [*(replace(field, group="") for field in first), *map(setting, others), *last]

    def check(self, entry: ScenarioEntry, values: Values) -> None:
        """All that can be told at once. Storing checks again."""
        settings = scenarios.edited(entry.settings, _settings_in(values))
        plant = self.networks[values["demands"][0] if "demands" in values else entry.network]
        finders: dict[str, Callable[[str], object]] = {
            **scenarios.spellers(plant),
            "device": partial(named, "device", things=self.devices),
        }
        for key, find in finders.items():
            for name in getattr(settings, key) if key in values else ():
                try:
                    find(name)
                except InputError as error:
                    raise InputError(error.cause, place=SETTINGS[key].flag) from None


def _applies(key: str) -> Callable[[Values], object] | None:
    rule = next((rule for keys, rule in _APPLIES.items() if key in keys), None)
    default = SETTINGS[key].default
    return rule and (lambda values: key not in values or values[key] != default or rule(values))


def changes_in(values: Values) -> Changes:
    changes = Changes(settings=_settings_in(values))
    if "demands" in values:
        changes["network"], changes["matrix"] = values["demands"]
    if "existing" in values:
        changes["existing"] = values["existing"]
    if "note" in values:
        changes["note"] = values["note"]
    return changes


def _settings_in(values: Values) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in SETTINGS}


def _name_field(name: str) -> Field:
    return Field("name", "name", "What tables and comparisons call it.", name, required)


async def _form(view: View, title: str, entry: ScenarioEntry, store: Any, **options: Any) -> Any:
    choices = await view.shell.work(ScenarioChoices.load, view.project, view.contents)

    def check(values: Values) -> str:
        choices.check(entry, values)
        if values["uniform"] is None and not values["demands"][1]:
            return "With no matrix or rate, every pair needs 1."
        if values["uniform"] is not None and values["demands"][1]:
            return "The uniform rate replaces the matrix."
        return ""

    fields = [_name_field(entry.name), *choices.fields(entry)]
    return await view.ask(Form(title, fields, store, check=check, **options))


async def new_scenario(view: View) -> int | None:
    plant = view.host.network_in(view.contents)
    if plant is None or not plant.links:
        key = view.shell.key("network", "1")
        raise InputError(f"a scenario needs a network with links; press {key} to make one")
    own = [entry.id for entry in view.contents.matrices if entry.network == plant.id]
    matrix = view.host.chosen.matrix if view.host.chosen.matrix in own else next(iter(own), None)
    settings = Settings() if matrix else Settings().changed({"uniform": 1})
    name = free_among("plan", view.contents.scenarios)

    def store(values: Values) -> int:
        return scenarios.add_scenario(view.project, values["name"], **changes_in(values))

    blank = ScenarioEntry(0, name, plant.id, matrix, settings)
    if record := view.contents.built.get(plant.id):
        # Its devices and prices are what the chains that stand need, such as their unit of rate.
        built = view.contents.scenario(record.scenario)
        if built is not None and built.network == plant.id:
            settings = built.settings
        else:
            # The first phases of a roll-out have no scenario, and their budgets are spent.
            run = await view.shell.work(running.load_run, view.project, record.id)
            settings = replace(run.inputs.settings, phase_budget=())
        settings = replace(settings, uniform=None if matrix else settings.uniform)
        blank = replace(blank, settings=settings, existing=record.id)
    return await _form(view, "New scenario", blank, store)


async def edit_scenario(view: View, entry: ScenarioEntry) -> bool:
    seen = view.contents.revision

    def store(values: Values) -> None:
        name, changes = values.get("name"), changes_in(values)
        scenarios.edit_scenario(view.project, entry.id, name=name, seen=seen, **changes)

    return bool(await _form(view, f"Scenario {entry.name}", entry, store, only_changed=True))


async def copy_scenario(view: View, entry: ScenarioEntry) -> int | None:
    def store(values: Values) -> int:
        return scenarios.copy_scenario(view.project, entry.id, values["name"], **changes_in(values))

    copy = replace(entry, name=free_among(entry.name, view.contents.scenarios))
    return await _form(view, f"Copy of {entry.name}", copy, store)
