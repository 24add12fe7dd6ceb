"""Views 1 and 2."""

import json
from dataclasses import replace

from qkdtui.formats.devices import devices_toml
from qkdtui.formats.read.reading import read_demands, read_network
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import exchange
from qkdtui.services.projects.contents import contents
from tests.support import network
from tests.tui.driving import sit_down
from tests.tui.plans import RING, planned, stored_network, stored_rates

BOW_TIE = "S-A S-B A-M B-M M-C M-E C-D E-D"


def test_the_network_says_how_many_paths_it_allows_and_what_limits_them():
    with sit_down(planned(BOW_TIE)) as user:
        assert "2 link-disjoint paths, 1 site-disjoint" in user.screen
        assert user.line_with("limited by").endswith("by M")
        user.press("D", "D")
        assert "Not connected: no path joins S and" in user.screen


def test_a_disconnected_part_and_then_all_beyond_a_reach_are_trimmed_and_come_back():
    project = planned("S-A A-D D-E X-Y")
    whole = stored_network(project)
    with sit_down(project) as user:
        assert "t trims the network" in user.screen
        assert "This drops 2 sites and 1 link" in user.press("G", "t").screen
        assert "Deleted 2 sites and 1 link" in user.press("enter").screen
        user.press("g", "t").fill(within_km=160)
        assert [site.name for site in stored_network(project).sites] == ["S", "A", "D"]
        user.press("u", "u")
    assert stored_network(project) == whole


def test_a_junction_is_listed_and_drawn_as_one_until_it_is_made_a_site():
    plant = network("S-Fork Fork-D Fork-E")
    first, fork, *others = plant.sites
    project = planned(replace(plant, sites=(first, replace(fork, kind="junction"), *others)))
    with sit_down(project) as user:
        assert "4 sites (of which 1 junction)" in user.screen
        assert "Fork" not in user.press("2").screen
        drawn = user.press("1", "tab", "tab").screen.partition("[Map]")[2]
        assert "* junction" in drawn and "Fork" not in drawn
        assert user.press("shift+tab", "j").row.split()[:2] == ["Fork", "junction"]
        user.press("e").fill(kind="site")
    assert not stored_network(project).site[fork.id].is_junction


def test_links_are_edited_copied_deleted_and_undone():
    project = planned()
    with sit_down(project) as user:
        user.press("e").fill(km=161)
        assert user.line_with("›").split()[-3:] == ["161", "3", "10"]
        user.press("c").enter_field("to", "Nort")
        assert 'This adds 1 new site: "Nort"' in user.screen
        assert 'Nort  (a new site; did you mean "North"?)' in user.press("tab").screen
        user.press("shift+tab", "end", "right", "enter")
        assert [link.km for link in stored_network(project).links] == [161, 80, 80, 80, 161]
        user.press("D", "g", "D")
        assert len(stored_network(project).links) == 3
        assert "Undone: delete link" in user.press("u").screen
        user.press("u", "u", "u", "U")
    assert [link.km for link in stored_network(project).links] == [161, 80, 80, 80]


def test_a_site_is_renamed_and_its_deletion_is_undone_with_its_demands():
    project = planned()
    with sit_down(project) as user:
        user.press("tab", "e").fill(name="Köln", lat=50.9, lon=6.96, relay="no")
        assert "no relay" in user.line_with("›Köln")
        assert "with its 2 links" in user.press("D").screen
        assert len(stored_rates(project)) == 6
        user.press("u", "g", "enter")
        assert "2 of 4" in user.screen
    assert stored_rates(project)["Köln", "East"] == 1


def test_several_networks_each_have_their_own_demands():
    project = planned()
    with sit_down(project) as user:
        user.press("N").fill(sites=6, seed=3)
        assert "random  6 sites, 9 links" in user.screen
        assert "No matrix yet on random" in user.press("2").screen
        user.press("1", "shift+tab", "g", "c").fill(name="ring b").press("enter")
        assert "demands on ring b  12 demands" in user.press("2").screen
        user.press("1", "shift+tab", "e").fill(name="ring c").press("D")
    assert [entry.name for entry in contents(project).networks] == ["ring", "random"]


def test_devices_are_added_edited_and_used(tmp_path):
    project = planned(base={})
    file = tmp_path / "own.toml"
    with sit_down(project) as user:
        user.press("1", "tab", "tab", "tab", "n").fill(name="mine", rates="10: 300, 20: 30")
        assert "project" in user.line_with("›mine")
        user.press("e").fill(pair_price=5)
        assert "10: 300, 20: 30" in user.press("enter").screen
        (device,) = contents(project).devices
        assert (device.rates, device.pair_price) == (((10, 300), (20, 30)), 5)

        file.write_text(devices_toml([replace(device, name="theirs")]))
        user.press("escape", "D", "i").type(str(file)).press("enter")
        user.press("3", "e").fill(device="theirs", uniform="1 kb/s", fibre_db_km=0.25)
        user.press("e").fill(placement="fixed")
        # 80 km at 0.25 dB/km is the data sheet's 20 dB.
        assert user.press("1", "tab", "tab").line_with("›").split()[-1] == "30"


def test_a_change_from_another_process_shows_by_itself():
    project = planned()
    with sit_down(project) as user:
        editing.rename_network(project, contents(project).networks[0].id, "surveyed")
        user.wait_for("surveyed  4 sites")


def test_cells_are_edited_and_whole_matrices_scaled_and_filled():
    project = planned()
    with sit_down(project) as user:
        user.press("2", "l", "enter").fill(rate=5, paths=2)
        assert "12 demands, 16 in all" in user.screen
        user.press("l", "D", "*").fill(scale=3)
        assert "11 demands, 45 in all" in user.screen
        user.press("f").fill(rate=0.5, only_empty="yes")
        assert stored_rates(project)["West", "East"] == 0.5
        assert user.press("tab").line_with("›").split() == ["›West", "North", "15", "2"]
        user.press("n").fill(source="so", target="ea", rate=7)
        assert user.line_with("›").split() == ["›South", "East", "7"]
        # West sends 15 + 0.5 + 3, and receives 3 from each of three.
        assert user.press("tab").line_with("West").split()[1:4] == ["18.5", "9", "27.5"]
        user.press("u", "u", "u", "u", "u")
    assert set(stored_rates(project).values()) == {1}


def test_a_uniform_rate_shows_as_demands_and_an_edit_starts_a_matrix_from_it():
    project = exchange.open_example("germany")
    with sit_down(project) as user:
        assert "Uniform 1  182 demands, 182 in all" in user.press("2").screen
        user.press("l", "enter").fill(rate=5)
        assert "demands  182 demands, 186 in all" in user.screen
        assert "No scenario uses this matrix yet" in user.screen
        user.press("3", "c").fill(demands="demands")
        assert "No scenario uses" not in user.press("2").screen
    copy = contents(project).scenarios[-1]
    assert (copy.matrix, copy.settings.uniform) == (contents(project).matrices[0].id, None)


def test_a_link_s_name_shows_where_it_says_more_than_its_ends():
    with sit_down(planned()) as user:
        assert "link" not in user.line_with("pairs/chain")
        assert "sea cable" in user.press("e").fill(name="sea cable").line_with("›")


def test_generated_demands_make_a_new_matrix_or_replace_the_one_shown():
    project = planned()
    with sit_down(project) as user:
        user.press("2", "N").fill(pattern="hub")
        assert "name at least one hub" in user.screen
        user.fill(hubs="West", rate="256 b/s")
        assert "hub  6 demands, 1.536 kb/s in all" in user.screen
        user.press("N").fill(pattern="gravity", among="West,East", into="this matrix")
    assert stored_rates(project, 1) == {("West", "East"): 1, ("East", "West"): 1}
    assert len(stored_rates(project, 0)) == 12


def test_networks_and_demands_are_exported_and_read_back(tmp_path):
    with sit_down(planned(RING)) as user:
        user.press("E").choose("csv").fill(path=tmp_path / "plant").press("enter")
        user.press("E").choose("graphml").fill(path=tmp_path / "plant.graphml").press("enter")
        user.press("2", "E").fill(path=tmp_path / "demands.csv")
    plant = read_network(tmp_path / "plant" / "links.csv").network
    assert len(plant.links) == len(read_network(tmp_path / "plant.graphml").network.links) == 4
    assert len(read_demands(tmp_path / "demands.csv", plant).demands.demands) == 12

    with sit_down(exchange.open_example("germany")) as user:
        user.press("1", "E").choose("geojson").fill(path=tmp_path / "plant.geojson")
    assert len(json.loads((tmp_path / "plant.geojson").read_text())["features"]) == 14 + 23


def test_links_keep_their_loss_and_show_no_chain_that_a_design_may_not_buy():
    plant = network(*((a, b, {"loss_db": 17.25}) for a, b in ("AB", "BC")))
    project = planned(plant, base={"device": "metro,long-haul", "placement": "free"})
    with sit_down(project) as user:
        assert user.press("1").line_with("loss dB").split() == ["from", "to", "km", "loss", "dB"]
        assert user.row == "A B 80 17.25"
