"""The metro example by keys, on the smallest screen."""

import pytest

from qkdtui.services.projects.exchange import open_example
from tests.tui.driving import sit_down

pytestmark = pytest.mark.usefixtures("no_worker")


def go_to(user, tab):
    for _ in range(20):
        if f"[{tab}]" in user.screen:
            return user
        user.press("tab")
    raise AssertionError(f"no tab {tab}:\n{user.screen}")


def test_the_screen_tells_what_bypass_saves_where_to_patch_and_where_to_put_boxes():
    with sit_down(open_example("metro"), (80, 24)) as user:
        # Passing Park, Mill and Bridge saves a pair and a room at each: 3 x 135,000.
        assert "bypass 2 would save at least 405,000 (31%)" in user.press("4").screen
        assert "Bridge, Mill, Park only relay" in go_to(user, "Notes").words
        assert "against * -667,500" in user.press("5").words
        go_to(user.press("3", "j", "4"), "Chains")
        assert "patched through" in user.screen
        user.type("/mill").press("enter", "enter")
        assert "It is patched through Bridge, Mill, with no box there" in user.words
        user.press("enter")
        assert "-13- (Mill)" in user.words or "-13- (Bridge)" in user.words
        assert "B boxes = patch through" in go_to(user, "Map").words
        assert "Mill Bridge-Mill Mill-Ministry 1" in go_to(user, "Patches").words


def test_the_form_recommends_bypass_until_it_is_set():
    with sit_down(open_example("metro"), (80, 24)) as user:
        assert "For a real plant, try bypass 2" in user.press("n").screen
        assert "try bypass" not in user.enter_field("bypass", "2").screen
