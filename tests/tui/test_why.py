"""Why a link or a relay is in a design, and what avoiding it would cost."""

import pytest

from qkdtui.services.projects.contents import contents
from qkdtui.services.projects.exchange import open_example
from tests.tui.driving import sit_down
from tests.tui.plans import record_run
from tests.tui.staged import north
from tests.tui.test_jobs import west_to_east


def the_copy(project):
    (copy,) = (entry for entry in contents(project).scenarios if entry.parent and entry.run.active)
    return copy


def test_one_key_finds_what_avoiding_a_relay_costs():
    project = west_to_east()
    record_run(project, "base")
    with sit_down(project) as user:
        user.press("4", "W").type("/site north").press("enter", "enter")
        assert "Why site North?" in user.screen
        assert "1 summed demand would get no key" in user.words
        assert "[5 Compare]" in user.press("a").lines[0]
        # A rate of 15 takes two chains: of 1 + 1 pairs by North, and of 1 + 2 by South.
        user.wait_for(lambda: "against * +2" in user.words and "cheaper than * no" in user.words)


@pytest.mark.parametrize(
    ("page", "words", "setting", "name"),
    [
        ("Chains", "leipzig nurn", "close", "Leipzig-Nurnberg"),
        ("Failures", "link hamburg-berlin", "close", "Hamburg-Berlin"),
        ("Equipment", "ulm @1/2", "no_relay", "Nurnberg-Ulm @1/2"),
    ],
)
def test_the_key_works_on_each_table_of_links_and_relays(no_worker, page, words, setting, name):
    project = north()
    with sit_down(project) as user:
        user.press("j", "4").open_tab(page).type(f"/{words}").press("enter", "a")
        assert "against two*" in user.screen
    assert getattr(the_copy(project).settings, setting) == (name,)


def test_why_tells_who_loses_all_and_who_a_part_and_an_end_site_has_nothing_to_avoid():
    with sit_down(north()) as user:
        user.type("j4K/leipzig nurn").press("enter", "enter")
        # Leipzig to Ulm has one path. The two others have a second, by Hannover.
        assert "1 summed demand would get no key; 2 summed demands would lose a path" in user.words
        user.press("escape", "I").type("/site ulm").press("enter", "a")
        assert "! Ulm relays no key in this design" in user.screen


def test_a_hop_over_several_links_asks_which_to_avoid(no_worker):
    project = open_example("metro")
    with sit_down(project) as user:
        user.type("j4K/mill").press("enter", "a")
        assert "Avoid which of its links?" in user.screen
        user.choose("Bridge-Mill")
    assert the_copy(project).settings.close == ("Bridge-Mill",)
