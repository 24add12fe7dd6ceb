"""Customers' sites, their tails and their demands, by keys."""

import qkdtui
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.exchange import open_example
from tests.allocating import solved_line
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


def test_the_cost_is_allocated_in_the_background_and_tabs_narrow_to_a_customer(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    project, _ = solved_line()
    with sit_down(project) as user:
        assert "has not been allocated to its 3 customers" in user.press("4").screen
        assert "Press $ to work out" in user.press("down", "down", "enter").screen
        user.press("$", "enter").wait_for(
            lambda: "at least" not in user.screen and "z " in user.screen
        )
        user.wait_for(lambda: "allocating" not in user.screen)
        assert user.row == "x 100 0 50 16.7%"
        assert "Shapley" in user.press("enter").screen
        user.press("escape", "shift+tab", "down", "enter")
        assert ("only y" in user.screen, "A to B" in user.screen) == (True, False)
        assert "C-D" not in user.press("W").screen
        assert "C-D" in user.press("F").choose("z").screen
        assert "A-B" in user.press("escape").screen
        assert "z 50%, y 33.3%, x 16.7%" in user.press("V").screen


def test_the_tutorials_files_are_found_from_any_folder_and_give_the_examples_network(
    tmp_path, monkeypatch
):
    def pick(*names):
        user.press("i")
        for name in ("(ex", "prog", "start", *names):
            user.type(name).press("enter")

    def links(project):
        return {k.name: (k.km, k.lit, k.build_cost) for k in stored_network(project).links}

    monkeypatch.chdir(tmp_path)
    with sit_down() as user:
        pick("plant")
        user.press("enter").fill(name="belgium")
        pick("cust")
        user.press("t").fill(tail_price="4000").press("enter")
    assert links(projects.open_project("belgium")) == links(open_example("programme"))
