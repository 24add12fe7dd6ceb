"""The rules of trust in the TUI."""

from qkdtui.domain.resolve import resolve
from qkdtui.runs.sweeps.attempts import Attempt
from qkdtui.services.edit import networks, scenarios
from qkdtui.services.projects import manage
from qkdtui.services.projects.contents import contents, fingerprinted, load_matrix
from qkdtui.services.sweeps import running, stored
from qkdtui.store import runs
from tests.solve.harness import solve
from tests.sweeping import InstantPool
from tests.trusting import CHORD, DETOUR, demand, reserved, trusting
from tests.tui.driving import sit_down
from tests.tui.plans import stored_network


def solved_project(case):
    """A project with this scenario as `plan`, which has been run."""
    project = manage.create_project("trust")
    network = networks.add_network(project, "plant", case.network, case.demands)
    matrix = contents(project).matrices[0].id
    number = scenarios.add_scenario(project, "plan", network, matrix, case.settings)
    _, whole, fingerprint = fingerprinted(project, number)
    inputs = resolve(whole)
    with project.writing() as db:
        place = {"scenario": number, "network": network, "fingerprint": fingerprint}
        runs.record(db, inputs, solve(inputs, "auto"), "plan", **place)
    return project


def test_one_key_mends_a_site_and_a_demand_and_one_more_undoes_it(no_worker):
    plant = reserved(DETOUR, B="y", D="y", E="y")
    project = solved_project(trusting(plant, [demand("A-C", customer="x", max_relays=0)]))

    def rules():
        (only,) = load_matrix(project, contents(project).matrices[0].id).demands
        return stored_network(project).site_named("B").relay_for, only.max_relays

    with sit_down(project) as user:
        screen = user.press("4").screen
        assert "max_relays 1 for the demand A to C of x, relay_for y|x at B" in screen
        assert "QUEUED" in user.press("a").screen
        assert rules() == (("y", "x"), 1)
        user.press("u")
        assert rules() == (("y",), 0)


def test_a_what_if_with_a_range_plots_the_price_of_trust_and_opens_a_point(monkeypatch):
    def start(project, sweep, **_):
        running.run_sweep(project, sweep, InstantPool(lambda i: Attempt(solve(i, "auto"))))

    monkeypatch.setattr(running, "start_sweep", start)
    project = solved_project(trusting(CHORD, [demand("A-B"), demand("D-E")], paths=2))
    with sit_down(project) as user:
        user.press("4", "w").choose("max relays")
        assert "a space after each comma" in user.enter_field("max_relays", "1,000").screen
        assert "must run upwards" in user.enter_field("max_relays", "3..1").screen
        assert "3 values" in user.enter_field("max_relays", "1 to 3").screen
        user.press("enter").wait_for("max relays 2:")
        assert "cost 700 optimal most relays 2 100 (16.7%) more than with max relays none" in (
            " ".join(user.screen.split())
        )
        assert "No design exists with max relays 1." in user.screen
        assert "max relays none:  cost 600  optimal  most relays 4" in user.press("left").screen
        user.press("right", "right", "enter").wait_for("plan by max relays #3: max_relays 3")
        assert "cost 700" in user.screen
    assert len(stored.list_sweeps(project)) == len(contents(project).scenarios) == 1
