"""Results that were made under an earlier edition of the rules."""

from dataclasses import replace

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.domain.settings import RELEASE_1
from qkdtui.services.edit import networks, scenarios
from qkdtui.services.projects import exchange, manage
from qkdtui.services.projects.contents import contents, fingerprinted
from qkdtui.services.results import comparing, designs, running
from qkdtui.store import runs
from tests.domain.planning import link, spans
from tests.solve.reference import reference_design
from tests.support import network

MILL = {"spans": (Span(40, hut="Mill"), Span(40))}
TIED = tuple(replace(s, hut_cost=p) for s, p in zip(spans(6, 6, 6), (500, 10, None), strict=True))
PROTECTED = {"paths": 2, "disjoint": "site"}

CASES = {
    "shared hut": (network(("A", "B", MILL), ("A", "B", MILL)), PROTECTED, 'share hut "Mill"'),
    "hut at a site": (network("A-M M-B"), {"bypass": 1, "no_relay": "M"}, "hut falls at M"),
    "tie": (link(spans=TIED), {"device": "mdi", "pair_price": 100}, "more layouts on sale"),
    "upkeep": (network("A-B"), {"upkeep": 0.1}, "give --years"),
    "discount": (network("A-B"), {"discount": 8, "years": 2}, "800%"),
    "unused hut": (network("A-B A-B", ("A", "B", MILL), ("A", "B", MILL)), PROTECTED, None),
    "unused layout": (network("A-B B-C"), {"bypass": 1}, None),
}


def stored_earlier(plant, given):
    """A project with one run, as release 1.1 would have left it."""
    project = manage.create_project("earlier")
    settings = RELEASE_1.changed({"uniform": 1, "among": "A,B", "model": "shared", **given})
    number = networks.add_network(project, "plant", plant)
    scenario = scenarios.add_scenario(project, "base", number, None, settings)
    _, whole, fingerprint = fingerprinted(project, scenario)
    inputs = resolve(whole, edition=1)
    # The reference counts shared huts as today's rules do, so it is kept from seeing them.
    design = reference_design(
        replace(inputs, settings=replace(inputs.settings, disjoint=("link",)))
    )
    result = Result(design, design.cost, ending="finished")
    with project.writing() as db:
        owner = {"scenario": scenario, "network": number, "fingerprint": fingerprint}
        runs.record(db, inputs, result, "base", **owner)
    return design.cost


@pytest.mark.parametrize("case", CASES)
def test_a_result_is_kept_and_is_stale_just_if_a_corrected_rule_changes_it(case, tmp_path):
    plant, given, reason = CASES[case]
    cost = stored_earlier(plant, given)
    opened = manage.open_project("earlier")
    exchange.export_project(opened, tmp_path / "folder")
    assert designs.check_design(tmp_path / "folder" / "runs" / "1") == []
    for project in opened, exchange.import_project(tmp_path / "folder", "again"):
        run = contents(project).scenarios[0].run
        assert (run.cost, run.stale) == (cost, reason is not None)
        warnings = " ".join(comparing.run_outcome(project, run.id).warnings())
        assert reason in warnings if reason else "stale" not in warnings


def test_an_outdated_run_gets_no_more_time():
    stored_earlier(*CASES["shared hut"][:2])
    with pytest.raises(InputError, match=r"a corrected rule applies to run 1 .*run its scenario"):
        running.more_time(manage.open_project("earlier"), 1, 5)


def test_a_scenario_that_would_now_be_refused_can_be_edited_but_not_made_again():
    stored_earlier(*CASES["upkeep"][:2])
    project = manage.open_project("earlier")
    scenario = contents(project).scenarios[0].id
    scenarios.edit_scenario(project, scenario, settings={"scale": 2})
    with pytest.raises(InputError, match="give --years"):
        scenarios.edit_scenario(project, scenario, settings={"upkeep": 0.2})
    scenarios.edit_scenario(project, scenario, settings={"years": 5})
