import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.result import BetterDesign, Result
from qkdtui.formats.read.geo import great_circle_km
from qkdtui.formats.shipped import shipped
from qkdtui.reports.outcome import Outcome
from qkdtui.services.edit.scenarios import scenario_inputs
from qkdtui.services.projects.contents import contents
from qkdtui.services.projects.exchange import open_example
from qkdtui.services.results.designs import check_design, read_design
from qkdtui.services.results.running import load_run
from tests.solve.harness import events_of
from tests.solve.reference import reference_cost
from tests.support import SHARED, needs_shared


def inputs_of(example):
    project = open_example(example)
    return {entry.name: scenario_inputs(project, entry.id) for entry in contents(project).scenarios}


@pytest.mark.parametrize(
    "example", ["diamond", "germany", "metro", "national", "programme", "regional", "spain"]
)
def test_every_scenario_resolves_and_one_is_recommended_for_a_real_plant(example):
    settings = inputs_of(example)["recommended"].settings
    assert (settings.model, settings.disjoint) == ("shared", ("site", "duct"))


def test_the_diamond_shows_what_forced_directions_cost():
    costs = {name: reference_cost(inputs) for name, inputs in inputs_of("diamond").items()}
    assert costs == {"forced": 8, "free": 4, "recommended": 4}


def test_each_regional_scenario_shows_what_its_note_says():
    cost = {name: reference_cost(inputs) for name, inputs in inputs_of("regional").items()}
    assert cost["recommended"] < cost["every-hut"]
    assert cost["one-bridge"] < cost["recommended"] < cost["spare-path"]
    assert 0 < cost["next-year"] < cost["recommended"]


def test_the_national_example_has_a_scenario_in_which_every_demand_keeps_the_rules_of_trust():
    inputs = inputs_of("national")["trust"]
    events = events_of(inputs, stop_when=lambda event: isinstance(event, BetterDesign))
    design = next(event.design for event in events if isinstance(event, BetterDesign))
    figures = Outcome("trust", inputs, Result(design)).figures
    assert faults(inputs, design) == []
    assert (figures["reduced_demands"], figures["shared_demands"]) == (0, 1)
    assert figures["fewest_vendors"] == 2 and figures["most_relays"] <= 12


def test_the_shipped_design_is_valid_least_in_cost_and_not_stale():
    folder = shipped("projects") / "regional/runs/1"
    assert check_design(folder) == []
    inputs, result = read_design(folder)
    assert (result.status, result.cost) == ("optimal", reference_cost(inputs))
    entry = contents(open_example("regional")).scenario_named("recommended")
    assert entry.run is not None
    assert not entry.stale


def test_the_metro_example_opens_with_both_designs_valid_and_not_stale():
    entries = contents(open_example("metro")).scenarios
    # Eleven pairs, five rooms and 134 km, against six pairs between the key sites and 149 km.
    costs = {
        "every-site": 11 * 90_000 + 5 * 45_000 + 134 * 500,
        "recommended": 6 * 90_000 + 149 * 500,
    }
    assert {entry.name: entry.run.cost for entry in entries if not entry.stale} == costs
    for folder in (shipped("projects") / "metro/runs").iterdir():
        assert check_design(folder) == [], "run python -m tests.remake_metro"


def test_the_programme_opens_with_its_plan_allocated():
    project = open_example("programme")
    entry = contents(project).scenario_named("recommended")
    assert not entry.stale
    assert check_design(shipped("projects") / "programme/runs/1") == [], "run tests.remake_metro"
    groups = load_run(project, entry.run.id).result.groups
    assert [group.bound for group in groups] == [group.cost for group in groups] != []


def test_the_german_cities_lie_where_their_links_lengths_allow():
    network = inputs_of("germany")["recommended"].network
    for link in network.links:
        ends = [(site.lat, site.lon) for site in (network.site[link.a], network.site[link.b])]
        assert 1 < link.km / great_circle_km(*ends) < 1.5, link.name


@needs_shared
@pytest.mark.parametrize(("example", "name"), [("germany", "dt14"), ("spain", "tid30")])
def test_the_backbones_are_the_reference_networks(example, name):
    links = shipped("projects") / example / "networks" / name / "links.csv"
    assert links.read_bytes() == (SHARED / "networks" / f"{name}.csv").read_bytes()
