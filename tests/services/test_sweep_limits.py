"""A design for a tighter limit on relays serves the looser ones, so the curve never rises."""

from dataclasses import replace

import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.result import Result
from qkdtui.runs.sweeps.attempts import Attempt
from qkdtui.services.edit import networks, scenarios
from qkdtui.services.projects import manage
from qkdtui.services.projects.contents import contents
from qkdtui.services.results.running import load_run
from qkdtui.services.sweeps import stored
from qkdtui.services.sweeps.defining import what_if_sweep
from qkdtui.services.sweeps.running import run_sweep
from tests.solve.harness import solve
from tests.sweeping import InstantPool, sweep_of
from tests.trusting import CHORD, demand, trusting


class LastFirstPool(InstantPool):
    """Takes every point at once, and returns them one by one from the last."""

    def slots(self):
        return 10

    def submit(self, number, inputs, start=None):
        self.given.append((number, inputs))

    def finished(self, wait):
        number, inputs = self.given.pop()
        return [(number, self.solve(inputs))]


def only_up_to_two(inputs):
    """Solves the limits up to 2. For the others, time runs out with a weak bound and no design."""
    if inputs.settings.max_relays in (1, 2):
        return Attempt(solve(inputs, "auto"))
    return Attempt(Result(bound=500, ending="time limit"))


def swept(pool, limits, **settings):
    """The inputs and the result of each point, on the ring with a chord."""
    case = trusting(CHORD, [demand("A-B"), demand("D-E")], paths=2, **settings)
    project = manage.create_project("limits")
    network = networks.add_network(project, "plant", case.network, case.demands)
    matrix = contents(project).matrices[0].id
    scenarios.add_scenario(project, "plan", network, matrix, case.settings)
    sweep = stored.add_sweep(project, what_if_sweep(project, "plan", "max_relays", limits)).entry.id
    run_sweep(project, sweep, pool)
    points = [load_run(project, one.run)[1:] for one in stored.load_results(project, sweep)]
    assert not any(faults(inputs, result.design) for inputs, result in points if result.design)
    return [(i.settings.max_relays, r.status, r.cost, r.bound) for i, r in points]


@pytest.mark.parametrize("pool", [InstantPool, LastFirstPool])
def test_a_looser_limit_gets_the_tighter_design_in_whatever_order_they_end(pool):
    assert swept(pool(only_up_to_two), ["3", "1", "2"]) == [
        (1, "infeasible", None, None),
        (2, "optimal", 700, 700),
        (3, "feasible", 700, 500),
        (None, "feasible", 700, 500),
    ]


def test_a_point_starts_from_the_tighter_design_and_keeps_a_cheaper_one_of_its_own():
    pool = InstantPool(lambda inputs: Attempt(replace(solve(inputs, "auto"), bound=500)))
    assert [cost for *_, cost, _ in swept(pool, ["2", "4"])] == [700, 600, 600]
    assert [start and start.cost for start in pool.starts.values()] == [None, 700, 600]


def test_a_reduced_design_is_not_handed_to_a_limit_that_allows_all_paths():
    pool = InstantPool(only_up_to_two)
    assert swept(pool, ["1", "3"], short="reduce")[:2] == [
        (1, "optimal", 200, 200),
        (3, "unknown", None, 500),
    ]


def test_only_points_that_agree_in_all_else_hand_designs_on():
    grid = 'paths = [1, 2]\nmax_relays = ["", 9, 10]\nscale = [1, 2]'
    sweep = sweep_of(f'network = "any"\n[grid]\n{grid}')
    assert str(sweep.point(12)) == "paths 2, max_relays none, scale 2"
    assert [str(sweep.point(number)) for number in sweep.tighter(12)] == [
        "paths 2, max_relays 10, scale 2",
        "paths 2, max_relays 9, scale 2",
    ]
    assert not sweep.tighter(7)
