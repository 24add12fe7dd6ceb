"""The compiled loops: pricing against brute force, the simplex against HiGHS, and their cache."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import linprog

from qkdtui.solve.model.solution import loads
from qkdtui.solve.paths.relaxation import relax
from qkdtui.solve.routing.lp import Router
from tests.solve.harness import problem_for
from tests.solve.plants import barred_relaxations, every_column
from tests.support import ROOT, network, scenario


def test_pricing_finds_each_commodity_s_cheapest_set():
    rng = np.random.default_rng(0)
    for relaxation, inputs in barred_relaxations(16, ducts=True):
        problem = relaxation.problem
        router, columns = Router(problem, relaxation.routing, seed=0), every_column(problem, inputs)
        for _ in range(5):
            weights = rng.random(problem.pools) * rng.integers(0, 3, problem.pools)
            least, true = router.cheapest(weights, 1000), [(c @ weights).min() for c in columns]
            assert least == pytest.approx(true)


def least_by_highs(problem, columns, capacity, within, beyond):
    load = np.concatenate([c * share for c, share in zip(columns, problem.share, strict=True)]).T
    owner = np.repeat(np.eye(len(columns)), [len(c) for c in columns], axis=1)
    return linprog(
        np.concatenate([within @ load, beyond - within]),
        A_ub=np.hstack([load, -np.eye(problem.pools)]),
        b_ub=capacity,
        A_eq=np.hstack([owner, np.zeros((len(columns), problem.pools))]),
        b_eq=np.ones(len(columns)),
    ).fun


def test_the_simplex_finds_the_least_cost_again_after_each_change_of_capacities():
    rng = np.random.default_rng(0)
    for relaxation, inputs in barred_relaxations(12, ducts=False):
        problem = relaxation.problem
        router, columns = Router(problem, relaxation.routing, seed=0), every_column(problem, inputs)
        for step in range(6):
            capacity = rng.integers(0, 3, problem.pools).astype(float)
            # Every other LP has no cost within capacity, which is as degenerate as they come.
            within = rng.random(problem.pools) * (step % 2)
            beyond = within + rng.integers(1, 4, problem.pools)
            router.set_capacity(capacity, within, beyond)
            router.optimise()
            load = loads(problem, router.routing())
            cost = within @ load + (beyond - within) @ np.maximum(load - capacity, 0)
            least = least_by_highs(problem, columns, capacity, within, beyond)
            assert cost == pytest.approx(least, abs=1e-5)


PROGRAM = """
import numpy as np
from qkdtui.solve.kernels.jit import cache_folder, kernel

@kernel
def total(values):
    return values[0] + values[1]

print(total(np.arange(2.0, 4)), len(total.stats.cache_hits), cache_folder())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only there is the cache's home an XDG folder")
def test_kernels_are_cached_for_the_user_where_the_package_cannot_be_written(tmp_path):
    """A file in a folder's place stops even root, whom permissions do not."""
    shutil.copytree(ROOT / "qkdtui", tmp_path / "qkdtui", ignore=shutil.ignore_patterns("__py*"))
    (tmp_path / "qkdtui/solve/kernels/__pycache__").touch()
    (tmp_path / "program.py").write_text(PROGRAM)

    def run(cache_home):
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
        environment["XDG_CACHE_HOME"] = str(cache_home)
        command = [sys.executable, tmp_path / "program.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    total, hits, folder = run(tmp_path / "cache")
    assert (total, hits) == ("5.0", "0") and folder.startswith(str(tmp_path / "cache/qkdtui"))
    assert run(tmp_path / "cache") == ["5.0", "1", folder]
    assert run(tmp_path / "program.py") == ["5.0", "0", "None"]


def test_a_commodity_may_need_more_columns_than_it_has_slots():
    ways = [f"M{n}" for n in range(12)]
    plant = network(*(f"{end}-{way}" for way in ways for end in "ST"))
    problem = problem_for(scenario(plant, [("S", "T", 12)], model="shared", chain_rate=1))
    router = Router(problem, relax(problem).routing, seed=0, slots=4, any_length=True)
    router.set_capacity(np.full(problem.pools, problem.share[0] / 12), 0.0, 1.0)
    router.optimise()
    assert not router.overflow().any()
