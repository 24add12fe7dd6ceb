"""A project's devices. It keeps a copy of each that it uses, so an upgrade changes no plan."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.text import counted, name_key
from qkdtui.formats import devices as device_files
from qkdtui.services.edit.fields import (
    BB84_KEYS,
    DEVICE_FIELDS,
    FieldValues,
    device_texts,
    parsed,
    rate_points,
)
from qkdtui.services.edit.naming import named, storable, valid_name
from qkdtui.services.edit.networks import refuse_if_used
from qkdtui.store import plants, scenarios
from qkdtui.store.edits import Edit, editing
from qkdtui.store.project import Db, Project


def available_devices(project: Project) -> tuple[Device, ...]:
    """The project's own devices, then the built-in ones of other names."""
    with project.reading() as db:
        return available(db)


def available(db: Db) -> tuple[Device, ...]:
    own = tuple(plants.devices(db).values())
    names = {name_key(device.name) for device in own}
    return (*own, *(d for d in device_files.catalogue() if name_key(d.name) not in names))


def add_devices(project: Project, devices: Sequence[Device]) -> None:
    """Adds devices. Each replaces the project's device of its name."""
    with editing(project) as edit:
        edit.label = f"import {counted(len(devices), 'device')}"
        put_devices(edit, devices)


def put_devices(edit: Edit, devices: Iterable[Device]) -> None:
    for device in devices:
        plants.put_device(edit, _id_of(edit.db, device.name) or edit.new_id(), device)


def keep_devices(edit: Edit, names: Iterable[str]) -> None:
    """Copy into the project the built-in devices among `names`."""
    for name in names:
        if _id_of(edit.db, name) is None:
            try:
                device = named("device", name, available(edit.db))
            except InputError as error:
                raise InputError(error.cause, place="--device") from None
            plants.put_device(edit, edit.new_id(), device)


def _id_of(db: Db, name: str) -> int | None:
    stored = plants.devices(db).items()
    return next((n for n, device in stored if name_key(device.name) == name_key(name)), None)


def save_device(
    project: Project, values: FieldValues, name: str | None = None, *, seen: int | None = None
) -> None:
    """A new device, or changes to the one called `name`. Scenarios follow a rename."""
    with editing(project, seen) as edit:
        known = available(edit.db)
        old = None if name is None else named("device", name, known)
        new = _device(parsed(DEVICE_FIELDS, {**(device_texts(old) if old else {}), **values}))
        valid_name("device", new.name, (device.name for device in known if device is not old))
        edit.label = f'edit device "{old.name}"' if old else f'add device "{new.name}"'
        plants.put_device(edit, (old and _id_of(edit.db, old.name)) or edit.new_id(), new)
        if old is not None and old.name != new.name:
            _follow_rename(edit, old, new.name)


def _follow_rename(edit: Edit, old: Device, name: str) -> None:
    with edit.following():
        for scenario in scenarios.every(edit.db):
            names = (
                name if name_key(n) == name_key(old.name) else n for n in scenario.settings.device
            )
            settings = replace(scenario.settings, device=tuple(names))
            scenarios.put(edit, replace(scenario, settings=settings))


def _device(given: FieldValues) -> Device:
    values = {key: given.get(key, field.default) for key, field in DEVICE_FIELDS.items()}
    model = {key: value for key in BB84_KEYS if (value := values.pop(key)) is not None}
    if model and "pulse_hz" not in model:
        raise InputError("the BB84 model needs a pulse rate", place="--pulse-hz")
    values |= {
        "name": valid_name("device", values["name"] or ""),
        "description": storable(values["description"]),
        "rates": rate_points(values["rates"]),
        "bb84": Bb84(**model) if model else None,
    }
    # By way of the file's form, so that a form accepts exactly what a device file may hold.
    return device_files.device_from_values(device_files.device_values(Device(**values)))


def delete_device(project: Project, name: str, *, seen: int | None = None) -> None:
    """Deletes a device, unless a scenario uses it."""
    with editing(project, seen) as edit:
        device = named("device", name, available(edit.db))
        number = _id_of(edit.db, name)
        if number is None:
            raise InputError(f'device "{device.name}" is built in, and not part of the project')
        users = [s for s in scenarios.every(edit.db) if scenarios.devices_of(s, [device])]
        refuse_if_used(f'device "{device.name}"', users)
        edit.label = f'delete device "{device.name}"'
        edit.delete("devices", [(number,)])
