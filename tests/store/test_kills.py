"""A few kills of each kind. tests/benchmarks/kills.py makes hundreds."""

import random

import pytest

from tests.kills import KILLS


@pytest.mark.parametrize("seed", [0, 1, 5])
@pytest.mark.parametrize("kind", KILLS)
def test_a_kill_loses_nothing(kind, seed, tmp_path):
    assert KILLS[kind](random.Random(seed), tmp_path)
