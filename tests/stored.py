"""Small stored projects for tests, and results for them that are worked out by hand."""

import sqlite3
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

from qkdtui.domain.design import Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.plant import Demand, DemandMatrix
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import contents
from qkdtui.services.projects import manage as projects
from qkdtui.store import runs
from qkdtui.store.project import Project
from tests.support import network


@dataclass
class Plan:
    """A triangle of 80 km links, with 25 needed from A to B: three chains on A-B are optimal."""

    project: Project
    network: int
    matrix: int
    scenario: int

    @property
    def plant(self):
        return contents.load_network(self.project, self.network)

    @property
    def demands(self):
        return contents.load_matrix(self.project, self.matrix)

    @property
    def entry(self):
        return contents.contents(self.project).scenario(self.scenario)

    def site(self, name):
        return self.plant.site_named(name).id

    def link(self, name):
        return self.plant.link_named(name).id


def triangle(name="plan", **settings):
    project = projects.create_project(name)
    demands = DemandMatrix((Demand(1, 2, 25.0),))
    plant = editing.add_network(project, "triangle", network("A-B B-C C-A"), demands)
    matrix = contents.contents(project).matrices[0].id
    base = scenarios.add_scenario(project, "base", plant, matrix, settings)
    return Plan(project, plant, matrix, base)


def direct_design(inputs, chains):
    """The one demand goes straight over the first link, which gets this many chains."""
    (demand,), link = inputs.demands, inputs.network.links[0]
    kind, single = inputs.kinds[link.id][0], Protection(1, 0)
    route = Route(*demand[:3], Terms(*single), single, (Path((link.id,), demand.rate),))
    return Design((Chains(link.id, True, kind, 0, chains),), (route,), chains * kind.price)


def finished_run(plan, chains=3, bound=3.0, scenario=None):
    """A run of the scenario as it is now, stored as a worker would leave it."""
    row, whole, fingerprint = contents.fingerprinted(plan.project, scenario or plan.scenario)
    inputs = resolve(whole)
    result = Result(direct_design(inputs, chains), bound, seconds=1.5, ending="time limit")
    with plan.project.writing() as db:
        where = {"scenario": row.id, "network": row.network, "fingerprint": fingerprint}
        return runs.record(db, inputs, result, row.name, "first line\nsecond line\n", **where)


def everything(project):
    """All that edits can change."""
    held = contents.contents(project)
    return (
        held.note,
        held.devices,
        held.scenarios,
        [(entry, contents.load_network(project, entry.id)) for entry in held.networks],
        [(entry, contents.load_matrix(project, entry.id)) for entry in held.matrices],
    )


def by_name(project):
    """What a project means, without the ids that an import hands out anew."""
    held = contents.contents(project)
    names = {each.id: each.name for each in (*held.networks, *held.matrices, *held.scenarios)}
    plants = {entry.id: contents.load_network(project, entry.id) for entry in held.networks}

    def plant(of):
        links = [replace(k, id=0, a=of.site[k.a].name, b=of.site[k.b].name) for k in of.links]
        return [replace(site, id=0) for site in of.sites], links, of.rate_unit

    def demands(entry):
        site = plants[entry.network].site
        rows = contents.load_matrix(project, entry.id).demands
        return {(site[s].name, site[t].name, *rest) for s, t, *rest in rows}, entry.rate_unit

    def scenario(s):
        overrides = {plants[s.network].link[link].name: of for link, of in s.overrides.items()}
        referred = [names.get(number) for number in (s.network, s.matrix, s.parent)]
        run = s.run and (s.run.id, s.run.cost, s.run.bound, s.run.stale)
        return (
            s.name,
            referred,
            s.settings,
            overrides,
            s.note,
            s.marked,
            s.baseline,
            s.existing,
            run,
        )

    return (
        held.note,
        held.devices,
        {names[number]: plant(of) for number, of in plants.items()},
        {(names[entry.network], entry.name): demands(entry) for entry in held.matrices},
        [scenario(entry) for entry in held.scenarios],
    )


@contextmanager
def behind_its_back(path):
    """The file as any SQLite client sees it."""
    with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as db:
        yield db


def is_sound(path):
    with behind_its_back(path) as db:
        whole = db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return whole and not db.execute("PRAGMA foreign_key_check").fetchall()


def until(condition, seconds=60):
    """Its first true value. The limit only ends a test that would hang."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < give_up, "the condition never held"
        time.sleep(0.02)
    return value
