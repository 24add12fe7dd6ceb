import highspy
import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from qkdtui.services.planning import write_model
from qkdtui.solve.compile.shortfall import shortfall
from tests.solve.cases import BOTH_WAYS, DIAMOND
from tests.solve.harness import solve
from tests.solve.purchases import optimum, purchase
from tests.solve.reference import random_scenario, reference_cost
from tests.support import scenario

WITH_PATHS = [seed for seed in range(400, 420) if not shortfall(resolve(random_scenario(seed)))]


def cost_by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return None if infeasible else highs.getObjectiveValue()


@pytest.mark.parametrize("name", ["model.lp", "model.mps", "MODEL.LP"])
@pytest.mark.parametrize(("model", "cost"), [("forced", 8), ("free", 4), ("shared", 4)])
def test_another_solver_finds_figure_one_s_costs(tmp_path, name, model, cost):
    write_model(resolve(scenario(DIAMOND, BOTH_WAYS, paths=2, model=model)), tmp_path / name)
    assert cost_by_highs(tmp_path / name) == pytest.approx(cost)


@pytest.mark.parametrize("seed", WITH_PATHS)
def test_the_file_holds_every_setting_and_its_objective_is_in_cost_units(tmp_path, seed):
    inputs, path = resolve(random_scenario(seed)), tmp_path / ("m.lp", "m.mps")[seed % 2]
    write_model(inputs, path)
    assert cost_by_highs(path) == pytest.approx(reference_cost(inputs), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_it_holds_overlapping_hops_and_phases_too(tmp_path, seed):
    inputs = resolve(purchase(seed, money="rollout"))
    written = write_model(inputs, tmp_path / "m.lp")
    assert (cost_by_highs(tmp_path / "m.lp") if written else None) == pytest.approx(optimum(inputs))


def test_nothing_is_written_where_there_is_no_model(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.lp or \.mps"):
        write_model(resolve(scenario("A-B")), tmp_path / "model.txt")
    assert not write_model(resolve(scenario("A-B", paths=2)), tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())


def test_a_model_that_is_too_large_is_refused_with_its_size(tmp_path):
    inputs = resolve(scenario(random_network(56, degree=6)))
    words = f"{56 * 55 * 56 * 6:,} flow variables.*use --method auto"
    with pytest.raises(InputError, match=words):
        write_model(inputs, tmp_path / "model.lp")
    with pytest.raises(InputError, match=words):
        solve(inputs, "paper")
