"""Inputs on which release 1.0 made a wrong claim or lost work, as their users would run them."""

import csv
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(**tables):
    """With " / " between the rows."""
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text.replace(" / ", "\n") + "\n")


def rows(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


OWN_DEVICE = '[[device]]\nname = "own"\nrates = [[10, "300 kb/s"]]\nmax_loss_db = 30\n'


@pytest.mark.parametrize("device", ["long-haul", "own"])
def test_an_installed_chain_has_the_rate_of_todays_fibre(qkdtui, device):
    """Both make 300 kb/s at 10 dB, so 9.487 kb/s at 25 dB: 250 kb/s then need 27 chains."""
    Path("own.toml").write_text(OWN_DEVICE)
    write(demands="source,target,rate / A,B,250 kb/s")
    solve = "solve", "links.csv", "--demands", "demands.csv", "--json", "--device-file", "own.toml"

    def at(loss, *flags):
        write(links=f"from,to,km,loss_db / A,B,50,{loss}")
        return qkdtui(*solve, "--device", device, *flags)

    assert at(10, "--out", "first").json["cost"] == 1
    assert at(10, "--existing", "first").json["cost"] == 0
    worse = at(25, "--existing", "first", "--out", "second")
    assert (worse.json["status"], worse.json["cost"]) == ("optimal", 26)
    assert "9.487 kb/s at 25 dB" in Path("second/notices.txt").read_text()
    assert [row["chains"] for row in rows("second/chains.csv")] == ["27"]
    assert qkdtui("check", "second").code == 0
    dead = at(60, "--existing", "first")
    assert dead.code == 3 and "is dead" in dead.out + dead.err


def test_a_device_that_only_the_earlier_design_describes_is_rated_again(qkdtui):
    Path("own.toml").write_text(OWN_DEVICE)
    write(links="from,to,km,loss_db / A,B,50,10", demands="source,target,rate / A,B,250 kb/s")
    solve = "solve", "links.csv", "--demands", "demands.csv", "--json"
    qkdtui(*solve, "--device-file", "own.toml", "--device", "own", "--out", "first")
    write(links="name,from,to,km,loss_db / cable 1,B,A,50,20")
    later = qkdtui(*solve, "--device", "long-haul", "--existing", "first", "--out", "second")
    assert later.json["cost"] == 8  # 30 kb/s each, and one is there
    assert qkdtui("check", "second").code == 0
