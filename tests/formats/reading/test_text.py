"""Bytes into text, and JSON that was edited by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError, Question
from qkdtui.formats.read.documents import parse_json
from qkdtui.formats.read.source import decode

CELLS = st.sampled_from(["Köln", "Besançon", "Århus", "São", "12,5", "€5", "µ", "“x”", "A", "km"])
TABLES = st.lists(st.lists(CELLS, min_size=3, max_size=3).map(";".join), min_size=1, max_size=4)
WIDE = ["utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(TABLES.map("\n".join), st.sampled_from(["utf-8", "utf-8-sig", "cp1252", *WIDE]))
def test_a_table_comes_back_however_short_it_is(text, encoding):
    assert decode(text.encode(encoding), None, []) == text


@pytest.mark.parametrize(
    ("declared", "saved", "name"),
    [("ISO-8859-2", "latin2", "Łódź"), ("Shift_JIS", "sjis", "東京"), ("UTF-8", "cp1252", "Köln")],
)
def test_xml_is_read_as_it_declares_where_that_can_be(declared, saved, name):
    text = f'<?xml version="1.0" encoding="{declared}"?><node id="{name}"/>'
    assert decode(text.encode(saved), None, []) == text


def test_a_mark_beats_the_flag_which_may_be_meant_for_another_file():
    assert decode("Łódź,B,5".encode("utf-16"), "cp1250", []) == "Łódź,B,5"
    assert decode("Łódź,B,5".encode("cp1250"), "cp1250", []) == "Łódź,B,5"


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("Ťapešovo", "cp1250")])
def test_another_encoding_is_asked_about(name, encoding):
    with pytest.raises(Question, match=r"line 2: .*--encoding"):
        decode(f"from,to,km\n{name},B,5".encode(encoding), None, [])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('{"a": [1, 2,], /* b */ "c": "//d",} // e', {"a": [1, 2], "c": "//d"}),
        ("{a: 'b'}", {"a": "b"}),
        ('{"a": 1,}\n// next\n{"a": 2}\n', [{"a": 1}, {"a": 2}]),
        ('{"a": "two\nlines"}', {"a": "two\nlines"}),
    ],
)
def test_json_with_hand_edits(text, value):
    assert parse_json(text) == value


def test_an_error_after_a_comment_is_not_blamed_on_the_comment():
    with pytest.raises(InputError, match="line 3, column 5: is not valid JSON"):
        parse_json('// plant\n{"a": 1,\n"b" 2}')
