"""Customers' sites, their tails and their demands, by keys."""

import qkdtui
from qkdtui.services.projects import manage as projects
from tests.cli.test_customers import FILES, STEP
from tests.tui.driving import sit_down
from tests.tui.plans import stored_network


def test_customers_are_previewed_on_the_map_and_one_more_is_added_by_hand(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    with sit_down(file=tmp_path / "links.csv") as user:
        user.press("enter", "enter").fill(name="p")
        user.press("i").paste(str(tmp_path / "customers.csv")).press("enter")
        assert "3 sites of customers, 6 tails" in user.screen
        user.press("t").fill(tail_price="10", tails="1")
        assert "$ customer" in user.press("shift+tab").screen
        user.press("enter")
        user.press("C").fill(name="Z", lat="50.4", lon="8")
        assert user.row.startswith("Z 2")
        user.press("L").type("A")
        assert "the length is estimated at 66.7 km" in user.screen
        user.press("enter")
    network = stored_network(projects.open_project("p"))
    assert [link.name for link in network.links[3:]] == [
        *("X1-A", "X2-C", "Y1-A"),
        *("Z-B", "Z-C", "Z-A"),
    ]
    assert network.site_named("Z").relay_for == ("Z",)
    assert network.link_named("Z-B").build_cost == round(10 * STEP, 2)


def test_groups_of_demands_are_added_and_totalled_by_customer(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    project = projects.create_project("p")
    qkdtui.import_file("p", tmp_path / "links.csv", customers=tmp_path / "customers.csv")
    with sit_down(project) as user:
        user.press("2", "N").type("x")
        assert "For X1, X2." in user.screen
        user.fill(rate="3")
        user.press("N").fill(customer="y", pattern="hub", hubs="A, B")
        while "[Customers]" not in user.screen:
            user.press("tab")
        assert user.row == "x 2 2 6 50%"
        assert user.press("down").row == "y 3 6 6 50%"
        assert "only y  6 demands" in user.press("enter").screen
        assert "X1" not in user.screen
        assert "X1" in user.press("escape").screen
