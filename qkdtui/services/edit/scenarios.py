"""Edits of scenarios, and their marks for comparison."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypedDict, Unpack

from qkdtui.domain.chains.huts import relay_named
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.matching import match_networks
from qkdtui.domain.plant import Network
from qkdtui.domain.resolve import resolve
from qkdtui.domain.settings import SETTINGS, Settings
from qkdtui.domain.text import name_key
from qkdtui.services.edit.catalogue import keep_devices
from qkdtui.services.edit.fields import FieldValues
from qkdtui.services.edit.links import edited_override, override_texts
from qkdtui.services.edit.naming import storable, unused_name, valid_name
from qkdtui.services.edit.networks import fitted_override, take_rate_unit, with_new_names
from qkdtui.services.projects.contents import assembled, load_scenario, with_existing
from qkdtui.store import built, plants, runs, scenarios
from qkdtui.store.edits import Edit, editing, rehearsing
from qkdtui.store.project import Db, Project
from qkdtui.store.scenarios import StoredScenario

__all__ = [
    "Changes",
    "add_scenario",
    "check_changes",
    "copy_scenario",
    "delete_scenario",
    "edit_scenario",
    "override_texts",
    "scenario_inputs",
    "set_baseline",
    "set_mark",
]


class Changes(TypedDict, total=False):
    """Changes to a scenario. What is not given stays as it is."""

    network: int
    """The scenario's matrix follows by name. Its settings and overrides follow matched links."""
    matrix: int | None
    settings: FieldValues | Settings
    """Changes for `Settings.changed`, or the whole of the new settings."""
    overrides: Mapping[int, FieldValues]
    """By link id: any of `OVERRIDE_FIELDS`. Empty text drops one, and "none" clears a value."""
    existing: int | None
    """The run whose design is already paid for."""
    note: str


def add_scenario(
    project: Project,
    name: str,
    network: int,
    matrix: int | None = None,
    settings: FieldValues | Settings | None = None,
    note: str = "",
    existing: int | None = None,
    overrides: Mapping[int, FieldValues] | None = None,
) -> int:
    changes = Changes(matrix=matrix, settings=settings or {}, note=note, existing=existing)
    with editing(project) as edit:
        blank = StoredScenario(edit.new_id(), _scenario_name(edit.db, name), network)
        edit.label = f'add scenario "{blank.name}"'
        scenarios.put(edit, changed(edit, blank, changes | Changes(overrides=overrides or {})))
        return blank.id


def edit_scenario(
    project: Project,
    scenario: int,
    *,
    name: str | None = None,
    seen: int | None = None,
    **changes: Unpack[Changes],
) -> None:
    with editing(project, seen) as edit:
        row = scenarios.one(edit.db, scenario)
        edit.label = f'edit scenario "{row.name}"'
        if name is not None:
            row = replace(row, name=_scenario_name(edit.db, name, besides=scenario))
        scenarios.put(edit, changed(edit, row, changes))


def copy_scenario(
    project: Project, scenario: int, name: str | None = None, **changes: Unpack[Changes]
) -> int:
    """Copies a scenario with changes, named for them by default.

    Its runs start from the original's.
    """
    with editing(project) as edit:
        original = scenarios.one(edit.db, scenario)
        edit.label = f'copy scenario "{original.name}"'
        copy = changed(edit, replace(original, id=edit.new_id(), parent=scenario), changes)
        if name is None:
            taken = (other.name for other in scenarios.every(edit.db))
            name = unused_name(_name_for(edit.db, original, copy), taken)
        scenarios.put(edit, replace(copy, name=_scenario_name(edit.db, name)))
        return copy.id


def check_changes(project: Project, scenario: int, **changes: Unpack[Changes]) -> Inputs:
    """Returns what a run with these changes would solve, or raises its error. Stores nothing."""
    with rehearsing(project) as edit:
        row = changed(edit, scenarios.one(edit.db, scenario), changes)
        whole = assembled(edit.db, row)
    return resolve(with_existing(project, row, whole))


def delete_scenario(project: Project, scenario: int, *, seen: int | None = None) -> None:
    """Deletes a scenario, and stops and hides its runs. Undo brings them back."""
    with editing(project, seen) as edit:
        edit.label = f'delete scenario "{scenarios.one(edit.db, scenario).name}"'
        edit.delete("scenarios", [(scenario,)])
        runs.stop_orphans(edit.db)


def set_mark(project: Project, scenario: int, marked: bool) -> None:
    """Marks a scenario for comparison, or unmarks it. That is stored, but is no step of undo."""
    with project.writing() as db:
        scenarios.set_mark(db, scenarios.one(db, scenario).id, marked)


def set_baseline(project: Project, scenario: int | None) -> None:
    """Chooses the baseline of comparisons, and marks it."""
    with project.writing() as db:
        scenarios.set_baseline(db, scenario and scenarios.one(db, scenario).id)


def scenario_inputs(project: Project, scenario: int) -> Inputs:
    """What a run would solve now."""
    return resolve(load_scenario(project, scenario))


def _scenario_name(db: Db, name: str, besides: int | None = None) -> str:
    return valid_name("scenario", name, scenarios.names(db, besides))


def _name_for(db: Db, original: StoredScenario, copy: StoredScenario) -> str:
    parts = []
    for key, setting in SETTINGS.items():
        old, new = getattr(original.settings, key), getattr(copy.settings, key)
        if new != old:
            if setting.kind == "names" and set(old) < set(new):
                new = [name for name in new if name not in old]
            parts.append(f"{key.replace('_', ' ')} {setting.show(new) or setting.empty or 'none'}")
    if copy.existing != original.existing:
        is_built = copy.existing in built.runs_built(db).values()
        basis = "on built" if is_built else f"after run {copy.existing}"
        parts.append(basis if copy.existing else "existing none")
    if copy.network != original.network:
        parts.append(f"on {plants.network_entry(db, copy.network).name}")
    else:
        if copy.matrix is not None and copy.matrix != original.matrix:
            parts.append(f"demands {plants.matrix_entry(db, copy.matrix).name}")
        for link in plants.load_network(db, copy.network).links:
            if copy.overrides.get(link.id) != original.overrides.get(link.id):
                parts.append(f"changed {link.name}")
    return ", ".join([original.name, *parts]) if len(parts) <= 2 else original.name


def changed(edit: Edit, row: StoredScenario, changes: Changes) -> StoredScenario:
    """Returns `row` with the changes checked and made.

    Devices that it now uses join the project.
    """
    if unknown := changes.keys() - Changes.__optional_keys__:
        raise TypeError(f"a scenario has no {', '.join(unknown)}")
    db, before = edit.db, row
    if changes.get("network", row.network) != row.network:
        row = _moved(db, row, changes["network"], keep_matrix="matrix" not in changes)
    plant = plants.load_network(db, row.network)
    matrix = changes.get("matrix", row.matrix)
    if matrix is not None and plants.matrix_entry(db, matrix).network != row.network:
        raise InputError("that demand matrix belongs to another network", place="--demands")

    given, settings = changes.get("settings", {}), row.settings
    if changes.get("matrix", before.matrix) not in (None, before.matrix):
        settings = replace(settings, uniform=None)  # or it would beat the matrix just chosen
    settings = given if isinstance(given, Settings) else edited(settings, given)
    checked = before.settings if row.network == before.network else Settings()
    settings = _with_known_names(settings, checked, plant)
    keep_devices(edit, settings.device)

    overrides = dict(row.overrides)
    for link, values in changes.get("overrides", {}).items():
        overrides[link], rate = edited_override(plant, link, overrides.get(link, {}), values)
        plant = replace(plant, rate_unit=take_rate_unit(edit, row.network, plant, rate))

    existing = changes.get("existing", row.existing)
    if existing is not None and existing != row.existing:
        _check_existing(db, existing)
    return replace(
        row,
        matrix=matrix,
        settings=settings,
        overrides={link: values for link, values in overrides.items() if values},
        existing=existing,
        note=storable(changes.get("note", row.note)),
    )


def edited(settings: Settings, given: FieldValues) -> Settings:
    """Applies `Settings.changed`, and checks the settings on money if one of them changes."""
    after = settings.changed(given)
    if any(SETTINGS[key].group == "money" for key in after.as_values(settings)):
        after.check_money()
    return after


def _moved(db: Db, row: StoredScenario, network: int, *, keep_matrix: bool) -> StoredScenario:
    old, new = plants.load_network(db, row.network), plants.load_network(db, network)
    same = match_networks(old, new)
    overrides = {}
    for link, values in row.overrides.items():
        match = same.links.get(link)
        now = match.now if match else new.link_named(old.link[link].name)
        turned = bool(match and match.turned)
        if turned and (values.get("one_way") or values.get("existing_chains")):
            cause = f'"{now.name}" has its ends swapped there, which would reverse its override'
            raise InputError(f"{cause}; drop the override first", place="--network")
        overrides[now.id] = fitted_override(old.link[link], now, turned, values)
    sites = {name_key(old.site[was].name): site.name for was, site in same.sites.items()}
    links = {name_key(match.then.name): match.now.name for match in same.links.values()}
    settings = with_new_names(row.settings, sites, links)
    matrix = None
    if keep_matrix and row.matrix is not None:
        name = plants.matrix_entry(db, row.matrix).name
        alike = (
            m.id for m in plants.matrices_of(db, network) if name_key(m.name) == name_key(name)
        )
        if (matrix := next(alike, None)) is None:
            cause = f'that network has no demand matrix "{name}"; choose one of its own'
            raise InputError(cause, place="--demands")
    return replace(row, network=network, matrix=matrix, settings=settings, overrides=overrides)


def spellers(plant: Network) -> dict[str, Callable[[str], str]]:
    """Returns a function that gives the network's spelling of a name, for each list setting."""
    return {
        "among": lambda name: plant.site_named(name).name,
        "no_relay": partial(relay_named, plant),
        "close": lambda name: plant.link_named(name).name,
    }


def _with_known_names(settings: Settings, checked: Settings, plant: Network) -> Settings:
    """`settings` with names as the network spells them. Lists as in `checked` are left."""
    spelled: dict[str, Any] = {}
    for key, find in spellers(plant).items():
        if (names := getattr(settings, key)) != getattr(checked, key):
            try:
                spelled[key] = tuple(dict.fromkeys(map(find, names)))
            except InputError as error:
                raise InputError(error.cause, place=SETTINGS[key].flag) from None
    return replace(settings, **spelled)


def _check_existing(db: Db, run: int) -> None:
    entry = runs.entry(db, run)
    if entry.active:
        cause = f"run {run} is still {entry.state}, and its design may change"
        raise InputError(cause, place="--existing")
    if entry.design_version is None:
        raise InputError(f"run {run} has no design", place="--existing")
