"""QKD devices as a catalogue describes them."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Bb84:
    """Decoy-state BB84 (Ma, Qi, Zhao and Lo 2005). The defaults are the GYS experiment's."""

    pulse_hz: float
    receiver_efficiency: float = 0.045
    background_yield: float = 1.7e-6
    misalignment: float = 0.033
    error_correction: float = 1.22
    sifting: float = 0.5
    signal: float = 0.48
    decoy: float | None = None
    """The intensity of one weak decoy beside a vacuum. None for infinitely many decoys."""


@dataclass(frozen=True, slots=True)
class Device:
    """Its rate comes from `rates` or from `bb84`, never both."""

    name: str
    description: str = ""
    rates: tuple[tuple[float, float], ...] = ()
    """(loss in dB, kb/s), by rising loss."""
    max_loss_db: float | None = None
    bb84: Bb84 | None = None
    mdi: bool = False
    """One pair covers two spans, with an untrusted station between them."""
    pair_price: float | None = None
    indicative: bool = False
    """The figures are not a vendor's own."""
    vendor: str | None = None
    """Who makes it. A device that names nobody is its own vendor."""
    lit_db: float | None = None
    """Its filters' loss and its allowance for noise on lit fibre. With None it needs dark fibre."""
    extra_db_km: float = 0.0
    """What a km loses at its wavelength beyond the stated loss, which is that at 1550 nm."""


def spans_per_pair(device: Device | None) -> int:
    return 2 if device is not None and device.mdi else 1


def can_use(device: Device | None, is_lit: bool) -> bool:
    """Whether it works on such fibre. A scenario without a device makes no difference."""
    return not is_lit or device is None or device.lit_db is not None


def lit_allowance_db(device: Device | None, is_lit: bool) -> float:
    """What such fibre adds between each two neighbouring devices, beside the margin."""
    return (device.lit_db or 0.0) if device and is_lit else 0.0


def usable_devices(devices: Sequence[Device], is_lit: bool) -> Sequence[Device]:
    return [device for device in devices if can_use(device, is_lit)] if is_lit else devices


def shuts_out(devices: Sequence[Device], is_lit: bool) -> bool:
    """Whether devices are named, and none of them works on such fibre."""
    return bool(devices) and not usable_devices(devices, is_lit)
