"""A design with hops of several links, through exports, the store and project folders."""

from dataclasses import replace

import pytest

from qkdtui.domain.design import Path, Protection, Route, Terms
from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.runs import stored
from qkdtui.services.edit import networks, scenarios
from qkdtui.services.projects import contents, exchange, manage
from qkdtui.services.results.designs import (
    check_design,
    design_files,
    export_design,
    read_design,
    read_existing,
)
from qkdtui.store import runs
from tests.domain.by_hand import bypassed, design, hop_over, plant, resolved, route


def result(inputs, *paths, cost):
    return Result(design(inputs, route(inputs, *paths), cost=cost), cost, ending="finished")


@pytest.fixture
def folder(tmp_path):
    inputs = resolved(plant("A-B B-C A-D D-C", B={"site_cost": 150.0, "bypass_db": 0.5}), paths=2)
    export_design(inputs, result(inputs, "A-B-C", "A-D D-C", cost=300), tmp_path / "out")
    return tmp_path / "out"


def replaced(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_an_export_checks_and_reads_back_to_the_same_files(folder):
    assert check_design(folder) == []
    assert design_files(*read_design(folder)) == {
        f.name: f.read_bytes().decode() for f in folder.iterdir()
    }


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        (
            "chains.csv",
            "A-B|B-C,B",
            "A-B|B-C,D",
            "passes is D, but the rest of the design makes it B",
        ),
        ("chains.csv", "A-B|B-C", "A-B|D-C", 'link "D-C" does not go on from B'),
        ("chains.csv", "A-B|B-C", "A-B|B-X", 'unknown link "B-X"'),
        ("chains.csv", "A-B|B-C", "A-B|A-B", "passes the same site twice"),
        ("chains.csv", ",8.9,", ",8.4,", "cannot be bought there"),
        ("hops.csv", "A-B|B-C", "A-D|D-C", 'hop "A-C via D", which has no chains'),
        ("hops.csv", "A-B|B-C", "", 'unknown link "A-C via B"'),
        ("sites.csv", ",0.5", ",0.6", "cannot be bought there"),
        ("patches.csv", ",0.5,", ",1,", "loss_db is 1"),
    ],
)
def test_check_finds_a_course_that_was_changed(folder, file, old, new, words):
    replaced(folder / file, old, new)
    found = check_design(folder)
    assert any(words in fault for fault in found), found


@pytest.mark.parametrize("model", ["shared", "forced"])
@pytest.mark.parametrize("listed", [False, True])
def test_awkward_names_parallel_links_huts_and_one_way_links_survive(tmp_path, model, listed):
    spans = (Span(30.0, hut="H|1"), Span(10.0)) * listed
    fibre = plant(
        ("Z|1", "=B", {"km": 40.0, "one_way": True, "spans": spans}),
        ("Z|1", "=B", {"km": 41.0, "name": "a\\b"}),
        ("A, x", "=B", {"km": 110.0}),
    )
    inputs = resolved(fibre, [("Z|1", "A, x", 1)], model=model, site_price=7)
    hop = next(hop for hop in inputs.longer_hops if 1 in hop.links)
    made = Route(1, 3, 1.0, Terms(1, 0), Protection(1, 0), (Path((hop.id,), 1.0),))
    cost = 314 if listed else 207
    export_design(inputs, Result(design(inputs, made, cost=cost)), tmp_path / "out")
    assert check_design(tmp_path / "out") == []
    existing = read_existing(tmp_path / "out")
    for later in ("shared", "forced"):
        grown = resolved(fibre, [("Z|1", "A, x", 1)], existing, model=later, site_price=7)
        (chains,) = grown.installed
        assert (chains.kind,) == grown.kinds[chains.hop]
        assert grown.installed_cost == cost
        assert not set(chains.kind.repeaters) & set(grown.site_prices)


@pytest.mark.parametrize("bypass", [0, 1])
def test_installed_hops_stay_whatever_bypass_is_and_are_exported(folder, tmp_path, bypass):
    fibre = plant("C-D D-A C-B B-A", B={"site_cost": 150.0, "bypass_db": 0.5})
    inputs = resolved(fibre, existing=read_existing(folder), bypass=bypass)
    assert inputs.installed_cost == 300
    assert bool(inputs.kinds[hop_over(inputs, "A-B-C").id]) == bool(bypass)
    export_design(inputs, result(inputs, "A-B-C", cost=0), tmp_path / "grown")
    assert "B-A|C-B,B" in (tmp_path / "grown" / "installed.csv").read_text()
    assert check_design(tmp_path / "grown") == []


def test_a_closed_link_takes_the_installed_hops_over_it_with_it():
    before = resolved("A-B B-C A-C")
    existing = Existing.after(before, result(before, "A-B-C", cost=100).design)
    inputs = resolved("A-B B-C A-C", existing=existing, close="B-C")
    assert inputs.installed == ()
    assert any('1 installed chain of hop "A-C via B"' in notice for notice in inputs.notices)


def test_a_run_survives_the_store_and_a_project_folder_and_can_be_built_on(tmp_path):
    whole = bypassed(plant("X-A C-B B-A", B={"bypass_db": 0.5}, X={"bypass": False}), device="")
    project = manage.create_project("metro")
    network = networks.add_network(project, "plant", whole.network, whole.demands)
    matrix = contents.contents(project).matrices[0].id
    base = scenarios.add_scenario(project, "base", network, matrix, whole.settings.as_values())
    row, stored_scenario, fingerprint = contents.fingerprinted(project, base)
    inputs = resolve(stored_scenario)
    assert [hop.name for hop in inputs.longer_hops] == ["A-C via B", "B-X via A"]
    found = result(inputs, "A-B-C", cost=100)
    with project.writing() as db:
        where = {"scenario": base, "network": network, "fingerprint": fingerprint}
        run = runs.record(db, inputs, found, row.name, "", **where)
    assert stored.load(project, run)[1:] == (inputs, found)

    exchange.export_project(project, tmp_path / "folder", with_runs=True)
    twin = exchange.import_project(tmp_path / "folder", "twin")
    (entry,) = contents.contents(twin).scenarios
    assert (entry.run.cost, entry.run.stale) == (100, False)
    assert design_files(*stored.load(twin, entry.run.id)[1:]) == design_files(inputs, found)

    row, whole, _ = contents.fingerprinted(twin, entry.id)
    grown = resolve(contents.with_existing(twin, replace(row, existing=entry.run.id), whole))
    assert [grown.hop[chains.hop].name for chains in grown.installed] == ["A-C via B"]


def test_a_summary_that_lacks_a_later_figure_can_be_read_but_does_not_check(folder):
    replaced(folder / "summary.csv", "served_worth", "my_own")
    assert read_design(folder)[1].cost == 300
    assert check_design(folder) == ["summary.csv: has no column served_worth"]
