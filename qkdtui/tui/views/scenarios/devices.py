"""The devices that a project's scenarios can build chains from."""

from collections.abc import Sequence

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.text import counted
from qkdtui.formats.devices import read_devices
from qkdtui.reports.table import Column, Table
from qkdtui.services.edit import catalogue
from qkdtui.services.edit.fields import DEVICE_FIELDS, device_texts
from qkdtui.services.edit.naming import unused_name
from qkdtui.tui.dialogs.detail import Detail, labelled
from qkdtui.tui.dialogs.fields import text_fields
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.flows.importing.file_picker import FilePicker
from qkdtui.tui.framework.actions import action
from qkdtui.tui.views.sections import Section
from qkdtui.tui.widgets.rows import Rows

_COLUMNS = (
    *map(Column, ("device", "origin", "kind")),
    Column("indicative", "flag"),
    Column("max_loss_db", "number", "max dB"),
    Column("lit_db", "number", "lit dB"),
    Column("pair_price", "money", "price"),
    Column("description"),
)


class Devices(Section):
    devices: Sequence[Device] = ()

    @property
    def device(self) -> Device:
        return next(device for device in self.devices if device.name == self.table.current)

    def show_devices(self, devices: Sequence[Device]) -> None:
        self.devices = devices
        own = {device.name for device in self.view.contents.devices}
        rows = [
            (
                *(device.name, "project" if device.name in own else "built in", _kind(device)),
                *(device.indicative, device.max_loss_db, device.lit_db),
                *(device.pair_price, device.description),
            )
            for device in devices
        ]
        table = Table(_COLUMNS, rows, "Device")
        self.show(Rows(table, [device.name for device in devices]))

    @action("new", "n", "new device", "Add a device from its data sheet or its BB84 parameters")
    async def add(self) -> None:
        await self._edit("New device", {}, None)

    @action("edit", "e", "edit", "Edit this device, in this project only", when=lambda s: s.has_row)
    async def edit(self) -> None:
        await self._edit(f"Device {self.device.name}", device_texts(self.device), self.device.name)

    @action("copy", "c", "copy", "Add a device like this one", when=lambda s: s.has_row)
    async def copy(self) -> None:
        name = unused_name(self.device.name, (device.name for device in self.devices))
        await self._edit("New device", {**device_texts(self.device), "name": name}, None)

    @action("delete", "D", "delete", "Delete this device", when=lambda s: s.has_row)
    async def delete(self) -> None:
        name = self.device.name
        await self.view.change(catalogue.delete_device, self.view.project, name)
        self.shell.say_deleted(f'the project\'s device "{name}"')

    @action("open", "enter", "details", "Show this device in full", when=lambda s: s.has_row)
    async def open(self) -> None:
        texts = device_texts(self.device).items()
        facts = [(key.replace("_", " "), text) for key, text in texts if text != "false"]
        await self.shell.ask(Detail(f"Device {self.device.name}", labelled(facts)))

    @action("import", "i", "import", "Import devices from a TOML file")
    async def import_file(self) -> None:
        if path := await self.shell.ask(FilePicker("Import devices")):
            devices = await self.shell.work(read_devices, path)
            await self.view.change(catalogue.add_devices, self.view.project, devices)
            self.shell.say(f"Imported {counted(len(devices), 'device')}.")

    async def _edit(self, title: str, texts: dict[str, str], name: str | None) -> None:
        project, seen = self.view.project, self.view.contents.revision

        def store(values: Values) -> str:
            catalogue.save_device(project, values, name, seen=seen)
            return values["name"].strip()

        fields = text_fields(DEVICE_FIELDS, texts, needed=("name",))
        self.follow = await self.view.ask(Form(title, fields, store))


def _kind(device: Device) -> str:
    return "MDI" if device.mdi else "BB84 model" if device.bb84 else "data sheet"
