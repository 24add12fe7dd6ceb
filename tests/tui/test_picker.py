from qkdtui.services.projects import manage as projects
from tests.tui.driving import sit_down
from tests.tui.plans import planned


def names():
    return [entry.name for entry in projects.list_projects()]


def test_the_first_start_offers_the_examples_and_opening_one_copies_it():
    with sit_down() as user:
        assert "Welcome" in user.screen
        user.type("/diamond").press("enter", "enter")
        assert "[3 Scenarios]" in user.lines[0]
        assert "Welcome" not in user.press("P").screen
    assert names() == ["diamond"]


def test_create_rename_copy_delete_and_bring_back():
    with sit_down() as user:
        user.press("n").fill(name="mine", note="for the north")
        assert "No links yet" in user.screen
        assert "for the north" in user.press("P").line_with("›mine")
        user.press("e").fill(name="ours").press("c", "enter")
        assert names() == ["ours", "ours (2)"]
        user.press("D")
        assert names() == ["ours"]
        assert "u brings it back" in user.screen
        user.press("g", "D", "u").choose("ours (2)")
        assert names() == ["ours (2)"]
        user.press("u")
    assert names() == ["ours", "ours (2)"]


def test_a_damaged_project_is_listed_and_opening_it_says_why_not():
    planned().path.write_bytes(b"not a database" * 100)
    with sit_down() as user:
        assert "unreadable" in user.line_with("›plan")
        user.press("enter")
        assert "[Projects]" in user.lines[0]
        assert "plan" in user.line_with(" ! ")


def test_a_project_goes_out_as_a_folder_and_comes_back(tmp_path):
    planned(base={"paths": 2})
    with sit_down() as user:
        user.press("E").choose("folder").fill(path=tmp_path / "out").press("enter")
        user.press("i").type(f"{tmp_path}/out/project").press("enter", "enter")
        assert "paths 2" in user.line_with("base:")
    assert names() == ["out", "plan"]
