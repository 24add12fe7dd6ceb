"""`qkdtui assess --network`: what today's file says is read, and what it lacks stays."""

from pathlib import Path

import pytest

import qkdtui as api
from tests.support import SHARED, needs_shared

TABLES = SHARED / "faults" / "1.1" / "tables"
BOX = '[[device]]\nname = "box"\nrates = [[0, "9 kb/s"], [12, "3 kb/s"]]\n'
SOLVE = "solve", "--device-file", "box.toml", "--device", "box", "--bypass", 0, "--out", "design"
ONE_DEMAND = "--uniform", "1 kb/s", "--among", "A,B"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("box.toml").write_text(BOX)


def written(name, *lines):
    Path(name).write_text("\n".join(lines) + "\n")
    return name


def losses(qkdtui, *arguments):
    rows = qkdtui("assess", *arguments, "--table", "margins", "--json").json["margins"]
    return {row["link"]: row["worst_loss_db"] for row in rows}


@needs_shared
def test_the_reference_surveys(qkdtui):
    settings = "--uniform", "0.1 kb/s", "--device", "metro", "--bypass", 0
    qkdtui("solve", TABLES / "measured.csv", *settings, "--out", "design")
    assert qkdtui("assess", "design", "--network", TABLES / "otdr.csv").code == 3
    assert losses(qkdtui, "design", "--network", TABLES / "otdr.csv") == {"ab": 25, "bc": 5}
    assert losses(qkdtui, "design", "--network", TABLES / "unmeasured.csv") == {"ab": 5, "bc": 5}


@pytest.mark.parametrize(
    ("lines", "loss_db", "code"),
    [
        (["from,to,km", "B,A,10"], 11, 0),
        (["from,to,km,loss_db", "B,A,10,"], 11, 0),
        (["from,to,km,Measured attenuation (dB)", "B,A,10,13"], 13, 3),
    ],
)
def test_a_measured_loss_stays_until_it_is_measured_again(qkdtui, lines, loss_db, code):
    qkdtui(*SOLVE, written("plant.csv", "link,from,to,km,loss_db", "ab,A,B,10,11"), *ONE_DEMAND)
    survey = written("survey.csv", *lines)
    assert losses(qkdtui, "design", "--network", survey) == {"ab": loss_db}
    assert qkdtui("assess", "design", "--network", survey).code == code
    assert api.assess("design", api.read(survey)).table("margins")[0]["worst_loss_db"] == loss_db


def test_a_ban_on_a_hut_and_a_scenarios_own_loss_stay(qkdtui):
    plant = written("plant.csv", "link,from,to,km", "ab,A,B,80")
    spans = written("huts.csv", "link,from,to,km", "ab,A,Mill,40", "ab,Mill,B,40")
    qkdtui("project", "create", "p")
    qkdtui("import", "p", plant, "--spans", spans, "--device-file", "box.toml")
    qkdtui("scenario", "create", "p", "s", "--device", "box", *ONE_DEMAND)
    assert qkdtui("run", "p", "s").code == 0
    assert qkdtui("assess", "p", "s", "--network", plant).code == 0
    qkdtui("scenario", "edit", "p", "s", "--no-relay", "Mill")
    banned = qkdtui("assess", "p", "s", "--network", plant)
    assert (banned.code, "in a hut that may not relay: ab" in " ".join(banned.out.split())) == (
        3,
        1,
    )
    qkdtui("undo", "p")
    assert qkdtui("scenario", "override", "p", "s", "ab", "--loss-db", 22).code == 0
    assert losses(qkdtui, "p", "s", "--network", plant) == {"ab": 11}


def test_a_ban_on_an_assumed_hut_follows_a_link_that_is_listed_the_other_way(qkdtui):
    plant = written("plant.csv", "from,to,km", "A,B,100")
    qkdtui(*SOLVE, plant, *ONE_DEMAND, "--no-relay", "A-B @1/3")
    ran = qkdtui("assess", "design", "--network", written("survey.csv", "from,to,km", "B,A,100"))
    assert (ran.code, '"B-A @2/3"' in ran.err) == (0, True)
