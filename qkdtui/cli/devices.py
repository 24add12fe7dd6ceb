"""`qkdtui device`."""

from pathlib import Path
from typing import Any

import click

from qkdtui.cli.opened import Opened, entry_arguments, opened_argument
from qkdtui.cli.options import (
    PATH,
    Group,
    device_file_option,
    field_flags,
    force_option,
    json_option,
    out_option,
)
from qkdtui.cli.output import print_file, print_rows
from qkdtui.domain.chains.devices import Device
from qkdtui.domain.chains.physics import key_rate
from qkdtui.formats.devices import devices_toml, merged, read_devices
from qkdtui.reports.table import Cell, Column, Table
from qkdtui.services.edit import catalogue
from qkdtui.services.edit.fields import DEVICE_FIELDS
from qkdtui.services.planning import devices_with

_LOSSES_DB = (10, 20, 30)

device_arguments = entry_arguments("device", "devices")


def _devices(opened: Opened | None, files: tuple[Path, ...] = ()) -> tuple[Device, ...]:
    if opened is None:
        return devices_with(files)
    return merged(catalogue.available_devices(opened.project), *map(read_devices, files))


@click.group(cls=Group)
def device() -> None:
    """List the QKD devices, and edit a project's own."""


@device.command("list")
@opened_argument(required=False)
@device_file_option
@json_option
def list_(opened: Opened | None, device_files: tuple[Path, ...], as_json: bool) -> None:
    """List the built-in devices and a project's, with their kb/s at three losses."""
    rates = (Column(f"rate_{loss}_db", "rate", f"kb/s at {loss} dB") for loss in _LOSSES_DB)
    columns = (Column("device"), *rates, Column("max_loss_db", "number", "budget dB"))
    columns += (Column("pair_price", "money"), Column("mdi", "flag"), Column("indicative", "flag"))
    columns += (Column("description"), Column("lit_db", "number", "lit dB"))
    columns += (Column("extra_db_km", "number", "extra dB/km"),)
    rows: list[tuple[Cell, ...]] = [
        (
            *(each.name, *(key_rate(each, loss) or None for loss in _LOSSES_DB)),
            *(each.max_loss_db, each.pair_price, each.mdi, each.indicative, each.description),
            *(each.lit_db, each.extra_db_km or None),
        )
        for each in _devices(opened, device_files)
    ]
    print_rows("devices", Table(columns, rows), as_json)


@device.command()
@opened_argument()
@click.argument("name")
@field_flags(DEVICE_FIELDS, without=["name"])
def create(opened: Opened, name: str, fields: dict[str, Any]) -> None:
    """Add a device, from a data sheet's rates or the BB84 model."""
    catalogue.save_device(opened.project, {"name": name, **fields})
    opened.confirm()


@device.command()
@device_arguments
@field_flags(DEVICE_FIELDS)
def edit(opened: Opened, device: str, fields: dict[str, Any]) -> None:
    """Change a device. A change to a built-in device affects only this project."""
    catalogue.save_device(opened.project, fields, device)
    opened.confirm()


@device.command()
@device_arguments
def delete(opened: Opened, device: str) -> None:
    """Delete a device."""
    catalogue.delete_device(opened.project, device)
    opened.confirm()


@device.command("import")
@opened_argument()
@click.argument("file", type=PATH)
def import_(opened: Opened, file: Path) -> None:
    """Add the devices in a TOML file, replacing any that have the same names."""
    catalogue.add_devices(opened.project, read_devices(file))
    opened.confirm()


@device.command()
@opened_argument(required=False)
@out_option("FILE", "Write to this file instead of standard output.")
@force_option
def export(opened: Opened | None, out: Path | None, force: bool) -> None:
    """Write the devices as TOML, as a template for your own file."""
    print_file(devices_toml(_devices(opened)), out, force)
