import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Demand, DemandMatrix
from qkdtui.domain.settings import SETTINGS, Settings
from qkdtui.domain.text import name_key
from qkdtui.formats.read.draft.draft import clean_name
from qkdtui.services.edit import catalogue, matrices, scenarios
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import contents, exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import designs, running
from qkdtui.store import runs
from tests.store import furnished
from tests.stored import by_name, finished_run, triangle
from tests.support import network


def texts(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def plan():
    plan = triangle()
    project = plan.project
    editing.set_note(project, 'Two lines,\nand "quotes"')
    editing.add_site(project, plan.network, {"name": "=Alone", "lat": "1.5", "lon": "-2"})
    huts = {"spans_km": "30 50", "spans_db": "7 -", "huts": "H", "ducts": "rail,road"}
    editing.edit_link(project, plan.network, 2, huts)
    editing.add_network(project, "Triangle!")
    matrices.add_matrix(project, plan.network, "none yet")
    matrices.add_matrix(
        project, plan.network, "keyed", DemandMatrix((Demand(3, 1, 0.25, 2, 1),), "kb/s")
    )
    catalogue.save_device(project, {"name": "ours", "pulse_hz": "1e9"})
    finished_run(plan, chains=4)
    changes = {"overrides": {2: {"km": "90"}, 3: {"one_way": "yes", "max_chains": "0"}}}
    varied = scenarios.copy_scenario(project, plan.scenario, "varied", note="why", **changes)
    scenarios.add_scenario(project, "year 2", plan.network, plan.matrix, {"scale": 2}, existing=1)
    editing.edit_site(project, plan.network, 1, {"name": "Zwickau"})
    finished_run(plan, scenario=varied)
    scenarios.set_baseline(project, varied)
    return plan


def test_a_project_goes_out_and_comes_back_whole(plan, tmp_path):
    folder = exchange.export_project(plan.project, tmp_path / "out")
    back = exchange.import_project(folder, "back")
    assert by_name(back) == by_name(plan.project)
    held = contents.contents(back)
    assert [(s.run and s.run.foreign, s.stale) for s in held.scenarios] == [
        (True, True),
        (True, False),
        (None, False),
    ]
    assert held.undo is None
    (installed,) = scenarios.scenario_inputs(back, held.scenario_named("year 2").id).installed
    assert installed.existing == 4
    assert designs.check_design(folder / "runs/2") == []

    projects.delete_project("plan")
    again = exchange.export_project(projects.rename_project(back, "plan"), tmp_path / "again")
    assert texts(again) == texts(folder)


def test_every_setting_and_field_survives_the_store_and_the_folder(tmp_path):
    every = furnished.SETTINGS | furnished.LATER_SETTINGS
    assert every.keys() == SETTINGS.keys()
    project = projects.create_project("plan")
    running.wait_for(project, [running.queue_run(project, furnished.furnish(project, every))])
    (scenario,) = contents.contents(project).scenarios
    assert scenario.settings == Settings().changed(every)
    assert (scenario.overrides, scenario.run.status) == (furnished.OVERRIDES, "optimal")
    assert contents.load_network(project, scenario.network) == furnished.PLANT
    back = exchange.import_project(exchange.export_project(project, tmp_path), "back")
    assert by_name(back) == by_name(project)


def test_a_project_whose_existing_design_is_gone_does_not_go_out_broken(plan, tmp_path):
    with plan.project.writing() as db:
        runs.remove(db, [1, 2])
    with pytest.raises(InputError, match=r'"year 2".* run 1, which has no design'):
        exchange.export_project(plan.project, tmp_path)
    assert finished_run(plan) == 3  # as run 1, it would pass for what is installed


def test_one_edit_changes_one_line(plan, tmp_path):
    before = texts(exchange.export_project(plan.project, tmp_path))
    (tmp_path / "README").write_text("the user's own")
    editing.edit_link(plan.project, plan.network, 3, {"km": "81"})
    with pytest.raises(InputError, match="--force"):
        exchange.export_project(plan.project, tmp_path)
    after = texts(exchange.export_project(plan.project, tmp_path, force=True))
    assert after.pop("README") == b"the user's own"
    lines = (zip(before[f].splitlines(), after[f].splitlines(), strict=True) for f in after)
    assert len([new for pairs in lines for old, new in pairs if old != new]) == 1


def test_without_runs_only_the_designs_that_are_built_on_go_out(plan, tmp_path):
    exchange.export_project(plan.project, tmp_path)
    exchange.export_project(plan.project, tmp_path, force=True, with_runs=False)
    assert {name.split("/")[1] for name in texts(tmp_path) if name.startswith("runs/")} == {"1"}


def test_a_run_is_stale_once_the_folder_was_edited(plan, tmp_path):
    folder = exchange.export_project(plan.project, tmp_path)
    demands = folder / "networks/triangle/demands/demands.csv"
    demands.write_text(demands.read_text().replace("25", "5"))
    assert all(run.stale for run in running.list_runs(exchange.import_project(folder, "back")))


NAMES = st.text(min_size=1, max_size=8).map(clean_name).filter(name_key)


@settings(max_examples=10)
@given(st.lists(NAMES, min_size=4, max_size=4, unique_by=name_key), st.text(max_size=10))
def test_any_names_survive_the_folder(tmp_path_factory, names, note):
    a, b, label, other = names
    project = projects.create_project(projects.free_name("names"), note)
    editing.add_network(project, other)
    plant = editing.add_network(project, label, network((a, b, {"name": label})))
    matrix = matrices.add_matrix(project, plant, label, DemandMatrix((Demand(1, 2, 1.0),)))
    named = {"no_relay": [a], "close": [label]}
    scenarios.add_scenario(project, label, plant, matrix, named, note, None, {1: {"km": "3"}})
    folder = exchange.export_project(project, tmp_path_factory.mktemp("out"))
    assert by_name(exchange.import_project(folder, projects.free_name("back"))) == by_name(project)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 2", "format = 3", "project.toml: is in format 3.*upgrade"),
        ("format = 2", "", "format is missing"),
        ("format = 2", "format = ", "not valid TOML.*line 1"),
        ("baseline =", "basline =", 'unknown key "basline"; did you mean "baseline"'),
        ('baseline = "varied"', 'baseline = "x"', 'baseline: unknown scenario "x"'),
        ("marked = true", "marked = 1", r"\[\[scenario\]\] 2: marked must be true or false"),
        ("scale = 2.0", "scale = -1", 'project.toml, scenario "year 2", scale: must be above 0'),
        ('name = "varied"', 'name = "BASE"', "already a scenario"),
        ('demands = "demands"', 'demands = "demand"', 'unknown demand matrix "demand"'),
        ("links.B-C", "links.B-X", 'unknown link "B-X"'),
        ('folder = "networks/triangle"', 'folder = "../elsewhere"', "not within the folder"),
        ('folder = "networks/triangle"', 'folder = "missing"', "links.csv: no such file"),
        ('existing = "runs/1"', 'existing = "runs/9"', "runs/9: no such folder"),
    ],
)
def test_a_bad_folder_is_refused_and_leaves_no_project(plan, tmp_path, old, new, message):
    manifest = exchange.export_project(plan.project, tmp_path) / "project.toml"
    assert old in manifest.read_text()
    manifest.write_text(manifest.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        exchange.import_project(manifest, "bad")
    assert {path.name for path in plan.project.path.parent.iterdir()} == {".lock", "plan.qkdtui"}


@pytest.mark.parametrize("file", ["networks/triangle/links.csv", "runs/1/sites.csv"])
def test_a_link_cannot_lead_out_of_the_folder(plan, tmp_path, file):
    path = exchange.export_project(plan.project, tmp_path / "out") / file
    path.symlink_to(path.rename(tmp_path / "outside.csv"))
    with pytest.raises(InputError, match="not within the folder"):
        exchange.import_project(tmp_path / "out", "bad")


def test_an_invalid_design_in_a_folder_is_refused(plan, tmp_path):
    demands = exchange.export_project(plan.project, tmp_path) / "runs/2/demands.csv"
    demands.write_text(demands.read_text().replace("25", "35"))
    with pytest.raises(InputError, match="runs/2: its design is not valid"):
        exchange.import_project(tmp_path, "bad")


def test_opening_an_example_copies_it():
    example = next(each for each in exchange.list_examples() if each.name == "diamond")
    shipped = texts(example.path)
    first, second = (exchange.open_example("diamond") for _ in range(2))
    editing.set_note(first, "mine")
    assert (second.name, contents.contents(second).note) == ("diamond (2)", example.note)
    assert texts(example.path) == shipped
