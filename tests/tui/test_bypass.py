"""The metro example by keys, on the smallest screen."""

import pytest

from qkdtui.services.projects.exchange import open_example
from tests.tui.driving import sit_down

pytestmark = pytest.mark.usefixtures("no_worker")


def test_the_screen_tells_what_bypass_saves_where_to_patch_and_where_to_put_boxes():
    with sit_down(open_example("metro"), (80, 24)) as user:
        assert "against * -667,500" in user.press("5").words
        user.press("3", "j", "4", "K")
        assert "patched through" in user.screen
        user.type("/mill").press("enter", "enter")
        assert "It is patched through Bridge, Mill, with no equipment there" in user.words
        user.press("enter")
        assert "-13- (Mill)" in user.words or "-13- (Bridge)" in user.words
        assert "B boxes = patch through" in user.open_tab("Map").words
        assert "Mill Bridge-Mill Mill-Ministry 1" in user.open_tab("Patches").words
