import pytest

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.errors import InputError
from qkdtui.formats.devices import catalogue, devices_toml, merged, read_devices


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.toml"
    path.write_text(text, encoding=encoding)
    return read_devices(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_data_sheet_reads_in_kilobits_by_rising_loss(tmp_path, encoding):
    text = '[[device]]\nname = "Gerät"\nrates = [[20, "500 b/s"], [5, "1.5 Mb/s"], [10, 30]]'
    expected = Device("Gerät", rates=((5, 1500), (10, 30), (20, 0.5)))
    assert read(tmp_path, text, encoding) == (expected,)


def test_every_field_survives_writing_and_reading(tmp_path):
    devices = (
        *catalogue(),
        Device('a "b"\n[[device]]', "d", ((0, 1e-7), (0.1 + 0.2, 1e-8)), 0, None, True, 0, True),
        Device("m", bb84=Bb84(2e6, 0.1, 0, 0.01, 1.1, 0.9, 0.5, 0.05), pair_price=1.5),
    )
    assert read(tmp_path, devices_toml(devices)) == devices


def test_a_users_device_replaces_a_built_in_one_of_its_name():
    mine = Device("METRO", rates=((1, 1),))
    assert len(merged(catalogue(), [mine])) == len(catalogue())
    assert mine in merged(catalogue(), [mine])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("", "give either rates"),
        ("rates = [[1, 1]]\n[device.bb84]\npulse_hz = 1", "give either rates"),
        ("rates = [1, 2]", "rates must be a list such as"),
        ("rates = 5", "rates must be a list such as"),
        ("rates = [[1, 0]]", "the rate at 1 dB must be above 0"),
        ("rates = [[-1, 5]]", "a loss must be at least 0"),
        ("rates = [[nan, 5]]", "not a finite number"),
        ('rates = [[1, "fast"]]', "not a rate such as"),
        ("rates = [[1, 5], [1, 4]]", "two rates at 1 dB"),
        ("rates = [[300, 10], [30, 2]]", "the rate rises from 30 to 300 dB"),
        ("rates = [[1, 5]]\nmax_loss = 3", 'did you mean "max_loss_db"'),
        ("rates = [[1, 5]]\npair_price = true", "pair_price: .* not a number"),
        ('rates = [[1, 5]]\nmdi = "no"', "mdi must be true or false"),
        ("mdi = true\nbb84 = {pulse_hz = 1}", "does not describe MDI"),
        ("bb84 = 1", "bb84 must be a table"),
        ("bb84 = {}", "bb84 needs pulse_hz"),
        ("bb84 = {pulse_hz = 0}", "pulse_hz must be above 0"),
        ("bb84 = {pulse_hz = 1, misalignment = 3.3}", "misalignment must be a fraction"),
        ("bb84 = {pulse_hz = 1, error_correction = 0.9}", "at least 1"),
        ("bb84 = {pulse_hz = 1, signal = 1000}", "photons per pulse"),
        ("bb84 = {pulse_hz = 1, decoy = 0.48}", "weaker than signal"),
        ('rates = [[1, 5]]\n[[device]]\nname = "x"\nrates = [[1, 5]]', "given twice"),
    ],
)
def test_a_wrong_device_is_named_with_its_file_and_cause(tmp_path, body, cause):
    with pytest.raises(InputError, match=f'mine.toml, device "x": .*{cause}'):
        read(tmp_path, f'[[device]]\nname = "x"\n{body}')


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("[[device", "is not valid TOML"),
        ('name = "x"', r"must start with a line \[\[device\]\]"),
        ("device = [1]", "must start with a line"),
        ("[[device]]\nrates = [[1, 1]]", "device 1: a device needs a name"),
    ],
)
def test_a_file_that_is_no_catalogue_says_so(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"mine.toml.*{cause}"):
        read(tmp_path, text)
