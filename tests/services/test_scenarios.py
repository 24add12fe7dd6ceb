import pytest

from qkdtui.domain.errors import InputError
from qkdtui.services.edit import catalogue, matrices, scenarios
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import contents
from qkdtui.services.results import running
from qkdtui.store import plants
from qkdtui.store.project import scalar
from tests.stored import finished_run, triangle


@pytest.fixture
def plan():
    return triangle()


def edit(plan, **changes):
    scenarios.edit_scenario(plan.project, plan.scenario, **changes)


@pytest.mark.parametrize(
    "change",
    [
        lambda p: editing.edit_link(p.project, p.network, 2, {"km": "81"}),
        lambda p: editing.edit_site(p.project, p.network, 3, {"relay": "no"}),
        lambda p: matrices.set_demand(p.project, p.matrix, 1, 2, {"rate": "25.000001"}),
        lambda p: matrices.set_demand(p.project, p.matrix, 1, 2, {"rate": "25 kb/s"}),
        lambda p: edit(p, settings={"paths": 2}),
        lambda p: edit(p, overrides={3: {"max_chains": "0"}}),
        lambda p: edit(p, existing=1),
        lambda p: edit(p, matrix=None),
    ],
)
def test_a_change_of_inputs_makes_a_result_stale_and_leaves_the_run_as_it_was(plan, change):
    run = finished_run(plan)
    before = running.load_run(plan.project, run)
    change(plan)
    after = running.load_run(plan.project, run)
    assert (before.entry.stale, after.entry.stale, plan.entry.stale) == (False, True, True)
    assert after[1:] == before[1:]
    editing.undo(plan.project)
    assert not plan.entry.stale


def test_what_does_not_change_the_problem_leaves_a_result_fresh(plan):
    finished_run(plan)
    search = {"time_limit": 5, "gap": 0.1, "seed": 7, "jobs": 1}
    edit(plan, name="other", note="why", settings=search)
    editing.rename_network(plan.project, plan.network, "other")
    edit(plan, matrix=matrices.copy_matrix(plan.project, plan.matrix))
    catalogue.save_device(plan.project, {"pair_price": "3"}, "metro")
    for km in ("90", "80"):
        editing.edit_link(plan.project, plan.network, 1, {"km": km})
    assert (plan.entry.stale, plan.entry.run.name) == (False, "other")


def test_a_change_to_its_device_makes_a_result_stale(plan):
    edit(plan, settings={"device": "long-haul"})
    finished_run(plan, chains=1, bound=1)
    catalogue.save_device(plan.project, {"rates": "10: 200"}, "long-haul")
    assert plan.entry.stale


def test_staleness_reads_no_site_link_demand_or_snapshot(plan, monkeypatch):
    finished_run(plan)
    monkeypatch.delattr(plants, "load_network")
    monkeypatch.delattr(plants, "load_matrix")
    with plan.project.writing() as db:
        db.execute("UPDATE snapshots SET body = x''")
    assert not plan.entry.stale


def test_a_scenario_shows_the_run_that_fits_it(plan):
    first = finished_run(plan)
    edit(plan, settings={"scale": 2})
    second = finished_run(plan, chains=5)
    assert plan.entry.run.id == second
    editing.undo(plan.project)
    assert plan.entry.run.id == first
    assert [run.stale for run in running.list_runs(plan.project)] == [False, True]


def test_runs_share_the_parts_of_their_snapshots(plan):
    def snapshots():
        with plan.project.reading() as db:
            return scalar(db, "SELECT count(*) FROM snapshots")

    finished_run(plan)
    one = snapshots()
    finished_run(plan)
    assert snapshots() == one
    edit(plan, settings={"seed": 1})
    finished_run(plan)
    assert snapshots() == one + 1


def test_a_deleted_scenario_comes_back_with_its_runs_and_marks(plan):
    run = finished_run(plan)
    scenarios.set_baseline(plan.project, plan.scenario)
    scenarios.delete_scenario(plan.project, plan.scenario)
    assert running.list_runs(plan.project) == []
    namesake = scenarios.add_scenario(plan.project, "base", plan.network)
    assert contents.contents(plan.project).scenario(namesake).run is None
    editing.undo(plan.project)
    editing.undo(plan.project)
    assert (plan.entry.run.id, plan.entry.baseline) == (run, True)


def test_overrides_change_a_link_without_a_copy_of_the_network(plan):
    editing.edit_link(plan.project, plan.network, 1, {"max_chains": "3", "spans_km": "30 50"})
    edit(plan, overrides={1: {"km": "160", "max_chains": "none", "one_way": "false"}})
    assert plan.entry.overrides == {1: {"km": 160, "max_chains": None}}
    texts = scenarios.override_texts(plan.plant, 1, plan.entry.overrides[1])
    assert texts == {"km": "160", "max_chains": "none"}
    link = scenarios.scenario_inputs(plan.project, plan.scenario).network.link[1]
    assert ([span.km for span in link.spans], plan.plant.link[1].km) == ([60, 100], 80)
    edit(plan, overrides={1: {"km": ""}})
    assert plan.entry.overrides == {1: {"max_chains": None}}
    edit(plan, overrides={1: {"max_chains": "3"}})
    assert plan.entry.overrides == {}


def test_an_existing_design_outlasts_a_rename_and_its_scenario(plan):
    run = finished_run(plan)
    later = scenarios.copy_scenario(plan.project, plan.scenario, "year 2", existing=run)
    editing.edit_site(plan.project, plan.network, 1, {"name": "Aachen"})
    scenarios.delete_scenario(plan.project, plan.scenario)
    (installed,) = scenarios.scenario_inputs(plan.project, later).installed
    assert (installed.hop, installed.forward, installed.existing) == (1, True, 3)


def test_a_scenario_moves_to_another_network_by_name(plan):
    edit(plan, overrides={2: {"km": "5"}})
    copy = editing.copy_network(plan.project, plan.network)
    edit(plan, network=copy)
    held = contents.contents(plan.project)
    assert plan.entry.matrix == held.matrix_named("demands", copy).id != plan.matrix
    assert plan.entry.overrides == {2: {"km": 5}}
    with pytest.raises(InputError, match="several networks"):
        held.matrix_named("demands")
    with pytest.raises(InputError, match="belongs to another network"):
        edit(plan, matrix=plan.matrix)


def test_a_copy_is_named_for_what_differs(plan):
    def name_of(**changes):
        copy = scenarios.copy_scenario(plan.project, plan.scenario, **changes)
        return contents.contents(plan.project).scenario(copy).name

    run, peak = finished_run(plan), matrices.copy_matrix(plan.project, plan.matrix, "peak")
    scenarios.edit_scenario(plan.project, plan.scenario, settings={"no_relay": "A,B"})
    assert name_of(settings={"no_relay": "A,B,C"}) == "base, no relay C"
    assert name_of(settings={"no_relay": "A"}) == "base, no relay A"
    assert name_of(matrix=peak) == "base, demands peak"
    assert name_of(existing=run) == "base, after run 1"
    assert (
        name_of(network=editing.copy_network(plan.project, plan.network, "new")) == "base, on new"
    )


def test_choosing_a_matrix_ends_a_uniform_rate(plan):
    edit(plan, matrix=None, settings={"uniform": 1})
    edit(plan, matrix=plan.matrix)
    assert len(scenarios.scenario_inputs(plan.project, plan.scenario).demands) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"settings": {"paths": 0}}, "--paths: must be at least 1"),
        ({"settings": {"no_relay": "Q"}}, '--no-relay: unknown site "Q"'),
        ({"settings": {"close": "A-X"}}, '--close: unknown link "A-X"'),
        ({"overrides": {1: {"name": "x"}}}, 'unknown field "name"'),
        ({"overrides": {99: {"km": "1"}}}, "no longer in the network"),
        ({"existing": 5}, "no run 5"),
        ({"name": " "}, "needs a name"),
    ],
)
def test_a_bad_change_is_refused(plan, changes, message):
    with pytest.raises(InputError, match=message):
        edit(plan, **changes)


def test_there_is_one_baseline_and_it_is_marked(plan):
    def marks():
        return [(s.marked, s.baseline) for s in contents.contents(plan.project).scenarios]

    other = scenarios.copy_scenario(plan.project, plan.scenario)
    scenarios.set_baseline(plan.project, plan.scenario)
    scenarios.set_baseline(plan.project, other)
    assert marks() == [(True, False), (True, True)]
    scenarios.set_mark(plan.project, other, False)
    assert marks() == [(True, False), (False, False)]
    assert contents.contents(plan.project).scenario_named("BASE (2)").id == other
