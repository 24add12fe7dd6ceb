"""The one table, as the network view shows it."""

import pytest
from rich.cells import cell_len

from qkdtui.reports.table import Column, Table
from qkdtui.services.projects.manage import config_folder
from qkdtui.tui.dialogs.fields import one_of
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView
from tests.support import network
from tests.tui.driving import sit_down
from tests.tui.plans import planned

COLUMNS = (Column("site"), Column("rate", "rate"), Column("note"))
ROWS = [("Site 10", 2.0, "x" * 50), ("Köln", None, ""), ("Site 2", 30.0, "y")]


@pytest.mark.parametrize(
    ("words", "sort", "falling", "expected"),
    [
        ("", None, False, [0, 1, 2]),
        ("", "site", False, [1, 2, 0]),
        ("", "rate", False, [0, 2, 1]),
        ("", "rate", True, [2, 0, 1]),
        ("KOLN", None, False, [1]),
        ("site y", None, False, [2]),
        ("nowhere", "site", False, []),
    ],
)
def test_order(words, sort, falling, expected):
    assert Rows(Table(COLUMNS, ROWS)).order(words, sort, falling) == expected


@pytest.mark.parametrize(
    ("ranked", "at", "expected"), [(False, 0, "a"), (True, 0, "c"), (True, 1, "b")]
)
def test_the_cursor_follows_its_row_but_stays_on_top_of_a_ranking(ranked, at, expected):
    table = TableView(ranked=ranked)
    table.show(Rows(Table(COLUMNS, ROWS), ["a", "b", "c"]))
    table.move(at)
    table.show(Rows(Table(COLUMNS, ROWS), ["c", "a", "b"]))
    assert table.current == expected


@pytest.mark.parametrize(
    ("typed", "name"),
    [("orebro", "Örebro"), ("kobenh", "København"), ("lodz", "Łódź"), ("naest", "Næstved")],
)
def test_a_keyboard_without_a_letter_still_finds_and_completes_the_name(typed, name):
    assert Rows(Table(COLUMNS[:1], [("Bonn",), (name,)])).order(typed, None, False) == [1]
    assert one_of(["Bonn", name])(typed) == [name]


def test_a_narrow_table_cuts_its_longest_text_or_puts_what_is_optional_beyond_its_edge():
    assert Rows(Table(COLUMNS, ROWS)).layout(80, 2) == {0: 7, 1: 4, 2: 50}
    assert Rows(Table(COLUMNS, ROWS)).layout(30, 2) == {0: 7, 1: 4, 2: 15}
    assert Rows(Table(COLUMNS, ROWS), optional=["note"]).layout(30, 2) == {0: 7, 1: 4, 2: 22}


def chain_of(count):
    return network(*((f"S{n}", f"S{n + 1}", {"km": float(n)}) for n in range(1, count + 1)))


def test_moving_sorting_filtering_and_copying():
    with sit_down(planned(chain_of(40))) as user:
        assert "S41" not in user.screen
        assert "›S40 " in user.press("G").screen
        assert "›S39 " in user.press("k").screen
        assert "›S1 " in user.press("g").screen

        user.press("s", "s", "s")
        assert "km↓" in user.screen
        assert "›S40 " in user.screen
        assert "›S1 " in user.press("S").screen

        user.type("/s17")
        assert "2 of 40" in user.screen
        assert "keep these words" in user.screen
        user.press("enter", "y")
        copied = "from\tto\tkm\tpairs/chain\tchain rate\nS16\tS17\t16\t1\t10\n"
        assert (config_folder() / "clipboard.txt").read_text().startswith(copied)
        assert user.app.clipboard.startswith(copied)

        user.press("j", "escape")
        assert "of 40" not in user.screen
        assert "›S17 " in user.screen


def test_letters_in_a_filter_are_text_and_no_commands():
    with sit_down(planned()) as user:
        user.type("/qD2")
        assert "/qD2" in user.screen
        assert "0 of 4" in user.screen
        assert "4 links" in user.press("escape").screen


def test_a_copied_formula_stays_text():
    with sit_down(planned(network(("=1+1", "B", {})))) as user:
        assert "\n'=1+1\tB\t" in user.press("y").app.clipboard


def test_a_wide_matrix_scrolls_behind_its_first_column():
    with sit_down(planned(chain_of(40))) as user:
        assert "S41" not in user.press("2").line_with("from \\ to")
        assert user.line_with("from \\ to").endswith("→")
        headings = user.press(*"l" * 50).line_with("from \\ to")
        assert headings.startswith("←")
        assert headings.endswith("S41")
        assert "Demand from S1 to S41" in user.press("enter").screen


AWKWARD = ["[/x]", "東京", "L" * 59 + "Z", "a\x1b[31mb"]


def test_awkward_names_show_as_text_and_keep_the_columns_aligned():
    links = [(name, "Hub", {"km": 77.0}) for name in AWKWARD]
    project = planned(network(*links), "[b]東", **{"[/x] 東京": {"no_relay": ["[/x]"]}})
    with sit_down(project) as user:
        assert "[b]東" in user.lines[0]
        assert "no relay [/x]" in user.words
        rows = [line for line in user.press("1").lines if "Hub" in line and " 77 " in line]
        assert [row[1:5] for row in rows] == ["[/x]", "東京  ", "LLLL", "a\\x1"]
        assert len({cell_len(row[: row.index(" 77 ")]) for row in rows}) == 1
        assert "…" in rows[2]
        assert AWKWARD[2] in user.press("j", "j", "enter").screen
        user.press("escape")
        # Every tab of views 1 and 2, a form, a list of choices and a message.
        steps = [["j", "D"], ["u"], *[["tab"]] * 4, ["2"], *[["tab"]] * 3, ["3", "L"]]
        for keys in [*steps, ["escape", "w", "enter"], ["escape", "escape", "e"]]:
            for line in user.press(*keys).lines:
                assert "\x1b" not in line
                assert cell_len(line) <= 80


def test_a_column_that_does_not_fit_is_named_and_can_be_scrolled_to():
    extra = {"loss_db": 17.25, "ducts": ("the long northern duct",), "max_chains": 9}
    plant = network(("Frankfurt am Main Ost", "Freiburg im Breisgau", extra))
    with sit_down(planned(plant, base={})) as user:
        assert "ducts" in user.press("1").line_with("more column")
        assert "northern" not in user.screen
        assert "the long northern duct" in user.press(*["right"] * 6).screen
