"""Stored runs with designs written by hand, so that views 4 and 5 show the same every time."""

import time
from dataclasses import replace
from itertools import pairwise

from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.plant import Demand, DemandMatrix
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Infeasibility, Result
from qkdtui.runs.logs import LiveLog
from qkdtui.services.edit import networks as editing
from qkdtui.services.edit import scenarios
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.contents import contents, fingerprinted
from qkdtui.store import codec, runs
from qkdtui.store.project import scalar
from qkdtui.store.runs import ProgressPoint
from tests import support
from tests.domain import money
from tests.reports.handmade import AWKWARD, design_of
from tests.support import network

CITIES = {
    "Hamburg": (53.55, 9.99),
    "Berlin": (52.52, 13.40),
    "Hannover": (52.37, 9.73),
    "Leipzig": (51.34, 12.37),
    "Frankfurt": (50.11, 8.68),
    "Nurnberg": (49.45, 11.08),
    "Ulm": (48.40, 9.99),
}
LINKS = """Hamburg Berlin 306, Hamburg Hannover 161, Hannover Leipzig 257, Berlin Leipzig 173,
    Hannover Frankfurt 314, Leipzig Nurnberg 275, Frankfurt Nurnberg 224, Nurnberg Ulm 150"""
DEMANDS = [("Hamburg", "Nurnberg", 12), ("Berlin", "Frankfurt", 6), ("Leipzig", "Ulm", 9)]

# 2 x (3 + 4) + 3 x 4 + 3 + 3 + 2 = 34 pairs
ONE_PATH = (
    [(12, "Hamburg Hannover Leipzig Nurnberg")],
    [(6, "Berlin Leipzig Nurnberg Frankfurt")],
    [(9, "Leipzig Nurnberg Ulm")],
)
# 4 + 3 + 3 + 4 + 2 x 4 + 3 + 2 = 27 pairs
TWO_PATHS = (
    [(6, "Hamburg Berlin Leipzig Nurnberg"), (6, "Hamburg Hannover Frankfurt Nurnberg")],
    [(3, "Berlin Hamburg Hannover Frankfurt"), (3, "Berlin Leipzig Nurnberg Frankfurt")],
    [(9, "Leipzig Nurnberg Ulm")],
)
LOG = "".join(
    f"round {number}: {'better' if number % 20 == 5 else 'same'}\n" for number in range(60)
)
HISTORY = [ProgressPoint(0.5, 40, None), ProgressPoint(2, 37, 20), ProgressPoint(7, 34, 25)]


def project_of(plant, demands, name="north"):
    rows = (Demand(plant.site_named(s).id, plant.site_named(t).id, rate) for s, t, rate in demands)
    project = projects.create_project(name)
    editing.add_network(project, "plant", plant, DemandMatrix(tuple(rows)))
    return project


def add(project, name, **settings):
    held = contents(project)
    settings = {"model": "shared", **settings}
    return scenarios.add_scenario(project, name, held.networks[0].id, held.matrices[0].id, settings)


def _frozen(project, scenario):
    row, whole, fingerprint = fingerprinted(project, scenario)
    place = {"scenario": row.id, "network": row.network, "fingerprint": fingerprint}
    return resolve(whole), row.name, place


def record(project, scenario, routes=(), bound=None, **result):
    """Optimal, unless `bound` says otherwise."""
    inputs, name, place = _frozen(project, scenario)
    design = design_of(inputs, *routes) if routes else None
    found = Result(design, bound or (design and design.cost), seconds=12, **result)
    with project.writing() as db:
        return runs.record(db, inputs, found, name, LOG, HISTORY * bool(routes), **place)


def north():
    """Three scenarios that have run, the last in vain, and one that has not."""
    plant = network(*((a, b, {"km": float(km)}) for a, b, km in map(str.split, LINKS.split(","))))
    sites = (replace(s, lat=CITIES[s.name][0], lon=CITIES[s.name][1]) for s in plant.sites)
    project = project_of(replace(plant, sites=tuple(sites)), DEMANDS)
    record(project, add(project, "one"), ONE_PATH, bound=26, ending="time limit")
    record(project, add(project, "two", paths=2, short="reduce"), TWO_PATHS)
    proof = Infeasibility(
        "Leipzig to Ulm needs 2 link-disjoint paths and has 1",
        demands=((plant.site_named("Leipzig").id, plant.site_named("Ulm").id),),
        links=(plant.link_named("Nurnberg-Ulm").id,),
        remedies=({"short": "reduce"}, {"paths": 1, "tolerate": 0}),
    )
    record(project, add(project, "strict", paths=2), infeasibility=proof)
    add(project, "later", scale=2)
    return project


def with_money():
    """A roll-out, the same built at once, and a budget whose worth is not proven."""
    project = projects.create_project("money")
    editing.add_network(
        project, "plant", money.PLANT, support.scenario(money.PLANT, money.PHASED).demands
    )

    def at_once(inputs):
        chains = [money.buy(inputs, "A-B", 2), money.buy(inputs, "B-C")]
        routes = [money.route(inputs, "A B", 9), money.route(inputs, "A B C", 4)]
        return priced_design(inputs, chains, [routes])

    def in_part(inputs):
        return priced_design(inputs, [money.buy(inputs, "A-B")], [[money.route(inputs, "A B", 9)]])

    for name, settings, build, most in (
        ("phased", {"rollout": True}, money.in_two_phases, None),
        ("at-once", {}, at_once, None),
        ("capped", {"budget": 500}, in_part, 11),
    ):
        number = add(project, name, **money.PRICES | money.RUNNING | settings)
        inputs, _, place = _frozen(project, number)
        design = build(inputs)
        found = Result(design, design.cost, seconds=12, worth_bound=most)
        with project.writing() as db:
            runs.record(db, inputs, found, name, LOG, **place)
    return project


def awkward():
    """Sites and scenarios whose names are all trouble."""
    plant = network(*((a, b, {}) for a, b in pairwise(AWKWARD)))
    project = project_of(plant, [(AWKWARD[0], AWKWARD[-1], 4)])
    for name in (*AWKWARD[:3], AWKWARD[-1]):
        record(project, add(project, name), [[(4, list(AWKWARD))]])
    return project


class Live:
    """A run under way, for which the test stands in as the worker on another host."""

    def __init__(self, project, scenario):
        self.project = project
        self.inputs, name, place = _frozen(project, scenario)
        with project.writing() as db:
            self.id = runs.add(db, self.inputs, name, **place)
            now = time.time()
            runs.update(db, self.id, state="running", host="far", started_at=now, heartbeat=now)
            self._token = scalar(db, "SELECT token FROM runs WHERE id = ?", self.id)
        self._lines = []

    def report(self, seconds, routes=(), bound=None, lines=(), ending=None):
        self._lines += lines
        with LiveLog(self._token) as log:
            for line in self._lines:
                log.add(line)
        design = design_of(self.inputs, *routes) if routes else None
        result = Result(design, bound, seconds=seconds, ending=ending)
        with self.project.writing() as db:
            runs.save_design(db, self.id, design and codec.pack(design))
            runs.add_progress(db, self.id, [ProgressPoint(seconds, result.cost, bound)])
            runs.save_result(db, self.id, result)
