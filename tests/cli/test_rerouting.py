"""Rerouting in the commands: the design is written first, and the work stops when it must."""

import csv
import os
import signal
import threading
from pathlib import Path

import pytest

from qkdtui.solve.built import rerouting

SOLVE = "solve links.csv --demands demands.csv --paths 2 --cuts-per-1000km 3 --out x"


def rerouted_column(folder):
    with Path(folder, "failures.csv").open(encoding="utf-8") as file:
        return [(row["served_rerouted"], row["rerouting"]) for row in csv.DictReader(file)]


@pytest.fixture
def stuck(monkeypatch):
    """Rerouting reaches two failures, calls what is appended here, and then hangs."""
    calls, released, every = [], threading.Event(), rerouting.rerouted

    def hangs(*arguments):
        shares = every(*arguments)
        yield from (next(shares), next(shares))
        for call in calls:
            call()
        released.wait()

    with monkeypatch.context() as patch:
        patch.setattr(rerouting, "rerouted", hangs)
        calls.append(patch.undo)
        yield calls
    released.set()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_rerouting_keeps_the_design_and_what_was_reached(
    qkdtui, diamond, stuck, number
):
    on_disk = []
    stuck += [lambda: on_disk.extend(rerouted_column("x")), lambda: os.kill(os.getpid(), number)]
    ran = qkdtui(*SOLVE.split())
    assert on_disk == [("", "not reached")] * 6 + [("1", "")] * 2
    assert (ran.code, "4 of 6 failures not reached" in ran.err) == (0, True)
    assert sorted(rerouted_column("x")) == [("", "not reached")] * 4 + [("1", "")] * 4
    assert qkdtui("check", "x").code == 0


def test_rerouting_ends_at_the_time_limit_of_an_assessment(qkdtui, diamond, request):
    assert qkdtui(*SOLVE.split()).code == 0
    request.getfixturevalue("stuck")
    ran = qkdtui("assess", "x", "--time-limit", 0.5, "--out", "y")
    assert (ran.code, "failures not reached" in ran.err) == (0, True)
    assert rerouted_column("y").count(("", "not reached")) >= 4


def test_rerouting_ends_at_the_time_limit_of_a_solve(qkdtui, diamond, stuck):
    ran = qkdtui(*SOLVE.split(), "--time-limit", 2)
    assert (ran.code, "failures not reached" in ran.err) == (0, True)


def test_check_takes_an_empty_figure_only_where_it_says_why(qkdtui, diamond):
    qkdtui(*SOLVE.split())
    file = Path("x/failures.csv")
    file.write_text(file.read_text().replace("S-A,0.5,1,", "S-A,0.5,,"))
    assert "served_rerouted is empty" in qkdtui("check", "x").out
