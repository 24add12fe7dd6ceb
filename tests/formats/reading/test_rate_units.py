import pytest

from qkdtui.domain.numbers import Rate
from tests.formats.reading.samples import rates, said


def table(heading, rate=30720):
    return f'source,target,"{heading}"\nA,B,{rate}\n'


@pytest.mark.parametrize(
    ("heading", "kbps"),
    [
        ("rate (bit/min)", 0.512),
        ("Demand [kbit/h]", 30720 / 3600),
        ("rate, bytes per minute", 4.096),
        ("rate_Mb_per_day", 30_720_000 / 86_400),
        ("rate (Kibit/s)", 30720 * 1.024),
        ("kilobits per second", 30720),
        ("Demand 2026 (b/s)", 30.72),
    ],
)
def test_a_unit_per_any_time_is_converted(files, heading, kbps):
    reading = files.read(table(heading))
    assert rates(reading) == {("A", "B"): pytest.approx(kbps)}
    assert reading.demands.rate_unit == "kb/s"


def test_such_a_unit_in_a_cell_a_title_or_a_corner(files):
    assert rates(files.read(table("rate", "60 kbit/min"))) == {("A", "B"): 1}
    assert rates(files.read("Rates in kbit/min\n" + table("rate", 120))) == {("A", "B"): 2}
    assert rates(files.read("kbit/min,A,B\nA,,180\nB,60,\n")) == {("A", "B"): 3, ("B", "A"): 1}


@pytest.mark.parametrize(
    "text",
    [
        *map(table, ["rate (keys)", "rate (bit/week)", "rate [Erl]", "rate_kbit", "rate (fps)"]),
        *map(table, ["demand, keys per week", "rate (x1000 bit/s)", "rate (100 kb/s)"]),
        "All figures are keys per month\n" + table("rate"),
        "rate (kkeys/day),A,B\nA,,30720\nB,0,\n",
    ],
)
def test_an_unknown_unit_is_a_question(files, text):
    assert files.question(text).flag == "--rate-unit"
    assert rates(files.read(text, rate_unit="b/s")) == {("A", "B"): 30.72}
    plain = files.read(text, rate_unit="none")
    assert (rates(plain), plain.demands.rate_unit) == ({("A", "B"): 30720}, None)
    assert said(plain, "are taken as plain numbers")


def test_a_column_of_unknown_units_is_not_passed_over(files):
    assert '"keys/year"' in files.refusal("source,target,rate,unit\nA,B,5,keys/year\n")


@pytest.mark.parametrize("heading", ["key rate", "Demand (2026)", "rate (peak, Q1 2027)"])
def test_a_remark_is_no_unit(files, heading):
    assert files.read(table(heading)).demands.rate_unit is None


@pytest.mark.parametrize(
    ("text", "kbps"),
    [
        ("3 mbps", 3000),
        ("600 b/30 s", 0.02),
        ("2 kB/s", 16),
        ("4 KBPS", 4),
        ("6 kbit pro Minute", 0.1),
    ],
)
def test_a_flag_and_a_cell_have_the_same_units(files, text, kbps):
    assert Rate.parse(text) == (kbps, "kb/s")
    assert rates(files.read(table("rate", text))) == {("A", "B"): kbps}
