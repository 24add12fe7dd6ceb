"""Bytes into text, and JSON that was edited by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.formats.read.documents import parse_json
from qkdtui.formats.read.source import decode

CELLS = st.sampled_from(["Köln", "Łódź", "Århus", "São", "12,5", "€5", "µ", "“x”", "A", "km"])
ROWS = st.lists(st.lists(CELLS, min_size=3, max_size=3).map(";".join), min_size=1, max_size=4)
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(ROWS, st.sampled_from(UNICODE))
def test_unicode_comes_back_however_short_the_table_is(rows, encoding):
    text, notices = "\n".join(["from;to;km", *rows]), []
    assert (decode(text.encode(encoding), None, notices), notices) == (text, [])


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


@pytest.mark.parametrize(
    ("name", "other", "encoding"),
    [
        ("Москва", "Тверь", "cp1251"),
        ("Plzeň", "Přerov", "cp1250"),
        ("Besançon", "Nîmes", "cp1252"),
        ("Eskişehir", "Muğla", "cp1254"),
        ("名古屋", "大阪", "cp932"),
    ],
)
def test_a_code_page_is_named_with_a_name_that_it_gives(name, other, encoding):
    text, notices = f"from,to,km\n{name},{other},5", []
    assert decode(text.encode(encoding), None, notices) == text
    assert f'read as {encoding}, which gives "{name}"' in notices[0]


def test_the_flag_replaces_a_guess():
    text, notices = "from,to,km\nTromsø,Bodø,5", []
    assert (decode(text.encode("mac-roman"), "mac-roman", notices), notices) == (text, [])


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
