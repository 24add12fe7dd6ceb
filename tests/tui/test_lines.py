from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from qkdtui.reports.terminal.lines import cut, fit, pad, text_of, wrap
from qkdtui.tui.widgets.gauges import bar, scrollbar

texts = st.text(st.sampled_from("ab [/x]東京ö\x1b\n\t"), max_size=40)


@given(texts, st.integers(1, 30), st.booleans())
def test_padded_text_has_exactly_its_width_and_no_control_character(text, width, right):
    padded = pad(text, width, right)
    assert cell_len(padded) == width
    assert padded.isprintable()


@given(st.lists(st.tuples(texts, st.just("")), max_size=4), st.integers(1, 60))
def test_a_fitted_line_has_exactly_its_width(line, width):
    assert cell_len(text_of(fit(line, width))) == width


@given(st.text(st.sampled_from("ab 東"), max_size=80), st.integers(6, 30))
def test_wrapping_fits_and_loses_only_spaces(text, width):
    lines = [text_of(line) for line in wrap(text, width, indent=2)]
    assert all(cell_len(line) <= width for line in lines)
    assert "".join("".join(lines).split()) == "".join(text.split())


def test_a_cut_says_so_and_never_splits_a_wide_character():
    assert cut("Frankfurt", 9) == "Frankfurt"
    assert cut("Frankfurt", 6) == "Frank…"
    assert pad("東京都", 4) == "東… "


def test_a_bar_shows_any_load_above_zero():
    assert text_of(bar(0.001, 4)) == "■···"
    assert text_of(bar(0, 4)) == "····"
    assert text_of(bar(1.5, 4)) == "■■■■"


def test_the_scrollbar_reaches_both_ends():
    assert text_of(scrollbar(0, 4, 4)) == "    "
    assert text_of(scrollbar(0, 4, 100)) == "┃│││"
    assert text_of(scrollbar(96, 4, 100)) == "│││┃"
