"""Demands in keys and in encryptors."""

import datetime
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import Rate
from tests.formats.reading.samples import rates, said, xlsx
from tests.support import network

ENDS = "source,target,"


def kbps(reading):
    assert reading.demands.rate_unit == "kb/s"
    return pytest.approx(list(rates(reading).values()))


@pytest.mark.parametrize(
    ("text", "bits_a_second"),
    [
        ("256 bit/min", 256 / 60),
        ("3.6 Mb/h", 1000),
        ("86.4 kbit per day", 1),
        ("1 key/min", 256 / 60),
        ("60 keys/h", 256 / 60),
        ("2 Keys per second", 512),
        ("675 keys/day", 2),
    ],
)
def test_a_flag_and_a_cell_read_a_rate_alike(files, text, bits_a_second):
    typed = Rate.parse(text, keys=True).in_bits(None)
    assert typed == (pytest.approx(bits_a_second / 1000), "kb/s")
    assert kbps(files.read(f"{ENDS}rate\nA,B,{text}\n")) == [bits_a_second / 1000]


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(1, 10**6), st.integers(1, 3600), st.integers(1, 4096))
def test_a_typed_rate_in_keys_keeps_its_form_until_it_is_sized(keys, seconds, bits):
    rate = Rate.parse(f"{keys} keys every {seconds} s", keys=True)
    assert Rate.parse(str(rate), keys=True) == rate
    assert rate.in_bits(bits).value == pytest.approx(keys * bits / seconds / 1000)


@pytest.mark.parametrize("text", ["1 key", "keys/min", "1 key/week", "1 key/0 s", "1 kkey/s"])
def test_what_is_no_rate(text):
    with pytest.raises(InputError, match="is not a rate such as"):
        Rate.parse(text, keys=True)


@pytest.mark.parametrize(
    ("text", "options", "bits"),
    [
        (f"{ENDS}rate (keys/min)\nA,B,60", {}, 256),
        (f"{ENDS}keys_per_min\nA,B,60", {"key_bits": 128}, 128),
        (f"{ENDS}rate\nA,B,60", {"rate_unit": "keys/min"}, 256),
        (f"{ENDS}rate,unit\nA,B,60,keys/min", {}, 256),
        (f"{ENDS}rate,key_bits\nA,B,1 key/s,512", {"key_bits": 128}, 512),
        (f"{ENDS}rate,key size\nA,B,1 key/s,AES-192", {}, 192),
        (f"{ENDS}Demand (128-bit keys/s)\nA,B,1", {"key_bits": 512}, 128),
        (f"AES-128 keys per hour\n{ENDS}rate\nA,B,3600", {}, 128),
        ("keys/min,A,B\nA,,60\nB,,", {"key_bits": 64}, 64),
        (f"{ENDS}encryptors,keys/min per encryptor\nA,B,4,15", {}, 256),
    ],
)
def test_one_key_a_second_in_each_of_its_forms(files, text, options, bits):
    assert kbps(files.read(text, **options)) == [bits / 1000]


def test_the_usual_size_is_an_assumption_with_a_notice(files):
    text = f"{ENDS}rate\nA,B,1 key/s\n"
    assert said(files.read(text), "keys have 256 bits, by default")
    assert not said(files.read(text, key_bits=256), "keys have")
    assert not said(files.read(f"{ENDS}rate\nA,B,1 kb/s\n"), "keys have")


def test_encryptors(files):
    text = f"{ENDS}encryptors,rekey_s,key_bits\nA,B,10,64,\nB,C,3,0.5,128\nA,C,0,,\n"
    assert kbps(files.read(text)) == [0.04, 0.768]
    assert kbps(files.read(text, key_bits=512)) == [0.08, 0.768]


@pytest.mark.parametrize(
    "text",
    [
        "From,To,No. of encryptors,Rekey interval (min)\nA,B,15,2",
        "from,to,encryptors,rekey,key size\n,,-,min,bits\nA,B,15,2,256",
        "A,B,Encryptors,Key rotation\nA,B,15,2 min",
        "From;To;Encryptor pairs;Rekey period;Key length (bytes)\nA;B;15;00:02:00;32",
    ],
)
def test_encryptors_under_other_headings(files, text):
    assert kbps(files.read(text)) == [0.032]


def test_encryptors_in_a_workbook_beside_the_links(files):
    needs = [["from", "to", "encryptors", "rekey"], ["A", "B", 15, datetime.time(0, 2)]]
    book = xlsx(Fibre=[["from", "to", "km"], ["A", "B", 5]], Crypto=[*needs, ["Total", None, 15]])
    assert kbps(files.read(book)) == [0.032]


def test_encryptors_in_json(files):
    rows = [{"source": "A", "target": "B", "encryptors": 15, "rekey_s": 120}]
    assert kbps(files.read(json.dumps({"demands": rows}))) == [0.032]


def test_an_interval_without_a_unit_is_a_question(files):
    text = f"{ENDS}encryptors,rekey interval\nA,B,1,2\n"
    (choice,) = files.question(text).choices
    assert kbps(files.read(text, column=[choice])) == [0.128]


def test_a_rate_beats_the_encryptors_beside_it(files):
    text = f"{ENDS}rate,encryptors,rekey_s\nA,B,7,many,often\n"
    assert rates(files.read(text)) == {("A", "B"): 7}
    text = f"{ENDS}rate,encryptors,rekey_s\nA,B,7 kb/s,1,1\nB,A,,2,1\n"
    assert kbps(files.read(text)) == [7, 0.512]
    assert kbps(files.read(text, column=["rate="])) == [0.256, 0.512]
    assert files.question(text.replace(" kb/s", "")).flag == "--rate-unit"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,0,", "the rekey interval must be a time above 0"),
        ("2,,", "the rekey interval must be a time above 0"),
        (",60,", "encryptors is empty"),
        ("1.5,60,", "encryptors must be a whole number"),
        ("-1,60,", "encryptors is negative"),
        ("2,3 km,", 'the rekey interval is in "km"'),
        ("2,60,0", "key_bits must be a whole number of at least 1"),
        ("2,1e-30,", "the rate must be a number below"),
    ],
)
def test_a_bad_row_of_encryptors_is_named(files, row, cause):
    text = f"{ENDS}encryptors,rekey_s,key_bits\nA,B,1,1,\nB,A,{row}\n"
    assert f"row 3: {cause}" in files.refusal(text)


def test_encryptors_without_an_interval(files):
    with pytest.raises(InputError, match="no column for the rekey interval"):
        files.demands(f"{ENDS}encryptors\nA,B,1\n", network("A-B"))
