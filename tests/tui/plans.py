"""Small stored projects for the TUI's tests."""

from qkdtui.domain.generators import generate_demands
from qkdtui.domain.numbers import Rate
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.contents import contents, fingerprinted, load_matrix, load_network
from qkdtui.store import runs
from tests.solve.reference import reference_design
from tests.support import network

RING = "West-North North-East East-South South-West"


def planned(plant=RING, name="plan", **named_settings):
    """A network, a uniform matrix, and a scenario for each keyword."""
    plant = network(plant) if isinstance(plant, str) else plant
    project = projects.create_project(name)
    number = editing.add_network(
        project, "ring", plant, generate_demands(plant, "uniform", Rate(1))
    )
    for scenario, settings in named_settings.items():
        scenarios.add_scenario(
            project, scenario, number, contents(project).matrices[0].id, settings
        )
    return project


def record_run(project, name, bound=None, solve=reference_design):
    """A finished run without a solver process. It is optimal unless `bound` is lower."""
    row, whole, fingerprint = fingerprinted(project, scenario(project, name).id)
    inputs = resolve(whole)
    design = solve(inputs)
    result = Result(design, bound or design.cost, seconds=1.5)
    with project.writing() as db:
        place = {"scenario": row.id, "network": row.network, "fingerprint": fingerprint}
        return runs.record(db, inputs, result, name, **place)


def scenario(project, name):
    return contents(project).scenario_named(name)


def stored_network(project, place=0):
    return load_network(project, contents(project).networks[place].id)


def stored_rates(project, place=0):
    """By the names of the source and the target."""
    entry = contents(project).matrices[place]
    site = load_network(project, entry.network).site
    demands = load_matrix(project, entry.id).demands
    return {(site[d.source].name, site[d.target].name): d.rate for d in demands}
