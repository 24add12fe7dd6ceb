"""Catalogues of devices in TOML: the built-in one, and users' own."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, asdict, fields
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomli_w

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import Rate, parse_number, plain
from qkdtui.domain.text import did_you_mean, name_key
from qkdtui.formats.read.source import naming, read_toml

_FRACTIONS = ("receiver_efficiency", "background_yield", "misalignment", "sifting")
_ABOVE_ZERO = ("pulse_hz", "receiver_efficiency", "sifting", "signal", "decoy")
_BRIGHTEST = 10
"""Photons per pulse. Real signals are below 1."""


@cache
def catalogue() -> tuple[Device, ...]:
    """The built-in devices."""
    return read_devices(Path(__file__).with_name("devices.toml"))


def merged(*catalogues: Iterable[Device]) -> tuple[Device, ...]:
    """A later device replaces an earlier one of the same name."""
    return tuple({name_key(d.name): d for devices in catalogues for d in devices}.values())


def read_devices(path: Path | str) -> tuple[Device, ...]:
    with naming(path):
        return _devices(read_toml(Path(path)))


def devices_toml(devices: Iterable[Device]) -> str:
    """Returns text that `read_devices` reads back as these devices."""
    blocks = []
    for device in devices:
        values = device_values(device)
        model, points = values.pop("bb84", None), values.pop("rates", None)
        block = "[[device]]\n" + _toml(values)
        if points:
            block += f"rates = [{', '.join(f'[{plain(a)}, {plain(b)}]' for a, b in points)}]\n"
        blocks.append(block + ("\n[device.bb84]\n" + _toml(model) if model else ""))
    return "\n".join(blocks)


def device_values(device: Device) -> dict[str, Any]:
    """What differs from the defaults, as TOML values that `device_from_values` reads back."""
    values = {f.name: v for f in fields(Device) if (v := getattr(device, f.name)) != f.default}
    if device.rates:
        values["rates"] = [list(point) for point in device.rates]
    if device.bb84:
        values["bb84"] = {k: v for k, v in asdict(device.bb84).items() if v is not None}
    return values


def device_from_values(values: Mapping[str, Any]) -> Device:
    """Reads one `[[device]]` table. A rate is a number in kb/s, or text with a unit."""
    _refuse_unknown(values, Device)
    name = values.get("name")
    if not isinstance(name, str) or not name.strip():
        raise InputError("a device needs a name")
    if not isinstance(vendor := values.get("vendor") or "", str):
        raise InputError("vendor must be a name in quotes")
    for key in ("mdi", "indicative"):
        if not isinstance(values.get(key, False), bool):
            raise InputError(f"{key} must be true or false")
    if bool(values.get("rates")) == ("bb84" in values):
        raise InputError("give either rates, as [[loss in dB, rate], ...], or a bb84 table")
    if values.get("mdi") and "bb84" in values:
        raise InputError("the bb84 model does not describe MDI-QKD; give rates")
    limits = {
        key: _number(values[key], key)
        for key in ("max_loss_db", "pair_price", "lit_db", "extra_db_km")
        if values.get(key) is not None
    }
    return Device(
        name=name.strip(),
        description=str(values.get("description") or ""),
        rates=_rates(values.get("rates") or []),
        max_loss_db=limits.get("max_loss_db"),
        bb84=_bb84(values["bb84"]) if "bb84" in values else None,
        mdi=values.get("mdi", False),
        pair_price=limits.get("pair_price"),
        indicative=values.get("indicative", False),
        vendor=vendor.strip() or None,
        lit_db=limits.get("lit_db"),
        extra_db_km=limits.get("extra_db_km", 0.0),
    )


def _toml(values: Mapping[str, Any]) -> str:
    """Whole numbers go without a decimal point, so that equal devices give equal text."""
    whole = {k: int(v) for k, v in values.items() if type(v) is float and v % 1 == 0 and v < 1e15}
    return tomli_w.dumps({**values, **whole})


def _devices(document: Mapping[str, Any]) -> tuple[Device, ...]:
    tables = document.get("device")
    tables = [tables] if isinstance(tables, dict) else tables
    listed = isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)
    if not listed or len(document) > 1:
        raise InputError("each device must start with a line [[device]], and nothing else may")
    devices: dict[str, Device] = {}
    for number, values in enumerate(tables or (), 1):
        place = f'device "{values["name"]}"' if values.get("name") else f"device {number}"
        try:
            device = device_from_values(values)
        except InputError as error:
            raise InputError(error.cause, place=place) from None
        if devices.setdefault(name_key(device.name), device) is not device:
            raise InputError("that name is given twice", place=place)
    return tuple(devices.values())


def _refuse_unknown(values: Mapping[str, Any], shape: type) -> None:
    known = [entry.name for entry in fields(shape)]
    for key in values:
        if key not in known:
            hint = did_you_mean(key, known) or f"; the keys here are {', '.join(known)}"
            raise InputError(f'unknown key "{key}"{hint}')


def _number(given: Any, key: str) -> float:
    try:
        number = parse_number(str(given))
    except InputError as error:
        raise InputError(f"{key}: {error.cause}") from None
    if number < 0:
        raise InputError(f"{key} must be at least 0, not {plain(number)}")
    return number


def _rates(given: Any) -> tuple[tuple[float, float], ...]:
    lists = list | tuple
    if not isinstance(given, lists) or any(not isinstance(p, lists) or len(p) != 2 for p in given):
        raise InputError('rates must be a list such as [[10, "300 kb/s"], [20, "25 kb/s"]]')
    points = sorted((_number(loss, "a loss"), Rate.parse(str(rate)).value) for loss, rate in given)
    for loss, rate in points:
        if not 0 < rate < math.inf:
            raise InputError(f"the rate at {plain(loss)} dB must be above 0")
    for (low, low_rate), (high, high_rate) in pairwise(points):
        if low == high:
            raise InputError(f"there are two rates at {plain(low)} dB")
        if high_rate > low_rate:
            raise InputError(f"the rate rises from {plain(low)} to {plain(high)} dB of loss")
    return tuple(points)


def _bb84(given: Any) -> Bb84:
    if not isinstance(given, Mapping):
        raise InputError("bb84 must be a table, with pulse_hz at least")
    _refuse_unknown(given, Bb84)
    numbers = {key: _number(value, key) for key, value in given.items() if value is not None}
    for entry in fields(Bb84):
        key = entry.name
        if entry.default is MISSING and key not in numbers:
            raise InputError(f"bb84 needs {key}")
        if key in _ABOVE_ZERO and numbers.get(key) == 0:
            raise InputError(f"{key} must be above 0")
        if key in _FRACTIONS and numbers.get(key, 0) > 1:
            raise InputError(f"{key} must be a fraction of at most 1, not {plain(numbers[key])}")
    model = Bb84(**numbers)
    if model.error_correction < 1:
        raise InputError("error_correction must be at least 1, which is the Shannon limit")
    if model.signal > _BRIGHTEST:
        raise InputError(f"signal is in photons per pulse, and must be at most {_BRIGHTEST}")
    if model.decoy is not None and model.decoy >= model.signal:
        raise InputError("decoy must be weaker than signal")
    return model
