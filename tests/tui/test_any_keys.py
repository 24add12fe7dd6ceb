"""Whatever is typed, and however fast, nothing ends in a fault or leaves the screen."""

import random

import pytest
from rich.cells import cell_len

from qkdtui.services.sweeps import running
from qkdtui.tui.flows.importing.file_picker import FilePicker
from tests.tui.driving import SIZES, sit_down
from tests.tui.staged import north

MOVES = [*"123456jjkl", "tab", "tab", "enter", "enter", "escape"]
TEXT = [*"1203ae-", "tab", "tab", "right", "down", "backspace", "enter", "enter", "escape"]


def some_keys(user, chance):
    """None quits, and none walks out of the test's folder."""
    page = user.app.screen
    if isinstance(page, FilePicker):
        return ["escape"]
    if hasattr(page, "editor"):
        return [chance.choice(TEXT)]
    offered = [o.keys[0] for o in user.app.offers() if o.keys and o.action.name != "quit"]
    return [*chance.choices(MOVES[:10], k=chance.choice((0, 0, 2))), chance.choice(offered + MOVES)]


@pytest.mark.parametrize("seed", range(2))
def test_random_keys(seed, no_worker, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(running, "start_sweep", lambda *_, **__: None)
    chance, size = random.Random(seed), SIZES[seed % 2]
    with sit_down(north(), size) as user:
        for _ in range(120):
            user.press(*some_keys(user, chance))
        assert user.app.is_running
        assert max(map(cell_len, user.lines)) <= size[0]
