import pytest

from qkdtui.runs.sweeps.pace import Pace


def test_an_even_pace_counts_down_between_points_and_ignores_those_from_before():
    pace = Pace(100.0, 50)
    assert pace.seconds_left(101.0, 70) is None
    for done in range(1, 11):
        pace.note(100.0 + 2 * done, 50 + done)
        assert pace.seconds_left(100.0 + 2 * done, 70) == 2 * (20 - done)
    assert [pace.seconds_left(now, 70) for now in (121.0, 122.0, 999.0)] == [19, 18, 18]


def test_a_quick_grid_is_forgotten_once_a_slow_one_has_run_for_a_while():
    pace = Pace(0.0, 0)
    for done in range(1, 1001):
        pace.note(done / 100, done)
    for done in range(1, 21):
        pace.note(10.0 + 3 * done, 1000 + done)
    assert pace.seconds_left(70.0, 1120) == pytest.approx(300)
