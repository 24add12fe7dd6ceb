"""A project file of the first release. Every later release must open it, and find all of this.

The triangle has 80 km links with chains of rate 10, and needs 25 from A to B.
"""

import shutil
from dataclasses import MISSING, fields, replace
from pathlib import Path

import pytest

from qkdtui.domain.chains.devices import Bb84, Device
from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import ChainKind
from qkdtui.domain.plant import Demand, Link, Site, Span
from qkdtui.domain.settings import RELEASE_1
from qkdtui.domain.sweeps.sweep import Figure
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import contents, exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.results import running
from qkdtui.services.sweeps import stored
from qkdtui.store import sweeps
from tests.store import furnished
from tests.stored import behind_its_back, is_sound
from tests.support import network

FILE = Path(__file__).with_name("format-1.qkdtui")

RUNS = {
    1: ("base", "done", "feasible", 4, 3),
    2: ("base", "done", "optimal", 3, 3),
    3: ("protected", "done", "optimal", 6, 6),  # 12.5 on each of three links
    4: ("impossible", "done", "infeasible", None, None),
    5: ("closed", "done", "optimal", 6, 6),  # 25 on each of two links
    6: ("year 2", "done", "optimal", 2, 2),  # 50, where three chains stand
    # 3 kb/s on each of two paths. "leased" has its chain. "main" takes an MDI pair at 30, and
    # "north", too lossy for that, a BB84 pair at 40. Their 110 km cost 55, and Köln 100.
    7: ("everything", "done", "optimal", 225, 225),
    9: ("unfinished", "stopped", "unknown", None, None),
    10: ("unfinished", "interrupted", "unknown", None, None),
}


@pytest.fixture(params=["its owner's", "someone else's"])
def own(request):
    return request.param == "its owner's"


@pytest.fixture
def project(own, private_home):
    if not own:
        return exchange.import_project(shutil.copy(FILE, private_home))
    (private_home / "seal.key").write_bytes(bytes(range(32)))
    (private_home / "projects").mkdir()
    shutil.copy(FILE, private_home / "projects")
    return projects.open_project("format-1")


def test_its_plants_devices_and_scenarios(project):
    held = contents.contents(project)
    assert held.note == "Format 1,\nwith one of everything"
    plants = [contents.load_network(project, entry.id) for entry in held.networks]
    assert plants == [network("A-B B-C C-A"), furnished.PLANT]
    single, several = (contents.load_matrix(project, entry.id) for entry in held.matrices)
    assert (single.demands, several) == ((Demand(1, 2, 25),), furnished.DEMANDS)
    assert held.devices == furnished.DEVICES
    base, protected, _, closed, later, everything, _ = held.scenarios
    assert (base.baseline, protected.marked, protected.baseline, later.marked) == (1, 1, 0, 0)
    assert (protected.parent, protected.note, protected.settings.paths) == (base.id, "N = 2", 2)
    assert (closed.overrides, later.existing) == ({1: {"max_chains": 0}}, 2)
    assert everything.settings == RELEASE_1.changed(furnished.SETTINGS)
    assert everything.overrides == furnished.OVERRIDES
    assert is_sound(project.path)


def test_its_runs_with_their_designs_and_logs(project, own):
    entries = running.list_runs(project)
    assert {e.id: (e.name, e.state, e.status, e.cost, e.bound) for e in entries} == RUNS
    assert {(entry.stale, entry.foreign) for entry in entries} == {(False, not own)}
    for entry in filter(lambda entry: entry.cost, entries):
        _, inputs, result = running.load_run(project, entry.id)
        assert (faults(inputs, result.design), result.cost) == ([], entry.cost)
        assert running.progress(project, entry.id)[-1][1:3] == (entry.cost, entry.bound)
    assert running.read_log(project, 1)[0] == ["first line", "second line"]
    assert "Starting from the design of run 1." in running.read_log(project, 2)[0]
    proof = running.load_run(project, 4).result.infeasibility
    assert (proof.demands, len(proof.links)) == (((1, 2),), 2)
    assert {"short": "reduce"} in proof.remedies
    _, inputs, result = running.load_run(project, 7)
    assert inputs.settings == RELEASE_1.changed(furnished.SETTINGS)
    assert inputs.devices == furnished.DEVICES
    assert result.versions["qkdtui"]


def test_its_sweeps(project):
    diamond, drawn = stored.list_sweeps(project)
    assert (diamond.name, diamond.state, drawn.finished) == ("diamond", "done", 0)
    results = stored.load_results(project, diamond.id)
    assert sweeps.digest(results.sweep) == diamond.digest  # or its spec would not resume it
    assert results.sweep.figures == (
        Figure("cost", "By scale", "cost", "scale", ("paths",), log=True),
    )
    costs = {str(one.point): one.summary["cost"] for one in results}
    assert costs == {
        "scale 1, paths 1": 4,
        "scale 1, paths 3": None,
        "scale 15, paths 1": 8,
        "scale 15, paths 3": None,
    }
    assert [running.load_run(project, one.run).result.cost for one in results] == [4, None, 8, None]
    grid = stored.load_results(project, drawn.id).sweep
    points = (grid.point(number).values for number in range(1, 6))
    order = [(values["random_sites"], values["random_seed"]) for values in points]
    assert order == [(4, 1), (5, 1), (4, 2), (5, 2), (6, 1)]  # stored points go by their numbers


def test_its_history_goes_forward_and_all_the_way_back(project):
    held = contents.contents(project)
    assert editing.redo(project) == 'scale demands "demands" by 2'
    assert contents.load_matrix(project, held.matrices[0].id).demands[0].rate == 50
    assert contents.contents(project).scenarios[0].stale
    editing.undo(project)
    assert editing.undo(project) == 'delete scenario "dropped"'
    assert contents.contents(project).scenario_named("dropped").run.cost == 10
    assert editing.undo(project) == 'delete sweep "growth"'
    growth = stored.load_results(project, stored.sweep_named(project, "growth").id)
    assert [one.summary["cost"] for one in growth] == [2, 5]  # 50 and 75, where three chains stand
    assert sum(c.total for c in growth.sweep.sources[0].scenario.existing.chains) == 3
    while contents.contents(project).undo:
        editing.undo(project)
    empty = replace(contents.contents(project), revision=0, redo=None)
    assert empty == contents.Contents(0, "", (), (), (), (), None, None)
    assert is_sound(project.path)


def test_it_ends_up_with_the_tables_of_a_new_project(project):
    """Fails where a released migration was edited, in place of adding one."""

    def tables(path):
        query = "SELECT m.name, c.* FROM sqlite_master m LEFT JOIN pragma_table_info(m.name) c"
        with behind_its_back(path) as db:
            return set(db.execute(query))

    assert tables(project.path) == tables(projects.create_project("new").path)


# fmt: off
DEFAULTS = {
    Site: {"lat": None, "lon": None, "relay": True, "site_cost": None},
    Span: {"loss_db": None, "hut": None, "hut_cost": None},
    Link: {"km_estimated": False, "pairs_per_chain": None, "chain_rate": None, "one_way": False,
           "loss_db": None, "spans": (), "ducts": (), "existing_chains": 0, "max_chains": None,
           "geometry": ()},
    ChainKind: {"device": None, "repeaters": (), "stations": (), "loss_db": None,
                "estimated": False, "assumed": False},
    Device: {"description": "", "rates": (), "max_loss_db": None, "bb84": None, "mdi": False,
             "pair_price": None, "indicative": False},
    Bb84: {"receiver_efficiency": 0.045, "background_yield": 1.7e-6, "misalignment": 0.033,
           "error_correction": 1.22, "sifting": 0.5, "signal": 0.48, "decoy": None},
    Figure: {"title": "", "y": "cost", "x": None, "lines": (), "panels": (), "log": False},
}
# fmt: on


@pytest.mark.parametrize("kind", DEFAULTS)
def test_a_field_that_a_file_leaves_out_keeps_its_meaning(kind):
    """tests/test_surface.py does the same for the settings."""
    present = {f.name: f.default for f in fields(kind) if f.default is not MISSING}
    assert {name: present.get(name, MISSING) for name in DEFAULTS[kind]} == DEFAULTS[kind]
