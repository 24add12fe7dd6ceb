"""A device's key rate against the loss that it has to cross."""

import math
from bisect import bisect_left
from functools import lru_cache

from qkdtui.domain.chains.devices import Bb84, Device

NEAR_BUDGET_DB = 1.0
"""A chain with no more margin than this is flagged: one repair splice or patch could end it."""
_HOPELESS_DB = 200.0


def key_rate(device: Device, loss_db: float) -> float:
    """Returns the key rate in kb/s, which is 0 beyond the device's reach.

    For MDI-QKD, pass the result of `mdi_loss`.
    """
    if device.max_loss_db is not None and loss_db > device.max_loss_db:
        return 0.0
    if device.bb84 is not None:
        rate = bits_per_pulse(device.bb84, loss_db) * device.bb84.pulse_hz / 1000
    else:
        rate = _table_rate(device, loss_db)
    # The last bits of exp and log differ between machines, and an export is checked on any.
    return float(f"{rate:.12g}")


@lru_cache(maxsize=256)
def loss_budget(device: Device) -> float:
    """The most loss in dB over which it still makes key."""
    if device.bb84 is None:
        return device.rates[-1][0] if device.max_loss_db is None else device.max_loss_db
    low, high = 0.0, _HOPELESS_DB if device.max_loss_db is None else device.max_loss_db
    if key_rate(device, high) > 0:
        return high
    while high - low > 1e-8:
        middle = (low + high) / 2
        low, high = (middle, high) if key_rate(device, middle) > 0 else (low, middle)
    return round(low, 3)


def margin_db(device: Device, loss_db: float) -> float:
    """How much more loss it could cross. Negative past its budget."""
    return round(loss_budget(device) - loss_db, 6)


def is_near_budget(margin: float | None) -> bool:
    return margin is not None and margin <= NEAR_BUDGET_DB


def is_estimate(device: Device, loss_db: float) -> bool:
    """Whether the rate at this loss lies beyond what the device's table states."""
    return bool(device.rates) and loss_db > device.rates[-1][0]


def has_top_rate(device: Device, loss_db: float) -> bool:
    """Whether less loss would give no more key."""
    return key_rate(device, loss_db) >= key_rate(device, 0.0)


def mdi_loss(one_arm_db: float, other_arm_db: float) -> float:
    """Returns an MDI-QKD pair's loss.

    Both photons must arrive equally weak, so the better arm is padded to match the worse.
    """
    return 2 * max(one_arm_db, other_arm_db)


def _table_rate(device: Device, loss_db: float) -> float:
    points = device.rates
    after = bisect_left(points, loss_db, key=lambda point: point[0])
    if after == 0:
        return points[0][1]
    low_db, low_rate = points[after - 1]
    if after == len(points):
        return 0.0 if device.max_loss_db is None else low_rate * 10 ** ((low_db - loss_db) / 10)
    high_db, high_rate = points[after]
    return low_rate * (high_rate / low_rate) ** ((loss_db - low_db) / (high_db - low_db))


def bits_per_pulse(model: Bb84, loss_db: float) -> float:
    """The asymptotic secret key of decoy-state BB84 (Ma, Qi, Zhao and Lo 2005)."""
    eta = model.receiver_efficiency * 10 ** (-loss_db / 10)
    mu = model.signal
    gain, errors = _detections(model, eta, mu)
    single_yield, single_errors = _single_photons(model, eta)
    if gain <= 0 or single_yield <= 0:
        return 0.0
    secret = single_yield * mu * math.exp(-mu) * (1 - _entropy(single_errors / single_yield))
    disclosed = model.error_correction * gain * _entropy(errors / gain)
    return max(0.0, model.sifting * (secret - disclosed))


def _detections(model: Bb84, eta: float, intensity: float) -> tuple[float, float]:
    """Returns the gain Q and the error gain E Q for pulses of this intensity."""
    arrived = -math.expm1(-eta * intensity)
    background = model.background_yield
    return background + arrived, background / 2 + model.misalignment * arrived


def _single_photons(model: Bb84, eta: float) -> tuple[float, float]:
    """Y1 and e1 Y1: exact with infinitely many decoys, else the bounds that one decoy gives."""
    background, mu, nu = model.background_yield, model.signal, model.decoy
    if nu is None:
        return background + eta, background / 2 + model.misalignment * eta
    signal_gain, _ = _detections(model, eta, mu)
    decoy_gain, decoy_errors = _detections(model, eta, nu)
    ratio = (nu / mu) ** 2
    excess = decoy_gain * math.exp(nu) - signal_gain * math.exp(mu) * ratio
    single_yield = (excess - (1 - ratio) * background) * mu / (mu * nu - nu**2)
    return single_yield, (decoy_errors * math.exp(nu) - background / 2) / nu


def _entropy(error_rate: float) -> float:
    """Binary entropy, held at 1 from a half up, where no secrecy is left."""
    if error_rate <= 0:
        return 0.0
    p = min(error_rate, 0.5)
    return -p * math.log2(p) - (1 - p) * math.log2(1 - p)
