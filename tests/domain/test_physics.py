import pytest

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.chains.physics import bits_per_pulse, is_estimate, key_rate, mdi_loss
from qkdtui.formats.devices import catalogue
from qkdtui.formats.read.geo import fibre_km

DB_PER_KM = 0.21
BUILT_IN = {device.name: device for device in catalogue()}


@pytest.mark.parametrize(
    ("km", "bits"),
    [
        (0, 2.555e-3),
        (20, 9.625e-4),
        (50, 2.226e-4),
        (80, 4.990e-5),
        (100, 1.718e-5),
        (120, 4.815e-6),
    ],
)
def test_decoy_bb84_gives_the_reference_rates(km, bits):
    assert bits_per_pulse(Bb84(pulse_hz=1), km * DB_PER_KM) == pytest.approx(bits, rel=3e-4)


@pytest.mark.parametrize(("decoy", "km"), [(None, 142.05), (0.05, 140.55)])
def test_decoy_bb84_ends_at_the_published_distance(decoy, km):
    model = Bb84(pulse_hz=1, decoy=decoy)
    assert bits_per_pulse(model, (km - 0.1) * DB_PER_KM) > 0
    assert bits_per_pulse(model, (km + 0.1) * DB_PER_KM) == 0


@pytest.mark.parametrize("decoy", [None, 0.05])
@pytest.mark.parametrize("background", [0, 1.7e-6])
def test_no_loss_is_so_high_that_key_comes_back(decoy, background):
    model = Bb84(pulse_hz=1, decoy=decoy, background_yield=background)
    rates = [bits_per_pulse(model, loss) for loss in (*range(100), 1e4)]
    assert rates == sorted(rates, reverse=True)
    assert rates[-1] == 0


def test_the_pulse_rate_turns_bits_into_kilobits_a_second():
    assert key_rate(BUILT_IN["bb84"], 80 * DB_PER_KM) == pytest.approx(49.90, rel=3e-4)


@pytest.mark.parametrize(
    ("name", "loss_db", "kbps"),
    [
        ("t12", 7, 2200),
        ("t12", 10, 1090),
        ("t12", 13, 400),
        ("t12", 16, 120),
        ("t12", 0, 2200),
        ("t12", 11.5, (1090 * 400) ** 0.5),
        ("t12", 16.8, 0),
        ("long-haul", 10, 300),
        ("long-haul", 16.8, 300 * 10**-0.68),
        ("long-haul", 20, 30),
        ("long-haul", 30, 3),
        ("long-haul", 30.01, 0),
        ("metro", 12, 2),
        ("metro", 12.01, 0),
    ],
)
def test_tables_are_flat_then_logarithmic_then_fall_tenfold_to_the_budget(name, loss_db, kbps):
    assert key_rate(BUILT_IN[name], loss_db) == pytest.approx(kbps, rel=1e-9)


def test_only_a_rate_past_the_table_is_an_estimate():
    assert not is_estimate(BUILT_IN["long-haul"], 10)
    assert is_estimate(BUILT_IN["long-haul"], 10.1)
    assert not is_estimate(BUILT_IN["bb84"], 25)


def test_a_budget_also_cuts_a_longer_table_and_the_model():
    assert key_rate(Device("d", rates=((5, 9), (20, 1)), max_loss_db=10), 11) == 0
    assert key_rate(Device("d", bb84=Bb84(1e9), max_loss_db=10), 11) == 0


def test_only_measured_figures_pass_as_more_than_indicative():
    assert [name for name, device in BUILT_IN.items() if not device.indicative] == ["t12"]


def test_the_worse_arm_sets_the_loss_of_an_mdi_pair():
    assert mdi_loss(4, 9) == mdi_loss(9, 4) == 18


@pytest.mark.parametrize(
    ("direct", "fibre"), [(100, 150), (999, 1498.5), (1000, 1500), (1200, 1500), (2000, 2500)]
)
def test_fibre_is_longer_than_the_great_circle_by_the_usual_rule(direct, fibre):
    assert fibre_km(direct) == fibre
