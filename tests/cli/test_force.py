"""`--force` replaces only what qkdtui wrote, and never an input."""

import shutil
from pathlib import Path

import pytest

import qkdtui as api
from tests.cli.conftest import DIAMOND
from tests.formats.test_atomic import tree
from tests.support import ROOT

SOLVE = "solve", "links.csv", "--uniform", 1, "--force", "--out"
OWN = {
    "links.csv": DIAMOND,
    "spans.csv": "link,km\nS-A,40\nS-A,40\n",
    "devices.toml": '[[device]]\nname = "mine"\nrates = [[10, "1 kb/s"]]\n',
    "summary.csv": "month,spent\nMay,3\n",
}


@pytest.fixture
def design(qkdtui, diamond):
    """A current folder with an export in `design`, which is quicker to copy than to solve."""
    shutil.copytree(ROOT / "tests" / "release_1_0" / "export", "design")


def test_a_folder_of_the_users_own_tables_is_refused(qkdtui, diamond):
    Path("pl").mkdir()
    for name, text in OWN.items():
        Path("pl", name).write_text(text)
    assert "not even --force" in qkdtui("solve", "pl/links.csv", *SOLVE[2:], "pl").error
    assert "not even --force" in qkdtui("convert", "links.csv", "--out", "pl", "--force").error
    assert tree(Path("pl")) == OWN


@pytest.mark.parametrize("name", ["spans.csv", "devices.toml"])
def test_a_users_file_that_would_pass_for_part_of_an_export_is_refused(qkdtui, diamond, name):
    assert qkdtui(*SOLVE, "out").code == 0
    Path("out", name).write_text(OWN[name])
    before = tree(Path("out"))
    assert f"{name}: is not an earlier output" in qkdtui(*SOLVE, "out").error
    assert tree(Path("out")) == before


def test_an_earlier_releases_export_is_replaced_and_the_notes_in_it_are_kept(qkdtui, design):
    Path("design/notes.md").write_text("mine")
    assert qkdtui(*SOLVE, "design").code == qkdtui("check", "design").code == 0
    assert Path("design/notes.md").read_text() == "mine"
    assert not Path("design/spans.csv").exists()


@pytest.mark.parametrize(
    "command",
    [
        "solve design/links.csv --uniform 1 --pair-price 1 --out design",
        "solve links.csv --uniform 1 --device-file design/devices.toml --out alias",
        "convert design --out design",
        "convert net.graphml --out net.graphml",
        "generate demands made.csv --rate 1 --out made.csv",
    ],
)
def test_an_input_is_never_replaced_though_qkdtui_wrote_it(qkdtui, design, command):
    qkdtui("convert", "links.csv", "--out", "net.graphml")
    qkdtui("generate", "network", 5, "--out", "made.csv")
    Path("alias").symlink_to("design")
    before = tree(Path())
    assert "is an input of this command" in qkdtui(*command.split(), "--force").error
    assert tree(Path()) == before


def test_the_python_api_never_replaces_what_a_plan_was_made_from(qkdtui, diamond):
    qkdtui(*SOLVE, "out")
    plan = api.plan(api.read("links.csv"), uniform=2, existing="out")
    with pytest.raises(api.InputError, match="is an input"):
        api.export(plan, "out", force=True)
    api.export(plan, "next")
    api.export(plan, "next", force=True)


@pytest.mark.parametrize(
    "command",
    [
        "convert design --out x.xlsx",
        "convert design --out x.graphml",
        "convert design --out x.geojson",
        "report --design design --out x.html",
        "generate network 5 --out x.csv",
        "generate demands links.csv --rate 1 --out x.csv",
        "device export --out x.toml",
        "solve links.csv --uniform 1 --write-model x.lp",
    ],
)
def test_a_file_is_replaced_only_if_qkdtui_wrote_it(qkdtui, design, command):
    *_, name = words = command.split()
    assert qkdtui(*words).code == qkdtui(*words, "--force").code == 0
    Path(name).write_text("source,target,rate\nS,D,1\n")
    Path(name).chmod(0o644)
    assert "is not an earlier output" in qkdtui(*words, "--force").error
    assert Path(name).read_text() == "source,target,rate\nS,D,1\n"


@pytest.mark.parametrize(
    ("command", "marker"),
    [
        ("assess design --out x", "assessment.csv"),
        ("convert links.csv --out x", "links.csv"),
        ("convert design --to etsi-015 --out x", "qkdn-*"),
        ("project export p --out x", "project.toml"),
    ],
)
def test_a_folder_is_replaced_only_if_qkdtui_wrote_it(qkdtui, design, command, marker):
    qkdtui("project", "create", "p")
    assert qkdtui(*command.split()).code == qkdtui(*command.split(), "--force").code == 0
    next(Path("x").glob(marker)).write_text("mine\n")
    assert "is not an earlier output" in qkdtui(*command.split(), "--force").error
