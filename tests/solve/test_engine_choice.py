"""Which problems `auto` hands to the engine for few key sites."""

import pytest

from qkdtui.domain.inputs import Scenario
from qkdtui.domain.settings import RELEASE_1
from qkdtui.solve.engines.few_sites import suits_few_sites
from tests.benchmarks.plants import ring_with_chords
from tests.solve.harness import problem_for


@pytest.mark.parametrize(
    ("model", "keys", "chains", "suits"),
    [
        ("shared", 5, 2.9, True),
        ("shared", 5, 3.1, False),
        ("shared", 10, 0.9, True),
        ("shared", 10, 1.1, False),
        ("forced", 10, 1.1, False),
        ("free", 5, 0.9, True),
        ("free", 5, 1.1, False),
        ("free", 10, 0.01, False),
    ],
)
def test_it_takes_demands_that_hardly_compete_for_chains(model, keys, chains, suits):
    settings = {
        "model": model,
        "among": [f"S{site + 1}" for site in range(keys)],
        "uniform": 10 * chains / (keys * (keys - 1)),  # a chain yields 10
    }
    scenario = Scenario(ring_with_chords(30, 1), settings=RELEASE_1.changed(settings))
    assert suits_few_sites(problem_for(scenario)) == suits
