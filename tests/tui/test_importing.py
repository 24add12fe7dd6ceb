"""The file picker and the import preview."""

from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.contents import contents
from tests.formats.reading.drawn import geojson, line, site
from tests.tui.driving import sit_down
from tests.tui.plans import planned, stored_network, stored_rates


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_a_file_opens_at_its_preview_and_nothing_is_stored_until_it_is_accepted(tmp_path):
    file = written(tmp_path, "north.csv", "from,to,km\nA,B,100\nB,A,100\nB,C,50\nC,B,50\n")
    with sit_down(file=file) as user:
        assert "3 sites, 2 links, 150 km" in user.screen
        assert "[Notices]" in user.screen
        assert user.press("tab").row == "A B 100"
        assert projects.list_projects() == []
        user.press("enter", "enter")
        assert user.lines[0].startswith(" north [1 Network]")
    assert len(stored_network(projects.open_project("north")).links) == 2


def test_a_question_is_settled_in_the_preview(tmp_path):
    file = written(tmp_path, "x.csv", "from,to,length\nA,B,100\nB,A,120\nB,C,50\n")
    with sit_down(file=file) as user:
        assert "leaves a question open" in user.screen
        user.press("enter").choose("parallel")
        assert "3 links, 270 km" in user.screen
        user.press("o").fill(reverse_rows="merge", length_unit="mi")
        assert "2 links, 273.6 km" in user.screen
        assert "--reverse-rows merge" in user.screen


def test_missing_lengths_are_filled_in_or_given_a_default(tmp_path):
    file = written(tmp_path, "x.csv", "from,to,km\nA,B,100\nB,C,\nC,D,\n")
    with sit_down(file=file) as user:
        assert "no length for 2 links" in user.screen
        user.press("enter", *"10", "tab", *"55", "enter", "enter", "enter")
    links = stored_network(projects.open_project("x")).links
    assert [(link.km, link.km_estimated) for link in links] == [
        (100, False),
        (55, False),
        (10, True),
    ]


def test_a_bad_file_says_where_and_can_be_mended_and_read_again(tmp_path):
    file = written(tmp_path, "x.csv", "from,to,km\nA,B,100\nB,C,-5\n")
    with sit_down(file=file) as user:
        assert "row 3" in user.screen
        assert "cannot be read" in user.press("enter").screen
        file.write_text("from,to,km\nA,B,100\nB,C,5\n")
        assert "2 links, 105 km" in user.press("r").screen
        assert "[Projects]" in user.press("escape").screen
    assert projects.list_projects() == []


def test_the_file_picker_walks_folders_and_says_when_there_is_no_such_file(tmp_path, monkeypatch):
    (tmp_path / "plans").mkdir()
    written(tmp_path / "plans", "key needs.csv", "source,target,rate\nwest,East,4\n")
    written(tmp_path, ".hidden", "")
    monkeypatch.chdir(tmp_path)
    project = planned()
    with sit_down(project) as user:
        assert ".hidden" not in user.press("2", "i").screen
        assert "no such file" in user.type("nothing.csv").press("enter").screen
        user.press("ctrl+u", *"pl", "tab", *"needs", "enter")
        assert "1 demand, 4 in all" in user.screen
        user.press("enter").choose("new")
        assert "key needs  1 demand" in user.screen
    assert stored_rates(project, 1) == {("West", "East"): 4}


def test_the_file_picker_offers_the_folder_of_the_last_file(tmp_path, monkeypatch):
    (tmp_path / "survey").mkdir()
    written(tmp_path / "survey", "a.csv", "from,to,km\nA,B,10\n")
    written(tmp_path / "survey", "b.csv", "from,to,km\nA,B,10\nB,C,10\n")
    monkeypatch.chdir(tmp_path)
    with sit_down(planned()) as user:
        assert "(last folder)" not in user.press("1", "i").screen
        user.type("survey/a.csv").press("enter", "escape")
        assert "3 sites, 2 links" in user.press("i", "enter", *"b.csv", "enter").screen


def test_a_newer_survey_replaces_the_network_in_one_step_of_undo(tmp_path):
    file = written(tmp_path, "x.csv", "from,to,km\nWest,North,99\nNorth,East,80\n")
    project = planned(base={})
    with sit_down(project) as user:
        user.press("1", "i").type(str(file)).press("enter", "enter").choose("replace")
        assert "1 site gone, 2 links gone, 1 link remeasured" in user.screen.lower()
        assert len(stored_network(project).links) == 4
        user.press("enter")
        assert "ring  3 sites, 2 links, 179 km" in user.screen
        assert len(contents(project).networks) == 1
        assert "4 sites, 4 links" in user.press("u").screen


def test_the_files_beside_are_offered_and_next_quarter_asks_nothing_again(tmp_path):
    file = written(tmp_path, "links.csv", "from,to,km\nA,B,100\nB,A,120\n")
    written(tmp_path, "sites.csv", "site,relay\nA,no\nB,yes\n")
    written(tmp_path, "demands.csv", "source,target,rate\nA,B,4\n")
    written(tmp_path, "box.toml", '[[device]]\nname = "box"\nrates = [[10, 3]]\n')
    with sit_down(file=file) as user:
        assert "there are sites.csv, demands.csv, box.toml" in user.screen
        user.press("enter", "enter").choose("parallel")
        assert "2 links, 220 km, 1 demand, 4 in all, 1 device" in user.screen
        user.press("enter", "ctrl+u", *"p", "enter")
        file.write_text("from,to,km\nA,B,100\nB,A,125\n")
        user.press("i").type(str(file)).press("enter")
        assert "as last time: --reverse" in user.screen
        user.choose("as last").choose("alone").press("enter")
        assert "km 120 -> 125" in user.screen and "are kept" in user.screen
        assert "relay no -> yes" in user.press("e").screen
        assert "1 link remeasured, 1 kept" in user.press("e", "enter").screen
    plant = stored_network(projects.open_project("p"))
    assert ([link.km for link in plant.links], plant.sites[0].relay) == ([100, 125], False)


def test_a_device_file_is_taken_as_devices_in_any_view(tmp_path):
    file = written(tmp_path, "box.toml", '[[device]]\nname = "box"\nrates = [[10, 3]]\n')
    project = planned()
    with sit_down(project) as user:
        for view in "12":
            assert (
                "holds 1 device: box" in user.press(view, "i").type(str(file)).press("enter").screen
            )
            assert "Imported 1 device." in user.press("enter").screen
    assert [device.name for device in contents(project).devices] == ["box"]


def test_a_maps_joins_are_shown_and_a_shared_trench_is_a_duct(tmp_path):
    sites = site("A", 0, 0), site("B", 40, 0), site("C", 30, 30), site("D", 10, -20)
    main = line((0, 0), (20.1, 0)), line((40, 0), (20, 0))
    others = line((30, 0), (30, 30)), line((0, 0.02), (10, 0.02), (10, -20))
    with sit_down(file=written(tmp_path, "map.geojson", geojson(*sites, *main, *others))) as user:
        assert "1 pair of routes along one trench, given a duct" in user.screen
        user.press("shift+tab")
        drawn, legend = user.screen.partition("[Map]")[2].split("x overrun")
        assert "T junction" in legend
        assert [drawn.count(mark) for mark in "x=T"] == [1, 1, 1]
        assert user.press("shift+tab").row.startswith("junction J1")
        user.press("enter", "enter")
    ducts = [link.ducts for link in stored_network(projects.open_project("map")).links]
    assert ducts == [("trench 1",), (), (), ("trench 1",)]


def test_a_new_survey_asks_for_its_unit_and_for_the_side_that_wins_a_conflict(tmp_path):
    text = "from,to,length,OTDR loss,status\nA,B,{},{},live\nB,C,{},12,live\nA,C,9,9,planned\n"
    file = written(tmp_path, "north.csv", text.format(50_000, 12, 40_000))
    with sit_down(file=file) as user:
        user.press("enter").choose("m")
        assert "2 links, 90 km" in user.screen and "A-C (planned)" in user.screen
        user.press("enter", "enter", "e").fill(loss_db="17")
        file.write_text(text.format(50, 38, 40))
        user.press("i").type(str(file)).press("enter").choose("as last")
        assert "in m, as last time" in user.screen
        user.press("enter").choose("km").press("enter")
        assert "1 conflict" in user.screen
        user.press("enter").choose("file's")
        assert "loss_db 17 -> 38" in user.screen
        user.press("enter")
    links = stored_network(projects.open_project("north")).links
    assert [(link.km, link.loss_db) for link in links] == [(50, 38), (40, 12)]


def test_a_doubtful_column_and_an_impossible_length_are_asked_about(tmp_path):
    file = written(tmp_path, "links.csv", "from,to,km\nA,B,130\nB,C,140\nC,D,80\n")
    places = "site,lat,lon,Secure\nA,50,8,yes\nB,51,8,no\nC,52,8,#N/A\nD,56,8,yes\n"
    written(tmp_path, "sites.csv", places)
    written(tmp_path, "demands.csv", "source,target,encryptors,keys/min\nA,B,4,15\n")
    with sit_down(file=file) as user:
        user.choose("them too").press("enter").choose("relay=")
        user.press("enter").choose("estimate").press("enter").choose("encryptor")
        assert "0.256 kb/s" in user.screen
        user.press("enter", "ctrl+u", *"p", "enter")
    plant = stored_network(projects.open_project("p"))
    assert [site.relay for site in plant.sites] == [True, False, False, True]
    assert [link.km_estimated for link in plant.links] == [False, False, True]
