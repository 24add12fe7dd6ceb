"""Planning from files, with no project and nothing stored."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qkdtui import solve
from qkdtui.domain.chains.devices import Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing, Inputs, Scenario
from qkdtui.domain.settings import Settings
from qkdtui.formats.devices import catalogue, merged, read_devices
from qkdtui.formats.read.folder import companions_of
from qkdtui.formats.read.reading import (
    Reading,
    ReadOptions,
    read_network,
    with_demands,
    with_demands_beside,
)
from qkdtui.formats.write import atomic
from qkdtui.runs.supervisor import Supervisor

__all__ = [
    "Supervisor",
    "devices_with",
    "read_plant",
    "scenario_of",
    "versions",
    "write_model",
]


def read_plant(
    network: Path, demands: Path | None, options: ReadOptions, *, wants_demands: bool = True
) -> Reading:
    """Reads a network with its demands: those given, else its own, else those beside it.

    A caller that has a uniform rate does not want any from beside it.
    """
    reading = read_network(network, options)
    if demands is not None:
        reading = with_demands(reading, demands, options)
    elif wants_demands:
        reading = with_demands_beside(reading, network, options)
    others = companions_of(network).not_given(options, True, True).without(reading.beside)
    if others and not options.alone:
        notice = f"not read: {others}; to take such a file, name it with --sites or --spans"
        reading = replace(reading, notices=(*reading.notices, notice))
    return reading


def devices_with(device_files: Sequence[Path]) -> tuple[Device, ...]:
    """The built-in catalogue, extended by the user's files."""
    return merged(catalogue(), *map(read_devices, device_files))


def scenario_of(
    reading: Reading,
    settings: Mapping[str, Any],
    device_files: Sequence[Path] = (),
    existing: Path | Existing | None = None,
) -> Scenario:
    """A scenario from files. `existing` is a design that is paid for, or its export's folder."""
    paid = None
    if existing is not None:
        from qkdtui.services.results.designs import read_existing

        paid = existing if isinstance(existing, Existing) else read_existing(existing)
        paid = replace(paid, devices=merged(devices_with(device_files), paid.devices))
    chosen = Settings().changed(settings)
    if not chosen.counts_keys:  # the size of a key then concerned only the files
        chosen = replace(chosen, key_bits=None)
    devices = devices_with(device_files) if chosen.device or device_files else ()
    demands = reading.demands if reading.demands and reading.demands.demands else None
    return Scenario(reading.network, demands, chosen, devices=devices, existing=paid)


def write_model(inputs: Inputs, path: Path, force: bool = False) -> bool:
    """The paper's formulation as an LP or MPS file. There is none where paths are lacking."""
    from qkdtui.solve.compile.granting import compiled
    from qkdtui.solve.engines import paper

    scenario = compiled(inputs)
    if scenario.short:
        return False
    with atomic.new_file(path, force=force) as draft:
        try:
            paper.write_model(scenario.relaxation.problem, draft)
        except InputError as error:
            error.file = error.file and str(path)
            raise
    return True


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **solve.versions()}
