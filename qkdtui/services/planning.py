"""Planning from files, with no project and nothing stored."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qkdtui import solve
from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs, Scenario
from qkdtui.domain.settings import Settings
from qkdtui.formats.devices import catalogue, merged, read_devices
from qkdtui.formats.read.reading import Reading, ReadOptions, read_demands, read_network
from qkdtui.formats.write import atomic
from qkdtui.runs.claims import FAULT
from qkdtui.runs.supervisor import Supervisor

__all__ = [
    "FAULT",
    "Supervisor",
    "devices_with",
    "read_plant",
    "scenario_of",
    "versions",
    "write_model",
]


def read_plant(network: Path, demands: Path | None, options: ReadOptions) -> Reading:
    """The network, with the demands of their own file where one is given."""
    reading = read_network(network, options)
    if demands is None:
        return reading
    given = read_demands(demands, reading.network, options)
    return replace(reading, demands=given.demands, notices=(*reading.notices, *given.notices))


def devices_with(device_files: Sequence[Path]) -> tuple[Device, ...]:
    """The built-in catalogue, extended by the user's files."""
    return merged(catalogue(), *map(read_devices, device_files))


def scenario_of(
    reading: Reading,
    settings: Mapping[str, Any],
    device_files: Sequence[Path] = (),
    existing: Path | None = None,
) -> Scenario:
    """A scenario from files. `existing` is the folder of an export that is already paid for."""
    paid = None
    if existing is not None:
        from qkdtui.services.results.designs import read_existing

        paid = read_existing(existing)
        paid = replace(paid, devices=merged(devices_with(device_files), paid.devices))
    chosen = Settings().changed(settings)
    if not chosen.counts_keys:  # the size of a key then concerned only the files
        chosen = replace(chosen, key_bits=None)
    devices = devices_with(device_files) if chosen.device or device_files else ()
    demands = reading.demands if reading.demands and reading.demands.demands else None
    return Scenario(reading.network, demands, chosen, devices=devices, existing=paid)


def write_model(inputs: Inputs, path: Path, force: bool = False) -> bool:
    """The paper's formulation as an LP or MPS file. There is none where paths are lacking."""
    from qkdtui.solve.engines import paper
    from qkdtui.solve.model import connectivity

    if connectivity.shortfall(inputs):
        return False
    with atomic.new_file(path, force=force) as draft:
        try:
            paper.write_model(inputs, draft)
        except InputError as error:
            error.file = error.file and str(path)
            raise
    return True


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **solve.versions()}
